//! Chosen parts of a commit, written to a scratch folder as a checkout would show them.
//!
//! Symlinks are followed inside the commit and written as copies, so that nothing in an old commit
//! can lead outside the scratch folder, and systems without symlinks get the same files.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::index::EntryKind;
use super::objects::Objects;
use super::{Commit, ObjectId, Repository, output, text, unavailable};
use crate::diagnostic::{Diagnostic, IoContext, Result};
use crate::files::{self, ScratchFolder};
use crate::spec::limits;

#[derive(Clone)]
struct TreeEntry {
    kind: EntryKind,
    id: ObjectId,
    /// Which of `stores` has it.
    store: usize,
}

pub struct Snapshot {
    repository: Repository,
    scratch: ScratchFolder,
    /// The repository's objects, and then those of each submodule that was entered.
    stores: Vec<Objects>,
    entries: BTreeMap<String, TreeEntry>,
    written: BTreeMap<String, ObjectId>,
    /// What could not be written, which matters only if it would have been packed.
    gaps: BTreeMap<PathBuf, Diagnostic>,
}

impl Snapshot {
    pub fn of(commit: &Commit) -> Result<Self> {
        let mut snapshot = Self {
            repository: Repository { scratch: None, ..commit.repository.clone() },
            scratch: ScratchFolder::new()?,
            stores: Vec::new(),
            entries: BTreeMap::new(),
            written: BTreeMap::new(),
            gaps: BTreeMap::new(),
        };
        snapshot.mount(&commit.repository, &commit.id, "")?;
        Ok(snapshot)
    }

    pub fn root(&self) -> &Path {
        &self.scratch.path
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.keys().map(String::as_str)
    }

    /// Writes the file or folder `name`, if the commit has it.
    pub fn write(&mut self, name: &str) -> Result<()> {
        self.copy(name, name, &mut Vec::new())
    }

    /// The names directly in `folder`, which may be a link.
    pub fn list(&mut self, folder: &str) -> Result<Vec<String>> {
        let prefix = as_prefix(&self.resolve(folder)?);
        let names =
            self.below(&prefix).filter_map(|(name, _)| name[prefix.len()..].split('/').next());
        let mut names: Vec<String> = names.map(str::to_owned).collect();
        names.dedup();
        Ok(names)
    }

    /// Why the file at `path` is not there, if it should have been.
    pub fn gap(&self, path: &Path) -> Option<&Diagnostic> {
        self.gaps.get(path)
    }

    /// Attributes such as `eol` and `filter` make a checkout differ from what is stored. So where
    /// git would store today's file as the very same blob, today's bytes are the baseline's too.
    pub fn adopt_checked_out(&self, today: impl Fn(&str) -> PathBuf) -> Result<()> {
        let suspects = self.written.iter().filter_map(|(name, id)| {
            let (copy, current) = (self.root().join(name), today(name));
            let relative = files::inside(&self.repository.root, &current)
                .filter(|name| !name.contains('\n') && !name.starts_with('"'))?;
            files::differ(&copy, &current).ok()?.then_some((copy, relative, id))
        });
        let suspects: Vec<_> = suspects.collect();
        if suspects.is_empty() {
            return Ok(());
        }
        let paths =
            suspects.iter().fold(String::new(), |paths, (_, relative, _)| paths + relative + "\n");
        let mut command = self.repository.git();
        // Git maps a file whole to hash it, unless it counts as big.
        command.args([
            "-c",
            "core.safecrlf=false",
            "-c",
            "core.bigFileThreshold=16m",
            "hash-object",
            "--stdin-paths",
        ]);
        let stored = String::from_utf8_lossy(&output(&mut command, &paths)?.stdout).into_owned();
        for ((copy, relative, id), stored) in suspects.iter().zip(stored.lines()) {
            if id.0 == stored {
                fs::copy(self.repository.root.join(relative), copy)
                    .while_trying_to("write", copy)?;
            }
        }
        Ok(())
    }

    fn mount(&mut self, repository: &Repository, commit: &ObjectId, prefix: &str) -> Result<()> {
        let listing =
            text(repository.git().args(["ls-tree", "-r", "-z", "--full-tree", &commit.0]))?;
        let store = self.stores.len();
        self.stores.push(Objects::open(repository)?);
        let is_plain = |part: &str| {
            !matches!(part, "" | "." | "..") && (cfg!(unix) || !part.contains(['\\', ':']))
        };
        let entry = |line: &str| {
            let (details, name) =
                line.split_once('\t').filter(|(_, name)| name.split('/').all(is_plain))?;
            let kind = EntryKind::of_mode(details);
            Some((
                format!("{prefix}{name}"),
                TreeEntry { kind, id: ObjectId::parse(details.rsplit(' ').next()?)?, store },
            ))
        };
        self.entries.extend(listing.split('\0').filter_map(entry));
        Ok(())
    }

