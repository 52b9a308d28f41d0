//! The releases of a package that git tags record.
//!
//! A tag's name says which version it is likely to be, and the manifest at its commit says which it
//! is. They differ after a slip, and in a workspace whose tags number another crate.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::found::Baseline;
use super::history;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::git::{Repository, Tag, Tags};
use crate::policy::choose_baseline;
use crate::project::Project;
use crate::spec::{PackageId, ReleaseTag, TagPattern, Version};

struct Candidate {
    name: String,
    tag: Tag,
    claim: ReleaseTag,
    /// The package's version at this tag, once that has been read.
    actual: Option<Version>,
}

impl Candidate {
    fn version(&self) -> &Version {
        self.actual.as_ref().unwrap_or(&self.claim.version)
    }

    fn is_misnamed(&self) -> bool {
        *self.version() != self.claim.version
    }

    /// Among the tags of one version. Of misnamed ones, the earliest is where it was released.
    fn rank(&self) -> (bool, bool, Reverse<&Version>) {
        (!self.is_misnamed(), self.claim.names_package, Reverse(&self.claim.version))
    }
}

pub struct TaggedReleases<'a> {
    repository: Repository,
    id: &'a PackageId,
    pattern: &'a TagPattern,
    project: Option<&'a Project>,
    /// The version whose tag is being released, and so is not its own baseline.
    releasing: Option<&'a Version>,
    candidates: Vec<Candidate>,
    /// By the name of the tag.
    built: BTreeMap<String, Baseline>,
    has_own_tags: bool,
    /// Those that have not been asked yet, the next one last.
    remotes: Option<Vec<String>>,
}

impl<'a> TaggedReleases<'a> {
    pub fn open(
        repository: Repository,
        id: &'a PackageId,
        pattern: &'a TagPattern,
        project: Option<&'a Project>,
        releasing: Option<&'a Version>,
    ) -> Result<Self> {
        let tags = repository.tags()?;
        let mut releases = Self {
            repository,
            id,
            pattern,
            project,
            releasing,
            candidates: Vec::new(),
            built: BTreeMap::new(),
            has_own_tags: false,
            remotes: None,
        };
        releases.learn(tags);
        if releases.repository.is_shallow
            && !releases.ask_next_remote()?
            && releases.candidates.is_empty()
        {
            return Err(Diagnostic::new(
                Code::BaselineUnavailable,
                "this clone is shallow and has no remote, so it may lack the release tags",
            )
            .help("use a full clone, or add its remote"));
        }
        Ok(releases)
    }

    /// Nothing only if no tag, here or on any remote, is a release of this package.
    pub fn baseline_for(&mut self, version: &Version) -> Result<Option<Baseline>> {
        self.search(|candidates| {
            choose_baseline(version, candidates.iter().map(Candidate::version)).cloned()
        })
    }

    pub fn exactly(&mut self, version: &Version) -> Result<Baseline> {
        self.search(|_| Some(version.clone()))?.ok_or_else(|| {
            let example = self.pattern.example(self.id, version);
            Diagnostic::new(
                Code::BaselineUnavailable,
                format!("no tag is a release of {} {version}", self.id),
            )
            .help(format!(
                "tag that release, as `{example}`, or name its commit with `--baseline-rev`"
            ))
        })
    }

    /// Each turn reads a tag or asks a remote, until the best tag for the chosen version is built.
    fn search(
        &mut self,
        choose: impl Fn(&[Candidate]) -> Option<Version>,
    ) -> Result<Option<Baseline>> {
        loop {
            let chosen = choose(&self.candidates);
            let of_chosen = self
                .candidates
                .iter()
                .enumerate()
                .filter(|(_, it)| Some(it.version()) == chosen.as_ref());
            let Some((index, best)) = of_chosen.max_by_key(|(_, it)| it.rank()) else {
                if self.ask_next_remote()? {
                    continue;
                }
                return Ok(None);
            };
            // If one name misleads, any may.
            let unread = self
                .candidates
                .iter()
                .rposition(|it| it.actual.is_none())
                .filter(|_| best.is_misnamed());
            match (unread, self.built.get(&best.name)) {
                (Some(unread), _) => self.read(unread, false)?,
                (None, None) => self.read(index, true)?,
                (None, Some(baseline)) => return Ok(Some(baseline.clone())),
            }
        }
    }

    /// Learns the version at a tag, or else forgets the tag.
    fn read(&mut self, index: usize, builds: bool) -> Result<()> {
        let mut candidate = self.candidates.swap_remove(index);
        let origin = format!("tag {}", candidate.name);
        let unusable = |problem| Baseline::unusable(&origin, problem);
        let commit = self.repository.commit_of_tag(&candidate.name, &candidate.tag)?;
        if !builds {
            candidate.actual =
                history::version_at(&commit, self.id, self.project).map_err(unusable)?;
        } else if let Some(package) =
            history::package_at(&commit, self.id, self.project).map_err(unusable)?
        {
            candidate.actual = Some(package.version.value.clone());
            self.built.insert(candidate.name.clone(), Baseline::new(package, origin));
        } else {
            candidate.actual = None;
        }
        // Where a package has tags of its own, a bare one of another version is another package's.
        let is_foreign =
            self.has_own_tags && !candidate.claim.names_package && candidate.is_misnamed();
        if candidate.actual.is_some() && !is_foreign {
            self.candidates.push(candidate);
        }
        Ok(())
    }

    fn ask_next_remote(&mut self) -> Result<bool> {
        if self.remotes.is_none() {
            self.remotes = Some(self.repository.remotes()?.into_iter().rev().collect());
        }
        let Some(remote) = self.remotes.as_mut().and_then(Vec::pop) else { return Ok(false) };
        let tags = self.repository.remote_tags(&remote)?;
        self.learn(tags);
        Ok(true)
    }

    fn learn(&mut self, tags: Tags) {
        let head = self.releasing.and_then(|_| self.repository.commit("HEAD"));
        self.candidates.retain(|known| !tags.contains_key(&known.name));
        for (name, tag) in tags {
            let Some(claim) = self.pattern.read(&name, self.id) else { continue };
            self.has_own_tags |= claim.names_package;
            self.built.remove(&name);
            if self.releasing != Some(&claim.version) || head.as_ref() != Some(&tag.target) {
                self.candidates.push(Candidate { name, tag, claim, actual: None });
            }
        }
    }
}
