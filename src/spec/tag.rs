//! Which git tags name a release of a package.

use std::str::FromStr;

use super::{PackageId, Version};
use crate::diagnostic::{Code, Diagnostic, Result};

#[derive(Clone, Debug)]
pub struct TagPattern(Vec<String>);

#[derive(Clone, Debug)]
pub struct ReleaseTag {
    pub version: Version,
    /// It has the package's id in it, so it cannot be meant for another.
    pub names_package: bool,
}

impl Default for TagPattern {
    fn default() -> Self {
        Self(
            ["v{version}", "{version}", "{id}-v{version}", "{id}@{version}"]
                .map(String::from)
                .into(),
        )
    }
}

impl TagPattern {
    pub fn read(&self, tag: &str, id: &PackageId) -> Option<ReleaseTag> {
        self.0.iter().find_map(|pattern| {
            let expanded = pattern.replace("{id}", id.as_str());
            let (prefix, suffix) = expanded.split_once("{version}")?;
            let version = Version::parse_strict(tag.strip_prefix(prefix)?.strip_suffix(suffix)?)?;
            Some(ReleaseTag { version, names_package: expanded != *pattern })
        })
    }

    pub fn example(&self, id: &PackageId, version: &Version) -> String {
        self.0[0].replace("{id}", id.as_str()).replace("{version}", &version.to_string())
    }
}

impl FromStr for TagPattern {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self> {
        let literal = text.replacen("{version}", "", 1).replace("{id}", "");
        if text.contains("{version}") && !literal.contains(['{', '}']) {
            return Ok(Self(vec![text.to_owned()]));
        }
        Err(Diagnostic::new(Code::FieldInvalid, format!("`{text}` is not a tag pattern"))
            .help("use `{version}` once and `{id}` if you like, as in `{id}-v{version}`"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_this_packages_tags_are_read() {
        let read = |pattern: &TagPattern, tag| {
            pattern.read(tag, &"kit".parse().unwrap()).map(|tag| tag.version)
        };
        let release = Some(Version::new(1, 2, 3));
        for tag in ["v1.2.3", "1.2.3", "kit-v1.2.3", "kit@1.2.3"] {
            assert_eq!(read(&TagPattern::default(), tag), release, "{tag}");
        }
        for tag in ["v1.2", "v1", "nightly", "other-v1.2.3", "tool-kit-v1.2.3", "kit-extra@1.2.3"] {
            assert_eq!(read(&TagPattern::default(), tag), None, "{tag}");
        }
        let own = "release/{id}/{version}".parse().unwrap();
        assert_eq!(read(&own, "release/kit/1.2.3"), release);
        assert_eq!(read(&own, "v1.2.3"), None);
    }
}
