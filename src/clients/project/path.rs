//! Paths in a project that installing may write or delete.

use std::fmt;

use serde::Serialize;

use super::{EMPTY_JSON, InstallLocation, SHARED_SKILLS, generic};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::spec::{Moniker, PackageId, PackagePath};
use crate::text::words;

/// The folder for each package's tools and other files, and for this machine's records.
pub const PRIVATE_FOLDER: &str = ".aipkg";

/// A path that installing could have written, relative to the project and with forward slashes.
///
/// It is never outside the project or in `.git`, and it is never a script that a client runs
/// because of where it is.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct ProjectPath(String);

impl ProjectPath {
    /// Accepts a file in a client's component folder, or in a package's own folder.
    pub fn of_file(text: &str) -> Result<Self> {
        let folders = InstallLocation::all().filter_map(InstallLocation::folder);
        let mut below = folders.chain([(SHARED_SKILLS, "")]).filter_map(|(folder, suffix)| {
            let rest = text.strip_prefix(folder)?.strip_prefix('/')?;
            rest.ends_with(suffix).then_some(rest)
        });
        let rest = below.next().or_else(|| generic::below_component_folder(text));
        let rest = rest.or_else(|| split_private(text).map(|(_, rest)| rest));
        Self::accept_if(rest.is_some_and(is_plain), text)
    }

    /// Accepts one of the clients' configuration files.
    pub fn of_config(text: &str) -> Result<Self> {
        Self::accept_if(InstallLocation::all().any(|it| it.file() == Some(text)), text)
    }

    /// Whether installing could have created this folder.
    pub fn is_folder(text: &str) -> bool {
        let is_above = |path: &str| path.strip_prefix(text).is_some_and(|it| it.starts_with('/'));
        let probes = ["x.md", "x.toml", "x.mdc", "x.instructions.md", "x.prompt.md", "skills/x"];
        text == PRIVATE_FOLDER
            || is_above(SHARED_SKILLS)
            || InstallLocation::all()
                .any(|it| is_above(it.path()) || it.file().is_some_and(is_above))
            || probes.iter().any(|name| Self::of_file(&format!("{text}/{name}")).is_ok())
    }

    fn accept_if(is_allowed: bool, text: &str) -> Result<Self> {
        if is_allowed {
            return Ok(Self(text.to_owned()));
        }
        let message =
            format!("`{}` is not a path that a package may have", words::abridge(text, 200));
        Err(Diagnostic::new(Code::PathInvalid, message))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn extension(&self) -> &str {
        self.0.rsplit('.').next().unwrap_or_default()
    }

    /// The id of the package in whose own folder it is, if it is in one.
    pub fn private_to(&self) -> Option<&str> {
        split_private(&self.0).map(|(id, _)| id)
    }

    /// Whether it is below `tools/` in a package's own folder.
    pub fn is_tool(&self) -> bool {
        split_private(&self.0).is_some_and(|(_, rest)| rest.starts_with("tools/"))
    }

    /// The text that this configuration file starts with, if it is JSON.
    pub fn skeleton(&self) -> &'static str {
        let skeleton = InstallLocation::all().find_map(|location| match *location {
            InstallLocation::Hooks { file, skeleton } if file == self.0 => Some(skeleton),
            _ => None,
        });
        skeleton.unwrap_or(EMPTY_JSON)
    }
}

impl fmt::Display for ProjectPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Splits `.aipkg/{id}/{rest}` or `.aipkg/{id}/.{platform}/{rest}` into the id and the rest.
fn split_private(text: &str) -> Option<(&str, &str)> {
    let (id, rest) = text.strip_prefix(PRIVATE_FOLDER)?.strip_prefix('/')?.split_once('/')?;
    PackageId::parse_reference(id).ok()?;
    let of_platform = rest.strip_prefix('.').and_then(|rest| rest.split_once('/'));
    match of_platform.and_then(|(name, rest)| Some((Moniker::exact(name)?, rest))) {
        Some((platform, rest)) if super::is_installable(&platform) => Some((id, rest)),
        _ => Some((id, rest)),
    }
}

/// Whether a relative path stays below its folder and has no hidden part.
fn is_plain(path: &str) -> bool {
    // Windows drops a final dot or space, takes `:` for a stream, and knows `.git` as `git~1`.
    let misleads_windows = |part: &str| {
        part.ends_with(['.', ' ']) || part.contains(':') || part.eq_ignore_ascii_case("git~1")
    };
    path.parse::<PackagePath>().is_ok()
        && !path
            .split('/')
            .any(|part| part.starts_with('.') || cfg!(windows) && misleads_windows(part))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_component_folders_and_the_private_folder_take_files() {
        for path in [
            ".claude/skills/a/run.py",
            ".agents/skills/a/SKILL.md",
            ".windsurf/rules/a.md",
            ".aipkg/kit/tools/a",
            ".aipkg/kit/.codex/a",
        ] {
            assert!(ProjectPath::of_file(path).is_ok(), "{path}");
            let mut folders = path.match_indices('/').map(|(end, _)| &path[..end]);
            assert!(folders.all(ProjectPath::is_folder), "{path}");
        }
        for path in [
            "../a",
            "/etc/passwd",
            "src/main.rs",
            ".git/hooks/pre-commit",
            ".claude/settings.json",
            ".claude/skills/../settings.json",
            ".claude/skills/a/.claude-plugin/plugin.json",
            ".claude/skills/a\\b",
            ".claude/commands/a.sh",
            ".github/workflows/a.yml",
            ".opencode/plugins/a.js",
            ".windsurf/hooks/a.json",
            ".aipkg/.gitignore",
            ".aipkg/kit/.git/config",
        ] {
            assert!(ProjectPath::of_file(path).is_err(), "{path}");
        }
        for folder in ["", "..", ".git", "src", ".github/workflows"] {
            assert!(!ProjectPath::is_folder(folder), "{folder}");
        }
    }
}
