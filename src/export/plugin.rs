//! Decides which files one client's plugin has, and what it loses.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;

use rayon::prelude::*;
use unicase::UniCase;

use super::ExportTarget;
use super::content::PlannedFile;
use super::tools::Tools;
use crate::clients::Client;
use crate::clients::write::{Destination, Loss, TranslatedFile, Translator};
use crate::diagnostic::Result;
use crate::load::Loaded;
use crate::spec::component::{ComponentKind, Components, FileComponent};
use crate::spec::{Location, PackagePath};
use crate::text::keyword::Keyword;

/// Components that are larger than this in all are not kept in memory, but translated twice.
const MAX_KEPT_SIZE: u64 = 2 << 20;

/// One package for one client.
pub struct PluginPlan<'a> {
    pub loaded: &'a Loaded,
    pub translator: Translator<'a>,
    /// Every file, by its path in the plugin's folder.
    pub files: BTreeMap<String, PlannedFile<'a>>,
    /// The files that a client starts, which are executable whatever their first bytes are.
    pub programs: BTreeSet<String>,
    pub losses: Vec<Loss>,
    /// Held while a large file is translated, so that memory does not grow with the number of cores.
    pub large_file: Mutex<()>,
    /// The paths of `files` as a file system that ignores case sees them.
    taken: BTreeSet<UniCase<String>>,
}

impl<'a> PluginPlan<'a> {
    pub fn plan(
        loaded: &'a Loaded,
        target: &ExportTarget,
        components: &'a Components,
    ) -> Result<Self> {
        let tools = Tools::of(&loaded.package);
        let translator = Translator {
            client: target.client,
            destination: Destination::Plugin,
            id: &loaded.package.id,
            components,
            tools: tools.commands(),
        };
        let mut plugin = Self {
            loaded,
            translator,
            files: BTreeMap::new(),
            programs: BTreeSet::new(),
            losses: Vec::new(),
            large_file: Mutex::new(()),
            taken: BTreeSet::new(),
        };
        let placed = plugin.add_components(target)?;
        plugin.add_declarations(target, &tools, placed.rules)?;
        plugin.add_other_files(target, &placed.moved_skills);
        plugin.announce_dependencies(target);
        plugin.announce_foreign_files(target);
        plugin.taken.clear();
        Ok(plugin)
    }

    /// Adds a file, unless its path is taken. Returns whether it did.
    pub(super) fn add(&mut self, path: &str, content: PlannedFile<'a>) -> bool {
        let is_free = self.taken.insert(UniCase::new(path.to_owned()));
        if is_free {
            self.files.insert(path.to_owned(), content);
        }
        is_free
    }

