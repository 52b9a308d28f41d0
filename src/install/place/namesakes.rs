//! Finds the user's own skills, commands and agents, whose names a package must not take.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::component::TranslatedComponent;
use crate::clients::project::PlatformLayout;
use crate::files;
use crate::spec::Moniker;
use crate::spec::component::ComponentKind;
use crate::text::encoding;

/// How many levels of a client's folder are searched. It also ends a cycle of symlinks.
const MAX_DEPTH: usize = 4;

/// The path of each of the user's components, by the platform, kind and name under which it loads.
pub struct UsersComponents(BTreeMap<(Moniker, ComponentKind, String), String>);

impl UsersComponents {
    /// Reads the folders of these platforms. The `owned` files are packages', and are passed over.
    pub fn find(root: &Path, layouts: &[PlatformLayout], owned: &BTreeSet<&str>) -> Self {
        let mut found = BTreeMap::new();
        for layout in layouts {
            for (kind, folder) in layout.named_folders() {
                for path in main_files(root, folder, owned, MAX_DEPTH) {
                    let bytes = files::read(&root.join(&path)).unwrap_or_default();
                    let (below, text) = (&path[folder.len() + 1..], encoding::decode_lossy(&bytes));
                    if let Some(name) = layout.name_of(kind, below, &text) {
                        found.insert((layout.platform.clone(), kind, name), path);
                    }
                }
            }
        }
        Self(found)
    }

    /// The user's files that compete with `component` for its name, if it goes into `folder`.
    pub fn namesakes<'a>(
        &'a self,
        component: &'a TranslatedComponent,
        folder: &'a str,
        layouts: &'a [PlatformLayout],
    ) -> impl Iterator<Item = &'a str> {
        let readers =
            layouts.iter().filter(move |it| it.named_folders().any(|(_, it)| it == folder));
        let keys = readers.flat_map(|layout| {
            let kinds = layout.kinds_sharing_names_with(component.kind);
            kinds.map(|kind| (layout.platform.clone(), kind, component.name.clone()))
        });
        keys.filter_map(|key| self.0.get(&key).map(String::as_str))
    }
}

/// The Markdown and TOML files below `folder`. Of a skill's folder, only its `SKILL.md`.
fn main_files(root: &Path, folder: &str, owned: &BTreeSet<&str>, depth: usize) -> Vec<String> {
    let mut found = Vec::new();
    for entry in files::list(&root.join(folder)).unwrap_or_default() {
        let path = format!("{folder}/{}", files::name(&entry));
        let skill = format!("{path}/SKILL.md");
        if owned.contains(path.as_str()) || owned.contains(skill.as_str()) {
            continue;
        }
        if root.join(&skill).is_file() {
            found.push(skill);
        } else if entry.is_dir() && depth > 1 {
            found.extend(main_files(root, &path, owned, depth - 1));
        } else if entry.is_file() && entry.extension().is_some_and(|it| it == "md" || it == "toml")
        {
            found.push(path);
        }
    }
    found
}
