//! The JSON that a registry serves.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::unavailable;
use crate::diagnostic::Result;
use crate::spec::Version;
use crate::text::{encoding, words};

pub const BASE_ADDRESS: &str = "PackageBaseAddress/3.0.0";
pub const PUBLISH: &str = "PackagePublish/2.0.0";
pub const PLATFORM_LIST: &str = "PlatformList/1.0.0";

#[derive(Deserialize)]
pub struct ServiceIndex {
    resources: Vec<Value>,
}

impl ServiceIndex {
    /// As it is written, so it may be relative.
    pub fn address(&self, kind: &str) -> Option<&str> {
        let is_kind = |types: &Value| {
            types == kind || types.as_array().is_some_and(|types| types.iter().any(|it| it == kind))
        };
        self.resources.iter().find(|resource| is_kind(&resource["@type"]))?["@id"].as_str()
    }
}

#[derive(Deserialize, Serialize)]
pub struct VersionList {
    pub versions: Vec<String>,
}

impl VersionList {
    /// One that cannot be read might be the baseline, so it is not passed over.
    pub fn read(&self, address: &str) -> Result<Vec<Version>> {
        let read = |text: &String| {
            text.parse().map_err(|_| {
                unavailable(format!(
                    "{address} lists `{}`, which is not a version",
                    words::abridge(text, 60)
                ))
                .help("tell whoever runs the registry")
            })
        };
        self.versions.iter().map(read).collect()
    }
}

#[derive(Deserialize)]
pub struct PlatformList {
    pub platforms: Vec<ListedPlatform>,
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ListedPlatform {
    pub moniker: String,
    pub display_name: Option<String>,
    pub parent: Option<String>,
    pub install_path: Option<String>,
    pub stability: Option<String>,
}

#[derive(Deserialize)]
pub struct Changelog {
    pub entries: Vec<ChangelogEntry>,
}

#[derive(Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ChangelogEntry {
    /// The moniker of the generation.
    pub version: String,
    pub date: Option<String>,
    pub summary: Option<String>,
    #[serde(default)]
    pub breaking_changes: Vec<String>,
    pub migration_guide: Option<String>,
}

pub fn parse<T: DeserializeOwned>(bytes: &[u8], address: &str) -> Result<T> {
    let text = encoding::decode(bytes).unwrap_or_default();
    // The parser's own message could quote the server, and so the key.
    let parsed = serde_json::from_str(&text).ok().filter(|_| text.trim_start().starts_with('{'));
    parsed.ok_or_else(|| {
        let what = if text.trim_start().starts_with('<') { "a web page" } else { "something else" };
        unavailable(format!("{address} gave {what} in place of the registry's JSON")).help(
            "check that the source is a registry, and that no proxy or sign-in page is in the way",
        )
    })
}

/// The shape of an error's body is not specified, so this takes the likely ones.
pub fn reason(body: &[u8]) -> String {
    let text = String::from_utf8_lossy(body);
    let Ok(json) = serde_json::from_str::<Value>(&text) else {
        return if text.trim_start().starts_with('<') {
            String::new()
        } else {
            text.trim().to_owned()
        };
    };
    let listed = json["errors"].as_array().into_iter().flatten();
    let errors = [&json, &json["error"]].into_iter().chain(listed);
    let said = errors.flat_map(|error| {
        [error, &error["code"], &error["title"], &error["message"], &error["detail"]]
    });
    let said = words::join(said.filter_map(Value::as_str), ": ");
    if said.is_empty() { json.to_string() } else { said }
}
