//! Writes entries whose headers hold nothing of the machine that packed them.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Seek, SeekFrom, Write};
use std::mem::ManuallyDrop;
use std::path::Path;

use zip::result::{ZipError, ZipResult};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, PreparedZipFile, System, ZipArchive, ZipWriter};

use super::Blob;
use crate::diagnostic::{Diagnostic, Result};
use crate::files;
use crate::spec::{PackagePath, limits};

/// On plugin text zlib-rs makes as small an archive at this level as Info-ZIP does at its default.
const LEVEL: i64 = 4;

fn stored(executable: bool) -> SimpleFileOptions {
    SimpleFileOptions::DEFAULT
        .system(System::Unix)
        .unix_permissions(if executable { 0o755 } else { 0o644 })
        .compression_method(CompressionMethod::Stored)
}

fn deflated(executable: bool) -> SimpleFileOptions {
    stored(executable)
        .compression_method(CompressionMethod::Deflated)
        .compression_level(Some(LEVEL))
}

fn is_worth_deflating(size: u64, packed_size: u64) -> bool {
    packed_size < size && !limits::is_too_compressed(size, packed_size)
}

fn failure(error: impl Into<ZipError>) -> Diagnostic {
    let reason = match error.into() {
        ZipError::Io(error) => error.to_string(),
        error => error.to_string(),
    };
    Diagnostic::io("write the archive in", &std::env::temp_dir(), &reason)
        .help("make room there, or point `TMPDIR` at another folder")
}

/// An entry that was compressed on some thread, and waits for its turn.
pub struct Compressed(Waiting);

enum Waiting {
    InMemory(Box<PreparedZipFile>),
    /// As the only entry of an archive of its own.
    OnDisk {
        file: File,
        executable: bool,
    },
}

impl Compressed {
    pub fn new(path: &PackagePath, bytes: &[u8]) -> Result<Self> {
        let executable = path.is_executable(bytes);
        let prepare =
            |options| PreparedZipFile::from_data(path.as_str(), options, bytes).map_err(failure);
        let mut entry = prepare(deflated(executable))?;
        if path.is_manifest()
            || !is_worth_deflating(entry.uncompressed_size(), entry.compressed_size())
        {
            entry = prepare(stored(executable))?;
        }
        Ok(Self(Waiting::InMemory(Box::new(entry))))
    }
}

/// Compresses an entry that is too large to hold in memory.
pub struct Compressor {
    writer: Writer,
    executable: bool,
}

impl Compressor {
    pub fn new(path: &PackagePath, start: &[u8]) -> Result<Self> {
        let executable = path.is_executable(start);
        let mut writer = Writer::new()?;
        writer.0.start_file(path, deflated(executable)).map_err(failure)?;
        Ok(Self { writer, executable })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.writer.0.write_all(bytes).map_err(failure)
    }

    pub fn finish(self) -> Result<Compressed> {
        Ok(Compressed(Waiting::OnDisk {
            file: self.writer.into_file()?,
            executable: self.executable,
        }))
    }
}

/// Never dropped: a `ZipWriter` would try to finish the archive, and print if it could not.
pub struct Writer(ManuallyDrop<ZipWriter<Output>>);

impl Writer {
    pub fn new() -> Result<Self> {
        let buffer = BufWriter::with_capacity(256 << 10, files::anonymous()?);
        Ok(Self(ManuallyDrop::new(ZipWriter::new(Output { buffer, position: 0 }))))
    }

    pub fn add(&mut self, entry: Compressed) -> Result<()> {
        let added = match entry.0 {
            Waiting::InMemory(entry) => self.0.add_prepared_file(*entry),
            Waiting::OnDisk { file, executable } => self.copy(file, executable),
        };
        added.map_err(failure)
    }

    /// `name` is for messages.
    pub fn finish(self, name: &Path) -> Result<Blob> {
        Blob::new(self.into_file()?, name)
    }

    fn copy(&mut self, file: File, executable: bool) -> ZipResult<()> {
        let mut archive = ZipArchive::new(BufReader::with_capacity(256 << 10, file))?;
        let mut entry = archive.by_index(0)?;
        if is_worth_deflating(entry.size(), entry.compressed_size()) {
            drop(entry);
            return self.0.raw_copy_file(archive.by_index_raw(0)?);
        }
        self.0.start_file(entry.name()?, stored(executable))?;
        io::copy(&mut entry, &mut *self.0)?;
        Ok(())
    }

    fn into_file(self) -> Result<File> {
        let output = ManuallyDrop::into_inner(self.0).finish().map_err(failure)?;
        output.buffer.into_inner().map_err(|error| failure(error.into_error()))
    }
}

/// `ZipWriter` asks for the position around every entry, and a `BufWriter` would flush each time.
struct Output {
    buffer: BufWriter<File>,
    position: u64,
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.buffer.write(bytes).inspect(|written| self.position += *written as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.buffer.flush()
    }
}

impl Seek for Output {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        if to != SeekFrom::Current(0) && to != SeekFrom::Start(self.position) {
            self.position = self.buffer.seek(to)?;
        }
        Ok(self.position)
    }
}
