//! The files of a plugin's folder, listed only as far as they are needed.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::exported;
use crate::diagnostic::{Code, Diagnostic, FileName, Result};
use crate::document::Located;
use crate::files;
use crate::project::filter::SkipReason;
use crate::project::tree::DiskFile;
use crate::project::walk::Walk;
use crate::text::words;

/// A plugin's folder. It may be the root of a large repository, so it is walked on demand.
pub struct PluginFolder<'a> {
    pub path: PathBuf,
    pub walk: Walk<'a>,
    /// The names directly in the folder.
    top: BTreeSet<String>,
    /// The top-level names, and the paths in hidden folders, that have been walked.
    walked: BTreeSet<String>,
    /// What has been found so far, by its path from the folder.
    found: BTreeMap<String, DiskFile>,
    /// The folders that this tool wrote.
    generated: Vec<PathBuf>,
}

impl<'a> PluginFolder<'a> {
    /// `.gitignore` files apply from `workspace_root` down.
    pub fn open(path: &Path, workspace_root: &Path, mut walk: Walk<'a>) -> Result<Self> {
        walk.open(workspace_root, path)?;
        let names = files::entries(path)?.into_iter();
        let top: BTreeSet<_> = names.map(|(name, _)| name.to_string_lossy().into_owned()).collect();
        let mut generated = vec![path.join("target").join("aipkg")];
        if top.contains(exported::RECORD) {
            generated.extend(exported::folders_in(path));
        }
        let (walked, found) = (BTreeSet::new(), BTreeMap::new());
        Ok(Self { path: path.to_owned(), walk, top, walked, found, generated })
    }

    /// The names directly in the folder that are not hidden.
    pub fn top_names(&self) -> Vec<String> {
        self.top.iter().filter(|name| !name.starts_with('.')).cloned().collect()
    }

    /// Whether it has a hidden folder other than git's and those of the clients' manifests.
    pub fn has_hidden_folder(&self) -> bool {
        let mut hidden = self.top.iter().filter(|name| name.starts_with('.') && *name != ".git");
        hidden.any(|name| !name.ends_with("-plugin") && self.path.join(name).is_dir())
    }

    pub fn has_top(&self, name: &str) -> bool {
        self.top.contains(name)
    }

    /// Whether there is a file or folder at this path, even one that is not packed.
    pub fn has(&self, name: &str) -> bool {
        let top = name.split('/').next().unwrap_or(name);
        self.has_top(top) && (top == name || self.path.join(name).symlink_metadata().is_ok())
    }

    /// Returns the file at `name`, or every file in the folder at `name`, by its whole path.
    /// `name` may be hidden, since it was asked for. Hidden files below it are left out.
    pub fn files(&mut self, name: &str) -> Result<Vec<(String, DiskFile)>> {
        if !self.has(name) {
            return Ok(Vec::new());
        }
        let is_hidden = name.split('/').any(|part| part.starts_with('.'));
        let unit = if is_hidden { name } else { name.split('/').next().unwrap_or(name) };
        if self.walked.insert(unit.to_owned()) {
            self.visit(unit)?;
        }
        let prefix = format!("{name}/");
        let below = self.found.range(prefix.clone()..);
        let below = below
            .take_while(|(path, _)| path.starts_with(&prefix))
            .filter(|(path, _)| !path[name.len()..].contains("/."));
        let files = self.found.get_key_value(name).into_iter().chain(below);
        Ok(files.map(|(path, file)| (path.clone(), file.clone())).collect())
    }

    pub fn file(&mut self, name: &str) -> Result<Option<DiskFile>> {
        Ok(self.files(name)?.into_iter().find(|(path, _)| path == name).map(|(_, file)| file))
    }

