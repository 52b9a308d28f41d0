//! Size limits. The specification writes "MB", and a million bytes is the safe reading.

use super::{Manifest, PackagePath};
use crate::diagnostic::{Code, Diagnostic, Result};

const MB: u64 = 1_000_000;

#[derive(Clone, Copy)]
pub struct Limit {
    what: &'static str,
    pub bytes: u64,
}

pub const ARCHIVE: Limit = Limit { what: "the archive", bytes: 512 * MB };
pub const FILE: Limit = Limit { what: "this file", bytes: 256 * MB };
pub const MANIFEST: Limit = Limit { what: "the manifest", bytes: MB };
pub const ICON: Limit = Limit { what: "the icon", bytes: MB };
const README: Limit = Limit { what: "the README", bytes: 5 * MB };
pub const UNPACKED: Limit = Limit { what: "the unpacked package", bytes: 2000 * MB };

pub const ENTRIES: usize = 100_000;
const HIGHEST_COMPRESSION_RATIO: u64 = 100;

impl Limit {
    pub fn check(self, size: u64) -> Result<()> {
        if size <= self.bytes {
            return Ok(());
        }
        let Self { what, bytes } = self;
        let message = format!("{what} has {size} bytes, and the limit is {} MB", bytes / MB);
        Err(Diagnostic::new(Code::SizeLimit, message)
            .help(format!("make it at least {} bytes smaller", size - bytes)))
    }
}

/// Returns the limit that applies to this file.
pub fn of_file(path: &PackagePath, manifest: &Manifest) -> Limit {
    if manifest.is_readme(path) {
        README
    } else if manifest.is_icon(path) {
        ICON
    } else if path.is_manifest() {
        MANIFEST
    } else {
        FILE
    }
}

pub fn check_entries(entries: usize) -> Result<()> {
    if entries <= ENTRIES {
        return Ok(());
    }
    let message = format!("the package has {entries} entries, and the limit is {ENTRIES}");
    Err(Diagnostic::new(Code::SizeLimit, message).help("leave some out with `exclude`"))
}

/// Whether a registry would reject an entry as a zip bomb.
pub fn is_too_compressed(size: u64, packed_size: u64) -> bool {
    size > packed_size.saturating_mul(HIGHEST_COMPRESSION_RATIO)
}
