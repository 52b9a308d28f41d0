//! Makes a package's fields of a plugin's manifests, marketplace entries and `aipkg.toml`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::declarations::is_bundle;
use super::{Plugin, Variant};
use crate::diagnostic::{Code, Diagnostic, FileName};
use crate::document::{Node, SourceFile, Value};
use crate::files;
use crate::project::aispec::settings_file::{self, SETTINGS_FILE};
use crate::project::{Project, ProjectKind, cargo, read_toml};
use crate::settings::{self, Settings};
use crate::spec::{DraftManifest, Hasher, Manifest, PackageId, SCHEMA_URL, Version};
use crate::text::encoding::Encoding;
use crate::text::words;

type ToField = fn(&Node) -> Option<Node>;

/// Each native key that supplies a field, with the field and the conversion.
const FIELDS: [(&str, &str, ToField); 8] = [
    ("displayName", "title", text),
    ("description", "description", text),
    ("author", "authors", authors),
    ("authors", "authors", authors),
    ("homepage", "projectUrl", text),
    ("repository", "repositoryUrl", |node| text(node.get("url").unwrap_or(node))),
    ("license", "licenseExpression", license),
    ("keywords", "tags", tags),
];

/// Keys that say nothing about what a plugin does, or that `export` writes anew.
const LISTING_KEYS: [&str; 2] = ["$schema", "version"];
/// Keys of a marketplace entry that are about the listing.
const ENTRY_KEYS: [&str; 5] = ["source", "strict", "category", "tags", "policy"];

/// Makes a project of each plugin. Plugins whose manifests have one name go by their entries' names.
pub fn projects(plugins: Vec<Plugin>, ceiling: Option<&Path>) -> Vec<Project> {
    let mut users = HashMap::<String, usize>::new();
    for name in plugins.iter().filter_map(|plugin| name(plugin)?.text()) {
        *users.entry(name.to_owned()).or_default() += 1;
    }
    let project = |plugin: Plugin| {
        let listed = plugin.entries.first();
        let is_ambiguous = name(&plugin).and_then(Node::text).is_some_and(|name| users[name] > 1)
            || listed.is_some_and(|entry| entry.shares_folder);
        let listed = listed.and_then(|entry| entry.node.get("name"));
        let id = if is_ambiguous { listed.or(name(&plugin)) } else { name(&plugin) }.cloned();
        project(plugin, id, ceiling)
    };
    let mut projects: Vec<_> = plugins.into_iter().map(project).collect();
    keep_ids_apart(&mut projects);
    projects
}

/// Adds a hash of its name to each plugin whose name only resembles an id that another has too.
fn keep_ids_apart(projects: &mut [Project]) {
    let mut users = HashMap::<_, usize>::new();
    for project in projects.iter() {
        *users.entry(project.package_id()).or_default() += 1;
    }
    for project in projects {
        let id = project.package_id();
        if let Some(node) = project.fields.get_mut("id").filter(|_| users[&id] > 1)
            && let Some(name) = node.text().filter(|name| PackageId::parse_reference(name).is_err())
        {
            let mut hasher = Hasher::default();
            hasher.update(name.as_bytes());
            *node = node.with(format!("{name} {}", &hasher.digest().to_string()[..8]));
        }
    }
}

fn name(plugin: &Plugin) -> Option<&Node> {
    plugin.descriptions().find_map(|node| node.get("name"))
}

fn project(mut plugin: Plugin, id: Option<Node>, ceiling: Option<&Path>) -> Project {
    let first = plugin.descriptions().next().cloned().unwrap_or_else(|| nowhere(&plugin.folder));
    let mut fields = first.with_table([]);
    let mut problems = Vec::new();
    let settings =
        read_settings(&plugin.folder, &mut fields, &mut problems).unwrap_or_else(|fault| {
            plugin.fault.get_or_insert(fault);
            Settings::default()
        });
    // A client names a plugin after its folder if nothing else does.
    fields.set_default("id", id.unwrap_or_else(|| first.with(files::name(&plugin.folder))));
    plugin.add_fields(&mut fields);
    let workspace_root = plugin.entries.last().map_or(&plugin.folder, |entry| &entry.root);
    let workspace_root = Some(workspace_root).filter(|root| plugin.folder.starts_with(root));
    let workspace_root = workspace_root.map(PathBuf::as_path).or(ceiling).unwrap_or(&plugin.folder);
    let workspace_root = workspace_root.to_owned();
    let manifest_path = first.span.source.path().unwrap_or(&plugin.folder).to_owned();
    let project = Project::new(ProjectKind::Plugin, &manifest_path, fields, workspace_root);
    Project { settings, problems, plugin: Some(plugin), ..project }
}

