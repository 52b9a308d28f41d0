//! A project that is a hand-written `.aispec`, with its settings in an optional `aipkg.toml`.

pub mod settings_file;

use std::path::Path;

use super::{Project, ProjectKind, folder_of, read_toml};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;
use crate::settings::Settings;
use crate::spec::Manifest;

/// Reads the `.aispec` at `path`, and the `aipkg.toml` beside it.
pub fn read(path: &Path) -> Result<Project> {
    let folder = folder_of(path);
    let mut problems = Vec::new();
    let mut fields = Manifest::parse(&files::read_source(path)?, files::name(path), &mut problems)?;
    // Editors find the JSON Schema by this key. A registry would refuse it, so it is not packed.
    fields.split_off(|key| key == "$schema");
    let mut settings = match settings_file::find(folder, &mut problems) {
        Some(path) => Settings::read(&read_toml(&path)?, &mut problems),
        None => Settings::default(),
    };
    if let Some(bin) = std::mem::take(&mut settings.bins).first() {
        let problem =
            Diagnostic::new(Code::FieldInvalid, "`bins` builds a crate, and this package has none");
        problems.push(
            problem
                .at(&bin.span)
                .help("put the binaries in `tools/{rid}/`, or use `[package.metadata.aipkg]`"),
        );
    }
    Ok(Project {
        settings,
        problems,
        ..Project::new(ProjectKind::Aispec, path, fields, folder.to_owned())
    })
}
