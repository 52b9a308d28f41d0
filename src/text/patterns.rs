//! Lists of patterns in gitignore syntax, matched against relative paths with forward slashes.

use std::fmt::Write as _;

use ignore::gitignore::{Gitignore, GitignoreBuilder};

#[derive(Clone, Debug)]
pub struct Patterns(Gitignore);

impl Patterns {
    /// A line that is no pattern matches nothing, as in git. [`Patterns::check`] says why.
    pub fn new<'a>(lines: impl IntoIterator<Item = &'a str>) -> Self {
        let mut builder = GitignoreBuilder::new(".");
        for line in lines {
            let _ = builder.add_line(None, &as_git_reads_it(line));
        }
        Self(builder.build().unwrap_or_else(|_| Gitignore::empty()))
    }

    pub fn check(line: &str) -> Result<(), ignore::Error> {
        GitignoreBuilder::new(".").add_line(None, &as_git_reads_it(line)).map(drop)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether the last pattern to match selects the path, or starts with `!`. It looks at this
    /// path alone, and not at the folders above it.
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

/// To `ignore`, `{a,b}` is a choice and `[[:digit:]]` is not a class. To git it is the reverse.
fn as_git_reads_it(line: &str) -> String {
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
