//! The keys of a native plugin's manifest that a package keeps without reading them as components.

use std::collections::BTreeMap;

use super::finding::{ComponentFinding, quoted};
use super::view::PlatformView;
use crate::document::Node;
use crate::policy::ChangeCode::{
    AccessWidened, AssetRemoved, DependencyAdded, DependencyRemoved, ServerAdded, ServerRemoved,
};
use crate::policy::Risk;

pub fn compare<'a>(
    old: &PlatformView<'_, 'a>,
    new: &PlatformView<'_, 'a>,
) -> Vec<ComponentFinding<'a>> {
    let mut findings = Vec::new();
    let mut report = |code, name: &str, statement: &str, risk: Option<Risk>| {
        let statement = statement.replacen("{}", &quoted([name]), 1);
        findings.push(ComponentFinding::new(code, name, statement).risk(risk));
    };
    if plugin_name(old) != plugin_name(new) {
        let statement = format!("the plugin {{}} is renamed to {} on", quoted([plugin_name(new)]));
        report(AssetRemoved, plugin_name(old), &statement, None);
    }
    if let (None, Some(reason)) = (&old.components.refusal, &new.components.refusal) {
        report(
            AssetRemoved,
            plugin_name(new),
            &format!("{reason}, so the plugin {{}} no longer loads on"),
            None,
        );
    }
    // A bundle is not opened, so one at another path or URL counts as another server.
    for bundle in only_in(old, new, "mcpServers") {
        report(ServerRemoved, bundle, "the server bundle {} is gone from", None);
    }
    for bundle in only_in(new, old, "mcpServers") {
        report(ServerAdded, bundle, "the server bundle {} is new on", Some(Risk::RunsCode));
    }
    for tool in only_in(old, new, "excludeTools") {
        report(
            AccessWidened,
            tool,
            "the tool {} is no longer excluded on",
            Some(Risk::WidensAccess),
        );
    }
    let (before, now) = (items(old, "dependencies"), items(new, "dependencies"));
    for (name, range) in &before {
        match now.get(name).map(|now| range.zip(*now)) {
            None => report(DependencyRemoved, name, "the dependency {} is gone from", None),
            Some(Some((before, now))) if major_of(before) != major_of(now) => {
                report(
                    DependencyRemoved,
                    name,
                    "the dependency {} needs another major version on",
                    None,
                );
            }
            Some(_) => {}
        }
    }
    for name in only_in(new, old, "dependencies") {
        report(DependencyAdded, name, "the dependency {} is new on", None);
    }
    findings
}

/// The name under which the client installs the plugin, and which it puts before its components.
fn plugin_name<'v>(view: &'v PlatformView<'_, '_>) -> &'v str {
    let own = view.components.manifest_extras.as_ref().and_then(|extras| extras.text_of("name"));
    own.unwrap_or(view.side.package.id.as_str())
}

/// The items of a list in the manifest, by their text or `name`, each with its `version` if any.
fn items<'v>(view: &'v PlatformView<'_, '_>, key: &str) -> BTreeMap<&'v str, Option<&'v str>> {
    let list = view.components.manifest_extras.as_ref().and_then(|extras| extras.get(key));
    let item =
        |item: &'v Node| Some((item.get("name").unwrap_or(item).text()?, item.text_of("version")));
    list.into_iter().flat_map(Node::one_or_many).filter_map(item).collect()
}

fn only_in<'v>(
    this: &'v PlatformView<'_, '_>,
    other: &PlatformView<'_, '_>,
    key: &str,
) -> Vec<&'v str> {
    let others = items(other, key);
    items(this, key).into_keys().filter(|name| !others.contains_key(name)).collect()
}

/// The first number in a range such as `^1.2.0`.
fn major_of(range: &str) -> Option<&str> {
    range.split(|letter: char| !letter.is_ascii_digit()).find(|number| !number.is_empty())
}
