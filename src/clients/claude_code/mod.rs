//! Claude Code.

mod project;
mod read;
mod write;

use std::time::Duration;

use super::{Candidate, Client, Naming};
use crate::spec::component::ComponentKind;

pub const CLIENT: Client = Client {
    moniker: "claude-code",
    family: "claude-code",
    title: "Claude Code",
    name,
    extra_kinds: &[ComponentKind::OutputStyle, ComponentKind::Workflow, ComponentKind::Program],
    command_extension: "md",
    instruction_files: &["CLAUDE.md"],
    root_variables: &["CLAUDE_PLUGIN_ROOT"],
    hook_events: &[],
    timeout_unit: Duration::from_secs(1),
    dialect: &write::DIALECT,
    plugin: Some(&read::FORMAT),
    writer: Some(&write::Writer),
    project: &project::ClaudeCodeLayout,
};

fn name(file: &Candidate<'_>) -> Naming {
    match file.kind {
        ComponentKind::Skill => Ok(file.unnested()?.stem.to_owned()),
        ComponentKind::Command => Ok(file.stem.replace('/', ":")),
        ComponentKind::Agent => {
            Ok(file.folders().chain([file.name_or_file()]).collect::<Vec<_>>().join(":"))
        }
        ComponentKind::OutputStyle => Ok(file.name_or_file().to_owned()),
        _ => Ok(file.stem.to_owned()),
    }
}
