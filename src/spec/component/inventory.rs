//! The components that one platform gets from a package.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Header, Hook, LspServer, McpServer};
use crate::document::Node;
use crate::spec::{Moniker, PackagePath};
use crate::text::keyword::keywords;

keywords! {
    /// The kinds of component that are files.
    pub enum ComponentKind {
        Skill = "skill",
        /// A slash command, or a prompt, which every client takes as one.
        Command = "command",
        Agent = "agent",
        /// Standing instructions: a file in `rules/` or `instructions/`, or one such as `GEMINI.md`.
        Rule = "rule",
        OutputStyle = "output-style",
        Workflow = "workflow",
        /// A file in `bin/`, which Claude Code puts on the `PATH`.
        Program = "program",
        /// A connector that a Codex plugin names.
        App = "app",
    }
}

/// A skill, command, agent, rule or the like.
#[derive(Clone, Debug)]
pub struct FileComponent {
    pub kind: ComponentKind,
    /// The name under which the client shows it.
    pub name: String,
    /// Its file's path inside the layer, such as `skills/review/SKILL.md`.
    pub inside: String,
    /// Its file's entry in the package.
    pub path: PackagePath,
    pub header: Arc<Header>,
}

impl FileComponent {
    /// The folder, inside the layer, whose files all belong to this skill. A flat skill has none.
    pub fn folder(&self) -> Option<&str> {
        self.inside.strip_suffix("/SKILL.md").filter(|_| self.kind == ComponentKind::Skill)
    }
}

/// A file that looks like a component, or declares some, and that the platform does not load.
#[derive(Clone, Debug)]
pub struct Unloaded {
    /// `None` for a file that declares servers or hooks.
    pub kind: Option<ComponentKind>,
    pub inside: String,
    pub path: PackagePath,
    /// A clause that can follow "because".
    pub reason: String,
}

/// A value that the client asks the user for when the plugin is enabled.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UserSetting {
    pub name: String,
    /// It has no default, and is not marked as optional.
    pub is_required: bool,
}

/// Everything that one platform gets, wherever in the package it is declared.
#[derive(Clone, Debug, Default)]
pub struct Components {
    /// Sorted by kind and name, and no two have both the same.
    pub files: Vec<FileComponent>,
    pub mcp_servers: Vec<McpServer>,
    pub lsp_servers: Vec<LspServer>,
    pub hooks: Vec<Hook>,
    pub settings: Vec<UserSetting>,
    pub unloaded: Vec<Unloaded>,
    /// Why the client refuses a native plugin as a whole. `export` writes a manifest that it takes.
    pub refusal: Option<String>,
    /// The `plugin.json` that the platform receives: keys for its client's own manifest.
    pub manifest_extras: Option<Node>,
    /// The client in whose form the files are, if a native plugin lends them to this platform.
    pub written_for: Option<Moniker>,
    /// The files, by their path inside the layer, that the servers, hooks, settings and extras were
    /// read from.
    pub declarations: BTreeMap<String, PackagePath>,
    /// Every other file that it receives: the files beside a `SKILL.md`, scripts, helpers and data.
    pub other_files: BTreeMap<String, PackagePath>,
}

impl Components {
    /// The key in a layer's `not-loaded.json` that gives [`Components::refusal`].
    pub const WHOLE_PLUGIN: &str = "/";
    /// The key in a layer's `plugin.json` that gives [`Components::written_for`].
    pub const WRITTEN_FOR: &str = "writtenFor";
}
