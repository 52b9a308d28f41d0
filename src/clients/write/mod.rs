//! Translates components into the forms that clients load, for a plugin or for a project.
//!
//! A client's `write.rs` describes its forms as a [`Dialect`]. A [`Translator`] applies one, and
//! returns a [`Loss`] for whatever the client cannot hold.

mod agent;
mod body;
mod command;
mod dialect;
mod document;
mod hook;
mod loss;
mod matcher;

pub mod plugin;
mod rule;
mod server;
pub mod shell;
mod skill;
mod tool_names;
pub mod variables;

use std::collections::BTreeMap;

pub use dialect::{AgentForm, CommandForm, Dialect, HookDialect, HookShape, InlineShell, RuleForm};
use document::ComponentText;
pub use document::with_strict_yaml;
pub use hook::{HookEntry, installed_path};
use loss::Omissions;
pub use loss::{Loss, Translated};
pub use plugin::PluginWriter;
pub use server::{common_server, local_server, remote_server};
pub use skill::SKILL_BEHAVIOR_KEYS;

use super::Client;
use crate::spec::component::{ComponentKind, Components, FileComponent, INSTALL_PATH};
use crate::spec::{PackageId, PackagePath};
use crate::text::keyword::Keyword;

/// A component's file that is larger than this is lost. No model could be given that much text.
pub const MAX_TEXT_SIZE: usize = 4 << 20;

/// Where the translated components go.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Destination {
    /// Into a plugin, whose folder the client's own variable stands for.
    Plugin,
    /// Into a project. Each field is the text that stands for `{install_path}` in one place.
    Project {
        /// In a server's command, arguments and environment.
        server_root: String,
        /// In a hook's command, where it is put between double quotes as it is.
        shell_root: String,
        /// In the text of a skill, command, agent or rule.
        text_root: String,
    },
}

/// Translates the components of one package for one client.
pub struct Translator<'a> {
    pub client: &'static Client,
    pub destination: Destination,
    pub id: &'a PackageId,
    /// All that the client gets from the package, since one component can refer to another.
    pub components: &'a Components,
    /// For each packed tool's name, the path below the package's folder that starts it.
    pub tools: BTreeMap<String, String>,
}

/// A skill, command, agent or rule in a client's form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TranslatedFile {
    /// What it has become. For Codex, a command becomes a skill.
    pub kind: ComponentKind,
    /// Its path below the client's folder for that kind, such as `review/SKILL.md`.
    pub path: String,
    /// `None` if the client loads the original, which is then copied byte for byte.
    pub text: Option<String>,
}

impl Translator<'_> {
    /// Translates a component that is a file. Returns `None` if all of it is lost.
    ///
    /// `bytes` is the file, or its first [`MAX_TEXT_SIZE`] + 1 bytes.
    pub fn file(
        &self,
        file: &FileComponent,
        bytes: &[u8],
        losses: &mut Vec<Loss>,
    ) -> Option<TranslatedFile> {
        loss::record(file.kind.as_str(), &file.name, losses, |omissions| {
            let translate = match file.kind {
                ComponentKind::Skill => Self::skill,
                ComponentKind::Command => Self::command,
                ComponentKind::Agent => Self::agent,
                ComponentKind::Rule => Self::rule,
                kind if !self.client.extra_kinds.contains(&kind) => {
                    return Err(format!("{} has no such components", self.client.title));
                }
                kind => {
                    let path = file.inside.split_once('/').map_or(&*file.inside, |(_, rest)| rest);
                    return Ok(TranslatedFile { kind, path: path.to_owned(), text: None });
                }
            };
            translate(self, file, ComponentText::read(file, bytes)?, omissions)
        })
    }

    fn dialect(&self) -> &'static Dialect {
        self.client.dialect
    }

    /// A component's path with no extension. Subfolders that the client would not search become
    /// part of the name.
    fn output_stem(&self, file: &FileComponent) -> String {
        let stem = stem(file);
        if self.dialect().nests.contains(&file.kind) {
            stem.to_owned()
        } else {
            stem.replace('/', "-")
        }
    }

    fn is_plugin(&self) -> bool {
        self.destination == Destination::Plugin
    }

    /// Whether a file was written for this client, and so is in its form already.
    fn owns(&self, path: &PackagePath) -> bool {
        self.author_of(path) == Some(self.client)
    }

    /// The client that a file was written for. `None` for a file that every client shares.
    fn author_of(&self, path: &PackagePath) -> Option<&'static Client> {
        match &self.components.written_for {
            Some(lender) => Client::of(lender),
            None => Client::of(path.layer()?.platform()?),
        }
    }

    /// The client's variable for a plugin's folder, such as `${PLUGIN_ROOT}`.
    fn root_variable(&self) -> String {
        let name = self.client.root_variables.first();
        name.map_or_else(|| INSTALL_PATH.to_owned(), |name| format!("${{{name}}}"))
    }

    /// The reason why a key is lost.
    fn no_such_setting(&self) -> String {
        format!("{} has no such setting", self.client.title)
    }
}

/// A component's path below its kind's folder, without the extension or `/SKILL.md`.
///
/// Translated files are named after this. The `name` in front matter can be any text.
fn stem(file: &FileComponent) -> &str {
    let path = file.inside.split_once('/').map_or(&*file.inside, |(_, rest)| rest);
    if let Some(folder) = path.strip_suffix("/SKILL.md").filter(|_| file.folder().is_some()) {
        return folder;
    }
    let stem = path.rsplit_once('.').map_or(path, |(stem, _)| stem);
    let suffixes = [".agent", ".prompt", ".instructions"];
    let short = suffixes.iter().find_map(|suffix| stem.strip_suffix(suffix));
    if file.kind == ComponentKind::Skill { stem } else { short.unwrap_or(stem) }
}
