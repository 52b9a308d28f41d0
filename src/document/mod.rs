//! JSON and TOML as one kind of tree, in which every value knows where it was written.

mod front_matter;
mod json;
pub mod shape;
mod toml;

use std::collections::BTreeMap;
use std::ops::{Deref, Range};
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use serde::ser::{Serialize, Serializer};

use crate::diagnostic::{Code, Diagnostic, FileName, Place, Result};
use crate::text::encoding::{self, Encoding};
use crate::text::keyword::Keyword;
pub use front_matter::{FrontMatter, FrontMatterSyntax};
pub use json::syntax_error as json_syntax_error;

#[derive(Debug)]
pub struct SourceFile {
    pub name: FileName,
    pub text: String,
    pub encoding: Encoding,
}

impl SourceFile {
    pub fn decode(name: FileName, bytes: &[u8]) -> Result<Arc<Self>> {
        let Some(text) = encoding::decode(bytes) else {
            let start = encoding::first_undecodable(bytes).unwrap_or(0);
            let message = "this file is neither UTF-8 nor UTF-16 with a byte-order mark";
            return Err(Diagnostic::new(Code::ManifestInvalid, message)
                .at(Place::in_text(name, bytes, start..start + 1))
                .help("save it as UTF-8"));
        };
        Ok(Arc::new(Self { name, text, encoding: Encoding::of(bytes) }))
    }

    pub fn path(&self) -> Option<&Path> {
        match &self.name {
            FileName::Disk(path) => Some(path),
            FileName::Entry(_) => None,
        }
    }

    /// Its name without folders or extension.
    pub fn file_stem(&self) -> &str {
        let path = match &self.name {
            FileName::Disk(path) => path,
            FileName::Entry(name) => Path::new(name),
        };
        path.file_stem().and_then(std::ffi::OsStr::to_str).unwrap_or_default()
    }

    pub fn span(self: &Arc<Self>, range: Range<usize>) -> Span {
        Span { source: Arc::clone(self), range }
    }
}

#[derive(Clone, Debug)]
pub struct Span {
    pub source: Arc<SourceFile>,
    pub range: Range<usize>,
}

impl PartialEq for Span {
    fn eq(&self, other: &Self) -> bool {
        self.source.name == other.source.name && self.range == other.range
    }
}

impl From<&Span> for Place {
    fn from(span: &Span) -> Self {
        Self::in_text(span.source.name.clone(), span.source.text.as_bytes(), span.range.clone())
    }
}

#[derive(Clone, Debug)]
pub struct Located<T> {
    pub value: T,
    pub span: Span,
}

impl<T> Deref for Located<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> Located<T> {
    /// Returns the folder of the file that it is written in, where a relative path starts.
    pub fn folder(&self) -> &Path {
        self.span.source.path().and_then(Path::parent).unwrap_or(Path::new("."))
    }

    /// Gives another value the same position.
    pub fn with<U>(&self, value: impl Into<U>) -> Located<U> {
        Located { value: value.into(), span: self.span.clone() }
    }
}

pub type Node = Located<Value>;
pub type Key = Located<String>;

#[derive(Clone, Debug)]
pub enum Value {
    Null,
    Flag(bool),
    Number(serde_json::Number),
    Text(String),
    List(Vec<Node>),
    Table(Vec<(Key, Node)>),
}

impl<T: Into<String>> From<T> for Value {
    fn from(text: T) -> Self {
        Self::Text(text.into())
    }
}

impl Node {
    pub fn text(&self) -> Option<&str> {
        if let Value::Text(text) = &self.value { Some(text) } else { None }
    }

    pub fn is_true(&self) -> bool {
        matches!(self.value, Value::Flag(true))
    }

    pub fn is_null(&self) -> bool {
        matches!(self.value, Value::Null)
    }

    /// The items of a list, or else this one value.
    pub fn one_or_many(&self) -> &[Node] {
        if let Value::List(items) = &self.value { items } else { std::slice::from_ref(self) }
    }

    /// The items of a list, or the values of a table.
    pub fn children_mut(&mut self) -> Vec<&mut Node> {
        match &mut self.value {
            Value::List(items) => items.iter_mut().collect(),
            Value::Table(entries) => entries.iter_mut().map(|(_, node)| node).collect(),
            _ => Vec::new(),
        }
    }

    pub fn is_table(&self) -> bool {
        matches!(self.value, Value::Table(_))
    }

