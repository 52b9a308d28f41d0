//! Decides which files and configuration entries a package becomes in a project.
//!
//! Each platform's components are translated first. Then they are given their places, so that
//! clients that read each other's folders do not load anything twice.

mod links;
mod support;
mod translate;

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;
use translate::{PlatformPieces, TranslatedComponent};

use super::fetch::Fetched;
use super::install_path::hash_text;
use super::stored::Footprint;
use crate::clients::project::{
    Entry, EntryValue, InstallLocation, PlatformLayout, ProjectPath, SHARED_SKILLS,
};
use crate::clients::write::Loss;
use crate::diagnostic::Result;
use crate::report::install::RunnableParts;
use crate::spec::component::ComponentKind;
use crate::spec::{Digest, Moniker, Package, PackageId, PackagePath, Rid};
use crate::text::keyword::Keyword;

/// What goes into one file.
#[derive(Clone, PartialEq, Eq)]
pub enum Content {
    /// A file of the archive, byte for byte.
    Packed(PackagePath),
    /// Text in which `{install_path}` is still to be expanded.
    Text(String),
}

/// Everything that one package puts into a project.
#[derive(Default)]
pub struct Placement {
    pub files: BTreeMap<ProjectPath, Content>,
    pub entries: Vec<Entry>,
    /// The text of each Markdown section, by the hash in its entry.
    pub section_texts: BTreeMap<String, String>,
    /// Pairs of a file that is placed, and another that a client would then no longer load.
    pub hides: BTreeSet<(ProjectPath, String)>,
    pub losses: BTreeMap<Loss, BTreeSet<Moniker>>,
    pub runnable: RunnableParts,
}

impl Content {
    pub fn digest(&self, package: &Package) -> Digest {
        match self {
            Self::Packed(path) => package.files[path].digest,
            Self::Text(text) => Digest::of(text.as_bytes()),
        }
    }
}

impl Placement {
    pub fn footprint(&self, package: &Package) -> Footprint {
        let files =
            self.files.iter().map(|(path, it)| (path.clone(), hash_text(it.digest(package))));
        Footprint { files: files.collect(), entries: self.entries.clone() }
    }
}

/// Places a package for `platforms`. `layouts` has every platform of the project.
pub fn place(
    fetched: &Fetched,
    platforms: &[Moniker],
    layouts: &[PlatformLayout],
    rid: Option<Rid>,
) -> Result<Placement> {
    let wanted = layouts.iter().filter(|layout| platforms.contains(&layout.platform));
    let mut pieces =
        wanted.map(|layout| translate::translate(fetched, layout)).collect::<Result<Vec<_>>>()?;
    let mut placer = Placer {
        id: &fetched.package.id,
        layouts,
        placed: BTreeSet::new(),
        placement: Placement::default(),
    };
    support::place(fetched, &mut pieces, rid, &mut placer.placement)?;
    for own in &pieces {
        placer.place_platform(own, &pieces)?;
    }
    let mut placement = placer.placement;
    let files = placement.files.values().filter_map(|content| match content {
        Content::Packed(path) => Some(path),
        Content::Text(_) => None,
    });
    placement.runnable.scripts = files.filter(|path| support::is_script(path)).cloned().collect();
    Ok(placement)
}

struct Placer<'a> {
    id: &'a PackageId,
    layouts: &'a [PlatformLayout],
    /// Each folder or file that has a component, with what identifies the component.
    placed: BTreeSet<(&'static str, String)>,
    placement: Placement,
}

