//! Git LFS pointers: small text files that git stores in place of large ones.

use std::io;
use std::path::{Path, PathBuf};

use crate::files;
use crate::git::index;
use crate::project::Assembled;
use crate::project::tree::{DiskFile, TreeFile};
use crate::spec::Hasher;

/// A pointer has about 130 bytes, and about 210 with an extension line.
const MAX_POINTER_SIZE: u64 = 255;

pub struct LfsPointer {
    /// The SHA-256 of the real file, in hexadecimal.
    oid: String,
    size: u64,
}

impl LfsPointer {
    /// Parses a whole file. Returns `None` for anything else, such as text that quotes a pointer.
    pub fn parse(text: &str) -> Option<Self> {
        let mut lines = text.trim_end().lines().filter(|line| !line.starts_with("ext-"));
        let version = lines.next()?.strip_prefix("version https://")?;
        let oid = lines.next()?.strip_prefix("oid sha256:")?;
        let size = lines.next()?.strip_prefix("size ")?.parse().ok()?;
        let is_pointer =
            matches!(version, "git-lfs.github.com/spec/v1" | "hawser.github.com/spec/v1")
                && oid.len() == 64
                && oid.bytes().all(|byte| byte.is_ascii_hexdigit())
                && lines.next().is_none();
        is_pointer.then(|| Self { oid: oid.to_owned(), size })
    }

    fn read(file: &DiskFile) -> Option<Self> {
        if file.size > MAX_POINTER_SIZE {
            return None;
        }
        Self::parse(&std::fs::read_to_string(&file.path).ok()?)
    }

    /// Returns where Git LFS keeps the real file once it has been downloaded.
    fn cached_in(&self, repository: &Path) -> PathBuf {
        let mut folder = index::git_folder(repository);
        // Worktrees share the objects of the main checkout.
        if let Ok(common) = std::fs::read_to_string(folder.join("commondir")) {
            folder.push(common.trim());
        }
        folder.join("lfs/objects").join(&self.oid[..2]).join(&self.oid[2..4]).join(&self.oid)
    }

    /// Returns the file at `path` if it has exactly the content that this points to.
    fn matching_file(&self, path: &Path) -> Option<DiskFile> {
        let file = DiskFile::new(path, &path.metadata().ok()?).ok()?;
        if file.size != self.size {
            return None;
        }
        let mut hasher = Hasher::default();
        io::copy(&mut files::open(path).ok()?, &mut hasher).ok()?;
        (hasher.digest().to_string() == self.oid).then_some(file)
    }
}

impl Assembled {
    /// Replaces the LFS pointers of an old commit with the real files, where this clone has them.
    ///
    /// It looks in the LFS cache of `repository`, and at the path that `checked_out` gives for the
    /// pointer's path. Nothing is downloaded, so a pointer whose file is in neither place stays.
    pub fn resolve_lfs_pointers(
        &mut self,
        repository: &Path,
        checked_out: impl Fn(&Path) -> PathBuf,
    ) {
        for file in self.tree.files.values_mut() {
            let TreeFile::Disk(file) = file else { continue };
            let Some(pointer) = LfsPointer::read(file) else { continue };
            let candidates = [checked_out(&file.path), pointer.cached_in(repository)];
            if let Some(real) = candidates.iter().find_map(|path| pointer.matching_file(path)) {
                *file = real;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_pointer_is_one() {
        let oid = format!("oid sha256:{}", "a".repeat(64));
        let pointer = format!("version https://git-lfs.github.com/spec/v1\n{oid}\nsize 12\n");
        for (text, is_pointer) in [
            (pointer.clone(), true),
            (pointer.replace('\n', "\r\n"), true),
            (pointer.replace("oid", "ext-0-zip sha256:00\noid"), true),
            (format!("An example:\n{pointer}"), false),
            (format!("{pointer}That was an example.\n"), false),
            (pointer.replace("aa\n", "\n"), false),
        ] {
            assert_eq!(LfsPointer::parse(&text).is_some(), is_pointer, "{text}");
        }
    }
}
