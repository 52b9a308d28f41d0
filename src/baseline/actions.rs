//! Reads what a GitHub Actions event says about the commit to compare with.

use std::path::Path;

use serde_json::Value;

use crate::files;
use crate::git::ObjectId;

/// The event that started the workflow. Outside Actions, everything in it is missing.
pub struct ActionsEvent {
    name: String,
    payload: Value,
}

/// What is being merged, and into what.
pub struct PullRequest {
    pub base_branch: Option<String>,
    /// The tip of the base branch when the event was sent. It may have moved since.
    pub base: Option<ObjectId>,
    pub head: Option<ObjectId>,
}

impl ActionsEvent {
    pub fn read() -> Self {
        let payload = variable("GITHUB_EVENT_PATH")
            .and_then(|path| serde_json::from_slice(&files::read(Path::new(&path)).ok()?).ok());
        let name = variable("GITHUB_EVENT_NAME").unwrap_or_default();
        Self { name, payload: payload.unwrap_or_default() }
    }

    pub fn pull_request(&self) -> Option<PullRequest> {
        self.name.starts_with("pull_request").then(|| PullRequest {
            base_branch: self
                .text("/pull_request/base/ref")
                .or_else(|| variable("GITHUB_BASE_REF")),
            base: self.commit("/pull_request/base/sha"),
            head: self.commit("/pull_request/head/sha"),
        })
    }

    /// Returns the commit that a merge queue puts its changes on top of.
    pub fn merge_queue_base(&self) -> Option<ObjectId> {
        self.commit("/merge_group/base_sha")
    }

    /// Returns the commit that `branch` was at, if this is a push to it that did not create it.
    pub fn before_push_to(&self, branch: &str) -> Option<ObjectId> {
        let pushed = self.text("/ref").or_else(|| variable("GITHUB_REF"))?;
        let is_that_push =
            self.name == "push" && pushed.strip_prefix("refs/heads/") == Some(branch);
        if is_that_push { self.commit("/before") } else { None }
    }

    pub fn default_branch(&self) -> Option<String> {
        self.text("/repository/default_branch")
    }

    fn text(&self, pointer: &str) -> Option<String> {
        self.payload.pointer(pointer)?.as_str().map(str::to_owned)
    }

    /// Reads a commit id. GitHub writes only zeros where there is no commit.
    fn commit(&self, pointer: &str) -> Option<ObjectId> {
        ObjectId::parse(&self.text(pointer).filter(|id| id.bytes().any(|digit| digit != b'0'))?)
    }
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}
