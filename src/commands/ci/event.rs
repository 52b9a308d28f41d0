//! What started the workflow.

use std::path::Path;

use serde_json::Value;

use crate::commands::args::variable;
use crate::files;

pub struct Event {
    pub name: String,
    /// The tag that is checked out, if one is.
    pub tag: Option<String>,
    /// Any field may be missing.
    payload: Value,
}

impl Event {
    pub fn read() -> Self {
        let payload = variable("GITHUB_EVENT_PATH")
            .and_then(|path| serde_json::from_slice(&files::read(Path::new(&path)).ok()?).ok());
        Self {
            name: variable("GITHUB_EVENT_NAME").unwrap_or_default(),
            tag: variable("GITHUB_REF")
                .and_then(|name| Some(name.strip_prefix("refs/tags/")?.to_owned())),
            payload: payload.unwrap_or_default(),
        }
    }

    /// Whether the tag was pushed, or published as a release. Editing or deleting one is neither.
    pub fn announces_tag(&self) -> bool {
        match self.name.as_str() {
            "push" => self.payload["deleted"] != true,
            "release" => {
                let action = self.payload["action"].as_str();
                self.payload["release"]["draft"] != true
                    && matches!(action, None | Some("published" | "released" | "prereleased"))
            }
            _ => false,
        }
    }
}
