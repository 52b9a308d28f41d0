//! The releases of a package that a registry holds.

use std::path::Path;

use super::found::Baseline;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::load::{self, Loaded};
use crate::policy::{Level, Verdict, choose_baseline};
use crate::registry::{self, Connection, Release, RetryPolicy};
use crate::spec::Version;

pub struct RegistryReleases<'a> {
    connection: &'a Connection,
    loaded: &'a Loaded,
    /// Every published version, listed or not, once the registry has been asked.
    published: Option<Vec<Version>>,
    downloaded: Vec<Baseline>,
}

impl<'a> RegistryReleases<'a> {
    pub fn new(connection: &'a Connection, loaded: &'a Loaded) -> Self {
        Self { connection, loaded, published: None, downloaded: Vec::new() }
    }

    /// Finds the release that `version` is compared with. Returns `None` for a first release.
    pub fn baseline_for(&mut self, version: &Version) -> Result<Option<Baseline>> {
        // Not every server names its unlisted versions, so this one is asked for directly.
        match self.download(version) {
            Ok(None) => {}
            Err(problem) if registry::is_quarantined(&problem) => {
                return Err(problem.help("this version is quarantined and stays taken: raise it"));
            }
            itself => return itself,
        }
        let mut candidates = self.published()?;
        let Some(chosen) = choose_baseline(version, candidates.iter()).cloned() else {
            return Ok(None);
        };
        let problem = match self.exactly(&chosen) {
            Err(problem) if registry::is_quarantined(&problem) => problem,
            found => return found.map(Some),
        };
        // A major bump allows any change, so an earlier release can stand in without a false pass.
        candidates.retain(|candidate| *candidate < chosen);
        if Verdict::new(&chosen, version, Vec::new()).actual == Level::Major
            && let Some(mut earlier) = self.newest_available(version, candidates)?
        {
            earlier.origin = format!("{}, where {chosen} is quarantined", earlier.origin);
            return Ok(Some(earlier));
        }
        Err(problem.help(format!("{chosen} is quarantined, so only a major bump can be checked")))
    }

    /// Downloads this version, and fails if the registry does not have it.
    pub fn exactly(&mut self, version: &Version) -> Result<Baseline> {
        self.download(version)?.ok_or_else(|| {
            let (source, id) = (&self.connection.source, &self.loaded.package.id);
            Diagnostic::new(
                Code::BaselineUnavailable,
                format!("{source} has no archive of {id} {version}"),
            )
            .help("check the version")
        })
    }

    /// Returns the best baseline among `candidates` that is not quarantined.
    fn newest_available(
        &mut self,
        version: &Version,
        mut candidates: Vec<Version>,
    ) -> Result<Option<Baseline>> {
        while let Some(chosen) = choose_baseline(version, candidates.iter()).cloned() {
            match self.exactly(&chosen) {
                Err(problem) if registry::is_quarantined(&problem) => {
                    candidates.retain(|candidate| *candidate != chosen);
                }
                found => return found.map(Some),
            }
        }
        Ok(None)
    }

    /// Returns every published version. Fails if there are some, but the registry names none.
    fn published(&mut self) -> Result<Vec<Version>> {
        if let Some(published) = &self.published {
            return Ok(published.clone());
        }
        let (Connection { source, registry }, id) = (self.connection, &self.loaded.package.id);
        let history = registry.history(id)?;
        if history.is_hidden && self.downloaded.is_empty() {
            let message = format!(
                "{id} was released in {source}, but every version is unlisted, \
                 and that registry does not name them"
            );
            return Err(Diagnostic::new(Code::BaselineUnavailable, message)
                .help("ask whoever runs the registry to offer its registration resource"));
        }
        let versions = history.versions.into_iter().map(|published| published.version);
        // A release that was found by asking for it counts, even if the registry does not name it.
        let found = self.downloaded.iter().map(|baseline| baseline.package.version.value.clone());
        Ok(self.published.insert(versions.chain(found).collect()).clone())
    }

    fn download(&mut self, version: &Version) -> Result<Option<Baseline>> {
        let is_wanted = |known: &&Baseline| known.package.version.slug() == version.slug();
        if let Some(known) = self.downloaded.iter().find(is_wanted) {
            return Ok(Some(known.clone()));
        }
        let origin = self.connection.source.to_string();
        let examined = load::download(
            &*self.connection.registry,
            Release { id: &self.loaded.package.id, version },
            RetryPolicy::Retry,
            Path::new(&origin),
            &self.loaded.settings.protocol,
        )?;
        let Some(examined) = examined else { return Ok(None) };
        let baseline = Baseline::new(examined.without_lints()?, origin);
        self.downloaded.push(baseline.clone());
        Ok(Some(baseline))
    }
}
