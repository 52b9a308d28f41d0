//! Reads a package's version in many commits quickly, by looking only where it is written today.

use std::collections::HashMap;
use std::rc::Rc;

use super::history::History;
use crate::diagnostic::FileName;
use crate::document::{Node, SourceFile, Span};
use crate::files;
use crate::git::{Commit, ObjectId};
use crate::load::Loaded;
use crate::settings::VersionFile;
use crate::spec::Version;

/// A file of the repository, and the way from its top to a version.
pub struct VersionKey {
    pub file: String,
    steps: Vec<KeyStep>,
}

enum KeyStep {
    Key(String),
    /// The item of a list that has this `name`. A marketplace's entries do not keep their order.
    Named(String),
}

impl VersionKey {
    /// Finds the key of the value that is at `span` in `file`.
    pub fn new(file: String, span: &Span) -> Option<Self> {
        Some(Self {
            file,
            steps: steps_to(&VersionFile::parse_document(&span.source).ok()?, span)?,
        })
    }

    /// Finds where today's package has its version. Returns `None` if that is not in a file.
    pub fn of_today(history: &History, loaded: &Loaded) -> Option<Self> {
        let span = &loaded.package.version.span;
        let file = files::inside(&history.repository.root, &files::absolute(span.source.path()?))?;
        Self::new(file, span)
    }

    /// Reads the version at this key in a commit. Returns `None` if no version is there.
    pub fn read(&self, history: &mut History, commit: &Commit) -> Option<Version> {
        let document = history.documents.read(commit, &self.file)?;
        let node = self.steps.iter().try_fold(&*document, |node, step| match step {
            KeyStep::Key(key) => node.get(key),
            KeyStep::Named(name) => node.items().iter().find(|it| it.text_of("name") == Some(name)),
        });
        node?.text()?.parse().ok()
    }
}

fn steps_to(node: &Node, span: &Span) -> Option<Vec<KeyStep>> {
    if node.span.range == span.range && node.text().is_some() {
        return Some(Vec::new());
    }
    let after = |first: KeyStep, rest: Vec<KeyStep>| [first].into_iter().chain(rest).collect();
    let in_table = node.entries().iter().find_map(|(key, value)| {
        steps_to(value, span).map(|rest| after(KeyStep::Key(key.value.clone()), rest))
    });
    in_table.or_else(|| {
        node.items().iter().find_map(|item| {
            let rest = steps_to(item, span)?;
            Some(after(KeyStep::Named(item.text_of("name")?.to_owned()), rest))
        })
    })
}

/// The JSON and TOML files of old commits. Each is parsed once, however many commits have it.
#[derive(Default)]
pub struct PastDocuments(HashMap<ObjectId, Option<Rc<Node>>>);

impl PastDocuments {
    /// Parses a file of a commit. Returns `None` if it is missing or cannot be parsed.
    pub fn read(&mut self, commit: &Commit, path: &str) -> Option<Rc<Node>> {
        let entry = commit.entry(path).ok()?.filter(|entry| !entry.is_folder)?;
        let parse_entry = || {
            let name = FileName::Entry(path.to_owned());
            VersionFile::parse_document(&SourceFile::decode(name, &entry.read().ok()?).ok()?)
                .ok()
                .map(Rc::new)
        };
        self.0.entry(entry.id.clone()).or_insert_with(parse_entry).clone()
    }
}
