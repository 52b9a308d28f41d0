//! Which change needs which version bump. Nothing here does I/O.

mod capabilities;
mod change;
mod comparison;
mod components;
mod contracts;
mod dependencies;
mod files;
mod manifest;
mod platforms;
mod tools;
mod verdict;

#[cfg(test)]
mod tests;

pub use change::{Change, ChangeCode, Level, Overrides, Risk};
use comparison::Comparison;
#[cfg(fuzzing)]
pub use contracts::schema;
pub use files::ChangedFile;
pub use verdict::{RequireBump, Verdict, choose_baseline};

use crate::spec::{Moniker, Package};

/// Returns what changed for the platforms that receive the package, the highest level first.
pub fn compare(old: &Package, new: &Package, overrides: &Overrides) -> Vec<Change> {
    let mut changes = run(Comparison::new(old, new));
    for change in &mut changes {
        change.level = overrides.get(&change.code).copied().unwrap_or(change.level);
    }
    sorted(changes)
}

/// Like [`compare`], but leaves out what matters only to platforms other than these.
pub fn compare_for(old: &Package, new: &Package, platforms: &[Moniker]) -> Vec<Change> {
    sorted(run(Comparison::for_platforms(old, new, platforms)))
}

/// Returns every file that was added, removed or modified, sorted by path.
///
/// It leaves out the manifest, and a file that only moved between `shared/` and `apm/` folders.
pub fn changed_files<'a>(old: &'a Package, new: &'a Package) -> Vec<ChangedFile<'a>> {
    files::changed(&Comparison::new(old, new))
}

fn run(mut comparison: Comparison<'_>) -> Vec<Change> {
    // The order matters: each step leaves out what an earlier one has already reported.
    platforms::compare(&mut comparison);
    components::compare(&mut comparison);
    contracts::compare(&mut comparison);
    tools::compare(&mut comparison);
    capabilities::compare(&mut comparison);
    dependencies::compare(&mut comparison);
    manifest::compare(&mut comparison);
    files::compare(&mut comparison);
    comparison.changes
}

fn sorted(mut changes: Vec<Change>) -> Vec<Change> {
    changes.sort_by_key(|change| (std::cmp::Reverse(change.level), change.code));
    changes
}
