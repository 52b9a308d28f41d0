//! The releases of a package that git tags record.

use std::collections::BTreeMap;

use super::baseline::Baseline;
use super::history;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::git::{Repository, Tag, Tags};
use crate::policy::choose_baseline;
use crate::project::Project;
use crate::spec::{Package, PackageId, TagPattern, Version};

struct Candidate {
    name: String,
    tag: Tag,
    names_package: bool,
}

pub struct TaggedReleases<'a> {
    repository: Repository,
    id: &'a PackageId,
    pattern: &'a TagPattern,
    project: Option<&'a Project>,
    /// The version whose tag is being released, and so is not its own baseline.
    releasing: Option<&'a Version>,
    /// For each version its tags, the one with the best claim last.
    candidates: BTreeMap<Version, Vec<Candidate>>,
    built: BTreeMap<Version, Baseline>,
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
            candidates: BTreeMap::new(),
            built: BTreeMap::new(),
            has_own_tags: false,
            remotes: None,
        };
        releases.learn(tags);
        if releases.repository.is_shallow {
            releases.ask_next_remote()?;
        }
        Ok(releases)
    }

    /// Nothing only if no tag, here or on any remote, is a release of this package.
    pub fn baseline_for(&mut self, version: &Version) -> Result<Option<Baseline>> {
        loop {
            match choose_baseline(version, self.candidates.keys()).cloned() {
                Some(chosen) => {
                    if let Some(baseline) = self.take(&chosen)? {
                        return Ok(Some(baseline));
                    }
                }
                None => {
                    if !self.ask_next_remote()? {
                        return Ok(None);
                    }
                }
            }
        }
    }

    pub fn exactly(&mut self, version: &Version) -> Result<Baseline> {
        loop {
            if let Some(baseline) = self.take(version)? {
                return Ok(baseline);
            }
            if !self.ask_next_remote()? {
                let example = self.pattern.example(self.id, version);
                return Err(Diagnostic::new(
                    Code::BaselineUnavailable,
                    format!("no tag is a release of {} {version}", self.id),
                )
                .help(format!(
                    "tag that release, as `{example}`, or name its commit with `--baseline-rev`"
                )));
            }
        }
    }

    /// The release of this version, if one of its tags is that. The others are forgotten.
    fn take(&mut self, version: &Version) -> Result<Option<Baseline>> {
        if let Some(known) = self.built.get(version) {
            return Ok(Some(known.clone()));
        }
        while let Some(Candidate { name, tag, names_package }) =
            self.candidates.get(version).and_then(|tags| tags.last())
        {
            let origin = format!("tag {name}");
            let commit = self.repository.commit_of_tag(name, tag)?;
            let package = history::package_at(&self.repository, &commit, self.id, self.project);
            // Where a package has tags of its own, a bare one is likely to be about another.
            let counts = |package: &Package| {
                *names_package || !self.has_own_tags || package.version.value == *version
            };
            if let Some(package) =
                package.map_err(|problem| Baseline::unusable(&origin, problem))?.filter(counts)
            {
                let baseline = Baseline::new(package, origin);
                self.built.insert(version.clone(), baseline.clone());
                return Ok(Some(baseline));
            }
            self.candidates.get_mut(version).map(Vec::pop);
        }
        self.candidates.remove(version);
        Ok(None)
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
        for (name, tag) in tags {
            let Some(release) = self.pattern.read(&name, self.id) else { continue };
            self.has_own_tags |= release.names_package;
            if self.releasing == Some(&release.version) && head.as_ref() == Some(&tag.target) {
                continue;
            }
            let tags = self.candidates.entry(release.version).or_default();
            tags.retain(|known| known.name != name);
            tags.push(Candidate { name, tag, names_package: release.names_package });
            tags.sort_by_key(|candidate| candidate.names_package);
        }
    }
}
