//! Turns a plugin, a folder of skills or a set of rules into a package.
//!
//! The invariant: every file of the original has a [`FileOutcome`], which is a place or a reason.

mod components;
mod marketplace;
mod placement;
mod plugin;
mod references;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use components::Declaration;
pub use marketplace::Marketplace;
use serde_json::Value;

use super::{FileOutcome, InitPlan, NewFile};
use crate::diagnostic::{Code, Diagnostic, FileName, Result};
use crate::document::Node;
use crate::files;
use crate::project::Walk;
use crate::settings::Settings;
use crate::spec::PackageId;
use crate::text::encoding;

/// Hidden folders in which platforms keep what a package is made of.
const HIDDEN_FOLDERS: [&str; 5] = [".claude-plugin", ".claude", ".cursor", ".github", ".agents"];
const HIDDEN_FILES: [&str; 3] = [".mcp.json", ".lsp.json", ".cursorrules"];

pub enum Conversion {
    Package(InitPlan),
    /// It holds many plugins, and the user has to choose.
    Marketplace(Marketplace),
}

/// The original's files that have no outcome yet, and the plan that gives them one.
struct Converter {
    origin: PathBuf,
    destination: PathBuf,
    waiting: BTreeMap<String, PathBuf>,
    plan: InitPlan,
}

/// `id` chooses among the plugins of a marketplace that share one folder.
pub fn convert(origin: &Path, destination: &Path, id: Option<&PackageId>) -> Result<Conversion> {
    let origin = files::canonical(origin)?;
    let listing = marketplace::listing_of(&origin, id);
    let has_manifest = origin.join(plugin::MANIFEST).exists();
    if !has_manifest
        && listing.is_none()
        && let Some(marketplace) = Marketplace::read(&origin)?
    {
        return Ok(Conversion::Marketplace(marketplace));
    }
    let mut converter = Converter {
        origin,
        destination: destination.to_owned(),
        waiting: BTreeMap::new(),
        plan: InitPlan::default(),
    };
    converter.survey()?;
    let is_plugin = has_manifest || listing.is_some() || converter.looks_like_plugin();
    if is_plugin {
        converter.plugin(listing)?;
    } else {
        converter.component(Declaration::Mcp, None);
    }
    converter.place_files(is_plugin);
    converter.finish().map(Conversion::Package)
}

impl Converter {
    fn survey(&mut self) -> Result<()> {
        let settings = Settings::default();
        let hidden = HIDDEN_FOLDERS.into_iter().filter(|name| self.origin.join(name).is_dir());
        let prefixes: Vec<String> =
            hidden.map(|name| format!("{name}/")).chain([String::new()]).collect();
        for prefix in &prefixes {
            let walk =
                Walk::survey(&settings, &self.origin, &files::tidy(&self.origin.join(prefix)))?;
            self.waiting.extend(
                walk.files.into_iter().map(|(name, file)| (format!("{prefix}{name}"), file.path)),
            );
            for skipped in walk.skipped {
                let name = format!("{prefix}{}", skipped.path);
                let path = self.origin.join(&name);
                if HIDDEN_FILES.contains(&name.as_str()) && walk.boundary.follow(&path).is_ok() {
                    self.waiting.insert(name, path);
                } else if !prefixes.contains(&name) {
                    self.leave(&name, skipped.reason.explanation());
                }
            }
            for problem in walk.problems {
                let Some(FileName::Disk(path)) = problem.place.as_ref().map(|place| &place.file)
                else {
                    return Err(problem);
                };
                self.leave(
                    &files::inside(&self.origin, path).unwrap_or_default(),
                    &problem.message,
                );
            }
        }
        Ok(())
    }

    fn leave(&mut self, name: &str, reason: &str) {
        self.waiting.remove(name);
        self.plan.outcomes.push(FileOutcome {
            path: name.to_owned(),
            to: None,
            reason: Some(reason.to_owned()),
        });
    }

    fn place(&mut self, name: &str, to: String) {
        let Some(source) = self.waiting.remove(name) else { return };
        if self.destination.join(&to) == source {
            return self.plan.outcomes.push(FileOutcome {
                path: name.to_owned(),
                to: Some(to),
                reason: None,
            });
        }
        if !to.contains('/') && self.destination.join(&to).exists() {
            return self.leave(name, "the package's folder has one already");
        }
        self.put(name, to, NewFile::CopyOf(source));
    }

    /// Where two files want one place, the second gets a numbered name beside it.
    fn put(&mut self, name: &str, wanted: String, content: NewFile) {
        let (folder, file) = wanted.split_at(wanted.rfind('/').map_or(0, |slash| slash + 1));
        let numbered =
            (2..=self.plan.files.len() + 1).map(|number| format!("{folder}{number}-{file}"));
        let free = [wanted.clone()]
            .into_iter()
            .chain(numbered)
            .find(|to| !self.plan.files.contains_key(to));
        let to = free.filter(|to| *to != wanted).inspect(|to| {
            self.plan.notes.push(format!("{name} is now {to}, since its place was taken"));
        });
        let to = to.unwrap_or(wanted);
        self.waiting.remove(name);
        self.plan.files.insert(to.clone(), content);
        self.plan.outcomes.push(FileOutcome { path: name.to_owned(), to: Some(to), reason: None });
    }

    fn finish(mut self) -> Result<InitPlan> {
        let has_servers =
            ["mcpServers", "lspServers"].iter().any(|list| self.plan.fields.contains_key(*list));
        if !has_servers && !self.plan.files.keys().any(|name| name.contains('/')) {
            return Err(Diagnostic::new(
                Code::NoContent,
                format!("{} holds no plugin, skill or rule", files::shown(&self.origin)),
            )
            .help(
                "name the folder that has `.claude-plugin/`, \
                 a `SKILL.md`, or `.mdc` or `.instructions.md` files",
            ));
        }
        self.warn_of_references();
        self.plan.outcomes.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(self.plan)
    }
}

/// Empty for what is not text, or is too large to be a skill's or a rule's.
fn read_text(path: &Path) -> String {
    let bytes = files::read(path).unwrap_or_default();
    encoding::decode(&bytes).unwrap_or_else(|| {
        if bytes.contains(&0) {
            String::new()
        } else {
            String::from_utf8_lossy(&bytes).into_owned()
        }
    })
}

fn read_json(path: &Path) -> Result<Value> {
    Ok(Node::from_json(&files::read_source(path)?)?.to_json())
}
