//! Tells from a file's path whether it is meant to be a component.

use std::sync::Arc;

use super::{CLIENTS, Client};
use crate::spec::component::{ComponentKind, ContentFolder, FileSummary, Header};

/// A file that is meant to be a component. Its client decides on its name, and whether it loads.
pub struct Candidate<'a> {
    pub kind: ComponentKind,
    /// Its path below its kind's folder, without the extension or `/SKILL.md`.
    pub stem: &'a str,
    pub header: Arc<Header>,
    /// It is a `SKILL.md`, which is passed on as it is. Other files are translated, and get the
    /// fields that their client needs.
    is_skill_file: bool,
}

impl<'a> Candidate<'a> {
    /// Looks at the file at `inside`, a path inside a layer. `client` is `None` for a platform whose
    /// formats are unknown, and then more kinds of file count.
    pub fn at(inside: &'a str, summary: &FileSummary, client: Option<&Client>) -> Option<Self> {
        let header = match summary {
            FileSummary::Header(header) => Some(Arc::clone(header)),
            FileSummary::None | FileSummary::Text(_) => None,
        };
        let Some((folder, rest)) = ContentFolder::split(inside) else {
            let reads = |client: &Client| client.instruction_files.contains(&inside);
            let is_read = client.map_or_else(|| CLIENTS.iter().copied().any(reads), reads);
            return is_read.then_some(Self {
                kind: ComponentKind::Rule,
                stem: inside,
                header: header?,
                is_skill_file: false,
            });
        };
        let kind = folder.kind()?;
        if is_documentation(rest, header.as_deref()) {
            return None;
        }
        let (stem, extension) = rest.rsplit_once('.').unwrap_or((rest, ""));
        let is_direct = !rest.contains('/');
        let skill_folder = rest.strip_suffix("/SKILL.md").filter(|_| kind == ComponentKind::Skill);
        let stem = match kind {
            ComponentKind::Skill => {
                skill_folder.or((is_direct && extension == "md" && stem != "SKILL").then_some(stem))
            }
            ComponentKind::Command | ComponentKind::Agent | ComponentKind::Rule => {
                let is_other_format =
                    matches!(extension, "" | "prompt" | "txt" | "yaml" | "yml" | "json");
                (header.is_some() || client.is_none() && is_direct && is_other_format)
                    .then(|| short_stem(kind, stem))
            }
            _ if !is_direct || !client?.extra_kinds.contains(&kind) => None,
            ComponentKind::OutputStyle => (extension == "md").then_some(stem),
            ComponentKind::Workflow => matches!(extension, "js" | "mjs" | "ts").then_some(stem),
            ComponentKind::Program | ComponentKind::App => Some(rest),
        }?;
        Some(Self {
            kind,
            stem,
            header: header.unwrap_or_default(),
            is_skill_file: skill_folder.is_some(),
        })
    }

    /// The `name` of its front matter, or else its file's or folder's own name.
    pub fn name_or_file(&self) -> &str {
        self.header.name.as_deref().unwrap_or_else(|| self.stem.rsplit('/').next().unwrap_or(""))
    }

    /// The folders between its kind's folder and itself.
    pub fn folders(&self) -> impl Iterator<Item = &str> {
        self.stem.split('/').take(self.stem.matches('/').count())
    }

    /// Fails, with the reason, if it is in a subfolder.
    pub fn unnested(&self) -> Result<&Self, &'static str> {
        if self.stem.contains('/') { Err("it is in a subfolder") } else { Ok(self) }
    }

    /// Fails, with the reason, if it is a `SKILL.md` with no `name`.
    pub fn named(&self) -> Result<&Self, &'static str> {
        let lacks_name = self.is_skill_file && self.header.name.is_none();
        if lacks_name { Err("it has no `name`") } else { Ok(self) }
    }

    /// Fails, with the reason, if it is a `SKILL.md` with no `description`.
    pub fn described(&self) -> Result<&Self, &'static str> {
        let lacks_description = self.is_skill_file && !self.header.has_description;
        if lacks_description { Err("it has no `description`") } else { Ok(self) }
    }
}

/// Whether it is a README, licence or changelog. Apart from `README`, a file with a description is
/// none, and `changelog.md` in lower case can be a command.
fn is_documentation(path: &str, header: Option<&Header>) -> bool {
    let file_name = path.rsplit('/').next().unwrap_or(path);
    let name = file_name.split('.').next().unwrap_or(file_name);
    let is_described = header.is_some_and(|header| header.has_description);
    name == "README"
        || !is_described
            && (name.eq_ignore_ascii_case("readme")
                || matches!(name, "LICENSE" | "LICENCE" | "CHANGELOG"))
}

/// Removes the suffix that Copilot puts before `.md`. A command in `k/SKILL.md` is called `k`.
fn short_stem(kind: ComponentKind, stem: &str) -> &str {
    let folder = if kind == ComponentKind::Command { stem.strip_suffix("/SKILL") } else { None };
    let suffixes = [".agent", ".prompt", ".instructions"];
    folder.or_else(|| suffixes.iter().find_map(|suffix| stem.strip_suffix(suffix))).unwrap_or(stem)
}
