//! Keeps two runs from changing one folder at the same time.

use std::fs::{File, TryLockError};
use std::io;
use std::path::Path;

use crate::diagnostic::{IoContext, Result};
use crate::spec::Digest;

/// Held until it is dropped, or until the process ends in any way.
pub struct FolderLock {
    _file: File,
}

impl FolderLock {
    /// Locks a folder without writing to it. If another run holds it, calls `on_wait` and waits.
    pub fn acquire(folder: &Path, mut on_wait: impl FnMut()) -> Result<Self> {
        let mut lock = |file: File| -> io::Result<Self> {
            match file.try_lock() {
                Ok(()) => {}
                Err(TryLockError::Error(error)) => return Err(error),
                Err(TryLockError::WouldBlock) => {
                    on_wait();
                    file.lock()?;
                }
            }
            Ok(Self { _file: file })
        };
        // Windows and NFS cannot lock a folder itself, so there a temporary file stands in for it.
        File::open(folder).and_then(&mut lock).or_else(|_| {
            let name = Digest::of(folder.as_os_str().as_encoded_bytes());
            let path = std::env::temp_dir().join(format!("aipkg-{name}.lock"));
            let file = File::options().create(true).truncate(false).write(true).open(&path);
            file.and_then(lock).while_trying_to("lock", &path)
        })
    }
}
