//! The JSON that a registry serves.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::unavailable;
use crate::diagnostic::Result;
use crate::text::{encoding, words};

pub const BASE_ADDRESS: &str = "PackageBaseAddress/3.0.0";
pub const PUBLISH: &str = "PackagePublish/2.0.0";
pub const REGISTRATION: &str = "RegistrationsBaseUrl/3.6.0";
pub const PLATFORM_LIST: &str = "PlatformList/1.0.0";

#[derive(Deserialize)]
pub struct ServiceIndex {
    resources: Vec<Value>,
}

impl ServiceIndex {
    /// Returns the address of the resource of this type. It may be relative.
    pub fn address(&self, kind: &str) -> Option<&str> {
        let is_kind = |types: &Value| {
            types == kind || types.as_array().is_some_and(|types| types.iter().any(|it| it == kind))
        };
        self.resources.iter().find(|resource| is_kind(&resource["@type"]))?["@id"].as_str()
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

#[derive(Clone, Deserialize, Serialize)]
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

/// Parses a JSON object. `address` is for the message.
pub fn parse<T: DeserializeOwned>(bytes: &[u8], address: &str) -> Result<T> {
    let text = encoding::decode(bytes).unwrap_or_default();
    let text = text.trim_start();
    // The parser's error is dropped, because it could quote a key that the server echoed.
    if text.starts_with('{')
        && let Ok(document) = serde_json::from_str(text)
    {
        return Ok(document);
    }
    let what = if text.starts_with('<') { "a web page" } else { "something else" };
    Err(unavailable(format!("{address} gave {what} in place of the registry's JSON")).help(
        "check that the source is a registry, and that no proxy or sign-in page is in the way",
    ))
}

/// Extracts the reason from an error's body. Its shape is not specified, so common ones are tried.
pub fn error_reason(body: &[u8]) -> String {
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
        [
            error,
            &error["code"],
            &error["errorCode"],
            &error["title"],
            &error["message"],
            &error["detail"],
        ]
    });
    let said = words::join(said.filter_map(Value::as_str), ": ");
    if said.is_empty() { json.to_string() } else { said }
}
