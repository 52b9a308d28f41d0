//! Recognises the copies that `export` wrote, which are never a source.

use std::path::{Path, PathBuf};

use crate::document::Node;
use crate::files;

/// The file in which `export` records what it wrote.
pub const RECORD: &str = ".aipkg-export.json";

/// The plugin folders that the record in `folder` lists. `export` reports a record that is damaged.
pub fn folders_in(folder: &Path) -> Vec<PathBuf> {
    let record = files::read_source(&folder.join(RECORD)).and_then(|it| Node::from_json(&it));
    let plugins = record.iter().flat_map(|record| record.entries_of("plugins"));
    let names = plugins.flat_map(|(_, plugin)| plugin.texts_of("folders"));
    // A record can name only `{moniker}/{id}`, so a wrong one cannot hide a whole project.
    let is_plugin_folder = |name: &String| {
        name.split_once('/').is_some_and(|(top, id)| {
            crate::clients::CLIENTS.iter().any(|client| client.moniker == top)
                && !matches!(id, "" | "." | "..")
                && !id.contains('/')
        })
    };
    names.filter(is_plugin_folder).map(|name| folder.join(name)).collect()
}

/// Whether `export` wrote this plugin folder.
pub fn is_copy(folder: &Path) -> bool {
    folder.ancestors().nth(2).is_some_and(|top| folders_in(top).iter().any(|it| it == folder))
}
