//! OpenCode.

mod project;
mod write;

use std::time::Duration;

use super::{Candidate, Client, Naming};
use crate::spec::component::ComponentKind;

pub const CLIENT: Client = Client {
    moniker: "opencode",
    family: "opencode",
    title: "OpenCode",
    name,
    extra_kinds: &[],
    command_extension: "md",
    instruction_files: &["AGENTS.md"],
    root_variables: &[],
    hook_events: &[],
    timeout_unit: Duration::from_secs(1),
    dialect: &write::DIALECT,
    plugin: None,
    writer: None,
    project: &project::OpenCodeLayout,
};

fn name(file: &Candidate<'_>) -> Naming {
    match file.kind {
        ComponentKind::Skill => Ok(file.named()?.name_or_file().to_owned()),
        ComponentKind::Command | ComponentKind::Agent => {
            Ok(file.header.name.as_deref().unwrap_or(file.stem).to_owned())
        }
        _ => Ok(file.stem.to_owned()),
    }
}
