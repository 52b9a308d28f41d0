//! The archive that is being written, under a hidden name in its output folder.

use std::fs::File;
use std::path::Path;

use crate::archive::{ArchiveFile, Part, Writer};
use crate::diagnostic::{Diagnostic, Result};
use crate::files::PendingFile;
use crate::project::Project;

/// The file is created only when there is something to write, since Cargo may not yet have said
/// where its target folder is.
pub struct Staging<'a> {
    project: &'a Project,
    folder: Option<&'a Path>,
    open: Option<(PendingFile, Writer<File>)>,
}

impl<'a> Staging<'a> {
    /// In `folder`, or else the project's usual one.
    pub fn new(project: &'a Project, folder: Option<&'a Path>) -> Self {
        Self { project, folder, open: None }
    }

    pub fn append(&mut self, part: Part) -> Result<()> {
        let opened = self.take()?;
        self.open.insert(opened).1.append(part)
    }

    pub fn finish(mut self) -> Result<(PendingFile, ArchiveFile)> {
        let (pending, writer) = self.take()?;
        let blob = ArchiveFile::new(writer.finish()?, Path::new("the new archive"));
        Ok((pending, blob.map_err(|problem| Diagnostic { place: None, ..problem })?))
    }

    fn take(&mut self) -> Result<(PendingFile, Writer<File>)> {
        if let Some(open) = self.open.take() {
            return Ok(open);
        }
        let (pending, file) =
            PendingFile::create(self.folder.map_or_else(|| self.project.output(), Ok)?)?;
        Ok((pending, Writer::new(file)))
    }
}