/// An empty table, for a plugin whose manifest could not be read.
fn nowhere(folder: &Path) -> Node {
    let name = FileName::Disk(folder.to_owned());
    let source = SourceFile { name, text: String::new(), encoding: Encoding::Utf8 };
    Node { value: Value::Table(Vec::new()), span: std::sync::Arc::new(source).span(0..0) }
}

/// Reads the `aipkg.toml` in `folder`, if there is one, and puts its manifest fields in `fields`.
fn read_settings(
    folder: &Path,
    fields: &mut Node,
    problems: &mut Vec<Diagnostic>,
) -> Result<Settings, Diagnostic> {
    let Some(path) = settings_file::find(folder, problems) else { return Ok(Settings::default()) };
    let mut table = read_toml(&path)?;
    let settings = Settings::read(&table.split_off(Settings::is_key), problems);
    cargo::as_manifest_fields(&mut table);
    if let Some(license) = table.split_off(|key| key == "license").get("license") {
        table.set_default("licenseExpression", license.clone());
    }
    fields.value = table.value;
    let for_crates = [
        settings.root.as_ref().map(|it| ("root", &it.span)),
        settings.plugin.as_ref().map(|it| ("plugin", &it.span)),
        settings.bins.first().map(|it| ("bins", &it.span)),
    ];
    if let Some((key, span)) = for_crates.into_iter().flatten().next() {
        let message = format!("`{key}` has no meaning beside a native plugin");
        return Err(Diagnostic::new(Code::FieldInvalid, message).at(span).help("remove it"));
    }
    Ok(settings)
}

/// Validates a plugin's fields: strictly if it is being packed, and else leniently.
pub fn draft(project: &Project, fields: Node, problems: &mut Vec<Diagnostic>) -> DraftManifest {
    if !project.is_for_registry {
        return lenient_draft(project, fields, problems);
    }
    let mut found = Vec::new();
    let draft = DraftManifest::read(&fields, project.syntax(), settings::FIELDS, &mut found);
    for mut problem in found {
        let is_native = problem.place.as_ref().is_some_and(|place| {
            matches!(&place.file, FileName::Disk(path) if files::name(path) != SETTINGS_FILE)
        });
        if is_native
            && problem.is_error()
            && !matches!(problem.code, Code::VersionMissing | Code::VersionInvalid)
        {
            let fix = problem.help.take().map(|help| help + ". ").unwrap_or_default();
            problem.help = Some(format!(
                "{fix}Only a registry needs this, so you can also set the field in an `{SETTINGS_FILE}` beside the plugin"
            ));
        }
        problems.push(problem);
    }
    draft
}

/// Reads the fields of a plugin that is not being packed. It needs no description, author or
/// version, and its name and version need only resemble valid ones.
fn lenient_draft(
    project: &Project,
    mut fields: Node,
    problems: &mut Vec<Diagnostic>,
) -> DraftManifest {
    let id =
        fields.get("id").zip(project.package_id()).map(|(node, id)| node.with::<PackageId>(id));
    if let Some(id) = &id {
        fields.set("id", id.with(PackageId::resembling(id.as_str()).as_str()));
    }
    if let Some(version) = fields.get_mut("version")
        && let Some(meant) = version.text().and_then(Version::resembling)
    {
        *version = version.with(meant.to_string());
    }
    if fields.get("description").is_some_and(|text| !Manifest::can_hold("description", text)) {
        fields.split_off(|key| key == "description");
    }
    let mut found = Vec::new();
    let mut draft = DraftManifest::read(&fields, project.syntax(), settings::FIELDS, &mut found);
    let is_optional = |problem: &Diagnostic| {
        problem.code == Code::VersionMissing
            || problem.code == Code::FieldMissing
                && ["`description`", "`authors`"].iter().any(|it| problem.message.starts_with(it))
    };
    problems.extend(found.into_iter().filter(|problem| !is_optional(problem)));
    if fields.get("version").is_none() {
        draft.version = Some(fields.with(Version::new(0, 0, 0)));
    }
    DraftManifest { id: id.or(draft.id), ..draft }
}

