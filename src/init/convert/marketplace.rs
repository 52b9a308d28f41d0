//! A Claude Code marketplace: a list of plugins, which may also describe them.

use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::Value;

use super::read_json;
use crate::diagnostic::Result;
use crate::files;
use crate::spec::PackageId;

const FILE: &str = ".claude-plugin/marketplace.json";

pub struct Marketplace {
    pub plugins: Vec<Listed>,
}

#[derive(Serialize)]
pub struct Listed {
    pub name: String,
    /// None for a plugin that is kept in another repository.
    pub path: Option<String>,
}

impl Marketplace {
    /// The arguments of `init` that convert its first plugin.
    pub fn example(&self) -> Option<String> {
        let (name, path) =
            self.plugins.iter().find_map(|plugin| Some((&plugin.name, plugin.path.as_ref()?)))?;
        let is_shared =
            self.plugins.iter().filter(|plugin| plugin.path.as_ref() == Some(path)).count() > 1;
        let id = PackageId::resembling(name);
        Some(format!(
            "{id} --from {path}{}",
            if is_shared { format!(" --id {id}") } else { String::new() }
        ))
    }

    pub(super) fn read(folder: &Path) -> Result<Option<Self>> {
        if !folder.join(FILE).exists() {
            return Ok(None);
        }
        let document = read_json(&folder.join(FILE))?;
        let listed = |(entry, path): (&Value, Option<PathBuf>)| Listed {
            name: entry["name"].as_str().unwrap_or("?").to_owned(),
            path: path.as_deref().map(files::shown),
        };
        Ok(Some(Self { plugins: entries(&document, folder).map(listed).collect() }))
    }
}

/// The entry for the plugin in `folder`, from a marketplace there or above it. Some plugins have
/// no manifest but this.
pub(super) fn listing_of(folder: &Path, id: Option<&PackageId>) -> Option<Value> {
    folder.ancestors().take(5).find_map(|above| {
        let document = read_json(&above.join(FILE)).ok()?;
        let mut own: Vec<_> = entries(&document, above)
            .filter(|(_, path)| path.as_deref() == Some(folder))
            .map(|(entry, _)| entry)
            .collect();
        if own.len() > 1 {
            own.retain(|entry| entry["name"].as_str().map(PackageId::resembling).as_ref() == id);
        }
        let mut entry = (*own.first()?).clone();
        let fields = entry.as_object_mut()?;
        fields.entry("author").or_insert_with(|| document["owner"].clone());
        // These are about the listing, and not about the plugin.
        fields.retain(|key, _| !matches!(key.as_str(), "source" | "strict" | "category"));
        Some(entry)
    })
}

fn entries<'a>(
    document: &'a Value,
    folder: &Path,
) -> impl Iterator<Item = (&'a Value, Option<PathBuf>)> {
    let base = folder.join(document["metadata"]["pluginRoot"].as_str().unwrap_or_default());
    let path = move |source: &str| {
        [base.join(source), folder.join(source)]
            .into_iter()
            .find(|path| path.is_dir())
            .map(|path| files::absolute(&path))
    };
    document["plugins"]
        .as_array()
        .into_iter()
        .flatten()
        .map(move |entry| (entry, entry["source"].as_str().and_then(&path)))
}
