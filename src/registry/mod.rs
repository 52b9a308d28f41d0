//! Where packages are published: a server that speaks the protocol, or a folder laid out like one.

mod connections;
mod documents;
mod folder;
mod http;
mod key;
mod network;
mod retry;
mod server;
mod source;
mod url;

use std::io::Read;
use std::path::PathBuf;
use std::time::Duration;

pub use connections::{Connection, Registries};
pub use documents::{ChangelogEntry, ListedPlatform};
use folder::FolderRegistry;
pub use key::ApiKey;
pub use retry::{Backoff, TransientError};
use server::HttpRegistry;
pub use source::Source;

use crate::archive::ArchiveFile;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::spec::{Moniker, PackageId, Version};

#[derive(Clone)]
pub struct RegistryOptions {
    pub key: Option<ApiKey>,
    /// How long the server may stay silent.
    pub timeout: Option<Duration>,
    pub ca_file: Option<PathBuf>,
    pub allow_insecure_http: bool,
    /// A folder that does not exist yet is about to be created, and so is no mistake.
    pub is_for_push: bool,
}

/// One version of one package.
#[derive(Clone, Copy)]
pub struct Release<'a> {
    pub id: &'a PackageId,
    pub version: &'a Version,
}

impl Release<'_> {
    /// Below the base address.
    fn path(self, extension: &str) -> String {
        let (id, version) = (self.id, self.version.slug());
        format!("{id}/{version}/{id}.{version}.{extension}")
    }
}

pub struct Upload<'a> {
    pub release: Release<'a>,
    pub archive: &'a ArchiveFile,
    /// The archive's bytes, from the start.
    pub bytes: &'a mut dyn Read,
    pub manifest: &'a [u8],
}

/// What one attempt to upload came to, short of a refusal.
pub enum UploadOutcome {
    /// With the address that the registry gave it, if any.
    Stored(Option<String>),
    /// This status claims a success, but not the one that the protocol has.
    Unclear(u16),
    /// With the registry's reason.
    Conflict(String),
    /// It may or may not have arrived.
    Interrupted(TransientError),
}

/// Whether a failure is worth waiting out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RetryPolicy {
    Retry,
    Once,
}

pub trait Registry {
    /// Fails unless an upload could be tried, with the key if `is_for_real`.
    fn check_writable(&self, is_for_real: bool) -> Result<()>;

    /// The listed versions. Empty only if a working registry says so.
    fn versions(&self, id: &PackageId) -> Result<Vec<Version>>;

    /// Finds unlisted versions too.
    fn download(&self, release: Release<'_>, retry: RetryPolicy) -> Result<Option<ArchiveFile>>;

    fn address(&self, release: Release<'_>) -> Result<String>;

    fn upload(&self, upload: Upload<'_>) -> Result<UploadOutcome>;

    fn unlist(&self, release: Release<'_>) -> Result<()>;

    /// Finishes whatever a push that was killed left undone.
    fn recover_interrupted_push(&self) -> Result<()> {
        Ok(())
    }

    /// Nothing if the registry keeps no such list.
    fn platforms(&self, retry: RetryPolicy) -> Result<Option<Vec<ListedPlatform>>>;

    fn changelog(
        &self,
        moniker: &Moniker,
        retry: RetryPolicy,
    ) -> Result<Option<Vec<ChangelogEntry>>>;
}

/// Contacts nobody yet.
pub fn open(source: &Source, options: RegistryOptions) -> Result<Box<dyn Registry>> {
    Ok(match source {
        Source::Folder(path) => Box::new(FolderRegistry::new(path, options.is_for_push)),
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
