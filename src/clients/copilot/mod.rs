//! Copilot.

mod project;
mod read;
mod write;

use std::time::Duration;

use super::{Candidate, Client, Naming};
use crate::spec::component::{ComponentKind, HookEvent};

pub const CLIENT: Client = Client {
    moniker: "copilot-cli",
    family: "copilot",
    title: "Copilot",
    name,
    extra_kinds: &[],
    command_extension: "md",
    instruction_files: &["copilot-instructions.md", "AGENTS.md"],
    root_variables: &["PLUGIN_ROOT", "COPILOT_PLUGIN_ROOT"],
    hook_events: &[
        (HookEvent::PreToolUse, "preToolUse"),
        (HookEvent::PostToolUse, "postToolUse"),
        (HookEvent::UserPromptSubmit, "userPromptSubmitted"),
        (HookEvent::Stop, "agentStop"),
        (HookEvent::SubagentStop, "subagentStop"),
        (HookEvent::SessionStart, "sessionStart"),
        (HookEvent::SessionEnd, "sessionEnd"),
        (HookEvent::PreCompact, "preCompact"),
        (HookEvent::Notification, "notification"),
    ],
    timeout_unit: Duration::from_secs(1),
    dialect: &write::DIALECT,
    plugin: Some(&read::FORMAT),
    writer: Some(&write::Writer),
    project: &project::CopilotLayout,
};

fn name(file: &Candidate<'_>) -> Naming {
    match file.kind {
        ComponentKind::Skill => Ok(file.name_or_file().to_owned()),
        ComponentKind::Command => Ok(file.unnested()?.name_or_file().to_owned()),
        ComponentKind::Agent => Ok(file.unnested()?.stem.to_owned()),
        _ => Ok(file.stem.to_owned()),
    }
}
