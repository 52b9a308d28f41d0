//! Finds the commit of the default branch that gave a package its version.
//!
//! Clients update a plugin only when its version differs, so nobody has the changes after that.

use std::cell::RefCell;
use std::rc::Rc;

use super::found::changes_since;
use super::history::History;
use super::version_key::VersionKey;
use crate::diagnostic::Result;
use crate::git::{Commit, FirstParentLog, HistoryContent};
use crate::load::Loaded;
use crate::spec::Version;

/// The position of HEAD in the log.
const HEAD: usize = 0;

/// The first-parent history of the default branch.
#[derive(Clone)]
pub struct VersionLog {
    log: Rc<RefCell<FirstParentLog>>,
    branch: String,
}

impl VersionLog {
    /// Returns the history of HEAD. A shallow or partial clone fetches it on the first call.
    pub fn of(history: &mut History, branch: String) -> Result<Self> {
        let open = || {
            let head = history.repository.find("HEAD")?.id;
            let complete = history.repository.with_history(&[&head], HistoryContent::Files)?;
            Ok(Self { log: Rc::new(RefCell::new(FirstParentLog::new(complete, &head)?)), branch })
        };
        history.version_log.get_or_insert_with(open).clone()
    }

    /// Returns the commit to compare the package with, and the words for it.
    ///
    /// If HEAD set the version and the work tree adds nothing, then HEAD is what is being checked,
    /// and its parent is the baseline. Returns `None` if it has no parent.
    pub fn last_release(
        &self,
        history: &mut History,
        loaded: &Loaded,
    ) -> Result<Option<(Commit, String)>> {
        let mut position = self.last_version_change(history, loaded)?;
        if position == HEAD
            && let Some(head) = self.commit(HEAD)
            && let Ok(Some(committed)) = history.at(head)?.package(loaded)
            && committed.version.value == loaded.package.version.value
            && changes_since(&committed, loaded).is_empty()
        {
            position += 1;
        }
        Ok(self.commit(position).map(|commit| {
            let origin = format!("{} at {}", self.branch, commit.id.short());
            (commit, origin)
        }))
    }

    /// Returns the commit that is `position` first parents before HEAD.
    fn commit(&self, position: usize) -> Option<Commit> {
        self.log.borrow().commit(position)
    }

    /// Returns the position of the newest commit whose parent lacks the version that HEAD has.
    fn last_version_change(&self, history: &mut History, loaded: &Loaded) -> Result<usize> {
        // Without a version, a client takes every commit for a release.
        if !loaded.package.is_versioned() {
            return Ok(HEAD);
        }
        let todays_key =
            loaded.input.project().and_then(|it| VersionKey::of(it, &history.repository.root));
        let Some((mut key, version)) = self.read(history, loaded, todays_key, HEAD)? else {
            return Ok(HEAD);
        };
        let mut position = HEAD;
        loop {
            position = self.log.borrow_mut().next_change(&key.file, position)?;
            match self.read(history, loaded, Some(key), position + 1)? {
                Some((earlier_key, earlier)) if earlier == version => key = earlier_key,
                _ => return Ok(position),
            }
            position += 1;
        }
    }

    /// Reads the package's version in a commit, and says where it is written there.
    ///
    /// It tries `key` first. If nothing is there, the package may have moved or been converted.
    fn read(
        &self,
        history: &mut History,
        loaded: &Loaded,
        key: Option<VersionKey>,
        position: usize,
    ) -> Result<Option<(VersionKey, Version)>> {
        let Some(commit) = self.commit(position) else { return Ok(None) };
        if let Some(key) = key
            && let Some(version) = key.read(history, &commit)
        {
            return Ok(Some((key, version)));
        }
        let past = history.at(commit)?;
        // A commit with an unreadable manifest had no version that a client could load.
        let project = past.project(loaded).ok().flatten();
        Ok(project.and_then(|project| {
            let version = Version::resembling(project.fields.text_of("version")?)?;
            Some((VersionKey::of(&project, past.root())?, version))
        }))
    }
}
