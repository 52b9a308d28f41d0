//! Translates a skill, command, agent or rule, with the files that belong to it.

use super::links::LinkTargets;
use super::{PlacedContent, TextStore};
use crate::clients::project::{InstallLocation, PlatformLayout};
use crate::clients::write::{Loss, MAX_TEXT_SIZE, Translator, with_strict_yaml};
use crate::diagnostic::Result;
use crate::install::fetch::Fetched;
use crate::spec::component::{ComponentKind, Components, FileComponent};
use crate::spec::{Digest, PackagePath};
use crate::text::encoding;
use crate::text::keyword::Keyword;

/// A run holds one for each component and platform, so it is kept small.
#[derive(Clone)]
pub struct TranslatedComponent {
    /// What it has become.
    pub kind: ComponentKind,
    pub name: String,
    /// It is equal for the same component in two clients' forms.
    pub identity: Digest,
    /// Its main file, below its kind's folder.
    pub path: String,
    pub content: PlacedContent,
    /// The other files in a skill's folder, sorted by their paths below its kind's folder.
    pub other_files: Vec<(String, PlacedContent)>,
}

impl TranslatedComponent {
    /// The main file, and then the others.
    pub fn files(&self) -> impl Iterator<Item = (&str, &PlacedContent)> {
        let others = self.other_files.iter().map(|(path, content)| (path.as_str(), content));
        [(self.path.as_str(), &self.content)].into_iter().chain(others)
    }
}

pub struct ComponentTranslator<'a> {
    pub fetched: &'a Fetched,
    pub layout: &'a PlatformLayout,
    /// Every platform of the project.
    pub layouts: &'a [PlatformLayout],
    /// `None` for a platform whose formats are unknown.
    pub translator: Option<&'a Translator<'a>>,
    pub components: &'a Components,
    pub targets: LinkTargets,
    pub texts: &'a TextStore,
}

impl ComponentTranslator<'_> {
    /// Returns the component, unless all of it is lost, and what is lost of it.
    pub fn translate(
        &self,
        file: &FileComponent,
    ) -> Result<(Option<TranslatedComponent>, Vec<Loss>)> {
        if matches!(
            file.kind,
            ComponentKind::Workflow | ComponentKind::Program | ComponentKind::App
        ) {
            let loss = Loss::whole(file.kind.as_str(), &file.name, "only a plugin can bring one");
            return Ok((None, vec![loss]));
        }
        let (package, mut losses) = (&self.fetched.package, Vec::new());
        let bytes = self.fetched.read(&file.path, MAX_TEXT_SIZE + 1)?;
        let (kind, mut path, text) = match self.translator {
            None => (file.kind, file.inside.clone(), None),
            Some(translator) => match translator.file(file, &bytes, &mut losses) {
                Some(translated) => (translated.kind, translated.path, translated.text),
                None => return Ok((None, losses)),
            },
        };
        if !file.inside.contains('/') {
            // Every package may have a `CLAUDE.md`, so the name must tell them apart.
            path = format!("{}-{}", package.id, path.to_lowercase());
        }
        let content = self.main_content(file, kind, text, &bytes)?;
        let beside = self.beside(file);
        let mut other_files = Vec::with_capacity(beside.len());
        for (inside, packed) in beside {
            let mut text = None;
            if packed.extension() == "md" {
                let bytes = self.fetched.read(packed, MAX_TEXT_SIZE + 1)?;
                text = as_text(&bytes).and_then(|text| self.targets.relink(text, inside));
            }
            let below = &inside[file.folder().map_or(0, str::len)..];
            other_files.push((
                format!("{}{below}", path.trim_end_matches("/SKILL.md")),
                self.content(text, packed)?,
            ));
        }
        // The same rule may be packed under each client's own name for it.
        let place = if file.kind == ComponentKind::Rule { "rule" } else { &file.inside };
        let identity = format!("{place} {}", package.files[&file.path].digest);
        let (name, identity) = (file.name.clone(), Digest::of(identity.as_bytes()));
        Ok((Some(TranslatedComponent { kind, name, identity, path, content, other_files }), losses))
    }

    /// The other files in a skill's folder.
    pub fn beside(&self, file: &FileComponent) -> Vec<(&String, &PackagePath)> {
        let Some(folder) = file.folder().map(|folder| format!("{folder}/")) else {
            return Vec::new();
        };
        let from_folder = self.components.other_files.range(folder.clone()..);
        from_folder.take_while(|(inside, _)| inside.starts_with(&folder)).collect()
    }

    /// Finishes a component's own file. `text` is `None` as long as the packed `bytes` will do.
    fn main_content(
        &self,
        file: &FileComponent,
        kind: ComponentKind,
        mut text: Option<String>,
        bytes: &[u8],
    ) -> Result<PlacedContent> {
        let original = as_text(bytes);
        text = text
            .as_deref()
            .or(original)
            .and_then(|it| self.targets.relink(it, &file.inside))
            .or(text);
        match self.layout.location_for(kind) {
            Some(InstallLocation::RuleSections { .. }) => {
                return Ok(PlacedContent::Template(
                    text.unwrap_or_else(|| encoding::decode_lossy(bytes)),
                ));
            }
            Some(location) if self.has_strict_reader(location) => {
                text = text.as_deref().or(original).and_then(with_strict_yaml).or(text);
            }
            _ => {}
        }
        self.content(text, &file.path)
    }

    /// Whether a client of the project reads this location, and rejects YAML that is not valid.
    fn has_strict_reader(&self, location: &InstallLocation) -> bool {
        let readers = self.layouts.iter().filter(|layout| layout.reads(location.path()));
        readers.filter_map(|layout| layout.client).any(|client| client.dialect.needs_strict_yaml)
    }

    fn content(&self, text: Option<String>, packed: &PackagePath) -> Result<PlacedContent> {
        text.map_or_else(|| Ok(PlacedContent::Packed(packed.clone())), |text| self.texts.add(text))
    }
}

/// Returns `None` for a file that was too large to read whole, or is not UTF-8.
fn as_text(bytes: &[u8]) -> Option<&str> {
    if bytes.len() <= MAX_TEXT_SIZE { str::from_utf8(bytes).ok() } else { None }
}
