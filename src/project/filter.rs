//! Decides, by name alone, whether a file in the tree is packed.

use std::path::{Path, PathBuf};

use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::Located;
use crate::files;
use crate::settings::Settings;
use crate::text::encoding;
use crate::text::keyword::keywords;
use crate::text::patterns::Patterns;

keywords! {
    /// Why a file or folder is left out of the package.
    pub enum SkipReason {
        Hidden = "hidden",
        Litter = "litter",
        Ignored = "gitignored",
        Excluded = "excluded",
        OwnArchive = "output",
        Outside = "outside",
        SecondLicense = "second-license",
        Unreferenced = "unreferenced",
        Exported = "exported",
    }
}

impl SkipReason {
    /// Returns the reason as a message words it.
    pub fn explanation(self) -> &'static str {
        match self {
            Self::Hidden => "hidden",
            Self::Litter => "editor or system litter",
            Self::Ignored => "matched by .gitignore",
            Self::Excluded => "matched by `exclude`",
            Self::OwnArchive => "this package's own archive",
            Self::Outside => "not in shared/, apm/, tools/ or images/",
            Self::SecondLicense => "a package has one licence file",
            Self::Unreferenced => "no component names it",
            Self::Exported => "written by `export`",
        }
    }

    /// Whether `include` overrides it.
    pub fn can_be_included(self) -> bool {
        matches!(self, Self::Litter | Self::Ignored)
    }
}

pub const GITIGNORE: &str = ".gitignore";

/// Reads the `.gitignore` in `folder`. Like git, it does not follow one that is a symlink.
pub fn read_gitignore(folder: &Path) -> Result<Option<Patterns>> {
    let path = folder.join(GITIGNORE);
    if !path.symlink_metadata().is_ok_and(|found| found.is_file()) {
        return Ok(None);
    }
    Ok(Some(Patterns::new(encoding::decode_lossy(&files::read(&path)?).lines())))
}

/// Whether it is a backup, cache or other file that an editor or system leaves behind.
fn is_litter(name: &str) -> bool {
    let is_known =
        matches!(name, "Thumbs.db" | "desktop.ini" | "Desktop.ini" | "__MACOSX" | "__pycache__");
    is_known
        || [".swp", ".swo", ".bak", ".orig", "~"].iter().any(|ending| name.ends_with(ending))
        || name.starts_with('#') && name.ends_with('#')
}

/// The filter's decision on a file or folder. The entries of a folder inherit it.
#[derive(Clone, Copy, Default)]
pub struct InheritedFilter {
    reason: Option<SkipReason>,
    is_included: bool,
    /// A `.gitignore` matches it, but git tracks it or something in it. Entries do not inherit this.
    is_tracked: bool,
}

impl InheritedFilter {
    /// Returns why the entry is left out, or `None` if it is packed.
    pub fn skip_reason(self) -> Option<SkipReason> {
        self.reason
            .filter(|reason| !(self.is_tracked || self.is_included && reason.can_be_included()))
    }
}

/// A list of patterns that remembers which of them have matched nothing yet.
struct TrackedPatterns<'a> {
    patterns: Patterns,
    unused: Vec<(&'a Located<String>, Patterns)>,
}

impl<'a> TrackedPatterns<'a> {
    fn new(written: &'a [Located<String>]) -> Self {
        let patterns = Patterns::new(written.iter().map(|pattern| pattern.as_str()));
        Self {
            patterns,
            unused: written
                .iter()
                .map(|pattern| (pattern, Patterns::new([pattern.as_str()])))
                .collect(),
        }
    }

    /// Like [`Patterns::hit`], and marks the patterns that match as used.
    fn selects(&mut self, name: &str, is_folder: bool) -> Option<bool> {
        let selects = self.patterns.hit(name, is_folder)?;
        self.unused.retain(|(_, pattern)| pattern.hit(name, is_folder).is_none());
        Some(selects)
    }
}

/// Applies `exclude`, `include`, `.gitignore` files and the built-in rules during a walk.
pub struct FileFilter<'a> {
    exclude: TrackedPatterns<'a>,
    include: TrackedPatterns<'a>,
    /// Each with the folder that it is in, the outermost first.
    gitignores: Vec<(PathBuf, Patterns)>,
    archive_prefix: String,
    /// Whether git tracks a path, so that it is packed even if a `.gitignore` matches it.
    is_tracked: fn(&Path) -> bool,
}

impl<'a> FileFilter<'a> {
    /// `id` is the package's id, by which its own archives are recognised.
    pub fn new(settings: &'a Settings, id: &str) -> Self {
        Self {
            exclude: TrackedPatterns::new(&settings.exclude),
            include: TrackedPatterns::new(&settings.include),
            gitignores: Vec::new(),
            archive_prefix: format!("{id}."),
            is_tracked: |_| false,
        }
    }

    /// Lets through the ignored files for which `is_tracked` holds.
    pub fn keeping_tracked(self, is_tracked: fn(&Path) -> bool) -> Self {
        Self { is_tracked, ..self }
    }

    /// Reads the `.gitignore` files from `top` down to `root`, and returns the decision on `root`.
    pub fn descend(&mut self, top: &Path, root: &Path) -> Result<InheritedFilter> {
        let mut folders: Vec<_> =
            root.ancestors().skip(1).take_while(|folder| folder.starts_with(top)).collect();
        folders.reverse();
        let mut is_ignored = false;
        for folder in folders.into_iter().chain([root]) {
            is_ignored |= self.is_ignored(folder, true);
            self.enter(folder)?;
        }
        Ok(InheritedFilter {
            reason: is_ignored.then_some(SkipReason::Ignored),
            ..InheritedFilter::default()
        })
    }

