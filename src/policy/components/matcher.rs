//! Reads a hook's matcher, a glob or a regular expression, as a set of patterns for tool names.

use std::collections::BTreeSet;
use std::iter::Peekable;
use std::str::Chars;

use crate::spec::component::Matcher;

/// A matcher beyond one of these limits is not taken apart.
const MAX_SIZE: usize = 1024;
const MAX_DEPTH: usize = 8;
const MAX_ALTERNATIVES: usize = 256;

/// One alternative of a matcher.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ToolPattern {
    /// A name in which `*` stands for any text and `?` for one character.
    Glob(String),
    /// An expression that is not understood. It equals only the same text.
    Unknown(String),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum MatcherSyntax {
    Glob,
    Regex,
}

impl ToolPattern {
    /// The alternatives of a matcher. No matcher means every tool.
    pub fn alternatives(matcher: Option<&Matcher>) -> BTreeSet<Self> {
        let (text, syntax) = match matcher {
            None => ("*", MatcherSyntax::Glob),
            Some(Matcher::Glob(text)) => (text.as_str(), MatcherSyntax::Glob),
            Some(Matcher::Regex(text)) => (text.as_str(), MatcherSyntax::Regex),
        };
        let read = |part: &str| match expand(&mut part.chars().peekable(), syntax, 0) {
            Some(globs) => globs.iter().map(|glob| Self::Glob(glob.trim().to_owned())).collect(),
            None => vec![Self::Unknown(part.to_owned())],
        };
        if text.len() > MAX_SIZE {
            [Self::Unknown(text.to_owned())].into()
        } else if text.contains(['(', '{']) || text.contains("\\|") {
            read(text).into_iter().collect()
        } else {
            text.split('|').flat_map(read).collect()
        }
    }

    /// Reads a permission rule, such as `Bash` or `Bash(git add:*)`.
    pub fn of_permission(rule: &str) -> Self {
        Self::Glob(rule.replace(":*)", " *)"))
    }

    pub fn as_str(&self) -> &str {
        let (Self::Glob(text) | Self::Unknown(text)) = self;
        text
    }

    pub fn is_unknown(&self) -> bool {
        matches!(self, Self::Unknown(_))
    }

    /// Whether this certainly matches every name that `other` does.
    pub fn covers(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Glob(glob), Self::Glob(other)) => {
                // A tool's name also covers its calls with particular arguments.
                glob_covers(glob, other)
                    || other.split_once('(').is_some_and(|(tool, _)| glob_covers(glob, tool))
            }
            (Self::Glob(glob), Self::Unknown(_)) => glob == "*",
            (Self::Unknown(_), _) => self == other,
        }
    }
}

/// Whether `glob` matches every name that the glob `other` does.
fn glob_covers(glob: &str, other: &str) -> bool {
    let (glob, other) = (glob.as_bytes(), other.as_bytes());
    let (mut in_glob, mut in_other) = (0, 0);
    // Where to go on if the text after the last `*` turns out not to match.
    let mut retry = None;
    while let Some(&byte) = other.get(in_other) {
        match (glob.get(in_glob), retry) {
            (Some(b'*'), _) => {
                in_glob += 1;
                retry = Some((in_glob, in_other + 1));
            }
            (Some(&wanted), _) if wanted == byte || wanted == b'?' && byte != b'*' => {
                (in_glob, in_other) = (in_glob + 1, in_other + 1);
            }
            (_, Some(positions)) => {
                (in_glob, in_other) = positions;
                retry = Some((in_glob, in_other + 1));
            }
            (_, None) => return false,
        }
    }
    glob[in_glob..].iter().all(|byte| *byte == b'*')
}

