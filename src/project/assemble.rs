//! Puts a project's files and fields together as they will be in the archive.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::aispec::settings_file::SETTINGS_FILE;
use super::filter::FileFilter;
use super::links::Boundary;
use super::tree::{DiskFile, Tree, TreeFile};
use super::walk::{Skipped, TOP_FOLDERS, Walk, checkout, letter_case};
use super::{Project, ProjectKind, cargo, plugin, standard_files};
use crate::diagnostic::{Code, Diagnostic, IoContext, Result};
use crate::document::Node;
use crate::settings::Scripts;
use crate::spec::{Capability, DraftManifest, Layers, Manifest, PackagePath};
use crate::text::words;
use crate::{files, settings};

/// The result of compiling the project's `bins`.
pub enum Binaries {
    /// Each binary's name in the archive, and its path on disk.
    Built(Vec<(PackagePath, PathBuf)>),
    /// They were not compiled, so the package records only their names.
    Unbuilt,
}

/// A project's files and manifest, ready to be validated and packed.
pub struct Assembled {
    pub tree: Tree,
    pub draft: DraftManifest,
    pub skipped: Vec<Skipped>,
    /// The names of the `bins` that were not compiled.
    pub unbuilt: BTreeSet<String>,
    pub problems: Vec<Diagnostic>,
    pub rules: Rules,
}

/// Which rules a project has to keep.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rules {
    Package,
    /// A native plugin that is being packed.
    PackedPlugin,
    /// A native plugin that is only read, and so need not keep the rules of a registry.
    PluginInPlace,
}

/// What was found on disk, before it has its names in the archive.
pub(super) struct Collected {
    pub files: Vec<(PackagePath, TreeFile)>,
    pub has_content: bool,
    pub skipped: Vec<Skipped>,
    pub problems: Vec<Diagnostic>,
}

impl Project {
    /// Walks the project's files, and completes its manifest from them.
    ///
    /// `ceiling` is the folder that holds a copy of an old commit. No link is followed out of it,
    /// and the checks of a checkout do not apply to it.
    pub fn assemble(&self, binaries: Binaries, ceiling: Option<&Path>) -> Result<Assembled> {
        let mut fields = self.fields.clone();
        let Collected { mut files, has_content, mut skipped, problems: found } = match &self.plugin
        {
            Some(plugin) => plugin.collect(self, &mut fields, ceiling)?,
            None => self.collect(&mut fields, ceiling)?,
        };
        let mut unbuilt = BTreeSet::new();
        match binaries {
            Binaries::Unbuilt => {
                unbuilt.extend(self.settings.bins.iter().map(|bin| bin.value.clone()));
            }
            Binaries::Built(built) => {
                for (name, path) in built {
                    let found = path.metadata().while_trying_to("read", &path)?;
                    files.push((name, TreeFile::Disk(DiskFile::new(&path, &found)?)));
                }
            }
        }
        let mut problems = self.problems.clone();
        problems.extend(found);
        let files = self.by_stored_name(files, &mut problems);
        problems.extend(letter_case::in_content(files.keys()));
        self.complete(&mut fields, &files);
        let rules = self.rules();
        let draft = if self.kind == ProjectKind::Plugin {
            plugin::draft(self, fields, &mut problems)
        } else {
            let siblings = if self.kind == ProjectKind::Aispec { &[] } else { settings::FIELDS };
            DraftManifest::read(&fields, self.syntax(), siblings, &mut problems)
        };
        let Manifest { mcp_servers, lsp_servers, dependencies, .. } = &draft.manifest;
        let has_files = has_content || !self.settings.bins.is_empty();
        if !has_files && mcp_servers.is_empty() && lsp_servers.is_empty() && dependencies.is_empty()
        {
            problems.push(no_content(self, &skipped));
        }
        let manifest = draft
            .id
            .as_ref()
            .map(|id| (PackagePath::of_manifest(id), draft.manifest.fields.to_pretty_json()));
        let tree = Tree { files, manifest, line_endings: self.settings.line_endings };
        skipped.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(Assembled { tree, draft, skipped, unbuilt, problems, rules })
    }

    fn rules(&self) -> Rules {
        match (&self.plugin, self.is_for_registry) {
            (None, _) => Rules::Package,
            (Some(_), true) => Rules::PackedPlugin,
            (Some(_), false) => Rules::PluginInPlace,
        }
    }

    /// Walks `shared/` and the other top folders, and sets the `fields` that name standard files.
    fn collect(&self, fields: &mut Node, ceiling: Option<&Path>) -> Result<Collected> {
        let root = self.existing_root()?;
        let filter = FileFilter::new(&self.settings, self.id().unwrap_or_default());
        let boundary = Boundary::around(&self.workspace_root, ceiling).including(self.folder());
        let mut walk = Walk::new(filter, boundary);
        walk.run(&self.workspace_root, &root)?;
        let has_content = walk.files.iter().any(|(name, _)| name.is_content());
        standard_files::add(self, fields, &mut walk);

        let mut problems = std::mem::take(&mut walk.problems);
        problems.extend(walk.filter.unused_patterns(self.folder()));
        if ceiling.is_none() {
            problems.extend(checkout::problems(&root, &walk, &|name| self.needs_file(name)));
            problems.extend(cargo::excluded_files(self, &walk));
        }
        let files = walk.files.into_iter().map(|(name, file)| (name, TreeFile::Disk(file)));
        Ok(Collected { files: files.collect(), has_content, skipped: walk.skipped, problems })
    }

