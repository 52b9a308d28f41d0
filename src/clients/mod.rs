//! What each AI client loads, and how it names, reads and writes components. Nothing here does I/O.
//!
//! To support another client, add a folder that defines its [`Client`], and list it in [`CLIENTS`].

mod claude_code;
mod codex;
mod copilot;
mod cursor;
mod gemini;
mod opencode;

mod candidate;
pub mod format;
mod inventory;
pub mod project;
pub mod read;
pub mod write;

use std::time::Duration;

use candidate::Candidate;
pub use inventory::components;

use crate::spec::Moniker;
use crate::spec::component::{ComponentKind, HookEvent};
use crate::text::keyword::Keyword;

/// Every client. Where a native plugin has several manifests, the first here supplies its fields.
pub const CLIENTS: &[&Client] = &[
    &claude_code::CLIENT,
    &codex::CLIENT,
    &copilot::CLIENT,
    &cursor::CLIENT,
    &gemini::CLIENT,
    &opencode::CLIENT,
];

/// The name that a client shows for a component, or the reason why it does not load it.
type Naming = Result<String, &'static str>;

pub struct Client {
    /// The platform that is exported and installed for.
    pub moniker: &'static str,
    /// The platform that, with its descendants, reads this client's formats.
    pub family: &'static str,
    /// Its name in a sentence.
    pub title: &'static str,
    name: fn(&Candidate<'_>) -> Naming,
    /// The kinds that it has besides skills, commands, agents and rules.
    extra_kinds: &'static [ComponentKind],
    /// The extension of its own command files.
    command_extension: &'static str,
    /// The files of standing instructions that it reads, at the top of a layer.
    pub instruction_files: &'static [&'static str],
    /// The variables that stand for a plugin's folder. The first is the one to write.
    pub root_variables: &'static [&'static str],
    /// Its own names for hook events. An event that is not here has the same name, or is unknown.
    pub hook_events: &'static [(HookEvent, &'static str)],
    /// What 1 means as a hook's `timeout`.
    pub timeout_unit: Duration,
    /// How it writes each kind of component.
    pub dialect: &'static write::Dialect,
    /// `None` for a client that has no plugins.
    pub plugin: Option<&'static format::PluginFormat>,
    /// `None` for a client that has no plugins.
    pub writer: Option<&'static dyn write::PluginWriter>,
    pub project: &'static dyn project::ProjectLayout,
}

impl Client {
    /// The client that a platform uses. `None` for a platform whose formats are unknown.
    pub fn of(platform: &Moniker) -> Option<&'static Self> {
        let of_family = |it: Moniker| CLIENTS.iter().find(|client| client.family == it.as_str());
        platform.lineage().find_map(of_family).copied()
    }

    pub fn platform(&self) -> Moniker {
        Moniker::known(self.moniker)
    }

    /// Its own name for an event, if it has a different one.
    pub fn event_name(&self, event: &str) -> Option<&'static str> {
        self.hook_events.iter().find(|(known, _)| known.as_str() == event).map(|(_, name)| *name)
    }
}

/// Every plugin format, with its client.
pub fn plugin_formats() -> impl Iterator<Item = (&'static Client, &'static format::PluginFormat)> {
    CLIENTS.iter().filter_map(|client| Some((*client, client.plugin?)))
}

impl PartialEq for Client {
    fn eq(&self, other: &Self) -> bool {
        self.moniker == other.moniker
    }
}
