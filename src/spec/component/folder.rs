//! The one table of the folders inside a layer, such as `skills/`.

use super::ComponentKind;
use crate::spec::Capability;
use crate::text::keyword::{Keyword, keywords};

keywords! {
    pub enum ContentFolder {
        Agents = "agents",
        Bin = "bin",
        Commands = "commands",
        Config = "config",
        Hooks = "hooks",
        Instructions = "instructions",
        Lsp = "lsp",
        Mcp = "mcp",
        OutputStyles = "output-styles",
        Prompts = "prompts",
        Rules = "rules",
        Skills = "skills",
        Themes = "themes",
        Workflows = "workflows",
    }
}

impl ContentFolder {
    /// Splits a path inside a layer into its folder and the rest, if it is in one of these.
    pub fn split(inside: &str) -> Option<(Self, &str)> {
        let (folder, rest) = inside.split_once('/')?;
        Some((Self::from_name(folder)?, rest))
    }

    /// The capability that a file here shows. The content hash depends on this, so it is fixed.
    pub fn capability(self) -> Option<Capability> {
        match self {
            Self::Agents => Some(Capability::Agent),
            Self::Commands => Some(Capability::Command),
            Self::Config => Some(Capability::Config),
            Self::Hooks => Some(Capability::Hook),
            Self::Lsp => Some(Capability::LspServer),
            Self::Mcp => Some(Capability::McpServer),
            Self::Prompts => Some(Capability::Prompt),
            Self::Skills => Some(Capability::Skill),
            Self::Themes => Some(Capability::Theme),
            Self::Bin | Self::Instructions | Self::OutputStyles | Self::Rules | Self::Workflows => {
                None
            }
        }
    }

    /// The kind of component that a file here can be.
    pub fn kind(self) -> Option<ComponentKind> {
        match self {
            Self::Skills => Some(ComponentKind::Skill),
            Self::Commands | Self::Prompts => Some(ComponentKind::Command),
            Self::Agents => Some(ComponentKind::Agent),
            Self::Rules | Self::Instructions => Some(ComponentKind::Rule),
            Self::OutputStyles => Some(ComponentKind::OutputStyle),
            Self::Workflows => Some(ComponentKind::Workflow),
            Self::Bin => Some(ComponentKind::Program),
            Self::Config | Self::Hooks | Self::Lsp | Self::Mcp | Self::Themes => None,
        }
    }

    /// Whether its files are components, and not just data for them.
    pub fn holds_components(self) -> bool {
        !matches!(
            self,
            Self::Config | Self::Themes | Self::Bin | Self::OutputStyles | Self::Workflows
        )
    }

    /// Whether its files are standing instructions for the model.
    pub fn holds_rules(self) -> bool {
        matches!(self, Self::Instructions | Self::Rules)
    }
}