    fn below<'a>(&'a self, prefix: &'a str) -> impl Iterator<Item = (&'a String, &'a TreeEntry)> {
        self.entries
            .range(prefix.to_owned()..)
            .take_while(move |(name, _)| name.starts_with(prefix))
    }

    /// `name` with every link on the way followed, and every submodule on the way entered.
    fn resolve(&mut self, name: &str) -> Result<String> {
        let broken = || unavailable(format!("the symlink `{name}` leads nowhere in that commit"));
        let mut pending: Vec<String> = name.rsplit('/').map(str::to_owned).collect();
        let (mut parts, mut hops) = (Vec::<String>::new(), 0);
        while let Some(part) = pending.pop() {
            match part.as_str() {
                "" | "." => continue,
                ".." => {
                    parts.pop().ok_or_else(broken)?;
                    continue;
                }
                _ => parts.push(part),
            }
            let so_far = parts.join("/");
            match self.entries.get(&so_far).cloned() {
                Some(TreeEntry { kind: EntryKind::Submodule, id, .. }) => {
                    self.enter_submodule(&so_far, &id)?;
                }
                Some(TreeEntry { kind: EntryKind::Link, id, store }) => {
                    let mut target = Vec::new();
                    self.stores[store].copy(&id, &mut target)?;
                    hops += 1;
                    if hops > 40 || target.starts_with(b"/") {
                        return Err(broken());
                    }
                    parts.pop();
                    pending.extend(String::from_utf8_lossy(&target).rsplit('/').map(str::to_owned));
                }
                _ => {}
            }
        }
        let resolved = parts.join("/");
        let exists = self.entries.contains_key(&resolved)
            || self.below(&as_prefix(&resolved)).next().is_some();
        if exists || hops == 0 { Ok(resolved) } else { Err(broken()) }
    }

    fn enter_submodule(&mut self, name: &str, commit: &ObjectId) -> Result<()> {
        let submodule =
            Repository { root: self.repository.root.join(name), ..self.repository.clone() };
        self.mount(&submodule, commit, &as_prefix(name)).map_err(|_| {
            unavailable(format!("the submodule `{name}` lacks the commit {commit}"))
                .help("run `git submodule update --init`, and `git fetch` inside the submodule")
        })?;
        self.entries.remove(name);
        Ok(())
    }

    /// `open` holds the folders that are being copied, so that a link back to one is noticed.
    fn copy(&mut self, source: &str, name: &str, open: &mut Vec<String>) -> Result<()> {
        let source = match self.resolve(source) {
            Ok(source)
                if open.len() < 40
                    && !open.iter().any(|folder| folder.starts_with(&as_prefix(&source))) =>
            {
                source
            }
            Ok(_) => {
                return self.leave_gap(
                    name,
                    unavailable(format!("the symlink `{name}` loops in that commit")),
                );
            }
            Err(problem) => return self.leave_gap(name, problem),
        };
        if let Some(entry) = self.entries.get(&source).cloned() {
            return self.write_file(name, &entry);
        }
        let prefix = as_prefix(&source);
        let inside: Vec<_> =
            self.below(&prefix).map(|(name, entry)| (name.clone(), entry.clone())).collect();
        open.push(prefix.clone());
        for (source, entry) in inside {
            let name = format!("{}{}", as_prefix(name), &source[prefix.len()..]);
            match entry.kind {
                EntryKind::File => self.write_file(&name, &entry)?,
                EntryKind::Link | EntryKind::Submodule => self.copy(&source, &name, open)?,
            }
        }
        open.pop();
        Ok(())
    }

    fn write_file(&mut self, name: &str, entry: &TreeEntry) -> Result<()> {
        if self.written.insert(name.to_owned(), entry.id.clone()).is_some() {
            return Ok(());
        }
        let path = self.make_room(name)?;
        let mut file = File::create_new(&path).while_trying_to("create", &path)?;
        self.stores[entry.store].copy(&entry.id, &mut file)
    }

    /// Stands a dangling link in its place, which the walk refuses unless it skips that name.
    fn leave_gap(&mut self, name: &str, problem: Diagnostic) -> Result<()> {
        let path = self.make_room(name)?;
        #[cfg(unix)]
        let is_marked =
            path.is_symlink() || std::os::unix::fs::symlink(files::random_name(), &path).is_ok();
        #[cfg(not(unix))]
        let is_marked = false;
        if !is_marked {
            return Err(problem);
        }
        self.gaps.insert(path, problem);
        Ok(())
    }

    fn make_room(&self, name: &str) -> Result<PathBuf> {
        limits::check_entries(self.written.len() + self.gaps.len())?;
        let path = self.root().join(name);
        let folder = path.parent().unwrap_or(&path);
        fs::create_dir_all(folder).while_trying_to("create", folder)?;
        Ok(path)
    }
}

fn as_prefix(folder: &str) -> String {
    if folder.is_empty() { String::new() } else { format!("{folder}/") }
}
