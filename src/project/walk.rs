//! Walks `shared/`, `apm/`, `tools/` and `images/`, and accounts for everything that it meets.

use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use serde::Serialize;
use unicode_normalization::UnicodeNormalization;

use super::filter::{FileFilter, GITIGNORE, InheritedFilter, SkipReason};
use super::links::{self, Boundary};
use super::tree::DiskFile;
use crate::diagnostic::{Code, Diagnostic, IoContext, Result};
use crate::files::{self, ReadAhead};
use crate::settings::Settings;
use crate::spec::component::ContentFolder;
use crate::spec::{PackagePath, limits};
use crate::text::keyword::Keyword;

pub const TOP_FOLDERS: [&str; 4] = ["apm", "images", "shared", "tools"];

/// Whether a folder beside `shared/` looks like content, which its owner may expect to be packed.
fn is_stray(name: &str) -> bool {
    ContentFolder::from_name(name).is_some_and(ContentFolder::holds_components)
}

#[derive(Clone, Debug, Serialize)]
pub struct Skipped {
    /// A folder's ends in `/`, and stands for all that is in it.
    pub path: String,
    pub reason: SkipReason,
}

pub struct Walk<'a> {
    pub filter: FileFilter<'a>,
    pub boundary: Boundary,
    pub files: Vec<(PackagePath, DiskFile)>,
    pub skipped: Vec<Skipped>,
    pub problems: Vec<Diagnostic>,
    pub empty_folders: Vec<PathBuf>,
    /// The real paths of the folders that the walk is inside.
    open_folders: Vec<PathBuf>,
    /// Links can multiply a small tree without any loop.
    folders_left: usize,
    lister: ReadAhead,
}

impl<'a> Walk<'a> {
    pub fn new(filter: FileFilter<'a>, boundary: Boundary) -> Self {
        Self {
            filter,
            boundary,
            files: Vec::new(),
            skipped: Vec::new(),
            problems: Vec::new(),
            empty_folders: Vec::new(),
            open_folders: Vec::new(),
            folders_left: limits::ENTRIES,
            lister: ReadAhead::default(),
        }
    }

    pub fn run(&mut self, workspace_root: &Path, root: &Path) -> Result<()> {
        let real_root = self.boundary.follow(root)?;
        self.open_folders.push(real_root);
        let inherited = self.filter.descend(workspace_root, root)?;
        for name in TOP_FOLDERS {
            let path = root.join(name);
            match path.symlink_metadata() {
                Ok(found) if found.is_file() => {
                    self.problems.extend(links::checked_out_as_text(
                        root,
                        [(path.as_path(), found.len())].into_iter(),
                    ));
                    self.skip(name, false, SkipReason::Outside);
                }
                Ok(found) => self.visit(name, &path, Ok(found), inherited)?,
                Err(_) => {}
            }
        }
        for (name, found) in files::entries(root)? {
            let name = name.to_string_lossy();
            let is_miscased = |known: &&str| {
                known.eq_ignore_ascii_case(&name) && *known != name && !root.join(known).exists()
            };
            let is_folder = found.is_ok_and(|found| found.is_dir());
            if is_folder && is_stray(&name)
                || TOP_FOLDERS.iter().chain(&["README.md", "LICENSE", "icon.png"]).any(is_miscased)
            {
                self.skip(&name, is_folder, SkipReason::Outside);
            }
        }
        if root.join("lib/shared").is_dir() {
            self.skip("lib/shared", true, SkipReason::Outside);
        }
        Ok(())
    }

    /// Everything in `folder`, by the rules for a package's tree. For a plugin that is being
    /// converted.
    pub fn survey(settings: &'a Settings, top: &Path, folder: &Path) -> Result<Self> {
        let mut walk = Self::new(FileFilter::new(settings, ""), Boundary::around(top, None));
        walk.open_folders.push(walk.boundary.follow(folder)?);
        // The folder itself was asked for, so it does not matter whether git ignores it.
        walk.filter.descend(top, folder)?;
        walk.visit_entries("", folder, InheritedFilter::default())?;
        Ok(walk)
    }

