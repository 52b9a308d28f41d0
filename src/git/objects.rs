//! Reads any number of commits, trees and blobs through one `git cat-file` process.
//!
//! Blobs come as they are stored, so `export-ignore`, `export-subst` and filters do not apply.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Write as _;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Stdio};
use std::rc::Rc;

use super::{GitError, ObjectId, Repository, failure};
use crate::diagnostic::Result;

const BUFFER_SIZE: usize = 64 << 10;

/// What a name in a tree object stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    File,
    Folder,
    Link,
    Submodule,
}

/// One folder of a commit: the mode and the object of each name in it.
pub type TreeObject = BTreeMap<String, (Mode, ObjectId)>;

pub struct ObjectReader {
    child: Child,
    requests: ChildStdin,
    answers: BufReader<ChildStdout>,
    /// Commits share most of their trees, so each is parsed once.
    trees: HashMap<ObjectId, Rc<TreeObject>>,
}

impl Repository {
    /// Copies the content of a blob to `output`.
    pub(super) fn copy_blob(&self, id: &ObjectId, output: &mut dyn Write) -> Result<()> {
        self.read(id, |reader| reader.copy(&id.0, output)?.map(drop).ok_or_else(missing))
    }

    /// Reads a tree, or the root tree of a commit.
    pub(super) fn tree_object(&self, id: &ObjectId) -> Result<Rc<TreeObject>> {
        self.read(id, |reader| {
            if let Some(tree) = reader.trees.get(id) {
                return Ok(Rc::clone(tree));
            }
            let mut bytes = Vec::new();
            reader.copy(&format!("{id}^{{tree}}"), &mut bytes)?.ok_or_else(missing)?;
            let tree = parse_tree(&bytes, id.0.len() / 2).ok_or(io::ErrorKind::InvalidData)?;
            Ok(Rc::clone(reader.trees.entry(id.clone()).or_insert(Rc::new(tree))))
        })
    }

    /// Returns the commit that an object is or leads to, if this repository has it.
    pub(super) fn peel(&self, id: &ObjectId) -> Option<ObjectId> {
        self.read(id, |reader| reader.copy(&format!("{id}^{{commit}}"), &mut io::sink())).ok()?
    }

    /// Returns the parents that a commit records, even those that a shallow clone lacks.
    pub fn parents(&self, id: &ObjectId) -> Result<Vec<ObjectId>> {
        let mut bytes = Vec::new();
        self.read(id, |reader| reader.copy(&id.0, &mut bytes)?.ok_or_else(missing))?;
        let text = String::from_utf8_lossy(&bytes);
        let headers = text.lines().take_while(|line| !line.is_empty());
        Ok(headers.filter_map(|line| ObjectId::parse(line.strip_prefix("parent ")?)).collect())
    }

    /// Runs `request` on the reader. After an error, the next request starts a new process,
    /// because half an answer may be left in the pipe.
    fn read<T>(
        &self,
        id: &ObjectId,
        request: impl FnOnce(&mut ObjectReader) -> io::Result<T>,
    ) -> Result<T> {
        let mut reader = self.reader.take().map_or_else(|| ObjectReader::start(self), Ok)?;
        let answer = request(&mut reader).map_err(|error| {
            failure(format!("could not copy the object {id} out of git: {error}"))
                .help("check the free space, and that `git fsck` and `git fetch` work")
        })?;
        self.reader.replace(Some(reader));
        Ok(answer)
    }
}

impl ObjectReader {
    fn start(repository: &Repository) -> Result<Self, GitError> {
        let mut command = repository.git();
        // Otherwise git keeps every pack that it has read mapped into memory.
        command.args(["-c", "core.packedGitWindowSize=16m", "-c", "core.packedGitLimit=64m"]);
        command.args(["cat-file", "--batch"]).stdin(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.spawn().map_err(GitError::from_spawn)?;
        let pipes = child.stdin.take().zip(child.stdout.take());
        let (requests, answers) = pipes.ok_or(io::Error::from(io::ErrorKind::BrokenPipe))?;
        let answers = BufReader::with_capacity(BUFFER_SIZE, answers);
        Ok(Self { child, requests, answers, trees: HashMap::new() })
    }

    /// Copies the object that `name` names, and returns its id. Returns `None` if it is missing.
    fn copy(&mut self, name: &str, output: &mut dyn Write) -> io::Result<Option<ObjectId>> {
        self.requests.write_all(format!("{name}\n").as_bytes())?;
        let mut header = String::new();
        self.answers.read_line(&mut header)?;
        let [id, _kind, size] = header.split_whitespace().collect::<Vec<_>>()[..] else {
            return if header.is_empty() { Err(missing()) } else { Ok(None) };
        };
        let size: u64 = size.parse().map_err(io::Error::other)?;
        if io::copy(&mut (&mut self.answers).take(size), output)? < size {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let mut newline = [0];
        self.answers.read_exact(&mut newline)?;
        Ok(ObjectId::parse(id))
    }
}

impl Drop for ObjectReader {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn missing() -> io::Error {
    io::Error::other("it is missing")
}

/// Parses entries of the form `MODE NAME\0HASH`, where the hash is `hash_size` raw bytes.
///
/// A name that could lead out of a folder on disk is dropped.
fn parse_tree(mut bytes: &[u8], hash_size: usize) -> Option<TreeObject> {
    let mut tree = TreeObject::new();
    while !bytes.is_empty() {
        let (header, rest) = bytes.split_at(memchr::memchr(0, bytes)?);
        let (hash, rest) = rest[1..].split_at_checked(hash_size)?;
        bytes = rest;
        let header = String::from_utf8_lossy(header);
        let (mode, name) = header.split_once(' ')?;
        let mode = match mode.trim_start_matches('0') {
            "40000" => Mode::Folder,
            "120000" => Mode::Link,
            "160000" => Mode::Submodule,
            _ => Mode::File,
        };
        let separators: &[char] = if cfg!(unix) { &['/'] } else { &['/', '\\', ':'] };
        let is_special = matches!(name, "" | "." | "..") || name.eq_ignore_ascii_case(".git");
        if !is_special && !name.contains(separators) {
            let mut id = String::with_capacity(hash_size * 2);
            hash.iter().try_for_each(|byte| write!(id, "{byte:02x}")).ok()?;
            tree.insert(name.to_owned(), (mode, ObjectId(id)));
        }
    }
    Some(tree)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_leave_a_folder_are_dropped_and_a_cut_tree_is_refused() {
        let bytes = b"100644 a b\0\x01\xff40000 ..\0\x00\x00100644 x/y\0\x00\x0040000 d\0\x00\x0a";
        let tree = parse_tree(bytes, 2).unwrap();
        let entries: Vec<_> = tree.iter().map(|(name, (_, id))| format!("{name}={id}")).collect();
        assert_eq!(entries, ["a b=01ff", "d=000a"]);
        assert!(parse_tree(&bytes[..bytes.len() - 1], 2).is_none());
    }
}
