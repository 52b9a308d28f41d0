//! The rules that a package must keep, whether it is a tree or an archive. Nothing here does I/O.

mod collisions;
mod components;
mod content;
mod descriptor;
mod icon;
mod json;
mod lints;
mod manifest;
mod native;
mod paths;
mod platforms;
mod portability;
mod references;
mod safety;
mod scripts;
mod skill;

use std::collections::BTreeMap;

pub use components::not_loaded;
pub use content::ContentCheck;
pub use icon::check_whole as check_whole_icon;
pub use json::JsonOutline;
pub use lints::{LintLevel, LintRule, Lints};
pub use native::outside_registry;
pub use portability::platform_marker;
pub use references::ReferenceCheck;

use crate::diagnostic::Diagnostic;
use crate::spec::{Manifest, PackagePath};

/// Who the problems are for. Some matter only to the publisher.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Audience {
    Publisher,
    Consumer,
}

/// Runs the rules that need only the manifest and the names and sizes of the files.
pub fn outline(
    manifest: &Manifest,
    sizes: &BTreeMap<PackagePath, u64>,
    audience: Audience,
) -> Vec<Diagnostic> {
    let mut problems = manifest::check(manifest, sizes);
    problems.extend(paths::check(manifest, sizes));
    problems.extend(collisions::check(sizes));
    problems.extend(scripts::collisions(sizes));
    problems.extend(platforms::check(manifest, sizes, audience));
    problems
}
