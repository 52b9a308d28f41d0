//! Finds the release that a package is compared with. One source never stands in for another.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::load::{Input, Loaded};
use super::registries::Connection;
use super::releases::TaggedReleases;
use super::{examine, history};
use crate::archive::Blob;
use crate::diagnostic::{Class, Code, Diagnostic, FileName, Result};
use crate::files;
use crate::git::Repository;
use crate::policy::choose_baseline;
use crate::registry::{Patience, Release};
use crate::spec::{Package, Version};

#[derive(Clone)]
pub enum Origin {
    File(PathBuf),
    Revision(String),
    Registry(Rc<Connection>),
    Tags,
}

#[derive(Clone)]
pub struct Baseline {
    pub package: Arc<Package>,
    /// In words: a source, a tag or a file.
    pub origin: String,
}

impl Baseline {
    pub fn new(package: Package, origin: String) -> Self {
        Self { package: Arc::new(package), origin }
    }

    /// The cause is told in the message, since its place is not in today's files.
    pub fn unusable(origin: &str, cause: Diagnostic) -> Diagnostic {
        let place = cause.place.as_ref().and_then(|place| match (&place.file, &place.excerpt) {
            (FileName::Entry(name), Some(excerpt)) => Some(format!("{name}:{}: ", excerpt.line)),
            (FileName::Entry(name), None) => Some(format!("{name}: ")),
            (FileName::Disk(_), _) => None,
        });
        let message = format!(
            "the baseline ({origin}) cannot be used: {}{}",
            place.unwrap_or_default(),
            cause.message
        );
        let help = cause.help.filter(|_| cause.code.class() == Class::Failure);
        Diagnostic::new(Code::BaselineUnavailable, message)
            .help(help.unwrap_or_else(|| {
                "name a sound copy of that release with `--baseline-file`, \
                 or another with `--baseline-rev`"
                    .into()
            }))
            .detail("cause", cause.code.to_string())
    }
}

pub struct Baselines<'a> {
    loaded: &'a Loaded,
    origin: &'a Origin,
    /// From `--baseline-version`.
    pinned: Option<&'a Version>,
    is_releasing: bool,
    tags: Option<TaggedReleases<'a>>,
    listed: Option<Vec<Version>>,
    downloaded: Vec<Baseline>,
}

impl<'a> Baselines<'a> {
    pub fn new(
        loaded: &'a Loaded,
        origin: &'a Origin,
        pinned: Option<&'a Version>,
        is_releasing: bool,
    ) -> Self {
        Self {
            loaded,
            origin,
            pinned,
            is_releasing,
            tags: None,
            listed: None,
            downloaded: Vec::new(),
        }
    }

    /// Whether another version of the package would get the same baseline.
    pub fn is_fixed(&self) -> bool {
        self.pinned.is_some() || matches!(self.origin, Origin::File(_) | Origin::Revision(_))
    }

    pub fn describe(&self) -> String {
        match self.origin {
            Origin::File(path) => path.display().to_string(),
            Origin::Revision(revision) => format!("revision {revision}"),
            Origin::Registry(connection) => connection.source.to_string(),
            Origin::Tags => "git tags".to_owned(),
        }
    }

    /// What the package would be compared with if it had this version. Nothing for a first release.
    pub fn for_version(&mut self, version: &Version) -> Result<Option<Baseline>> {
        let found = match self.origin {
            Origin::File(path) => self.of_file(path).map(Some),
            Origin::Revision(revision) => self.of_revision(revision).map(Some),
            Origin::Registry(connection) => self.of_registry(connection, version),
            Origin::Tags => self.of_tags(version),
        };
        found.map_err(|problem| match problem.code {
            Code::BaselineUnavailable => problem,
            _ => Baseline::unusable(&self.describe(), problem),
        })
    }

    fn of_file(&self, path: &Path) -> Result<Baseline> {
        self.of_archive(Blob::new(files::open(path)?, path)?, None)
    }

    fn of_archive(&self, blob: Blob, expected: Option<&Version>) -> Result<Baseline> {
        let origin = self.describe();
        let package = examine::archive(blob, Path::new(&origin), &self.loaded.settings.protocol)
            .without_lints()?;
        if package.id != self.loaded.package.id
            || expected.is_some_and(|version| version.slug() != package.version.slug())
        {
            return Err(Diagnostic::new(
                Code::ArchiveInvalid,
                format!("it holds another package or version, {package}"),
            ));
        }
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

    fn of_registry(
        &mut self,
        connection: &Connection,
        version: &Version,
    ) -> Result<Option<Baseline>> {
        let id = &self.loaded.package.id;
        // An unlisted version is a release too, and only asking for it shows that.
        if self.pinned.is_none()
            && let Some(itself) = self.download(connection, version)?
        {
            return Ok(Some(itself));
        }
        if self.pinned.is_none() && self.listed.is_none() {
            self.listed = Some(connection.registry.versions(id)?);
        }
        let Some(chosen) =
            self.pinned.or(choose_baseline(version, self.listed.iter().flatten())).cloned()
        else {
            return Ok(None);
        };
        self.download(connection, &chosen)?.map(Some).ok_or_else(|| {
            Diagnostic::new(
                Code::BaselineUnavailable,
                format!("{} has no archive of {id} {chosen}", connection.source),
            )
            .help("check the version, or name a copy of that release with `--baseline-file`")
        })
    }

    fn download(&mut self, connection: &Connection, version: &Version) -> Result<Option<Baseline>> {
        if let Some(known) =
            self.downloaded.iter().find(|known| known.package.version.slug() == version.slug())
        {
            return Ok(Some(known.clone()));
        }
        let blob = connection
            .registry
            .download(Release { id: &self.loaded.package.id, version }, Patience::Retry)?;
        let baseline = blob.map(|blob| self.of_archive(blob, Some(version))).transpose()?;
        self.downloaded.extend(baseline.clone());
        Ok(baseline)
    }

    fn repository(&self) -> Result<Repository> {
        Repository::around(&match &self.loaded.input {
            Input::Project(project) => project.folder().to_owned(),
            Input::Archive(..) => files::absolute(Path::new(".")),
        })
    }
}
