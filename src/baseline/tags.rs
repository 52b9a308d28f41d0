//! Finds the releases of a package that git tags record.
//!
//! A tag's name says which version it probably is, and the manifest at its commit says which it
//! really is. They differ after a mistake, and in a workspace whose tags number another crate.

use std::cmp::Reverse;
use std::rc::Rc;

use super::found::Baseline;
use super::history::History;
use super::other_tags;
use super::version_key::VersionKey;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::git::{Tag, Tags};
use crate::load::Loaded;
use crate::policy::choose_baseline;
use crate::spec::{ReleaseTag, Version};

/// A tag whose name has the form of a release of the package.
struct CandidateTag {
    name: String,
    tag: Tag,
    /// What the name says.
    claim: ReleaseTag,
    /// The package's version at this tag, once that has been read.
    actual: Option<Version>,
    /// The package at this tag, once it has been built.
    baseline: Option<Baseline>,
}

impl CandidateTag {
    fn version(&self) -> &Version {
        self.actual.as_ref().unwrap_or(&self.claim.version)
    }

    fn is_misnamed(&self) -> bool {
        *self.version() != self.claim.version
    }

    /// Orders the tags of one version, with the best last. Among misnamed tags the earliest is
    /// best, since that is where the version was first released.
    fn rank(&self) -> (bool, bool, Reverse<&Version>) {
        (!self.is_misnamed(), self.claim.names_package, Reverse(&self.claim.version))
    }
}

/// Which release to look for.
#[derive(Clone, Copy)]
enum Wanted<'a> {
    Exactly(&'a Version),
    BaselineFor(&'a Version),
}

pub struct TaggedReleases<'a> {
    loaded: &'a Loaded,
    /// Whether HEAD is being released, so that its own tag is not its baseline.
    is_releasing: bool,
    candidates: Vec<CandidateTag>,
    /// The clone's tags, and then those of each remote that was asked.
    listings: Vec<Rc<Tags>>,
    asked_remotes: usize,
    has_tags_with_id: bool,
}

impl<'a> TaggedReleases<'a> {
    pub fn open(history: &mut History, loaded: &'a Loaded, is_releasing: bool) -> Result<Self> {
        let mut releases = Self {
            loaded,
            is_releasing,
            candidates: Vec::new(),
            listings: Vec::new(),
            asked_remotes: 0,
            has_tags_with_id: false,
        };
        let tags = history.local_tags()?;
        releases.add(history, tags);
        if history.repository.is_shallow
            && !releases.ask_next_remote(history)?
            && releases.candidates.is_empty()
        {
            let message =
                "this clone is shallow and has no remote, so it may lack the release tags";
            return Err(Diagnostic::new(Code::BaselineUnavailable, message)
                .help("use a full clone, or add its remote"));
        }
        Ok(releases)
    }

    /// Finds the release that `version` is compared with. Returns `None` if no tag is a release.
    pub fn baseline_for(
        &mut self,
        history: &mut History,
        version: &Version,
    ) -> Result<Option<Baseline>> {
        self.search(history, Wanted::BaselineFor(version))
    }

    /// Finds the release of this version, and fails if there is none.
    pub fn exactly(&mut self, history: &mut History, version: &Version) -> Result<Baseline> {
        self.search(history, Wanted::Exactly(version))?.ok_or_else(|| {
            let id = &self.loaded.package.id;
            let example = self.loaded.settings.tag.example(id, version);
            Diagnostic::new(
                Code::BaselineUnavailable,
                format!("no tag is a release of {id} {version}"),
            )
            .help(format!("tag that release as `{example}`"))
        })
    }

    /// Fails if a tag of another form shows that the package has been released before.
    pub fn confirm_first_release(&self, history: &mut History) -> Result<()> {
        let mut tags = Tags::new();
        tags.extend(self.listings.iter().flat_map(|listing| Tags::clone(listing)));
        if self.is_releasing {
            tags.retain(|_, tag| history.head.as_ref() != Some(&tag.target));
        }
        other_tags::rule_out(history, self.loaded, &tags)
    }

    /// Chooses again after each thing that it learns, until the best tag has been built.
    fn search(&mut self, history: &mut History, wanted: Wanted<'_>) -> Result<Option<Baseline>> {
        loop {
            let (Wanted::Exactly(version) | Wanted::BaselineFor(version)) = wanted;
            let chosen = match wanted {
                Wanted::Exactly(_) => Some(version.clone()),
                Wanted::BaselineFor(_) => self.choose(history, version)?,
            };
            let best = (self.candidates.iter().enumerate())
                .filter(|(_, candidate)| Some(candidate.version()) == chosen.as_ref())
                .max_by_key(|(_, candidate)| candidate.rank());
            let Some((index, best)) = best else {
                if self.ask_next_remote(history)? {
                    continue;
                }
                return Ok(None);
            };
            let unread = self.candidates.iter().rposition(|candidate| candidate.actual.is_none());
            if best.version() < version && self.asked_remotes == 0 {
                // The remote may have a release between the two.
                self.ask_next_remote(history)?;
            } else if best.actual.is_none() {
                self.read_version(history, index)?;
            } else if let Some(unread) = unread
                && best.is_misnamed()
            {
                // This tag's name disagrees with its manifest, so read them all before choosing.
                self.read_version(history, unread)?;
            } else if best.baseline.is_none() {
                self.build(history, index)?;
            } else {
                return Ok(best.baseline.clone());
            }
        }
    }

