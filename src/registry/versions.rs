//! The versions of a package, and the documents that name them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::unavailable;
use crate::diagnostic::{Code, Diagnostic, FileName, Result};
use crate::document::shape::Syntax;
use crate::document::{Node, SourceFile};
use crate::spec::component::Dependency;
use crate::spec::{DraftManifest, Version};
use crate::text::{encoding, words};

#[derive(Clone)]
pub struct PublishedVersion {
    pub version: Version,
    pub is_listed: bool,
    /// `None` if the registry's list does not say. [`super::Registry::dependencies`] may.
    pub dependencies: Option<Vec<Dependency>>,
}

/// Every version of one package that a registry names.
#[derive(Clone, Default)]
pub struct VersionHistory {
    /// From the lowest to the highest.
    pub versions: Vec<PublishedVersion>,
    /// Whether the registry knows the package but names none of its versions. That happens when
    /// all are unlisted and the server has no registration resource.
    pub is_hidden: bool,
}

/// The document at `{id}/index.json`.
#[derive(Clone, Default, Deserialize, Serialize)]
pub struct VersionList {
    pub versions: Vec<String>,
    /// Our own addition, so that a folder on a static web server can name its unlisted versions.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unlisted: Vec<String>,
}

impl VersionList {
    /// Parses the versions, sorted from the lowest. `address` is for messages.
    pub fn read(&self, address: &str) -> Result<Vec<PublishedVersion>> {
        let listed = self.versions.iter().map(|text| (text, true));
        let unlisted = self.unlisted.iter().map(|text| (text, false));
        let versions = listed.chain(unlisted).map(|(text, is_listed)| {
            let version = parse_version(text, address)?;
            Ok(PublishedVersion { version, is_listed, dependencies: None })
        });
        Ok(sorted(versions.collect::<Result<Vec<_>>>()?))
    }
}

/// The document at `{id}/index.json` of the registration resource, in NuGet's shape.
#[derive(Deserialize)]
pub struct RegistrationIndex {
    pub items: Vec<RegistrationPage>,
}

#[derive(Deserialize)]
pub struct RegistrationPage {
    #[serde(rename = "@id")]
    pub address: Option<String>,
    /// `None` if the page has to be fetched from its address.
    pub items: Option<Vec<RegistrationLeaf>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct RegistrationLeaf {
    catalog_entry: CatalogEntry,
}

#[derive(Deserialize)]
struct CatalogEntry {
    version: String,
    listed: Option<bool>,
    /// In the manifest's shape. NuGet's `dependencyGroups` is not read, since it cannot say that a
    /// dependency is optional.
    dependencies: Option<Value>,
}

impl RegistrationLeaf {
    pub fn read(&self, address: &str) -> Result<PublishedVersion> {
        let CatalogEntry { version, listed, dependencies } = &self.catalog_entry;
        Ok(PublishedVersion {
            version: parse_version(version, address)?,
            is_listed: listed.unwrap_or(true),
            dependencies: dependencies.as_ref().and_then(|list| read_dependencies(list, address)),
        })
    }
}

/// Combines a server's two lists. Either may be stale, so a version in only one still counts.
///
/// A version is listed if the plain list says so and the registration does not deny it.
pub fn merge(
    plain: Vec<PublishedVersion>,
    registered: Vec<PublishedVersion>,
) -> Vec<PublishedVersion> {
    let mut plain: BTreeMap<_, _> = plain.into_iter().map(|it| (it.version.slug(), it)).collect();
    let mut merged = Vec::new();
    for mut entry in registered {
        entry.is_listed &= plain.remove(&entry.version.slug()).is_some_and(|it| it.is_listed);
        merged.push(entry);
    }
    sorted(merged.into_iter().chain(plain.into_values()))
}

/// Sorts from the lowest version. Of two entries for one version, the later one is kept.
pub fn sorted(versions: impl IntoIterator<Item = PublishedVersion>) -> Vec<PublishedVersion> {
    let by_slug: BTreeMap<_, _> = versions.into_iter().map(|it| (it.version.slug(), it)).collect();
    let mut versions: Vec<_> = by_slug.into_values().collect();
    versions.sort_by(|first, second| first.version.cmp(&second.version));
    versions
}

pub fn only_listed(versions: Vec<PublishedVersion>) -> Vec<Version> {
    versions.into_iter().filter(|it| it.is_listed).map(|it| it.version).collect()
}

/// Reads the dependencies in an `.aispec`. Returns `None` unless all of them can be read.
pub fn manifest_dependencies(manifest: &[u8], address: &str) -> Option<Vec<Dependency>> {
    let manifest: Value = serde_json::from_str(&encoding::decode(manifest)?).ok()?;
    manifest.get("id")?;
    manifest.get("dependencies").map_or(Some(Vec::new()), |list| read_dependencies(list, address))
}

fn read_dependencies(list: &Value, address: &str) -> Option<Vec<Dependency>> {
    let text = format!("{:#}", json!({ "dependencies": list }));
    let file = SourceFile::decode(FileName::Entry(address.to_owned()), text.as_bytes()).ok()?;
    let mut problems = Vec::new();
    let draft =
        DraftManifest::read(&Node::from_json(&file).ok()?, Syntax::Json, &[], &mut problems);
    // The rest of the manifest was left out, so its required fields are reported as missing.
    let is_harmless = |problem: &Diagnostic| {
        matches!(problem.code, Code::FieldMissing | Code::VersionMissing | Code::FieldUnknown)
    };
    let dependencies = draft.manifest.dependencies;
    let is_whole = dependencies.len() == list.as_array()?.len() && problems.iter().all(is_harmless);
    is_whole.then_some(dependencies)
}

/// A version that cannot be read might be the baseline, so it is an error and is not skipped.
fn parse_version(text: &str, address: &str) -> Result<Version> {
    text.parse().map_err(|_| {
        let text = words::abridge(text, 60);
        unavailable(format!("{address} lists `{text}`, which is not a version"))
            .help("tell whoever runs the registry")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dependencies_are_read_whole_or_not_at_all() {
        let read = |list: Value| {
            let leaf = json!({ "catalogEntry": { "version": "1.0.0", "dependencies": list } });
            let leaf: RegistrationLeaf = serde_json::from_value(leaf).unwrap();
            leaf.read("leaf").unwrap().dependencies
        };
        let sound = json!({ "id": "other", "version": "[1.0.0]", "optional": true });
        let found = read(json!([sound])).unwrap();
        assert!(found.len() == 1 && found[0].is_optional && found[0].id.as_str() == "other");
        for list in [
            json!(null),
            json!({ "other": "1.0.0" }),
            json!([sound, { "id": "third" }]),
            json!([{ "id": "other", "version": "1.0.0", "apms": "cursor" }]),
        ] {
            assert!(read(list.clone()).is_none(), "{list}");
        }
        assert!(manifest_dependencies(br#"{"id": "kit"}"#, "manifest").unwrap().is_empty());
        assert!(manifest_dependencies(br#"{"error": "sign in"}"#, "manifest").is_none());
    }
}
