//! The releases of a package that a registry holds.

use std::path::Path;

use super::found::Baseline;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::load::{self, Loaded};
use crate::policy::choose_baseline;
use crate::registry::{Connection, Release, RetryPolicy};
use crate::spec::Version;

pub struct RegistryReleases<'a> {
    connection: &'a Connection,
    loaded: &'a Loaded,
    /// The registry's list of versions, once it has been asked.
    listed: Option<Vec<Version>>,
    downloaded: Vec<Baseline>,
}

impl<'a> RegistryReleases<'a> {
    pub fn new(connection: &'a Connection, loaded: &'a Loaded) -> Self {
        Self { connection, loaded, listed: None, downloaded: Vec::new() }
    }

    /// Finds the release that `version` is compared with. Returns `None` for a first release.
    pub fn baseline_for(&mut self, version: &Version) -> Result<Option<Baseline>> {
        // An unlisted version is a release too, and only asking for it shows that.
        if let Some(itself) = self.download(version)? {
            return Ok(Some(itself));
        }
        if self.listed.is_none() {
            self.listed = Some(self.connection.registry.listed_versions(&self.loaded.package.id)?);
        }
        let chosen = choose_baseline(version, self.listed.iter().flatten()).cloned();
        chosen.map(|chosen| self.exactly(&chosen)).transpose()
    }

    /// Downloads this version, and fails if the registry does not have it.
    pub fn exactly(&mut self, version: &Version) -> Result<Baseline> {
        self.download(version)?.ok_or_else(|| {
            let (source, id) = (&self.connection.source, &self.loaded.package.id);
            Diagnostic::new(
                Code::BaselineUnavailable,
                format!("{source} has no archive of {id} {version}"),
            )
            .help("check the version, or name a copy of that release with `--baseline-file`")
        })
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
