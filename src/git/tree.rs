//! Looks at the files of a commit as a checkout would show them, without writing any.
//!
//! Symlinks are followed inside the commit, and submodules are entered.

use std::io::Write;
use std::rc::Rc;

use super::objects::Mode;
use super::{Commit, ObjectId, Repository, failure, text};
use crate::diagnostic::Result;
use crate::spec::limits;

/// How many symlinks one path may go through. It is the limit that Linux has.
const MAX_LINKS: usize = 40;
/// How deep folders may be nested.
const MAX_DEPTH: usize = 256;

/// A file or a folder of a commit.
#[derive(Clone)]
pub struct CommitEntry {
    /// Its path from the repository's root, with no symlink in it.
    path: String,
    pub id: ObjectId,
    pub is_folder: bool,
    /// The repository that holds it, which differs inside a submodule.
    repository: Rc<Repository>,
}

impl CommitEntry {
    /// Copies a file's content to `output`.
    pub fn copy_to(&self, output: &mut dyn Write) -> Result<()> {
        self.repository.copy_blob(&self.id, output)
    }

    /// Reads a file's content.
    pub fn read(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.copy_to(&mut bytes).map(|()| bytes)
    }

    fn child(&self, name: &str, mode: Mode, id: &ObjectId) -> Self {
        Self {
            path: join(&self.path, name),
            id: id.clone(),
            is_folder: mode == Mode::Folder,
            repository: Rc::clone(&self.repository),
        }
    }
}

/// The files that a walk has found. A symlink or submodule that cannot be followed is an error.
pub type FoundFiles = Vec<(String, Result<CommitEntry>)>;

#[derive(Default)]
struct TreeWalk {
    found: FoundFiles,
    /// The folders that the walk is inside, so that a symlink back to one is noticed.
    open: Vec<String>,
    /// How many names were reached through symlinks, which can multiply them without bound.
    linked: usize,
}

impl Commit {
    /// Finds the file or folder at `path`. Fails if a symlink or submodule on the way is broken.
    pub fn entry(&self, path: &str) -> Result<Option<CommitEntry>> {
        let broken = || failure(format!("the symlink `{path}` leads nowhere in that commit"));
        let mut pending: Vec<String> = path.rsplit('/').map(str::to_owned).collect();
        let (mut current, mut above, mut links) = (self.root(String::new()), Vec::new(), 0);
        while let Some(name) = pending.pop() {
            match name.as_str() {
                "" | "." => continue,
                ".." => {
                    current = above.pop().ok_or_else(broken)?;
                    continue;
                }
                _ => {}
            }
            let tree = current.is_folder.then(|| current.repository.tree_object(&current.id));
            let Some((mode, id)) = tree.transpose()?.and_then(|tree| tree.get(&name).cloned())
            else {
                return if links == 0 { Ok(None) } else { Err(broken()) };
            };
            let child = current.child(&name, mode, &id);
            let child = match mode {
                Mode::File | Mode::Folder => child,
                Mode::Submodule => self.submodule(&child.path, &id)?.root(child.path),
                Mode::Link => {
                    let target = child.read()?;
                    links += 1;
                    if links > MAX_LINKS || target.starts_with(b"/") {
                        return Err(broken());
                    }
                    pending.extend(String::from_utf8_lossy(&target).rsplit('/').map(str::to_owned));
                    continue;
                }
            };
            above.push(std::mem::replace(&mut current, child));
        }
        Ok(Some(current))
    }

    /// Lists the names directly in `folder`. The list is empty if there is no such folder.
    pub fn names_in(&self, folder: &str) -> Result<Vec<String>> {
        match self.entry(folder)? {
            Some(entry) if entry.is_folder => {
                Ok(entry.repository.tree_object(&entry.id)?.keys().cloned().collect())
            }
            _ => Ok(Vec::new()),
        }
    }

    /// Lists the path of every file in the commit. Symlinks and submodules are not followed.
    pub fn all_paths(&self) -> Result<Vec<String>> {
        let mut command = self.repository.git();
        command.args(["ls-tree", "-r", "-z", "--name-only", "--full-tree", &self.id.0]);
        Ok(text(&mut command)?.split_terminator('\0').map(str::to_owned).collect())
    }

    /// Finds the file at `path`, or every file below it if it is a folder.
    pub fn files_at(&self, path: &str) -> Result<FoundFiles> {
        let mut walk = TreeWalk::default();
        self.follow(path, path.to_owned(), &mut walk)?;
        Ok(walk.found)
    }

    /// Looks `source` up, and adds what is there to the walk under the name `path`.
    fn follow(&self, source: &str, path: String, walk: &mut TreeWalk) -> Result<()> {
        let is_around = |folder: &str, inner: &String| {
            folder.is_empty() || format!("{inner}/").starts_with(&format!("{folder}/"))
        };
        let problem = match self.entry(source) {
            Ok(None) => return Ok(()),
            Ok(Some(entry)) if !walk.open.iter().any(|open| is_around(&entry.path, open)) => {
                return self.visit(entry, path, walk);
            }
            Ok(Some(_)) => failure(format!("the symlink `{path}` loops in that commit")),
            Err(problem) => problem,
        };
        walk.found.push((path, Err(problem)));
        Ok(())
    }

    fn visit(&self, entry: CommitEntry, path: String, walk: &mut TreeWalk) -> Result<()> {
        if entry.path != path {
            walk.linked += 1;
            limits::check_entries(walk.linked)?;
        }
        if !entry.is_folder {
            walk.found.push((path, Ok(entry)));
            return Ok(());
        }
        if walk.open.len() > MAX_DEPTH {
            return Err(failure(format!("folders are nested more than {MAX_DEPTH} deep")));
        }
        walk.open.push(entry.path.clone());
        for (name, (mode, id)) in entry.repository.tree_object(&entry.id)?.iter() {
            let (child, path) = (entry.child(name, *mode, id), join(&path, name));
            match mode {
                Mode::File | Mode::Folder => self.visit(child, path, walk)?,
                Mode::Link | Mode::Submodule => self.follow(&child.path, path, walk)?,
            }
        }
        walk.open.pop();
        Ok(())
    }

    /// The top folder of this commit, which is at `path` in the outermost repository.
    fn root(&self, path: String) -> CommitEntry {
        let repository = Rc::clone(&self.repository);
        CommitEntry { path, id: self.id.clone(), is_folder: true, repository }
    }

    /// Finds a commit of the submodule that is checked out at `path`, and fetches it if need be.
    fn submodule(&self, path: &str, id: &ObjectId) -> Result<Commit> {
        let find = || {
            let lacks = format!("the submodule `{path}` lacks the commit {id}");
            let folder = self.repository.root.join(path);
            if !folder.join(".git").exists() {
                return Err(failure(format!("{lacks}, because it is not checked out"))
                    .help("run `git submodule update --init --recursive`"));
            }
            Repository::around(&folder)?.commit_by_id(id).map_err(|problem| {
                failure(format!("{lacks}: {}", problem.message))
                    .help(format!("run `git fetch origin {id}` inside the submodule"))
            })
        };
        self.repository.submodules.borrow_mut().entry(id.clone()).or_insert_with(find).clone()
    }
}

fn join(folder: &str, name: &str) -> String {
    if folder.is_empty() { name.to_owned() } else { format!("{folder}/{name}") }
}
