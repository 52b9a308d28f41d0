//! The names under which a client loads a project's skills, commands and agents.

use std::sync::Arc;

use super::PlatformLayout;
use crate::clients::candidate::Candidate;
use crate::spec::component::ComponentKind::{self, Agent, Command, Skill};
use crate::spec::component::{FileSummary, Header};
use crate::text::keyword::Keyword;

impl PlatformLayout {
    /// Each folder from which the client loads components that it calls by name, with their kind.
    pub fn named_folders(&self) -> impl Iterator<Item = (ComponentKind, &'static str)> {
        let own = self.locations.iter().filter_map(|it| Some((it.kind()?, it.path())));
        let skills = self.also_reads.iter().filter(|path| path.ends_with("/skills"));
        let agents = self.client.into_iter().flat_map(|it| it.project.other_agent_folders());
        own.filter(|(kind, _)| matches!(kind, Skill | Command | Agent))
            .chain(skills.map(|path| (Skill, *path)))
            .chain(agents.map(|path| (Agent, *path)))
    }

    /// The kinds among which the client loads only one component of each name, `kind` included.
    pub fn kinds_sharing_names_with(
        &self,
        kind: ComponentKind,
    ) -> impl Iterator<Item = ComponentKind> {
        let skills_hide_commands = self.client.is_some_and(|it| it.dialect.skills_hide_commands);
        let other = match kind {
            Skill if skills_hide_commands => Some(Command),
            Command if skills_hide_commands => Some(Skill),
            _ => None,
        };
        [kind].into_iter().chain(other)
    }

    /// The name of the file with this `text`, which is at `below` in a folder for `kind`. A file
    /// that the client would refuse is named after its path. `None` if it is no component.
    pub fn name_of(&self, kind: ComponentKind, below: &str, text: &str) -> Option<String> {
        if kind == Skill && !below.ends_with("/SKILL.md") {
            return None;
        }
        let header = match below.rsplit('.').next() {
            Some("toml") => Header::of_toml(text)?,
            _ => Header::of_markdown(text),
        };
        let inside = format!("{}s/{below}", kind.as_str());
        let candidate =
            Candidate::at(&inside, &FileSummary::Header(Arc::new(header)), self.client)?;
        Some((self.client?.name)(&candidate).unwrap_or_else(|_| candidate.stem.to_owned()))
    }
}