    fn add_components(&mut self, target: &ExportTarget) -> Result<ComponentPaths<'a>> {
        let components = &self.translator.components.files;
        let size: u64 = components.iter().map(|file| self.size_of(&file.path)).sum();
        let translate = |file: &'a FileComponent| {
            let mut losses = Vec::new();
            let placed = self.translate(file, &mut losses)?.map(|translated| {
                let path = self.path_of(file, &translated);
                match translated.text {
                    None => (path, PlannedFile::Packed(&file.path)),
                    Some(text) if size <= MAX_KEPT_SIZE => (path, PlannedFile::Text(text)),
                    Some(_) => (path, PlannedFile::Translated(file)),
                }
            });
            Ok((file, placed, losses))
        };
        let translated: Vec<_> = components.par_iter().map(translate).collect::<Result<_>>()?;
        let mut placed = ComponentPaths::default();
        for (file, translation, mut losses) in translated {
            self.losses.append(&mut losses);
            let Some((path, content)) = translation else {
                self.keep_as_data(target, &file.inside, &file.path);
                continue;
            };
            if !self.add(&path, content) && file.kind != ComponentKind::App {
                let reason = format!("another component becomes `{path}` too");
                self.losses.push(Loss::whole(file.kind.as_str(), &file.name, reason));
            } else if let Some(folder) = file.folder().filter(|_| path != file.inside) {
                placed.moved_skills.push((folder, path.trim_end_matches("/SKILL.md").to_owned()));
            } else if file.kind == ComponentKind::Rule {
                placed.rules.push(path);
            } else if file.kind == ComponentKind::Program {
                self.programs.insert(path);
            }
        }
        Ok(placed)
    }

    fn path_of(&self, file: &FileComponent, translated: &TranslatedFile) -> String {
        let is_read_at_the_top =
            self.translator.client.instruction_files.contains(&file.inside.as_str())
                && translated.path == file.inside;
        match translated.kind {
            ComponentKind::Skill
            | ComponentKind::Command
            | ComponentKind::Agent
            | ComponentKind::Rule
                if !is_read_at_the_top =>
            {
                format!("{}s/{}", translated.kind, translated.path)
            }
            _ => file.inside.clone(),
        }
    }

    /// Copies the file of a component that is lost, in case another refers to it.
    fn keep_as_data(&mut self, target: &ExportTarget, inside: &str, path: &'a PackagePath) {
        if inside.contains('/') && !target.writer.loads(inside) {
            self.add(inside, PlannedFile::Packed(path));
        }
    }

    fn add_other_files(&mut self, target: &ExportTarget, moved_skills: &[(&str, String)]) {
        let components = self.translator.components;
        for (inside, path) in &components.other_files {
            let moved = moved_skills.iter().find_map(|(old, new)| {
                Some(format!("{new}/{}", inside.strip_prefix(old)?.strip_prefix('/')?))
            });
            let inside = moved.as_ref().unwrap_or(inside);
            // A `SKILL.md` among a skill's own files, or a README among commands, was there before.
            let is_as_before = inside.starts_with("skills/")
                || target.source == target.client.platform() && inside.contains("/README");
            if target.writer.loads(inside) && !is_as_before {
                let reason = format!(
                    "{} would load it, which the package does not intend",
                    target.client.title
                );
                self.losses.push(Loss::whole("file", inside, reason));
            } else if !self.add(inside, PlannedFile::Packed(path))
                && !self.files.get(inside).is_some_and(|it| it.is_copy_of(path))
            {
                self.losses.push(Loss::whole("file", inside, "a translated file has its path"));
            }
        }
        for unloaded in &components.unloaded {
            let kind = unloaded.kind.map_or("file", Keyword::as_str);
            self.losses.push(Loss::whole(kind, &unloaded.inside, &unloaded.reason));
            self.keep_as_data(target, &unloaded.inside, &unloaded.path);
        }
        // The tools, and the README and the like, unless a layer has its own.
        for path in self.loaded.package.files.keys().filter(|path| !path.is_manifest()) {
            if matches!(path.location(), Location::Tool(_) | Location::Other)
                && !target.writer.loads(path.as_str())
            {
                self.add(path.as_str(), PlannedFile::Packed(path));
            }
        }
    }

    /// Announces what only the client that a native plugin was written for reads, such as `policies/`.
    fn announce_foreign_files(&mut self, target: &ExportTarget) {
        let components = self.translator.components;
        let author = Client::of(components.written_for.as_ref().unwrap_or(&target.source));
        let Some(author) = author.filter(|author| *author != target.client) else { return };
        for top in author.plugin.iter().flat_map(|format| format.discovery.other_paths) {
            if components.other_files.keys().any(|path| path.split('/').next() == Some(top)) {
                self.losses.push(Loss::whole(
                    "configuration",
                    *top,
                    format!("only {} reads it", author.title),
                ));
            }
        }
    }

    fn announce_dependencies(&mut self, target: &ExportTarget) {
        for dependency in &self.loaded.package.manifest.dependencies {
            if dependency.targets().cover(&target.client.platform()) {
                let reason = "a plugin cannot bring another package along";
                self.losses.push(Loss::whole("dependency", dependency.id.as_str(), reason));
            }
        }
    }
}

/// What the later steps need to know of where the components went.
#[derive(Default)]
struct ComponentPaths<'a> {
    rules: Vec<String>,
    /// The old and the new folder of each skill that moved.
    moved_skills: Vec<(&'a str, String)>,
}
