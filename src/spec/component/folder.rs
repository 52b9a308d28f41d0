//! The one table of the folders inside a layer, such as `skills/`.

use crate::spec::Capability;
use crate::text::keyword::{Keyword, keywords};

keywords! {
    pub enum ContentFolder {
        Agents = "agents",
        Commands = "commands",
        Config = "config",
        Hooks = "hooks",
        Instructions = "instructions",
        Lsp = "lsp",
        Mcp = "mcp",
        Prompts = "prompts",
        Rules = "rules",
        Skills = "skills",
        Themes = "themes",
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
            Self::Instructions | Self::Rules => None,
        }
    }

    /// Whether its files are components, and not just data for them.
    pub fn holds_components(self) -> bool {
        !matches!(self, Self::Config | Self::Themes)
    }

    /// Whether its files are standing instructions for the model.
    pub fn holds_rules(self) -> bool {
        matches!(self, Self::Instructions | Self::Rules)
    }
}
