//! A results folder: its settings, and a subfolder for each run.
//!
//! A run's record is written last and at once, so a run is either done or will be done again.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use walkdir::{DirEntry, WalkDir};

use super::discover::SuiteTask;
use super::record::Record;
use super::{BenchError, Settings, Shard, create_folder, write_file};

pub(super) const FORMAT: &str = "condplan-results/1";
const SETTINGS: &str = "settings.json";
const LOCK: &str = ".lock-";
const RECORD: &str = "result.json";

#[derive(Serialize, Deserialize)]
struct SettingsFile {
    format: String,
    #[serde(flatten)]
    settings: Settings,
}

pub(crate) struct Folder {
    path: PathBuf,
    pub settings: Settings,
}

impl Folder {
    pub(super) fn is_at(path: &Path) -> bool {
        fs::read_to_string(path.join(SETTINGS)).is_ok_and(|text| text.contains("condplan-results/"))
    }

    pub fn open(path: &Path) -> Result<Self, BenchError> {
        let file: SettingsFile = read_json(&path.join(SETTINGS))?;
        if file.format != FORMAT {
            return Err(BenchError::unreadable(
                path,
                format!("it has the format {}, and this version reads {FORMAT}", file.format),
            ));
        }
        let path = path.canonicalize().map_err(|error| BenchError::unreadable(path, error))?;
        Ok(Self { path, settings: file.settings })
    }

    /// Opens a folder that has these settings, or starts one.
    pub fn open_or_create(path: &Path, settings: Settings) -> Result<Self, BenchError> {
        if !path.join(SETTINGS).exists() {
            // A shard that starts at the same moment writes its settings first, so look again.
            let is_taken = ["results.csv", "results.json", "report.html", "runs"]
                .iter()
                .any(|name| path.join(name).exists());
            if is_taken && !path.join(SETTINGS).exists() {
                return Err(BenchError::Refused(format!(
                    "{} holds results that are not condplan's; choose another folder",
                    path.display()
                )));
            }
            create_folder(path).map_err(|error| BenchError::Refused(error.to_string()))?;
            write_json(
                &path.join(SETTINGS),
                &SettingsFile { format: FORMAT.to_owned(), settings: settings.clone() },
            )?;
        }
        let folder = Self::open(path)?;
        folder.require(&settings)?;
        Ok(folder)
    }

    pub fn require(&self, settings: &Settings) -> Result<(), BenchError> {
        self.settings.difference(settings).map_or(Ok(()), |difference| {
            let path = self.path.display();
            Err(BenchError::Refused(format!("the results in {path} were made with other settings: {difference}; choose another folder")))
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Keeps other processes from running the same shard here, until the result is dropped.
    pub fn lock(&self, shard: Shard) -> Result<File, BenchError> {
        let path = self.path.join(format!("{LOCK}{}-of-{}", shard.index, shard.count));
        let file = File::create(&path).map_err(|error| BenchError::unwritable(&path, error))?;
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => {
                Err(BenchError::Refused(format!("another run is using {}", self.path.display())))
            }
            // Some network file systems have no locks, and the runs matter more.
            _ => Ok(file),
        }
    }

    pub(super) fn run_folder(&self, configuration: &str, family: &str, task: &str) -> PathBuf {
        [configuration, family, task]
            .into_iter()
            .fold(self.path.join("runs"), |path, name| path.join(component(name)))
    }

    fn folder_of(&self, record: &Record) -> PathBuf {
        self.run_folder(&record.configuration, &record.family, &record.task)
    }

    /// The record of a finished run. One that a power cut has torn counts as unfinished.
    pub(super) fn record_in(run_folder: &Path) -> Option<Record> {
        read_json(&run_folder.join(RECORD)).ok()
    }

    pub(super) fn save(&self, record: &Record) -> Result<(), BenchError> {
        write_json(&self.folder_of(record).join(RECORD), record)
    }

    fn run_folders(&self) -> impl Iterator<Item = PathBuf> {
        let runs =
            WalkDir::new(self.path.join("runs")).min_depth(3).max_depth(3).sort_by_file_name();
        runs.into_iter().flatten().map(DirEntry::into_path)
    }

    pub(super) fn records(&self) -> Vec<Record> {
        self.run_folders().filter_map(|run| Self::record_in(&run)).collect()
    }

    /// The folders of runs that were started and have no readable record.
    pub fn unfinished_runs(&self) -> Vec<PathBuf> {
        self.run_folders().filter(|run| run.is_dir() && Self::record_in(run).is_none()).collect()
    }

    /// The number of recorded tasks that are not among these.
    pub fn tasks_besides(&self, tasks: &[SuiteTask]) -> usize {
        let mut recorded: BTreeSet<(String, String)> =
            self.records().into_iter().map(|record| (record.family, record.task)).collect();
        for task in tasks {
            recorded.remove(&(task.family.clone(), task.name.clone()));
        }
        recorded.len()
    }

    /// The shards that have been started here, which their locks tell.
    pub fn shards(&self) -> Vec<Shard> {
        let shard = |entry: fs::DirEntry| {
            entry.file_name().to_str()?.strip_prefix(LOCK)?.replace("-of-", "/").parse().ok()
        };
        fs::read_dir(&self.path).into_iter().flatten().flatten().filter_map(shard).collect()
    }

    /// Copies in the runs of another folder that are not done here.
    pub fn absorb(&self, other: &Self) -> Result<(), BenchError> {
        for record in other.records() {
            let (from, to) = (other.folder_of(&record), self.folder_of(&record));
            match Self::record_in(&to) {
                Some(own) if own.input == record.input => continue,
                Some(_) => {
                    return Err(BenchError::Refused(format!(
                        "the folders ran different files as {}/{}",
                        record.family, record.task
                    )));
                }
                None => create_folder(&to)?,
            }
            for entry in WalkDir::new(&from).max_depth(1).into_iter().flatten() {
                if entry.file_type().is_file() && entry.file_name() != RECORD {
                    fs::copy(entry.path(), to.join(entry.file_name()))
                        .map_err(|error| BenchError::unwritable(&to, error))?;
                }
            }
            self.save(&record)?;
        }
        Ok(())
    }
}

/// A name as exactly one path component, different for different names.
fn component(name: &str) -> String {
    let escaped = name.replace('%', "%25").replace('/', "%2F");
    if escaped.chars().all(|c| c == '.') { format!("%{escaped}") } else { escaped }
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T, BenchError> {
    let text = fs::read_to_string(path).map_err(|error| BenchError::unreadable(path, error))?;
    serde_json::from_str(&text).map_err(|error| BenchError::unreadable(path, error))
}

pub(super) fn write_json(path: &Path, value: &impl Serialize) -> Result<(), BenchError> {
    let text =
        serde_json::to_string_pretty(value).map_err(|error| BenchError::unwritable(path, error))?;
    write_file(path, text + "\n")
}