impl Placer<'_> {
    fn place_platform(
        &mut self,
        own: &PlatformPieces<'_>,
        all: &[PlatformPieces<'_>],
    ) -> Result<()> {
        let layout = own.layout;
        let placed_before = self.placed.clone();
        let is_loaded_already = |identity: &str| {
            placed_before.iter().any(|(path, placed)| placed == identity && layout.reads(path))
        };
        for loss in &own.losses {
            self.lose(layout, loss.clone());
        }
        for component in &own.components {
            // A client takes one of two skills with the same name, so each gets its own.
            if component.kind == ComponentKind::Skill {
                self.place_skill(component, layout, all)?;
            } else if !is_loaded_already(&component.identity) {
                self.place_component(component, layout)?;
            }
        }
        for location in layout
            .locations
            .iter()
            .filter(|it| matches!(it, InstallLocation::Servers { .. }))
            .take(1)
        {
            for (name, table) in &own.servers {
                self.add_entry(location, Some(name), EntryValue::Value(table.clone()))?;
                self.placement.runnable.servers.insert(name.clone());
            }
        }
        for location in
            layout.locations.iter().filter(|it| matches!(it, InstallLocation::Hooks { .. })).take(1)
        {
            for hook in own.hooks.iter().filter(|hook| !is_loaded_already(&hook.identity)) {
                self.add_entry(location, Some(&hook.event), EntryValue::Item(hook.entry.clone()))?;
                self.placed.insert((location.path(), hook.identity.clone()));
                self.placement.runnable.hooks.insert(hook.name.clone());
            }
        }
        Ok(())
    }

    /// A skill goes to the shared folder if every client that reads it gets the same skill.
    fn place_skill(
        &mut self,
        skill: &TranslatedComponent,
        layout: &PlatformLayout,
        all: &[PlatformPieces<'_>],
    ) -> Result<()> {
        let Some(own_folder) = location_for(skill, layout) else {
            return self.place_component(skill, layout);
        };
        let gets_the_same = |reader: &PlatformLayout| {
            let pieces = all.iter().filter(|it| it.layout.platform == reader.platform);
            pieces
                .flat_map(|it| &it.components)
                .any(|it| it.path == skill.path && it.files == skill.files)
        };
        let mut readers = self.layouts.iter().filter(|it| it.reads(SHARED_SKILLS));
        let is_shared = layout.reads(SHARED_SKILLS) && readers.all(gets_the_same);
        let folder = if is_shared { SHARED_SKILLS } else { own_folder.path() };
        if let Some(path) = self.add_files(folder, skill, layout) {
            let others = layout.also_reads.iter().copied().chain([own_folder.path()]);
            let others = others.filter(|other| other.ends_with("/skills") && *other != folder);
            self.placement
                .hides
                .extend(others.map(|it| (path.clone(), format!("{it}/{}", skill.path))));
        }
        Ok(())
    }

    fn place_component(
        &mut self,
        component: &TranslatedComponent,
        layout: &PlatformLayout,
    ) -> Result<()> {
        if layout.client.is_none() {
            for (inside, content) in &component.files {
                let path = layout.generic_path(inside)?;
                self.placement.files.entry(path).or_insert_with(|| content.clone());
            }
            return Ok(());
        }
        let Some(location) = location_for(component, layout) else {
            self.lose(
                layout,
                component.loss("it has no place in this project that the client reads"),
            );
            return Ok(());
        };
        self.placed.insert((location.path(), component.identity.clone()));
        let section = format!("{}/{}", self.id, component.path.trim_end_matches(".md"));
        if let (InstallLocation::RuleSections { .. }, Some(Content::Text(text))) =
            (location, component.files.get(&component.path))
        {
            return self.add_section(location, &section, text);
        }
        let mut component = component.clone();
        if let InstallLocation::Folder { suffix, .. } = location {
            component.end_with(suffix);
        }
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
            component.files.iter().map(|(below, it)| Ok((path_of(below)?, it.clone()))).collect();
        let reason = match (path_of(&component.path), files) {
            (Err(problem), _) | (_, Err(problem)) => problem.message,
            (Ok(main), Ok(files)) => match self.placement.files.get(&main) {
                Some(placed) if Some(placed) != component.files.get(&component.path) => {
                    format!("{main} is already taken by another part of the package")
                }
                _ => {
                    self.placement.files.extend(files);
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
        let entry =
            Entry { file, key: table.into_iter().chain(name).map(str::to_owned).collect(), value };
        if !self.placement.entries.iter().any(|known| known.takes_place_of(&entry)) {
            self.placement.entries.push(entry);
        }
        Ok(())
    }

    fn lose(&mut self, layout: &PlatformLayout, loss: Loss) {
        self.placement.losses.entry(loss).or_default().insert(layout.platform.clone());
    }
}

fn location_for<'a>(
    component: &TranslatedComponent,
    layout: &'a PlatformLayout,
) -> Option<&'a InstallLocation> {
    layout.locations.iter().find(|location| location.kind() == Some(component.kind))
}

impl TranslatedComponent {
    fn loss(&self, reason: &str) -> Loss {
        Loss::whole(self.kind.as_str(), &self.name, reason)
    }

    /// Renames a Markdown file for a folder that wants a longer suffix, such as `.prompt.md`.
    fn end_with(&mut self, suffix: &str) {
        if !self.path.ends_with(suffix)
            && let Some(content) = self.files.remove(&self.path)
        {
            self.path = format!("{}{suffix}", self.path.trim_end_matches(".md"));
            self.files.insert(self.path.clone(), content);
        }
    }
}
