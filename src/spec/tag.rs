//! Which git tags name a release of a package.

use std::str::FromStr;

use super::{PackageId, Version};
use crate::diagnostic::{Code, Diagnostic, Result};

const DEFAULT_FORMS: [&str; 5] =
    ["v{version}", "{version}", "{id}-v{version}", "{id}--v{version}", "{id}@{version}"];

/// The forms that a package's release tags take.
#[derive(Clone, Debug)]
pub struct TagPattern {
    forms: Vec<String>,
    /// Another name that `{id}` stands for.
    crate_name: Option<String>,
}

/// What the name of a release tag says.
#[derive(Clone, Debug)]
pub struct ReleaseTag {
    pub version: Version,
    /// Whether it has the package's name in it, so that it cannot be meant for another.
    pub names_package: bool,
}

/// A pattern with one package's names filled in, for reading many tags.
pub struct TagMatcher(Vec<TagForm>);

struct TagForm {
    before_version: String,
    after_version: String,
    names_package: bool,
}

impl Default for TagPattern {
    fn default() -> Self {
        Self { forms: DEFAULT_FORMS.map(String::from).into(), crate_name: None }
    }
}

impl TagPattern {
    /// Lets `{id}` stand for the crate's name too, which Cargo's release tools put in a tag.
    pub fn allow_crate_name(&mut self, name: Option<&str>) {
        self.crate_name = name.map(str::to_owned);
    }

    /// Lists the names that `{id}` stands for.
    pub fn names<'a>(&'a self, id: &'a PackageId) -> Vec<&'a str> {
        [id.as_str()].into_iter().chain(self.crate_name.as_deref()).collect()
    }

    pub fn matcher(&self, id: &PackageId) -> TagMatcher {
        let names = self.names(id);
        let forms = self.forms.iter().flat_map(|form| {
            names.iter().filter_map(move |name| {
                let (before, after) = form.split_once("{version}")?;
                Some(TagForm {
                    before_version: before.replace("{id}", name),
                    after_version: after.replace("{id}", name),
                    names_package: form.contains("{id}"),
                })
            })
        });
        TagMatcher(forms.collect())
    }

    /// Reads one tag's name. Returns `None` if it is not a release tag of the package.
    pub fn read(&self, tag: &str, id: &PackageId) -> Option<ReleaseTag> {
        self.matcher(id).read(tag)
    }

    /// Writes the tag that would release this version.
    pub fn example(&self, id: &PackageId, version: &Version) -> String {
        self.forms[0].replace("{id}", id.as_str()).replace("{version}", &version.to_string())
    }

    /// Writes the pattern by which `tag` is a release of this version.
    /// Returns `None` if the tag does not hold the version.
    pub fn describing(tag: &str, id: &PackageId, version: &Version) -> Option<String> {
        let version = version.to_string();
        let is_digit = |letter: char| letter.is_ascii_digit();
        tag.match_indices(&version).find_map(|(start, _)| {
            let (before, after) = (&tag[..start], &tag[start + version.len()..]);
            let is_whole = !before.trim_end_matches('.').ends_with(is_digit)
                && !after.trim_start_matches('.').starts_with(is_digit);
            let [before, after] = [before, after].map(|part| part.replace(id.as_str(), "{id}"));
            is_whole.then(|| format!("{before}{{version}}{after}"))
        })
    }
}

impl TagMatcher {
    /// Reads a tag's name. Returns `None` if it is not a release tag of the package.
    pub fn read(&self, tag: &str) -> Option<ReleaseTag> {
        self.0.iter().find_map(|form| {
            let text = tag.strip_prefix(&form.before_version)?.strip_suffix(&form.after_version)?;
            let version = Version::parse_strict(text)?;
            Some(ReleaseTag { version, names_package: form.names_package })
        })
    }
}

impl FromStr for TagPattern {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self> {
        let literal = text.replacen("{version}", "", 1).replace("{id}", "");
        if text.contains("{version}") && !literal.contains(['{', '}']) {
            return Ok(Self { forms: vec![text.to_owned()], crate_name: None });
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
        for tag in ["v1.2.3", "1.2.3", "kit-v1.2.3", "kit--v1.2.3", "kit@1.2.3"] {
            assert_eq!(read(&TagPattern::default(), tag), release, "{tag}");
        }
        for tag in ["v1.2", "v1", "nightly", "other-v1.2.3", "tool-kit-v1.2.3", "kit-extra@1.2.3"] {
            assert_eq!(read(&TagPattern::default(), tag), None, "{tag}");
        }
        let own = "release/{id}/{version}".parse().unwrap();
        assert_eq!(read(&own, "release/kit/1.2.3"), release);
        assert_eq!(read(&own, "v1.2.3"), None);
    }

    #[test]
    fn a_pattern_is_derived_only_from_a_tag_with_the_whole_version() {
        let describe =
            |tag| TagPattern::describing(tag, &"kit".parse().unwrap(), &Version::new(1, 2, 3));
        assert_eq!(describe("kit/v1.2.3").unwrap(), "{id}/v{version}");
        assert_eq!(describe("kit.1.2.3-final").unwrap(), "{id}.{version}-final");
        for tag in ["v11.2.3", "v1.2.30", "v1.2.3.4", "v0.1.2.3", "v1.2.4"] {
            assert_eq!(describe(tag), None, "{tag}");
        }
    }
}