    /// Returns the name that a file has in the archive, by the settings `layout` and `scripts`.
    fn stored_name(&self, name: &PackagePath) -> Result<PackagePath> {
        let default = if self.plugin.is_some() { Scripts::Tools } else { Scripts::InPlace };
        match self.settings.scripts.unwrap_or(default) {
            // A tree may have scripts under `tools/` already, if it was taken out of an archive.
            Scripts::InPlace if name.layout().is_none() => Ok(name.clone()),
            Scripts::InPlace => Ok(name.in_layout(self.settings.layout)),
            Scripts::Tools => name.in_layout(self.settings.layout).stored_under_tools(),
        }
    }

    /// Keys the files by their names in the archive, and reports two that would share a name.
    fn by_stored_name(
        &self,
        found: Vec<(PackagePath, TreeFile)>,
        problems: &mut Vec<Diagnostic>,
    ) -> BTreeMap<PackagePath, TreeFile> {
        let mut files = BTreeMap::<_, TreeFile>::new();
        for (name, file) in found {
            let origin = file.origin().unwrap_or(&self.manifest_path).to_owned();
            match self.stored_name(&name).map(|name| files.entry(name)) {
                Err(problem) => problems.push(problem.at(origin.as_path())),
                Ok(Entry::Vacant(slot)) => drop(slot.insert(file)),
                Ok(Entry::Occupied(first)) if first.get().origin() == Some(&origin) => {}
                Ok(Entry::Occupied(first)) => {
                    let message = format!(
                        "this and `{}` would both be packed as `{}`",
                        files::shown(&origin),
                        first.key()
                    );
                    let problem = Diagnostic::new(Code::PathCollision, message)
                        .at(first.get().origin().unwrap_or(&origin));
                    problems.push(problem.help("rename or remove one of them"));
                }
            }
        }
        files
    }

    /// Returns the package's root. Fails if the `root` setting names no folder.
    fn existing_root(&self) -> Result<PathBuf> {
        let root = self.root();
        let Some(written) = &self.settings.root else { return Ok(root) };
        let help = match letter_case::other_spelling(self.folder(), &root) {
            Some(on_disk) => format!("letter case matters, and it is `{}`", files::shown(&on_disk)),
            None if root.is_dir() => return Ok(root),
            None => "`root` names the folder that has `shared/` and `apm/`".to_owned(),
        };
        let message = format!("there is no folder `{}`", written.display());
        Err(Diagnostic::new(Code::FileMissing, message).at(&written.span).help(help))
    }

    /// Whether a file at this path from the root is packed, or decides what is, before any filter.
    fn needs_file(&self, name: &str) -> bool {
        name.split_once('/').is_some_and(|(top, _)| TOP_FOLDERS.contains(&top))
            || self.kind == ProjectKind::Aispec && name == SETTINGS_FILE
            || standard_files::is_found_by_default(name, &self.fields)
    }

    /// Sets the fields that depend on the files: hook paths, `capabilities` and `targets`.
    fn complete(&self, fields: &mut Node, files: &BTreeMap<PackagePath, TreeFile>) {
        for hook in fields.get_mut("hooks").map(Node::items_mut).unwrap_or_default() {
            if let Some(path) = hook.get("path").and_then(Node::parsed::<PackagePath>)
                && let Ok(stored) = self.stored_name(&path)
            {
                hook.set("path", path.with(stored.as_str()));
            }
        }
        if self.kind == ProjectKind::Aispec {
            return;
        }
        fields.set_default(
            "capabilities",
            fields.with_list(Capability::derive(files.keys(), fields)),
        );
        if let Some(folders) = Layers::new(files.keys()).default_targets() {
            fields.set_default("targets", fields.with_list(folders));
        }
    }
}

fn no_content(project: &Project, skipped: &[Skipped]) -> Diagnostic {
    let skipped = skipped
        .iter()
        .map(|skipped| format!("`{}` ({})", skipped.path, skipped.reason.explanation()));
    let skipped = words::some_of(skipped, 3);
    let (lack, help) = if project.plugin.is_some() {
        (
            "the plugin has no skill, command, agent, rule, server or hook",
            "add a file such as `skills/hello/SKILL.md`",
        )
    } else {
        (
            "no file in `shared/`, `apm/` or `tools/`, no server and no dependency",
            "add a file such as `shared/skills/hello/SKILL.md`",
        )
    };
    Diagnostic::new(Code::NoContent, format!("there is nothing to pack: {lack}"))
        .at(project.manifest_path.as_path())
        .help(if skipped.is_empty() {
            help.to_owned()
        } else {
            format!("{help}. Skipped: {skipped}")
        })
}
