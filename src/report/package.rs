//! The results of a command for one package.

use std::path::PathBuf;
use std::sync::Arc;

use serde::Serialize;

use crate::archive::ArchiveFile;
use crate::files;
use crate::load::{Input, Loaded};
use crate::policy::Verdict;
use crate::project::Skipped;
use crate::spec::{Moniker, Package, Version};
use crate::text::keyword::keywords;

pub struct PackageReport {
    pub package: Arc<Package>,
    pub archive: Option<ArchiveFile>,
    pub path: Option<PathBuf>,
    pub skipped: Option<Vec<Skipped>>,
    pub is_inspected: bool,
    /// The platform whose files were asked for.
    pub platform: Option<Moniker>,
    pub check: Option<CheckResult>,
    pub bump: Option<BumpResult>,
    pub push: Option<PushResult>,
}

impl PackageReport {
    pub fn new(loaded: &Loaded) -> Self {
        let (path, skipped) = match &loaded.input {
            Input::Project(_) => (None, Some(loaded.skipped.clone())),
            Input::Archive(path, _) => (Some(files::absolute(path)), None),
        };
        Self {
            package: Arc::clone(&loaded.package),
            archive: loaded.archive.clone(),
            path,
            skipped,
            is_inspected: false,
            platform: None,
            check: None,
            bump: None,
            push: None,
        }
    }
}

/// The result of comparing a package with its baseline.
#[derive(Serialize)]
pub struct CheckResult {
    #[serde(flatten)]
    pub verdict: Verdict,
    /// Where the baseline came from, or where none was found.
    pub source: String,
    pub passed: bool,
    /// The package that was compared with.
    #[serde(skip)]
    pub before: Option<Arc<Package>>,
}

impl CheckResult {
    /// Whether the package was compared with a baseline, and nothing differs.
    pub fn is_unchanged(&self) -> bool {
        self.verdict.baseline.is_some() && self.verdict.changes.is_empty()
    }
}

keywords! {
    pub enum PushStatus {
        Pushed = "pushed",
        AlreadyPublished = "already-published",
        DryRun = "dry-run",
    }
}

#[derive(Serialize)]
pub struct PushResult {
    pub status: PushStatus,
    pub url: String,
}

/// The version that `bump` chose.
#[derive(Serialize)]
pub struct BumpResult {
    pub from: Version,
    pub to: Version,
    /// False for a dry run.
    pub written: bool,
}