    /// Chooses the version to compare with. A higher release in the history of HEAD comes first,
    /// because then the version has decreased. A higher one elsewhere is on another branch.
    fn choose(&self, history: &mut History, version: &Version) -> Result<Option<Version>> {
        let mut overtaken = None;
        for candidate in &self.candidates {
            let released = candidate.version();
            // A pre-release can be abandoned, and an archive has nothing to do with HEAD.
            let counts = (version.is_prerelease() || !released.is_prerelease())
                && (candidate.claim.names_package || !self.has_tags_with_id)
                && self.loaded.input.project().is_some();
            if counts && released > version && history.is_behind_head(&candidate.tag.target)? {
                overtaken = overtaken.max(Some(released));
            }
        }
        let releases = self.candidates.iter().map(CandidateTag::version);
        Ok(overtaken.or_else(|| choose_baseline(version, releases)).cloned())
    }

    /// Reads the package's version at a tag, and drops the tag if it is no release of the package.
    fn read_version(&mut self, history: &mut History, index: usize) -> Result<()> {
        let candidate = &mut self.candidates[index];
        let commit = history.at_tag(&candidate.name, &candidate.tag)?.commit().clone();
        // A bare tag may be the repository's or another package's. For a plugin, or a package that
        // has tags with its id, it counts only if it names the version that the package had.
        let is_plugin = super::is_plugin(&self.loaded.input);
        let must_agree = !candidate.claim.names_package && (is_plugin || self.has_tags_with_id);
        // Every plugin of a marketplace looks at every bare tag, so that has to be quick.
        if is_plugin
            && must_agree
            && let Some(project) = self.loaded.input.project()
        {
            let key = VersionKey::of(project, &history.repository.root);
            candidate.actual = key.and_then(|key| key.read(history, &commit));
        }
        if candidate.actual.is_none() {
            let (version, origin) =
                (history.at(commit)?.version(self.loaded), format!("tag {}", candidate.name));
            candidate.actual = version.map_err(|problem| Baseline::unusable(&origin, problem))?;
        }
        let is_anothers = must_agree && candidate.is_misnamed();
        if candidate.actual.is_none() || is_anothers {
            self.candidates.swap_remove(index);
        }
        Ok(())
    }

    /// Builds the package at a tag, and drops the tag if there was only a crate of that name.
    fn build(&mut self, history: &mut History, index: usize) -> Result<()> {
        let candidate = &mut self.candidates[index];
        let package = history.at_tag(&candidate.name, &candidate.tag)?.package(self.loaded);
        let origin = format!("tag {}", candidate.name);
        match package.map_err(|problem| Baseline::unusable(&origin, problem))? {
            Some(package) => candidate.baseline = Some(Baseline { package, origin }),
            None => drop(self.candidates.swap_remove(index)),
        }
        Ok(())
    }

    /// Adds the tags of the next remote, and returns whether there was a remote left to ask.
    ///
    /// A remote that does not answer is an error only if the clone is known to lack tags.
    fn ask_next_remote(&mut self, history: &mut History) -> Result<bool> {
        let remotes = history.remotes()?;
        self.asked_remotes += 1;
        let Some(remote) = remotes.get(self.asked_remotes - 1) else { return Ok(false) };
        match history.remote_tags(remote) {
            Ok(tags) => self.add(history, tags),
            Err(mut problem)
                if history.repository.is_shallow
                    || self.candidates.is_empty() && history.skips_tags_of(remote) =>
            {
                problem.message =
                    format!("this clone may lack the baseline, and {}", problem.message);
                return Err(problem);
            }
            Err(problem) => history.warn_of_remote(remote, &problem),
        }
        Ok(true)
    }

    /// Makes candidates of the tags that have the right form. They replace any of the same name.
    fn add(&mut self, history: &History, tags: Rc<Tags>) {
        let Loaded { package, settings, .. } = self.loaded;
        let matcher = settings.tag.matcher(&package.id);
        self.candidates.retain(|known| !tags.contains_key(&known.name));
        for (name, tag) in tags.iter() {
            let Some(claim) = matcher.read(name) else { continue };
            self.has_tags_with_id |= claim.names_package;
            let is_being_released = self.is_releasing
                && claim.version == package.version.value
                && history.head.as_ref() == Some(&tag.target);
            if !is_being_released {
                let (name, tag) = (name.clone(), tag.clone());
                self.candidates.push(CandidateTag {
                    name,
                    tag,
                    claim,
                    actual: None,
                    baseline: None,
                });
            }
        }
        self.listings.push(tags);
    }
}
