//! A release to compare with, and the error for one that cannot be used.

use std::sync::Arc;

use crate::diagnostic::{Class, Code, Diagnostic, FileName};
use crate::spec::Package;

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
