//! Gives each translated component, server and hook its place in the project.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::component::TranslatedComponent;
use super::namesakes::UsersComponents;
use super::translate::PlatformPieces;
use super::{PlacedContent, Placement};
use crate::clients::project::{
    ConfigEntry, EntryValue, InstallLocation, PlatformLayout, ProjectPath, SHARED_SKILLS,
};
use crate::clients::write::Loss;
use crate::diagnostic::Result;
use crate::install::install_path::hash_text;
use crate::spec::component::ComponentKind;
use crate::spec::{Digest, Moniker, Package};
use crate::text::keyword::Keyword;

/// Places the platforms in their order. Each leaves out what it loads from an earlier one's files.
pub fn place(
    package: &Package,
    platforms: &[PlatformPieces<'_>],
    layouts: &[PlatformLayout],
    users: &UsersComponents,
    placement: &mut Placement,
) -> Result<()> {
    let skills = platforms.iter().flat_map(|pieces| {
        let skills = pieces.components.iter().filter(|it| it.kind == ComponentKind::Skill);
        skills.map(|skill| ((&pieces.layout.platform, skill.path.as_str()), skill))
    });
    let mut placer = Placer {
        package,
        layouts,
        users,
        skills: skills.collect(),
        placed: BTreeSet::new(),
        placement,
    };
    platforms.iter().try_for_each(|pieces| placer.place_platform(pieces))
}

struct Placer<'a> {
    package: &'a Package,
    layouts: &'a [PlatformLayout],
    users: &'a UsersComponents,
    /// Each folder or file that has a component, with what identifies the component.
    placed: BTreeSet<(&'static str, Digest)>,
    /// Each platform's skills, by their path.
    skills: BTreeMap<(&'a Moniker, &'a str), &'a TranslatedComponent>,
    placement: &'a mut Placement,
}

impl Placer<'_> {
    fn place_platform(&mut self, own: &PlatformPieces<'_>) -> Result<()> {
        let layout = own.layout;
        let readable = self.placed.iter().filter(|(path, _)| layout.reads(path));
        let loaded: BTreeSet<_> = readable.map(|(_, identity)| *identity).collect();
        for loss in &own.losses {
            self.lose(layout, loss.clone());
        }
        for component in &own.components {
            // A client takes one of two skills with the same name, so each can have its own.
            if component.kind == ComponentKind::Skill {
                self.place_skill(component, layout)?;
            } else if !loaded.contains(&component.identity) {
                self.place_component(component, layout)?;
            }
        }
        let locations = layout.locations.iter();
        if let Some(location) =
            locations.clone().find(|it| matches!(it, InstallLocation::Servers { .. }))
        {
            for (name, table) in &own.servers {
                self.add_entry(location, Some(name), EntryValue::Value(table.clone()))?;
                self.placement.runnable.servers.insert(name.clone());
            }
        }
        if let Some(location) =
            locations.clone().find(|it| matches!(it, InstallLocation::Hooks { .. }))
        {
            for hook in own.hooks.iter().filter(|hook| !loaded.contains(&hook.identity)) {
                self.add_entry(location, Some(&hook.event), EntryValue::Item(hook.entry.clone()))?;
                self.placed.insert((location.path(), hook.identity));
                self.placement.runnable.hooks.insert(hook.name.clone());
            }
        }
        Ok(())
    }

    /// A skill goes to the shared folder if every client that reads it gets the same skill.
    fn place_skill(&mut self, skill: &TranslatedComponent, layout: &PlatformLayout) -> Result<()> {
        let Some(own_folder) = layout.location_for(skill.kind) else {
            return self.place_component(skill, layout);
        };
        let digests = |skill: &TranslatedComponent| -> Vec<_> {
            skill.files().map(|(path, it)| (path.to_owned(), it.digest(self.package))).collect()
        };
        let gets_the_same = |reader: &PlatformLayout| {
            let theirs = self.skills.get(&(&reader.platform, &skill.path));
            theirs.is_some_and(|theirs| digests(theirs) == digests(skill))
        };
        let mut readers = self.layouts.iter().filter(|it| it.reads(SHARED_SKILLS));
        let is_shared = layout.reads(SHARED_SKILLS) && readers.all(gets_the_same);
        let folder = if is_shared { SHARED_SKILLS } else { own_folder.path() };
        self.add_files(folder, skill, layout);
        Ok(())
    }

    fn place_component(
        &mut self,
        component: &TranslatedComponent,
        layout: &PlatformLayout,
    ) -> Result<()> {
        if layout.client.is_none() {
            for (inside, content) in component.files() {
                let path = layout.generic_path(inside)?;
                self.placement.files.entry(path).or_insert_with(|| content.clone());
            }
            return Ok(());
        }
        let Some(location) = layout.location_for(component.kind) else {
            self.lose(
                layout,
                component.loss("it has no place in this project that the client reads"),
            );
            return Ok(());
        };
        self.placed.insert((location.path(), component.identity));
        if let Some((overriding, skipped)) =
            layout.overridden.iter().find(|(_, it)| location.file() == Some(it))
        {
            // It is still written, since the overriding file is often one person's own.
            self.lose(
                layout,
                component.loss(&format!("it reads your {overriding} in place of {skipped}")),
            );
        }
        let section = format!("{}/{}", self.package.id, component.path.trim_end_matches(".md"));
        if let (InstallLocation::RuleSections { .. }, PlacedContent::Template(text)) =
            (location, &component.content)
        {
            return self.add_section(location, &section, text);
        }
        let path = &component.path;
        let path = match location {
            // A folder may want a longer suffix, such as `.prompt.md`.
            InstallLocation::Folder { suffix, .. } if !path.ends_with(suffix) => {
                format!("{}{suffix}", path.trim_end_matches(".md"))
            }
            // An import ends at the first space.
            InstallLocation::ImportedRules { .. } => path.replace(char::is_whitespace, "-"),
            _ => path.clone(),
        };
        let component = TranslatedComponent { path, ..component.clone() };
        let Some(path) = self.add_files(location.path(), &component, layout) else { return Ok(()) };
        match location {
            InstallLocation::ImportedRules { .. } => {
                self.add_section(location, &section, &format!("@./{path}"))
            }
            InstallLocation::ListedRules { .. } => {
                self.add_entry(location, None, EntryValue::Item(Value::from(path.as_str())))
            }
            _ => Ok(()),
        }
    }

    /// Adds a component's files below `folder`. Returns the path of its main file, unless it is lost.
    fn add_files(
        &mut self,
        folder: &str,
        component: &TranslatedComponent,
        layout: &PlatformLayout,
    ) -> Option<ProjectPath> {
        let path_of = |below: &str| ProjectPath::of_file(&format!("{folder}/{below}"));
        let files: Result<Vec<_>> =
            component.files().map(|(below, it)| Ok((path_of(below)?, it.clone()))).collect();
        let reason = match (path_of(&component.path), files) {
            (Err(problem), _) | (_, Err(problem)) => problem.message,
            (Ok(main), Ok(files)) => match self.placement.files.get(&main) {
                Some(placed)
                    if placed.digest(self.package) != component.content.digest(self.package) =>
                {
                    format!("{main} is already taken by another part of the package")
                }
                _ => {
                    self.placement.files.extend(files);
                    let namesakes = self.users.namesakes(component, folder, self.layouts);
                    self.placement
                        .namesakes
                        .extend(namesakes.map(|it| (main.clone(), it.to_owned())));
                    return Some(main);
                }
            },
        };
        self.lose(layout, component.loss(&reason));
        None
    }

    fn add_section(&mut self, location: &InstallLocation, name: &str, text: &str) -> Result<()> {
        // A package's text must not be able to end its section, or to pose as another.
        let text = text.trim().replace("\r\n", "\n").replace("<!-- aipkg:", "<!--  aipkg:");
        let name = name.replace(['<', '>'], "-");
        let hash = hash_text(Digest::of(text.as_bytes()));
        self.placement.section_texts.insert(hash.clone(), text);
        self.add_entry(location, Some(&name), EntryValue::Hash(hash))
    }

    /// Adds an entry, unless a client that shares the file has added it.
    fn add_entry(
        &mut self,
        location: &InstallLocation,
        name: Option<&str>,
        value: EntryValue,
    ) -> Result<()> {
        let table = match *location {
            InstallLocation::Servers { key, .. } | InstallLocation::ListedRules { key, .. } => {
                Some(key)
            }
            InstallLocation::Hooks { .. } => Some("hooks"),
            _ => None,
        };
        let file = ProjectPath::of_config(location.file().unwrap_or_default())?;
        let clients = self.layouts.iter().filter_map(|layout| layout.client);
        for (overriding, hidden) in clients.flat_map(|client| client.project.overriding_files()) {
            if *overriding == file.as_str() {
                self.placement.hides.insert((file.clone(), (*hidden).to_owned()));
            }
        }
        let entry = ConfigEntry {
            file,
            key: table.into_iter().chain(name).map(str::to_owned).collect(),
            value,
        };
        if !self.placement.entries.iter().any(|known| known.takes_place_of(&entry)) {
            self.placement.entries.push(entry);
        }
        Ok(())
    }

    fn lose(&mut self, layout: &PlatformLayout, loss: Loss) {
        self.placement.losses.entry(loss).or_default().insert(layout.platform.clone());
    }
}

impl TranslatedComponent {
    fn loss(&self, reason: &str) -> Loss {
        Loss::whole(self.kind.as_str(), &self.name, reason)
    }
}
