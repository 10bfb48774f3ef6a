//! `condplan merge`.

use std::path::PathBuf;

use clap::Args;

use super::bench::show_report;
use super::exit::CommandResult;
use super::output::note;
use crate::bench::{Folder, Shard, write_reports};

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
    for run in parts.iter().flat_map(Folder::unfinished_runs) {
        note(format!("{}: warning: left out: the run has no readable result.json", run.display()));
    }
    let shards: Vec<Shard> = parts.iter().chain([&whole]).flat_map(Folder::shards).collect();
    if let Some(Shard { index, count }) = first_missing(&shards) {
        note(format!("warning: shard {index}/{count} is in none of these folders"));
    }
    show_report(write_reports(&whole, &earlier)?)
}

/// A shard that the others lack, unless they are a whole suite without it.
fn first_missing(shards: &[Shard]) -> Option<Shard> {
    let missing = |&Shard { count, .. }: &Shard| {
        (1..=count).map(|index| Shard { index, count }).find(|shard| !shards.contains(shard))
    };
    shards.iter().map(missing).collect::<Option<Vec<Shard>>>()?.pop()
}
