//! Package ids.

use std::str::FromStr;

use crate::diagnostic::{Code, Diagnostic, Result};
use crate::text::words;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PackageId(String);
super::shown_as_inner!(PackageId);

const LONGEST: usize = 128;
const SEPARATORS: [char; 2] = ['-', '.'];
const RESERVED: [&str; 9] =
    ["test", "example", "sample", "api", "admin", "null", "undefined", "system", "root"];

impl PackageId {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Returns a valid id that is as close to `name` as possible.
    pub fn resembling(name: &str) -> Self {
        let mut slug = words::slug(name);
        slug.truncate(LONGEST - "my-".len());
        let slug = slug.trim_end_matches('-');
        [name, slug, &format!("my-{slug}")]
            .into_iter()
            .find(|id| fault(id).is_none())
            .map_or_else(|| Self("my-package".to_owned()), |id| Self(id.to_owned()))
    }

    /// Parses the id of another package. That may be a reserved id, which the registry itself uses.
    pub fn parse_reference(text: &str) -> Result<Self> {
        match text.parse::<Self>() {
            Err(problem) if problem.code == Code::IdReserved => Ok(Self(text.to_owned())),
            parsed => parsed,
        }
    }
}

impl FromStr for PackageId {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self> {
        let Some((code, reason)) = fault(text) else { return Ok(Self(text.to_owned())) };
        Err(Diagnostic::new(code, format!("the id `{}` {reason}", words::abridge(text, 60)))
            .help(format!("set `id` to another, such as `{}`", Self::resembling(text))))
    }
}

/// Returns the code and the reason of the first rule that `id` breaks.
fn fault(id: &str) -> Option<(Code, &'static str)> {
    let allowed = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || SEPARATORS.contains(&c);
    Some(if id.chars().count() > LONGEST {
        (Code::IdTooLong, "has more than 128 characters")
    } else if !id.chars().all(allowed) {
        (Code::IdInvalidPattern, "may have only lower-case letters, digits, `-` and `.`")
    } else if id.starts_with(SEPARATORS) || id.ends_with(SEPARATORS) {
        (Code::IdForbiddenPattern, "starts or ends with a separator")
    } else if !id.starts_with(|c: char| c.is_ascii_lowercase()) {
        (Code::IdInvalidPattern, "must start with a letter")
    } else if id.len() < 2 {
        (Code::IdForbiddenPattern, "needs at least 2 characters")
    } else if id.contains("--") || id.contains("..") {
        (Code::IdForbiddenPattern, "has `--` or `..` in it")
    } else if RESERVED.contains(&id) || id.split(SEPARATORS).next() == Some("aipkg") {
        (Code::IdReserved, "is reserved")
    } else {
        return None;
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn valid_ids() {
        for id in ["ab", "git-helpers", "acme.tools.git", "aipkgs", "test-kit", &"a".repeat(128)] {
            assert_eq!(id.parse::<PackageId>().unwrap().as_str(), id);
        }
    }

    #[test]
    fn each_fault_has_its_code_and_a_valid_suggestion() {
        let long = "a".repeat(129);
        for (code, ids) in [
            (Code::IdTooLong, &[long.as_str()][..]),
            (Code::IdInvalidPattern, &["", "My-Tool", "my_tool", "my tool", "café", "1st"]),
            (Code::IdForbiddenPattern, &["a", "-ab", ".ab", "ab-", "ab.", "a--b", "a..b"]),
            (Code::IdReserved, &["aipkg", "aipkg-core", "aipkg.core"]),
            (Code::IdReserved, &RESERVED),
        ] {
            for id in ids {
                assert_eq!(id.parse::<PackageId>().unwrap_err().code, code, "{id}");
                assert!(fault(PackageId::resembling(id).as_str()).is_none(), "{id}");
            }
        }
    }
}
