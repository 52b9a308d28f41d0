//! The manifest's `capabilities`.
//!
//! They are usually derived from the names of files, so they also change when a README is deleted
//! or a command becomes a skill. Such a change counts only if users lose or gain a component.

use std::collections::BTreeSet;

use super::ChangeCode::{CapabilityAdded, CapabilityRemoved};
use super::comparison::{Comparison, Side};
use crate::spec::Capability;

pub fn compare(comparison: &mut Comparison<'_>) {
    let before = &comparison.old.package.manifest.capabilities;
    let now = &comparison.new.package.manifest.capabilities;
    if before == now {
        return;
    }
    let (shown_before, shown_now) = (shown(&comparison.old), shown(&comparison.new));
    for &capability in before.symmetric_difference(now) {
        let Comparison { old, new, .. } = &*comparison;
        let (code, state, counts) = if before.contains(&capability) {
            (CapabilityRemoved, "gone", affects_users(comparison, capability, old, new))
        } else {
            let is_stand_in = shown_now.is_empty()
                && *now == [Capability::stand_in(new.package.files.keys())].into();
            let is_only_declared = !shown_now.contains(&capability) && !is_stand_in;
            let counts = is_only_declared || affects_users(comparison, capability, new, old);
            (CapabilityAdded, "new", counts)
        };
        let is_shown = shown_before.contains(&capability) || shown_now.contains(&capability);
        if counts {
            comparison.report(
                code,
                &capability,
                format!("the capability `{capability}` is {state}"),
            );
        }
        if counts || is_shown && comparison.has_platform_change() {
            comparison.explain_item("capabilities", &capability);
        }
    }
}

/// The capabilities that a version's files, servers and hooks appear to provide.
fn shown(side: &Side<'_>) -> BTreeSet<Capability> {
    let of_files = side.package.files.keys().filter_map(Capability::of_file);
    of_files.chain(side.package.manifest.declared_capabilities()).collect()
}

/// Whether it matters to a kept platform that `side` lists this capability and `other` does not.
///
/// It does if a component that provides it is only in `side`, or if both have such a component and
/// the author has changed the list.
fn affects_users(
    comparison: &Comparison<'_>,
    capability: Capability,
    side: &Side<'_>,
    other: &Side<'_>,
) -> bool {
    if matches!(capability, Capability::Config | Capability::Theme) {
        // These have no named components, so any file of theirs counts.
        return side.package.files.keys().any(|path| {
            Capability::of_file(path) == Some(capability)
                && !path.file_name().starts_with("README")
                && !side.is_in_explained_layer(path)
                && path.layer().is_some_and(|layer| !comparison.receivers(&layer).is_empty())
        });
    }
    side.unmatched_capabilities.contains(&capability)
        || side.backed_capabilities.contains(&capability)
            && other.backed_capabilities.contains(&capability)
}
