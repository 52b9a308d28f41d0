//! Finds the plugins that have left a marketplace.

use std::collections::BTreeSet;
use std::path::Path;

use super::BaselineOrigin;
use super::branch::{self, BranchBase};
use super::history::{Histories, History};
use super::past_documents::marketplace_files;
use crate::diagnostic::{Code, Diagnostic};
use crate::document::Node;
use crate::files;
use crate::git::Commit;

/// Warns of each plugin that the marketplace at `root` listed before this change and lacks now.
///
/// Each plugin has a baseline of its own, so unless a revision was named, the marketplace is
/// compared with the default branch. If that cannot be read, there is nothing to warn of.
pub fn removed_plugins(
    histories: &mut Histories,
    root: &Path,
    origin: &BaselineOrigin,
    checked_plugins: usize,
) -> Vec<Diagnostic> {
    let Ok(history) = histories.around(root) else { return Vec::new() };
    let Some(folder) = files::inside(&history.repository.root, root) else { return Vec::new() };
    let mut today = BTreeSet::new();
    for file in marketplace_files(&folder) {
        let source = files::read_source(&history.repository.root.join(file));
        today.extend(source.and_then(|it| Node::from_json(&it)).iter().flat_map(names));
    }
    // Someone who checks one plugin of many is not asking about the marketplace.
    if checked_plugins == 1 && today.len() > 1 {
        return Vec::new();
    }
    let Some(before) = earlier_names(history, &folder, origin, &today) else { return Vec::new() };
    let warning = |name: &String| {
        Diagnostic::new(Code::PluginRemoved, format!("`{name}` has left the marketplace"))
            .help("its users get no more updates; put its entry back if that was not meant")
            .detail("plugin", name.as_str())
    };
    before.difference(&today).map(warning).collect()
}

fn earlier_names(
    history: &mut History,
    folder: &str,
    origin: &BaselineOrigin,
    today: &BTreeSet<String>,
) -> Option<BTreeSet<String>> {
    let documents = history.documents.clone();
    let names_at = |commit: &Commit| -> BTreeSet<String> {
        let listings = marketplace_files(folder).filter_map(|file| documents.read(commit, &file));
        listings.flat_map(|listing| names(&listing.root)).collect()
    };
    if let BaselineOrigin::Revision(revision) = origin {
        return Some(names_at(history.at_revision(revision).ok()?.commit()));
    }
    match branch::base(history).ok()? {
        BranchBase::Nothing => None,
        BranchBase::Commit(commit, _) => Some(names_at(&commit)),
        // The change is what is not committed yet, or else the last commit.
        BranchBase::DefaultBranch(_) => {
            let (repository, head) = (&history.repository, history.head.as_ref()?);
            let committed = names_at(&repository.commit_by_id(head).ok()?);
            if committed != *today {
                return Some(committed);
            }
            Some(names_at(&repository.commit_by_id(repository.parents(head).ok()?.first()?).ok()?))
        }
    }
}

fn names(listing: &Node) -> Vec<String> {
    let entries = listing.items_of("plugins").iter();
    entries.filter_map(|entry| entry.text_of("name")).map(str::to_owned).collect()
}
