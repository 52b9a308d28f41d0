//! The file system, used so that nothing is ever left half written.

mod atomic;
pub mod journal;
mod listing;
mod lock;
mod shared;
mod signals;
mod transaction;

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, LazyLock};

pub use atomic::{PendingFile, replace};
pub use listing::{ReadAhead, entries, list};
pub use lock::FolderLock;
pub use shared::SharedFile;
pub use transaction::{ScratchFolder, Transaction};

use crate::diagnostic::{Diagnostic, FileName, IoContext, Result};
use crate::document::SourceFile;
use crate::spec::{Digest, Hasher};

/// Opens a regular file. Anything else is refused, since opening a named pipe would wait for ever.
pub fn open(path: &Path) -> Result<File> {
    if !fs::metadata(path).while_trying_to("read", path)?.is_file() {
        return Err(Diagnostic::io("read", path, &"it is not a regular file"));
    }
    File::open(path).while_trying_to("read", path)
}

/// Reads a file that should be small, such as configuration. Fails if it is over 16 MiB.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    const LARGEST: usize = 16 << 20;
    let bytes = read_up_to(&mut open(path)?, LARGEST + 1, 0).while_trying_to("read", path)?;
    if bytes.len() > LARGEST {
        return Err(Diagnostic::io("read", path, &"it is over 16 MiB"));
    }
    Ok(bytes)
}

/// Reads a small text file in any encoding that it marks.
pub fn read_source(path: &Path) -> Result<Arc<SourceFile>> {
    SourceFile::decode(FileName::Disk(path.to_owned()), &read(path)?)
}

/// Reads `most` bytes, or fewer at the end of the input. `expected` only sizes the buffer.
pub fn read_up_to(input: &mut dyn Read, most: usize, expected: u64) -> io::Result<Vec<u8>> {
    let mut bytes =
        Vec::with_capacity(usize::try_from(expected).map_or(most, |size| size.min(most)));
    input.take(most as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Hashes a file's content without holding it in memory.
pub fn digest_of(path: &Path) -> Result<Digest> {
    let mut hasher = Hasher::default();
    io::copy(&mut open(path)?, &mut hasher).while_trying_to("read", path)?;
    Ok(hasher.digest())
}

/// Whether two files have different content.
pub fn differ(first: &Path, second: &Path) -> Result<bool> {
    let (mut ours, mut theirs) = (open(first)?, open(second)?);
    let size = ours.metadata().while_trying_to("read", first)?.len();
    loop {
        let piece = read_up_to(&mut ours, 1 << 20, size).while_trying_to("read", first)?;
        let differs =
            piece != read_up_to(&mut theirs, 1 << 20, size).while_trying_to("read", second)?;
        if differs || piece.len() < 1 << 20 {
            return Ok(differs);
        }
    }
}

/// Returns the last part of a path, or an empty text if that is not UTF-8.
pub fn name(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()).unwrap_or_default()
}

/// Creates a file with no name, which the system removes however the process ends.
pub fn anonymous() -> Result<File> {
    tempfile::tempfile().while_trying_to("create a file in", &std::env::temp_dir())
}

/// Returns the absolute path with every link resolved. Fails if it does not exist.
pub fn canonical(path: &Path) -> Result<PathBuf> {
    dunce::canonicalize(path).while_trying_to("find", path)
}

/// Resolves `.` and `..` by their spelling, without following links.
pub fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if tidy.file_name().is_some() => drop(tidy.pop()),
            part => tidy.push(part),
        }
    }
    tidy
}

/// Returns the absolute path, with links resolved if it exists.
pub fn absolute(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    dunce::canonicalize(&path).unwrap_or(path)
}

/// The root of the git repository that `path` is in.
pub fn repository_around(path: &Path) -> Option<&Path> {
    path.ancestors().find(|folder| folder.join(".git").exists())
}

/// `path` as seen from `base`, with forward slashes, if it is inside.
pub fn inside(base: &Path, path: &Path) -> Option<String> {
    let parts = path.strip_prefix(base).ok()?.iter().map(|part| part.to_string_lossy());
    Some(crate::text::words::join(parts, "/"))
}

/// Returns the path from `base` to `path`, with forward slashes. `None` if they are on two drives.
pub fn relative(base: &Path, path: &Path) -> Option<String> {
    let mut bases = base.ancestors().enumerate();
    bases.find_map(|(depth, base)| inside(base, path).map(|rest| "../".repeat(depth) + &rest))
}

/// Formats a path for a message: relative to the current folder, if that is shorter.
pub fn shown(path: &Path) -> String {
    static CURRENT: LazyLock<PathBuf> = LazyLock::new(|| absolute(Path::new(".")));
    let whole = path.display().to_string();
    match relative(&CURRENT, path) {
        Some(relative) if relative.is_empty() => ".".to_owned(),
        Some(relative) if relative.len() < whole.len() => relative,
        _ => whole,
    }
}

/// Sixteen hexadecimal digits that nobody can predict.
pub fn random_name() -> String {
    format!("{:016x}", RandomState::new().hash_one(std::process::id()))
}

/// Adds the permission to execute wherever there is the permission to read.
#[cfg_attr(not(unix), expect(unused_variables, clippy::unnecessary_wraps))]
pub fn make_executable(file: &File) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        let mode = file.metadata()?.permissions().mode();
        file.set_permissions(fs::Permissions::from_mode(mode | (mode & 0o444) >> 2))?;
    }
    Ok(())
}

/// Whether a file's owner may not execute it. It is `false` on a system that has no such permission.
#[cfg_attr(not(unix), expect(unused_variables))]
pub fn lacks_executable_bit(path: &Path) -> bool {
    #[cfg(unix)]
    if let Ok(found) = path.metadata() {
        return std::os::unix::fs::PermissionsExt::mode(&found.permissions()) & 0o100 == 0;
    }
    false
}

/// Makes `to` executable if `from` is.
#[cfg_attr(not(unix), expect(unused_variables, clippy::unnecessary_wraps))]
pub fn copy_executable_bit(from: &File, to: &File) -> io::Result<()> {
    #[cfg(unix)]
    if std::os::unix::fs::PermissionsExt::mode(&from.metadata()?.permissions()) & 0o100 != 0 {
        make_executable(to)?;
    }
    Ok(())
}
