//! Files that are stored under another path than they have in the plugin, and references to them.

use super::select::Selection;
use crate::clients::read::{root_spellings, with_install_path};
use crate::diagnostic::Result;
use crate::files;
use crate::spec::component::{Declaration, INSTALL_PATH};
use crate::text::{links, paths};

/// Hidden folders that hold nothing of a plugin's own.
const FOREIGN_FOLDERS: [&str; 3] = [".cache", ".git", ".venv"];

/// Adds the files in hidden folders that a component names after a root variable. An archive cannot
/// hold hidden paths, so `.claude/hooks/` is stored as `_claude/hooks/`.
pub fn add_hidden_files(selection: &mut Selection<'_, '_>) -> Result<()> {
    let reads_all = selection.folder.has_hidden_folder();
    let files =
        selection.files.iter().filter(|(name, _)| reads_all || Declaration::at(name).is_some());
    let mut wanted = Vec::new();
    for (_, file) in files {
        let text = with_install_path(&file.text());
        let rests =
            text.split(INSTALL_PATH).skip(1).map(|rest| rest.trim_start_matches(['\\', '"']));
        let written =
            rests.filter_map(|rest| rest.strip_prefix('/')?.split(|it| !is_in_path(it)).next());
        wanted.extend(written.filter_map(|path| paths::resolve("", path.trim_end_matches('.'))));
    }
    for path in wanted {
        let Some((top, rest)) = path.split_once('/') else { continue };
        let is_own = top.starts_with('.') && !FOREIGN_FOLDERS.contains(&top);
        // A hidden file, such as `.env`, is never taken along.
        if is_own
            && !path.contains("/.")
            && !selection.consumed.contains(&path)
            && selection.folder.has(&path)
        {
            // A script's neighbours come with it, but not those directly in the hidden folder.
            let unit = rest.split('/').next().unwrap_or(rest);
            selection.store(&format!("{top}/{unit}"), &format!("_{}/{unit}", &top[1..]))?;
        }
    }
    Ok(())
}

/// Rewrites each path after a root variable, and each Markdown link, that a move would break.
pub fn rewrite_references(selection: &mut Selection<'_, '_>) {
    let Selection { files, moves, folder, .. } = selection;
    if moves.is_empty() {
        return;
    }
    // A folder that moved inside another that moved has to be tried first.
    moves.sort_by_key(|(from, _)| std::cmp::Reverse(from.len()));
    let roots: Vec<_> = root_spellings()
        .flat_map(|root| ["/", "\"/", "\\\"/"].map(|separator| format!("{root}{separator}")))
        .collect();
    for (stored, file) in files {
        let original = file.text();
        let mut text = original.clone();
        for root in roots.iter().filter(|root| original.contains(*root)) {
            let mut parts = text.split(root);
            let first = parts.next().unwrap_or_default().to_owned();
            text = parts.fold(first, |done, rest| done + root + &after_moves(rest, moves));
        }
        let on_disk = file.origin().and_then(|path| files::inside(&folder.path, path));
        if let Some(on_disk) = on_disk.filter(|it| it.ends_with(".md") || it.ends_with(".mdc")) {
            text = with_moved_links(&text, &on_disk, stored, moves);
        }
        if text != original {
            *file = file.with_text(text);
        }
    }
}

/// Returns `text`, which starts with a path from the plugin's folder, with that path moved.
fn after_moves(text: &str, moves: &[(String, String)]) -> String {
    let moved = moves.iter().find_map(|(from, to)| {
        let tail = text.strip_prefix(from)?;
        let is_whole =
            !tail.starts_with(|it: char| it.is_alphanumeric() || matches!(it, '-' | '_'));
        is_whole.then(|| format!("{to}{tail}"))
    });
    moved.unwrap_or_else(|| text.to_owned())
}

/// Makes the links of a file that was at `on_disk`, and is now at `stored`, lead to the same files.
fn with_moved_links(text: &str, on_disk: &str, stored: &str, moves: &[(String, String)]) -> String {
    let mut rewritten = text.to_owned();
    for (range, _) in links::relative(text).collect::<Vec<_>>().into_iter().rev() {
        let written = &text[range.clone()];
        let target = paths::resolve(on_disk, written).map(|target| after_moves(&target, moves));
        if let Some(target) =
            target.filter(|it| paths::resolve(stored, written).as_ref() != Some(it))
        {
            rewritten.replace_range(range, &("../".repeat(stored.matches('/').count()) + &target));
        }
    }
    rewritten
}

fn is_in_path(letter: char) -> bool {
    letter.is_alphanumeric() || "/._-".contains(letter)
}