    /// Turns a path from a manifest into one from the folder, which is empty for the folder itself.
    ///
    /// Returns `None` for a path elsewhere in the repository, and fails for one outside it.
    pub fn resolve(&self, written: &Located<String>) -> Result<Option<String>> {
        let text = crate::clients::read::with_install_path(written).replace('\\', "/");
        let text = text.replacen(crate::spec::component::INSTALL_PATH, ".", 1);
        let path = files::tidy(&self.path.join(text));
        let inside = files::inside(&self.path, &path);
        let is_gits = inside.as_ref().is_some_and(|it| it.split('/').any(|part| part == ".git"));
        if is_gits || !self.walk.boundary.contains(&path) {
            let message =
                format!("`{}` is outside the repository's files", words::abridge(written, 200));
            let problem = Diagnostic::new(Code::PathInvalid, message).at(&written.span);
            return Err(problem.help("move it into the plugin's folder, and correct the path"));
        }
        Ok(inside)
    }

    /// Finishes the walk: forgets the files that are not `used`, and lists them as skipped.
    pub fn keep_only(&mut self, used: &BTreeSet<&Path>) {
        self.walk.files.retain(|(_, file)| used.contains(file.path.as_path()));
        let is_used = |name: &str| {
            let path = self.path.join(name);
            used.range(path.as_path()..).next().is_some_and(|next| next.starts_with(&path))
        };
        self.walk.skipped.retain(|skipped| !is_used(&skipped.path));
        let known: BTreeSet<_> = self.walk.skipped.iter().map(|it| it.path.clone()).collect();
        for name in self.top.iter().filter(|name| *name != ".git" && !is_used(name)) {
            let reason =
                if name.starts_with('.') { SkipReason::Hidden } else { SkipReason::Unreferenced };
            if !known.contains(name) && !known.contains(&format!("{name}/")) {
                self.walk.skip(name, self.path.join(name).is_dir(), reason);
            }
        }
        let is_partly_used = |name: &str| name.split_once('/').is_some_and(|(top, _)| is_used(top));
        for name in self.found.keys().filter(|name| is_partly_used(name) && !is_used(name)) {
            self.walk.skip(name, false, SkipReason::Unreferenced);
        }
    }

    /// Points a problem that names a walked file at that file on disk.
    pub fn locate_on_disk(&self, problem: &mut Diagnostic) {
        let mut walked = self.walk.files.iter();
        let file =
            problem.entry().and_then(|entry| walked.find(|(name, _)| name.as_str() == entry));
        if let (Some((_, file)), Some(place)) = (file, &mut problem.place) {
            place.file = FileName::Disk(file.path.clone());
        }
    }

    fn visit(&mut self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        let (files_before, skipped_before) = (self.walk.files.len(), self.walk.skipped.len());
        if name.contains('/') || name.starts_with('.') {
            self.walk.boundary.follow(&path)?;
        }
        if !files::name(&path).starts_with('.') {
            self.walk.add_entry(&self.path, name)?;
        } else if path.is_dir() {
            for inside in files::list(&path)? {
                self.walk.add_entry(&self.path, &format!("{name}/{}", files::name(&inside)))?;
            }
        } else if let Some(reason) = self.walk.filter.reason_against_named(name, &path) {
            self.walk.skip(name, false, reason);
        } else {
            let found = path.metadata().map_err(|error| Diagnostic::io("read", &path, &error))?;
            self.walk.files.push((name.parse()?, DiskFile::new(&path, &found)?));
        }
        for skipped in &self.walk.skipped[skipped_before..] {
            if let Some(folder) = skipped.path.strip_suffix(exported::RECORD) {
                self.generated.extend(exported::folders_in(&self.path.join(folder)));
            }
        }
        let mut copies = BTreeSet::new();
        for (name, file) in self.walk.files.split_off(files_before) {
            if let Some(folder) = self.generated.iter().find(|it| file.path.starts_with(it)) {
                copies.extend(files::inside(&self.path, folder));
            } else if self.found.insert(name.to_string(), file.clone()).is_none() {
                self.walk.files.push((name, file));
            }
        }
        for name in &copies {
            self.walk.skip(name, true, SkipReason::Exported);
        }
        Ok(())
    }
}
