//! Reads any number of blobs through one git process.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Stdio};

use super::{GitError, ObjectId, Repository, unavailable};
use crate::diagnostic::Result;

/// Blobs come as they are stored, so `export-ignore`, `export-subst` and filters have no say.
pub struct Objects {
    child: Child,
    requests: ChildStdin,
    answers: BufReader<ChildStdout>,
}

impl Objects {
    pub fn open(repository: &Repository) -> Result<Self> {
        let mut command = repository.git();
        // Otherwise git keeps every pack that it has read mapped into memory.
        command.args(["-c", "core.packedGitWindowSize=16m", "-c", "core.packedGitLimit=64m"]);
        command.args(["cat-file", "--batch"]).stdin(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.spawn().map_err(GitError::from_spawn)?;
        let pipes = child.stdin.take().zip(child.stdout.take());
        let (requests, answers) =
            pipes.ok_or_else(|| GitError::Io(io::ErrorKind::BrokenPipe.into()))?;
        Ok(Self { child, requests, answers: BufReader::with_capacity(64 << 10, answers) })
    }

    pub fn copy(&mut self, id: &ObjectId, output: &mut dyn Write) -> Result<()> {
        self.try_copy(id, output).map_err(|error| {
            unavailable(format!("could not copy the object {id} out of git: {error}"))
                .help("check the free space, and that `git fsck` and `git fetch` work")
        })
    }

    fn try_copy(&mut self, id: &ObjectId, output: &mut dyn Write) -> io::Result<()> {
        self.requests.write_all(format!("{id}\n").as_bytes())?;
        let mut header = String::new();
        self.answers.read_line(&mut header)?;
        let size = header.trim_end().split_once(" blob ").and_then(|(_, size)| size.parse().ok());
        let size: u64 = size.ok_or_else(|| io::Error::other("it is missing"))?;
        if io::copy(&mut (&mut self.answers).take(size), output)? < size {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        self.answers.read_exact(&mut [0])
    }
}

impl Drop for Objects {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
