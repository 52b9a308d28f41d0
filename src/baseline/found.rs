//! A release to compare with, and the diagnostics for one that cannot be used.

use std::sync::Arc;

use crate::diagnostic::{Class, Code, Diagnostic, FileName};
use crate::load::Loaded;
use crate::policy::{self, Change};
use crate::spec::Package;

#[derive(Clone)]
pub struct Baseline {
    pub package: Arc<Package>,
    /// Where it came from, in words: a source, a tag, a commit or a file.
    pub origin: String,
}

impl Baseline {
    pub fn new(package: Package, origin: String) -> Self {
        Self { package: Arc::new(package), origin }
    }

    /// Makes the error for a baseline that exists and cannot be read.
    ///
    /// The place of the cause goes into the message, since it is not in today's files. The help
    /// names no flag, because each command has its own: see `Report::offer`.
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
        let mut problem = Diagnostic::new(Code::BaselineUnavailable, message);
        // Advice on mending a package is of no use for one that is already released.
        if cause.code.class() == Class::Failure {
            problem.help = cause.help;
        }
        problem.detail("cause", cause.code.to_string())
    }
}

/// Lists what has changed in today's package since `old`.
pub fn changes_since(old: &Arc<Package>, today: &Loaded) -> Vec<Change> {
    // A plugin whose files are unchanged is its own baseline.
    if Arc::ptr_eq(old, &today.package) {
        return Vec::new();
    }
    policy::compare(old, &today.package, &today.settings.policy)
}

/// Makes the warning for a package whose folder held `former` at `origin`.
pub fn id_changed(today: &Loaded, former: &Package, origin: &str) -> Diagnostic {
    let message = format!(
        "this folder held {former} ({origin}), so {} has no release to compare with",
        today.package.id
    );
    Diagnostic::new(Code::IdChanged, message)
        .help(format!(
            "users of `{}` will not get this version; keep that id if they should",
            former.id
        ))
        .detail("formerId", former.id.as_str())
}
