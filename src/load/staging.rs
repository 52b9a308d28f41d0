//! The archive that is being written, under a hidden name in its output folder.

use std::fs::File;
use std::path::Path;

use crate::archive::{ArchiveFile, ArchiveWriter, Part};
use crate::diagnostic::{Diagnostic, Result};
use crate::files::PendingFile;
use crate::project::Project;

/// An archive that is being written. Its file is created at the first write, since Cargo may not
/// yet have said where its target folder is.
pub struct Staging<'a> {
    project: &'a Project,
    folder: Option<&'a Path>,
    open: Option<(PendingFile, ArchiveWriter<File>)>,
}

impl<'a> Staging<'a> {
    /// Prepares to write into `folder`, or else into the project's usual output folder.
    pub fn new(project: &'a Project, folder: Option<&'a Path>) -> Self {
        Self { project, folder, open: None }
    }

    pub fn append(&mut self, part: Part) -> Result<()> {
        let opened = self.take()?;
        self.open.insert(opened).1.append(part)
    }

    pub fn finish(mut self) -> Result<(PendingFile, ArchiveFile)> {
        let (pending, writer) = self.take()?;
        let archive = ArchiveFile::new(writer.finish()?, Path::new("the new archive"));
        Ok((pending, archive.map_err(|problem| Diagnostic { place: None, ..problem })?))
    }

    fn take(&mut self) -> Result<(PendingFile, ArchiveWriter<File>)> {
        if let Some(open) = self.open.take() {
            return Ok(open);
        }
        let (pending, file) =
            PendingFile::create(self.folder.map_or_else(|| self.project.output(), Ok)?)?;
        Ok((pending, ArchiveWriter::new(file)))
    }
}
