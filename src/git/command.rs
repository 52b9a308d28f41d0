//! Starts git processes and collects their output.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

use super::{GitError, setting};
use crate::files;

const POLL_INTERVAL: Duration = Duration::from_millis(2);

/// Prepares a git command that runs in `folder` and cannot use the network.
pub fn git(folder: &Path) -> Command {
    let mut command = base(folder);
    // A partial clone would otherwise download missing objects into `.git`. Git before 2.45 may
    // not know the first variable, and is stopped by the second.
    command.env("GIT_NO_LAZY_FETCH", "1").env("GIT_ALLOW_PROTOCOL", "none");
    command
}

/// Prepares a git command that may contact a remote, and fails where it would have to prompt.
///
/// Credential helpers and `GIT_ASKPASS` still run, since that is how scripts supply a token.
pub fn git_online(folder: &Path) -> Command {
    let mut command = base(folder);
    command.args(["-c", "http.lowSpeedLimit=1", "-c", "http.lowSpeedTime=60"]);
    command.env_remove("SSH_ASKPASS").envs([
        ("GIT_TERMINAL_PROMPT", "0"),
        ("GCM_INTERACTIVE", "never"),
        ("SSH_ASKPASS_REQUIRE", "never"),
    ]);
    // OpenSSH prompts on the terminal whatever git was told, unless it is in batch mode.
    let ssh = std::env::var("GIT_SSH_COMMAND").ok().or_else(|| setting(folder, "core.sshCommand"));
    let ssh = ssh.or_else(|| std::env::var_os("GIT_SSH").is_none().then(|| "ssh".to_owned()));
    if let Some(ssh) = ssh
        && ssh.split(' ').next().is_some_and(|program| program.ends_with("ssh"))
    {
        command.env("GIT_SSH_COMMAND", format!("{ssh} -o BatchMode=yes"));
    }
    command
}

fn base(folder: &Path) -> Command {
    let mut command = Command::new("git");
    command.current_dir(folder).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    // A git hook inherits these, and they would make `folder` look like the repository's root.
    command.env_remove("GIT_DIR").env_remove("GIT_WORK_TREE").env_remove("GIT_INDEX_FILE");
    command.envs([("GIT_NO_REPLACE_OBJECTS", "1"), ("GIT_OPTIONAL_LOCKS", "0"), ("LC_ALL", "C")]);
    // In a container job, the runner's checkout belongs to another user.
    if std::env::var_os("GITHUB_ACTIONS").is_some_and(|value| value == "true")
        && let Some(root) = files::repository_around(folder)
    {
        command.arg("-c").arg(format!("safe.directory={}", root.display()));
    }
    command
}

/// Runs git and returns what it printed, without the final newline.
pub fn text(command: &mut Command) -> Result<String, GitError> {
    Ok(String::from_utf8_lossy(&output(command, "")?.stdout).trim_end_matches('\n').to_owned())
}

/// Runs git with `input` on its standard input. A non-zero exit status is an error.
pub fn output(command: &mut Command, input: &str) -> Result<Output, GitError> {
    let mut child = command.stdin(Stdio::piped()).spawn().map_err(GitError::from_spawn)?;
    let pipe = child.stdin.take();
    let output = std::thread::scope(|scope| {
        // Git may answer before it has read everything, so another thread writes. A failed write
        // shows in git's exit status.
        if let Some(mut pipe) = pipe
            && !input.is_empty()
        {
            scope.spawn(move || pipe.write_all(input.as_bytes()));
        }
        child.wait_with_output()
    })?;
    if output.status.success() { Ok(output) } else { Err(GitError::from_stderr(&output.stderr)) }
}

/// Runs git and returns what it printed, but stops it after `limit`.
pub fn text_within(command: &mut Command, limit: Duration) -> Result<String, GitError> {
    // These are files, because a child of git could keep a pipe open after git was stopped.
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    let mut child = command.spawn().map_err(GitError::from_spawn)?;
    let start = Instant::now();
    while child.try_wait()?.is_none() {
        if start.elapsed() > limit {
            child.kill()?;
            child.wait()?;
            return Err(GitError::TimedOut(limit));
        }
        std::thread::sleep(POLL_INTERVAL);
    }
    if child.wait()?.success() {
        Ok(String::from_utf8_lossy(&read_back(stdout)?).into_owned())
    } else {
        Err(GitError::from_stderr(&read_back(stderr)?))
    }
}

fn read_back(mut file: File) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}
