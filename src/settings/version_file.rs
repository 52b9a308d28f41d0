//! An entry of the `version-files` setting: another file that repeats the package's version.

use std::path::PathBuf;

use crate::document::shape::Shape::{self, OrTable, Record};
use crate::document::shape::{SOME_TEXT, optional, required};
use crate::document::{Located, Node};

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
}
