//! Puts a project's files and fields together as they will be in the archive.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::aispec::settings_file::SETTINGS_FILE;
use super::filter::FileFilter;
use super::links::Boundary;
use super::tree::{DiskFile, Tree};
use super::walk::{Skipped, TOP_FOLDERS, Walk, checkout, letter_case};
use super::{Project, ProjectKind, cargo, standard_files};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::Node;
use crate::document::shape::Syntax;
use crate::spec::{Capability, DraftManifest, Layers, Layout, Manifest, PackagePath};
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
}

impl Project {
    /// Walks the project's files, and completes its manifest from them.
    ///
    /// `ceiling` is the folder that holds a copy of an old commit. No link is followed out of it,
    /// and the checks of a checkout do not apply to it.
    pub fn assemble(&self, binaries: Binaries, ceiling: Option<&Path>) -> Result<Assembled> {
        let root = self.existing_root()?;
        let filter = FileFilter::new(&self.settings, self.id().unwrap_or_default());
        let boundary = Boundary::around(&self.workspace_root, ceiling).including(self.folder());
        let mut walk = Walk::new(filter, boundary);
        walk.run(&self.workspace_root, &root)?;
        let mut unbuilt = BTreeSet::new();
        match binaries {
            Binaries::Unbuilt => {
                unbuilt.extend(self.settings.bins.iter().map(|bin| bin.value.clone()));
            }
            Binaries::Built(built) => {
                for (name, path) in built {
                    walk.add_named(name, &path)?;
                }
            }
        }
        let has_files = !unbuilt.is_empty() || walk.files.iter().any(|(name, _)| name.is_content());
        let mut fields = self.fields.clone();
        standard_files::add(self, &mut fields, &mut walk);

        let mut problems = self.problems.clone();
        problems.append(&mut walk.problems);
        problems.extend(walk.filter.unused_patterns(self.folder()));
        if ceiling.is_none() {
            problems.extend(checkout::problems(&root, &walk, &|name| self.needs_file(name)));
            problems.extend(cargo::excluded_files(self, &walk));
        }
        let files = by_name(walk.files, self.settings.layout, &mut problems);
        problems.extend(letter_case::in_content(files.keys()));
        self.complete(&mut fields, &files);
        let siblings = if self.syntax() == Syntax::Toml { settings::FIELDS } else { &[] };
        let draft = DraftManifest::read(&fields, self.syntax(), siblings, &mut problems);
        let Manifest { mcp_servers, lsp_servers, dependencies, .. } = &draft.manifest;
        if !has_files && mcp_servers.is_empty() && lsp_servers.is_empty() && dependencies.is_empty()
        {
            problems.push(no_content(self, &walk.skipped));
        }
        let manifest = draft
            .id
            .as_ref()
            .map(|id| (PackagePath::of_manifest(id), draft.manifest.fields.to_pretty_json()));
        let tree = Tree { files, manifest, line_endings: self.settings.line_endings };
        walk.skipped.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(Assembled { tree, draft, skipped: walk.skipped, unbuilt, problems })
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
    fn complete(&self, fields: &mut Node, files: &BTreeMap<PackagePath, DiskFile>) {
        for hook in fields.get_mut("hooks").map(Node::items_mut).unwrap_or_default() {
            if let Some(path) = hook.get("path").and_then(Node::parsed::<PackagePath>) {
                hook.set("path", path.with(path.in_layout(self.settings.layout).as_str()));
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

/// Keys the files by their names in the archive, and reports two files that would share a name.
fn by_name(
    found: Vec<(PackagePath, DiskFile)>,
    layout: Layout,
    problems: &mut Vec<Diagnostic>,
) -> BTreeMap<PackagePath, DiskFile> {
    let mut files = BTreeMap::new();
    for (name, file) in found {
        match files.entry(name.in_layout(layout)) {
            Entry::Vacant(slot) => drop(slot.insert(file)),
            Entry::Occupied(first) if first.get().path == file.path => {}
            Entry::Occupied(first) => {
                let message = format!(
                    "this and `{}` would both be packed as `{}`",
                    files::shown(&file.path),
                    first.key()
                );
                let problem =
                    Diagnostic::new(Code::PathCollision, message).at(first.get().path.as_path());
                problems.push(problem.help("rename or remove one of them"));
            }
        }
    }
    files
}

/// Reports an empty package, and names what was skipped, since that is the likely cause.
fn no_content(project: &Project, skipped: &[Skipped]) -> Diagnostic {
    let skipped = skipped
        .iter()
        .map(|skipped| format!("`{}` ({})", skipped.path, skipped.reason.explanation()));
    let skipped = words::some_of(skipped, 3);
    let help = "add a file such as `shared/skills/hello/SKILL.md`";
    Diagnostic::new(
        Code::NoContent,
        "there is nothing to pack: no file in `shared/`, \
         `apm/` or `tools/`, no server and no dependency",
    )
    .at(project.manifest_path.as_path())
    .help(if skipped.is_empty() {
        help.to_owned()
    } else {
        format!("{help}. Skipped: {skipped}")
    })
}
