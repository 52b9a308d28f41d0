//! Whether a bump is large enough, and which release it is measured from.

use std::cmp::Ordering;

use serde::Serialize;

use super::{Change, Level};
use crate::diagnostic::{Code, Diagnostic};
use crate::document::Located;
use crate::spec::Version;
use crate::text::keyword::keywords;

keywords! {
    /// The lowest level of change that fails while the version is unchanged.
    #[derive(Default)]
    pub enum RequireBump {
        #[default]
        Patch = "patch",
        Minor = "minor",
        Major = "major",
        Never = "never",
    }
}

impl RequireBump {
    fn tolerates(self, required: Level) -> bool {
        match self {
            Self::Patch => required < Level::Patch,
            Self::Minor => required < Level::Minor,
            Self::Major => required < Level::Major,
            Self::Never => true,
        }
    }
}

/// Chooses the release to compare `version` with: itself, or else the highest stable one below
/// it, or else the highest below it. If all are higher it is the highest, and the check fails.
pub fn choose_baseline<'a>(
    version: &Version,
    releases: impl Iterator<Item = &'a Version>,
) -> Option<&'a Version> {
    releases.max_by_key(|release| {
        let is_below = *release < version;
        (*release == version, is_below, is_below && !release.is_prerelease(), *release)
    })
}

#[derive(Clone, Debug, Serialize)]
pub struct Verdict {
    /// The version that was compared with. `None` for a first release.
    pub baseline: Option<Version>,
    /// The level of the largest change.
    pub required: Level,
    /// The level of the bump from the baseline to this version.
    pub actual: Level,
    /// The lowest version that these changes may be released as.
    pub suggested: Version,
    pub changes: Vec<Change>,
    /// Whether the package has no version, so that there is no bump to judge.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub unversioned: bool,
    #[serde(skip)]
    version: Version,
}

impl Verdict {
    pub fn first_release(version: &Version) -> Self {
        let (suggested, version) = (version.clone(), version.clone());
        Self {
            baseline: None,
            required: Level::None,
            actual: Level::None,
            suggested,
            changes: Vec::new(),
            unversioned: false,
            version,
        }
    }

    pub fn new(baseline: &Version, version: &Version, changes: Vec<Change>) -> Self {
        let required = changes.iter().map(|change| change.level).max().unwrap_or(Level::None);
        let mut verdict = Self {
            baseline: Some(baseline.clone()),
            required,
            actual: bump_between(baseline, version),
            suggested: lowest_after(baseline, required, version),
            changes,
            unversioned: false,
            version: version.clone(),
        };
        // A pre-release such as 2.0.0-rc.1 can pass and be below the lowest stable version.
        if verdict.passes(RequireBump::Patch) && *version <= verdict.suggested {
            verdict.suggested = version.clone();
        }
        verdict
    }

    /// Turns this into the verdict for a package with no version, which only lists the changes.
    pub fn without_version(self) -> Self {
        Self { unversioned: true, actual: Level::None, suggested: self.version.clone(), ..self }
    }

    /// Whether the bump is large enough. Any step from a pre-release towards its release is.
    pub fn passes(&self, require: RequireBump) -> bool {
        match &self.baseline {
            None => true,
            Some(_) if self.unversioned => true,
            Some(baseline) if self.version < *baseline => false,
            Some(baseline) if self.version == *baseline => require.tolerates(self.required),
            Some(baseline) => {
                baseline.numbers() == self.version.numbers() || self.actual >= self.required
            }
        }
    }

    /// Returns the error for a version that does not pass, at the place where it is written.
    pub fn problem(&self, written: &Located<Version>, require: RequireBump) -> Option<Diagnostic> {
        let baseline = self.baseline.as_ref().filter(|_| !self.passes(require))?;
        let Self { version, required, actual, suggested, .. } = self;
        let needs = format!("these changes need a {required} bump");
        let (code, message) = match version.cmp(baseline) {
            Ordering::Less => (
                Code::VersionDecreased,
                format!("{version} is below {baseline}, which is released"),
            ),
            Ordering::Equal => {
                (Code::BumpTooSmall, format!("{needs}, but the version is still {baseline}"))
            }
            Ordering::Greater => {
                (Code::BumpTooSmall, format!("{needs}, but {baseline} to {version} is {actual}"))
            }
        };
        Some(
            Diagnostic::new(code, message)
                .at(&written.span)
                .detail("suggested", suggested.to_string()),
        )
    }
}

/// Returns the level of a bump. Below 1.0.0, the first number that is not zero acts as the major.
fn bump_between(baseline: &Version, version: &Version) -> Level {
    match (baseline.numbers(), version.numbers()) {
        (before, now) if now <= before => Level::None,
        ((0, 0, _), _) => Level::Major,
        ((before, ..), (now, ..)) if now > before => Level::Major,
        ((0, before, _), (_, now, _)) if now > before => Level::Major,
        ((0, ..), _) => Level::Minor,
        ((_, before, _), (_, now, _)) if now > before => Level::Minor,
        _ => Level::Patch,
    }
}

/// Returns the lowest version after `baseline` that is a bump of the `required` level.
///
/// After a pre-release that is the next pre-release, unless `version` has higher numbers already.
fn lowest_after(baseline: &Version, required: Level, version: &Version) -> Version {
    let (major, minor, patch) = baseline.numbers();
    if required == Level::None {
        return baseline.clone();
    } else if baseline.is_prerelease() && version.numbers() <= baseline.numbers() {
        return baseline.next_prerelease();
    }
    let next_major = Version::new(major.saturating_add(1), 0, 0);
    [
        Version::new(major, minor, patch.saturating_add(1)),
        Version::new(major, minor.saturating_add(1), 0),
    ]
    .into_iter()
    .find(|version| bump_between(baseline, version) >= required)
    .unwrap_or(next_major)
}