impl Plugin {
    /// Sets the fields that `fields` lacks. A value that a manifest cannot hold is left out, unless
    /// the field is required: then its error shows the author's own line.
    pub(in crate::project) fn add_fields(&self, fields: &mut Node) {
        fields.set_default("schema", fields.with(SCHEMA_URL));
        if let Some(version) =
            self.descriptions().find_map(|node| node.get("version").filter(|it| !it.is_null()))
        {
            fields.set_default("version", version.clone());
        }
        for description in self.descriptions() {
            for (key, field, convert) in FIELDS {
                if fields.get(field).is_none()
                    && let Some(value) = description.get(key).and_then(convert)
                    && (field == "description" || Manifest::can_hold(field, &value))
                {
                    fields.set(field, value);
                }
            }
        }
        if let Some(owner) = self.entries.iter().find_map(|entry| authors(entry.owner.as_ref()?)) {
            fields.set_default("authors", owner);
        }
    }
}

impl Variant {
    /// Returns what its manifest has besides components and what the package's `fields` hold whole.
    pub(super) fn extra_keys(&self, plugin: &Plugin, fields: &Node) -> Option<Node> {
        let entry = self.entry.as_ref().map(|entry| &entry.node);
        let mut extras = self.manifest.as_ref().or(entry)?.clone();
        if self.manifest.is_none() {
            extras.split_off(|key| ENTRY_KEYS.contains(&key));
        }
        let is_held = |key: &str, field: &str| {
            let value = extras.get(key).map(Node::to_json);
            let as_field = match value {
                Some(serde_json::Value::Object(author)) if key == "author" && author.len() == 1 => {
                    author.get("name").map(|name| serde_json::json!([name]))
                }
                value => value,
            };
            // Each client has its own key for the title, if any.
            key != "displayName" && as_field == fields.get(field).map(Node::to_json)
        };
        let held: Vec<_> = FIELDS.iter().filter(|(key, field, _)| is_held(key, field)).collect();
        // The name is kept only where this client knows the plugin by another than the first one does.
        let has_own_name = extras
            .text_of("name")
            .is_some_and(|own| Some(own) != name(plugin).and_then(Node::text));
        extras.split_off(|key| {
            key == "name" && !has_own_name
                || LISTING_KEYS.contains(&key)
                || held.iter().any(|(held, ..)| *held == key)
                || self
                    .discovery
                    .folders
                    .iter()
                    .any(|rule| rule.key.is_some_and(|(own, _)| own == key))
                || self.discovery.instructions.is_some_and(|(own, _)| own == key)
        });
        for rule in self.discovery.declarations {
            if let Some((last, above)) = rule.keys.split_last()
                && let Some(table) =
                    above.iter().try_fold(&mut extras, |node, key| node.get_mut(key))
            {
                table.split_off(|key| key == *last);
            }
        }
        let servers = self.declared(&["mcpServers"]).flat_map(Node::one_or_many);
        let bundles: Vec<_> = servers.filter(|value| is_bundle(value)).cloned().collect();
        if !bundles.is_empty() {
            extras.set("mcpServers", extras.with(Value::List(bundles)));
        }
        Some(extras)
    }
}

fn text(node: &Node) -> Option<Node> {
    Some(node.with(node.text().map(str::trim).filter(|text| !text.is_empty())?))
}

/// Leaves out npm's way of naming a licence file, since that file is packed.
fn license(node: &Node) -> Option<Node> {
    text(node).filter(|node| node.text().is_some_and(|text| !text.starts_with("SEE LICEN")))
}

/// Takes the names from an author or a list of authors, without their addresses.
fn authors(node: &Node) -> Option<Node> {
    let names = node.one_or_many().iter().filter_map(|author| {
        let name = author.get("name").unwrap_or(author).text()?.split('<').next()?.trim();
        (!name.is_empty()).then_some(name)
    });
    Some(node.with_list(names)).filter(|list| !list.items().is_empty())
}

fn tags(node: &Node) -> Option<Node> {
    let mut tags = Vec::new();
    for tag in node.items().iter().filter_map(Node::text).map(words::slug) {
        if !tag.is_empty() && !tags.contains(&tag) {
            tags.push(tag);
        }
    }
    (!tags.is_empty()).then(|| node.with_list(tags))
}
