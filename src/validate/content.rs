//! Runs the rules about a file's bytes, which arrive once and in pieces.

use std::borrow::Cow;

use super::{JsonOutline, descriptor, icon, portability, safety, skill};
use crate::diagnostic::{Code, Diagnostic, Place};
use crate::document::json_syntax_error;
use crate::spec::{Contract, ContractKind, PackagePath, Version};
use crate::text::encoding::{self, Encoding};
use crate::text::secrets;

/// A larger descriptor is not checked, since parsing takes a hundred times its size in memory.
const LARGEST_DESCRIPTOR: usize = 1 << 20;

pub struct ContentCheck<'a> {
    path: &'a PackagePath,
    is_text: bool,
    must_be_utf8: bool,
    /// The end of the previous piece, so that nothing is missed where two pieces meet.
    carried: Vec<u8>,
    /// How much of `carried` has been searched, and serves only as context.
    searched: usize,
    lines_before: usize,
    pub problems: Vec<Diagnostic>,
}

impl<'a> ContentCheck<'a> {
    /// Applies the rules that look only at the first piece.
    pub fn new(path: &'a PackagePath, start: &[u8], is_icon: bool) -> Self {
        let is_text = path.is_text()
            || Encoding::of(start).is_utf16()
            || !start[..start.len().min(8000)].contains(&0);
        let mut problems = Vec::new();
        if is_icon {
            problems.extend(icon::check(start).map(|problem| problem.at(path)));
        } else if is_text {
            let text = readable(start);
            problems.extend(portability::check(path, &text));
            if path.file_name() == "SKILL.md" {
                problems.extend(skill::check(path, &text));
            }
        }
        Self {
            path,
            // The manifest is searched value by value, where each was written.
            is_text: is_text && !path.is_manifest(),
            must_be_utf8: path.is_markdown_or_json(),
            carried: Vec::new(),
            searched: 0,
            lines_before: 0,
            problems,
        }
    }

    /// Checks the next piece of the file. Call it for every piece, starting with the first.
    pub fn feed(&mut self, piece: &[u8], is_last: bool) {
        if !self.is_text {
            return;
        }
        let mut window = Cow::Borrowed(piece);
        if !self.carried.is_empty() {
            window = [&self.carried, piece].concat().into();
        }
        let mut end = if is_last { window.len() } else { window.len() - secrets::LONGEST };
        end -= window[..window.len().min(end + 1)]
            .iter()
            .rev()
            .take(3)
            .take_while(|byte| !is_last && **byte & 0xC0 == 0x80)
            .count();
        self.check_encoding(&window, end);
        if self.carried.is_empty() && is_last {
            let text = readable(piece);
            return self.search(&text, text.len());
        }
        self.search(&window, end);
        let kept = end.saturating_sub(secrets::LONGEST);
        self.lines_before += memchr::memchr_iter(b'\n', &window[..kept]).count();
        self.searched = end - kept;
        self.carried = window[kept..].to_vec();
    }

    /// Checks a JSON file, and returns it as a contract if it is a descriptor or a schema. `start`
    /// is its first piece, which is the whole file if `is_whole`.
    pub fn contract(
        &mut self,
        outline: serde_json::Result<JsonOutline>,
        start: &[u8],
        is_whole: bool,
        protocol: &Version,
    ) -> Option<Contract> {
        let outline = outline.unwrap_or_else(|error| {
            let problem = json_syntax_error(self.path.into(), &readable(start), &error);
            // A descriptor with a syntax error must still fail as a descriptor.
            let is_descriptor = memchr::memmem::find(start, b"\"capability_type\"").is_some();
            self.problems.push(problem.recode(if is_descriptor {
                Code::DescriptorInvalid
            } else {
                Code::JsonInvalid
            }));
            JsonOutline::default()
        });
        let kind = if outline.has_capability_type && start.len() <= LARGEST_DESCRIPTOR {
            let (kind, problems) = descriptor::check(self.path, start, protocol);
            self.problems.extend(problems);
            kind
        } else if outline.has_capability_type {
            let problem =
                Diagnostic::new(Code::DescriptorInvalid, "this descriptor is too large to check");
            self.problems.push(problem.at(self.path).help("keep it under 1 MiB"));
            ContractKind::Descriptor { id: None, protocol: None, changelog_url: None }
        } else {
            self.path.is_schema().then_some(ContractKind::Schema)?
        };
        Some(Contract { kind, text: if is_whole { encoding::decode(start) } else { None } })
    }

    fn check_encoding(&mut self, window: &[u8], end: usize) {
        if self.must_be_utf8
            && let Some(offset) = encoding::first_undecodable(&window[self.searched..end])
        {
            self.must_be_utf8 = false;
            let start = self.searched + offset;
            let problem =
                Diagnostic::new(Code::NotUtf8, "this file is not UTF-8, and is packed as it is");
            let problem = problem.help("save it as UTF-8");
            // In UTF-16 a secret would not be recognised, and so not masked.
            if window.contains(&0) {
                self.problems.push(problem.at(self.path));
            } else {
                self.report(problem, window, start..start + 1);
            }
        }
    }

    fn search(&mut self, window: &[u8], end: usize) {
        let own = self.searched..end;
        for (range, problem) in safety::find(window).filter(|(range, _)| own.contains(&range.start))
        {
            self.report(problem, window, range);
        }
    }

    fn report(&mut self, problem: Diagnostic, window: &[u8], range: std::ops::Range<usize>) {
        let mut place = Place::in_text(self.path.into(), window, range);
        if let Some(excerpt) = &mut place.excerpt {
            excerpt.line += self.lines_before;
        }
        self.problems.push(problem.at(place));
    }
}

/// Converts text to UTF-8 for searching. A script, or a file in another tool's archive, may still
/// be UTF-16. If it has no byte-order mark, dropping the NULs reveals its ASCII.
fn readable(bytes: &[u8]) -> Cow<'_, [u8]> {
    match Encoding::of(bytes) {
        Encoding::Utf8 if bytes.iter().take(2).any(|byte| *byte == 0) => {
            bytes.iter().copied().filter(|byte| *byte != 0).collect()
        }
        Encoding::Utf8 => bytes.into(),
        _ => encoding::decode(bytes).map_or(bytes.into(), |text| text.into_bytes().into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn findings_do_not_depend_on_where_pieces_meet() {
        let path = "shared/a.md".parse().unwrap();
        let token = format!("ghp_{}", "Q7wE".repeat(9));
        for lines in (6_000..14_000).step_by(333).chain(13_320..13_340) {
            let text = format!("{}{token}\n{}", "é\n".repeat(lines), "é\n".repeat(20_000));
            let mut check = ContentCheck::new(&path, b"", false);
            let pieces: Vec<_> = text.as_bytes().chunks(40_000).collect();
            for (index, piece) in pieces.iter().enumerate() {
                check.feed(piece, index + 1 == pieces.len());
            }
            let found: Vec<_> = check
                .problems
                .into_iter()
                .map(|problem| (problem.code, problem.place.unwrap().excerpt.unwrap().line))
                .collect();
            assert_eq!(found, [(Code::SecretDetected, lines + 1)]);
        }
    }
}