    pub fn skip(&mut self, name: &str, is_folder: bool, reason: SkipReason) {
        self.skipped
            .push(Skipped { path: format!("{name}{}", if is_folder { "/" } else { "" }), reason });
    }

    /// Fails only if there is no point in going on.
    fn visit(
        &mut self,
        name: &str,
        path: &Path,
        found: io::Result<Metadata>,
        parent: InheritedFilter,
    ) -> Result<()> {
        limits::check_entries(self.files.len())?;
        match found
            .while_trying_to("read", path)
            .and_then(|found| self.try_visit(name, path, found, parent))
        {
            Err(problem) if problem.code == Code::SizeLimit => return Err(problem),
            Err(problem) if problem.place.is_none() => self.problems.push(problem.at(path)),
            outcome => self.problems.extend(outcome.err()),
        }
        Ok(())
    }

    fn try_visit(
        &mut self,
        name: &str,
        path: &Path,
        own: Metadata,
        parent: InheritedFilter,
    ) -> Result<()> {
        let is_link = own.is_symlink();
        let found = if is_link { fs::metadata(path).unwrap_or(own) } else { own };
        let inherited = self.filter.judge(name, path, found.is_dir(), parent);
        let skip_reason = inherited.skip_reason();
        if let Some(reason) = skip_reason
            .filter(|reason| is_link || !found.is_dir() || !self.filter.may_include(*reason))
        {
            self.skip(name, found.is_dir(), reason);
            return Ok(());
        }
        if skip_reason.is_none() && path.file_name().is_some_and(|name| name.to_str().is_none()) {
            return Err(PackagePath::not_utf8(name));
        }
        let target = if is_link { Some(self.boundary.follow(path)?) } else { None };
        if !found.is_dir() {
            self.files.push((name.parse()?, DiskFile::new(path, &found)?));
            return Ok(());
        }
        let (files_before, skipped_before) = (self.files.len(), self.skipped.len());
        self.visit_folder(name, path, target, inherited)?;
        if let Some(reason) = skip_reason.filter(|_| self.files.len() == files_before) {
            self.skipped.truncate(skipped_before);
            self.skip(name, true, reason);
        }
        Ok(())
    }

    fn visit_folder(
        &mut self,
        name: &str,
        path: &Path,
        target: Option<PathBuf>,
        inherited: InheritedFilter,
    ) -> Result<()> {
        if target
            .as_ref()
            .is_some_and(|target| self.open_folders.iter().any(|open| open.starts_with(target)))
        {
            return Err(links::invalid(path, "leads to a folder that it is in"));
        }
        self.folders_left = self.folders_left.checked_sub(1).ok_or_else(|| {
            Diagnostic::new(
                Code::SizeLimit,
                format!("the tree has over {} folders", limits::ENTRIES),
            )
            .help("leave some out with `exclude`")
        })?;
        let parent = self.open_folders.last().map_or(path, PathBuf::as_path);
        self.open_folders
            .push(target.unwrap_or_else(|| parent.join(path.file_name().unwrap_or_default())));
        let visited = self.visit_entries(&format!("{name}/"), path, inherited);
        self.open_folders.pop();
        visited
    }

    fn visit_entries(
        &mut self,
        prefix: &str,
        folder: &Path,
        inherited: InheritedFilter,
    ) -> Result<()> {
        let entries = self.lister.entries(folder)?;
        if entries.is_empty() && inherited.skip_reason().is_none() {
            self.empty_folders.push(folder.to_owned());
        } else if entries.iter().any(|(name, _)| name == GITIGNORE) {
            self.filter.enter(folder)?;
        }
        for (on_disk, found) in entries {
            let name = on_disk.to_string_lossy();
            let name = if name.is_ascii() { name } else { name.nfc().collect() };
            self.visit(&format!("{prefix}{name}"), &folder.join(&on_disk), found, inherited)?;
        }
        Ok(())
    }
}
