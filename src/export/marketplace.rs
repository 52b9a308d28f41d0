//! Adds, updates and removes our entries in the clients' marketplace files, and keeps every other byte.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::PathBuf;

use jsonc_parser::ParseOptions;
use jsonc_parser::cst::{CstArray, CstInputValue, CstObject, CstRootNode};
use serde_json::{Value, json};

use super::{OutputFolder, conflict, json};
use crate::clients::write::plugin::{MarketplaceForm, PluginListing, merged};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::Node;
use crate::load::Loaded;
use crate::spec::{Package, PackageId};
use crate::text::words;

/// The marketplace that some other clients read if they have none, and where its exported plugins are.
const CLAUDE_CODE_FILE: &str = ".claude-plugin/marketplace.json";
const CLAUDE_CODE_SOURCES: &str = "./claude-code/";
/// The keys of an entry that go when the package no longer has them. Keys that the user added stay.
const OPTIONAL_KEYS: &[&str] = &["version", "description"];

/// The most plugins that a warning names.
const MAX_NAMED: usize = 10;

/// The marketplace files that one run has opened.
pub struct OpenMarketplaces {
    /// The name and the owner of a new marketplace.
    name: String,
    owner: String,
    /// The entries of Claude Code's marketplace that `export` did not write.
    others: Vec<String>,
    /// The new files that hide those from a client.
    hiding: Vec<&'static str>,
    open: BTreeMap<&'static str, MarketplaceEditor>,
}

pub struct MarketplaceEditor {
    form: MarketplaceForm,
    path: PathBuf,
    document: CstRootNode,
    /// Each entry, with its value when it was read or added.
    entries: Vec<(CstObject, Value)>,
    /// What a new file would be, with no entries.
    blank: Value,
}

impl OpenMarketplaces {
    /// A new marketplace is named by the first `marketplace` setting, or like Claude Code's
    /// existing one, or else after the first package.
    pub fn new(packages: &[&Loaded], output: &OutputFolder) -> Result<Self> {
        let existing = output
            .read(CLAUDE_CODE_FILE)
            .ok()
            .flatten()
            .and_then(|source| Node::from_json(&source).ok());
        let entries = existing.iter().flat_map(|file| file.items_of("plugins"));
        let is_exported = |entry: &Node| {
            entry.text_of("source").is_some_and(|it| it.starts_with(CLAUDE_CODE_SOURCES))
        };
        let others = entries
            .filter(|entry| !is_exported(entry))
            .filter_map(|entry| entry.text_of("name"))
            .map(str::to_owned)
            .collect();
        let existing_name =
            existing.as_ref().and_then(|file| file.text_of("name")).map(str::to_owned);
        let set = packages.iter().find_map(|loaded| loaded.settings.marketplace.as_ref());
        if let Some(name) = set.filter(|name| words::slug(name) != name.value) {
            let message =
                "clients take only lower-case letters, digits and `-` in a marketplace's name";
            return Err(Diagnostic::new(Code::FieldInvalid, message)
                .at(&name.span)
                .help(format!("write `{}`", PackageId::resembling(&words::slug(name)))));
        }
        let first = packages.first().map(|loaded| PluginListing(&loaded.package).name());
        let name =
            set.map(|name| name.value.clone()).or(existing_name).or(first).unwrap_or_default();
        let author =
            packages.iter().find_map(|loaded| loaded.package.manifest.about.authors.first());
        Ok(Self {
            owner: author.unwrap_or(&name).clone(),
            name,
            others,
            hiding: Vec::new(),
            open: BTreeMap::new(),
        })
    }

    pub fn open(
        &mut self,
        form: MarketplaceForm,
        output: &OutputFolder,
    ) -> Result<&mut MarketplaceEditor> {
        let slot = match self.open.entry(form.path) {
            Entry::Occupied(open) => return Ok(open.into_mut()),
            Entry::Vacant(slot) => slot,
        };
        let path = output.folder.join(form.path);
        let blank = merged(
            (form.header)(&self.name, &self.owner),
            json!({"name": self.name, "plugins": []}),
        );
        let text = if let Some(source) = output.read(form.path)? {
            let file = Node::from_json(&source)?.to_json();
            if !file.is_object() || file.get("plugins").is_some_and(|it| !it.is_array()) {
                return Err(conflict(&path, "is not a marketplace: it has no list of `plugins`"));
            }
            source.text.clone()
        } else {
            self.hiding.extend(form.replaces_claude_codes.then_some(form.path));
            json::pretty(&blank)
        };
        let document = CstRootNode::parse(&text, &ParseOptions::default())
            .map_err(|error| Diagnostic::io("read", &path, &error))?;
        let objects = plugins(&document).elements().into_iter().filter_map(|node| node.as_object());
        let with_value = |entry: CstObject| {
            let value = serde_json::from_str(&entry.to_string()).unwrap_or_default();
            (entry, value)
        };
        let entries = objects.map(with_value).collect();
        Ok(slot.insert(MarketplaceEditor { form, path, document, entries, blank }))
    }

