//! Converts skills and rules that are in no plugin.
//!
//! A file keeps its path within its layer wherever it can, so that references to it still work.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::declarations::LAYER;
use crate::diagnostic::{FileName, Result};
use crate::files;
use crate::init::{InitPlan, NewFile};
use crate::project::Walk;
use crate::report::FileOutcome;
use crate::settings::Settings;
use crate::spec::component::Declaration;
use crate::text::{encoding, words};
use crate::validate::platform_marker;

/// Hidden folders and files in which clients keep a project's skills, rules and servers.
const HIDDEN_FOLDERS: [&str; 4] = [".claude", ".cursor", ".github", ".agents"];
const HIDDEN_FILES: [&str; 2] = [".mcp.json", ".cursorrules"];

/// The original's files that have no outcome yet, and the plan that gives them one.
struct Converter {
    origin: PathBuf,
    destination: PathBuf,
    waiting: BTreeMap<String, PathBuf>,
    plan: InitPlan,
}

pub fn convert(origin: &Path, destination: &Path) -> Result<InitPlan> {
    let mut converter = Converter {
        origin: origin.to_owned(),
        destination: destination.to_owned(),
        waiting: BTreeMap::new(),
        plan: InitPlan::default(),
    };
    converter.survey()?;
    converter.place(".mcp.json", format!("{LAYER}/{}", Declaration::Mcp.path()));
    converter.place_files();
    converter.plan.move_declarations();
    Ok(converter.plan)
}

impl Converter {
    /// Lists the original's files, with those in the clients' hidden folders.
    fn survey(&mut self) -> Result<()> {
        let settings = Settings::default();
        let hidden = HIDDEN_FOLDERS.into_iter().filter(|name| self.origin.join(name).is_dir());
        let prefixes: Vec<String> =
            hidden.map(|name| format!("{name}/")).chain([String::new()]).collect();
        for prefix in &prefixes {
            let walk =
                Walk::survey(&settings, &self.origin, &files::tidy(&self.origin.join(prefix)))?;
            self.waiting.extend(
                walk.files.into_iter().map(|(name, file)| (format!("{prefix}{name}"), file.path)),
            );
            for skipped in walk.skipped {
                let name = format!("{prefix}{}", skipped.path);
                let path = self.origin.join(&name);
                if HIDDEN_FILES.contains(&name.as_str()) && walk.boundary.follow(&path).is_ok() {
                    self.waiting.insert(name, path);
                } else if !prefixes.contains(&name) {
                    self.leave(&name, skipped.reason.explanation());
                }
            }
            for problem in walk.problems {
                let Some(FileName::Disk(path)) = problem.place.as_ref().map(|place| &place.file)
                else {
                    return Err(problem);
                };
                self.leave(
                    &files::inside(&self.origin, path).unwrap_or_default(),
                    &problem.message,
                );
            }
        }
        Ok(())
    }

    fn leave(&mut self, name: &str, reason: &str) {
        self.waiting.remove(name);
        self.plan.outcomes.push(FileOutcome {
            path: name.to_owned(),
            to: None,
            reason: Some(reason.to_owned()),
        });
    }

    fn place(&mut self, name: &str, to: String) {
        let Some(source) = self.waiting.remove(name) else { return };
        if self.destination.join(&to) == source {
            return self.plan.outcomes.push(FileOutcome {
                path: name.to_owned(),
                to: Some(to),
                reason: None,
            });
        }
        if !to.contains('/') && self.destination.join(&to).exists() {
            return self.leave(name, "the package's folder has one already");
        }
        self.put(name, to, NewFile::CopyOf(source));
    }

    /// Where two files want one place, the second gets a numbered name beside it.
    fn put(&mut self, name: &str, wanted: String, content: NewFile) {
        let (folder, file) = wanted.split_at(wanted.rfind('/').map_or(0, |slash| slash + 1));
        let numbered =
            (2..=self.plan.files.len() + 1).map(|number| format!("{folder}{number}-{file}"));
        let free = [wanted.clone()]
            .into_iter()
            .chain(numbered)
            .find(|to| !self.plan.files.contains_key(to));
        let to = free.filter(|to| *to != wanted).inspect(|to| {
            self.plan.notes.push(format!("{name} is now {to}, since its place was taken"));
        });
        let to = to.unwrap_or(wanted);
        self.waiting.remove(name);
        self.plan.files.insert(to.clone(), content);
        self.plan.outcomes.push(FileOutcome { path: name.to_owned(), to: Some(to), reason: None });
    }

    fn place_files(&mut self) {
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
            self.place_skill(&folder, &mut taken);
        }
        let has_cursor_rules = self.waiting.keys().any(|name| name.ends_with(".mdc"));
        for name in self.names_in("") {
            match self.destination_of(&name, has_cursor_rules) {
                Some(to) => self.place(&name, to),
                None => self.leave(&name, "not a part of a skill, a rule or a plugin"),
            }
        }
    }

    fn names_in(&self, prefix: &str) -> Vec<String> {
        self.waiting
            .range(prefix.to_owned()..)
            .map(|(name, _)| name)
            .take_while(|name| name.starts_with(prefix))
            .cloned()
            .collect()
    }

    /// Lists the folders that have a `SKILL.md`, outer ones first. Each ends in `/` or is empty.
    fn skill_folders(&self) -> Vec<String> {
        let folders = self.waiting.keys().filter(|name| files::name(name.as_ref()) == "SKILL.md");
        let mut folders: Vec<String> =
            folders.map(|name| name.trim_end_matches("SKILL.md").to_owned()).collect();
        folders.sort();
        folders
    }

    /// Moves a skill as a whole, since its files refer to each other.
    fn place_skill(&mut self, folder: &str, taken: &mut BTreeSet<String>) {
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
        let layer = self.layer_of(&names);
        for name in names {
            self.place(&name, format!("{layer}/{inside}{}", &name[folder.len()..]));
        }
    }

    fn layer_of(&self, names: &[String]) -> String {
        match names.iter().find_map(|name| self.platform_of(name)) {
            Some(platform) => format!("apm/{platform}"),
            None => "shared".to_owned(),
        }
    }

    fn platform_of(&self, name: &str) -> Option<&'static str> {
        platform_marker(name, read_text(self.waiting.get(name)?).as_bytes())
            .map(|marker| marker.platform)
    }

    fn destination_of(&self, name: &str, has_cursor_rules: bool) -> Option<String> {
        let in_folder = |platform: &str, folder: &str, name: &str| {
            let rest = name.strip_prefix(folder).and_then(|rest| rest.strip_prefix('/'));
            format!("apm/{platform}/{folder}/{}", rest.unwrap_or(name))
        };
        let ends_in = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
        Some(match name.split_once('/').unwrap_or(("", name)) {
            ("skills", file) if !file.contains('/') && file.ends_with(".md") => {
                format!("{}/{name}", self.layer_of(&[name.to_owned()]))
            }
            ("", ".cursorrules") => "apm/cursor/rules/cursorrules.md".to_owned(),
            (".cursor", rest) => format!("apm/cursor/{rest}"),
            (".claude", rest) if !rest.contains(".local.") => {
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

/// Reads a file as text. It is empty for a binary file, or one that is too large.
fn read_text(path: &Path) -> String {
    let bytes = files::read(path).unwrap_or_default();
    encoding::decode(&bytes).unwrap_or_else(|| {
        if bytes.contains(&0) {
            String::new()
        } else {
            String::from_utf8_lossy(&bytes).into_owned()
        }
    })
}
