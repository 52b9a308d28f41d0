//! The event that started the workflow.

use std::path::Path;

use serde_json::Value;

use crate::commands::args::variable;
use crate::files;

pub struct Event {
    pub name: String,
    /// The tag that is checked out, if one is.
    pub tag: Option<String>,
    /// GitHub's description of the event. Any field may be missing.
    payload: Value,
}

impl Event {
    /// Reads the runner's variables. A payload that cannot be read counts as empty.
    pub fn read() -> Self {
        let name = variable("GITHUB_EVENT_NAME").unwrap_or_default();
        let payload: Value = variable("GITHUB_EVENT_PATH")
            .and_then(|path| serde_json::from_slice(&files::read(Path::new(&path)).ok()?).ok())
            .unwrap_or_default();
        let tag = match variable("GITHUB_REF") {
            Some(reference) => reference.strip_prefix("refs/tags/").map(str::to_owned),
            // Runners sometimes leave the variable empty on a release (actions/runner#2788).
            None if name == "release" => payload["release"]["tag_name"].as_str().map(str::to_owned),
            None => None,
        };
        Self { name, tag, payload }
    }

    /// Whether this event pushed a tag or published a release.
    ///
    /// Saving a draft does neither, and nor does editing or deleting a release.
    pub fn starts_release(&self) -> bool {
        match self.name.as_str() {
            "push" => self.payload["deleted"] != true,
            "release" => {
                self.payload["release"]["draft"] != true
                    && matches!(
                        self.payload["action"].as_str(),
                        None | Some("created" | "published" | "released" | "prereleased")
                    )
            }
            _ => false,
        }
    }
}
