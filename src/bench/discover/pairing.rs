//! Picks a problem's domain.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::paths::{domain_key, family_folder, file_name, problem_key, stem};
use super::scan::Contents;

/// The domain files by folder, with their names.
pub(super) type Domains = BTreeMap<PathBuf, Vec<(PathBuf, String)>>;

/// Whether a domain file, with the name that it declares, fits a problem.
type Rule<'a> = dyn Fn(&Path, &str) -> bool + 'a;

pub(super) fn add_domain(domains: &mut Domains, path: &Path, contents: &Contents) {
    if !contents.has_problem
        && let Some(name) = contents.domain.clone()
    {
        let siblings = domains.entry(family_folder(path).to_owned()).or_default();
        if siblings.iter().all(|(other, _)| other != path) {
            siblings.push((path.to_owned(), name));
        }
    }
}

/// Looks in the nearest folder that has domains: by the files' names, and else by their contents.
pub(super) fn domain_for(
    problem: &Path,
    contents: &Contents,
    domains: &Domains,
) -> Result<PathBuf, String> {
    if contents.domain.is_some() {
        return Ok(problem.to_owned());
    }
    let candidates = problem
        .ancestors()
        .find_map(|folder| domains.get(folder))
        .ok_or("there is no domain beside or above it")?;
    let is_wanted = |name: &str| contents.wanted_domain.as_deref() == Some(name);
    let (whole, short) = (stem(problem).to_lowercase(), problem_key(problem));
    let is_near = |path: &Path| family_folder(path) == family_folder(problem);
    let belongs_to_other = |path: &Path| {
        stem(path).to_lowercase().contains("domain") && domain_key(path).contains(char::is_numeric)
    };
    let rules: [&Rule<'_>; 6] = [
        &|path, _| is_near(path) && domain_key(path) == whole,
        &|path, _| is_near(path) && !short.is_empty() && domain_key(path) == short,
        &|path, name| domain_key(path).is_empty() && is_wanted(name),
        &|path, name| is_wanted(name) && !belongs_to_other(path),
        &|path, _| domain_key(path).is_empty(),
        &|path, _| is_near(path) && candidates.len() == 1 && !belongs_to_other(path),
    ];
    for rule in rules {
        let fitting: Vec<&PathBuf> = candidates
            .iter()
            .filter(|(path, name)| rule(path, name))
            .map(|(path, _)| path)
            .collect();
        match fitting[..] {
            [] => {}
            [only] => return Ok(only.clone()),
            [first, second, ..] => {
                return Err(format!(
                    "both {} and {} could be its domain",
                    file_name(first),
                    file_name(second)
                ));
            }
        }
    }
    Err("no domain beside it has a matching file name or domain name".to_owned())
}
