//! Finds the tasks below some folders, and pairs each problem with its domain.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::{BenchError, Folder};
use crate::input::{Source, canonical_name};
use crate::pddl::tokens;

/// A file without the usual extension is read on only if its start looks like PDDL.
const SNIFFED_BYTES: u64 = 64 << 10;
/// Folders that hold one kind of a family's files, and so do not name a family.
const PART_FOLDERS: [&str; 5] = ["instances", "problems", "tasks", "pfiles", "domains"];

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

/// What a file says about itself.
#[derive(Debug, Default)]
struct Contents {
    domain: Option<String>,
    has_problem: bool,
    wanted_domain: Option<String>,
}

/// The domain files by folder, with their names.
type Domains = BTreeMap<PathBuf, Vec<(PathBuf, String)>>;

/// Whether a domain file, with the name that it declares, fits a problem.
type Rule<'a> = dyn Fn(&Path, &str) -> bool + 'a;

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
    files.iter().for_each(|(path, contents)| add_domain(&mut domains, path, contents));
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

fn scan(walk: WalkDir, unpaired: &mut Vec<(PathBuf, String)>) -> Vec<(PathBuf, Contents)> {
    let wanted = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        entry.depth() == 0
            || !(name.starts_with('.') || name.ends_with('~') || Folder::is_at(entry.path()))
    };
    let mut files = Vec::new();
    for entry in walk.follow_links(true).into_iter().filter_entry(wanted) {
        match entry {
            Ok(entry) if entry.file_type().is_file() => match sniff(entry.path()) {
                Ok(Some(contents)) => files.push((entry.into_path(), contents)),
                Ok(None) => {}
                Err(reason) => unpaired.push((entry.into_path(), reason)),
            },
            Ok(_) => {}
            Err(error) => unpaired
                .push((error.path().map(Path::to_owned).unwrap_or_default(), error.to_string())),
        }
    }
    files
}

fn sniff(path: &Path) -> Result<Option<Contents>, String> {
    let is_named_pddl =
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("pddl"));
    if !is_named_pddl {
        let head = File::open(path)
            .ok()
            .and_then(|file| Source::from_reader(String::new(), file.take(SNIFFED_BYTES)).ok());
        let opens_as_pddl = |head: Source| {
            let first: Vec<_> = tokens(head.text()).take(2).collect();
            matches!(first[..], [open, word] if open.is("(") && (word.is("define") || word.is("in-package")))
        };
        if !head.is_some_and(opens_as_pddl) {
            return Ok(None);
        }
    }
    let source = Source::read(path).map_err(|error| error.diagnostics()[0].message().to_owned())?;
    let mut contents = Contents::default();
    let mut recent = [""; 4];
    for token in tokens(source.text()) {
        let is = |position: usize, word: &str| recent[position].eq_ignore_ascii_case(word);
        if is(1, "define") && is(3, "domain") {
            contents.domain = Some(canonical_name(token.text));
        } else if is(2, "(") && is(3, ":domain") {
            contents.wanted_domain = Some(canonical_name(token.text));
        }
        contents.has_problem |= is(1, "define") && is(3, "problem");
        recent = [recent[1], recent[2], recent[3], token.text];
    }
    let is_pddl = contents.has_problem || contents.domain.is_some();
    if is_pddl { Ok(Some(contents)) } else { Err("it defines no domain and no problem".to_owned()) }
}

fn add_domain(domains: &mut Domains, path: &Path, contents: &Contents) {
    if let Some(name) = contents.domain.clone().filter(|_| !contents.has_problem) {
        let siblings = domains.entry(family_folder(path).to_owned()).or_default();
        if siblings.iter().all(|(other, _)| other != path) {
            siblings.push((path.to_owned(), name));
        }
    }
}

