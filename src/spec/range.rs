//! Dependency ranges, in NuGet's notation.

use std::ops::Bound::{self, Excluded, Included, Unbounded};
use std::ops::RangeBounds;
use std::str::FromStr;

use super::Version;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::text::words;

/// A range as it was written, and its two ends.
#[derive(Clone, Debug)]
pub struct VersionRange(String, Bounds);
super::shown_as_inner!(VersionRange);

impl VersionRange {
    /// The lower and the upper end.
    pub fn bounds(&self) -> &(Bound<Version>, Bound<Version>) {
        &self.1
    }

    pub fn contains(&self, version: &Version) -> bool {
        self.1.contains(version)
    }
}

impl FromStr for VersionRange {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let invalid = |reason: &str, help: String| {
            let message = format!("`{}` {reason}", words::abridge(text, 60));
            Diagnostic::new(Code::RangeInvalid, message).help(help)
        };
        match parse_bounds(text, Version::parse_strict) {
            Some(bounds) if is_empty(&bounds) => Err(invalid(
                "matches no version",
                "put the lower version first, or write `[1.0.0]` for exactly one".to_owned(),
            )),
            Some(bounds) => Ok(Self(text.to_owned(), bounds)),
            None => Err(invalid("is not a version range in NuGet's notation", spelling_help(text))),
        }
    }
}

type Bounds = (Bound<Version>, Bound<Version>);

/// Parses NuGet's notation, with `version` as the parser of each end.
fn parse_bounds(text: &str, version: fn(&str) -> Option<Version>) -> Option<Bounds> {
    let Some(inner) = text.strip_prefix(['[', '(']) else {
        return Some((Included(version(text)?), Unbounded));
    };
    let inner = inner.strip_suffix([']', ')'])?;
    let closed = (text.starts_with('['), text.ends_with(']'));
    let bound = |text: &str, closed: bool| match text.trim() {
        "" => Some(Unbounded),
        text => version(text).map(if closed { Included } else { Excluded }),
    };
    let (lower, upper) = match inner.split_once(',') {
        Some(ends) => ends,
        None if closed == (true, true) => (inner, inner),
        None => return None,
    };
    let bounds = (bound(lower, closed.0)?, bound(upper, closed.1)?);
    (bounds != (Unbounded, Unbounded)).then_some(bounds)
}

fn is_empty(bounds: &Bounds) -> bool {
    match bounds {
        (Included(lower), Included(upper)) => lower > upper,
        (Included(lower) | Excluded(lower), Included(upper) | Excluded(upper)) => lower >= upper,
        _ => false,
    }
}

/// Says how to write the range that was probably meant in NuGet's notation.
fn spelling_help(text: &str) -> String {
    let meant = parse_bounds(text, Version::resembling).or_else(|| from_cargo(text));
    let Some((lower, upper)) = meant.filter(|bounds| !is_empty(bounds)) else {
        return "write `1.0.0` for that version or later, `[1.0.0]` for exactly that one, or \
                `[1.0.0,2.0.0)` for any from 1.0.0 to before 2.0.0"
            .to_owned();
    };
    let end = |bound: &Bound<Version>| match bound {
        Included(version) | Excluded(version) => version.to_string(),
        Unbounded => String::new(),
    };
    let open = if matches!(lower, Included(_)) { '[' } else { '(' };
    let close = if matches!(upper, Included(_)) { ']' } else { ')' };
    match (&lower, &upper) {
        (Included(least), Unbounded) => {
            format!("write `{least}`, which means that version or later")
        }
        (Included(least), Included(most)) if least == most => format!("write `[{least}]`"),
        _ => format!("write `{open}{},{}{close}`", end(&lower), end(&upper)),
    }
}

/// Returns the bounds of a requirement in Cargo's notation, such as `^1.2` or `>=1, <3`.
fn from_cargo(text: &str) -> Option<Bounds> {
    use semver::Op;
    let requirement = semver::VersionReq::parse(text).ok()?;
    let mut bounds = (Included(Version::new(0, 0, 0)), Unbounded);
    for part in requirement.comparators {
        let (major, minor, patch) = (part.major, part.minor.unwrap_or(0), part.patch.unwrap_or(0));
        let pre = if part.pre.is_empty() { String::new() } else { format!("-{}", part.pre) };
        let version = Version::parse_strict(&format!("{major}.{minor}.{patch}{pre}"))?;
        let next_major = Version::new(major.checked_add(1)?, 0, 0);
        let next_minor = Version::new(major, minor.checked_add(1)?, 0);
        let until = |end: Version| (Included(version.clone()), Excluded(end));
        bounds = match part.op {
            Op::Greater => (Excluded(version), bounds.1),
            Op::GreaterEq => (Included(version), bounds.1),
            Op::Less => (bounds.0, Excluded(version)),
            Op::LessEq => (bounds.0, Included(version)),
            Op::Exact if part.patch.is_some() => (Included(version.clone()), Included(version)),
            _ if part.minor.is_none() => until(next_major),
            Op::Caret if major > 0 => until(next_major),
            Op::Caret if minor == 0 && part.patch.is_some() => {
                until(Version::new(0, 0, patch.checked_add(1)?))
            }
            _ => until(next_minor),
        };
    }
    Some(bounds)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_notation_matches_what_it_says() {
        let probes = ["0.9.0", "1.0.0", "1.5.0", "2.0.0", "2.0.1"];
        for (range, expected) in [
            ("1.0.0", "-++++"),
            ("[1.0.0]", "-+---"),
            ("[1.0.0,2.0.0)", "-++--"),
            ("[1.0.0,2.0.0]", "-+++-"),
            ("(1.0.0,2.0.0)", "--+--"),
            ("(,2.0.0)", "+++--"),
            ("[,2.0.0]", "++++-"),
            ("(1.0.0, )", "--+++"),
            ("[1.0.0+build]", "-+---"),
        ] {
            let parsed: VersionRange = range.parse().unwrap();
            let sign =
                |probe: &str| if parsed.contains(&probe.parse().unwrap()) { "+" } else { "-" };
            assert_eq!(probes.map(sign).concat(), expected, "{range}");
        }
    }

    #[test]
    fn malformed_and_empty_ranges_are_refused() {
        for range in [
            "",
            "[]",
            "(,)",
            "(1.0.0)",
            "[1.0.0",
            "[1.0.0,2.0.0,3.0.0]",
            "[2.0.0,1.0.0]",
            "[1.0.0,1.0.0)",
        ] {
            assert_eq!(
                range.parse::<VersionRange>().unwrap_err().code,
                Code::RangeInvalid,
                "{range}"
            );
        }
    }

    #[test]
    fn other_notations_are_respelt() {
        for (range, nuget) in [
            ("^1.2", "`[1.2.0,2.0.0)`"),
            ("^0.2.1", "`[0.2.1,0.3.0)`"),
            ("^0.0.3", "`[0.0.3,0.0.4)`"),
            ("~1.2.3", "`[1.2.3,1.3.0)`"),
            ("1.*", "`[1.0.0,2.0.0)`"),
            ("=1.2.3", "`[1.2.3]`"),
            (">=1, <3", "`[1.0.0,3.0.0)`"),
            (">=1.2", "`1.2.0`"),
            ("[1.0,2.0)", "`[1.0.0,2.0.0)`"),
        ] {
            let help = range.parse::<VersionRange>().unwrap_err().help.unwrap();
            assert!(help.contains(nuget), "{range}: {help}");
        }
    }
}
