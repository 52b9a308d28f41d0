//! A manifest in the form in which two versions of it are compared.

use std::collections::BTreeMap;

use serde_json::Value;

use super::Manifest;
use crate::document::Node;
use crate::spec::{Layout, PackagePath};
use crate::text::words;

/// A field's name, and for a list which item of it.
pub type ManifestItem = (String, String);

/// What makes an item of a list the same item in another version.
fn identity(item: &Node) -> String {
    let parts = ["name", "id", "event", "matcher"].into_iter().filter_map(|key| item.text_of(key));
    item.text()
        .map_or_else(|| words::join(parts.filter(|part| !part.is_empty()), " "), str::to_owned)
}

impl Manifest {
    /// Splits the manifest into items, in a form in which order and layout make no difference.
    pub fn comparable_items(&self) -> BTreeMap<ManifestItem, Vec<Value>> {
        let mut items = BTreeMap::<_, Vec<_>>::new();
        for (field, node) in self.fields.entries() {
            let mut add = |name: String, value| {
                items.entry((field.value.clone(), name)).or_default().push(value);
            };
            match field.as_str() {
                "version" | "repositoryCommit" | "repositoryBranch" => {}
                "targets" if self.named_targets.iter().all(|target| target.is_root()) => {}
                "iconFile" => add(String::new(), Value::Null),
                "modelCompatibility" => node
                    .entries()
                    .iter()
                    .for_each(|(key, value)| add(key.value.clone(), value.to_json())),
                "targets" | "capabilities" | "permissions" | "tags" | "mcpServers"
                | "lspServers" | "hooks" | "dependencies" => {
                    node.items().iter().for_each(|item| add(identity(item), canonical(item)));
                }
                _ => add(String::new(), node.to_json()),
            }
        }
        items
    }
}

fn canonical(item: &Node) -> Value {
    let mut value = item.to_json();
    for key in ["targets", "apms", "languages", "filetypes"] {
        if let Some(Value::Array(set)) = value.get_mut(key) {
            set.sort_by_key(Value::to_string);
        }
    }
    if let Some(path) = item.get("path").and_then(Node::parsed::<PackagePath>) {
        value["path"] = path.in_layout(Layout::Apm).as_str().into();
    }
    value
}
