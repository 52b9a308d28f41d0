//! What goes into an installed file.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex};

use tempfile::SpooledTempFile;

use crate::diagnostic::{IoContext, Result};
use crate::install::sources::lock;
use crate::spec::component::INSTALL_PATH;
use crate::spec::{Digest, Package, PackagePath};

/// Translated text beyond this size waits in a temporary file, so that memory stays flat.
const MAX_TEXT_IN_MEMORY: usize = 8 << 20;

#[derive(Clone)]
pub enum PlacedContent {
    /// A file of the archive, byte for byte.
    Packed(PackagePath),
    /// Translated text that is final.
    Translated(StoredText),
    /// Text in which `{install_path}` is still to be expanded, or that becomes a Markdown section.
    Template(String),
}

impl PlacedContent {
    pub fn digest(&self, package: &Package) -> Digest {
        match self {
            Self::Packed(path) => package.files[path].digest,
            Self::Translated(text) => text.digest,
            Self::Template(text) => Digest::of(text.as_bytes()),
        }
    }
}

/// Holds the translated text of one run. Threads can share it.
#[derive(Clone)]
pub struct TextStore(Arc<Mutex<SpooledTempFile>>);

#[derive(Clone)]
pub struct StoredText {
    store: TextStore,
    start: u64,
    length: usize,
    pub digest: Digest,
}

impl TextStore {
    pub fn new() -> Self {
        Self(Arc::new(Mutex::new(SpooledTempFile::new(MAX_TEXT_IN_MEMORY))))
    }

    pub fn add(&self, text: String) -> Result<PlacedContent> {
        if text.contains(INSTALL_PATH) {
            return Ok(PlacedContent::Template(text));
        }
        let digest = Digest::of(text.as_bytes());
        let mut file = lock(&self.0);
        let start = file
            .seek(SeekFrom::End(0))
            .and_then(|start| file.write_all(text.as_bytes()).map(|()| start));
        let start = start.while_trying_to("write a file in", &std::env::temp_dir())?;
        Ok(PlacedContent::Translated(StoredText {
            store: self.clone(),
            start,
            length: text.len(),
            digest,
        }))
    }
}

impl StoredText {
    pub fn read(&self) -> io::Result<Vec<u8>> {
        let (mut file, mut bytes) = (lock(&self.store.0), vec![0; self.length]);
        file.seek(SeekFrom::Start(self.start))?;
        file.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_reads_back_after_the_store_has_moved_to_disk() {
        let store = TextStore::new();
        let texts = ["first".to_owned(), "x".repeat(MAX_TEXT_IN_MEMORY), "last".to_owned()];
        for (content, text) in texts.clone().map(|text| store.add(text).unwrap()).iter().zip(texts)
        {
            assert!(
                matches!(content, PlacedContent::Translated(it) if it.read().unwrap() == text.as_bytes())
            );
        }
    }
}
