//! The files of a project under their names in the archive, read as they will be packed.

use std::collections::BTreeMap;
use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::normalize::normalize;
use crate::diagnostic::{Code, Diagnostic, FileName, Result};
use crate::settings::LineEndings;
use crate::spec::PackagePath;

#[derive(Clone, Debug)]
pub struct DiskFile {
    pub path: PathBuf,
    pub size: u64,
    modified: Option<SystemTime>,
}

impl DiskFile {
    pub fn new(path: &Path, found: &Metadata) -> Result<Self> {
        if !found.is_file() {
            let problem = Diagnostic::new(
                Code::PathInvalid,
                "this is not a regular file, but a pipe, socket or device",
            );
            return Err(problem.at(path).help("remove it, or `exclude` it"));
        }
        Ok(Self { path: path.to_owned(), size: found.len(), modified: found.modified().ok() })
    }
}

pub struct Tree {
    pub(super) files: BTreeMap<PackagePath, DiskFile>,
    /// Absent while the package has no valid id to name it after.
    pub(super) manifest: Option<(PackagePath, String)>,
    pub(super) line_endings: LineEndings,
}

impl Tree {
    /// As they are on disk, so text may turn out a little smaller.
    pub fn sizes(&self) -> BTreeMap<PackagePath, u64> {
        let manifest = self.manifest.iter().map(|(path, text)| (path.clone(), text.len() as u64));
        self.files.iter().map(|(path, file)| (path.clone(), file.size)).chain(manifest).collect()
    }

    pub fn open_entry(&self, path: &PackagePath) -> io::Result<Box<dyn Read + '_>> {
        if let Some((_, text)) = self.manifest.as_ref().filter(|(name, _)| name == path) {
            return Ok(Box::new(text.as_bytes()));
        }
        let expected = self.files.get(path).ok_or(io::ErrorKind::NotFound)?;
        let input = ChangeDetectingReader {
            file: File::open(&expected.path)?,
            expected,
            read: 0,
            is_done: false,
        };
        normalize(path, self.line_endings, input, expected.size)
    }

    pub fn unreadable(&self, path: &PackagePath, error: &io::Error) -> Diagnostic {
        let on_disk = self.files.get(path).map_or(Path::new(path.as_str()), |file| &file.path);
        Diagnostic::io("read", on_disk, error)
    }

    /// Points a problem at the file that the publisher would edit.
    pub fn relocate(&self, problem: &mut Diagnostic) {
        if let Some(file) = problem.entry().and_then(|name| self.files.get(name))
            && let Some(place) = &mut problem.place
        {
            place.file = FileName::Disk(file.path.clone());
        }
    }
}

/// Fails if the file is no longer as the walk found it.
struct ChangeDetectingReader<'a> {
    file: File,
    expected: &'a DiskFile,
    read: u64,
    is_done: bool,
}

impl Read for ChangeDetectingReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.is_done || buffer.is_empty() {
            return Ok(0);
        }
        let read = self.file.read(buffer)?;
        self.read += read as u64;
        if read == 0 || self.read >= self.expected.size {
            let now = self.file.metadata()?;
            if [self.read, now.len()] != [self.expected.size; 2]
                || now.modified().ok() != self.expected.modified
            {
                return Err(io::Error::other("it changed while it was being packed"));
            }
            self.is_done = true;
        }
        Ok(read)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_changes_is_refused() {
        for (now, modified) in
            [("longer", None), ("s", None), ("same", Some(SystemTime::UNIX_EPOCH))]
        {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, "text").unwrap();
            let expected = DiskFile::new(file.path(), &file.path().metadata().unwrap()).unwrap();
            std::fs::write(&file, now).unwrap();
            if let Some(time) = modified {
                file.as_file().set_modified(time).unwrap();
            }
            let reader = ChangeDetectingReader {
                file: file.reopen().unwrap(),
                expected: &expected,
                read: 0,
                is_done: false,
            };
            assert!(
                io::read_to_string(reader).unwrap_err().to_string().contains("changed"),
                "{now}"
            );
        }
    }
}
