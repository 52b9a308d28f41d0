//! The project that packages are installed into: its root, its stored files and its platforms.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::stored::{Config, LocalPackage, LocalState, Lock, LockedPackage};
use crate::clients::project::{self as layout, PlatformLayout, ProjectPath, ProjectView};
use crate::clients::{CLIENTS, Client};
use crate::diagnostic::{Code, Diagnostic, FileName, IoContext, Result};
use crate::document::SourceFile;
use crate::files::journal::{self, JournalPath};
use crate::files::{self, FolderLock};
use crate::report::Report;
use crate::spec::{Digest, Moniker, Rid};
use crate::text::{encoding, words};

/// Keeps the private folder out of git.
pub const IGNORE_FILE: &str = ".aipkg/.gitignore";
/// A lock file lists every installed file, so it can be larger than other configuration.
const MAX_STORED_SIZE: usize = 64 << 20;

/// A project, locked against other runs, with its files as they were when it was opened.
pub struct ProjectFolder {
    pub root: PathBuf,
    pub config: Option<Config>,
    pub lock: Option<Lock>,
    pub local: LocalState,
    /// `None` on a machine for which the specification has no folder of tools.
    pub rid: Option<Rid>,
    _lock: FolderLock,
}

impl ProjectFolder {
    /// Opens the project around the current folder, and first undoes a run that was killed.
    pub fn open(report: &mut Report) -> Result<Self> {
        let root = find_root(&files::canonical(Path::new("."))?);
        let lock = FolderLock::acquire(&root, || {
            report.status("Waiting", "for another run in this project to finish");
        })?;
        if journal::is_interrupted(&root) {
            journal::recover(&root, |path| check_journal_path(&root, path))?;
            report.status("Recovered", "from an interrupted run");
        }
        let read = |name| read_stored(&root, name);
        Ok(Self {
            config: read(Config::FILE)?.map(Config::parse).transpose()?,
            lock: read(Lock::FILE)?.map(|source| Lock::parse(&source)).transpose()?,
            local: read(LocalState::FILE)?
                .map(|it| LocalState::parse(&it))
                .transpose()?
                .unwrap_or_default(),
            rid: detect_rid(),
            root,
            _lock: lock,
        })
    }

    /// The error for a command that needs a configuration.
    pub fn has_no_config() -> Diagnostic {
        Diagnostic::usage(format!("there is no {} in this folder or above it", Config::FILE))
            .help("start with `cargo aipkg install ID`")
    }

    /// This machine's record of a package, if it was installed here as the lock file has it.
    pub fn installed_as(&self, locked: &LockedPackage) -> Option<&LocalPackage> {
        self.local.packages.get(&locked.id).filter(|local| {
            (&local.version, &local.content_hash, &local.platforms)
                == (&locked.resolved, &locked.content_hash, &locked.platforms)
                && local.installed_for == self.setting(&locked.platforms)
        })
    }

    /// Describes all that installed files depend on besides the package: the kind of machine, the
    /// project's path, and where its clients look. When it changes, `restore` installs again.
    pub fn setting(&self, platforms: &[Moniker]) -> String {
        let layouts = PlatformLayout::of_all(platforms, self);
        let places = layouts.iter().flat_map(|layout| {
            let own = layout.locations.iter().map(|it| it.file().unwrap_or(it.path()));
            own.chain(layout.also_reads.iter().copied())
        });
        let places = Digest::of(words::join(places, " ").as_bytes());
        format!("{} {} {places}", self.rid.unwrap_or(Rid::Any), self.root.display())
    }

    /// Returns the configured and the `added` platforms. With none, it looks at the project.
    pub fn platforms(
        &self,
        added: &[Moniker],
        home_default: impl FnOnce() -> Result<Option<Moniker>>,
    ) -> Result<Vec<Moniker>> {
        let mut platforms = self.config.as_ref().map(Config::platforms).unwrap_or_default();
        platforms.extend_from_slice(added);
        if platforms.is_empty() {
            platforms = self.lock.as_ref().map(Lock::platforms).unwrap_or_default();
        }
        if platforms.is_empty() {
            platforms = layout::detect(self);
        }
        if platforms.is_empty() {
            platforms.extend(home_default()?);
        }
        if platforms.is_empty() {
            return Err(Diagnostic::usage(
                "this project shows no sign of which AI client it is for",
            )
            .help(format!(
                "pass `--platform` with one or more of {}",
                words::join(choices(), ", ")
            )));
        }
        let mut platforms = platforms.iter().map(installable).collect::<Result<Vec<_>>>()?;
        platforms.sort();
        platforms.dedup();
        Ok(platforms)
    }
}

