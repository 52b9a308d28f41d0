//! Finds the release that a package is compared with.
//!
//! There is no fallback between origins: if the registry fails, `check` does not try the tags.

mod found;
mod history;
mod registry;
mod tags;

use std::path::{Path, PathBuf};
use std::rc::Rc;

pub use found::Baseline;
use registry::RegistryReleases;
use tags::TaggedReleases;

use crate::archive::ArchiveFile;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;
use crate::git::Repository;
use crate::load::{Input, Loaded, examine};
use crate::registry::Connection;
use crate::spec::Version;

/// Where releases are looked for.
#[derive(Clone)]
pub enum BaselineOrigin {
    File(PathBuf),
    Revision(String),
    Registry(Rc<Connection>),
    Tags,
}

pub struct BaselineFinder<'a> {
    loaded: &'a Loaded,
    origin: &'a BaselineOrigin,
    /// From `--baseline-version`.
    pinned: Option<&'a Version>,
    is_releasing: bool,
    tags: Option<TaggedReleases<'a>>,
    published: Option<RegistryReleases<'a>>,
}

impl<'a> BaselineFinder<'a> {
    pub fn new(
        loaded: &'a Loaded,
        origin: &'a BaselineOrigin,
        pinned: Option<&'a Version>,
        is_releasing: bool,
    ) -> Self {
        Self { loaded, origin, pinned, is_releasing, tags: None, published: None }
    }

    /// Whether another version of the package would get the same baseline.
    pub fn is_fixed(&self) -> bool {
        self.pinned.is_some()
            || matches!(self.origin, BaselineOrigin::File(_) | BaselineOrigin::Revision(_))
    }

    pub fn describe(&self) -> String {
        match self.origin {
            BaselineOrigin::File(path) => path.display().to_string(),
            BaselineOrigin::Revision(revision) => format!("revision {revision}"),
            BaselineOrigin::Registry(connection) => connection.source.to_string(),
            BaselineOrigin::Tags => "git tags".to_owned(),
        }
    }

    /// What the package would be compared with if it had this version. Nothing for a first release.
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
            BaselineOrigin::Tags => self.of_tags(version),
        };
        found.map_err(|problem| match problem.code {
            Code::BaselineUnavailable | Code::GitFailed => {
                problem.recode(Code::BaselineUnavailable)
            }
            _ => Baseline::unusable(&self.describe(), problem),
        })
    }

    fn of_file(&self, path: &Path) -> Result<Baseline> {
        let (file, origin) = (ArchiveFile::new(files::open(path)?, path)?, self.describe());
        let examined = examine::archive(file, Path::new(&origin), &self.loaded.settings.protocol);
        let package = examined.expecting(&self.loaded.package.id, None).without_lints()?;
        Ok(Baseline::new(package, origin))
    }

    fn of_revision(&self, revision: &str) -> Result<Baseline> {
        let (repository, id) = (self.repository()?, &self.loaded.package.id);
        let package =
            history::package_at(&repository.find(revision)?, id, self.loaded.input.project());
        let package = package
            .map_err(|problem| Baseline::unusable(&self.describe(), problem))?
            .ok_or_else(|| {
                Diagnostic::new(
                    Code::BaselineUnavailable,
                    format!("there was no package `{id}` at `{revision}`"),
                )
                .help(
                    "name a revision that has it, \
                     or leave `--baseline-rev` out to use the last release",
                )
            })?;
        Ok(Baseline::new(package, self.describe()))
    }

    fn of_tags(&mut self, version: &Version) -> Result<Option<Baseline>> {
        let Loaded { package, settings, input, .. } = self.loaded;
        let releasing = self.is_releasing.then_some(&package.version.value);
        let tags = match self.tags.take() {
            Some(tags) => tags,
            None => TaggedReleases::open(
                self.repository()?,
                &package.id,
                &settings.tag,
                input.project(),
                releasing,
            )?,
        };
        let tags = self.tags.insert(tags);
        match self.pinned {
            Some(pinned) => tags.exactly(pinned).map(Some),
            None => tags.baseline_for(version),
        }
    }

    fn repository(&self) -> Result<Repository> {
        Repository::around(&match &self.loaded.input {
            Input::Project(project) => project.folder().to_owned(),
            Input::Archive(..) => files::absolute(Path::new(".")),
        })
    }
}
