//! Describes where a client looks for the parts of a plugin.

use crate::document::{FrontMatter, Node};
use crate::spec::Moniker;
use crate::spec::component::{ComponentKind, ContentFolder, Declaration};

/// The `$schema` of an Agent Plugins manifest starts with this.
pub const AGENT_PLUGINS_SCHEMA: &str = "https://agent-plugins.org/schemas/";
/// Where the Agent Plugins standard has its manifest.
pub const AGENT_PLUGINS_MANIFEST: &str = "plugin.json";

/// Returns the reason why a client drops a component with this Markdown file, if it does.
pub type Refusal = fn(&FrontMatter<'_>) -> Option<&'static str>;

pub struct PluginFormat {
    /// The platform that a plugin with such a manifest targets.
    pub target: &'static str,
    /// The manifest's possible paths. The first that exists is read.
    pub manifests: &'static [&'static str],
    pub marketplace: Option<&'static str>,
    /// Whether an entry in the marketplace is enough, with no manifest.
    pub is_manifest_optional: bool,
    pub discovery: Discovery,
    /// What it loads if the manifest is that of the Agent Plugins standard. `None` if it cannot.
    pub standard_discovery: Option<Discovery>,
    /// The kinds of component that it is strict about, and its test of them.
    pub refusal: Option<(&'static [ComponentKind], Refusal)>,
    /// Returns the value in a manifest for which the client refuses the whole plugin, and why.
    pub manifest_fault: fn(&Node) -> Option<(&Node, &'static str)>,
    /// Other clients' events, which it skips in a `hooks.json` that they share.
    pub skipped_events: &'static [&'static str],
}

/// Where a client finds components.
pub struct Discovery {
    pub folders: &'static [FolderRule],
    pub declarations: &'static [DeclarationRule],
    /// The manifest's key for its file of standing instructions, and that file's default name.
    pub instructions: Option<(&'static str, &'static str)>,
    /// Other files and folders that it reads without being told.
    pub other_paths: &'static [&'static str],
    /// Whether a `SKILL.md` at the top is the skill of a plugin that has no other.
    pub has_root_skill: bool,
    /// Whether it finds skills only directly in `skills/`, where otherwise it would look deeper.
    pub skips_nested_skills: bool,
}

/// What the paths in a manifest do to the default place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Precedence {
    Adds,
    Replaces,
}

/// How a client finds the components of one kind.
pub struct FolderRule {
    /// Where a package stores them.
    pub folder: ContentFolder,
    /// Where the client looks by default.
    pub default: &'static str,
    /// The manifest's key for other paths.
    pub key: Option<(&'static str, Precedence)>,
    /// The extensions of the files that it loads. Empty means any.
    pub extensions: &'static [&'static str],
}

/// How a client finds servers or hooks.
pub struct DeclarationRule {
    pub declaration: Declaration,
    /// The files that it reads by default. The first that exists is read.
    pub defaults: &'static [&'static str],
    /// The keys that lead to paths or inline values in the manifest.
    pub keys: &'static [&'static str],
    pub precedence: Precedence,
}

impl PluginFormat {
    pub fn platform(&self) -> Moniker {
        Moniker::known(self.target)
    }
}

impl Discovery {
    /// What the Agent Plugins standard itself defines.
    pub const STANDARD: Self = Self {
        folders: &[FolderRule::SKILLS],
        declarations: &[DeclarationRule::STANDARD_MCP],
        skips_nested_skills: true,
        ..Self::NOTHING
    };

    pub const NOTHING: Self = Self {
        folders: &[],
        declarations: &[],
        instructions: None,
        other_paths: &[],
        has_root_skill: false,
        skips_nested_skills: false,
    };
}

impl FolderRule {
    /// `skills/`, which the manifest cannot change.
    pub const SKILLS: Self = Self::new(ContentFolder::Skills, "skills", &[]);

    pub const fn new(
        folder: ContentFolder,
        default: &'static str,
        extensions: &'static [&'static str],
    ) -> Self {
        Self { folder, default, key: None, extensions }
    }

    pub const fn replaced_by(self, key: &'static str) -> Self {
        Self { key: Some((key, Precedence::Replaces)), ..self }
    }

    pub const fn extended_by(self, key: &'static str) -> Self {
        Self { key: Some((key, Precedence::Adds)), ..self }
    }
}

impl DeclarationRule {
    /// The Agent Plugins standard's `mcp.json`.
    pub const STANDARD_MCP: Self = Self::new(Declaration::Mcp, &["mcp.json"]);

    pub const fn new(declaration: Declaration, defaults: &'static [&'static str]) -> Self {
        Self { declaration, defaults, keys: &[], precedence: Precedence::Adds }
    }

    pub const fn replaced_by(self, keys: &'static [&'static str]) -> Self {
        Self { keys, precedence: Precedence::Replaces, ..self }
    }

    pub const fn extended_by(self, keys: &'static [&'static str]) -> Self {
        Self { keys, precedence: Precedence::Adds, ..self }
    }
}
