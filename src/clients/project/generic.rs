//! Platforms whose formats are unknown. Their components go to the specification's install path.

use std::sync::LazyLock;

use super::ProjectPath;
use crate::clients::Client;
use crate::diagnostic::Result;
use crate::spec::component::ContentFolder;
use crate::spec::{Moniker, PLATFORMS};

/// Each such platform that has a folder inside a project, and that folder.
pub fn platforms() -> impl Iterator<Item = (Moniker, &'static str)> {
    static FOUND: LazyLock<Vec<(Moniker, &str)>> = LazyLock::new(|| {
        let with_folder = PLATFORMS.iter().filter_map(|platform| {
            let folder =
                platform.install_path?.strip_suffix('/').filter(|it| it.starts_with('.'))?;
            Some((Moniker::known(platform.moniker), folder))
        });
        with_folder.filter(|(platform, _)| Client::of(platform).is_none()).collect()
    });
    FOUND.iter().cloned()
}

pub fn folder_of(platform: &Moniker) -> Option<&'static str> {
    let (_, folder) = platforms().find(|(known, _)| platform.lineage().any(|it| it == *known))?;
    Some(folder)
}

/// A file at the top of a layer, such as `AGENTS.md`, goes among the rules.
pub fn path_of(platform: &Moniker, inside: &str) -> Result<ProjectPath> {
    let rules = if inside.contains('/') { "" } else { "rules/" };
    ProjectPath::of_file(&format!("{}/{rules}{inside}", folder_of(platform).unwrap_or_default()))
}

/// Returns the part of `path` below a component folder of such a platform.
pub fn below_component_folder(path: &str) -> Option<&str> {
    let (top, inside) = path.split_once('/')?;
    let (folder, rest) = ContentFolder::split(inside)?;
    let takes_files = folder.holds_components() && folder.kind().is_some();
    (takes_files && platforms().any(|(_, known)| known == top)).then_some(rest)
}
