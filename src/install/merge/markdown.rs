//! Named sections of a Markdown file, each between two comments.

use std::ops::Range;

use serde_json::Value;

use super::SourceText;
use crate::diagnostic::Result;

const MARKER: &str = "<!-- aipkg:";

fn markers(name: &str) -> (String, String) {
    (format!("{MARKER}begin {name} -->"), format!("{MARKER}end {name} -->"))
}

/// Finds a section, with both of its markers.
fn find(source: &SourceText, name: &str) -> Result<Option<Range<usize>>> {
    let (begin, end) = markers(name);
    let all =
        |marker: &str| source.text.match_indices(marker).map(|(at, _)| at).collect::<Vec<_>>();
    match (&all(&begin)[..], &all(&end)[..]) {
        ([], []) => Ok(None),
        ([first], [last]) if first < last => Ok(Some(*first..last + end.len())),
        ([.., at], _) | (_, [.., at]) => {
            let message = format!("the section `{name}` needs one `begin` line and one `end` line");
            Err(source.invalid(message, *at..at + MARKER.len()))
        }
    }
}

/// Returns a section's text, with `\n` as its line ending.
pub fn get(source: &SourceText, name: &str) -> Result<Option<Value>> {
    let (begin, end) = markers(name);
    Ok(find(source, name)?.map(|section| {
        let body = &source.text[section.start + begin.len()..section.end - end.len()];
        body.trim().replace("\r\n", "\n").into()
    }))
}

pub fn set(source: &mut SourceText, name: &str, text: &str) -> Result<()> {
    let (begin, end) = markers(name);
    let block = format!("{begin}\n{text}\n{end}");
    match find(source, name)? {
        Some(section) => source.text.replace_range(section, &block.replace('\n', source.newline())),
        None => source.append_block(&block),
    }
    Ok(())
}

pub fn remove(source: &mut SourceText, name: &str) -> Result<()> {
    if let Some(section) = find(source, name)? {
        source.cut_block(section);
    }
    Ok(())
}
