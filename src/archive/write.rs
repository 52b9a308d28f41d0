//! Writes an archive. Its headers are the same whatever machine packs it.

use std::io::{self, BufWriter, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;
use zip::result::{ZipError, ZipResult};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, System, ZipArchive, ZipWriter};

use crate::diagnostic::{Code, Diagnostic, Result};
use crate::spec::{PackagePath, limits};

/// The lowest level at which zlib-rs packs plugin text to within 1% of what Info-ZIP's default does.
const LEVEL: i64 = 5;

fn stored(mode: u32) -> SimpleFileOptions {
    SimpleFileOptions::DEFAULT
        .system(System::Unix)
        .unix_permissions(mode)
        .compression_method(CompressionMethod::Stored)
}

fn is_worth_deflating(size: u64, packed_size: u64) -> bool {
    packed_size < size && !limits::is_too_compressed(size, packed_size)
}

fn failure(error: impl Into<ZipError>) -> Diagnostic {
    let reason = match error.into() {
        ZipError::Io(error) => error.to_string(),
        error => error.to_string(),
    };
    Diagnostic::new(Code::IoError, format!("could not write the archive: {reason}"))
        .help("make room in the output folder, and in the temporary one that `TMPDIR` names")
}

/// Writes an archive, or a part of one. Threads compress parts, which are then appended in order.
///
/// A part has many entries, so that they share one compressor: allocating one for each file would
/// fragment the heap.
pub struct ArchiveWriter<W: Write + Seek>(ZipWriter<DeferredErrorWriter<W>>);

/// A part of an archive. It stays in memory while it is small, and then moves to a temporary file.
pub type Part = SpooledTempFile;

impl ArchiveWriter<Part> {
    pub fn of_part() -> Self {
        Self::new(SpooledTempFile::new(1 << 20))
    }
}

impl<W: Write + Seek> ArchiveWriter<W> {
    pub fn new(output: W) -> Self {
        Self(ZipWriter::new(DeferredErrorWriter {
            buffer: Ok(BufWriter::with_capacity(64 << 10, output)),
            position: 0,
        }))
    }

    /// Starts an entry. Its first bytes, `start`, decide its mode and are not written here.
    pub fn start_entry(&mut self, path: &PackagePath, start: &[u8]) -> Result<()> {
        let options = stored(if path.is_executable(start) { 0o755 } else { 0o644 });
        let deflated =
            options.compression_method(CompressionMethod::Deflated).compression_level(Some(LEVEL));
        self.0
            .start_file(path, if path.is_manifest() { options } else { deflated })
            .map_err(failure)
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.0.write_all(bytes).map_err(failure)
    }

    pub fn finish(self) -> Result<W> {
        let buffer = self.0.finish().map_err(failure)?.buffer.map_err(failure)?;
        buffer.into_inner().map_err(|error| failure(error.into_error()))
    }

    /// Appends the entries of a part, and stores those that are not worth deflating.
    pub fn append(&mut self, part: Part) -> Result<()> {
        self.copy_entries(part).map_err(failure)
    }

    fn copy_entries(&mut self, part: Part) -> ZipResult<()> {
        let mut part = ZipArchive::new(part)?;
        for index in 0..part.len() {
            let entry = part.by_index_raw(index)?;
            if is_worth_deflating(entry.size(), entry.compressed_size()) {
                self.0.raw_copy_file(entry)?;
                continue;
            }
            drop(entry);
            let mut entry = part.by_index(index)?;
            self.0.start_file(entry.name()?, stored(entry.unix_mode().unwrap_or(0o644)))?;
            io::copy(&mut entry, &mut self.0)?;
        }
        Ok(())
    }
}

/// A buffered writer that holds back its first error until [`ArchiveWriter::finish`].
///
/// A `ZipWriter` that has seen an error prints when it is dropped. This also tracks the position,
/// because asking a `BufWriter` for it would flush the buffer.
struct DeferredErrorWriter<W: Write> {
    buffer: io::Result<BufWriter<W>>,
    position: u64,
}

impl<W: Write> DeferredErrorWriter<W> {
    fn attempt<T>(&mut self, action: impl FnOnce(&mut BufWriter<W>) -> io::Result<T>) -> Option<T> {
        action(self.buffer.as_mut().ok()?).map_err(|error| self.buffer = Err(error)).ok()
    }
}

impl<W: Write> Write for DeferredErrorWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|buffer| buffer.write_all(bytes));
        self.position += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(Write::flush);
        Ok(())
    }
}

impl<W: Write + Seek> Seek for DeferredErrorWriter<W> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        if to != SeekFrom::Current(0) && to != SeekFrom::Start(self.position) {
            let pretended =
                if let SeekFrom::Start(position) = to { position } else { self.position };
            self.position = self.attempt(|buffer| buffer.seek(to)).unwrap_or(pretended);
        }
        Ok(self.position)
    }
}