    pub fn items(&self) -> &[Node] {
        if let Value::List(items) = &self.value { items } else { &[] }
    }

    pub fn entries(&self) -> &[(Key, Node)] {
        if let Value::Table(entries) = &self.value { entries } else { &[] }
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.entries().iter().find(|(name, _)| name.value == key).map(|(_, node)| node)
    }

    pub fn dig(&self, keys: &[&str]) -> Option<&Node> {
        keys.iter().try_fold(self, |node, key| node.get(key))
    }

    pub fn text_of(&self, key: &str) -> Option<&str> {
        self.get(key)?.text()
    }

    pub fn items_of(&self, key: &str) -> &[Node] {
        self.get(key).map_or(&[], Node::items)
    }

    /// The items of the list at `key` that are text.
    pub fn texts_of(&self, key: &str) -> Vec<String> {
        self.items_of(key).iter().filter_map(Node::text).map(str::to_owned).collect()
    }

    /// The entries of the table at `key` whose values are text.
    pub fn text_table_of(&self, key: &str) -> BTreeMap<String, String> {
        let entry = |(key, node): &(Key, Node)| Some((key.value.clone(), node.text()?.to_owned()));
        self.entries_of(key).iter().filter_map(entry).collect()
    }

    /// The entries with matching keys, as plain JSON.
    pub fn json_where(
        &self,
        matches: impl Fn(&str) -> bool,
    ) -> serde_json::Map<String, serde_json::Value> {
        let entries = self.entries().iter().filter(|(key, _)| matches(key));
        entries.map(|(key, node)| (key.value.clone(), node.to_json())).collect()
    }

    pub fn entries_of(&self, key: &str) -> &[(Key, Node)] {
        self.get(key).map_or(&[], Node::entries)
    }

    pub fn parsed<T: FromStr>(&self) -> Option<Located<T>> {
        Some(self.with(self.text()?.parse::<T>().ok()?))
    }

    pub fn keyword<K: Keyword>(&self) -> Option<K> {
        K::from_name(self.text()?)
    }

    pub fn keyword_of<K: Keyword>(&self, key: &str) -> Option<K> {
        self.get(key)?.keyword()
    }

    /// Makes a table with this node's position.
    pub fn with_table<'a>(&self, entries: impl IntoIterator<Item = (&'a str, Node)>) -> Node {
        self.with(Value::Table(
            entries.into_iter().map(|(key, node)| (node.with(key), node)).collect(),
        ))
    }

    /// Makes a list of texts with this node's position.
    pub fn with_list<T: ToString>(&self, items: impl IntoIterator<Item = T>) -> Node {
        self.with(Value::List(items.into_iter().map(|item| self.with(item.to_string())).collect()))
    }

    pub fn get_mut(&mut self, key: &str) -> Option<&mut Node> {
        let Value::Table(entries) = &mut self.value else { return None };
        entries.iter_mut().find(|(name, _)| name.value == key).map(|(_, node)| node)
    }

    pub fn items_mut(&mut self) -> &mut [Node] {
        if let Value::List(items) = &mut self.value { items } else { &mut [] }
    }

    pub fn set(&mut self, key: &str, node: Node) {
        if let Some(old) = self.get_mut(key) {
            *old = node;
        } else if let Value::Table(entries) = &mut self.value {
            entries.push((node.with(key), node));
        }
    }

    pub fn set_default(&mut self, key: &str, node: Node) {
        if self.get(key).is_none() {
            self.set(key, node);
        }
    }

    /// Takes the entries with matching keys out into a table of their own.
    pub fn split_off(&mut self, matches: impl Fn(&str) -> bool) -> Node {
        let taken = match &mut self.value {
            Value::Table(entries) => entries.extract_if(.., |(key, _)| matches(key)).collect(),
            _ => Vec::new(),
        };
        self.with(Value::Table(taken))
    }

    pub fn to_json(&self) -> serde_json::Value {
        serde_json::to_value(self).unwrap_or_default()
    }
}

impl Serialize for Node {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.value {
            Value::Null => serializer.serialize_unit(),
            Value::Flag(flag) => flag.serialize(serializer),
            Value::Number(number) => number.serialize(serializer),
            Value::Text(text) => text.serialize(serializer),
            Value::List(items) => serializer.collect_seq(items),
            Value::Table(entries) => {
                serializer.collect_map(entries.iter().map(|(key, node)| (&key.value, node)))
            }
        }
    }
}
