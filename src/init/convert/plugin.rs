//! Converts a native plugin, as the other commands read it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::declarations::LAYER;
use crate::diagnostic::{Code, Diagnostic, FileName, Result, Severity};
use crate::document::Node;
use crate::files;
use crate::init::manifest::is_valid_field;
use crate::init::{InitPlan, NewFile};
use crate::project::plugin::{Plugin, PluginContent};
use crate::project::{Project, TreeFile};
use crate::report::FileOutcome;
use crate::spec::component::Declaration;
use crate::spec::{Layer, PackageId, Version};
use crate::validate::platform_marker;

/// The most characters that a manifest's description can have.
const MAX_DESCRIPTION: usize = 500;

/// Plans a package in `destination` that gives each of the plugin's clients what it loads today.
pub fn convert(project: &Project, plugin: &Plugin, destination: &Path) -> Result<InitPlan> {
    let mut fields = project.fields.clone();
    let mut content = plugin.content(project, &mut fields, None)?;
    let mut plan = InitPlan::default();
    plan.take_fields(&fields);
    let mut converter = PluginConverter { origin: &plugin.folder, destination, plan };
    let private = converter.take_problems(std::mem::take(&mut content.problems))?;
    converter.place_files(&content, &private);
    converter.account_for_the_rest(plugin, &content);

    let mut plan = converter.plan;
    match &content.targets[..] {
        [(only, _)] if Layer::Platform(only.clone()).to_string() == LAYER => {
            plan.move_declarations();
        }
        [_] => {}
        // `shared/` now holds what these clients have in common, which others may not understand.
        targets => {
            let targets: BTreeSet<_> = targets.iter().map(|(target, _)| target).collect();
            plan.fields.insert("targets".to_owned(), json!(targets));
        }
    }
    Ok(plan)
}

struct PluginConverter<'a> {
    origin: &'a Path,
    destination: &'a Path,
    plan: InitPlan,
}

impl PluginConverter<'_> {
    /// Makes warnings of the reader's problems, and returns the paths that git ignores.
    fn take_problems(&mut self, problems: Vec<Diagnostic>) -> Result<Vec<PathBuf>> {
        let mut ignored = Vec::new();
        for problem in problems {
            match (problem.code, problem.place.as_ref().map(|place| &place.file)) {
                (Code::IgnoredFile, Some(FileName::Disk(path))) => {
                    ignored.push(path.clone());
                    self.leave(&path.clone(), "matched by .gitignore");
                }
                (Code::PathInvalid | Code::SymlinkInvalid, Some(FileName::Disk(path))) => {
                    self.leave(&path.clone(), &problem.message);
                }
                (Code::TrackedFileSkipped, _) => {}
                _ if problem.severity == Severity::Error => return Err(problem),
                _ => self.plan.warnings.push(problem),
            }
        }
        Ok(ignored)
    }

    fn place_files(&mut self, content: &PluginContent, ignored: &[PathBuf]) {
        let portable = portable_skills(content);
        for (layer, name, file) in content.layered() {
            let is_portable = portable.iter().any(|folder| name.starts_with(folder));
            let to = format!("{}/{name}", if is_portable { Layer::Shared } else { layer });
            let is_left = |path: &Path| {
                ignored.iter().any(|it| path.starts_with(it))
                    || self.destination != self.origin
                        && self.destination.starts_with(self.origin)
                        && path.starts_with(self.destination)
            };
            let is_empty = name == Declaration::ManifestExtras.path() && is_in_manifest(file);
            if !is_empty && !file.origin().is_some_and(is_left) {
                self.place(file, to);
            }
        }
        for (_, file) in &content.standard_files {
            let Some(path) = file.origin() else { continue };
            let name = files::name(path);
            match self.destination.join(name) {
                taken if taken == path => self.record(path, Some(name.to_owned()), None),
                taken if taken.exists() => self.leave(path, "the package's folder has one already"),
                _ => self.place(file, name.to_owned()),
            }
        }
    }

    fn place(&mut self, file: &TreeFile, to: String) {
        let content = match file {
            TreeFile::Disk(file) => NewFile::CopyOf(file.path.clone()),
            TreeFile::Generated(file) => NewFile::Text(file.text.clone()),
        };
        self.record(file.origin().unwrap_or(self.origin), Some(to.clone()), None);
        self.plan.files.insert(to, content);
    }

    /// Gives a reason for each file of the plugin that was not placed.
    fn account_for_the_rest(&mut self, plugin: &Plugin, content: &PluginContent) {
        for path in plugin.manifests.iter().filter_map(|manifest| manifest.span.source.path()) {
            self.leave(path, "it became the manifest");
        }
        for path in &content.merged {
            self.leave(path, "it was merged with the plugin's other declarations");
        }
        if self.origin.join("aipkg.toml").exists() {
            self.leave(&self.origin.join("aipkg.toml"), "copy its settings by hand");
        }
        for skipped in &content.skipped {
            let reason = Some(skipped.reason.explanation().to_owned());
            self.plan.outcomes.push(FileOutcome { path: skipped.path.clone(), to: None, reason });
        }
    }

    /// Records why a file is not copied, unless something is recorded of it already.
    fn leave(&mut self, path: &Path, reason: &str) {
        let name = self.name_of(path);
        if self.plan.outcomes.iter().all(|outcome| outcome.path != name) {
            self.record(path, None, Some(reason.to_owned()));
        }
    }

    fn record(&mut self, path: &Path, to: Option<String>, reason: Option<String>) {
        self.plan.outcomes.push(FileOutcome { path: self.name_of(path), to, reason });
    }

    fn name_of(&self, path: &Path) -> String {
        files::inside(self.origin, path).unwrap_or_else(|| files::shown(path))
    }
}

