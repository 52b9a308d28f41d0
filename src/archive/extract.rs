//! Writes a package's files into a folder: all of them or none, and without overwriting any.

use std::collections::HashSet;
use std::io::{self, Read, Write};
use std::path::Path;

use crate::diagnostic::{Diagnostic, IoContext, Result};
use crate::files::{self, Transaction};
use crate::spec::{Hasher, Package, PackagePath};

const CHUNK_SIZE: usize = 1 << 20;

/// Copies files of a package into `folder`. `wanted` pairs each path there with the entry to copy.
pub fn extract<'a>(
    package: &Package,
    wanted: &[(&str, &PackagePath)],
    folder: &Path,
    open: impl Fn(&PackagePath) -> io::Result<Box<dyn Read + 'a>>,
) -> Result<()> {
    let mut checked = HashSet::new();
    for (name, _) in wanted {
        let folders = name.match_indices('/').map(|(end, _)| &name[..end]);
        for part in folders.chain([*name]).filter(|part| checked.insert(*part)) {
            let path = folder.join(part);
            let is_existing_folder =
                part != *name && path.symlink_metadata().is_ok_and(|found| found.is_dir());
            if !is_existing_folder {
                check_absent(&path)?;
            }
        }
    }
    let transaction = Transaction::new();
    transaction.create_folders(folder)?;
    for (name, entry) in wanted {
        let path = folder.join(name);
        let mut file = transaction.create(&path)?;
        let mut copy = || {
            let mut input = open(entry)?;
            let mut hasher = Hasher::default();
            let size = package.files[*entry].size;
            let mut next = || files::read_up_to(&mut input, CHUNK_SIZE, size);
            let mut bytes = next()?;
            if entry.is_executable(&bytes) {
                files::make_executable(&file)?;
            }
            while !bytes.is_empty() {
                hasher.update(&bytes);
                file.write_all(&bytes)?;
                bytes = next()?;
            }
            if hasher.digest() != package.files[*entry].digest {
                return Err(io::Error::other("its source changed after it was checked"));
            }
            Ok(())
        };
        copy().while_trying_to("write", &path)?;
    }
    transaction.commit();
    Ok(())
}

/// Fails if anything is at this path, even a broken symlink.
fn check_absent(path: &Path) -> Result<()> {
    let reason = match path.symlink_metadata() {
        Err(_) => return Ok(()),
        Ok(found) if found.is_symlink() => "it is a symlink, and nothing is written through one",
        Ok(_) => "it exists already, and nothing is overwritten",
    };
    Err(Diagnostic::io("extract to", path, &reason)
        .help("move it away, or extract to an empty folder"))
}
