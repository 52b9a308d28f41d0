//! What is particular to one client's plugins: the manifest, the declarations and the marketplace.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Map, Value, json};

use super::{HookEntry, Loss};
use crate::spec::Package;

/// Writes the JSON files of one client's plugins.
pub trait PluginWriter: Sync {
    /// Returns the manifest and the files that declare servers and hooks, each with its path.
    fn declarations(
        &self,
        plugin: PluginParts<'_>,
        losses: &mut Vec<Loss>,
    ) -> Vec<(&'static str, Value)>;

    /// Whether the client would load a file at this path as a component, or as configuration.
    fn loads(&self, path: &str) -> bool;

    /// `None` if the client has no marketplaces.
    fn marketplace(&self) -> Option<MarketplaceForm>;

    /// The command that makes the plugin known to the client, without the folder that ends it.
    fn add_command(&self) -> Option<&'static str>;
}

/// How a client lists plugins.
#[derive(Clone, Copy)]
pub struct MarketplaceForm {
    /// Its file, from the root of a repository.
    pub path: &'static str,
    /// Without this file, the client reads Claude Code's.
    pub replaces_claude_codes: bool,
    /// The keys of a new marketplace besides `name` and `plugins`, given its name and its owner's.
    pub header: fn(&str, &str) -> Value,
    /// The entry of a plugin, given its folder as `./path`.
    pub entry: fn(&PluginListing<'_>, &str) -> Value,
}

/// What describes a plugin to people.
pub struct PluginListing<'a>(pub &'a Package);

/// The translated parts of one plugin that are not files of their own.
pub struct PluginParts<'a> {
    pub listing: PluginListing<'a>,
    /// The keys that the author gave for this client's manifest.
    pub extras: Map<String, Value>,
    pub mcp_servers: Map<String, Value>,
    /// The environment variables that the MCP servers need, and that have no default.
    pub variables: BTreeSet<String>,
    pub lsp_servers: Map<String, Value>,
    pub hooks: Vec<HookEntry>,
    /// The paths of its rules.
    pub rules: Vec<String>,
}

impl PluginListing<'_> {
    /// The id with `-` for each `.`, since Gemini CLI rejects a dot and Claude Code warns of one.
    pub fn name(&self) -> String {
        self.0.id.as_str().replace('.', "-")
    }

    pub fn title(&self) -> Option<&str> {
        self.0.manifest.about.title.as_deref()
    }

    /// `name`, and `version` and `description` where the package has them.
    pub fn summary(&self) -> Value {
        let version = self.0.is_versioned().then(|| self.0.version.to_string());
        let description = &self.0.manifest.about.description;
        without_empty(json!({"name": self.name(), "version": version, "description": description}))
    }

    /// The fields that the manifests of Claude Code, Codex, Copilot and Cursor spell alike.
    pub fn fields(&self) -> Value {
        let (manifest, about) = (&self.0.manifest, &self.0.manifest.about);
        let author = (!about.authors.is_empty()).then(|| json!({"name": about.authors.join(", ")}));
        let fields = json!({
            "author": author,
            "homepage": about.project_url,
            "repository": about.repository_url,
            "license": manifest.license_expression.as_ref().map(|it| &it.value),
            "keywords": about.tags,
        });
        merged(self.summary(), without_empty(fields))
    }
}

impl PluginParts<'_> {
    /// Puts the author's own keys over `fields`. The name and the version stay the package's.
    pub fn manifest(&self, fields: Value) -> Value {
        let mut extras = self.extras.clone();
        extras.retain(|key, _| !matches!(key.as_str(), "name" | "version"));
        merged(without_empty(fields), extras.into())
    }

    /// The hooks by event.
    pub fn hook_table(&self) -> Map<String, Value> {
        let mut events = BTreeMap::<_, Vec<_>>::new();
        for HookEntry { event, entry } in &self.hooks {
            events.entry(event.clone()).or_default().push(entry.clone());
        }
        events.into_iter().map(|(event, entries)| (event, entries.into())).collect()
    }
}

/// A file that is `{key: table}` and the keys of `rest`, or no file if the table is empty.
pub fn declaration(
    path: &'static str,
    key: &str,
    table: Map<String, Value>,
    rest: Value,
) -> Option<(&'static str, Value)> {
    (!table.is_empty()).then(|| (path, merged(rest, Value::from_iter([(key, table)]))))
}

/// The keys of both objects. Where both have a key, `over` wins.
pub fn merged(mut base: Value, over: Value) -> Value {
    if let (Some(base), Value::Object(over)) = (base.as_object_mut(), over) {
        base.extend(over);
    }
    base
}

/// Removes an object's keys whose value is null, an empty list or an empty object.
pub fn without_empty(mut object: Value) -> Value {
    if let Some(object) = object.as_object_mut() {
        object.retain(|_, value| ![Value::Null, json!([]), json!({})].contains(value));
    }
    object
}

/// Whether `path` is below `folder` and has one of these extensions.
pub fn is_in(path: &str, folder: &str, extensions: &[&str]) -> bool {
    path.split_once('/').is_some_and(|(top, _)| top == folder)
        && path.rsplit_once('.').is_some_and(|(_, extension)| extensions.contains(&extension))
}

/// How many folders below `skills/` a `SKILL.md` is. `None` for any other file.
pub fn skill_depth(path: &str) -> Option<usize> {
    Some(path.strip_prefix("skills/")?.strip_suffix("/SKILL.md")?.split('/').count())
}
