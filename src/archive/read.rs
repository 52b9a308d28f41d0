//! Opens an archive that anyone may have made. Every size and name in it is checked.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use flate2::CrcReader;
use flate2::bufread::DeflateDecoder;
use zip::read::{Config, ZipFile};
use zip::result::ZipError;
use zip::unstable::read::ZipIterable;
use zip::{CompressionMethod, ZipArchive};

use super::ArchiveFile;
use crate::diagnostic::{Code, Diagnostic, FileName, Result};
use crate::document::SourceFile;
use crate::document::shape::Syntax;
use crate::files;
use crate::spec::{DraftManifest, Manifest, PackageId, PackagePath, limits};
use crate::text::encoding::Encoding;
use crate::text::words;

pub struct Archive {
    file: ArchiveFile,
    name: PathBuf,
    pub is_signed: bool,
    entries: BTreeMap<PackagePath, ArchiveEntry>,
}

struct ArchiveEntry {
    start: u64,
    packed_size: u64,
    size: u64,
    crc: u32,
    is_deflated: bool,
}

fn invalid(message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::ArchiveInvalid, message)
        .help("download it again, or make it again with `cargo aipkg pack`")
}

fn damaged(name: &Path, error: &ZipError) -> Diagnostic {
    let reason = match error {
        ZipError::InvalidArchive(reason) => reason.to_string(),
        error => error.to_string(),
    };
    invalid(format!("this is not a sound ZIP archive: {reason}")).at(name)
}

impl Archive {
    /// Reads the archive's directory. An entry that is unsafe to read is left out, with a problem.
    pub fn open(file: ArchiveFile, name: &Path, problems: &mut Vec<Diagnostic>) -> Result<Self> {
        let damaged = |error| damaged(name, &error);
        let reader = || BufReader::with_capacity(1024, file.shared.at(0));
        check_directory_size(
            ZipIterable::try_new(reader(), Config::default()).map_err(damaged)?,
            name,
        )?;
        let mut zip = ZipArchive::new(reader()).map_err(damaged)?;
        if zip.offset() != 0 {
            return Err(invalid("other data comes before the ZIP archive").at(name));
        }

        let mut entries = BTreeMap::new();
        for index in 0..zip.len() {
            match read_header(&zip.by_index_raw(index).map_err(damaged)?) {
                Ok(entry) => entries.extend(entry),
                Err(problem) if problem.place.is_some() => problems.push(problem),
                Err(problem) => problems.push(problem.at(name)),
            }
        }
        zip.validate_header_consistency().map_err(damaged)?;

        let mut archive = Self { file, name: name.to_owned(), is_signed: false, entries };
        if let Some((path, _)) = archive.entries.get_key_value(PackagePath::SIGNATURE) {
            let read = archive
                .open_entry(path)
                .and_then(|mut entry| io::copy(&mut entry, &mut io::sink()));
            read.map_err(|error| Self::unreadable(path, &error))?;
            archive.is_signed = archive.entries.remove(PackagePath::SIGNATURE).is_some();
        }
        Ok(archive)
    }

    /// Returns each entry with the size that its header claims.
    pub fn sizes(&self) -> BTreeMap<PackagePath, u64> {
        self.entries.iter().map(|(path, entry)| (path.clone(), entry.size)).collect()
    }

    /// Opens an entry. Reading it fails as soon as its bytes disagree with its header.
    pub fn open_entry(&self, path: &PackagePath) -> io::Result<Box<dyn Read + '_>> {
        let entry = self.entries.get(path).ok_or(io::ErrorKind::NotFound)?;
        let packed = self.file.shared.at(entry.start).take(entry.packed_size);
        let input: Box<dyn Read> = if entry.is_deflated {
            Box::new(DeflateDecoder::new(BufReader::with_capacity(32 << 10, packed)))
        } else {
            Box::new(packed)
        };
        Ok(Box::new(HeaderCheckingReader { input: CrcReader::new(input), entry, read: 0 }))
    }

    pub fn unreadable(path: &PackagePath, error: &dyn Display) -> Diagnostic {
        invalid(format!("this entry is damaged: {error}")).at(path)
    }

    /// Finds and reads the one manifest at the top of the archive.
    pub fn manifest(&self, problems: &mut Vec<Diagnostic>) -> Result<DraftManifest> {
        let manifests: Vec<_> =
            self.entries.iter().filter(|(path, _)| path.is_manifest()).collect();
        let [(path, entry)] = manifests[..] else {
            let found = words::count(manifests.len(), "readable manifest");
            return Err(invalid(format!(
                "the archive has {found} at its top level, and needs exactly one"
            ))
            .at(self.name.as_path())
            .help(
                "put `{id}.aispec` at the top of the archive, \
                 not in a folder, and remove any other",
            ));
        };
        limits::MANIFEST.check(entry.size).map_err(|problem| problem.at(path))?;
        let bytes = self
            .open_entry(path)
            .and_then(|mut input| files::read_up_to(&mut input, usize::MAX, entry.size));
        let bytes = bytes.map_err(|error| Self::unreadable(path, &error))?;
        if self.is_compressed(entry).map_err(|error| Self::unreadable(path, &error))? {
            let problem =
                invalid("the manifest is compressed, and a registry needs it stored").at(path);
            problems.push(problem.help("use `cargo aipkg pack`, or `zip -n .aispec`"));
        }
        if Encoding::of(&bytes) != Encoding::Utf8 {
            let problem = invalid("the manifest starts with a byte-order mark").at(path);
            problems.push(problem.help("save it as plain UTF-8, or use `cargo aipkg pack`"));
        }
        let fields =
            Manifest::parse(&SourceFile::decode(path.into(), &bytes)?, path.as_str(), problems)?;
        Ok(DraftManifest::read(&fields, Syntax::Json, &[], problems))
    }

    /// Whether an entry's bytes are compressed. Deflate at level 0 only wraps them in blocks.
    fn is_compressed(&self, entry: &ArchiveEntry) -> io::Result<bool> {
        /// The bits of a block's first byte that hold its type. Zero means stored.
        const BLOCK_TYPE: u8 = 0b110;
        if !entry.is_deflated {
            return Ok(false);
        }
        let mut packed = BufReader::new(self.file.shared.at(entry.start).take(entry.packed_size));
        let mut stored = 0;
        while stored < entry.size {
            // A stored block starts with its type, its length, and the length's complement.
            let [kind, low, high, _, _] = files::read_up_to(&mut packed, 5, 5)?[..] else {
                return Ok(true);
            };
            if kind & BLOCK_TYPE != 0 {
                return Ok(true);
            }
            let length = u16::from_le_bytes([low, high]).into();
            stored += io::copy(&mut packed.by_ref().take(length), &mut io::sink())?;
        }
        Ok(false)
    }
}

