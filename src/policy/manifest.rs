//! Differences between two manifests.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::ChangeCode::{
    self, CapabilityAdded, CapabilityRemoved, DependencyAdded, HookAdded, HookRemoved,
    MetadataChanged, ModelRequirementRaised, PermissionAdded, PlatformAdded, PlatformRemoved,
    SensitivePermissionAdded, ServerAdded, ServerRemoved,
};
use super::comparison::{Comparison, Side};
use crate::document::Node;
use crate::spec::{Capability, Layer, Layout, Manifest, PackagePath, Permission};
use crate::text::words;

/// A field, and for a list which item of it.
type Item = (String, String);

/// The items that have a change of their own.
type Explained = BTreeSet<Item>;

pub fn compare(comparison: &mut Comparison<'_>) {
    let mut explained = Explained::new();
    components(comparison, &mut explained);
    capabilities(comparison, &mut explained);
    demands(comparison, &mut explained);

    let (before, now) =
        (items(&comparison.old.package.manifest), items(&comparison.new.package.manifest));
    let has_platform_change = comparison
        .changes
        .iter()
        .any(|change| matches!(change.code, PlatformAdded | PlatformRemoved));
    let differs = |item: &&Item| before.get(*item) != now.get(*item) && !explained.contains(*item);
    let mut fields: BTreeSet<&str> =
        before.keys().chain(now.keys()).filter(differs).map(|(field, _)| field.as_str()).collect();
    fields.retain(|field| !(has_platform_change && *field == "targets"));
    for field in fields {
        comparison.report(MetadataChanged, field, format!("`{field}` changed in the manifest"));
    }
}

/// Servers and hooks, which reach a platform through their own `targets`.
fn components(comparison: &mut Comparison<'_>, explained: &mut Explained) {
    for (field, noun, removed, added) in [
        ("mcpServers", "MCP server", ServerRemoved, ServerAdded),
        ("lspServers", "LSP server", ServerRemoved, ServerAdded),
        ("hooks", "hook", HookRemoved, HookAdded),
    ] {
        let (before, now) = (reach(&comparison.old, field), reach(&comparison.new, field));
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

fn reach(side: &Side<'_>, field: &str) -> BTreeMap<String, BTreeSet<Layer>> {
    let mut reach = BTreeMap::<_, BTreeSet<_>>::new();
    for item in side.package.manifest.fields.items_of(field) {
        let targets = Manifest::targets_of(item);
        reach
            .entry(identity(item))
            .or_default()
            .extend(targets.named().iter().cloned().map(Layer::Platform));
    }
    reach
}

fn capabilities(comparison: &mut Comparison<'_>, explained: &mut Explained) {
    let (before, now) = (
        comparison.old.package.manifest.capabilities(),
        comparison.new.package.manifest.capabilities(),
    );
    for (code, verb, these, those) in
        [(CapabilityRemoved, "gone", &before, &now), (CapabilityAdded, "new", &now, &before)]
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
    Capability::evident(files.keys(), &manifest.fields).is_empty()
        && manifest.capabilities() == [Capability::stand_in(files.keys())].into()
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
    let lists = Capability::DECLARED_BY.into_iter().filter(|(_, declared)| *declared == capability);
    let components = lists.flat_map(|(field, _)| reach(side, field).into_values()).map(|layers| {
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
    for permission in new.permissions().difference(&old.permissions()) {
        let is_sensitive = matches!(
            permission,
            Permission::ProcessExec | Permission::SecretsRead | Permission::EnvWrite
        );
        let code = if is_sensitive { SensitivePermissionAdded } else { PermissionAdded };
        report(
            code,
            "permissions",
            permission.to_string(),
            format!("users must now grant `{permission}`"),
        );
    }
    let known: BTreeSet<_> = old.dependencies().map(|dependency| dependency.id).collect();
    for id in new.dependencies().map(|dependency| dependency.id).filter(|id| !known.contains(id)) {
        report(
            DependencyAdded,
            "dependencies",
            id.to_string(),
            format!("the package now depends on `{id}`"),
        );
    }
    let (before, now) = (old.model_needs(), new.model_needs());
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

/// What makes an item of a list the same item in another version.
fn identity(item: &Node) -> String {
    let parts = ["name", "id", "event", "matcher"].into_iter().filter_map(|key| item.text_of(key));
    item.text()
        .map_or_else(|| words::join(parts.filter(|part| !part.is_empty()), " "), str::to_owned)
}

/// The manifest in pieces, spelt so that whatever is no difference compares equal.
fn items(manifest: &Manifest) -> BTreeMap<Item, Vec<Value>> {
    let mut items = BTreeMap::<_, Vec<_>>::new();
    for (field, node) in manifest.fields.entries() {
        let mut add =
            |name: String, value| items.entry((field.value.clone(), name)).or_default().push(value);
        match field.as_str() {
            "version" | "repositoryCommit" | "repositoryBranch" => {}
            "targets" if manifest.named_targets().iter().all(|target| target.is_root()) => {}
            "iconFile" => add(String::new(), Value::Null),
            "modelCompatibility" => node
                .entries()
                .iter()
                .for_each(|(key, value)| add(key.value.clone(), value.to_json())),
            "targets" | "capabilities" | "permissions" | "tags" | "mcpServers" | "lspServers"
            | "hooks" | "dependencies" => {
                node.items().iter().for_each(|item| add(identity(item), canonical(item)));
            }
            _ => add(String::new(), node.to_json()),
        }
    }
    items
}

fn canonical(item: &Node) -> Value {
    let mut value = item.to_json();
    for key in ["targets", "apms", "languages", "filetypes"] {
        if let Some(Value::Array(set)) = value.get_mut(key) {
            set.sort_by_key(Value::to_string);
        }
    }
    if let Some(path) = item.get("path").and_then(Node::parsed::<PackagePath>) {
        value["path"] = path.in_layout(Layout::Apm).as_str().into();
    }
    value
}