impl ProjectView for ProjectFolder {
    fn exists(&self, path: &str) -> bool {
        self.root.join(path).exists()
    }

    fn is_link(&self, path: &str) -> bool {
        self.root.join(path).is_symlink()
    }

    fn text(&self, path: &str) -> String {
        encoding::decode_lossy(&files::read(&self.root.join(path)).unwrap_or_default())
    }
}

/// The nearest folder with a configuration, within the git repository. Else the current one.
fn find_root(current: &Path) -> PathBuf {
    for folder in current.ancestors() {
        if folder.join(Config::FILE).symlink_metadata().is_ok() {
            return folder.to_owned();
        }
        if folder.join(".git").exists() {
            break;
        }
    }
    current.to_owned()
}

fn choices() -> impl Iterator<Item = Moniker> {
    let others =
        Moniker::built_in().filter(|it| !CLIENTS.iter().any(|client| client.platform() == *it));
    CLIENTS.iter().map(|client| client.platform()).chain(others.filter(layout::is_installable))
}

/// Checks a platform. The name of a group with one client, such as `gemini`, means that client.
fn installable(platform: &Moniker) -> Result<Moniker> {
    let message = match Client::of(platform) {
        _ if layout::is_installable(platform) => return Ok(platform.clone()),
        Some(client) => return Ok(client.platform()),
        None if platform.is_group() => format!("`{platform}` is a group of platforms"),
        None if platform.is_known() => format!("{platform} keeps its files outside the project"),
        None => format!("it is not known where `{platform}` keeps its files"),
    };
    let problem = Diagnostic::new(Code::PlatformUnsupported, message);
    Err(if platform.is_known() {
        problem.help(format!("choose from {}", words::join(choices(), ", ")))
    } else {
        problem.suggest(platform.as_str(), choices().map(|it| it.to_string()))
    })
}

fn detect_rid() -> Option<Rid> {
    /// A program names its loader within this many bytes.
    const START: usize = 4096;
    let start_of = |path| files::read_up_to(&mut files::open(Path::new(path)).ok()?, START, 0).ok();
    let programs: Vec<_> = ["/bin/sh", "/usr/bin/env"].into_iter().filter_map(start_of).collect();
    Rid::of_machine(std::env::consts::OS, std::env::consts::ARCH, &programs)
}

/// Fails if a path, or a folder on the way to it, is a symlink.
pub fn refuse_links(root: &Path, path: &str) -> Result<()> {
    match journal::parent_folders(path).chain([path]).find(|part| root.join(part).is_symlink()) {
        None => Ok(()),
        Some(link) => {
            let message = format!("{link} is a symlink, and nothing is written through one");
            Err(Diagnostic::new(Code::InstallConflict, message)
                .help("put a real file or folder in its place; `--force` does not change this"))
        }
    }
}

/// Reads a text file of the project. Returns `None` if it does not exist.
pub fn read_stored(root: &Path, name: &str) -> Result<Option<Arc<SourceFile>>> {
    refuse_links(root, name)?;
    let path = root.join(name);
    if !path.exists() {
        return Ok(None);
    }
    let bytes = files::read_up_to(&mut files::open(&path)?, MAX_STORED_SIZE + 1, 0)
        .while_trying_to("read", &path)?;
    if bytes.len() > MAX_STORED_SIZE {
        return Err(Diagnostic::io("read", &path, &"it is over 64 MiB"));
    }
    let source = SourceFile::decode(FileName::Disk(path), &bytes);
    source.map(Some).map_err(|problem| problem.recode(Code::ProjectFileInvalid))
}

fn check_journal_path(root: &Path, path: JournalPath<'_>) -> Result<()> {
    let (JournalPath::File(text) | JournalPath::Folder(text)) = path;
    match path {
        JournalPath::Folder(_) if ProjectPath::is_folder(text) => {}
        JournalPath::File(Config::FILE | Lock::FILE | LocalState::FILE | IGNORE_FILE) => {}
        _ => drop(ProjectPath::of_config(text).or_else(|_| ProjectPath::of_file(text))?),
    }
    refuse_links(root, text)
}
