//! The JSON files that declare servers and hooks.

use super::finding::{ComponentFinding, quoted};
use super::view::PlatformView;
use crate::document::Node;
use crate::policy::ChangeCode::{
    ContentChanged, HookAdded, HookRemoved, MetadataChanged, ServerAdded, ServerRemoved,
};
use crate::policy::Risk;
use crate::spec::component::{Declaration, FileSummary};
use crate::spec::{Location, PackagePath};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Readability {
    Readable,
    /// It is not JSON, so most clients load nothing from it.
    Invalid,
    /// A client may well load it, but it is too large, is not text, or has a key twice.
    Unknown,
}

/// Rates a change to a file that could not be read as if it had removed or added something.
pub fn compare<'a>(
    old: &PlatformView<'_, 'a>,
    new: &PlatformView<'_, 'a>,
) -> Vec<ComponentFinding<'a>> {
    use Readability::{Invalid, Readable, Unknown};
    let mut findings = Vec::new();
    let only_new = new.components.unloaded.iter().filter(|it| old.unloaded(&it.inside).is_none());
    for unloaded in old.components.unloaded.iter().chain(only_new) {
        let inside = unloaded.inside.as_str();
        let (removed, added) = match Declaration::at(inside) {
            Some(Declaration::Hooks) => (HookRemoved, HookAdded),
            Some(Declaration::Mcp | Declaration::Lsp) => (ServerRemoved, ServerAdded),
            _ => continue,
        };
        if old.side.digest_at(old.platform, inside) == new.side.digest_at(new.platform, inside) {
            continue;
        }
        let (code, risk) = match (readability(old, inside), readability(new, inside)) {
            (Some(Unknown), None) | (Some(Invalid), None | Some(Invalid)) => (removed, None),
            (Some(Unknown), Some(_)) => (removed, Some(Risk::RunsCode)),
            (None | Some(Invalid), Some(Unknown)) | (None, Some(Invalid)) => {
                (added, Some(Risk::RunsCode))
            }
            // What the readable version declares is reported as gone or as new.
            (Some(Readable), _) | (_, Some(Readable)) | (None, None) => continue,
        };
        let finding =
            ComponentFinding::new(code, inside, format!("{} changed on", quoted([inside])))
                .detail(format!(", and cannot be compared because {}", unloaded.reason));
        findings.push(
            finding.risk(risk).old_files(old.received(inside)).new_files(new.received(inside)),
        );
    }
    findings
}

/// Whether the file at a path inside a layer can be read. `None` if there is no such file.
fn readability(view: &PlatformView<'_, '_>, inside: &str) -> Option<Readability> {
    let FileSummary::Text(source) = &view.side.package.files[view.received(inside)?].summary else {
        return Some(Readability::Unknown);
    };
    Some(if Node::from_json(source).is_ok() {
        Readability::Readable
    } else if serde_json::from_str::<serde::de::IgnoredAny>(&source.text).is_ok() {
        Readability::Unknown
    } else {
        Readability::Invalid
    })
}

/// A patch to a server or hook that is declared in `file`, or else in the manifest's `field`.
pub fn edit<'a>(
    file: Option<&'a PackagePath>,
    field: &str,
    statement: String,
) -> ComponentFinding<'a> {
    match file {
        Some(path) => {
            let subject = path.in_layout(crate::spec::Layout::Apm);
            ComponentFinding::new(ContentChanged, subject.as_str(), statement).new_files(file)
        }
        None => ComponentFinding::new(MetadataChanged, field, statement),
    }
}

/// Adds to a removal the file that declared it, and the reason if that file no longer loads.
pub fn removed_from<'a>(
    finding: ComponentFinding<'a>,
    file: Option<&'a PackagePath>,
    new: &PlatformView<'_, 'a>,
) -> ComponentFinding<'a> {
    let Some(Location::Content(_, inside)) = file.map(PackagePath::location) else {
        return finding;
    };
    let finding = finding.old_files(file);
    match new.unloaded(inside) {
        Some(unloaded) => finding
            .detail(format!(": {} does not load, because {}", quoted([inside]), unloaded.reason))
            .new_files(new.received(inside)),
        None => finding,
    }
}
