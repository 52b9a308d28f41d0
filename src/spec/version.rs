//! Package versions: SemVer 2.0.0, with the registry's normalisation.

use std::cmp::Ordering;
use std::str::FromStr;

use crate::diagnostic::{Code, Diagnostic, Result};
use crate::text::words;

/// A version. Unlike `semver::Version`, it leaves build metadata out of every comparison.
#[derive(Clone, Debug)]
pub struct Version(semver::Version);
super::shown_as_inner!(Version);

impl Version {
    pub const fn new(major: u64, minor: u64, patch: u64) -> Self {
        Self(semver::Version::new(major, minor, patch))
    }

    /// Parses exact SemVer. Returns `None` for a spelling that would need normalising.
    pub fn parse_strict(text: &str) -> Option<Self> {
        text.parse().ok().map(Self)
    }

    /// Returns the version that was probably meant by `v1.2.3`, `1.2` or `1`.
    pub fn resembling(text: &str) -> Option<Self> {
        let (numbers, suffix) = split_suffix(text.trim().trim_start_matches(['v', 'V']));
        let padding = ".0".repeat(2_usize.saturating_sub(numbers.matches('.').count()));
        normalize(&format!("{numbers}{padding}{suffix}"))
    }

    pub fn numbers(&self) -> (u64, u64, u64) {
        (self.0.major, self.0.minor, self.0.patch)
    }

    pub fn is_prerelease(&self) -> bool {
        !self.0.pre.is_empty()
    }

    /// Returns the next pre-release: `rc.2` after `rc.1`, and `beta.1` after `beta`.
    pub fn next_prerelease(&self) -> Self {
        let pre = self.0.pre.as_str();
        let (stem, last) = pre.split_at(pre.rfind('.').map_or(0, |dot| dot + 1));
        let next = match last.parse::<u64>().ok().and_then(|number| number.checked_add(1)) {
            Some(number) => format!("{stem}{number}"),
            None => format!("{pre}.1"),
        };
        let (major, minor, patch) = self.numbers();
        let pre = next.parse().unwrap_or_default();
        Self(semver::Version { pre, ..semver::Version::new(major, minor, patch) })
    }

    /// Returns the version as it is written in a URL: in lower case, without build metadata.
    ///
    /// Two versions with the same slug cannot both be published.
    pub fn slug(&self) -> String {
        let bare = semver::Version { build: semver::BuildMetadata::EMPTY, ..self.0.clone() };
        bare.to_string().to_ascii_lowercase()
    }
}

impl FromStr for Version {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self> {
        normalize(text).ok_or_else(|| {
            let message = format!("`{}` is not a valid version", words::abridge(text, 60));
            Diagnostic::new(Code::VersionInvalid, message).help(match Self::resembling(text) {
                Some(meant) => format!("write all three numbers and no prefix: `{meant}`"),
                None => "write MAJOR.MINOR.PATCH, as in `1.2.3` or `1.2.3-rc.1`".to_owned(),
            })
        })
    }
}

/// Splits the numbers from any pre-release and build metadata.
fn split_suffix(text: &str) -> (&str, &str) {
    text.split_at(text.find(['-', '+']).unwrap_or(text.len()))
}

/// Parses a version, and drops leading zeros and `.0` components after the third.
fn normalize(text: &str) -> Option<Version> {
    let (numbers, suffix) = split_suffix(text);
    let numbers: Vec<u64> =
        numbers.split('.').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    match numbers.as_slice() {
        [major, minor, patch, rest @ ..] if rest.iter().all(|number| *number == 0) => {
            Version::parse_strict(&format!("{major}.{minor}.{patch}{suffix}"))
        }
        _ => None,
    }
}

impl Ord for Version {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.cmp_precedence(&other.0)
    }
}

impl PartialOrd for Version {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Version {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Version {}

#[cfg(test)]
mod tests {
    use super::*;

    fn version(text: &str) -> Version {
        text.parse().unwrap()
    }

    #[test]
    fn valid_versions_keep_their_spelling() {
        for text in [
            "1.2.3",
            "1.0.0-alpha.1",
            "1.0.0+build.42",
            "1.0.0-beta.1+exp.sha.5114f85",
            "1.0.0-Alpha.1",
            "1.0.0+build.SHA",
        ] {
            assert_eq!(version(text).to_string(), text);
        }
    }

    #[test]
    fn shorthand_is_refused_with_the_full_spelling() {
        for (text, meant) in [("1.0", "`1.0.0`"), ("1", "`1.0.0`"), ("v1.2.3", "`1.2.3`")] {
            let problem = text.parse::<Version>().unwrap_err();
            assert_eq!(problem.code, Code::VersionInvalid);
            assert!(problem.help.unwrap().ends_with(meant), "{text}");
        }
        for text in [
            "",
            "1.0.0.1",
            "1.0.0-",
            "1.0.0-01",
            " 1.0.0",
            "1.0.x",
            "1.+2.3",
            "99999999999999999999.0.0",
        ] {
            assert!(text.parse::<Version>().is_err(), "{text}");
        }
    }

    #[test]
    fn normalisation() {
        for (text, normal) in
            [("1.0.0.0", "1.0.0"), ("01.02.03", "1.2.3"), ("1.0.0.0-RC+B", "1.0.0-RC+B")]
        {
            assert_eq!(version(text).to_string(), normal);
        }
    }

    #[test]
    fn any_prerelease_label_sorts_below_its_release() {
        for label in
            ["alpha", "alpha.1", "beta", "beta.1", "rc", "rc.1", "preview", "preview.1", "x"]
        {
            let early = version(&format!("1.0.0-{label}"));
            assert!(early.is_prerelease() && early < version("1.0.0"));
            assert!(early < early.next_prerelease() && early.next_prerelease() < version("1.0.0"));
        }
    }

    #[test]
    fn order() {
        let descending = "2.0.0 1.1.0 1.0.1 1.0.0 1.0.0-rc.10 1.0.0-rc.2 1.0.0-rc.1 1.0.0-beta.3 \
                          1.0.0-beta.1 1.0.0-alpha.1 1.0.0-alpha 1.0.0-1 0.9.0";
        assert!(descending.split(' ').map(version).is_sorted_by(|a, b| a > b));
    }

    #[test]
    fn build_metadata_never_counts() {
        assert_eq!(version("1.0.0+a"), version("1.0.0+b"));
        assert_eq!(version("1.0.0-RC.1+Build").slug(), "1.0.0-rc.1");
    }
}
