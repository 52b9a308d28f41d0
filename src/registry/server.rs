//! A registry that is a server. Every address comes from its service index.

use std::collections::HashSet;
use std::fs::File;
use std::path::Path;
use std::sync::{Mutex, OnceLock};

use serde::de::DeserializeOwned;
use ureq::http::StatusCode;

use super::cache::{Cache, lock};
use super::documents::{
    self, BASE_ADDRESS, Changelog, PLATFORM_LIST, PUBLISH, PlatformList, REGISTRATION, ServiceIndex,
};
use super::http::{Download, HttpClient};
use super::publishing::{self, Uploader};
use super::url::Url;
use super::versions::{self, RegistrationIndex, RegistrationPage, VersionList};
use super::{
    ChangelogEntry, DownloadProgress, ListedPlatform, PublishedVersion, Registry, RegistryOptions,
    Release, RetryPolicy, Upload, UploadOutcome, VersionHistory, failure, unavailable,
};
use crate::archive::ArchiveFile;
use crate::diagnostic::{Diagnostic, Result};
use crate::spec::component::Dependency;
use crate::spec::{Moniker, PackageId, Version};

/// NuGet puts 64 versions on a page, so this allows for 12,800.
const MOST_REGISTRATION_PAGES: usize = 200;

pub struct HttpRegistry {
    client: HttpClient,
    uploader: Uploader,
    index_url: Url,
    /// The service index, and the address that it came from after any redirect.
    index: OnceLock<Result<(Url, ServiceIndex)>>,
    platforms: OnceLock<Result<Option<Vec<ListedPlatform>>>>,
    changelogs: Cache<String, Result<Option<Vec<ChangelogEntry>>>>,
    version_lists: Cache<PackageId, Result<Option<Vec<PublishedVersion>>>>,
    dependencies: Cache<String, Result<Option<Vec<Dependency>>>>,
    /// The paths of the archives that were not found, since the last upload.
    missing: Mutex<HashSet<String>>,
}

impl HttpRegistry {
    pub fn new(source: &Url, options: RegistryOptions) -> Result<Self> {
        Ok(Self {
            client: HttpClient::new(source, options)?,
            uploader: Uploader::default(),
            index_url: source.service_index(),
            index: OnceLock::new(),
            platforms: OnceLock::new(),
            changelogs: Cache::default(),
            version_lists: Cache::default(),
            dependencies: Cache::default(),
            missing: Mutex::default(),
        })
    }

    /// Fetches a document, with the address that it came from. Returns `None` for a 404.
    fn json<T: DeserializeOwned>(&self, url: &Url, retry: RetryPolicy) -> Result<Option<(Url, T)>> {
        let Some(Download { url, body }) = self.client.get_document(url, retry)? else {
            return Ok(None);
        };
        let document = documents::parse(&body, &url.to_string())?;
        Ok(Some((url, document)))
    }

    /// Looks up a resource's address in the service index.
    fn resource(&self, kind: &str) -> Result<Option<Url>> {
        let index = self.index.get_or_init(|| {
            self.json(&self.index_url, RetryPolicy::Retry)?.ok_or_else(|| {
                unavailable(format!("there is no registry at {}: it answered 404", self.index_url))
                    .help("give the registry's base URL, or that of its `/v3/index.json`")
            })
        });
        let (url, index) = index.as_ref().map_err(Clone::clone)?;
        Ok(index.address(kind).and_then(|address| url.resolve(address)))
    }

    fn required_resource(&self, kind: &str) -> Result<Url> {
        self.resource(kind)?.ok_or_else(|| {
            let help = if kind == PUBLISH {
                "it is read-only: if it serves a folder, push to that folder"
            } else {
                "check the source's URL"
            };
            unavailable(format!("{} offers no `{kind}`", self.index_url)).help(help)
        })
    }

    fn package_file(&self, path: &str) -> Result<Url> {
        Ok(self.required_resource(BASE_ADDRESS)?.below(path))
    }

    /// Fetches the plain list of versions. Returns `None` if the package was never published.
    fn version_list(&self, id: &PackageId) -> Result<Option<Vec<PublishedVersion>>> {
        self.version_lists.get_or_fetch(id, || {
            let url = self.package_file(&format!("{id}/index.json"))?;
            match self.json::<VersionList>(&url, RetryPolicy::Retry) {
                Ok(list) => list.map(|(url, list)| list.read(&url.to_string())).transpose(),
                Err(problem) if self.may_mean_missing(&problem) => Err(problem.help(format!(
                    "if `{id}` was never published here, the host answers 403 for a missing file: \
                     make it answer 404 (on S3, allow `s3:ListBucket`), or use the registry's \
                     folder as the source; otherwise make the file readable"
                ))),
                Err(problem) => Err(problem),
            }
        })
    }

    /// Whether this is a 403 from a static host. Some, such as S3, send that for a missing file.
    fn may_mean_missing(&self, problem: &Diagnostic) -> bool {
        failure::has_status(problem, StatusCode::FORBIDDEN)
            && matches!(self.resource(PUBLISH), Ok(None))
    }