/// The nearest folder, at or above a path, that is more than a part of a family.
fn family_folder(path: &Path) -> &Path {
    let is_part = |folder: &Path| PART_FOLDERS.contains(&file_name(folder).to_lowercase().as_str());
    path.ancestors().find(|folder| folder.is_dir() && !is_part(folder)).unwrap_or(path)
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn stem(path: &Path) -> String {
    let name = file_name(path);
    match name.rsplit_once('.') {
        Some((stem, extension)) if extension.eq_ignore_ascii_case("pddl") => stem.to_owned(),
        _ => name,
    }
}

/// What a file's name says besides its kind: `p03` for `domain_p03`, and nothing for `domain`.
fn key(path: &Path, words: &[&str]) -> String {
    let stem = stem(path).to_lowercase();
    let is_boundary = |rest: &str| !rest.starts_with(char::is_alphabetic);
    let without = |word: &&str| {
        stem.strip_prefix(*word)
            .filter(|rest| is_boundary(rest))
            .or(stem.strip_suffix(*word).filter(|_| word.len() > 1))
    };
    words.iter().find_map(without).unwrap_or(&stem).trim_matches(['-', '_', '.']).to_owned()
}

fn domain_key(path: &Path) -> String {
    key(path, &["domain", "dom", "d"])
}

fn problem_key(path: &Path) -> String {
    key(path, &["problem", "instance", "pfile", "prob", "task", "p"])
}

/// Looks in the nearest folder that has domains: by the files' names, and else by their contents.
fn domain_for(problem: &Path, contents: &Contents, domains: &Domains) -> Result<PathBuf, String> {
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

/// Names a family by as few folders as tell it from the others, and a task by its file.
fn named(pairs: Vec<(PathBuf, PathBuf)>, roots: &[PathBuf]) -> Vec<SuiteTask> {
    let mut per_folder: BTreeMap<&Path, usize> = BTreeMap::new();
    pairs
        .iter()
        .for_each(|(_, problem)| *per_folder.entry(family_folder(problem)).or_default() += 1);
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
    places.iter().for_each(|place| *namesakes.entry(place).or_default() += 1);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_layouts_are_paired() {
        let root = tempfile::tempdir().unwrap();
        let domain = |name: &str| format!("; (define (problem no))\n(DEFINE (DOMAIN {name}))");
        let problem = |name: &str| format!("(define (problem p) (:domain {name}))");
        for (path, text) in [
            ("plain/domain.pddl", domain("a")),
            ("plain/pfile3", problem("other")),
            ("plain/README", "Try (define (problem x))".to_owned()),
            ("each/p1-domain.pddl", domain("a")),
            ("each/p1.pddl", problem("a")),
            ("each/domain_p2.pddl", domain("a")),
            ("each/p2.pddl", problem("a")),
            ("each/p3.pddl", problem("a")),
            ("nested/t1/d.pddl", domain("a")),
            ("nested/t1/p.pddl", problem("a")),
            ("ipc/domains/domain-1.pddl", domain("a")),
            ("ipc/domains/domain-2.pddl", domain("a")),
            ("ipc/instances/instance-1.pddl", problem("a")),
            ("x/plain/ferry.pddl", domain("ferry")),
            ("x/plain/hanoi.pddl", domain("hanoi")),
            ("x/plain/small.pddl", problem("hanoi")),
            ("x/plain/whole.pddl", domain("w") + &problem("w")),
            ("x/plain/broken.pddl", "nothing".to_owned()),
        ] {
            let path = root.path().join("suite").join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        let found = discover(&[root.path().to_owned()]).unwrap();
        let tasks: Vec<String> = found
            .tasks
            .iter()
            .map(|task| format!("{} {} {}", task.family, task.name, file_name(&task.domain)))
            .collect();
        assert_eq!(
            tasks,
            [
                "each p1 p1-domain.pddl",
                "each p2 domain_p2.pddl",
                "ipc instance-1 domain-1.pddl",
                "nested t1 d.pddl",
                "suite/plain pfile3 domain.pddl",
                "x/plain small hanoi.pddl",
                "x/plain whole whole.pddl",
            ]
        );
        let unpaired: Vec<String> =
            found.unpaired.iter().map(|(path, _)| file_name(path)).collect();
        assert_eq!(unpaired, ["broken.pddl", "p3.pddl", "domain-2.pddl", "ferry.pddl"]);
        assert_eq!(discover(&[root.path().join("suite/ipc/instances")]).unwrap().tasks.len(), 1);
    }
}
