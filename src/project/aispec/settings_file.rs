//! Finds `aipkg.toml`, and reports settings files whose name or place keeps them from being read.

use std::path::{Path, PathBuf};

use crate::diagnostic::{Code, Diagnostic};
use crate::files;
use crate::project::is_aispec;

pub const SETTINGS_FILE: &str = "aipkg.toml";

/// Returns the path of the `aipkg.toml` in `folder`, if there is one of exactly that name.
///
/// Each file with a similar name, such as `Aipkg.toml`, is reported.
pub fn find(folder: &Path, problems: &mut Vec<Diagnostic>) -> Option<PathBuf> {
    let mut found = None;
    for path in files::list(folder).unwrap_or_default() {
        if files::name(&path) == SETTINGS_FILE {
            found = Some(path);
        } else if looks_like_settings(&path) {
            problems.push(not_read(&path).help(format!("rename it to `{SETTINGS_FILE}`")));
        }
    }
    found
}

/// Reports the settings files in a folder of a crate, which reads only its `Cargo.toml`.
///
/// They are left alone if an `.aispec` or a native plugin in the same folder may be reading them.
pub fn beside_crate(folder: &Path) -> Vec<Diagnostic> {
    let paths = files::list(folder).unwrap_or_default();
    let is_other_package = |path: &PathBuf| {
        let name = files::name(path);
        is_aispec(path)
            || name.starts_with('.') && name.ends_with("-plugin")
            || matches!(name, "plugin.json" | "gemini-extension.json")
    };
    if paths.iter().any(is_other_package) {
        return Vec::new();
    }
    let help = "move its keys to `[package.metadata.aipkg]` in `Cargo.toml`, and delete it";
    paths
        .iter()
        .filter(|path| looks_like_settings(path))
        .map(|it| not_read(it).help(help))
        .collect()
}

/// Whether `name` is this tool's name in any usual spelling, such as `AIPkg` or `cargo_aipkg`.
pub fn is_tool_name(name: &str) -> bool {
    let letters = name.to_ascii_lowercase().replace(['-', '_', '.'], "");
    matches!(letters.as_str(), "aipkg" | "cargoaipkg")
}

fn looks_like_settings(path: &Path) -> bool {
    files::name(path).rsplit_once('.').is_some_and(|(stem, extension)| {
        extension.eq_ignore_ascii_case("toml") && is_tool_name(stem)
    })
}

fn not_read(path: &Path) -> Diagnostic {
    let message = format!("the settings in `{}` are not read", files::name(path));
    Diagnostic::new(Code::SettingsIgnored, message).at(path)
}
