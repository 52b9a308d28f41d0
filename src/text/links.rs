//! Finds the links to other files in Markdown.

use std::borrow::Cow;
use std::ops::Range;

use memchr::memmem;

/// How far back a line is searched for the start of inline code.
const MAX_LINE: usize = 2000;

/// Finds each relative link to a file, outside code. Returns its range and its decoded path.
pub fn relative(text: &str) -> impl Iterator<Item = (Range<usize>, Cow<'_, str>)> {
    let mut fences = Fences { text, scanned: 0, open: None };
    memmem::find_iter(text.as_bytes(), b"](").filter_map(move |bracket| {
        let start = bracket + 2;
        let length = text[start..].find([')', '#', '?', ' ', '\n', ']'])?;
        let written = &text[start..start + length];
        let name = written.rsplit('/').next()?;
        let names_file = name.rsplit_once('.').is_some_and(|(stem, extension)| {
            !stem.is_empty()
                && (1..=5).contains(&extension.len())
                && extension.bytes().all(|it| it.is_ascii_alphanumeric())
        });
        let is_plain = written.chars().all(|it| it.is_alphanumeric() || "/._-%".contains(it));
        if !names_file || !is_plain || written.starts_with('/') {
            return None;
        }
        let line =
            text.as_bytes()[..bracket].iter().rev().take(MAX_LINE).take_while(|it| **it != b'\n');
        if line.filter(|it| **it == b'`').count() % 2 == 1 || fences.is_open_at(bracket) {
            return None;
        }
        let decoded = percent_encoding::percent_decode_str(written).decode_utf8_lossy();
        Some((start..start + length, decoded))
    })
}

/// Follows the fenced code blocks of a Markdown text, from its start onwards.
struct Fences<'t> {
    text: &'t str,
    scanned: usize,
    /// The fence of the block that is open, such as three backticks.
    open: Option<&'t str>,
}

impl Fences<'_> {
    /// Offsets have to be asked for in ascending order.
    fn is_open_at(&mut self, offset: usize) -> bool {
        while self.scanned <= offset {
            let Some(line) = self.text[self.scanned..].split_inclusive('\n').next() else { break };
            self.scanned += line.len();
            let line = line.trim().trim_start_matches(['>', ' ']);
            let (fence, language) =
                line.split_at(line.len() - line.trim_start_matches(['`', '~']).len());
            match self.open {
                Some(open) if fence.starts_with(open) && language.is_empty() => self.open = None,
                None if fence.len() >= 3 && !language.contains('`') => self.open = Some(fence),
                _ => {}
            }
        }
        self.open.is_some()
    }
}
