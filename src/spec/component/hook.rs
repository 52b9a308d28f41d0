//! Hooks: what a client runs or reads when an event happens, in one form for every client.

use std::time::Duration;

use serde::Serialize;
use serde_json::{Map, Value};

use crate::document::Located;
use crate::spec::{Moniker, PackagePath};
use crate::text::keyword::keywords;

keywords! {
    /// The events that a manifest can name. Claude Code has the same names, and more.
    pub enum HookEvent {
        PreToolUse = "PreToolUse",
        PostToolUse = "PostToolUse",
        Stop = "Stop",
        SubagentStop = "SubagentStop",
        SessionStart = "SessionStart",
        SessionEnd = "SessionEnd",
        UserPromptSubmit = "UserPromptSubmit",
        PreCompact = "PreCompact",
        Notification = "Notification",
    }
}

impl HookEvent {
    pub fn takes_matcher(self) -> bool {
        matches!(self, Self::PreToolUse | Self::PostToolUse)
    }
}

#[derive(Clone, Debug)]
pub struct Hook {
    /// The name of a [`HookEvent`] if it is one of those, and else the client's own name for it.
    pub event: Located<String>,
    /// Which tools it is for. `None` means all of them.
    pub matcher: Option<Matcher>,
    /// The client in whose form it was written, and so whose tool names the matcher uses. `None`
    /// for a hook in the manifest, which uses Claude Code's.
    pub written_for: Option<Moniker>,
    pub handler: Handler,
    pub timeout: Option<Duration>,
    /// The platforms that get it. Empty means all of them.
    pub targets: Vec<Located<Moniker>>,
    /// Keys of a client's own file that have no meaning here, as they were written.
    pub options: Map<String, Value>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum Matcher {
    /// As a manifest writes it.
    Glob(String),
    /// As the clients' own files write it.
    Regex(String),
}

impl Matcher {
    pub fn as_str(&self) -> &str {
        let (Self::Glob(text) | Self::Regex(text)) = self;
        text
    }
}

/// What a hook does.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Handler {
    /// Runs this file of the package.
    Script(PackagePath),
    /// Gives this file of the package to the model.
    PromptFile(PackagePath),
    /// Runs a shell command, in which `{install_path}` is the package's folder.
    Command(String),
    /// Another `type` of a client's own, such as `prompt` or `http`. The rest is in `options`.
    Other(String),
}
