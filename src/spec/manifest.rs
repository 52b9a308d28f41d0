//! The manifest: its fields as they are packed, and typed views of those that rules read.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{
    Capability, Layout, MANIFEST_FIELDS, Moniker, PackageId, PackagePath, Targets, Version,
    VersionRange, limits,
};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::shape::{Conformer, Field, Syntax};
use crate::document::{Located, Node, SourceFile, Value};
use crate::text::keyword::{Keyword, keywords};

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

keywords! {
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

keywords! {
    /// Spelt as the manifest's list of that kind.
    pub enum ServerKind {
        Mcp = "mcpServers",
        Lsp = "lspServers",
    }
}

pub struct Dependency {
    pub id: PackageId,
    pub range: Located<VersionRange>,
}

#[derive(Default)]
pub struct ModelNeeds {
    pub context_window: u64,
    pub tool_use: bool,
    pub vision: bool,
}

#[derive(Clone, Debug)]
pub struct Manifest {
    /// In the schema's order and spelling. A value that was reported as invalid is null.
    pub fields: Node,
    /// How the publisher writes it, for the sake of messages.
    pub syntax: Syntax,
}

/// A manifest that may lack a usable id or version. The other rules can run all the same.
pub struct Draft {
    pub id: Option<Located<PackageId>>,
    pub version: Option<Located<Version>>,
    pub manifest: Manifest,
}

impl Draft {
    /// `siblings` are keys that may share the table, offered when one is misspelt.
    pub fn read(
        written: &Node,
        syntax: Syntax,
        siblings: &[Field],
        problems: &mut Vec<Diagnostic>,
    ) -> Self {
        let fields = Conformer::new(syntax, problems).record(written, MANIFEST_FIELDS, siblings);
        let version = fields.get("version").and_then(Node::parsed::<Version>);
        if let (Some(version), Some(spelt)) = (&version, written.text_of("version"))
            && version.to_string() != spelt
        {
            let message = format!("the version `{spelt}` counts as {}", version.value);
            let problem = Diagnostic::new(Code::VersionNormalized, message).at(&version.span);
            problems.push(problem.help(format!("write `{}`", version.value)));
        }
        let id = fields.get("id").and_then(Node::parsed);
        Self { id, version, manifest: Manifest { fields, syntax } }
    }
}

impl Manifest {
    /// The fields of an `.aispec` called `file_name`, as they are written.
    pub fn parse(
        source: &Arc<SourceFile>,
        file_name: &str,
        problems: &mut Vec<Diagnostic>,
    ) -> Result<Node> {
        limits::MANIFEST
            .check(source.text.len() as u64)
            .map_err(|problem| problem.at(source.name.clone()))?;
        let fields = Node::from_json(source)?;
        if !fields.is_table() {
            let problem = Diagnostic::new(Code::ManifestInvalid, "a manifest is a JSON object");
            return Err(problem.at(&fields.span).help("put its fields between `{` and `}`"));
        }
        if let Some(id) = fields.get("id").and_then(Node::parsed::<PackageId>)
            && PackagePath::of_manifest(&id).as_str() != file_name
        {
            let message =
                format!("the id is `{}`, but the manifest is called `{file_name}`", id.value);
            let problem = Diagnostic::new(Code::FieldInvalid, message).at(&id.span);
            problems.push(problem.help(format!("rename the file to `{}.aispec`", id.value)));
        }
        Ok(fields)
    }

    /// As written, so empty where the package is for every platform.
    pub fn named_targets(&self) -> Vec<Located<Moniker>> {
        Self::monikers(&self.fields, "targets").collect()
    }

    pub fn targets(&self) -> Targets {
        Self::targets_of(&self.fields)
    }

    /// The `targets` of the package, or of one server or hook.
    pub fn targets_of(table: &Node) -> Targets {
        Targets::new(Self::monikers(table, "targets").map(|target| target.value))
    }

    pub fn monikers(table: &Node, key: &str) -> impl Iterator<Item = Located<Moniker>> {
        table.items_of(key).iter().filter_map(Node::parsed)
    }

    pub fn is_icon(&self, path: &PackagePath) -> bool {
        path.as_str() == PackagePath::icon(Layout::Apm)
            || self.fields.text_of("iconFile") == Some(path.as_str())
    }

    pub fn capabilities(&self) -> BTreeSet<Capability> {
        self.fields.items_of("capabilities").iter().filter_map(Node::keyword).collect()
    }

    pub fn permissions(&self) -> BTreeSet<Permission> {
        self.fields.items_of("permissions").iter().filter_map(Node::keyword).collect()
    }

    pub fn servers(&self, kind: ServerKind) -> &[Node] {
        self.fields.items_of(kind.as_str())
    }

    pub fn hooks(&self) -> &[Node] {
        self.fields.items_of("hooks")
    }

    /// Every server and hook. Each may have `targets` of its own.
    pub fn components(&self) -> impl Iterator<Item = &Node> {
        self.servers(ServerKind::Mcp)
            .iter()
            .chain(self.servers(ServerKind::Lsp))
            .chain(self.hooks())
    }

    pub fn dependencies(&self) -> impl Iterator<Item = Dependency> {
        self.fields.items_of("dependencies").iter().filter_map(|item| {
            let id = PackageId::parse_reference(item.text_of("id")?).ok()?;
            Some(Dependency { id, range: item.get("version")?.parsed()? })
        })
    }

    pub fn model_needs(&self) -> ModelNeeds {
        let Some(model) = self.fields.get("modelCompatibility") else {
            return ModelNeeds::default();
        };
        let context_window = match model.get("minimumContextWindow").map(|node| &node.value) {
            Some(Value::Number(number)) => number.as_u64().unwrap_or(0),
            _ => 0,
        };
        let requires = |key: &str| model.get(key).is_some_and(Node::is_true);
        ModelNeeds {
            context_window,
            tool_use: requires("requiresToolUse"),
            vision: requires("requiresVision"),
        }
    }
}
