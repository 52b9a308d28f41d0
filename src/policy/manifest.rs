//! Permissions, the needs of the model, and the manifest fields that no other change accounts for.

use std::collections::BTreeSet;

use super::ChangeCode::{
    MetadataChanged, ModelRequirementRaised, PermissionAdded, SensitivePermissionAdded,
};
use super::Risk;
use super::comparison::Comparison;
use crate::spec::ManifestItem;

pub fn compare(comparison: &mut Comparison<'_>) {
    permissions(comparison);
    model_needs(comparison);
    other_fields(comparison);
}

fn permissions(comparison: &mut Comparison<'_>) {
    let (old, new) = (&comparison.old.package.manifest, &comparison.new.package.manifest);
    for permission in new.permissions.difference(&old.permissions) {
        let code =
            if permission.is_sensitive() { SensitivePermissionAdded } else { PermissionAdded };
        let message = format!("users must now grant `{permission}`");
        comparison.report_with_risk(code, permission, message, Some(Risk::WidensAccess));
        comparison.explain_item("permissions", permission);
    }
}

fn model_needs(comparison: &mut Comparison<'_>) {
    let before = &comparison.old.package.manifest.model;
    let now = &comparison.new.package.manifest.model;
    let window = format!("a context window of {}", now.context_window);
    for (key, is_raised, need) in [
        ("minimumContextWindow", now.context_window > before.context_window, window.as_str()),
        ("requiresToolUse", now.tool_use && !before.tool_use, "tool use"),
        ("requiresVision", now.vision && !before.vision, "vision"),
    ] {
        if is_raised {
            comparison.report(ModelRequirementRaised, key, format!("the model now needs {need}"));
            comparison.explain_item("modelCompatibility", key);
        }
    }
}

fn other_fields(comparison: &mut Comparison<'_>) {
    let before = comparison.old.package.manifest.comparable_items();
    let now = comparison.new.package.manifest.comparable_items();
    let differs = |item: &&ManifestItem| {
        before.get(*item) != now.get(*item) && !comparison.explained_items.contains(*item)
    };
    let mut fields: BTreeSet<&str> =
        before.keys().chain(now.keys()).filter(differs).map(|(field, _)| field.as_str()).collect();
    if comparison.has_platform_change() || comparison.chosen.is_some() {
        fields.remove("targets");
    }
    for field in fields {
        comparison.report(MetadataChanged, field, format!("`{field}` changed in the manifest"));
    }
}
