//! What the names of a suite's files and folders say.

use std::path::Path;

/// Folders that hold one kind of a family's files, and so do not name a family.
const PART_FOLDERS: [&str; 5] = ["instances", "problems", "tasks", "pfiles", "domains"];

/// The nearest folder, at or above a path, that is more than a part of a family.
pub(super) fn family_folder(path: &Path) -> &Path {
    let is_part = |folder: &Path| PART_FOLDERS.contains(&file_name(folder).to_lowercase().as_str());
    path.ancestors().find(|folder| folder.is_dir() && !is_part(folder)).unwrap_or(path)
}

pub(super) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

pub(super) fn stem(path: &Path) -> String {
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
        stem.strip_prefix(*word).filter(|rest| is_boundary(rest)).or(if word.len() > 1 {
            stem.strip_suffix(*word)
        } else {
            None
        })
    };
    words.iter().find_map(without).unwrap_or(&stem).trim_matches(['-', '_', '.']).to_owned()
}

pub(super) fn domain_key(path: &Path) -> String {
    key(path, &["domain", "dom", "d"])
}

pub(super) fn problem_key(path: &Path) -> String {
    key(path, &["problem", "instance", "pfile", "prob", "task", "p"])
}