/// Expands alternatives and groups into globs, up to the end of the current group.
///
/// Returns `None` for syntax that a glob cannot express, such as a character class.
fn expand(
    rest: &mut Peekable<Chars<'_>>,
    syntax: MatcherSyntax,
    depth: usize,
) -> Option<Vec<String>> {
    let mut finished = Vec::new();
    let mut current = vec![String::new()];
    loop {
        let endings = match (rest.next(), syntax) {
            (None, _) if depth == 0 => break,
            (Some(')'), MatcherSyntax::Regex) | (Some('}'), MatcherSyntax::Glob) if depth > 0 => {
                break;
            }
            (Some('|' | ','), _) => {
                finished.append(&mut current);
                current.push(String::new());
                continue;
            }
            (Some('{'), MatcherSyntax::Glob) if depth < MAX_DEPTH => {
                expand(rest, syntax, depth + 1)?
            }
            (Some('('), MatcherSyntax::Regex) if depth < MAX_DEPTH => {
                if rest.next_if_eq(&'?').is_some() {
                    rest.next_if_eq(&':')?;
                }
                let mut group = expand(rest, syntax, depth + 1)?;
                group.extend(rest.next_if_eq(&'?').map(|_| String::new()));
                group
            }
            (Some('^' | '$'), MatcherSyntax::Regex) => continue,
            (Some('.'), MatcherSyntax::Regex) => {
                match rest.next_if(|next| matches!(next, '*' | '+')) {
                    Some('*') => vec!["*".to_owned()],
                    Some(_) => vec!["?*".to_owned()],
                    None => vec!["?".to_owned()],
                }
            }
            (Some('\\'), _) => {
                let is_literal = |next: &char| !next.is_alphanumeric() && !"*?".contains(*next);
                vec![rest.next_if(is_literal)?.to_string()]
            }
            (None | Some('[' | '{' | '}'), _)
            | (Some('*' | '+' | '?' | '(' | ')'), MatcherSyntax::Regex) => return None,
            (Some(letter), _) => vec![letter.to_string()],
        };
        if finished.len() + current.len() * endings.len() > MAX_ALTERNATIVES {
            return None;
        }
        let extended = current
            .iter()
            .flat_map(|start| endings.iter().map(move |end| [&start[..], end].concat()));
        current = extended.collect();
    }
    finished.append(&mut current);
    Some(finished)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn alternatives(matcher: &Matcher) -> String {
        let show = |pattern: ToolPattern| match pattern {
            ToolPattern::Glob(glob) => glob,
            ToolPattern::Unknown(text) => format!("<{text}>"),
        };
        crate::text::words::join(
            ToolPattern::alternatives(Some(matcher)).into_iter().map(show),
            " ",
        )
    }

    #[test]
    fn globs_and_regular_expressions_give_the_same_patterns() {
        for (glob, regex, expected) in [
            ("Write|Edit", "Edit|Write", "Edit Write"),
            ("{Edit,Write}", "^(?:Edit|Write)$", "Edit Write"),
            ("mcp__db__*", "mcp__db__.*", "mcp__db__*"),
            ("{Multi,}Edit", "(Multi)?Edit", "Edit MultiEdit"),
            ("a.b?", "a\\.b.", "a.b?"),
            ("Edit|[RW]ead", "Edit|[RW]ead", "Edit <[RW]ead>"),
        ] {
            assert_eq!(alternatives(&Matcher::Glob(glob.into())), expected);
            assert_eq!(alternatives(&Matcher::Regex(regex.into())), expected);
        }
    }

    #[test]
    fn what_a_glob_cannot_express_stays_whole() {
        for regex in ["^(?!Bash).*", "(a|b", "a)", "\\w+", &"(a|b)".repeat(20), &"(".repeat(500)] {
            assert_eq!(alternatives(&Matcher::Regex(regex.into())), format!("<{regex}>"));
        }
    }

    #[test]
    fn a_glob_covers_only_narrower_ones() {
        for (wide, narrow) in
            [("*", "a*"), ("a*", "ab*"), ("a*c", "abcbc"), ("a?", "ab"), ("a*", "a?"), ("a*", "a")]
        {
            assert!(glob_covers(wide, narrow) && !glob_covers(narrow, wide), "{wide} {narrow}");
        }
    }
}