/// Whether the extra keys of a plugin's manifest are only those that the package has fields for.
fn is_in_manifest(extras: &TreeFile) -> bool {
    let keys = serde_json::from_str::<serde_json::Map<_, _>>(&extras.text()).unwrap_or_default();
    keys.keys().all(|key| matches!(key.as_str(), "author" | "displayName" | "keywords"))
}

/// For a plugin of one client: the folders, each with a final `/`, of the skills that would work
/// in any other.
fn portable_skills(content: &PluginContent) -> Vec<String> {
    let [(_, files)] = &content.targets[..] else { return Vec::new() };
    let reaches_out = |name: &str, text: &str| {
        let to_top = "../".repeat(name.matches('/').count());
        let mut folders =
            text.split(&to_top).skip(1).filter_map(|rest| Some(rest.split_once('/')?.0));
        folders
            .any(|top| top != "skills" && files.keys().any(|it| it.starts_with(&format!("{top}/"))))
    };
    let is_portable = |folder: &&str| {
        let mut inside = files.iter().filter(|(name, _)| name.starts_with(*folder));
        inside.all(|(name, file)| {
            let text = file.text();
            platform_marker(name, text.as_bytes()).is_none() && !reaches_out(name, &text)
        })
    };
    let folders = files.keys().filter_map(|name| name.strip_suffix("SKILL.md"));
    let folders = folders.filter(|it| it.starts_with("skills/") && it.matches('/').count() == 2);
    folders.filter(is_portable).map(str::to_owned).collect()
}

impl InitPlan {
    /// Takes the plugin's fields, and changes those that a manifest could not hold as they are.
    fn take_fields(&mut self, fields: &Node) {
        for (key, node) in fields.entries() {
            let (written, text) = (node.to_json(), node.text().unwrap_or_default());
            let value: Option<Value> = match key.as_str() {
                "schema" | "licenseFile" | "readme" | "iconFile" => continue,
                "id" => Some(PackageId::resembling(text).as_str().into()),
                "version" => Version::resembling(node.text().unwrap_or(&written.to_string()))
                    .map(|it| json!(it)),
                "description" => Some(shortened(text).into()),
                _ => Some(written.clone()),
            };
            let Some(value) = value.filter(|value| is_valid_field(key, value)) else { continue };
            if value != written {
                self.notes.push(match key.as_str() {
                    "description" => {
                        format!("the description was cut to {MAX_DESCRIPTION} characters")
                    }
                    key => format!(
                        "the plugin's {key} {written} is not valid here, so it became {value}"
                    ),
                });
            }
            self.fields.insert(key.value.clone(), value);
        }
        for (field, note) in [
            ("version", "the plugin has no usable version, so the package starts at 0.1.0"),
            ("description", "the plugin has no description, so replace the placeholder"),
            ("authors", "the plugin names no author, so check `authors`"),
        ] {
            if !self.fields.contains_key(field) {
                self.notes.push(note.to_owned());
            }
        }
    }
}

/// Cuts a description to the limit, at the end of a word.
fn shortened(description: &str) -> String {
    let mut rest = description.char_indices().skip(MAX_DESCRIPTION - 1);
    match (rest.next(), rest.next()) {
        (Some((limit, _)), Some(_)) => {
            format!("{}…", &description[..description[..limit].rfind(' ').unwrap_or(limit)])
        }
        _ => description.to_owned(),
    }
}
