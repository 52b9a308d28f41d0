//! Compares the components that each platform loads, wherever the package declares them.

mod access;
mod assets;
mod command_line;
mod declarations;
mod extras;
mod finding;
mod hooks;
mod matcher;
mod native_manifest;
mod servers;
mod view;

use std::collections::BTreeMap;

pub use assets::find;
use finding::ComponentFinding;
use view::PlatformView;

use super::ChangeCode::{self, AssetAdded, AssetRemoved, HookRemoved, ServerRemoved};
use super::Risk;
use super::comparison::{Comparison, Platforms, Side};
use crate::clients::Client;
use crate::document::Located;
use crate::spec::component::{Components, Endpoint, Handler};
use crate::spec::{Moniker, Targets};

/// The code, the subject, and the words before and after the list of platforms.
type MessageKey = (ChangeCode, String, String, String);

pub fn compare(comparison: &mut Comparison<'_>) {
    let mut merged = BTreeMap::<MessageKey, (Platforms, Option<Risk>)>::new();
    let mut names = assets::ShownNames::default();
    for group in &comparison.groups {
        let (old, new) = rayon::join(
            || PlatformView::new(&comparison.old, &group.example),
            || PlatformView::new(&comparison.new, &group.example),
        );
        let client = Client::of(&group.example);
        let mut findings = assets::compare(&old, &new, client, &mut names);
        findings.extend(servers::compare(&old, &new));
        findings.extend(hooks::compare(&old, &new, client));
        findings.extend(declarations::compare(&old, &new));
        if client.is_some() {
            findings.extend(native_manifest::compare(&old, &new));
        }
        if client.is_some_and(is_claude_code) {
            findings.extend(extras::compare(&old, &new));
        }

        let backed = (old.capabilities(), new.capabilities());
        let run_files = new.run_files();
        comparison.old.backed_capabilities.extend(backed.0);
        comparison.new.backed_capabilities.extend(backed.1);
        comparison.new.run_files.extend(run_files);
        for finding in findings {
            if comes_with_folder(&finding, &comparison.old, &comparison.new) {
                continue;
            }
            comparison.old.explained_files.extend(finding.old_files);
            comparison.new.explained_files.extend(finding.new_files);
            comparison.old.unmatched_capabilities.extend(finding.lost_capability);
            comparison.new.unmatched_capabilities.extend(finding.gained_capability);
            comparison.explained_items.extend(finding.manifest_items);
            let key = (finding.code, finding.subject, finding.statement, finding.detail);
            let (platforms, risk) = merged.entry(key).or_default();
            platforms.extend(group.members.iter().cloned());
            *risk = finding.risk.max(*risk);
        }
    }
    for ((code, subject, statement, detail), (platforms, risk)) in merged {
        let message = format!("{statement} {}{detail}", comparison.describe(&platforms));
        comparison.report_with_risk(code, &subject, message, risk);
    }
    explain_items_of_other_platforms(comparison);
}

fn is_claude_code(client: &Client) -> bool {
    client.moniker == "claude-code"
}

/// Whether a platform starts a hook's command or a local server.
pub fn runs_code(components: &Components) -> bool {
    let mut handlers = components.hooks.iter().map(|hook| &hook.handler);
    handlers.any(|handler| matches!(handler, Handler::Script(_) | Handler::Command(_)))
        || components.mcp_servers.iter().any(|it| matches!(it.endpoint, Endpoint::Local(_)))
        || !components.lsp_servers.is_empty()
}

/// Whether the change to a platform's folder, which is already reported, covers this finding.
///
/// A new folder never covers a hook, a server, or anything else that a reviewer must see.
fn comes_with_folder(finding: &ComponentFinding<'_>, old: &Side<'_>, new: &Side<'_>) -> bool {
    match finding.code {
        AssetRemoved | ServerRemoved | HookRemoved => {
            finding.old_files.first().is_some_and(|path| old.is_in_explained_layer(path))
        }
        AssetAdded if finding.risk.is_none() => {
            finding.new_files.first().is_some_and(|path| new.is_in_explained_layer(path))
        }
        _ => false,
    }
}

/// Marks the manifest's servers and hooks that are only for a platform that was added or removed.
fn explain_items_of_other_platforms(comparison: &mut Comparison<'_>) {
    // Each item, and whether every entry with its name is for such a platform.
    let mut items = BTreeMap::new();
    for side in [&comparison.old, &comparison.new] {
        let manifest = &side.package.manifest;
        let mut add = |field: &str, name: String, targets: &[Located<Moniker>]| {
            let targets = Targets::of(targets);
            let is_for_others = !comparison.kept.iter().any(|platform| targets.cover(platform))
                && targets.named().iter().any(|target| side.targets.reach(target));
            *items.entry((field.to_owned(), name)).or_insert(true) &= is_for_others;
        };
        for server in &manifest.mcp_servers {
            add(servers::MCP.field, server.name.value.clone(), &server.targets);
        }
        for server in &manifest.lsp_servers {
            add(servers::LSP.field, server.name.value.clone(), &server.targets);
        }
        for hook in &manifest.hooks {
            add(hooks::FIELD, hooks::subject(hook), &hook.targets);
        }
    }
    items.retain(|_, is_for_others| *is_for_others);
    comparison.explained_items.extend(items.into_keys());
}
