//! Keeps the paths in a component's text working after it has moved to a client's folder.

use std::collections::BTreeSet;

use crate::clients::read::root_spellings;
use crate::files::journal::parent_folders;
use crate::spec::component::INSTALL_PATH;
use crate::spec::{Moniker, Package, PackagePath};

/// The files and folders that one platform gets, by their paths below `{install_path}`.
pub struct LinkTargets(BTreeSet<String>);

/// The path at the start of `text`, without the full stop of a sentence.
pub fn leading_path(text: &str) -> &str {
    let end = text.find(|it: char| !it.is_alphanumeric() && !"/._-+@".contains(it));
    text[..end.unwrap_or(text.len())].trim_end_matches('.')
}

impl LinkTargets {
    pub fn of(package: &Package, platform: &Moniker) -> Self {
        let tools = package.files.keys().filter(|path| path.is_tool()).map(PackagePath::as_str);
        // Text may name a tool by where it is packed, or by where it is installed.
        let installed = super::support::tool_paths(package);
        let tools = tools.chain(installed.values().map(String::as_str));
        let files = package.layers().resolve(platform).into_keys().chain(tools);
        Self(files.flat_map(|file| parent_folders(file).chain([file])).map(str::to_owned).collect())
    }

    /// Points paths that name a file of the package at `{install_path}`. `inside` is where the text
    /// was in its layer. Returns `None` if nothing has to change.
    ///
    /// A path that names no such file may be an example, so it stays as it is.
    pub fn relink(&self, text: &str, inside: &str) -> Option<String> {
        let mut changed = None;
        let roots = root_spellings().chain([INSTALL_PATH.to_owned()]).map(|root| root + "/");
        for root in roots.filter(|root| text.contains(root)) {
            let current = changed.as_deref().unwrap_or(text);
            let new_path = |path: &str| self.has(path).then(|| path.to_owned());
            changed = replace_paths(current, &root, new_path).or(changed);
        }
        let current = changed.as_deref().unwrap_or(text);
        replace_paths(current, "../", |path| self.outside_its_folder(path, inside)).or(changed)
    }

    fn has(&self, path: &str) -> bool {
        self.0.contains(path.trim_end_matches('/'))
    }

    /// Resolves `../{path}` from `inside`. Skills stay side by side, so a link between them is left.
    fn outside_its_folder(&self, path: &str, inside: &str) -> Option<String> {
        let below = path.trim_start_matches("../");
        let levels = 1 + (path.len() - below.len()) / "../".len();
        let folders: Vec<_> =
            inside.split_inclusive('/').filter(|part| part.ends_with('/')).collect();
        let target = folders[..folders.len().checked_sub(levels)?].concat() + below;
        let stays_among_skills = inside.starts_with("skills/") && levels < folders.len();
        (self.has(&target) && !stays_among_skills).then_some(target)
    }
}

/// Replaces `prefix` and the path after it with `{install_path}/` and the new path, if there is one.
fn replace_paths(
    text: &str,
    prefix: &str,
    new_path: impl Fn(&str) -> Option<String>,
) -> Option<String> {
    let (mut changed, mut copied) = (String::new(), 0);
    for (at, _) in text.match_indices(prefix) {
        if at < copied || text[..at].ends_with(['/', '.']) {
            continue;
        }
        let path = leading_path(&text[at + prefix.len()..]);
        if let Some(new) = new_path(path) {
            changed.extend([&text[copied..at], INSTALL_PATH, "/", &new]);
            copied = at + prefix.len() + path.len();
        }
    }
    (copied > 0).then(|| changed + &text[copied..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_paths_that_name_a_file_and_would_break_are_changed() {
        let targets =
            LinkTargets(["docs", "docs/a.md", "skills/b/SKILL.md"].map(str::to_owned).into());
        for (text, expected) in [
            ("[a](../../docs/a.md#top)", Some("[a]({install_path}/docs/a.md#top)")),
            ("Read $CLAUDE_PLUGIN_ROOT/docs/a.md.", Some("Read {install_path}/docs/a.md.")),
            ("`${PLUGIN_ROOT}/docs/`", Some("`{install_path}/docs/`")),
            ("[b](../b/SKILL.md)", None),
            ("../../../docs/a.md ../docs/a.md ${PLUGIN_ROOT}/example.sh", None),
        ] {
            assert_eq!(targets.relink(text, "skills/a/SKILL.md").as_deref(), expected, "{text}");
        }
    }
}
