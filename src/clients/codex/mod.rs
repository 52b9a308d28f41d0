//! Codex.

mod project;
mod read;
mod write;

use std::time::Duration;

use super::{Candidate, Client, Naming};
use crate::spec::component::ComponentKind;

pub const CLIENT: Client = Client {
    moniker: "codex",
    family: "codex",
    title: "Codex",
    name,
    extra_kinds: &[ComponentKind::App],
    command_extension: "md",
    instruction_files: &["AGENTS.md"],
    root_variables: &["CLAUDE_PLUGIN_ROOT", "PLUGIN_ROOT"],
    hook_events: &[],
    timeout_unit: Duration::from_secs(1),
    dialect: &write::DIALECT,
    plugin: Some(&read::FORMAT),
    writer: Some(&write::Writer),
    project: &project::CodexLayout,
};

fn name(file: &Candidate<'_>) -> Naming {
    match file.kind {
        ComponentKind::Skill => Ok(file.described()?.name_or_file().to_owned()),
        ComponentKind::Command => Ok(file.stem.replace('/', "-")),
        ComponentKind::Agent => Ok(file.name_or_file().to_owned()),
        _ => Ok(file.stem.to_owned()),
    }
}
