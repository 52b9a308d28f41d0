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

/// A plugin's name, and a marketplace file that lists it.
type Listed = (String, String);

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
        let source = files::read_source(&history.repository.root.join(&file));
        let document = source.and_then(|it| Node::from_json(&it));
        today.extend(document.iter().flat_map(|document| entries(document, &file)));
    }
    // Someone who checks one plugin of many is not asking about the marketplace.
    let is_listed = |name: &String| today.iter().any(|(listed, _)| listed == name);
    if checked_plugins == 1 && today.first().zip(today.last()).is_some_and(|(a, b)| a.0 != b.0) {
        return Vec::new();
    }
    let Some(before) = earlier_entries(history, &folder, origin, &today) else { return Vec::new() };
    let mut removed: Vec<_> = before.difference(&today).collect();
    removed.dedup_by(|next, first| next.0 == first.0 && !is_listed(&first.0));
    let warning = |(name, file): &Listed| {
        let place = if is_listed(name) { file } else { "the marketplace" };
        Diagnostic::new(Code::PluginRemoved, format!("`{name}` has left {place}"))
            .help("its users get no more updates; put its entry back if that was not meant")
            .detail("plugin", name.as_str())
    };
    removed.into_iter().map(warning).collect()
}

fn earlier_entries(
    history: &mut History,
    folder: &str,
    origin: &BaselineOrigin,
    today: &BTreeSet<Listed>,
) -> Option<BTreeSet<Listed>> {
    let documents = history.documents.clone();
    let entries_at = |commit: &Commit| -> BTreeSet<Listed> {
        let read = |file: String| Some(entries(&documents.read(commit, &file)?.root, &file));
        marketplace_files(folder).filter_map(read).flatten().collect()
    };
    if let BaselineOrigin::Revision(revision) = origin {
        return Some(entries_at(history.at_revision(revision).ok()?.commit()));
    }
    match branch::base(history).ok()? {
        BranchBase::Nothing => None,
        BranchBase::Commit(commit, _) => Some(entries_at(&commit)),
        // The change is what is not committed yet, or else the last commit.
        BranchBase::DefaultBranch(_) => {
            let (repository, head) = (&history.repository, history.head.as_ref()?);
            let committed = entries_at(&repository.commit_by_id(head).ok()?);
            if committed != *today {
                return Some(committed);
            }
            Some(entries_at(
                &repository.commit_by_id(repository.parents(head).ok()?.first()?).ok()?,
            ))
        }
    }
}

fn entries(document: &Node, file: &str) -> Vec<Listed> {
    let names = document.items_of("plugins").iter().filter_map(|entry| entry.text_of("name"));
    names.map(|name| (name.to_owned(), file.to_owned())).collect()
}
