//! What a package keeps of a file, so that its components are known without reading it again.

use std::sync::Arc;

use super::{ContentFolder, Header};
use crate::document::SourceFile;
use crate::spec::{Location, PackagePath};
use crate::text::encoding;

/// A larger file of declarations is not kept, since parsing takes a hundred times its size.
const MAX_DECLARATION_SIZE: usize = 1 << 20;

/// Files that lie beside the source of a Node.js server, and never declare one.
const NODE_FILES: &[&str] = &["package.json", "package-lock.json", "tsconfig.json"];

/// The JSON files inside a layer that declare things.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Declaration {
    Mcp,
    Lsp,
    Hooks,
    /// Codex's connectors.
    Apps,
    /// Further keys for a client's own manifest.
    ManifestExtras,
    /// The paths that a native plugin's client does not load, each with the reason.
    NotLoaded,
}

impl Declaration {
    /// The path inside a layer at which the tool stores one.
    pub fn path(self) -> &'static str {
        match self {
            Self::Mcp => "mcp/mcp.json",
            Self::Lsp => "lsp/lsp.json",
            Self::Hooks => "hooks/hooks.json",
            Self::Apps => "app.json",
            Self::ManifestExtras => "plugin.json",
            Self::NotLoaded => "not-loaded.json",
        }
    }

    /// What the file at this path inside a layer declares, if anything.
    pub fn at(inside: &str) -> Option<Self> {
        let is_json = |name: &str| {
            name.ends_with(".json") && !name.contains('/') && !NODE_FILES.contains(&name)
        };
        match ContentFolder::split(inside) {
            Some((ContentFolder::Mcp, name)) if is_json(name) => Some(Self::Mcp),
            Some((ContentFolder::Lsp, name)) if is_json(name) => Some(Self::Lsp),
            _ => [Self::Hooks, Self::Apps, Self::ManifestExtras, Self::NotLoaded]
                .into_iter()
                .find(|declaration| declaration.path() == inside),
        }
    }
}

/// The part of a file that is kept in memory.
#[derive(Clone, Debug, Default)]
pub enum FileSummary {
    /// Nothing is kept.
    #[default]
    None,
    Header(Arc<Header>),
    /// The whole text of a [`Declaration`].
    Text(Arc<SourceFile>),
}

impl FileSummary {
    /// Claude Code's list of commands that run in the background. Its text is kept too.
    pub const MONITORS: &str = "monitors/monitors.json";

    /// Summarises a file from its first bytes, which are all of it unless it is very large.
    pub fn of(path: &PackagePath, start: &[u8]) -> Self {
        let Location::Content(_, inside) = path.location() else { return Self::None };
        if Declaration::at(inside).is_some() || inside == Self::MONITORS {
            return match start.len() {
                0..=MAX_DECLARATION_SIZE => {
                    SourceFile::decode(path.into(), start).map_or(Self::None, Self::Text)
                }
                _ => Self::None,
            };
        }
        let can_be_component = match ContentFolder::split(inside) {
            Some((ContentFolder::Skills, name)) => {
                !name.contains('/') || name.ends_with("/SKILL.md")
            }
            Some((folder, _)) => folder.kind().is_some(),
            None => !inside.contains('/'),
        };
        let header = match path.extension().as_str() {
            "md" | "mdc" if can_be_component => Some(Header::of_markdown(&text_of(start))),
            "toml" if can_be_component => Header::of_toml(&text_of(start)),
            "js" | "mjs" | "ts" if inside.starts_with("workflows/") => {
                Some(Header::of_workflow(&text_of(start)))
            }
            _ => None,
        };
        header.map_or(Self::None, |header| Self::Header(Arc::new(header)))
    }
}

/// Decodes UTF-8 or UTF-16, and replaces bytes that are neither.
fn text_of(bytes: &[u8]) -> std::borrow::Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.trim_start_matches('\u{feff}').into(),
        Err(_) => {
            encoding::decode(bytes).map_or_else(|| String::from_utf8_lossy(bytes), Into::into)
        }
    }
}
