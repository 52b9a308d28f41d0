//! Finds the release that a package is compared with.
//!
//! There is no fallback between origins: if the registry fails, `check` does not try the tags.

mod actions;
mod branch;
mod found;
mod history;
mod other_tags;
mod past_commit;
mod past_documents;
mod past_plugins;
mod past_projects;
mod registry;
mod removed;
mod tags;
mod unchanged;
mod version_key;
mod version_log;

use std::path::{Path, PathBuf};
use std::rc::Rc;

pub use found::{Baseline, changes_since};
pub use history::Histories;
use history::History;
use registry::RegistryReleases;
pub use removed::removed_plugins;
use tags::TaggedReleases;

use crate::archive::ArchiveFile;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;
use crate::load::{Input, Loaded, examine};
use crate::project::{ProjectKind, plugin};
use crate::registry::Connection;
use crate::spec::Version;

/// Where releases are looked for.
#[derive(Clone)]
pub enum BaselineOrigin {
    File(PathBuf),
    Revision(String),
    Registry(Rc<Connection>),
    Tags,
    /// The default branch, for a package that is released by merging.
    Branch,
    /// Release tags, or the default branch for a native plugin that has none of its own.
    TagsOrBranch,
}

impl BaselineOrigin {
    /// Whether the baseline is built from a commit.
    pub fn is_git(&self) -> bool {
        !matches!(self, Self::File(_) | Self::Registry(_))
    }
}

/// Finds the baselines of one package.
pub struct BaselineFinder<'a> {
    loaded: &'a Loaded,
    origin: &'a BaselineOrigin,
    histories: &'a mut Histories,
    /// The one version to compare with, from `--baseline-version`.
    pub pinned: Option<&'a Version>,
    /// Whether HEAD is being released, so that its own tag is not its baseline.
    pub is_releasing: bool,
    tags: Option<TaggedReleases<'a>>,
    published: Option<RegistryReleases<'a>>,
    /// The commit of the default branch that was used, in words.
    branch_commit: Option<String>,
}

impl<'a> BaselineFinder<'a> {
    pub fn new(
        loaded: &'a Loaded,
        origin: &'a BaselineOrigin,
        histories: &'a mut Histories,
    ) -> Self {
        Self {
            loaded,
            origin,
            histories,
            pinned: None,
            is_releasing: false,
            tags: None,
            published: None,
            branch_commit: None,
        }
    }

    /// Whether another version of the package would get the same baseline.
    pub fn is_fixed(&self) -> bool {
        self.pinned.is_some()
            || self.branch_commit.is_some()
            || matches!(self.origin, BaselineOrigin::File(_) | BaselineOrigin::Revision(_))
    }

    /// Says where releases were looked for.
    pub fn describe(&self) -> String {
        match (self.origin, &self.branch_commit) {
            (_, Some(commit)) => commit.clone(),
            (BaselineOrigin::File(path), _) => path.display().to_string(),
            (BaselineOrigin::Revision(revision), _) => format!("revision {revision}"),
            (BaselineOrigin::Registry(connection), _) => connection.source.to_string(),
            (BaselineOrigin::Tags | BaselineOrigin::TagsOrBranch, _) => "git tags".to_owned(),
            (BaselineOrigin::Branch, _) => "the default branch".to_owned(),
        }
    }

    /// Finds what the package would be compared with if it had this version.
    /// Returns `None` for a first release.
    pub fn for_version(&mut self, version: &Version) -> Result<Option<Baseline>> {
        let found = match self.origin {
            BaselineOrigin::File(path) => self.of_file(path).map(Some),
            BaselineOrigin::Revision(revision) => self.of_revision(revision).map(Some),
            BaselineOrigin::Registry(connection) => {
                let releases = self
                    .published
                    .get_or_insert_with(|| RegistryReleases::new(connection, self.loaded));
                match self.pinned {
                    Some(pinned) => releases.exactly(pinned).map(Some),
                    None => releases.baseline_for(version),
                }
            }
            BaselineOrigin::Tags | BaselineOrigin::TagsOrBranch => self.of_tags(version),
            BaselineOrigin::Branch => self.of_branch(),
        };
        found.map_err(|problem| match problem.code {
            Code::BaselineUnavailable => problem,
            Code::GitFailed => problem.recode(Code::BaselineUnavailable),
            _ => Baseline::unusable(&self.describe(), problem),
        })
    }

    fn of_file(&self, path: &Path) -> Result<Baseline> {
        let (file, origin) = (ArchiveFile::new(files::open(path)?, path)?, self.describe());
        let examined = examine::archive(file, Path::new(&origin), &self.loaded.settings.protocol);
        let package = examined.expecting(&self.loaded.package.id, None).without_lints()?;
        Ok(Baseline::new(package, origin))
    }

    fn of_revision(&mut self, revision: &str) -> Result<Baseline> {
        let origin = self.describe();
        let past = history_of(self.histories, self.loaded)?.at_revision(revision)?;
        let package = past.package(self.loaded);
        let package = package.map_err(|problem| Baseline::unusable(&origin, problem))?;
        package.map(|package| Baseline { package, origin }).ok_or_else(|| {
            let message =
                format!("there was no package `{}` at `{revision}`", self.loaded.package.id);
            Diagnostic::new(Code::BaselineUnavailable, message).help("name a revision that has it")
        })
    }

    fn of_tags(&mut self, version: &Version) -> Result<Option<Baseline>> {
        let history = history_of(self.histories, self.loaded)?;
        let open = || TaggedReleases::open(history, self.loaded, self.is_releasing);
        let tags = self.tags.take().map_or_else(open, Ok)?;
        let tags = self.tags.insert(tags);
        if let Some(pinned) = self.pinned {
            return tags.exactly(history, pinned).map(Some);
        }
        match (tags.baseline_for(history, version)?, self.origin) {
            (None, BaselineOrigin::TagsOrBranch) if is_released_by_merging(&self.loaded.input) => {
                self.of_branch()
            }
            (None, _) => tags.confirm_first_release(history).map(|()| None),
            (found, _) => Ok(found),
        }
    }

    fn of_branch(&mut self) -> Result<Option<Baseline>> {
        let found = branch::baseline(history_of(self.histories, self.loaded)?, self.loaded)?;
        self.branch_commit = Some(found.origin);
        Ok(found.baseline)
    }
}

/// Whether clients install a project from its repository: it is a native plugin, or was converted
/// from one that a marketplace still lists.
fn is_released_by_merging(input: &Input) -> bool {
    is_plugin(input) || input.project().is_some_and(|project| plugin::is_listed(project.folder()))
}

/// Whether a package is a native plugin, and not a crate, an `.aispec` or an archive.
pub fn is_plugin(input: &Input) -> bool {
    input.project().is_some_and(|project| project.kind == ProjectKind::Plugin)
}

/// Returns the history of the repository that a package is in. For an archive, that is the
/// repository of the current folder.
fn history_of<'a>(histories: &'a mut Histories, loaded: &Loaded) -> Result<&'a mut History> {
    match &loaded.input {
        Input::Project(project) => histories.around(project.folder()),
        Input::Archive(..) => histories.around(&files::absolute(Path::new("."))),
    }
}
