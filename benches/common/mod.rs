//! Times programs and prints Markdown tables.

#![allow(dead_code, reason = "each benchmark uses a part")]

use std::fs::File;
use std::io::{Read, Seek};
use std::process::Command;
use std::sync::mpsc;
use std::time::{Duration, Instant};

pub struct Timed {
    /// `None` if the run was cut off.
    pub code: Option<i32>,
    pub seconds: f64,
    pub mib: f64,
    pub stdout: String,
    pub stderr: String,
}

impl Timed {
    pub fn time(&self) -> String {
        if self.code.is_some() {
            format!("{:.3}", self.seconds)
        } else {
            format!(">{:.0}", self.seconds)
        }
    }
}

pub fn condplan() -> Command {
    Command::new(env!("CARGO_BIN_EXE_condplan"))
}

pub fn timed(command: &mut Command, limit_seconds: f64) -> Timed {
    let [stdout, stderr] = [(); 2].map(|()| tempfile::tempfile().expect("a scratch file"));
    command
        .stdout(stdout.try_clone().expect("a handle"))
        .stderr(stderr.try_clone().expect("a handle"));
    let started = Instant::now();
    let id = command.spawn().expect("the program starts").id() as libc::pid_t;
    let (finished, waiting) = mpsc::channel::<()>();
    std::thread::spawn(move || {
        if waiting.recv_timeout(Duration::from_secs_f64(limit_seconds))
            == Err(mpsc::RecvTimeoutError::Timeout)
        {
            // SAFETY: the child is not reaped yet, so the number is still its own.
            unsafe { libc::kill(id, libc::SIGKILL) };
        }
    });
    let mut status = 0;
    // SAFETY: all zeros is a valid `rusage`, and `wait4` writes only to the two locals.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::wait4(id, &raw mut status, 0, &raw mut usage);
        usage
    };
    let seconds = started.elapsed().as_secs_f64();
    drop(finished);
    let code = libc::WIFEXITED(status).then(|| libc::WEXITSTATUS(status));
    Timed {
        code,
        seconds,
        mib: usage.ru_maxrss as f64 / 1024.0,
        stdout: contents(stdout),
        stderr: contents(stderr),
    }
}

fn contents(mut file: File) -> String {
    let mut text = String::new();
    file.rewind().and_then(|()| file.read_to_string(&mut text)).expect("the output is text");
    text
}

pub fn table(header: &str, rows: &[Vec<String>]) -> String {
    let rule = vec!["---"; header.split('|').count()].join(" | ");
    [header.to_owned(), rule]
        .into_iter()
        .chain(rows.iter().map(|row| row.join(" | ")))
        .map(|line| format!("| {line} |\n"))
        .collect()
}

pub fn machine() -> String {
    let details = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = details
        .lines()
        .find(|line| line.starts_with("model name"))
        .and_then(|line| line.split(": ").nth(1));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let plural = if cores == 1 { "" } else { "s" };
    format!("{cores} core{plural} of {}", model.unwrap_or("an unnamed processor"))
}
