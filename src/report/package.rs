//! What a command learnt about one package.

use std::path::PathBuf;
use std::sync::Arc;

use serde::Serialize;

use crate::archive::Blob;
use crate::policy::Verdict;
use crate::project::Skipped;
use crate::spec::{Moniker, Package};
use crate::text::keyword::keywords;

pub struct PackageReport {
    pub package: Arc<Package>,
    pub archive: Option<Blob>,
    pub path: Option<PathBuf>,
    pub skipped: Option<Vec<Skipped>>,
    pub is_inspected: bool,
    /// The platform whose files were asked for.
    pub platform: Option<Moniker>,
    pub check: Option<Checked>,
    pub bump: Option<serde_json::Value>,
    pub push: Option<Pushed>,
}

impl PackageReport {
    pub fn new(package: &Arc<Package>) -> Self {
        Self {
            package: Arc::clone(package),
            archive: None,
            path: None,
            skipped: None,
            is_inspected: false,
            platform: None,
            check: None,
            bump: None,
            push: None,
        }
    }
}

#[derive(Serialize)]
pub struct Checked {
    #[serde(flatten)]
    pub verdict: Verdict,
    /// Where the baseline came from, or where none was found.
    pub source: String,
    pub passed: bool,
    #[serde(skip)]
    pub before: Option<Arc<Package>>,
}

keywords! {
    pub enum PushStatus {
        Pushed = "pushed",
        AlreadyPublished = "already-published",
        DryRun = "dry-run",
    }
}

#[derive(Serialize)]
pub struct Pushed {
    pub status: PushStatus,
    pub url: String,
}
