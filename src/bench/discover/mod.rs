//! Finds the tasks below some folders, and pairs each problem with its domain.

mod naming;
mod pairing;
mod paths;
mod scan;

#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use walkdir::WalkDir;

use self::naming::named;
use self::pairing::{Domains, add_domain, domain_for};
use self::paths::family_folder;
use self::scan::{Contents, scan};
use super::BenchError;

#[derive(Clone, Debug)]
pub(crate) struct SuiteTask {
    pub family: String,
    pub name: String,
    pub domain: PathBuf,
    pub problem: PathBuf,
}

#[derive(Debug, Default)]
pub(crate) struct Found {
    pub tasks: Vec<SuiteTask>,
    /// Files that look like PDDL and are in no task, each with the reason.
    pub unpaired: Vec<(PathBuf, String)>,
}

pub(crate) fn discover(roots: &[PathBuf]) -> Result<Found, BenchError> {
    let mut found = Found::default();
    let mut files: BTreeMap<PathBuf, Contents> = BTreeMap::new();
    let mut domains = Domains::new();
    let resolve =
        |root: &PathBuf| root.canonicalize().map_err(|error| BenchError::unreadable(root, error));
    let roots: Vec<PathBuf> = roots.iter().map(resolve).collect::<Result<_, _>>()?;
    for root in &roots {
        files.extend(scan(WalkDir::new(root), &mut found.unpaired));
        // A lone problem, or a folder of nothing else, has its domain further up.
        for (path, contents) in
            scan(WalkDir::new(family_folder(root)).max_depth(2), &mut Vec::new())
        {
            add_domain(&mut domains, &path, &contents);
        }
    }
    for (path, contents) in &files {
        add_domain(&mut domains, path, contents);
    }
    let mut pairs = Vec::new();
    for (problem, contents) in files.iter().filter(|(_, contents)| contents.has_problem) {
        match domain_for(problem, contents, &domains) {
            Ok(domain) => pairs.push((domain, problem.clone())),
            Err(reason) => found.unpaired.push((problem.clone(), reason)),
        }
    }
    let used: BTreeSet<&PathBuf> =
        pairs.iter().flat_map(|(domain, problem)| [domain, problem]).collect();
    let idle =
        files.iter().filter(|(path, contents)| !contents.has_problem && !used.contains(path));
    found.unpaired.extend(
        idle.map(|(path, _)| (path.clone(), "no problem goes with this domain".to_owned())),
    );
    found.tasks = named(pairs, &roots);
    Ok(found)
}
