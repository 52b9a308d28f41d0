//! Where packages are published: a server that speaks the protocol, or a folder laid out like one.

mod body;
mod cache;
mod connections;
mod documents;
mod failure;
mod folder;
mod home;
mod http;
mod key;
mod network;
mod publishing;
mod retry;
mod server;
mod source;
mod url;
mod versions;

use std::io::Read;
use std::path::PathBuf;
use std::time::Duration;

pub use connections::{Connection, Registries};
pub use documents::{ChangelogEntry, ListedPlatform};
pub use failure::is_quarantined;
use folder::FolderRegistry;
pub use key::{ApiKey, KeyAccess};
pub use retry::{Backoff, RetryPolicy, TransientError};
use server::HttpRegistry;
pub use source::Source;
pub use versions::{PublishedVersion, VersionHistory};

use crate::archive::ArchiveFile;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::spec::component::Dependency;
use crate::spec::{Moniker, PackageId, Version};

#[derive(Clone)]
pub struct RegistryOptions {
    pub key: KeyAccess,
    /// How long the server may stay silent.
    pub timeout: Option<Duration>,
    pub ca_file: Option<PathBuf>,
    pub allow_insecure_http: bool,
    /// Whether a missing folder counts as an empty registry, because a push will create it.
    pub is_for_push: bool,
}

/// One version of one package.
#[derive(Clone, Copy)]
pub struct Release<'a> {
    pub id: &'a PackageId,
    pub version: &'a Version,
}

impl Release<'_> {
    /// The path of the archive, relative to the registry's base address.
    fn archive_path(self) -> String {
        self.path("aipkg")
    }

    /// The path of the manifest, relative to the registry's base address.
    fn manifest_path(self) -> String {
        self.path("aispec")
    }

    fn path(self, extension: &str) -> String {
        let (id, version) = (self.id, self.version.slug());
        format!("{id}/{version}/{id}.{version}.{extension}")
    }
}

/// How far a download has come. It starts again at zero if the download is retried.
#[derive(Clone, Copy)]
pub struct DownloadProgress {
    pub received: u64,
    /// `None` if the server does not say.
    pub total: Option<u64>,
}

pub struct Upload<'a> {
    pub release: Release<'a>,
    pub archive: &'a ArchiveFile,
    /// The archive's bytes, from the start.
    pub bytes: &'a mut dyn Read,
    pub manifest: &'a [u8],
}

/// The result of one attempt to upload. A refusal is an error instead.
pub enum UploadOutcome {
    /// The registry stored it, and may have given its address.
    Stored(Option<String>),
    /// The registry answered with a success status that the protocol does not have.
    Unclear(u16),
    /// The version or the id is taken. Holds the registry's reason.
    Conflict(String),
    /// The upload may or may not have arrived.
    Interrupted(TransientError),
}

/// A registry. Several threads may use one at once.
pub trait Registry: Send + Sync {
    /// Fails if the registry takes no uploads.
    fn check_writable(&self) -> Result<()>;

    /// Fails if a change needs an API key, and there is none or it cannot be sent safely.
    fn check_key(&self) -> Result<()> {
        Ok(())
    }

    /// Returns the listed versions. The list is empty only if a working registry says so.
    fn listed_versions(&self, id: &PackageId) -> Result<Vec<Version>>;

    /// Returns every version that the registry names, listed or not.
    fn history(&self, id: &PackageId) -> Result<VersionHistory>;

    /// Reads a release's dependencies without its archive. Returns `None` if the registry has no
    /// readable manifest for it.
    fn dependencies(&self, release: Release<'_>) -> Result<Option<Vec<Dependency>>>;

    /// Downloads an archive, listed or not. Returns `None` if the registry does not have it.
    fn download(&self, release: Release<'_>, retry: RetryPolicy) -> Result<Option<ArchiveFile>> {
        self.download_with_progress(release, retry, &|_| {})
    }

    /// Like [`Registry::download`], and calls `on_progress` as the bytes arrive from a server.
    fn download_with_progress(
        &self,
        release: Release<'_>,
        retry: RetryPolicy,
        on_progress: &dyn Fn(DownloadProgress),
    ) -> Result<Option<ArchiveFile>>;

    /// Returns the URL or path of an archive, without any login or token.
    fn address(&self, release: Release<'_>) -> Result<String>;

    /// Makes one attempt to upload.
    fn upload(&self, upload: Upload<'_>) -> Result<UploadOutcome>;

    fn unlist(&self, release: Release<'_>) -> Result<()>;

    /// Finishes the work of a push that was killed.
    fn recover_interrupted_push(&self) -> Result<()> {
        Ok(())
    }

    /// Returns the registry's platforms, or `None` if it keeps no such list.
    fn platforms(&self, retry: RetryPolicy) -> Result<Option<Vec<ListedPlatform>>>;

    /// Returns a platform's changelog, or `None` if the registry keeps none.
    fn changelog(
        &self,
        moniker: &Moniker,
        retry: RetryPolicy,
    ) -> Result<Option<Vec<ChangelogEntry>>>;
}

/// Prepares to use a registry. No request is made yet.
fn open(source: &Source, options: RegistryOptions) -> Result<Box<dyn Registry>> {
    Ok(match source {
        Source::Folder(path) => Box::new(FolderRegistry::new(path, &options)),
        Source::Http(url) => Box::new(HttpRegistry::new(url, options)?),
    })
}

fn unavailable(message: String) -> Diagnostic {
    Diagnostic::new(Code::RegistryUnavailable, message)
}

fn never_published(release: Release<'_>) -> Diagnostic {
    Diagnostic::new(
        Code::RegistryRejected,
        format!("{} {} is not in this registry", release.id, release.version),
    )
    .help("check the id, the version and the source")
}
