//! `condplan generate`.

use std::path::{Path, PathBuf};

use clap::builder::RangedU64ValueParser;
use clap::{Args, Subcommand};

use super::exit::{Code, CommandResult, Exit};
use super::output::{note, print, save};
use crate::generate;

const MAX_ROOMS: u64 = 1_000_000;

const EXAMPLES: &str = "\
Examples:
  condplan generate rooms 24 --out rooms
  condplan generate blocks 4 | condplan solve -";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(subcommand)]
    family: Family,
    /// Write domain.pddl and the problem into this folder, instead of printing both
    #[arg(long, value_name = "FOLDER", global = true)]
    out: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Family {
    /// A row of rooms; of the two doors between neighbours, an unknown one is open
    Rooms {
        #[arg(value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_ROOMS))]
        count: usize,
    },
    /// Blocks in any arrangement, to be built into one tower
    Blocks {
        #[arg(value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=generate::MAX_BLOCKS as u64))]
        count: usize,
    },
}

pub(super) fn run(arguments: Arguments) -> CommandResult {
    let (name, domain, problem) = match arguments.family {
        Family::Rooms { count } => {
            (format!("rooms-{count}.pddl"), generate::ROOMS_DOMAIN, generate::rooms(count))
        }
        Family::Blocks { count } => {
            (format!("blocks-{count}.pddl"), generate::BLOCKS_DOMAIN, generate::blocks(count))
        }
    };
    match arguments.out {
        Some(folder) => write_new(&folder, &[("domain.pddl", domain), (&name, &problem)]),
        None => print(Code::Success, format!("{domain}\n{problem}")),
    }
}

/// Writes files below a folder, unless one of them exists with other contents.
fn write_new(folder: &Path, files: &[(&str, &str)]) -> CommandResult {
    let files: Vec<(PathBuf, &str)> =
        files.iter().map(|&(name, text)| (folder.join(name), text)).collect();
    if let Some((path, _)) = files
        .iter()
        .find(|(path, text)| std::fs::read(path).is_ok_and(|old| old != text.as_bytes()))
    {
        return Err(Exit::usage(format!(
            "{} exists with other contents; choose another folder",
            path.display()
        )));
    }
    for parent in files.iter().filter_map(|(path, _)| path.parent()) {
        std::fs::create_dir_all(parent)
            .map_err(|error| Exit::usage(format!("cannot create {}: {error}", parent.display())))?;
    }
    save(
        &files.iter().map(|(path, text)| (path.as_path(), (*text).to_owned())).collect::<Vec<_>>(),
    )?;
    files.iter().for_each(|(path, _)| note(format!("wrote {}", path.display())));
    Ok(Code::Success)
}
