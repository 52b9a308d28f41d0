//! An archive's bytes, pinned by their hash from the moment that they are opened.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use crate::diagnostic::{IoContext, Result};
use crate::files::SharedFile;
use crate::spec::{Digest, Hasher, limits};

#[derive(Clone, Debug)]
pub struct ArchiveFile {
    pub(super) file: SharedFile,
    pub size: u64,
    pub digest: Digest,
}

impl ArchiveFile {
    /// `name` is for messages.
    pub fn new(file: File, name: &Path) -> Result<Self> {
        let size = file.metadata().while_trying_to("read", name)?.len();
        limits::ARCHIVE.check(size).map_err(|problem| problem.at(name))?;
        let file = SharedFile::new(file);
        let mut hasher = Hasher::default();
        io::copy(&mut buffered(file.at(0).take(size)), &mut hasher)
            .while_trying_to("read", name)?;
        Ok(Self { file, size, digest: hasher.digest() })
    }

    /// Fails in place of its last bytes if they are no longer the ones that were hashed.
    pub fn reader(&self) -> impl Read + use<> {
        let input = self.file.at(0).take(self.size);
        buffered(HashCheckingReader { input, hasher: Hasher::default(), expected: self.digest })
    }
}

fn buffered<R: Read>(input: R) -> BufReader<R> {
    BufReader::with_capacity(256 << 10, input)
}

struct HashCheckingReader {
    input: io::Take<SharedFile>,
    hasher: Hasher,
    expected: Digest,
}

impl Read for HashCheckingReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.input.read(buffer)?;
        self.hasher.update(&buffer[..read]);
        let ended = read == 0 && !buffer.is_empty() || self.input.limit() == 0;
        if ended && self.hasher.digest() != self.expected {
            return Err(io::Error::other("the archive changed after it was checked"));
        }
        Ok(read)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn bytes_that_changed_are_never_delivered_whole() {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(b"checked").unwrap();
        let blob = ArchiveFile::new(file.reopen().unwrap(), file.path()).unwrap();
        assert_eq!(io::read_to_string(blob.reader()).unwrap(), "checked");

        file.reopen().unwrap().write_all(b"swapped").unwrap();
        let mut delivered = Vec::new();
        assert!(blob.reader().read_to_end(&mut delivered).is_err());
        assert!(delivered.is_empty());
    }
}
