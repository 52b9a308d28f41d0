//! Reads each file once, on all cores, and hashes, checks and compresses it while it is in memory.

use std::collections::BTreeMap;
use std::io::BufReader;

use rayon::prelude::*;

use super::staging::Staging;
use super::store::FileStore;
use crate::archive::{Part, Writer};
use crate::diagnostic::{Diagnostic, Result};
use crate::files;
use crate::spec::component::FileSummary;
use crate::spec::{FileInfo, Hasher, Manifest, PackagePath, Version};
use crate::validate::{self, ContentCheck, JsonOutline, ReferenceCheck};

/// Deflate's output may depend on how its input is cut, so this is part of "same tree, same bytes".
const PIECE: usize = 4 << 20;
/// The most that one thread takes on at a time.
const GROUP: u64 = 256 << 10;
/// How much is read before its results are written. It bounds memory, whatever the number of cores.
const BATCH: u64 = 16 << 20;
/// How much text of descriptors and schemas a package keeps for the bump check.
const CONTRACTS: usize = 24 << 20;
/// How much text of files that declare servers and hooks a package keeps.
const DECLARATIONS: usize = 2 << 20;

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
    /// A file that cannot be read is left out, with a problem.
    pub fn run(
        &self,
        mut entries: Vec<SizedPath<'_>>,
        mut staging: Option<&mut Staging<'_>>,
        problems: &mut Vec<Diagnostic>,
    ) -> Result<BTreeMap<PackagePath, FileInfo>> {
        entries.sort_by_key(|(path, _)| !path.is_manifest());
        let compresses = staging.is_some();
        let mut files = BTreeMap::new();
        let mut room_for_contracts = CONTRACTS;
        let mut room_for_declarations = DECLARATIONS;
        let mut waiting: Vec<Part> = Vec::new();
        // The last, empty batch gives the one before it its turn to be written.
        for batch in runs_of(BATCH, &entries).chain([&[][..]]) {
            // Even a small package is shared out.
            let share = batch.iter().map(|(_, size)| **size).sum::<u64>() / 6;
            let groups: Vec<_> = runs_of(share.clamp(GROUP / 8, GROUP), batch).collect();
            let write = || {
                waiting.drain(..).try_for_each(|part| {
                    staging.as_mut().map_or(Ok(()), |staging| staging.append(part))
                })
            };
            let read = || {
                groups
                    .par_iter()
                    .with_max_len(1)
                    .map(|group| self.group(group, compresses))
                    .collect::<Result<Vec<_>>>()
            };
            let (written, read) = rayon::join(write, read);
            let (outcomes, parts): (Vec<_>, Vec<_>) = written.and(read)?.into_iter().unzip();
            waiting.extend(parts.into_iter().flatten());
            for ((path, _), outcome) in batch.iter().zip(outcomes.into_iter().flatten()) {
                let Ok(mut scanned) = outcome.map_err(|problem| problems.push(problem)) else {
                    continue;
                };
                if let Some(contract) = &mut scanned.info.contract {
                    contract.text.take_if(|text| text.len() > room_for_contracts);
                    room_for_contracts -= contract.text.as_ref().map_or(0, String::len);
                }
                if let FileSummary::Text(source) = &scanned.info.summary {
                    match room_for_declarations.checked_sub(source.text.len()) {
                        Some(room) => room_for_declarations = room,
                        None => scanned.info.summary = FileSummary::None,
                    }
                }
                problems.append(&mut scanned.problems);
                files.insert((*path).clone(), scanned.info);
            }
        }
        Ok(files)
    }

    fn group(
        &self,
        entries: &[SizedPath<'_>],
        compresses: bool,
    ) -> Result<(Vec<Result<Scanned>>, Option<Part>)> {
        let mut writer = compresses.then(Writer::of_part);
        let outcomes: Vec<_> =
            entries.iter().map(|(path, size)| self.file(path, **size, writer.as_mut())).collect();
        // After a failure there will be no archive, and the part may end in half an entry.
        let writer = writer.filter(|_| outcomes.iter().all(Result::is_ok));
        Ok((outcomes, writer.map(Writer::finish).transpose()?))
    }

    fn file(
        &self,
        path: &PackagePath,
        expected: u64,
        mut writer: Option<&mut Writer<Part>>,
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

/// Cuts the entries into runs of about `most` bytes. A large file counts as one piece, since only
/// so much of it is in memory at a time, and an empty one still takes some work.
fn runs_of<'a>(
    most: u64,
    mut entries: &'a [SizedPath<'a>],
) -> impl Iterator<Item = &'a [SizedPath<'a>]> {
    std::iter::from_fn(move || {
        let mut weight = 0;
        let fits = |(_, size): &&SizedPath<'_>| {
            weight += (**size).clamp(1024, PIECE as u64);
            weight <= most
        };
        entries.split_off(..entries.iter().take_while(fits).count().max(1))
    })
}
