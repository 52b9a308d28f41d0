//! Differences between two manifests.

use std::collections::{BTreeMap, BTreeSet};

use super::ChangeCode::{
    self, CapabilityAdded, CapabilityRemoved, DependencyAdded, HookAdded, HookRemoved,
    MetadataChanged, ModelRequirementRaised, PermissionAdded, PlatformAdded, PlatformRemoved,
    SensitivePermissionAdded, ServerAdded, ServerRemoved,
};
use super::comparison::{Comparison, Side};
use crate::document::Located;
use crate::spec::component::Matcher;
use crate::spec::{Capability, Layer, ManifestItem, Moniker, PackagePath, Targets};
use crate::text::words;

/// The items that have a change of their own.
type Explained = BTreeSet<ManifestItem>;

pub fn compare(comparison: &mut Comparison<'_>) {
    let mut explained = Explained::new();
    components(comparison, &mut explained);
    capabilities(comparison, &mut explained);
    demands(comparison, &mut explained);

    let (before, now) = (
        comparison.old.package.manifest.comparable_items(),
        comparison.new.package.manifest.comparable_items(),
    );
    let has_platform_change = comparison
        .changes
        .iter()
        .any(|change| matches!(change.code, PlatformAdded | PlatformRemoved));
    let differs =
        |item: &&ManifestItem| before.get(*item) != now.get(*item) && !explained.contains(*item);
    let mut fields: BTreeSet<&str> =
        before.keys().chain(now.keys()).filter(differs).map(|(field, _)| field.as_str()).collect();
    fields.retain(|field| !(has_platform_change && *field == "targets"));
    for field in fields {
        comparison.report(MetadataChanged, field, format!("`{field}` changed in the manifest"));
    }
}

/// Servers and hooks, which reach a platform through their own `targets`.
fn components(comparison: &mut Comparison<'_>, explained: &mut Explained) {
    for (capability, field, noun, removed, added) in [
        (Capability::McpServer, "mcpServers", "MCP server", ServerRemoved, ServerAdded),
        (Capability::LspServer, "lspServers", "LSP server", ServerRemoved, ServerAdded),
        (Capability::Hook, "hooks", "hook", HookRemoved, HookAdded),
    ] {
        let (before, now) =
            (reach(&comparison.old, capability), reach(&comparison.new, capability));
        let none = BTreeSet::new();
        for (code, verb, these, those) in
            [(removed, "is gone from", &before, &now), (added, "is new on", &now, &before)]
        {
            for (name, layers) in these {
                let platforms = comparison.only_through(layers, those.get(name).unwrap_or(&none));
                if !platforms.is_empty() {
                    comparison.report(
                        code,
                        name,
                        format!("the {noun} `{name}` {verb} {}", comparison.name(&platforms)),
                    );
                }
                let side = if code == removed { &comparison.old } else { &comparison.new };
                let came_with_platform = !those.contains_key(name)
                    && layers.iter().filter_map(Layer::platform).any(|it| side.targets.reach(it));
                if !platforms.is_empty() || came_with_platform {
                    explained.insert((field.to_owned(), name.clone()));
                }
            }
        }
    }
}

/// The layers through which each server or hook of this kind reaches a platform, by its name.
fn reach(side: &Side<'_>, kind: Capability) -> BTreeMap<String, BTreeSet<Layer>> {
    let manifest = &side.package.manifest;
    let mut reach = BTreeMap::<_, BTreeSet<_>>::new();
    let mut add = |name: String, targets: &[Located<Moniker>]| {
        reach
            .entry(name)
            .or_default()
            .extend(Targets::of(targets).named().iter().cloned().map(Layer::Platform));
    };
    match kind {
        Capability::McpServer => {
            manifest.mcp_servers.iter().for_each(|it| add(it.name.value.clone(), &it.targets))
        }
        Capability::LspServer => {
            manifest.lsp_servers.iter().for_each(|it| add(it.name.value.clone(), &it.targets))
        }
        Capability::Hook => {
            for hook in &manifest.hooks {
                let parts = [hook.event.as_str()]
                    .into_iter()
                    .chain(hook.matcher.iter().map(Matcher::as_str));
                add(words::join(parts, " "), &hook.targets);
            }
        }
        _ => {}
    }
    reach
}

