//! Carries out a plan, all of it or none.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use rayon::prelude::*;

use super::{FileToWrite, Plan};
use crate::diagnostic::{IoContext, Result};
use crate::files;
use crate::files::journal::{Journal, StagedFile};
use crate::install::fetch::Fetched;
use crate::spec::{Digest, Hasher, PackagePath};

const CHUNK_SIZE: usize = 1 << 20;

impl Plan<'_> {
    /// Writes nothing at all if there is nothing to change. `kept_folders` stay even when empty.
    pub fn apply(&self, kept_folders: &BTreeSet<String>) -> Result<()> {
        if self.writes.is_empty() && self.removals.is_empty() {
            return Ok(());
        }
        let journal = Journal::begin(self.root)?;
        let writes: Vec<_> = self.writes.iter().enumerate().collect();
        let staged = writes.into_par_iter().map(|(number, (path, content))| {
            let place = self.root.join(path);
            let digest =
                journal.stage(number).and_then(|mut file| fill(&mut file, content, &place));
            let digest = digest.while_trying_to("write", &place)?.to_string();
            Ok(StagedFile { path: path.clone(), number, digest })
        });
        let staged = staged.collect::<Result<_>>()?;
        journal.apply(
            self.removals.iter().cloned().collect(),
            self.emptied_folders(kept_folders),
            staged,
        )
    }
}

/// Writes the file that is to go to `place`, and returns its hash.
fn fill(file: &mut File, content: &FileToWrite<'_>, place: &Path) -> io::Result<Digest> {
    match content {
        FileToWrite::Packed(fetched, path) => unpack(file, fetched, path),
        FileToWrite::Tool(fetched, path) => {
            files::make_executable(file)?;
            unpack(file, fetched, path)
        }
        FileToWrite::Translated(text) => file.write_all(&text.read()?).map(|()| text.digest),
        FileToWrite::Bytes(bytes) => {
            // A file that is replaced may be the user's: it keeps its mode, and must reach the disk.
            let replaced = fs::metadata(place).ok().filter(fs::Metadata::is_file);
            if let Some(replaced) = &replaced {
                file.set_permissions(replaced.permissions())?;
            }
            file.write_all(bytes)?;
            if replaced.is_some() {
                file.sync_data()?;
            }
            Ok(Digest::of(bytes))
        }
    }
}

fn unpack(file: &mut File, fetched: &Fetched, path: &PackagePath) -> io::Result<Digest> {
    let (verified, mut input) = (&fetched.package.files[path], fetched.store.open(path)?);
    let mut hasher = Hasher::default();
    let mut chunk = files::read_up_to(&mut input, CHUNK_SIZE, verified.size)?;
    if path.is_executable(&chunk) {
        files::make_executable(file)?;
    }
    while !chunk.is_empty() {
        hasher.update(&chunk);
        file.write_all(&chunk)?;
        chunk = files::read_up_to(&mut input, CHUNK_SIZE, verified.size)?;
    }
    if hasher.digest() != verified.digest {
        return Err(io::Error::other("the archive changed after it was verified"));
    }
    Ok(verified.digest)
}
