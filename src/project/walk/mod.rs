//! Walks `shared/`, `apm/`, `tools/` and `images/`, and records what is packed and skipped.

pub mod checkout;
pub mod letter_case;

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

/// The folders in a package's root whose files are packed.
pub const TOP_FOLDERS: [&str; 4] = ["apm", "images", "shared", "tools"];

/// Whether a folder beside `shared/` looks like content, which its owner may expect to be packed.
fn is_stray(name: &str) -> bool {
    ContentFolder::from_name(name).is_some_and(ContentFolder::holds_components)
}

/// A file or folder that is left out of the package.
#[derive(Clone, Debug, Serialize)]
pub struct Skipped {
    /// Relative to the package's root. A folder's path ends in `/`, and covers everything in it.
    pub path: String,
    pub reason: SkipReason,
}

/// A walk through a folder tree, and what it has found so far.
pub struct Walk<'a> {
    pub filter: FileFilter<'a>,
    pub boundary: Boundary,
    pub files: Vec<(PackagePath, DiskFile)>,
    pub skipped: Vec<Skipped>,
    pub problems: Vec<Diagnostic>,
    /// Folders with nothing in them, which may be submodules that are not checked out.
    pub empty_folders: Vec<PathBuf>,
    /// Files where a top folder was expected, which may be symlinks checked out as text.
    pub files_named_as_folders: Vec<DiskFile>,
    /// Each symlink that was followed, with its real target. Outer links come first.
    pub links: Vec<(PathBuf, PathBuf)>,
    /// The files that were added with [`Walk::add_named`].
    named: Vec<PackagePath>,
    /// The real paths of the folders that the walk is inside.
    open_folders: Vec<PathBuf>,
    /// How many more folders may be entered. Links can multiply a small tree without any loop.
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
            files_named_as_folders: Vec::new(),
            links: Vec::new(),
            named: Vec::new(),
            open_folders: Vec::new(),
            folders_left: limits::ENTRIES,
            lister: ReadAhead::default(),
        }
    }

    /// Walks the top folders of `root`. `.gitignore` files apply from `workspace_root` down.
    pub fn run(&mut self, workspace_root: &Path, root: &Path) -> Result<()> {
        let real_root = self.boundary.follow(root)?;
        self.open_folders.push(real_root);
        let inherited = self.filter.descend(workspace_root, root)?;
        // The names come from a listing, because opening `apm` would find `APM` on some systems.
        for (name, found) in files::entries(root)? {
            let (path, name) = (root.join(&name), name.to_string_lossy());
            if TOP_FOLDERS.contains(&&*name) {
                match found {
                    Ok(found) if found.is_file() => {
                        self.files_named_as_folders.push(DiskFile::new(&path, &found)?);
                        self.skip(&name, false, SkipReason::Outside);
                    }
                    found => self.visit(&name, &path, found, inherited)?,
                }
            } else if let Some(standard) = letter_case::intended(&name, &TOP_FOLDERS) {
                if path.is_dir() {
                    self.skip_miscased(&name, &path, standard);
                }
            } else if is_stray(&name) && found.is_ok_and(|found| found.is_dir()) {
                self.skip(&name, true, SkipReason::Outside);
            }
        }
        if root.join("lib/shared").is_dir() {
            self.skip("lib/shared", true, SkipReason::Outside);
        }
        Ok(())
    }

    /// Walks everything in `folder`, not only its top folders. `.gitignore` files apply from `top`.
    pub fn survey(settings: &'a Settings, top: &Path, folder: &Path) -> Result<Self> {
        let mut walk = Self::new(FileFilter::new(settings, ""), Boundary::around(top, None));
        walk.open(top, folder)?;
        walk.visit_entries("", folder, InheritedFilter::default())?;
        Ok(walk)
    }

    /// Prepares to walk chosen entries of `root` with [`Walk::add_entry`]. `.gitignore` files apply
    /// from `top` down, but not to `root` itself, since it was asked for.
    pub fn open(&mut self, top: &Path, root: &Path) -> Result<()> {
        self.open_folders.push(self.boundary.follow(root)?);
        self.filter.descend(top, root)?;
        Ok(())
    }

    /// Walks the file or folder `name`, which is a path below `root` with forward slashes.
    ///
    /// The folders on the way may be hidden. The other rules of the filter and the boundary apply.
    pub fn add_entry(&mut self, root: &Path, name: &str) -> Result<()> {
        let mut inherited = InheritedFilter::default();
        for (end, _) in name.match_indices('/') {
            let (parent, folder) = (&name[..end], root.join(&name[..end]));
            inherited = self.filter.judge_parent(parent, &folder, inherited);
            if inherited.skip_reason() == Some(SkipReason::Excluded) {
                self.skip(name, root.join(name).is_dir(), SkipReason::Excluded);
                return Ok(());
            }
            if folder.is_symlink() {
                self.links.push((folder.clone(), self.boundary.follow(&folder)?));
            }
            self.filter.enter(&folder)?;
        }
        let path = root.join(name);
        self.visit(name, &path, path.symlink_metadata(), inherited)
    }

    /// Adds a file that a setting or convention asks for by name, such as a README or a binary.
    pub fn add_named(&mut self, name: PackagePath, path: &Path) -> Result<()> {
        let file = DiskFile::new(path, &path.metadata().while_trying_to("read", path)?)?;
        self.files.push((name.clone(), file));
        self.named.push(name);
        Ok(())
    }

    /// Lists the files that the walk found, without those that were added by name.
    pub fn found_files(&self) -> impl Iterator<Item = &(PackagePath, DiskFile)> {
        self.files.iter().filter(|(name, _)| !self.named.contains(name))
    }

    /// Skips an entry whose name differs from `standard` only in letter case, and warns of it
    /// unless it is excluded.
    pub fn skip_miscased(&mut self, name: &str, path: &Path, standard: &str) {
        let is_folder = path.is_dir();
        let decision = self.filter.judge(name, path, is_folder, InheritedFilter::default());
        if decision.skip_reason() == Some(SkipReason::Excluded) {
            self.skip(name, is_folder, SkipReason::Excluded);
        } else {
            self.skip(name, is_folder, SkipReason::Outside);
            self.problems.push(letter_case::warning(name, standard, "is not packed", path));
        }
    }

    /// Records that a file or folder is left out.
    pub fn skip(&mut self, name: &str, is_folder: bool, reason: SkipReason) {
        self.skipped
            .push(Skipped { path: format!("{name}{}", if is_folder { "/" } else { "" }), reason });
    }

    /// Visits one entry, and records its problem if it has one. Fails only at a size limit.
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
        unfollowed: Metadata,
        parent: InheritedFilter,
    ) -> Result<()> {
        let is_link = unfollowed.is_symlink();
        let found = if is_link { fs::metadata(path).unwrap_or(unfollowed) } else { unfollowed };
        let inherited = self.filter.judge(name, path, found.is_dir(), parent);
        let skip_reason = inherited.skip_reason();
        // A skipped folder is still entered if `include` may ask for something inside it.
        if let Some(reason) = skip_reason
            && (is_link || !found.is_dir() || !self.filter.may_include(reason))
        {
            self.skip(name, found.is_dir(), reason);
            return Ok(());
        }
        if skip_reason.is_none() && path.file_name().is_some_and(|name| name.to_str().is_none()) {
            return Err(PackagePath::not_utf8(name));
        }
        let target = if is_link { Some(self.boundary.follow(path)?) } else { None };
        self.links.extend(target.clone().map(|target| (path.to_owned(), target)));
        if !found.is_dir() {
            self.files.push((name.parse()?, DiskFile::new(path, &found)?));
            return Ok(());
        }
        let (files_before, skipped_before) = (self.files.len(), self.skipped.len());
        self.visit_folder(name, path, target, inherited)?;
        // If nothing inside was included, the folder is listed once in place of its entries.
        if let Some(reason) = skip_reason
            && self.files.len() == files_before
        {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_folders_above_a_chosen_entry_may_be_hidden_but_not_excluded_or_ignored() {
        let scratch = tempfile::tempdir().unwrap();
        let root = files::absolute(scratch.path());
        let names = [".plugin/a.md", ".drafts/b.md", "built/c.md", "docs/d.log"];
        for name in names {
            fs::create_dir_all(root.join(name).parent().unwrap()).unwrap();
            fs::write(root.join(name), "").unwrap();
        }
        fs::write(root.join(GITIGNORE), "built/").unwrap();
        fs::write(root.join("docs").join(GITIGNORE), "*.log").unwrap();
        fs::write(root.join("aipkg.toml"), "exclude = ['.drafts/']").unwrap();
        let written = crate::project::read_toml(&root.join("aipkg.toml")).unwrap();
        let settings = Settings::read(&written, &mut Vec::new());

        let mut walk = Walk::new(FileFilter::new(&settings, ""), Boundary::around(&root, None));
        walk.open(&root, &root).unwrap();
        for name in names {
            walk.add_entry(&root, name).unwrap();
        }
        let packed: Vec<_> = walk.files.iter().map(|(name, _)| name.as_str()).collect();
        let reasons: Vec<_> = walk.skipped.iter().map(|skipped| skipped.reason).collect();
        assert_eq!(packed, [".plugin/a.md"]);
        assert_eq!(reasons, [SkipReason::Excluded, SkipReason::Ignored, SkipReason::Ignored]);
    }
}
