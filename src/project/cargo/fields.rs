//! A project that is a crate: its `aipkg` table, with Cargo's own fields as the defaults.

use std::path::Path;

use super::workspace::CrateToml;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::shape::Syntax;
use crate::document::{Key, Node, Value};
use crate::project::aispec::settings_file;
use crate::project::{Project, ProjectKind};
use crate::settings::Settings;
use crate::spec::{MANIFEST_FIELDS, SCHEMA_URL};

/// Reads the crate whose `Cargo.toml` is at `path`, without running Cargo.
pub fn read(path: &Path, ceiling: Option<&Path>) -> Result<Project> {
    let toml = CrateToml::read(path, ceiling)?;
    let mut problems = Vec::new();
    let mut fields = toml.table(&mut problems);
    let mut settings = Settings::read(&fields.split_off(Settings::is_key), &mut problems);
    settings.tag.allow_crate_name(toml.package.text_of("name"));
    as_manifest_fields(&mut fields);
    reject_cargo_keys(&mut fields, &mut problems);
    fields.set_default("schema", fields.with(SCHEMA_URL));
    for (cargo_key, key, convert) in DEFAULTS {
        if let Some(node) = toml.field(cargo_key).filter(|node| node.text() != Some("")) {
            fields.set_default(key, convert(node));
        }
    }
    if let Some(readme) = toml.default_inherited_readme() {
        fields.set_default("readme", readme);
    }
    let kind = ProjectKind::Crate {
        name: toml.package.text_of("name").map(str::to_owned),
        has_table: toml.package.dig(&["metadata", "aipkg"]).is_some(),
    };
    let mut project =
        Project { settings, problems, ..Project::new(kind, path, fields, toml.workspace_root) };
    let mut folders =
        vec![project.root(), project.folder().to_owned(), project.workspace_root.clone()];
    folders.sort();
    folders.dedup();
    project.problems.extend(folders.iter().flat_map(|it| settings_file::beside_crate(it)));
    Ok(project)
}

/// Removes and reports keys such as `license`, which have another name in the `aipkg` table.
fn reject_cargo_keys(fields: &mut Node, problems: &mut Vec<Diagnostic>) {
    for (cargo_key, key, _) in DEFAULTS {
        if Syntax::Toml.names(cargo_key, key) {
            continue;
        }
        for (written, _) in fields.split_off(|written| written == cargo_key).entries() {
            let problem = Diagnostic::new(Code::FieldUnknown, format!("unknown key `{cargo_key}`"));
            problems.push(problem.at(&written.span).help(format!(
                "that belongs in `[package]`; here it is called `{}`",
                Syntax::Toml.spell(key)
            )));
        }
    }
}

type Convert = fn(&Node) -> Node;

/// Each of Cargo's keys that supplies a default, with the manifest's field and the conversion.
const DEFAULTS: [(&str, &str, Convert); 10] = [
    ("name", "id", |name| map_text(name, |name| name.to_lowercase().replace('_', "-"))),
    ("version", "version", Node::clone),
    ("description", "description", Node::clone),
    ("authors", "authors", |authors| map_items(authors, without_email)),
    ("license", "licenseExpression", |license| map_text(license, spdx_expression)),
    ("homepage", "projectUrl", Node::clone),
    ("repository", "repositoryUrl", |repository| map_text(repository, as_url)),
    ("keywords", "tags", |keywords| map_items(keywords, tag)),
    ("readme", "readme", Node::clone),
    ("license-file", "licenseFile", Node::clone),
];

/// Gives a TOML table's keys the manifest's spelling, and its `dependencies` the manifest's form.
pub fn as_manifest_fields(fields: &mut Node) {
    if let Some(dependencies) = fields.get_mut("dependencies").filter(|node| node.is_table()) {
        dependencies.value = Value::List(dependencies.entries().iter().map(dependency).collect());
    }
    let Value::Table(entries) = &mut fields.value else { return };
    for (key, _) in entries {
        if let Some(field) =
            MANIFEST_FIELDS.iter().find(|field| Syntax::Toml.names(key, field.name))
        {
            field.name.clone_into(&mut key.value);
        }
    }
}

/// Converts `name = "range"` or `name = { version = "range" }` to an item of the manifest's list.
fn dependency((id, node): &(Key, Node)) -> Node {
    let mut item =
        if node.is_table() { node.clone() } else { node.with_table([("version", node.clone())]) };
    item.set_default("id", id.with(id.as_str()));
    item
}

fn map_text(node: &Node, convert: impl Fn(&str) -> String) -> Node {
    node.text().map_or_else(|| node.clone(), |text| node.with(convert(text)))
}

/// Converts each item of a list, and drops those that the conversion makes empty or duplicate.
fn map_items(list: &Node, convert: fn(&str) -> String) -> Node {
    let mut items: Vec<Node> = Vec::new();
    for item in list.items().iter().map(|item| map_text(item, convert)) {
        if item.text() != Some("") && items.iter().all(|known| known.text() != item.text()) {
            items.push(item);
        }
    }
    list.with(Value::List(items))
}

/// Converts `Name <address>` to `Name`.
fn without_email(author: &str) -> String {
    let is_email = |word: &&str| {
        word.trim_start_matches(['<', '('])
            .split_once('@')
            .is_some_and(|(user, _)| !user.is_empty())
    };
    let name = author.split('<').next().unwrap_or_default();
    name.split_whitespace().filter(|word| !is_email(word)).collect::<Vec<_>>().join(" ")
}

/// Converts Cargo's old form `A/B` to `A OR B`.
fn spdx_expression(license: &str) -> String {
    license.split('/').map(str::trim).collect::<Vec<_>>().join(" OR ")
}

/// Converts git's short form, `git@host:path`, to a URL.
fn as_url(repository: &str) -> String {
    match repository.split_once(':') {
        Some((host, path)) if host.contains('@') => format!("ssh://{host}/{path}"),
        _ => repository.to_owned(),
    }
}

/// Converts a keyword to a tag, which has only lower-case letters, digits and hyphens.
fn tag(keyword: &str) -> String {
    keyword
        .chars()
        .map(
            |letter| if letter.is_ascii_alphanumeric() { letter.to_ascii_lowercase() } else { '-' },
        )
        .collect()
}
