//! An open archive file and its hash, so that a later change to the file is noticed.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use crate::diagnostic::{IoContext, Result};
use crate::files::SharedFile;
use crate::spec::{Digest, Hasher, limits};

#[derive(Clone, Debug)]
pub struct ArchiveFile {
    pub(super) shared: SharedFile,
    pub size: u64,
    pub digest: Digest,
}

impl ArchiveFile {
    /// Hashes an open file. `name` is for messages.
    pub fn new(file: File, name: &Path) -> Result<Self> {
        let size = file.metadata().while_trying_to("read", name)?.len();
        limits::ARCHIVE.check(size).map_err(|problem| problem.at(name))?;
        let file = SharedFile::new(file);
        let mut hasher = Hasher::default();
        io::copy(&mut buffered(file.at(0).take(size)), &mut hasher)
            .while_trying_to("read", name)?;
        Ok(Self { shared: file, size, digest: hasher.digest() })
    }

    /// Reads the file from its start. If it changed after it was hashed, the last read fails.
    pub fn reader(&self) -> impl Read + use<> {
        let input = self.shared.at(0).take(self.size);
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
        let archive = ArchiveFile::new(file.reopen().unwrap(), file.path()).unwrap();
        assert_eq!(io::read_to_string(archive.reader()).unwrap(), "checked");

        file.reopen().unwrap().write_all(b"swapped").unwrap();
        let mut delivered = Vec::new();
        assert!(archive.reader().read_to_end(&mut delivered).is_err());
        assert!(delivered.is_empty());
    }
}
