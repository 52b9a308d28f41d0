//! Reads each file once, on all cores, and hashes, checks and compresses it while it is in memory.

use std::collections::BTreeMap;
use std::io::BufReader;
use std::ops::RangeInclusive;

use super::in_order;
use super::staging::Staging;
use super::store::FileStore;
use crate::archive::{ArchiveWriter, Part};
use crate::diagnostic::{Diagnostic, Result};
use crate::files;
use crate::spec::component::FileSummary;
use crate::spec::{FileInfo, Hasher, Manifest, PackagePath, Version};
use crate::validate::{self, ContentCheck, JsonOutline, ReferenceCheck};

/// How much of a file is read at a time. Deflate's output may depend on this, so it is fixed.
const PIECE: usize = 4 << 20;
/// About how many bytes of files one thread takes on at a time.
const GROUP_SIZE: RangeInclusive<u64> = 32 << 10..=256 << 10;
/// A small package is cut into this many groups, so that it too is shared between threads.
const MIN_GROUPS: u64 = 6;
/// How much text of descriptors and schemas a package keeps for the bump check.
const MAX_CONTRACT_TEXT: usize = 24 << 20;
/// How much text of files that declare servers and hooks a package keeps.
const MAX_DECLARATION_TEXT: usize = 2 << 20;

pub struct Scan<'a> {
    pub store: &'a FileStore,
    pub manifest: &'a Manifest,
    pub protocol: &'a Version,
    pub references: &'a ReferenceCheck<'a>,
}

struct Scanned {
    info: FileInfo,
    problems: Vec<Diagnostic>,
}

type SizedPath<'a> = (&'a PackagePath, &'a u64);

impl Scan<'_> {
    /// Scans the entries, and writes them to `staging` if there is one. A file that cannot be read
    /// is left out, and reported in `problems`.
    pub fn run(
        &self,
        mut entries: Vec<SizedPath<'_>>,
        mut staging: Option<&mut Staging<'_>>,
        problems: &mut Vec<Diagnostic>,
    ) -> Result<BTreeMap<PackagePath, FileInfo>> {
        entries.sort_by_key(|(path, _)| !path.is_manifest());
        let share = entries.iter().map(|(_, size)| **size).sum::<u64>() / MIN_GROUPS;
        let groups = groups_of(share.clamp(*GROUP_SIZE.start(), *GROUP_SIZE.end()), &entries);
        let compresses = staging.is_some();
        let mut files = Vec::with_capacity(entries.len());
        let mut room =
            TextRoom { contracts: MAX_CONTRACT_TEXT, declarations: MAX_DECLARATION_TEXT };
        let scan =
            |group: &&[SizedPath<'_>]| self.group(group, compresses.then(ArchiveWriter::of_part));
        in_order::map(&groups, scan, |group, scanned| {
            let (outcomes, part) = scanned?;
            for ((path, _), outcome) in group.iter().zip(outcomes) {
                match outcome {
                    Ok(mut scanned) => {
                        room.take_for(&mut scanned.info);
                        problems.append(&mut scanned.problems);
                        files.push(((*path).clone(), scanned.info));
                    }
                    Err(problem) => problems.push(problem),
                }
            }
            staging.as_mut().zip(part).map_or(Ok(()), |(staging, part)| staging.append(part))
        })?;
        Ok(files.into_iter().collect())
    }

    fn group(
        &self,
        entries: &[SizedPath<'_>],
        mut writer: Option<ArchiveWriter<Part>>,
    ) -> Result<(Vec<Result<Scanned>>, Option<Part>)> {
        let outcomes: Vec<_> =
            entries.iter().map(|(path, size)| self.file(path, **size, writer.as_mut())).collect();
        // After a failure there will be no archive, and the part may end in half an entry.
        if outcomes.iter().any(Result::is_err) {
            return Ok((outcomes, None));
        }
        Ok((outcomes, writer.map(ArchiveWriter::finish).transpose()?))
    }

    fn file(
        &self,
        path: &PackagePath,
        expected: u64,
        mut writer: Option<&mut ArchiveWriter<Part>>,
    ) -> Result<Scanned> {
        let unreadable = |error| self.store.unreadable(path, &error);
        let mut input = self.store.open(path).map_err(unreadable)?;
        let mut next = || files::read_up_to(&mut input, PIECE, expected).map_err(unreadable);
        let mut piece = next()?;
        let is_whole = piece.len() < PIECE;

        let mut check = ContentCheck::new(path, &piece, self.manifest.is_icon(path));
        check.problems.extend(self.references.in_file(path, &piece));
        let has_file = |name: &str| self.store.sizes().contains_key(name);
        check.problems.extend(validate::check_whole_icon(self.manifest, path, &piece, has_file));
        let summary = FileSummary::of(path, &piece);
        let mut contract = None;
        if path.extension() == "json" {
            let outline = if is_whole {
                JsonOutline::of(&piece)
            } else {
                JsonOutline::of_stream(
                    &piece,
                    BufReader::new(self.store.open(path).map_err(unreadable)?),
                )
            };
            contract = check.contract(outline, &piece, is_whole, self.protocol);
        }
        if let Some(writer) = &mut writer {
            writer.start_entry(path, &piece)?;
        }
        let (mut hasher, mut size) = (Hasher::default(), 0);
        loop {
            let is_last = piece.len() < PIECE;
            hasher.update(&piece);
            size += piece.len() as u64;
            check.feed(&piece, is_last);
            if let Some(writer) = &mut writer {
                writer.write(&piece)?;
            }
            if is_last {
                break;
            }
            piece = next()?;
        }
        Ok(Scanned {
            info: FileInfo { size, digest: hasher.digest(), contract, summary },
            problems: check.problems,
        })
    }
}

/// How many more bytes of text the package may keep.
struct TextRoom {
    contracts: usize,
    declarations: usize,
}

impl TextRoom {
    /// Counts the text that `file` keeps, or drops it if there is no room.
    fn take_for(&mut self, file: &mut FileInfo) {
        if let Some(contract) = &mut file.contract {
            contract.text.take_if(|text| text.len() > self.contracts);
            self.contracts -= contract.text.as_ref().map_or(0, String::len);
        }
        if let FileSummary::Text(source) = &file.summary {
            match self.declarations.checked_sub(source.text.len()) {
                Some(room) => self.declarations = room,
                None => file.summary = FileSummary::None,
            }
        }
    }
}

/// Cuts the entries into groups of about `size` bytes. A larger file is a group of its own.
fn groups_of<'a>(size: u64, mut entries: &'a [SizedPath<'a>]) -> Vec<&'a [SizedPath<'a>]> {
    /// Even an empty file takes about as long as one of this size.
    const MIN_WEIGHT: u64 = 1024;
    let next_group = || {
        let mut weight = 0;
        let fits = |(_, file_size): &&SizedPath<'_>| {
            weight += (**file_size).max(MIN_WEIGHT);
            weight <= size
        };
        entries.split_off(..entries.iter().take_while(fits).count().max(1))
    };
    std::iter::from_fn(next_group).collect()
}
