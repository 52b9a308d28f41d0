//! Finds front matter: the block between two `---` lines at the top of a Markdown file.

use std::ops::Range;

/// Returns the byte range of the front matter, without its `---` lines.
pub fn find(text: &[u8]) -> Option<Range<usize>> {
    let is_fence = |line: &[u8]| line.trim_ascii_end() == b"---";
    let mut lines = text.split_inclusive(|byte| *byte == b'\n');
    let start = lines.next().filter(|line| is_fence(line))?.len();
    let mut end = start;
    for line in lines {
        if is_fence(line) {
            return Some(start..end);
        }
        end += line.len();
    }
    None
}

/// Returns the byte range of a top-level key. It searches line by line, because clients accept much
/// front matter that is not valid YAML.
pub fn key(text: &[u8], name: &str) -> Option<Range<usize>> {
    let block = find(text)?;
    let mut start = block.start;
    for line in text[block].split_inclusive(|byte| *byte == b'\n') {
        if line
            .strip_prefix(name.as_bytes())
            .is_some_and(|rest| rest.trim_ascii_start().starts_with(b":"))
        {
            return Some(start..start + name.len());
        }
        start += line.len();
    }
    None
}
