//! A project that is a hand-written `.aispec`, with its settings in an optional `aipkg.toml`.

use std::path::Path;

use super::{Project, ProjectKind, folder_of, known_output, read_toml};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;
use crate::settings::Settings;
use crate::spec::Manifest;

pub fn read(path: &Path) -> Result<Project> {
    let folder = folder_of(path);
    let mut problems = Vec::new();
    let fields = Manifest::parse(&files::read_source(path)?, files::name(path), &mut problems)?;
    let settings_path = folder.join("aipkg.toml");
    let mut settings = match settings_path.symlink_metadata() {
        Ok(_) => Settings::read(&read_toml(&settings_path)?, &mut problems),
        Err(_) => Settings::default(),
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
        manifest_path: path.to_owned(),
        workspace_root: folder.to_owned(),
        output: known_output(folder.join("aipkg")),
        fields,
        kind: ProjectKind::Aispec,
        settings,
        problems,
    })
}
