//! Cursor.

mod project;
mod read;
mod write;

use std::time::Duration;

use super::{Candidate, Client, Naming};
use crate::spec::component::{ComponentKind, HookEvent};

pub const CLIENT: Client = Client {
    moniker: "cursor",
    family: "cursor",
    title: "Cursor",
    name,
    extra_kinds: &[],
    command_extension: "md",
    instruction_files: &["AGENTS.md"],
    root_variables: &["CURSOR_PLUGIN_ROOT"],
    hook_events: &[
        (HookEvent::PreToolUse, "preToolUse"),
        (HookEvent::PostToolUse, "postToolUse"),
        (HookEvent::UserPromptSubmit, "beforeSubmitPrompt"),
        (HookEvent::Stop, "stop"),
        (HookEvent::SubagentStop, "subagentStop"),
        (HookEvent::SessionStart, "sessionStart"),
        (HookEvent::SessionEnd, "sessionEnd"),
        (HookEvent::PreCompact, "preCompact"),
    ],
    timeout_unit: Duration::from_secs(1),
    dialect: &write::DIALECT,
    plugin: Some(&read::FORMAT),
    writer: Some(&write::Writer),
    project: &project::CursorLayout,
};

fn name(file: &Candidate<'_>) -> Naming {
    match file.kind {
        ComponentKind::Skill => Ok(file.name_or_file().to_owned()),
        ComponentKind::Command | ComponentKind::Agent => {
            Ok(file.unnested()?.name_or_file().to_owned())
        }
        _ => Ok(file.stem.to_owned()),
    }
}
