//! Gemini CLI.

mod project;
mod read;
mod write;

use std::time::Duration;

use super::{Candidate, Client, Naming};
use crate::spec::component::{ComponentKind, HookEvent};

pub const CLIENT: Client = Client {
    moniker: "gemini-cli",
    family: "gemini",
    title: "Gemini CLI",
    name,
    extra_kinds: &[],
    command_extension: "toml",
    instruction_files: &["GEMINI.md"],
    root_variables: &["extensionPath"],
    hook_events: &[
        (HookEvent::PreToolUse, "BeforeTool"),
        (HookEvent::PostToolUse, "AfterTool"),
        (HookEvent::UserPromptSubmit, "BeforeAgent"),
        (HookEvent::Stop, "AfterAgent"),
        (HookEvent::PreCompact, "PreCompress"),
    ],
    timeout_unit: Duration::from_millis(1),
    dialect: &write::DIALECT,
    plugin: Some(&read::FORMAT),
    writer: Some(&write::Writer),
    project: &project::GeminiLayout,
};

fn name(file: &Candidate<'_>) -> Naming {
    match file.kind {
        ComponentKind::Skill => {
            Ok(file.unnested()?.named()?.described()?.name_or_file().to_owned())
        }
        ComponentKind::Command => Ok(file.stem.replace('/', ":")),
        ComponentKind::Agent => Ok(file.unnested()?.name_or_file().to_owned()),
        _ => Ok(file.stem.to_owned()),
    }
}
