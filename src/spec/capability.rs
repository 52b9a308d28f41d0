//! What a package says that it provides, and how to read that from its files.

use std::collections::BTreeSet;

use super::component::ContentFolder;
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
    /// Returns the capability that a file provides, going by its folder.
    pub fn of_file(path: &PackagePath) -> Option<Self> {
        let Location::Content(_, inside) = path.location() else { return None };
        if path.file_name() == "SKILL.md" {
            return Some(Self::Skill);
        }
        ContentFolder::split(inside)?.0.capability()
    }

    /// Chooses a capability for a package whose files imply none, since the schema demands one.
    pub fn stand_in<'a>(paths: impl IntoIterator<Item = &'a PackagePath>) -> Self {
        let instructs = |path: &PackagePath| {
            matches!(path.location(), Location::Content(_, inside)
                if ContentFolder::split(inside).is_some_and(|(folder, _)| folder.holds_rules()))
        };
        if paths.into_iter().any(instructs) { Self::Prompt } else { Self::Config }
    }

    /// Derives the default for `capabilities` from the files and the written fields.
    pub fn derive<'a>(
        paths: impl Iterator<Item = &'a PackagePath> + Clone,
        fields: &Node,
    ) -> BTreeSet<Self> {
        let lists = [
            ("mcpServers", Self::McpServer),
            ("lspServers", Self::LspServer),
            ("hooks", Self::Hook),
        ];
        let declared = lists
            .into_iter()
            .filter(|(list, _)| !fields.items_of(list).is_empty())
            .map(|(_, capability)| capability);
        let evident: BTreeSet<_> =
            paths.clone().filter_map(Self::of_file).chain(declared).collect();
        if evident.is_empty() { [Self::stand_in(paths)].into() } else { evident }
    }
}
