//! SHA-256, and the hash of a package's content.

use std::{fmt, io};

use serde::{Serialize, Serializer};
use sha2::{Digest as _, Sha256};

use super::PackagePath;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Digest([u8; 32]);

impl Digest {
    pub fn of(bytes: &[u8]) -> Self {
        Self(Sha256::digest(bytes).into())
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

impl Serialize for Digest {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[derive(Clone, Default)]
pub struct Hasher(Sha256);

impl Hasher {
    pub fn update(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    pub fn digest(&self) -> Digest {
        Digest(self.0.clone().finalize().into())
    }
}

impl io::Write for Hasher {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Identifies what an archive holds, however it was compressed. Written `sha256:{hex}`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ContentHash(String);
super::shown_as_inner!(ContentHash);

impl ContentHash {
    /// Hashes the sorted lines `path:digest`, as page 05 of the specification describes.
    pub fn of<'a>(entries: impl Iterator<Item = (&'a PackagePath, Digest)>) -> Self {
        let line = |(path, digest): (&PackagePath, _)| {
            format!("{}:{digest}", path.as_str().to_lowercase())
        };
        let mut lines: Vec<String> = entries.map(line).collect();
        lines.sort_unstable();
        Self(format!("sha256:{}", Digest::of(lines.join("\n").as_bytes())))
    }
}
