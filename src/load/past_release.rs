//! Reads a release of the past, which today's rules have less say over.

use super::examine::Examined;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::spec::Package;

impl Examined {
    /// Returns the package, or its first error. Lints are ignored, as they are for a past release.
    pub fn without_lints(self) -> Result<Package> {
        // An icon that is kept in Git LFS is only a pointer in an old commit.
        let mut faults = self
            .problems
            .into_iter()
            .filter(|problem| !problem.code.is_lint() && problem.code != Code::IconInvalid);
        match (faults.next(), self.package) {
            (None, Some(package)) => Ok(package),
            (fault, _) => Err(fault.unwrap_or_else(|| {
                Diagnostic::new(Code::ManifestInvalid, "it has no id or version")
            })),
        }
    }
}
