//! Writes a plugin as a ZIP, with its manifest at the top as Gemini CLI expects of a release.

use std::fs::File;

use super::PluginPlan;
use crate::archive::ArchiveWriter;
use crate::diagnostic::Result;
use crate::files;

/// Returns the ZIP in a file with no name. The same plugin gives the same bytes.
pub fn write(plugin: &PluginPlan<'_>) -> Result<File> {
    let mut zip = ArchiveWriter::new(files::anonymous()?);
    for (path, content) in &plugin.files {
        let mut name = Some(path.parse()?);
        plugin.read_pieces(content, |piece| {
            if let Some(name) = name.take() {
                // The writer takes a file that starts with `#!` for a program.
                zip.start_entry(
                    &name,
                    if plugin.is_executable(path, piece) { b"#!" } else { b"" },
                )?;
            }
            zip.write(piece).map(|()| true)
        })?;
    }
    zip.finish()
}
