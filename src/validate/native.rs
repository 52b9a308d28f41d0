//! Which rules apply to a native plugin that is not on its way to a registry.

use crate::diagnostic::{Code, Diagnostic};

/// Returns the problem as it matters to `check`, `bump`, `export` and `inspect`. It is `None` for
/// a rule that only a registry or an archive has.
pub fn outside_registry(problem: Diagnostic) -> Option<Diagnostic> {
    match problem.code {
        Code::DescriptorInvalid
        | Code::ExecutableContent
        | Code::IconInvalid
        | Code::LicenseMissing
        | Code::NoContent
        | Code::PathCollision
        | Code::PathNotPortable
        | Code::SkillInvalid
        | Code::VersionIncompatible
        | Code::VersionNormalized => None,
        // No package can hold a file of this name, so it is neither compared nor exported.
        Code::PathInvalid => {
            let message = format!("{}, so this file is left out", problem.message);
            Some(Diagnostic { message, ..problem }.recode(Code::PathNotPortable))
        }
        _ => Some(problem),
    }
}
