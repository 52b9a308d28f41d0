//! The files of a project under their names in the archive, read as they will be packed.

use std::collections::BTreeMap;
use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::normalize::normalize;
use crate::diagnostic::{Code, Diagnostic, FileName, Place, Result};
use crate::document::{Located, Node, Span};
use crate::files;
use crate::settings::LineEndings;
use crate::spec::PackagePath;
use crate::text::encoding;

/// A file as the walk found it.
#[derive(Clone, Debug, PartialEq, Eq)]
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

/// The content of one entry of a package.
#[derive(Clone, Debug, PartialEq)]
pub enum TreeFile {
    Disk(DiskFile),
    /// Text that was made from a native plugin's files.
    Generated(Arc<GeneratedFile>),
}

#[derive(Debug, PartialEq)]
pub struct GeneratedFile {
    pub text: String,
    /// The file that it was made from.
    origin: Option<PathBuf>,
    /// Where each line was written. Empty if its lines are those of `origin`.
    lines: Vec<Span>,
}

impl TreeFile {
    /// Larger files are not read as text.
    const MAX_TEXT_SIZE: u64 = 1 << 20;

    /// A JSON file that is made of values from the author's files.
    pub fn of_json(document: &Node) -> Self {
        let origin = document.span.source.path().map(Path::to_owned);
        let (text, lines) = (document.to_pretty_json(), document.spans_of_pretty_lines());
        Self::Generated(Arc::new(GeneratedFile { text, origin, lines }))
    }

    /// A file that is made of one value in a manifest.
    pub fn of_text(text: &Located<String>) -> Self {
        let origin = text.span.source.path().map(Path::to_owned);
        let lines = vec![text.span.clone(); text.lines().count()];
        Self::Generated(Arc::new(GeneratedFile { text: text.value.clone(), origin, lines }))
    }

    /// The same file with other text, which has the same lines.
    pub fn with_text(&self, text: String) -> Self {
        let lines = if let Self::Generated(file) = self { file.lines.clone() } else { Vec::new() };
        let origin = self.origin().map(Path::to_owned);
        Self::Generated(Arc::new(GeneratedFile { text, origin, lines }))
    }

    /// The file that the publisher would edit.
    pub fn origin(&self) -> Option<&Path> {
        match self {
            Self::Disk(file) => Some(&file.path),
            Self::Generated(file) => file.origin.as_deref(),
        }
    }

    /// Reads it as text. It is empty for a binary or large file, or one that cannot be read.
    pub fn text(&self) -> String {
        match self {
            Self::Disk(file) if file.size > Self::MAX_TEXT_SIZE => String::new(),
            Self::Disk(file) => files::read(&file.path)
                .ok()
                .and_then(|it| encoding::decode(&it))
                .unwrap_or_default(),
            Self::Generated(file) => file.text.clone(),
        }
    }

    fn size(&self) -> u64 {
        match self {
            Self::Disk(file) => file.size,
            Self::Generated(file) => file.text.len() as u64,
        }
    }
}

pub struct Tree {
    pub(super) files: BTreeMap<PackagePath, TreeFile>,
    /// `None` while the package has no valid id to name it after.
    pub(super) manifest: Option<(PackagePath, String)>,
    pub(super) line_endings: LineEndings,
}

impl Tree {
    /// Returns each entry's size on disk. Text may be a little smaller once it is packed.
    pub fn sizes(&self) -> BTreeMap<PackagePath, u64> {
        let manifest = self.manifest.iter().map(|(path, text)| (path.clone(), text.len() as u64));
        self.files.iter().map(|(path, file)| (path.clone(), file.size())).chain(manifest).collect()
    }

    pub fn open_entry(&self, path: &PackagePath) -> io::Result<Box<dyn Read + '_>> {
        if let Some((_, text)) = self.manifest.as_ref().filter(|(name, _)| name == path) {
            return Ok(Box::new(text.as_bytes()));
        }
        let file = self.files.get(path).ok_or(io::ErrorKind::NotFound)?;
        match file {
            TreeFile::Disk(expected) => {
                let opened = File::open(&expected.path)?;
                let input =
                    ChangeDetectingReader { file: opened, expected, read: 0, is_done: false };
                normalize(path, self.line_endings, input, file.size())
            }
            TreeFile::Generated(generated) => {
                normalize(path, self.line_endings, generated.text.as_bytes(), file.size())
            }
        }
    }

    pub fn unreadable(&self, path: &PackagePath, error: &io::Error) -> Diagnostic {
        let on_disk = self.files.get(path).and_then(TreeFile::origin);
        Diagnostic::io("read", on_disk.unwrap_or(Path::new(path.as_str())), error)
    }

    /// Points a problem at the file that the publisher would edit.
    pub fn relocate(&self, problem: &mut Diagnostic) {
        let Some(file) = problem.entry().and_then(|name| self.files.get(name)) else { return };
        let (Some(place), Some(origin)) = (&mut problem.place, file.origin()) else { return };
        let line = place.excerpt.as_ref().map(|excerpt| excerpt.line);
        match (file, line) {
            (TreeFile::Generated(file), Some(line)) if line <= file.lines.len() => {
                **place = Place::from(&file.lines[line - 1]);
            }
            _ => place.file = FileName::Disk(origin.to_owned()),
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
