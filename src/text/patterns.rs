//! Lists of patterns in gitignore syntax, matched against relative paths with forward slashes.

use std::fmt::Write as _;

use ignore::gitignore::{Gitignore, GitignoreBuilder};

#[derive(Clone, Debug)]
pub struct Patterns(Gitignore);

impl Patterns {
    /// Compiles the lines. An invalid pattern matches nothing, as in git; [`Patterns::check`]
    /// returns its error.
    pub fn new<'a>(lines: impl IntoIterator<Item = &'a str>) -> Self {
        let mut builder = GitignoreBuilder::new(".");
        for line in lines {
            let _ = builder.add_line(None, &to_ignore_syntax(line));
        }
        Self(builder.build().unwrap_or_else(|_| Gitignore::empty()))
    }

    /// Checks that a line is a valid pattern.
    pub fn check(line: &str) -> Result<(), ignore::Error> {
        GitignoreBuilder::new(".").add_line(None, &to_ignore_syntax(line)).map(drop)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Matches one path, without looking at the folders above it. Returns `Some(true)` if the last
    /// pattern to match selects it, `Some(false)` if that starts with `!`, and `None` if none
    /// matches.
    pub fn hit(&self, path: &str, is_folder: bool) -> Option<bool> {
        let found = self.0.matched(path, is_folder);
        (!found.is_none()).then(|| found.is_ignore())
    }

    /// Whether the list selects this file, or a folder above it.
    pub fn selects(&self, file: &str) -> bool {
        let folders = file.rmatch_indices('/').map(|(end, _)| self.hit(&file[..end], true));
        let nearest = self.hit(file, false).into_iter().chain(folders.flatten()).next();
        nearest == Some(true)
    }
}

/// Rewrites a pattern so that the `ignore` crate reads it as git does. Git takes `{a,b}` literally
/// and knows classes such as `[[:digit:]]`, and the crate does the opposite.
fn to_ignore_syntax(line: &str) -> String {
    const CLASSES: [(&str, &str); 6] = [
        ("alnum", "a-zA-Z0-9"),
        ("alpha", "a-zA-Z"),
        ("digit", "0-9"),
        ("lower", "a-z"),
        ("upper", "A-Z"),
        ("xdigit", "0-9a-fA-F"),
    ];
    let mut pattern = String::new();
    let mut escaped = false;
    for letter in line.chars() {
        let escape = if matches!(letter, '{' | '}') && !escaped { "\\" } else { "" };
        let _ = write!(pattern, "{escape}{letter}");
        escaped = letter == '\\' && !escaped;
    }
    CLASSES.iter().fold(pattern, |text, (name, range)| text.replace(&format!("[:{name}:]"), range))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_mean_what_they_mean_to_git() {
        for (pattern, path, selected) in [
            ("*.{md,txt}", "a.md", false),
            ("{draft}.md", "x/{draft}.md", true),
            ("v[[:digit:]].md", "v1.md", true),
            ("drafts/", "shared/drafts/a/b.md", true),
            ("drafts/", "shared/drafts", false),
            ("/a.md", "shared/a.md", false),
            ("A.md", "a.md", false),
        ] {
            assert_eq!(Patterns::new([pattern]).selects(path), selected, "{pattern} on {path}");
        }
    }
}
