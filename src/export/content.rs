//! Reads the bytes of a plugin's files, one file at a time.

use std::io::Read;
use std::sync::PoisonError;

use super::PluginPlan;
use crate::clients::write::{Loss, MAX_TEXT_SIZE, TranslatedFile};
use crate::diagnostic::Result;
use crate::files;
use crate::spec::PackagePath;
use crate::spec::component::{ComponentKind, FileComponent};

/// Files are copied and compared in pieces of this size. Larger ones are translated one by one.
pub const PIECE_SIZE: usize = 256 << 10;

/// Where the bytes of a plugin's file come from.
pub enum PlannedFile<'a> {
    /// A file of the package, unchanged.
    Packed(&'a PackagePath),
    /// A component that is translated again each time that it is read.
    Translated(&'a FileComponent),
    Text(String),
}

impl PlannedFile<'_> {
    pub fn is_copy_of(&self, path: &PackagePath) -> bool {
        matches!(self, Self::Packed(own) if *own == path)
    }
}

impl PluginPlan<'_> {
    /// Passes a file to `take` in pieces, and stops early if that returns false. Even an empty file
    /// has one piece.
    pub fn read_pieces(
        &self,
        content: &PlannedFile<'_>,
        mut take: impl FnMut(&[u8]) -> Result<bool>,
    ) -> Result<()> {
        let path = match content {
            PlannedFile::Packed(path) => path,
            PlannedFile::Text(text) => return take(text.as_bytes()).map(drop),
            PlannedFile::Translated(file) => {
                let text = self.translate(file, &mut Vec::new())?.and_then(|it| it.text);
                return take(text.unwrap_or_default().as_bytes()).map(drop);
            }
        };
        let (store, size) = (&self.loaded.store, self.size_of(path));
        let mut input = store.open(path).map_err(|error| store.unreadable(path, &error))?;
        loop {
            let piece = files::read_up_to(&mut input, PIECE_SIZE, size)
                .map_err(|error| store.unreadable(path, &error))?;
            if !take(&piece)? || piece.len() < PIECE_SIZE {
                return Ok(());
            }
        }
    }

    /// Whether a file is written with the permission to execute, given its first bytes.
    pub fn is_executable(&self, path: &str, start: &[u8]) -> bool {
        start.starts_with(b"#!") || path.starts_with("tools/") || self.programs.contains(path)
    }

    pub fn translate(
        &self,
        file: &FileComponent,
        losses: &mut Vec<Loss>,
    ) -> Result<Option<TranslatedFile>> {
        let is_large = self.size_of(&file.path) > PIECE_SIZE as u64;
        let _alone =
            is_large.then(|| self.large_file.lock().unwrap_or_else(PoisonError::into_inner));
        let bytes = if file.kind == ComponentKind::Program {
            Vec::new()
        } else {
            self.read_text(&file.path)?
        };
        Ok(self.translator.file(file, &bytes, losses))
    }

    /// Reads as much of a file as a translation takes.
    pub fn read_text(&self, path: &PackagePath) -> Result<Vec<u8>> {
        let store = &self.loaded.store;
        let read = |mut input: Box<dyn Read + '_>| {
            files::read_up_to(&mut input, MAX_TEXT_SIZE + 1, self.size_of(path))
        };
        store.open(path).and_then(read).map_err(|error| store.unreadable(path, &error))
    }

    pub fn size_of(&self, path: &PackagePath) -> u64 {
        self.loaded.package.files.get(path).map_or(0, |file| file.size)
    }
}
