//! An entry of the `version-files` setting: another file that repeats the package's version.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::diagnostic::{Code, Diagnostic, FileName, Result};
use crate::document::shape::Shape::{self, OrTable, Record};
use crate::document::shape::{SOME_TEXT, optional, required};
use crate::document::{Located, Node, SourceFile};

pub const SHAPE: Shape = OrTable(
    &SOME_TEXT,
    &Record(&[required("path", SOME_TEXT, r#""package.json""#), optional("key", SOME_TEXT)]),
);

#[derive(Clone, Debug)]
pub struct VersionFile {
    /// Relative to the package's folder.
    pub path: Located<PathBuf>,
    /// The keys and list indexes that lead to the version, joined by dots.
    pub key: String,
}

impl VersionFile {
    pub fn read(node: &Node) -> Option<Self> {
        let path = node.get("path").unwrap_or(node).parsed()?;
        Some(Self { path, key: node.text_of("key").unwrap_or("version").to_owned() })
    }

    /// Parses a file that holds a version, as TOML if its name says so and else as JSON.
    pub fn parse_document(source: &Arc<SourceFile>) -> Result<Node> {
        let path = match &source.name {
            FileName::Disk(path) => path.as_path(),
            FileName::Entry(name) => Path::new(name),
        };
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("toml") => Node::from_toml(source),
            Some("json" | "aispec") => Node::from_json(source),
            _ => Node::from_json(source).map_err(|_| {
                Diagnostic::new(Code::FieldInvalid, "this file is neither JSON nor a `.toml` file")
                    .at(source.name.clone())
                    .help("take it out of `version-files`, which can edit only those two formats")
            }),
        }
    }

    /// Finds the value that the key leads to.
    pub fn find_in<'a>(&self, document: &'a Node) -> Option<&'a Node> {
        follow(document, &self.key)
    }
}

/// Follows a dotted key. A name in a table may itself contain dots.
fn follow<'a>(node: &'a Node, key: &str) -> Option<&'a Node> {
    let child =
        |name: &str| node.get(name).or_else(|| node.items().get(name.parse::<usize>().ok()?));
    child(key).or_else(|| {
        key.match_indices('.').find_map(|(dot, _)| follow(child(&key[..dot])?, &key[dot + 1..]))
    })
}
