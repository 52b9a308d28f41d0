//! Claude Code's themes and monitors. They have names, but no other client can use them, so a
//! package holds them as plain files.

use std::collections::BTreeMap;

use super::command_line::quoted_command;
use super::finding::{ComponentFinding, quoted};
use super::view::PlatformView;
use crate::clients::read::with_install_path;
use crate::document::Node;
use crate::policy::ChangeCode::{AssetAdded, AssetRemoved, ContentChanged};
use crate::policy::Risk;
use crate::spec::PackagePath;
use crate::spec::component::FileSummary;

struct Extra<'a> {
    file: &'a PackagePath,
    inside: String,
    /// The command that a monitor runs in the background.
    command: Option<String>,
}

pub fn compare<'a>(
    old: &PlatformView<'_, 'a>,
    new: &PlatformView<'_, 'a>,
) -> Vec<ComponentFinding<'a>> {
    let (before, now) = (extras(old), extras(new));
    let mut findings = Vec::new();
    for (name, extra) in before.iter().filter(|(name, _)| !now.contains_key(*name)) {
        let finding =
            ComponentFinding::new(AssetRemoved, &extra.inside, format!("{name} is gone from"));
        findings.push(finding.old_files([extra.file]));
    }
    for (name, extra) in &now {
        let (code, state) = match before.get(name) {
            None => (AssetAdded, "is new on"),
            Some(before) if before.command != extra.command => (ContentChanged, "changed on"),
            Some(_) => continue,
        };
        let mut finding = ComponentFinding::new(code, &extra.inside, format!("{name} {state}"));
        if let Some(command) = &extra.command {
            let runs = format!(": it runs {}", quoted_command(command));
            finding = finding.detail(runs).risk(Risk::RunsCode);
        }
        findings.push(finding.new_files([extra.file]));
    }
    findings
}

/// Every theme and monitor, by the words that name it in a message.
fn extras<'a>(view: &PlatformView<'_, 'a>) -> BTreeMap<String, Extra<'a>> {
    let mut extras = BTreeMap::new();
    for (inside, file) in view.other_files_in("themes") {
        let name = inside.strip_prefix("themes/").and_then(|name| name.strip_suffix(".json"));
        if let Some(name) = name.filter(|name| !name.contains('/')) {
            let theme = Extra { file, inside: inside.to_owned(), command: None };
            extras.insert(format!("the theme {}", quoted([name])), theme);
        }
    }
    if let Some(file) = view.received(FileSummary::MONITORS)
        && let FileSummary::Text(source) = &view.side.package.files[file].summary
        && let Ok(monitors) = Node::from_json(source)
    {
        for monitor in monitors.items() {
            let command = monitor.text_of("command").map(with_install_path);
            let name = quoted(monitor.text_of("name"));
            let monitor = Extra { file, inside: FileSummary::MONITORS.to_owned(), command };
            extras.insert(format!("the monitor {name}"), monitor);
        }
    }
    extras
}