    /// Warns of plugins that a client found in Claude Code's marketplace, and no longer will.
    pub fn hidden_plugins(&self) -> Vec<Diagnostic> {
        let names = words::some_of(self.others.iter().map(|name| format!("`{name}`")), MAX_NAMED);
        let warning = |path| {
            let message = format!(
                "the new `{path}` hides {names} from its client, which read `{CLAUDE_CODE_FILE}` until now"
            );
            Diagnostic::new(Code::ExportLoss, message).help("add their entries to the new file")
        };
        if self.others.is_empty() { Vec::new() } else { self.hiding.iter().map(warning).collect() }
    }

    pub fn write(self, output: &mut OutputFolder) -> Result<()> {
        for (path, marketplace) in self.open {
            let text = marketplace.document.to_string();
            // A file that has nothing left but what `export` began it with is its own to remove.
            if serde_json::from_str::<Value>(&text).is_ok_and(|it| it == marketplace.blank) {
                output.remove_file(path)?;
            } else {
                output.put_text(path, &text)?;
            }
        }
        Ok(())
    }
}

impl MarketplaceEditor {
    /// Adds or updates a package's entry. `is_owned` is whether the record lists one here.
    pub fn put(&mut self, package: &Package, folder: &str, is_owned: bool) -> Result<()> {
        let name = PluginListing(package).name();
        let wanted = (self.form.entry)(&PluginListing(package), &format!("./{folder}"));
        let Some((entry, found)) = self.entries.iter().find(|(_, found)| found["name"] == name)
        else {
            self.insert(wanted);
            return Ok(());
        };
        if !is_owned || found["source"] != wanted["source"] {
            return Err(conflict(
                &self.path,
                &format!("has an entry for `{name}` that `export` did not write"),
            )
            .help("remove that entry, or choose another folder with `-o`"));
        }
        for key in OPTIONAL_KEYS.iter().filter(|key| found.get(key) != wanted.get(key)) {
            match (entry.get(key), wanted.get(key)) {
                (Some(property), Some(value)) => property.set_value(input(value)),
                (Some(property), None) => property.remove(),
                (None, Some(value)) => drop(entry.append(key, input(value))),
                (None, None) => {}
            }
        }
        Ok(())
    }

    /// Removes a package's entry, unless the user has pointed it elsewhere.
    pub fn remove(&mut self, package: &Package, folder: &str) {
        let ours = (self.form.entry)(&PluginListing(package), &format!("./{folder}"));
        let is_ours =
            |found: &Value| found["name"] == ours["name"] && found["source"] == ours["source"];
        if let Some(index) = self.entries.iter().position(|(_, found)| is_ours(found)) {
            self.entries.remove(index).0.remove();
        }
    }

    /// Adds an entry. A sorted list stays sorted, so that the order of exporting does not show.
    fn insert(&mut self, entry: Value) {
        let index =
            if self.entries.is_sorted_by(|(_, a), (_, b)| a["name"].as_str() <= b["name"].as_str())
            {
                self.entries.partition_point(|(_, it)| it["name"].as_str() < entry["name"].as_str())
            } else {
                self.entries.len()
            };
        if let Some(object) = plugins(&self.document).insert(index, input(&entry)).as_object() {
            self.entries.insert(index, (object, entry));
        }
    }
}

fn plugins(document: &CstRootNode) -> CstArray {
    document.object_value_or_set().array_value_or_set("plugins")
}

fn input(value: &Value) -> CstInputValue {
    match value {
        Value::Null => CstInputValue::Null,
        Value::Bool(flag) => CstInputValue::Bool(*flag),
        Value::Number(number) => CstInputValue::Number(number.to_string()),
        Value::String(text) => CstInputValue::String(text.clone()),
        Value::Array(items) => CstInputValue::Array(items.iter().map(input).collect()),
        Value::Object(object) => CstInputValue::Object(
            json::ordered(object).into_iter().map(|(key, it)| (key.clone(), input(it))).collect(),
        ),
    }
}
