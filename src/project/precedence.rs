//! Decides between a package and a native plugin where there are both.

use std::path::Path;

use super::{CARGO_TOML, folder_of, is_aispec, read_toml};
use crate::document::Node;
use crate::files;
use crate::text::patterns::Patterns;

/// Whether this `.aispec` or `Cargo.toml` is meant to be packed, and so wins over a native plugin
/// beside it or below it. It does not run Cargo, which a plugin's author may not have.
pub fn is_package(manifest: &Path) -> bool {
    if is_aispec(manifest) {
        return true;
    }
    let Ok(document) = read_toml(manifest) else {
        // If it may have a table of ours, its error has to be shown.
        return String::from_utf8_lossy(&files::read(manifest).unwrap_or_default())
            .contains("aipkg");
    };
    let is_packed = |folder: &Path, document: &Node| {
        document.dig(&["package", "metadata", "aipkg"]).is_some()
            || document.get("package").is_some()
                && ["shared", "apm"].iter().any(|name| {
                    folder.join(name).is_dir() && !folder.join(name).join(CARGO_TOML).exists()
                })
    };
    let root = folder_of(manifest);
    let members = document.get("workspace").map(|it| it.texts_of("members")).unwrap_or_default();
    is_packed(root, &document)
        || document.dig(&["workspace", "metadata", "aipkg"]).is_some()
        || members.iter().flat_map(|pattern| matching_folders(root, pattern)).any(|member| {
            read_toml(&member.join(CARGO_TOML)).is_ok_and(|document| is_packed(&member, &document))
        })
}

/// Expands a pattern in a workspace's `members`.
fn matching_folders(root: &Path, pattern: &str) -> Vec<std::path::PathBuf> {
    pattern.split('/').fold(vec![root.to_owned()], |folders, part| {
        if !part.contains(['*', '?', '[']) {
            return folders.iter().map(|folder| folder.join(part)).collect();
        }
        let glob = Patterns::new([part]);
        let entries = folders.iter().flat_map(|folder| files::list(folder).unwrap_or_default());
        entries.filter(|path| glob.hit(files::name(path), true) == Some(true)).collect()
    })
}
