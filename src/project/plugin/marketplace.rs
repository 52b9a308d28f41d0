//! Reads the marketplace files in one folder, which list plugins and may describe them too.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::exported;
use crate::clients;
use crate::clients::format::PluginFormat;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::{Located, Node, Value};
use crate::files;
use crate::project::links::Boundary;
use crate::text::words;

/// Every client's marketplace file in one folder.
#[derive(Default)]
pub struct Marketplace {
    /// The entries whose plugins are in this repository, without the copies that `export` wrote.
    pub entries: Vec<MarketplaceEntry>,
    /// The names of the plugins that are only in other repositories.
    pub elsewhere: Vec<String>,
}

#[derive(Clone)]
pub struct MarketplaceEntry {
    pub format: &'static PluginFormat,
    pub name: Located<String>,
    pub node: Node,
    /// The marketplace's `owner`.
    pub owner: Option<Node>,
    /// The folder that the marketplace's paths start from.
    pub root: PathBuf,
    /// The plugin's folder, or why its `source` cannot be used.
    pub folder: Result<PathBuf>,
    /// Whether another entry of the same file has the same folder.
    pub shares_folder: bool,
}

impl Marketplace {
    /// Reads the marketplace files at `root`. Returns `None` if there are none.
    pub fn read(root: &Path, ceiling: Option<&Path>) -> Result<Option<Self>> {
        let mut marketplace: Option<Self> = None;
        for (_, format) in clients::plugin_formats() {
            let Some(path) = format.marketplace.map(|name| root.join(name)) else { continue };
            if path.symlink_metadata().is_ok() {
                let boundary = Boundary::around(root, ceiling);
                let document = read_object(&path, &boundary)?;
                marketplace.get_or_insert_default().add(format, &document, root, &boundary)?;
            }
        }
        let Some(Self { mut entries, mut elsewhere }) = marketplace else { return Ok(None) };
        let copies = exported::folders_in(root);
        entries.retain(|entry| !entry.folder.as_ref().is_ok_and(|folder| copies.contains(folder)));
        elsewhere.sort();
        elsewhere.dedup();
        elsewhere.retain(|name| entries.iter().all(|entry| entry.name.value != *name));
        Ok(Some(Self { entries, elsewhere }))
    }

    fn add(
        &mut self,
        format: &'static PluginFormat,
        document: &Node,
        root: &Path,
        boundary: &Boundary,
    ) -> Result<()> {
        let Some(Value::List(plugins)) = document.get("plugins").map(|list| &list.value) else {
            let problem =
                Diagnostic::new(Code::ManifestInvalid, "a marketplace has a `plugins` list");
            let place = &document.get("plugins").unwrap_or(document).span;
            return Err(problem
                .at(place)
                .help(r#"write it like "plugins": [{"name": "a", "source": "./a"}]"#));
        };
        let base = document.dig(&["metadata", "pluginRoot"]).and_then(Node::text);
        let mut entries = Vec::new();
        for node in plugins {
            let name = node.get("name").and_then(Node::parsed::<String>).ok_or_else(|| {
                Diagnostic::new(Code::FieldMissing, "this marketplace entry has no `name`")
                    .at(&node.span)
                    .help(r#"write it like {"name": "a", "source": "./a"}"#)
            })?;
            let Some(source) = local_source(node).transpose() else {
                self.elsewhere.push(name.value);
                continue;
            };
            entries.push(MarketplaceEntry {
                format,
                name,
                node: node.clone(),
                owner: document.get("owner").cloned(),
                root: root.to_owned(),
                folder: source.and_then(|source| resolve(&source, root, base, boundary)),
                shares_folder: false,
            });
        }
        let mut users = HashMap::<PathBuf, usize>::new();
        for folder in entries.iter().filter_map(|entry| entry.folder.as_ref().ok()) {
            *users.entry(folder.clone()).or_default() += 1;
        }
        for entry in &mut entries {
            entry.shares_folder = entry.folder.as_ref().is_ok_and(|folder| users[folder] > 1);
        }
        self.entries.append(&mut entries);
        Ok(())
    }
}

impl MarketplaceEntry {
    pub fn is_in(&self, folder: &Path) -> bool {
        self.folder.as_ref().is_ok_and(|own| own == folder)
    }
}

/// Reads a manifest or a marketplace file. One that is a symlink is known by its target, so that
/// `bump` edits that file, and only once.
pub fn read_object(path: &Path, boundary: &Boundary) -> Result<Node> {
    let document = Node::from_json(&files::read_source(&boundary.follow(path)?)?)?;
    if !document.is_table() {
        let problem = Diagnostic::new(Code::ManifestInvalid, "this file has to be a JSON object");
        return Err(problem.at(&document.span).help("put its fields between `{` and `}`"));
    }
    Ok(document)
}

/// Returns the path in an entry's `source`, or `None` if the plugin is in another repository.
fn local_source(entry: &Node) -> Result<Option<Located<String>>> {
    let is_remote = |text: &str| {
        text.contains("://") || text.starts_with("git@") || text.starts_with("github:")
    };
    let source = entry.get("source");
    let path = match source.map(|source| (source, source.text_of("source"))) {
        Some((source, _)) if source.text().is_some_and(is_remote) => return Ok(None),
        Some((source, _)) if source.text().is_some() => Some(source),
        Some((source, Some("local"))) => source.get("path"),
        Some((source, None)) if source.get("url").is_none() && source.get("repo").is_none() => {
            source.get("path")
        }
        // Codex also takes a relative path as a git URL.
        Some((source, _)) => match source.get("url") {
            Some(url) if url.text().is_some_and(|url| url.starts_with('.')) => {
                source.get("path").or(Some(url))
            }
            _ => return Ok(None),
        },
        None => None,
    };
    path.and_then(Node::parsed).map(Some).ok_or_else(|| {
        Diagnostic::new(
            Code::FieldMissing,
            "this marketplace entry does not say where its plugin is",
        )
        .at(&source.unwrap_or(entry).span)
        .help(r#"give it a line such as "source": "./plugins/a""#)
    })
}

/// Finds the folder that a `source` names. `base` is the marketplace's `pluginRoot`.
fn resolve(
    source: &Located<String>,
    root: &Path,
    base: Option<&str>,
    boundary: &Boundary,
) -> Result<PathBuf> {
    let path = source.replace('\\', "/");
    let in_base =
        base.map(|base| files::tidy(&root.join(base).join(&path))).filter(|it| it.is_dir());
    let folder = in_base.unwrap_or_else(|| files::tidy(&root.join(&path)));
    let shown = words::abridge(source, 200);
    if !boundary.contains(&folder) || folder.exists() && boundary.follow(&folder).is_err() {
        let problem =
            Diagnostic::new(Code::PathInvalid, format!("`{shown}` is outside the repository"));
        return Err(problem
            .at(&source.span)
            .help("move the plugin into it, or list it by its URL"));
    }
    if !folder.is_dir() {
        let problem = Diagnostic::new(Code::FileMissing, format!("there is no folder `{shown}`"));
        return Err(problem.at(&source.span).help("correct the path, or remove the entry"));
    }
    boundary.follow(&folder)
}