    /// Fetches the versions in the registration resource, page by page.
    fn registered_versions(&self, base: &Url, id: &PackageId) -> Result<Vec<PublishedVersion>> {
        let url = base.below(&format!("{id}/index.json"));
        let Some((url, index)) = self.json::<RegistrationIndex>(&url, RetryPolicy::Retry)? else {
            return Ok(Vec::new());
        };
        let broken = |fault: &str| {
            unavailable(format!("{url} {fault}")).help("tell whoever runs the registry")
        };
        if index.items.len() > MOST_REGISTRATION_PAGES {
            return Err(broken(&format!("has more than {MOST_REGISTRATION_PAGES} pages")));
        }
        let mut versions = Vec::new();
        for mut page in index.items {
            if page.items.is_none()
                && let Some(address) = page.address.as_ref().and_then(|it| url.resolve(it))
                && let Some((_, fetched)) =
                    self.json::<RegistrationPage>(&address, RetryPolicy::Retry)?
            {
                page = fetched;
            }
            for leaf in page.items.ok_or_else(|| broken("names a page that is missing"))? {
                versions.push(leaf.read(&url.to_string())?);
            }
        }
        Ok(versions::sorted(versions))
    }

    /// Whether the package's version list exists and lacks this version.
    fn list_lacks(&self, release: Release<'_>) -> Result<bool> {
        let is_other = |it: &PublishedVersion| it.version.slug() != release.version.slug();
        Ok(self.version_list(release.id)?.is_some_and(|list| list.iter().all(is_other)))
    }

    /// Forgets the answers that a change to this release makes stale.
    fn forget(&self, release: Release<'_>) {
        self.version_lists.forget(release.id);
        lock(&self.missing).clear();
    }
}

impl Registry for HttpRegistry {
    fn check_writable(&self) -> Result<()> {
        self.required_resource(PUBLISH).map(drop)
    }

    fn check_key(&self) -> Result<()> {
        // The first check needs no request, so a missing key is reported at once.
        self.client.authorization(&self.index_url)?;
        self.client.authorization(&self.required_resource(PUBLISH)?).map(drop)
    }

    fn listed_versions(&self, id: &PackageId) -> Result<Vec<Version>> {
        Ok(versions::only_listed(self.version_list(id)?.unwrap_or_default()))
    }

    fn history(&self, id: &PackageId) -> Result<VersionHistory> {
        let plain = self.version_list(id)?;
        let Some(base) = self.resource(REGISTRATION)? else {
            let is_hidden = plain.as_ref().is_some_and(Vec::is_empty);
            return Ok(VersionHistory { versions: plain.unwrap_or_default(), is_hidden });
        };
        let registered = self.registered_versions(&base, id)?;
        let versions = versions::merge(plain.unwrap_or_default(), registered);
        Ok(VersionHistory { versions, is_hidden: false })
    }

    fn dependencies(&self, release: Release<'_>) -> Result<Option<Vec<Dependency>>> {
        let path = release.manifest_path();
        self.dependencies.get_or_fetch(&path, || {
            let url = self.package_file(&path)?;
            match self.client.get_document(&url, RetryPolicy::Retry) {
                Ok(found) => Ok(found.and_then(|found| {
                    versions::manifest_dependencies(&found.body, &url.to_string())
                })),
                Err(problem) if self.may_mean_missing(&problem) => Ok(None),
                Err(problem) => Err(problem),
            }
        })
    }

    fn download_with_progress(
        &self,
        release: Release<'_>,
        retry: RetryPolicy,
        on_progress: &dyn Fn(DownloadProgress),
    ) -> Result<Option<ArchiveFile>> {
        let path = release.archive_path();
        if lock(&self.missing).contains(&path) {
            return Ok(None);
        }
        let url = self.package_file(&path)?;
        let found: Option<Download<File>> = match self.client.get_archive(&url, retry, on_progress)
        {
            Err(problem) if self.may_mean_missing(&problem) && self.list_lacks(release)? => None,
            found => found?,
        };
        let Some(Download { body, .. }) = found else {
            lock(&self.missing).insert(path);
            return Ok(None);
        };
        ArchiveFile::new(body, Path::new(&url.to_string())).map(Some)
    }

    fn address(&self, release: Release<'_>) -> Result<String> {
        Ok(self.package_file(&release.archive_path())?.to_string())
    }

    fn upload(&self, upload: Upload<'_>) -> Result<UploadOutcome> {
        self.forget(upload.release);
        self.uploader.upload(&self.client, &self.required_resource(PUBLISH)?, upload)
    }

    fn unlist(&self, release: Release<'_>) -> Result<()> {
        let status = publishing::unlist(&self.client, &self.required_resource(PUBLISH)?, release)?;
        self.forget(release);
        if status == StatusCode::NO_CONTENT {
            return Ok(());
        }
        // Any other success may come from a sign-in page, so the result is checked.
        let is_this_version = |listed: &Version| listed.slug() == release.version.slug();
        if self.listed_versions(release.id)?.iter().any(is_this_version)
            || self.download(release, RetryPolicy::Retry)?.is_none()
        {
            let problem = unavailable(format!(
                "the registry answered {}, but does not have {} as an unlisted version",
                status.as_u16(),
                release.version
            ));
            return Err(problem.help("check that no proxy or sign-in page is in the way"));
        }
        Ok(())
    }

    fn platforms(&self, retry: RetryPolicy) -> Result<Option<Vec<ListedPlatform>>> {
        let fetch = || {
            let Some(url) = self.resource(PLATFORM_LIST)? else { return Ok(None) };
            Ok(self.json::<PlatformList>(&url, retry)?.map(|(_, list)| list.platforms))
        };
        self.platforms.get_or_init(fetch).clone()
    }

    fn changelog(
        &self,
        moniker: &Moniker,
        retry: RetryPolicy,
    ) -> Result<Option<Vec<ChangelogEntry>>> {
        let path = format!("{moniker}/changelog");
        self.changelogs.get_or_fetch(&path, || {
            let Some(url) = self.resource(PLATFORM_LIST)? else { return Ok(None) };
            Ok(self.json::<Changelog>(&url.below(&path), retry)?.map(|(_, log)| log.entries))
        })
    }
}
