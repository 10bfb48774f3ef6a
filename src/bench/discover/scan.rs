//! Finds the PDDL files in a folder, by their contents.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use crate::bench::Folder;
use crate::input::{Source, canonical_name};
use crate::pddl::tokens;

/// A file without the usual extension is read on only if its start looks like PDDL.
const SNIFFED_BYTES: u64 = 64 << 10;

const BACKUPS: [&str; 4] = ["~", ".bak", ".orig", ".swp"];

/// What a file says about itself.
#[derive(Debug, Default)]
pub(super) struct Contents {
    pub domain: Option<String>,
    pub has_problem: bool,
    pub wanted_domain: Option<String>,
}

pub(super) fn scan(
    walk: WalkDir,
    unpaired: &mut Vec<(PathBuf, String)>,
) -> Vec<(PathBuf, Contents)> {
    let wanted = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        entry.depth() == 0
            || !(name.starts_with('.')
                || BACKUPS.iter().any(|ending| name.ends_with(ending))
                || Folder::is_at(entry.path()))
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
