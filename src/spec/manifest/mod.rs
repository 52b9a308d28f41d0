//! The manifest: its fields as they are packed, and as typed values for the rest of the code.
//!
//! Only this module looks a validated field up by its name.

mod comparable;
mod contradictions;
mod fields;
mod read;

use std::collections::BTreeSet;

pub use comparable::ManifestItem;
pub use fields::{MANIFEST_FIELDS, SCHEMA_URL};
pub use read::DraftManifest;

use super::component::{Dependency, Hook, LspServer, McpServer};
use super::{Capability, Layout, Moniker, PackagePath, Targets};
use crate::document::shape::Syntax;
use crate::document::{Located, Node};
use crate::text::keyword::keywords;

keywords! {
    pub enum Permission {
        FilesystemRead = "filesystem:read",
        FilesystemWrite = "filesystem:write",
        NetworkOutbound = "network:outbound",
        NetworkInbound = "network:inbound",
        ProcessExec = "process:exec",
        ClipboardRead = "clipboard:read",
        ClipboardWrite = "clipboard:write",
        EnvRead = "env:read",
        EnvWrite = "env:write",
        SecretsRead = "secrets:read",
    }
}

impl Permission {
    /// Whether nobody should be given this by an automatic update.
    pub fn is_sensitive(self) -> bool {
        matches!(self, Self::ProcessExec | Self::SecretsRead | Self::EnvWrite)
    }
}

/// What a package needs of the model.
#[derive(Clone, Debug, Default)]
pub struct ModelNeeds {
    pub context_window: u64,
    pub tool_use: bool,
    pub vision: bool,
}

/// The fields that describe a package to people. A missing or invalid one is empty.
#[derive(Clone, Debug, Default)]
pub struct About {
    pub title: Option<String>,
    pub description: Option<String>,
    pub authors: Vec<String>,
    pub project_url: Option<String>,
    pub repository_url: Option<String>,
    pub tags: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Manifest {
    /// Every field in the schema's order and spelling, for writing it out. A value that was
    /// reported as invalid is null.
    pub fields: Node,
    /// How the publisher writes it, for the sake of messages.
    pub syntax: Syntax,
    pub about: About,
    /// As written, so empty where the package is for every platform.
    pub named_targets: Vec<Located<Moniker>>,
    pub capabilities: BTreeSet<Capability>,
    pub permissions: BTreeSet<Permission>,
    pub model: ModelNeeds,
    pub mcp_servers: Vec<McpServer>,
    pub lsp_servers: Vec<LspServer>,
    pub hooks: Vec<Hook>,
    pub dependencies: Vec<Dependency>,
    pub license_expression: Option<Located<String>>,
    pub readme: Option<Located<String>>,
    pub license_file: Option<Located<String>>,
    pub icon_file: Option<Located<String>>,
    /// The `path` of each hook, as it is written.
    hook_files: Vec<Located<String>>,
}

impl Manifest {
    pub fn has_version(&self) -> bool {
        self.fields.get("version").is_some()
    }

    pub fn targets(&self) -> Targets {
        Targets::of(&self.named_targets)
    }

    /// The `targets` of each server and each hook.
    pub fn component_targets(&self) -> impl Iterator<Item = &[Located<Moniker>]> {
        let mcp = self.mcp_servers.iter().map(|server| &server.targets[..]);
        let lsp = self.lsp_servers.iter().map(|server| &server.targets[..]);
        mcp.chain(lsp).chain(self.hooks.iter().map(|hook| &hook.targets[..]))
    }

    /// The capabilities that its servers and hooks show.
    pub fn declared_capabilities(&self) -> impl Iterator<Item = Capability> + use<> {
        let lists = [
            (self.mcp_servers.len(), Capability::McpServer),
            (self.lsp_servers.len(), Capability::LspServer),
            (self.hooks.len(), Capability::Hook),
        ];
        lists.into_iter().filter(|(length, _)| *length > 0).map(|(_, capability)| capability)
    }

    /// The README, the licence and the icon, where it names them.
    pub fn standard_files(&self) -> impl Iterator<Item = &Located<String>> {
        [&self.readme, &self.license_file, &self.icon_file].into_iter().flatten()
    }

    /// Every file that it names, which the package therefore has to hold.
    pub fn named_files(&self) -> impl Iterator<Item = &Located<String>> {
        self.standard_files().chain(&self.hook_files)
    }

    pub fn is_icon(&self, path: &PackagePath) -> bool {
        path.as_str() == PackagePath::icon(Layout::Apm)
            || self.icon_file.as_ref().is_some_and(|name| name.value == path.as_str())
    }

    pub fn is_readme(&self, path: &PackagePath) -> bool {
        path.as_str() == PackagePath::README
            || self.readme.as_ref().is_some_and(|name| name.value == path.as_str())
    }
}
