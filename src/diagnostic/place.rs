//! Where a problem is, with enough of the line to quote it.

use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::text::secrets;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FileName {
    Disk(PathBuf),
    /// A name inside a package.
    Entry(String),
}

#[derive(Clone, Debug)]
pub struct Place {
    pub file: FileName,
    pub excerpt: Option<Excerpt>,
}

/// A line of a file: the marked text, and what is before and after it. Secrets are masked.
#[derive(Clone, Debug)]
pub struct Excerpt {
    pub line: usize,
    /// Counted in characters, starting at 1.
    pub column: usize,
    pub before: String,
    pub marked: String,
    pub after: String,
}

impl Place {
    /// Makes the place of a range of bytes in `text`.
    pub fn in_text(file: FileName, text: &[u8], range: Range<usize>) -> Self {
        Self { file, excerpt: Some(Excerpt::new(text, range)) }
    }
}

impl From<FileName> for Place {
    fn from(file: FileName) -> Self {
        Self { file, excerpt: None }
    }
}

impl From<&Path> for Place {
    fn from(path: &Path) -> Self {
        FileName::Disk(path.to_owned()).into()
    }
}

impl Excerpt {
    /// How many characters of each part are kept.
    const WIDTH: usize = 72;

    fn new(text: &[u8], range: Range<usize>) -> Self {
        let start = range.start.min(text.len());
        let line_start = memchr::memrchr(b'\n', &text[..start]).map_or(0, |newline| newline + 1);
        let starts_character = |byte: &&u8| **byte & 0xC0 != 0x80;

        // Secrets are masked before the line is cut, since half of one would not be recognised.
        let offset = start.saturating_sub(secrets::LONGEST);
        let mut near = text[offset..text.len().min(start + secrets::LONGEST)].to_vec();
        secrets::mask_in_place(&mut near);
        let (before, rest) = near.split_at(start - offset);
        let rest = rest.split(|byte| matches!(byte, b'\n' | b'\r')).next().unwrap_or_default();
        let (marked, after) = rest.split_at(range.len().min(rest.len()));

        Self {
            line: 1 + memchr::memchr_iter(b'\n', &text[..line_start]).count(),
            column: 1 + text[line_start..start].iter().filter(starts_character).count(),
            before: Self::tail(&before[line_start.saturating_sub(offset)..]),
            marked: Self::head(marked),
            after: Self::head(after),
        }
    }

    /// Keeps the start of a text that is too long.
    fn head(bytes: &[u8]) -> String {
        crate::text::words::abridge(&String::from_utf8_lossy(bytes), Self::WIDTH)
    }

    /// Keeps the end of a text that is too long.
    fn tail(bytes: &[u8]) -> String {
        let text = String::from_utf8_lossy(bytes);
        match text.char_indices().nth_back(Self::WIDTH) {
            Some((start, _)) => format!("…{}", &text[start..]),
            None => text.into_owned(),
        }
    }
}
