//! What a package says that it provides, and how to read that from its files.

use std::collections::BTreeSet;

use super::{Location, PackagePath};
use crate::document::Node;
use crate::text::keyword::keywords;

keywords! {
    pub enum Capability {
        Skill = "skill",
        Command = "command",
        Agent = "agent",
        Prompt = "prompt",
        McpServer = "mcp-server",
        LspServer = "lsp-server",
        Config = "config",
        Hook = "hook",
        Theme = "theme",
    }
}

impl Capability {
    /// The manifest's lists, and the capability that an entry in each shows.
    pub const DECLARED_BY: [(&str, Self); 3] =
        [("mcpServers", Self::McpServer), ("lspServers", Self::LspServer), ("hooks", Self::Hook)];

    pub fn of_file(path: &PackagePath) -> Option<Self> {
        let Location::Content(_, inside) = path.location() else { return None };
        if path.file_name() == "SKILL.md" {
            return Some(Self::Skill);
        }
        Some(match inside.split_once('/')?.0 {
            "skills" => Self::Skill,
            "commands" => Self::Command,
            "agents" => Self::Agent,
            "prompts" => Self::Prompt,
            "mcp" => Self::McpServer,
            "lsp" => Self::LspServer,
            "config" => Self::Config,
            "hooks" => Self::Hook,
            "themes" => Self::Theme,
            _ => return None,
        })
    }

    /// The capabilities that the files and the manifest's lists give evidence of.
    pub fn evident<'a>(
        paths: impl IntoIterator<Item = &'a PackagePath>,
        fields: &Node,
    ) -> BTreeSet<Self> {
        let declared = Self::DECLARED_BY.into_iter().filter(|(list, _)| {
            let kebab = crate::text::words::kebab_case(list);
            !fields.items_of(list).is_empty() || !fields.items_of(&kebab).is_empty()
        });
        let declared = declared.map(|(_, capability)| capability);
        paths.into_iter().filter_map(Self::of_file).chain(declared).collect()
    }

    /// The schema demands one capability, even of a package that has only rules or tools.
    pub fn stand_in<'a>(paths: impl IntoIterator<Item = &'a PackagePath>) -> Self {
        let instructs = |path: &PackagePath| {
            matches!(path.location(), Location::Content(_, inside)
                if inside.starts_with("rules/") || inside.starts_with("instructions/"))
        };
        if paths.into_iter().any(instructs) { Self::Prompt } else { Self::Config }
    }

    /// The default for `capabilities`.
    pub fn derive<'a>(
        paths: impl Iterator<Item = &'a PackagePath> + Clone,
        fields: &Node,
    ) -> BTreeSet<Self> {
        let evident = Self::evident(paths.clone(), fields);
        if evident.is_empty() { [Self::stand_in(paths)].into() } else { evident }
    }
}
