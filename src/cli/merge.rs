//! `condplan merge`.

use std::path::PathBuf;

use clap::Args;

use super::exit::{Code, CommandResult};
use super::output::print;
use crate::bench::{Folder, write_reports};

const EXAMPLES: &str = "\
Examples:
  condplan merge shard-1 shard-2 --out results
  condplan merge results --out results --compare last-week";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// Results folders with equal settings
    #[arg(required = true, value_name = "FOLDER")]
    folders: Vec<PathBuf>,
    /// The folder for all their runs and the reports; it may be one of them
    #[arg(long, value_name = "FOLDER")]
    out: PathBuf,
    /// An earlier results folder to show beside the merged one; may be repeated
    #[arg(long, value_name = "FOLDER")]
    compare: Vec<PathBuf>,
}

pub(super) fn run(arguments: Arguments) -> CommandResult {
    let open = |paths: &[PathBuf]| {
        paths.iter().map(|path| Folder::open(path)).collect::<Result<Vec<_>, _>>()
    };
    let (parts, earlier) = (open(&arguments.folders)?, open(&arguments.compare)?);
    let settings = &parts[0].settings;
    parts.iter().try_for_each(|part| part.require(settings))?;
    let whole = Folder::open_or_create(&arguments.out, settings.clone())?;
    parts.iter().try_for_each(|part| whole.absorb(part))?;
    print(Code::Success, write_reports(&whole, &earlier)?)
}
