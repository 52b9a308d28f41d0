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
    pub losses: Vec<LossGroup>,
}

/// The components of one kind that lose the same thing for the same reason.
#[derive(Serialize)]
pub struct LossGroup {
    kind: &'static str,
    names: Vec<String>,
    part: Option<String>,
    reason: String,
}

impl LossGroup {
    pub fn collect(losses: Vec<Loss>) -> Vec<Self> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for Loss { kind, name, part, reason } in losses {
            groups.entry((kind, part, reason)).or_default().push(name);
        }
        groups
            .into_iter()
            .map(|((kind, part, reason), names)| Self { kind, names, part, reason })
            .collect()
    }

    pub fn warning(&self, package: &Package, client: &Client) -> Diagnostic {
        let noun = match (self.names.len(), self.kind) {
            (1, kind) => kind.to_owned(),
            (_, "dependency") => "dependencies".to_owned(),
            (_, kind) => format!("{kind}s"),
        };
        let names = words::some_of(self.names.iter().map(|name| format!("`{name}`")), MAX_NAMED);
        let subject = format!("the {noun} {names} of {}", package.id);
        let loss = Loss { part: self.part.clone(), ..Loss::whole(self.kind, "", &self.reason) };
        let sentence = loss.sentence(&subject);
        Diagnostic::new(Code::ExportLoss, format!("{} {sentence}", client.moniker))
            .detail("platform", client.moniker)
    }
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
