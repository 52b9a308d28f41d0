//! What `export` wrote, and what each client does not get.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Serialize;

use super::Report;
use crate::clients::Client;
use crate::clients::write::{Loss, shell};
use crate::diagnostic::{Code, Diagnostic};
use crate::files;
use crate::spec::{Moniker, Package, PackageId};
use crate::text::words;

/// The most components that one warning names. The JSON report has them all.
const MAX_NAMED: usize = 50;

#[derive(Serialize)]
pub struct ExportResult {
    pub path: PathBuf,
    /// False for `--check`.
    pub written: bool,
    /// The paths below `path` that were changed, or that `--check` found to be out of date.
    pub differences: Vec<String>,
    pub plugins: Vec<ExportedPlugin>,
}

#[derive(Serialize)]
pub struct ExportedPlugin {
    pub id: PackageId,
    /// Its id, and its version if it has one.
    #[serde(skip)]
    pub title: String,
    pub platform: Moniker,
    pub folder: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub zip: Option<String>,
    pub losses: Vec<Loss>,
}

/// One warning for all the components of a kind that lose the same thing for the same reason.
pub fn losses(package: &Package, client: &Client, losses: &[Loss]) -> Vec<Diagnostic> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for loss in losses {
        groups.entry((loss.kind, &loss.part, &loss.reason)).or_default().push(loss);
    }
    let warning = |group: Vec<&Loss>| {
        let kind = group[0].kind;
        let noun = match (group.len(), kind.strip_suffix('y').filter(|it| !it.ends_with('e'))) {
            (1, _) => kind.to_owned(),
            (_, Some(stem)) => format!("{stem}ies"),
            (_, None) => format!("{kind}s"),
        };
        let names = group.iter().map(|loss| format!("`{}`", loss.name));
        let subject = format!("the {noun} {} of {}", words::some_of(names, MAX_NAMED), package.id);
        Diagnostic::new(
            Code::ExportLoss,
            format!("{} {}", client.moniker, group[0].sentence(&subject)),
        )
        .detail("platform", client.moniker)
    };
    groups.into_values().map(warning).collect()
}

pub fn show(report: &mut Report, result: &ExportResult) {
    report.answer("export", result, []);
    if !result.written && !result.differences.is_empty() {
        return;
    }
    for plugins in result.plugins.chunk_by(|a, b| a.id == b.id) {
        let platforms = words::join(plugins.iter().map(|plugin| &plugin.platform), ", ");
        let verb = if result.written { "Exported" } else { "Up to date" };
        report.status(verb, format!("{} for {platforms}", plugins[0].title));
        for zip in
            plugins.iter().filter_map(|plugin| plugin.zip.as_ref()).filter(|_| result.written)
        {
            report.status("Wrote", files::shown(&result.path.join(zip)));
        }
    }
    if result.written {
        match result.plugins.iter().find_map(|plugin| next_command(result, plugin)) {
            Some(command) => report.status("Next", command),
            None => report.status("Wrote", files::shown(&result.path)),
        }
    }
}

/// The command that a user runs to try a plugin.
fn next_command(result: &ExportResult, plugin: &ExportedPlugin) -> Option<String> {
    let writer = Client::of(&plugin.platform)?.writer?;
    let has_marketplace = writer.marketplace().is_some();
    let shown = files::shown(&if has_marketplace {
        result.path.clone()
    } else {
        result.path.join(&plugin.folder)
    });
    // Without `./`, a client takes `a/b` for a repository on GitHub.
    let path = match shown.as_str() {
        "." => "./".to_owned(),
        _ if shown.starts_with("../") || std::path::Path::new(&shown).is_absolute() => shown,
        _ => format!("./{shown}"),
    };
    Some(format!("{} {}", writer.add_command()?, shell::quote(&path)))
}
