//! Stores the files of a plugin's clients in `shared/` and `apm/`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::Plugin;
use super::folder::PluginFolder;
use super::select::Selection;
use crate::diagnostic::{Diagnostic, Result};
use crate::document::{Node, Value};
use crate::files;
use crate::project::assemble::Collected;
use crate::project::filter::FileFilter;
use crate::project::links::Boundary;
use crate::project::tree::TreeFile;
use crate::project::walk::{Skipped, Walk, checkout};
use crate::project::{Project, standard_files};
use crate::spec::component::{Components, ContentFolder, Declaration};
use crate::spec::{Layer, Moniker, PackagePath, Targets};

/// The names of a licence file that a plugin inherits from a folder above it.
const LICENSE_FILES: [&str; 7] = [
    "LICENSE.txt",
    "LICENSE",
    "LICENSE.md",
    "LICENCE",
    "LICENCE.md",
    "LICENSE-APACHE",
    "LICENSE-MIT",
];

/// A plugin's files, before they are put into layers.
#[derive(Default)]
pub struct PluginContent {
    /// What each target gets, by its path inside a layer.
    pub targets: Vec<(Moniker, BTreeMap<String, TreeFile>)>,
    /// The README, the licence and the icon, under their names in the archive.
    pub standard_files: Vec<(PackagePath, TreeFile)>,
    /// The files that are stored under another path, or were merged into another file.
    pub merged: Vec<PathBuf>,
    pub skipped: Vec<Skipped>,
    pub problems: Vec<Diagnostic>,
}

impl Plugin {
    /// Returns the plugin's files under their paths in a package, and sets `targets` in `fields`.
    pub(in crate::project) fn collect(
        &self,
        project: &Project,
        fields: &mut Node,
        ceiling: Option<&Path>,
    ) -> Result<Collected> {
        let mut content = self.content(project, fields, ceiling)?;
        let mut problems = std::mem::take(&mut content.problems);
        // An invalid list is left as it is, to be reported with the other fields.
        let written = fields.get("targets").cloned().unwrap_or_else(|| fields.with_list([""; 0]));
        let wanted: Option<Vec<_>> = written.items().iter().map(Node::parsed::<Moniker>).collect();
        if let Some(wanted) = wanted.filter(|_| matches!(written.value, Value::List(_))) {
            content.add_targets(wanted.into_iter().map(|target| target.value), &written);
            let targets: BTreeSet<_> = content.targets.iter().map(|(target, _)| target).collect();
            fields.set("targets", written.with_list(targets));
        }
        let mut files = content.standard_files.clone();
        for (layer, name, file) in content.layered() {
            match format!("{layer}/{name}").parse::<PackagePath>() {
                Ok(path) => files.push((path, file.clone())),
                Err(problem) => problems.push(problem.at(file.origin().unwrap_or(&self.folder))),
            }
        }
        Ok(Collected {
            files,
            has_content: content.has_files(),
            skipped: content.skipped,
            problems,
        })
    }

