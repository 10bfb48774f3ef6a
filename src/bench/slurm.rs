//! Runs a suite's shards as a Slurm job array, and merges them when all have ended.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::{BenchError, Folder, create_folder, write_file};

/// Seconds that a run may take beyond its limit.
const SLACK_SECONDS: f64 = 5.0;
/// Memory for `bench` itself, and for a run's overshoot before it is stopped.
const SLACK_MIB: u64 = 256;

pub(crate) struct JobArray<'a> {
    pub folder: &'a Folder,
    pub shards: usize,
    /// The command that runs one shard, but for `--shard`.
    pub bench: Vec<OsString>,
    /// The command that writes the reports.
    pub merge: Vec<OsString>,
    pub tasks: usize,
    pub jobs: usize,
    pub cores_per_job: usize,
}

impl JobArray<'_> {
    /// Writes the two scripts, and returns their folder.
    pub fn write(&self) -> Result<PathBuf, BenchError> {
        let (settings, folder) = (&self.folder.settings, self.folder.path().join("slurm"));
        create_folder(&folder)?;
        let rounds =
            (self.tasks.div_ceil(self.shards) * settings.configurations.len()).div_ceil(self.jobs);
        let minutes = (rounds as f64 * (settings.time_limit + SLACK_SECONDS) / 60.0).ceil() + 2.0;
        let array = [
            format!("--array=1-{}", self.shards),
            format!("--cpus-per-task={}", self.jobs * self.cores_per_job),
            format!(
                "--mem={}M",
                (self.jobs as u64).saturating_mul(settings.memory_limit).saturating_add(SLACK_MIB)
            ),
            format!("--time={minutes}"),
            "--output=shard-%a.log".to_owned(),
        ];
        let shard = format!(" --shard \"$SLURM_ARRAY_TASK_ID/{}\"", self.shards);
        write_file(&folder.join("array.sh"), script(&array, &self.bench, &shard)?)?;
        let merge = ["--time=30", "--mem=1024M", "--output=merge.log"].map(str::to_owned);
        write_file(&folder.join("merge.sh"), script(&merge, &self.merge, "")?)?;
        Ok(folder)
    }

    /// Submits the written scripts, and returns the array's job number.
    pub fn submit(scripts: &Path, options: &[String]) -> Result<String, BenchError> {
        let array = sbatch(scripts, options, &["array.sh"])?;
        sbatch(scripts, options, &[&format!("--dependency=afterany:{array}"), "merge.sh"])?;
        Ok(array)
    }
}

/// No path goes into an `#SBATCH` line, where it could not be quoted.
fn script(directives: &[String], command: &[OsString], tail: &str) -> Result<Vec<u8>, BenchError> {
    let refused = |error: &dyn std::fmt::Display| {
        BenchError::Refused(format!("cannot write the job script: {error}"))
    };
    let here = std::env::current_dir().map_err(|error| refused(&error))?;
    let quoted = |words: Vec<&[u8]>| shlex::bytes::try_join(words).map_err(|error| refused(&error));
    let directives: String =
        directives.iter().map(|directive| format!("#SBATCH {directive}\n")).collect();
    Ok([
        format!("#!/bin/sh\n#SBATCH --job-name=condplan\n{directives}set -e\n").into_bytes(),
        quoted(vec![b"cd", here.as_os_str().as_bytes()])?,
        b"\nexec ".to_vec(),
        quoted(command.iter().map(|word| word.as_bytes()).collect())?,
        format!("{tail}\n").into_bytes(),
    ]
    .concat())
}

fn sbatch(scripts: &Path, options: &[String], arguments: &[&str]) -> Result<String, BenchError> {
    let refused = |cause: String| {
        BenchError::Refused(format!(
            "sbatch failed: {cause}; the scripts are in {}",
            scripts.display()
        ))
    };
    let output = Command::new("sbatch")
        .arg("--parsable")
        .args(options)
        .args(arguments)
        .current_dir(scripts)
        .output();
    let output = output.map_err(|error| refused(error.to_string()))?;
    if !output.status.success() {
        return Err(refused(String::from_utf8_lossy(&output.stderr).trim().to_owned()));
    }
    Ok(String::from_utf8_lossy(&output.stdout)
        .trim()
        .split(';')
        .next()
        .unwrap_or_default()
        .to_owned())
}
