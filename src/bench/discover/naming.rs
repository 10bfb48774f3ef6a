//! Gives tasks and families the names that reports show.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::SuiteTask;
use super::paths::{family_folder, file_name, problem_key, stem};

/// Names a family by as few folders as tell it from the others, and a task by its file.
pub(super) fn named(pairs: Vec<(PathBuf, PathBuf)>, roots: &[PathBuf]) -> Vec<SuiteTask> {
    let mut per_folder: BTreeMap<&Path, usize> = BTreeMap::new();
    for (_, problem) in &pairs {
        *per_folder.entry(family_folder(problem)).or_default() += 1;
    }
    let place = |problem: &Path| {
        let folder = family_folder(problem);
        // A lone `p.pddl` is named by its folder, if the folder above is part of the suite.
        let is_lone = problem_key(problem).is_empty() && per_folder[folder] == 1;
        match folder
            .parent()
            .filter(|parent| is_lone && roots.iter().any(|root| parent.starts_with(root)))
        {
            Some(parent) => (parent.to_owned(), file_name(folder)),
            None => (folder.to_owned(), stem(problem)),
        }
    };
    let places: Vec<(PathBuf, String)> = pairs.iter().map(|(_, problem)| place(problem)).collect();
    let folders: BTreeSet<&PathBuf> = places.iter().map(|(folder, _)| folder).collect();
    let family = |folder: &PathBuf| {
        let tails = folder.ancestors().skip(1).filter_map(|above| folder.strip_prefix(above).ok());
        let mut unique = tails
            .filter(|tail| folders.iter().all(|other| *other == folder || !other.ends_with(tail)));
        unique.next().unwrap_or(folder).to_string_lossy().into_owned()
    };
    let families: BTreeMap<&PathBuf, String> =
        folders.iter().map(|&folder| (folder, family(folder))).collect();
    let mut namesakes: BTreeMap<&(PathBuf, String), usize> = BTreeMap::new();
    for place in &places {
        *namesakes.entry(place).or_default() += 1;
    }
    let task = |((domain, problem), place): (&(PathBuf, PathBuf), &(PathBuf, String))| {
        let in_full =
            || problem.strip_prefix(&place.0).unwrap_or(problem).to_string_lossy().into_owned();
        let name = if namesakes[place] == 1 { place.1.clone() } else { in_full() };
        SuiteTask {
            family: families[&place.0].clone(),
            name,
            domain: domain.clone(),
            problem: problem.clone(),
        }
    };
    pairs.iter().zip(&places).map(task).collect()
}