    /// Reads which files each client gets, and sets the `fields` that name the standard files.
    /// `ceiling` is the folder that holds a copy of an old commit.
    pub fn content(
        &self,
        project: &Project,
        fields: &mut Node,
        ceiling: Option<&Path>,
    ) -> Result<PluginContent> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        let mut content = PluginContent::default();
        let mut paths = self.folders();
        paths.sort_by_key(|path| *path != self.folder);
        for path in paths {
            self.add_folder(&mut content, path, project, fields, ceiling)?;
        }
        content.targets.sort_by_key(|(target, _)| {
            self.variants.iter().position(|it| it.format.target == target.as_str())
        });
        // Clients that share a manifest find the same faults in it.
        let mut seen = BTreeSet::new();
        content
            .problems
            .retain(|problem| seen.insert(format!("{} {:?}", problem.message, problem.place)));
        Ok(content)
    }

    /// Names the nearest licence file above the plugin, if nothing else gives it a licence.
    fn inherit_license(&self, fields: &mut Node, boundary: &Boundary) {
        let is_license = |path: &PathBuf| {
            ["LICENSE", "LICENCE"].iter().any(|it| files::name(path).starts_with(it))
        };
        if fields.get("licenseExpression").is_some()
            || files::list(&self.folder).is_ok_and(|own| own.iter().any(is_license))
        {
            return;
        }
        // The folders above are not listed, since one of them may hold every plugin.
        let above = self.folder.ancestors().skip(1).take_while(|folder| boundary.contains(folder));
        let mut candidates = above.flat_map(|folder| LICENSE_FILES.map(|name| folder.join(name)));
        if let Some(path) = candidates.find(|path| path.is_file()) {
            fields.set_default("licenseFile", fields.with(path.to_string_lossy()));
        }
    }

    fn add_folder(
        &self,
        content: &mut PluginContent,
        path: &Path,
        project: &Project,
        fields: &mut Node,
        ceiling: Option<&Path>,
    ) -> Result<()> {
        let is_first = content.targets.is_empty();
        // Clients install a plugin by cloning it, so they get whatever git tracks. In an old commit,
        // that is every file.
        let filter = FileFilter::new(&project.settings, project.id().unwrap_or_default())
            .keeping_tracked(if ceiling.is_some() { |_| true } else { checkout::is_tracked });
        let boundary =
            Boundary::around(&project.workspace_root, ceiling).including(project.folder());
        let mut folder =
            PluginFolder::open(path, &project.workspace_root, Walk::new(filter, boundary))?;
        let first_target = content.targets.len();
        let variants: Vec<_> = self.variants.iter().filter(|it| it.folder == path).collect();

        for variant in &variants {
            let mut selection =
                Selection::of(variant, &mut folder, variant.extra_keys(self, fields))?;
            content.problems.append(&mut selection.problems);
            content.merged.extend(selection.consumed.iter().map(|name| path.join(name)));
            content.targets.push((variant.format.platform(), selection.files));
        }
        if is_first {
            self.inherit_license(fields, &folder.walk.boundary);
            let known = folder.walk.files.len();
            standard_files::add(project, fields, &mut folder.walk);
            let added = folder.walk.files[known..].iter().cloned();
            content.standard_files.extend(added.map(|(name, file)| (name, TreeFile::Disk(file))));
        }
        // The archive has the README and the licence once, at its top.
        let standard: Vec<_> =
            content.standard_files.iter().filter_map(|(_, it)| it.origin()).collect();
        for (_, files) in &mut content.targets[first_target..] {
            files.retain(|name, file| {
                name.contains('/')
                    || name.ends_with(".png")
                    || file.origin().is_none_or(|it| !standard.contains(&it))
            });
        }

        let stored = content.targets[first_target..].iter().flat_map(|(_, files)| files.values());
        let descriptions = self.descriptions().filter_map(|node| node.span.source.path());
        let used = stored.filter_map(TreeFile::origin).chain(standard).chain(descriptions);
        let settings_file = path.join("aipkg.toml");
        folder.keep_only(
            &used
                .chain(content.merged.iter().map(AsRef::as_ref))
                .chain([&*settings_file])
                .collect(),
        );
        if ceiling.is_none() {
            let is_content = |name: &str| {
                variants.iter().any(|it| it.owns_folder) || ContentFolder::split(name).is_some()
            };
            for mut problem in checkout::problems(path, &folder.walk, &is_content) {
                folder.locate_on_disk(&mut problem);
                content.problems.push(problem);
            }
        }
        if is_first {
            content.problems.extend(folder.walk.filter.unused_patterns(project.folder()));
        }
        content.problems.append(&mut folder.walk.problems);
        let prefix = files::inside(&self.folder, path)
            .or_else(|| files::inside(&project.workspace_root, path));
        let prefix = prefix.filter(|it| !it.is_empty()).map(|it| it + "/").unwrap_or_default();
        content.skipped.extend(
            folder
                .walk
                .skipped
                .into_iter()
                .map(|it| Skipped { path: format!("{prefix}{}", it.path), ..it }),
        );
        Ok(())
    }
}

impl PluginContent {
    /// Gives the first client's files to each of `wanted` that has no manifest of its own, for
    /// `export` to translate. `place` is where they are asked for.
    fn add_targets(&mut self, wanted: impl IntoIterator<Item = Moniker>, place: &Node) {
        for target in wanted {
            let own = Targets::new(self.targets.iter().map(|(target, _)| target.clone()));
            let Some((first, files)) = self.targets.first().filter(|_| !own.cover(&target)) else {
                continue;
            };
            let mut files = files.clone();
            let extras = place.with_table([(Components::WRITTEN_FOR, place.with(first.as_str()))]);
            files.insert(Declaration::ManifestExtras.path().to_owned(), TreeFile::of_json(&extras));
            self.targets.push((target, files));
        }
    }

    /// Whether any client gets more than the extra keys of its manifest.
    pub fn has_files(&self) -> bool {
        let mut names = self.targets.iter().flat_map(|(_, files)| files.keys());
        names.any(|name| name != Declaration::ManifestExtras.path())
    }

    /// Returns each file with its layer. What several targets all get alike goes to `shared/`.
    /// Declarations never do, since their layer tells whose form they are in.
    pub fn layered(&self) -> impl Iterator<Item = (Layer, &str, &TreeFile)> {
        let is_shared = |name: &str, file: &TreeFile| {
            self.targets.len() > 1
                && Declaration::at(name).is_none()
                && self.targets.iter().all(|(_, files)| files.get(name) == Some(file))
        };
        self.targets.iter().enumerate().flat_map(move |(index, (target, files))| {
            files.iter().filter_map(move |(name, file)| match (is_shared(name, file), index) {
                (true, 0) => Some((Layer::Shared, name.as_str(), file)),
                (true, _) => None,
                (false, _) => Some((Layer::Platform(target.clone()), name.as_str(), file)),
            })
        })
    }
}
