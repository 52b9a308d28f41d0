//! Starts a package, from nothing or from an existing plugin. It overwrites nothing.

mod convert;
mod manifest;
mod templates;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub use convert::{Conversion, PluginChoice, convert};
pub use manifest::ExistingDescription;

pub use templates::{OWNER_PLACEHOLDER, WorkflowKind};

use crate::diagnostic::{Diagnostic, IoContext, Result};
use crate::files::{self, Transaction};
use crate::report::FileOutcome;
use crate::spec::PackageId;

pub enum NewFile {
    CopyOf(PathBuf),
    Text(String),
}

/// All that `init` is going to do, so that it can do all of it or none.
#[derive(Default)]
pub struct InitPlan {
    /// The new files, by their paths in the package's folder.
    pub files: BTreeMap<String, NewFile>,
    /// The manifest's fields that are known so far.
    pub fields: serde_json::Map<String, serde_json::Value>,
    /// The fields that came from a plugin.
    original: serde_json::Map<String, serde_json::Value>,
    /// Whether to write the setting `scripts = "tools"`.
    pub stores_scripts_under_tools: bool,
    pub outcomes: Vec<FileOutcome>,
    pub notes: Vec<String>,
    pub warnings: Vec<Diagnostic>,
}

impl InitPlan {
    pub fn add_first_skill(&mut self, id: &PackageId) {
        let (name, text) = templates::skill(id);
        self.files.insert(name, NewFile::Text(text));
    }

    /// Writes the plan's files and the `extra` ones, and replaces the `edited` one: all or none.
    pub fn apply(
        &self,
        folder: &Path,
        extra: &[(PathBuf, String)],
        edited: Option<(&Path, &[u8])>,
    ) -> Result<()> {
        let extra: Vec<_> =
            extra.iter().map(|(path, text)| (path.clone(), NewFile::Text(text.clone()))).collect();
        let own = self.files.iter().map(|(name, content)| (folder.join(name), content));
        let transaction = Transaction::new();
        for (path, content) in
            own.chain(extra.iter().map(|(path, content)| (path.clone(), content)))
        {
            if path.symlink_metadata().is_ok() {
                return Err(Diagnostic::io(
                    "create",
                    &path,
                    &"it exists already, and `init` overwrites nothing",
                )
                .help("move it away, or give `init` an empty folder"));
            }

            let mut file = transaction.create(&path)?;
            let written = match content {
                NewFile::Text(text) => file.write_all(text.as_bytes()),
                NewFile::CopyOf(source) => {
                    let mut source = files::open(source)?;
                    io::copy(&mut source, &mut file)
                        .and_then(|_| files::copy_executable_bit(&source, &file))
                }
            };
            written.while_trying_to("write", &path)?;
        }
        if let Some((path, bytes)) = edited {
            transaction.replace(path, bytes)?;
        }
        transaction.commit();
        Ok(())
    }
}

/// The line that lets a registry accept a plugin's scripts.
pub const SCRIPTS_SETTING: &str = "scripts = \"tools\"\n";

/// Returns the workflow's path and text, for a package in `folder`.
pub fn workflow(kind: WorkflowKind, folder: &Path) -> (PathBuf, String) {
    let root = files::repository_around(folder).unwrap_or(folder);
    let path = root.join(".github").join("workflows").join("aipkg.yml");
    (path, templates::workflow(kind, &files::inside(root, folder).unwrap_or_default()))
}