/// Returns the id in the manifest's file name, without checking the archive.
pub fn claimed_id(path: &Path) -> Option<PackageId> {
    let mut zip =
        ZipIterable::try_new(BufReader::new(files::open(path).ok()?), Config::default()).ok()?;
    let mut entries = zip.files().ok()?.take(limits::ENTRIES).map_while(Result::ok);
    entries.find_map(|entry| {
        str::from_utf8(entry.name_raw()).ok()?.strip_suffix(".aispec")?.parse().ok()
    })
}

/// Refuses a directory that is too large, since `ZipArchive` keeps all of it in memory.
fn check_directory_size(mut zip: ZipIterable<impl Read + io::Seek>, name: &Path) -> Result<()> {
    const LARGEST: u64 = 32_000_000;
    limits::check_entries(zip.len()).map_err(|problem| problem.at(name))?;
    let mut first = None;
    for entry in zip.files().map_err(|error| damaged(name, &error))? {
        let start = entry.map_err(|error| damaged(name, &error))?.central_header_start();
        if start - *first.get_or_insert(start) > LARGEST {
            let problem = Diagnostic::new(Code::SizeLimit, "the archive's directory is over 32 MB");
            return Err(problem
                .at(name)
                .help("leave out the comments and extra fields of its entries"));
        }
    }
    Ok(())
}

/// Reads an entry's header. Returns `None` for a folder.
fn read_header(header: &ZipFile<'_, impl Read>) -> Result<Option<(PackagePath, ArchiveEntry)>> {
    let Ok(name) = str::from_utf8(header.name_raw()) else {
        return Err(PackagePath::not_utf8(&String::from_utf8_lossy(header.name_raw())));
    };
    let folder = name.strip_suffix('/');
    let path: PackagePath = folder.unwrap_or(name).parse()?;
    let (size, packed_size) = (header.size(), header.compressed_size());
    let is_deflated = header.compression() == CompressionMethod::Deflated;
    let problem = if header.is_symlink() {
        Diagnostic::new(Code::SymlinkInvalid, "this entry is a symlink")
            .help("pack the file that it leads to")
    } else if folder.is_some() && size == 0 {
        return Ok(None);
    } else if folder.is_some() {
        invalid("this folder entry has content")
    } else if header.encrypted() {
        invalid("this entry is encrypted").help("pack it without a password")
    } else if !is_deflated && header.compression() != CompressionMethod::Stored {
        invalid("this entry is neither stored nor deflated").help("pack it with the deflate method")
    } else if let Err(problem) = limits::FILE.check(size) {
        problem
    } else if limits::is_too_compressed(size, packed_size) {
        let message = format!(
            "this entry unpacks from {packed_size} bytes to {size}, over 100 times as many"
        );
        Diagnostic::new(Code::CompressionRatio, message)
            .help("store it uncompressed, as `cargo aipkg pack` does")
    } else if let Some(start) = header.data_start() {
        return Ok(Some((
            path,
            ArchiveEntry { start, packed_size, size, crc: header.crc32(), is_deflated },
        )));
    } else {
        invalid("this entry has no data")
    };
    Err(problem.at(FileName::from(&path)))
}

/// Reads an entry, and fails if its size or its checksum is not the one in its header.
struct HeaderCheckingReader<'a> {
    input: CrcReader<Box<dyn Read>>,
    entry: &'a ArchiveEntry,
    read: u64,
}

impl Read for HeaderCheckingReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.input.read(buffer)?;
        self.read += read as u64;
        let ended = read == 0 && !buffer.is_empty();
        if self.read > self.entry.size || ended && self.read < self.entry.size {
            Err(io::Error::other(format!(
                "it does not have the {} bytes that it declares",
                self.entry.size
            )))
        } else if ended && self.input.crc().sum() != self.entry.crc {
            Err(io::Error::other("its checksum is wrong"))
        } else {
            Ok(read)
        }
    }
}