fn capabilities(comparison: &mut Comparison<'_>, explained: &mut Explained) {
    let (before, now) = (
        &comparison.old.package.manifest.capabilities,
        &comparison.new.package.manifest.capabilities,
    );
    for (code, verb, these, those) in
        [(CapabilityRemoved, "gone", before, now), (CapabilityAdded, "new", now, before)]
    {
        for capability in these.difference(those) {
            let side = if code == CapabilityRemoved { &comparison.old } else { &comparison.new };
            if code == CapabilityRemoved && has_only_stand_in(side) {
                continue;
            }
            if !comes_with_platform(comparison, side, *capability) {
                comparison.report(
                    code,
                    capability,
                    format!("the capability `{capability}` is {verb}"),
                );
            }
            explained.insert(("capabilities".to_owned(), capability.to_string()));
        }
    }
}

/// That capability is there only because the schema demands one, so nobody loses anything when it
/// goes.
fn has_only_stand_in(side: &Side<'_>) -> bool {
    let (files, manifest) = (&side.package.files, &side.package.manifest);
    files
        .keys()
        .filter_map(Capability::of_file)
        .chain(manifest.declared_capabilities())
        .next()
        .is_none()
        && manifest.capabilities == [Capability::stand_in(files.keys())].into()
}

/// Whether all that provides it belongs to platforms that were added or removed.
fn comes_with_platform(
    comparison: &Comparison<'_>,
    side: &Side<'_>,
    capability: Capability,
) -> bool {
    let files =
        side.package.files.keys().filter(|path| Capability::of_file(path) == Some(capability));
    let files =
        files.filter_map(PackagePath::layer).map(|layer| side.explained_layers.contains(&layer));

    let components = reach(side, capability).into_values().map(|layers| {
        layers.iter().all(|layer| {
            comparison.heirs(layer).is_empty()
                && layer.platform().is_some_and(|it| side.targets.reach(it))
        })
    });
    files.chain(components).reduce(|a, b| a && b) == Some(true)
}

/// What the package asks of its users: permissions, other packages and a model.
fn demands(comparison: &mut Comparison<'_>, explained: &mut Explained) {
    let (old, new) = (&comparison.old.package.manifest, &comparison.new.package.manifest);
    let mut report = |code: ChangeCode, field: &str, subject: String, message: String| {
        comparison.report(code, &subject, message);
        explained.insert((field.to_owned(), subject));
    };
    for permission in new.permissions.difference(&old.permissions) {
        let code =
            if permission.is_sensitive() { SensitivePermissionAdded } else { PermissionAdded };
        report(
            code,
            "permissions",
            permission.to_string(),
            format!("users must now grant `{permission}`"),
        );
    }
    let known: BTreeSet<_> =
        old.dependencies.iter().map(|dependency| &dependency.id.value).collect();
    for id in new
        .dependencies
        .iter()
        .map(|dependency| &dependency.id.value)
        .filter(|id| !known.contains(id))
    {
        report(
            DependencyAdded,
            "dependencies",
            id.to_string(),
            format!("the package now depends on `{id}`"),
        );
    }
    let (before, now) = (&old.model, &new.model);
    for (key, is_raised, need) in [
        (
            "minimumContextWindow",
            now.context_window > before.context_window,
            format!("a context window of {}", now.context_window),
        ),
        ("requiresToolUse", now.tool_use && !before.tool_use, "tool use".to_owned()),
        ("requiresVision", now.vision && !before.vision, "vision".to_owned()),
    ] {
        if is_raised {
            report(
                ModelRequirementRaised,
                "modelCompatibility",
                key.to_owned(),
                format!("the model now needs {need}"),
            );
        }
    }
}
