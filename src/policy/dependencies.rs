//! The other packages that a package needs.

use std::collections::BTreeMap;
use std::ops::Bound::{self, Excluded, Included, Unbounded};

use super::ChangeCode::{self, DependencyAdded, DependencyRemoved};
use super::comparison::{Comparison, Platforms, Side};
use crate::spec::component::Dependency;
use crate::spec::{Moniker, PackageId, Version, VersionRange};

pub fn compare(comparison: &mut Comparison<'_>) {
    let mut changes = BTreeMap::<_, Platforms>::new();
    for group in &comparison.groups {
        let before = needed_by(&comparison.old, &group.example);
        let now = needed_by(&comparison.new, &group.example);
        for id in before.keys().chain(now.keys()) {
            if let Some(change) = difference(id, before.get(id).copied(), now.get(id).copied()) {
                changes.entry((*id, change)).or_default().extend(group.members.iter().cloned());
            }
        }
    }
    for ((id, (code, mut message)), platforms) in changes {
        if platforms != comparison.kept {
            message = format!("{message} on {}", comparison.describe(&platforms));
        }
        comparison.report(code, id, message);
        comparison.explain_item("dependencies", id);
    }
}

/// The dependencies of one platform. If an id is listed twice, a required entry wins.
fn needed_by<'a>(side: &Side<'a>, platform: &Moniker) -> BTreeMap<&'a PackageId, &'a Dependency> {
    let all = side.package.manifest.dependencies.iter();
    let mut needed: Vec<_> = all.filter(|it| it.targets().cover(platform)).collect();
    needed.sort_by_key(|dependency| !dependency.is_optional);
    needed.into_iter().map(|dependency| (&dependency.id.value, dependency)).collect()
}

fn difference(
    id: &PackageId,
    old: Option<&Dependency>,
    new: Option<&Dependency>,
) -> Option<(ChangeCode, String)> {
    Some(match (old, new) {
        (None, _) => (DependencyAdded, format!("the package now depends on `{id}`")),
        (Some(old), Some(new)) if old.is_optional && !new.is_optional => {
            (DependencyAdded, format!("the optional dependency `{id}` is now required"))
        }
        (Some(old), _) if old.is_optional => return None,
        (Some(_), None) => (DependencyRemoved, format!("the package no longer brings `{id}`")),
        (Some(_), Some(new)) if new.is_optional => {
            (DependencyRemoved, format!("the required dependency `{id}` is now optional"))
        }
        (Some(old), Some(new)) if !overlap(&old.range, &new.range) => {
            let (before, now) = (&old.range.value, &new.range.value);
            let message = format!(
                "the dependency `{id}` went from {before} to {now}, with no version in common"
            );
            (DependencyRemoved, message)
        }
        (Some(_), Some(_)) => return None,
    })
}

/// Whether some version is in both ranges.
fn overlap(a: &VersionRange, b: &VersionRange) -> bool {
    let reaches = |lower: &Bound<Version>, upper: &Bound<Version>| match (lower, upper) {
        (Unbounded, _) | (_, Unbounded) => true,
        (Included(lower), Included(upper)) => lower <= upper,
        (Included(lower) | Excluded(lower), Included(upper) | Excluded(upper)) => lower < upper,
    };
    let ((a_lower, a_upper), (b_lower, b_upper)) = (a.bounds(), b.bounds());
    reaches(a_lower, b_upper) && reaches(b_lower, a_upper)
}
