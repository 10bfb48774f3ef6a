//! What determines the results of a suite.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Settings {
    /// In seconds.
    pub time_limit: f64,
    /// In MiB.
    pub memory_limit: u64,
    /// The options that give each task its meaning, for solving and for verifying alike.
    pub task_options: Vec<String>,
    pub configurations: Vec<Configuration>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Configuration {
    pub name: String,
    #[serde(flatten)]
    pub planner: Planner,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Planner {
    /// `condplan solve` with these options.
    Options(Vec<String>),
    /// A shell command with `{domain}`, `{problem}` and `{plan}` in it.
    Command(String),
}

impl fmt::Display for Planner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Options(options) => write!(f, "condplan solve {}", options.join(" ")),
            Self::Command(template) => f.write_str(template),
        }
    }
}

impl Settings {
    /// The first difference from the settings asked for now, in words.
    pub fn difference(&self, asked: &Self) -> Option<String> {
        let describe = |settings: &Self| {
            let configurations =
                settings.configurations.iter().map(|one| format!("{}={}", one.name, one.planner));
            [
                format!("a time limit of {} s", settings.time_limit),
                format!("a memory limit of {} MiB", settings.memory_limit),
                format!("the task options [{}]", settings.task_options.join(" ")),
                format!("the configurations [{}]", configurations.collect::<Vec<_>>().join(", ")),
            ]
        };
        let differing =
            describe(self).into_iter().zip(describe(asked)).find(|(own, other)| own != other);
        differing.map(|(own, other)| format!("{own}, not {other}"))
    }
}

/// One of several even parts of a suite, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 1, count: 1 };

    /// Tasks are dealt out in turn, which spreads each family over the shards.
    pub fn has(self, position: usize) -> bool {
        position % self.count == self.index - 1
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let shard = text.split_once('/').and_then(|(index, count)| {
            Some(Self { index: index.parse().ok()?, count: count.parse().ok()? })
        });
        shard
            .filter(|shard| (1..=shard.count).contains(&shard.index))
            .ok_or("expected I/N with I from 1 to N, such as 2/8")
    }
}