    /// Reads the `.gitignore` in `folder`, and forgets those of folders that the walk has left.
    ///
    /// Git's global and per-clone ignore lists are not read, since they differ between machines.
    pub fn enter(&mut self, folder: &Path) -> Result<()> {
        self.gitignores.retain(|(above, _)| folder.starts_with(above));
        self.gitignores.extend(read_gitignore(folder)?.map(|found| (folder.to_owned(), found)));
        Ok(())
    }

    /// Decides on one entry. `name` is relative to the package's root, and `path` is absolute.
    pub fn judge(
        &mut self,
        name: &str,
        path: &Path,
        is_folder: bool,
        parent: InheritedFilter,
    ) -> InheritedFilter {
        let file_name = name.rsplit('/').next().unwrap_or(name);
        let is_excluded = self.exclude.selects(name, is_folder) == Some(true);
        let reason = if file_name.starts_with('.') {
            Some(SkipReason::Hidden)
        } else if is_excluded {
            Some(SkipReason::Excluded)
        } else if file_name.starts_with(&self.archive_prefix) && file_name.ends_with(".aipkg") {
            Some(SkipReason::OwnArchive)
        } else if is_litter(file_name) {
            Some(SkipReason::Litter)
        } else {
            parent
                .reason
                .or_else(|| self.is_ignored(path, is_folder).then_some(SkipReason::Ignored))
        };
        InheritedFilter {
            reason,
            is_included: self.include.selects(name, is_folder).unwrap_or(parent.is_included),
            is_tracked: reason == Some(SkipReason::Ignored) && (self.is_tracked)(path),
        }
    }

    /// Decides on a folder that leads to an entry which was asked for by name. It may be hidden.
    pub fn judge_parent(
        &mut self,
        name: &str,
        path: &Path,
        parent: InheritedFilter,
    ) -> InheritedFilter {
        let decision = self.judge(name, path, true, parent);
        if decision.reason != Some(SkipReason::Hidden) {
            return decision;
        }
        let is_excluded = self.exclude.patterns.hit(name, true) == Some(true);
        let reason = is_excluded.then_some(SkipReason::Excluded).or(parent.reason);
        InheritedFilter { reason, ..decision }
    }

    /// Returns why a README, licence or icon is left out. As in Cargo, `.gitignore` does not apply.
    pub fn refusal(&mut self, name: &str) -> Option<SkipReason> {
        let is_excluded = self.exclude.selects(name, false) == Some(true);
        is_excluded
            .then_some(SkipReason::Excluded)
            .or(is_litter(name).then_some(SkipReason::Litter))
    }

    /// Returns why a hidden file that was asked for by name, such as `.mcp.json`, is left out.
    pub fn reason_against_named(&self, name: &str, path: &Path) -> Option<SkipReason> {
        if self.excludes(name) {
            return Some(SkipReason::Excluded);
        }
        let is_private =
            self.is_ignored(path, false) && !self.includes(name) && !(self.is_tracked)(path);
        is_private.then_some(SkipReason::Ignored)
    }

    /// Whether `exclude` matches this file or a folder above it.
    pub fn excludes(&self, name: &str) -> bool {
        let patterns = &self.exclude.patterns;
        let mut folders = name.match_indices('/').map(|(end, _)| &name[..end]);
        patterns.hit(name, false) == Some(true)
            || folders.any(|folder| patterns.hit(folder, true) == Some(true))
    }

    pub fn has_include(&self) -> bool {
        !self.include.patterns.is_empty()
    }

    /// Whether `include` asks for this file.
    pub fn includes(&self, name: &str) -> bool {
        self.include.patterns.selects(name)
    }

    /// Whether a file that is not on disk would be packed if it were.
    pub fn would_pack(&self, name: &str, path: &Path) -> bool {
        let is_unwanted = name.split('/').any(is_litter)
            || path.ancestors().any(|above| self.is_ignored(above, above != path));
        !name.split('/').any(|part| part.starts_with('.'))
            && !self.excludes(name)
            && (!is_unwanted || self.includes(name))
    }

    /// Whether the `.gitignore` in `folder`, at or above the walk's root, has been applied.
    pub fn has_gitignore_of(&self, folder: &Path) -> bool {
        self.gitignores.iter().any(|(known, _)| known == folder)
    }

    /// Whether `include` could still ask for something inside a skipped folder.
    pub fn may_include(&self, reason: SkipReason) -> bool {
        reason.can_be_included() && self.has_include()
    }

    /// Warns of the package's own patterns that matched nothing. A pattern in the workspace's table
    /// is left alone, since it may be meant for another member.
    pub fn unused_patterns(&self, package_folder: &Path) -> impl Iterator<Item = Diagnostic> {
        let unused = self.exclude.unused.iter().chain(&self.include.unused);
        unused.filter(move |(pattern, _)| pattern.folder() == package_folder).map(|(pattern, _)| {
            Diagnostic::new(Code::UnusedPattern, format!("`{}` matches nothing", pattern.value))
                .at(&pattern.span)
                .help(
                    "write it as in `.gitignore`, \
                     relative to the folder with `shared/` and `apm/`, or remove it",
                )
        })
    }

    fn is_ignored(&self, path: &Path, is_folder: bool) -> bool {
        let mut nearest_first = self.gitignores.iter().rev();
        let hit = nearest_first.find_map(|(folder, patterns)| {
            patterns.hit(&files::inside(folder, path).filter(|name| !name.is_empty())?, is_folder)
        });
        hit == Some(true)
    }
}
