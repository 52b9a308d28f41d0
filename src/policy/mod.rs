//! Which change needs which version bump. Nothing here does I/O.

mod assets;
mod change;
mod comparison;
mod contracts;
mod files;
mod manifest;
mod platforms;
mod verdict;

#[cfg(test)]
mod tests;

pub use change::{Change, ChangeCode, Level, Overrides};
use comparison::Comparison;
#[cfg(fuzzing)]
pub use contracts::schema;
pub use verdict::{RequireBump, Verdict, choose_baseline};

use crate::spec::Package;

/// What changed for the platforms that receive the package, the gravest first.
pub fn compare(old: &Package, new: &Package, overrides: &Overrides) -> Vec<Change> {
    let mut comparison = Comparison::new(old, new);
    // Each step leaves out what an earlier one has already given a cause for.
    platforms::compare(&mut comparison);
    assets::compare(&mut comparison);
    contracts::compare(&mut comparison);
    manifest::compare(&mut comparison);
    files::compare(&mut comparison);

    let mut changes = comparison.changes;
    for change in &mut changes {
        change.level = overrides.get(&change.code).copied().unwrap_or(change.level);
    }
    changes.sort_by_key(|change| (std::cmp::Reverse(change.level), change.code));
    changes
}
