//! Which layer each file belongs in.
//!
//! A platform's layers are merged when a package is installed. So a file keeps its path within its
//! layer wherever it can, and whatever refers to it still finds it.

use std::collections::BTreeSet;

use super::{Converter, read_text};
use crate::files;
use crate::init::NewFile;
use crate::text::words;
use crate::validate::platform_marker;

impl Converter {
    pub(super) fn place_files(&mut self, is_plugin: bool) {
        if let Some(inside) =
            files::inside(&self.origin, &self.destination).filter(|inside| !inside.is_empty())
        {
            for name in self.names_in(&format!("{inside}/")) {
                self.leave(&name, "it is in the new package's own folder");
            }
        }
        for name in self
            .names_in("")
            .iter()
            .filter(|name| name.split('/').any(|part| part == "node_modules"))
        {
            self.leave(name, "an installed dependency");
        }
        let is_one_skill = self.waiting.contains_key("SKILL.md");
        for name in self
            .names_in("")
            .into_iter()
            .filter(|name| name == "README.md" || name.starts_with("LICEN") && !name.contains('/'))
        {
            // A skill may refer to its README or licence, so it keeps those too.
            match self.waiting.get(&name) {
                Some(source) if is_one_skill && !self.destination.join(&name).exists() => {
                    self.plan.files.insert(name, NewFile::CopyOf(source.clone()));
                }
                _ if is_one_skill => {}
                _ => self.place(&name, name.clone()),
            }
        }
        let mut taken = BTreeSet::new();
        for folder in self.skill_folders() {
            self.place_skill(&folder, is_plugin, &mut taken);
        }
        let has_cursor_rules = self.waiting.keys().any(|name| name.ends_with(".mdc"));
        for name in self.names_in("") {
            match self.destination_of(&name, is_plugin, has_cursor_rules) {
                Some(to) => self.place(&name, to),
                None => self.leave(&name, "not a part of a skill, a rule or a plugin"),
            }
        }
    }

    pub(super) fn names_in(&self, prefix: &str) -> Vec<String> {
        self.waiting
            .range(prefix.to_owned()..)
            .map(|(name, _)| name)
            .take_while(|name| name.starts_with(prefix))
            .cloned()
            .collect()
    }

    /// Each ends in `/` or is empty, and the outer ones come first.
    fn skill_folders(&self) -> Vec<String> {
        let folders = self.waiting.keys().filter(|name| files::name(name.as_ref()) == "SKILL.md");
        let mut folders: Vec<String> =
            folders.map(|name| name.trim_end_matches("SKILL.md").to_owned()).collect();
        folders.sort();
        folders
    }

    /// A skill moves as a whole, since its files refer to each other.
    fn place_skill(&mut self, folder: &str, is_plugin: bool, taken: &mut BTreeSet<String>) {
        // Elsewhere in a plugin, a `SKILL.md` is a template or a test's input.
        if is_plugin && !folder.starts_with("skills/") {
            return;
        }
        let mut names = self.names_in(folder);
        names.retain(|name| !name[folder.len()..].starts_with('.'));
        let own_name = files::name(&self.origin.join(folder)).to_owned();
        let short = format!("skills/{own_name}/");
        let inside = if folder.starts_with("skills/") {
            folder.to_owned()
        } else if taken.insert(short.clone()) && self.names_in(&short).is_empty() {
            short
        } else {
            format!(
                "skills/{}/{own_name}/",
                words::slug(folder.trim_end_matches('/').trim_end_matches(&own_name))
            )
        };
        let layer = self.layer_of(&names, is_plugin);
        for name in names {
            self.place(&name, format!("{layer}/{inside}{}", &name[folder.len()..]));
        }
    }

    fn layer_of(&self, names: &[String], is_plugin: bool) -> String {
        match names.iter().find_map(|name| self.platform_of(name)) {
            Some(_) if is_plugin => "apm/claude-code".to_owned(),
            Some(platform) => format!("apm/{platform}"),
            None if is_plugin && names.iter().any(|name| self.reaches_out(name)) => {
                "apm/claude-code".to_owned()
            }
            None => "shared".to_owned(),
        }
    }

    /// Whether it refers, by a relative path, to a part of the plugin that is not a skill.
    fn reaches_out(&self, name: &str) -> bool {
        let to_top = "../".repeat(name.matches('/').count());
        let text = self.waiting.get(name).map(|path| read_text(path)).unwrap_or_default();
        let mut folders =
            text.split(&to_top).skip(1).filter_map(|rest| Some(rest.split_once('/')?.0));
        folders.any(|folder| folder != "skills" && !self.names_in(&format!("{folder}/")).is_empty())
    }

    fn platform_of(&self, name: &str) -> Option<&'static str> {
        platform_marker(name, read_text(self.waiting.get(name)?).as_bytes())
            .map(|marker| marker.platform)
    }

    fn destination_of(
        &self,
        name: &str,
        is_plugin: bool,
        has_cursor_rules: bool,
    ) -> Option<String> {
        let in_folder = |platform: &str, folder: &str, name: &str| {
            let rest = name.strip_prefix(folder).and_then(|rest| rest.strip_prefix('/'));
            format!("apm/{platform}/{folder}/{}", rest.unwrap_or(name))
        };
        let ends_in = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
        Some(match name.split_once('/').unwrap_or(("", name)) {
            ("skills", file) if !file.contains('/') && file.ends_with(".md") => {
                format!("{}/{name}", self.layer_of(&[name.to_owned()], is_plugin))
            }
            ("", ".cursorrules") => "apm/cursor/rules/cursorrules.md".to_owned(),
            (".cursor", rest) => format!("apm/cursor/{rest}"),
            (".claude", rest) if !is_plugin && !rest.contains(".local.") => {
                format!("apm/claude-code/{rest}")
            }
            ("" | ".github", file @ "copilot-instructions.md") => format!("apm/copilot/{file}"),
            (".github", rest)
                if ["instructions/", "prompts/", "agents/", "chatmodes/"]
                    .iter()
                    .any(|it| rest.starts_with(it)) =>
            {
                format!("apm/copilot/{rest}")
            }
            _ if name.starts_with('.') => return None,
            _ if is_plugin => format!("apm/claude-code/{name}"),
            _ if ends_in(&[".prompt.md"]) => in_folder("copilot", "prompts", name),
            _ if ends_in(&[".agent.md", ".chatmode.md"]) => in_folder("copilot", "agents", name),
            _ if !ends_in(&[".md", ".mdc"]) => return None,
            (top, _) => match self.platform_of(name) {
                Some("copilot") => in_folder("copilot", "instructions", name),
                Some("cursor") => in_folder("cursor", "rules", name),
                None if has_cursor_rules && top == "rules" => in_folder("cursor", "rules", name),
                _ => return None,
            },
        })
    }
}
