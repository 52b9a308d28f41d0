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
    pub enum SkipReason {
        Hidden = "hidden",
        Litter = "litter",
        Ignored = "gitignored",
        Excluded = "excluded",
        LazyOutput = "output",
        Outside = "outside",
        SecondLicense = "second-license",
    }
}

impl SkipReason {
    pub fn explanation(self) -> &'static str {
        match self {
            Self::Hidden => "hidden",
            Self::Litter => "editor or system litter",
            Self::Ignored => "matched by .gitignore",
            Self::Excluded => "matched by `exclude`",
            Self::LazyOutput => "this package's own archive",
            Self::Outside => "not in shared/, apm/, tools/ or images/",
            Self::SecondLicense => "a package has one licence file",
        }
    }

    /// Whether `include` overrides it.
    pub fn can_be_included(self) -> bool {
        matches!(self, Self::Litter | Self::Ignored)
    }
}

pub const GITIGNORE: &str = ".gitignore";

fn is_litter(name: &str) -> bool {
    let is_known =
        matches!(name, "Thumbs.db" | "desktop.ini" | "Desktop.ini" | "__MACOSX" | "__pycache__");
    is_known
        || [".swp", ".swo", ".bak", ".orig", "~"].iter().any(|ending| name.ends_with(ending))
        || name.starts_with('#') && name.ends_with('#')
}

/// What a folder hands down to its entries.
#[derive(Clone, Copy, Default)]
pub struct InheritedFilter {
    reason: Option<SkipReason>,
    is_included: bool,
}

impl InheritedFilter {
    pub fn skip_reason(self) -> Option<SkipReason> {
        self.reason.filter(|reason| !(self.is_included && reason.can_be_included()))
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

    fn selects(&mut self, name: &str, is_folder: bool) -> Option<bool> {
        let selects = self.patterns.hit(name, is_folder)?;
        self.unused.retain(|(_, pattern)| pattern.hit(name, is_folder).is_none());
        Some(selects)
    }
}

pub struct FileFilter<'a> {
    exclude: TrackedPatterns<'a>,
    include: TrackedPatterns<'a>,
    /// Each with the folder that it is in, the outermost first.
    gitignores: Vec<(PathBuf, Patterns)>,
    archive_prefix: String,
}

impl<'a> FileFilter<'a> {
    pub fn new(settings: &'a Settings, id: &str) -> Self {
        Self {
            exclude: TrackedPatterns::new(&settings.exclude),
            include: TrackedPatterns::new(&settings.include),
            gitignores: Vec::new(),
            archive_prefix: format!("{id}."),
        }
    }

    /// Reads the `.gitignore` files from `top` down to `root`, and says how `root` stands.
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
            is_included: false,
        })
    }

    /// Only `.gitignore` counts. Git's global and per-clone lists differ between machines.
    pub fn enter(&mut self, folder: &Path) -> Result<()> {
        self.gitignores.retain(|(above, _)| folder.starts_with(above));
        let path = folder.join(GITIGNORE);
        if path.symlink_metadata().is_ok_and(|found| found.is_file()) {
            let bytes = files::read(&path)?;
            let text = encoding::decode(&bytes)
                .unwrap_or_else(|| String::from_utf8_lossy(&bytes).into_owned());
            self.gitignores.push((folder.to_owned(), Patterns::new(text.lines())));
        }
        Ok(())
    }

    /// `name` is relative to the package's root, and `path` is where it is on disk.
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
            Some(SkipReason::LazyOutput)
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
        }
    }

    /// For a file beside the tree. As in Cargo, `.gitignore` does not apply to a README or licence.
    pub fn refusal(&mut self, name: &str) -> Option<SkipReason> {
        let is_excluded = self.exclude.selects(name, false) == Some(true);
        is_excluded
            .then_some(SkipReason::Excluded)
            .or(is_litter(name).then_some(SkipReason::Litter))
    }

    /// Whether `include` could still ask for something inside a skipped folder.
    pub fn may_include(&self, reason: SkipReason) -> bool {
        reason.can_be_included() && !self.include.patterns.is_empty()
    }

    /// A pattern from the workspace's table may well be meant for another member.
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
        let hit = nearest_first
            .find_map(|(folder, patterns)| patterns.hit(&files::inside(folder, path)?, is_folder));
        hit == Some(true)
    }
}
