//! Normalises line endings and encodings, so that a text file packs the same however it was saved.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use crate::files;
use crate::settings::LineEndings;
use crate::spec::PackagePath;
use crate::text::encoding::{self, Encoding};

/// How much of a file is read to decide whether it is text. UTF-16 is converted only if it fits.
const SAMPLE_SIZE: usize = 4 << 20;

/// Wraps `input` so that it yields the bytes to pack. `size` is the file's size on disk.
///
/// Markdown and JSON become UTF-8 without a byte-order mark. Text gets LF line endings, unless
/// `line_endings` keeps them. Other files are unchanged.
pub fn normalize<'a>(
    path: &PackagePath,
    line_endings: LineEndings,
    mut input: impl Read + 'a,
    size: u64,
) -> io::Result<Box<dyn Read + 'a>> {
    let has_extension = !path.extension().is_empty();
    if has_extension && !path.is_text() {
        return Ok(Box::new(input));
    }
    let mut start = files::read_up_to(&mut input, SAMPLE_SIZE, size)?;
    let is_whole = start.len() < SAMPLE_SIZE;
    if path.is_markdown_or_json() {
        match Encoding::of(&start) {
            Encoding::Utf8 => {}
            Encoding::Utf8WithBom => drop(start.drain(..Encoding::Utf8WithBom.bom().len())),
            _ if is_whole => {
                start = encoding::decode(&start).map_or(start, String::into_bytes);
            }
            _ => {}
        }
    }
    if is_whole && memchr::memchr(b'\r', &start).is_none() {
        return Ok(Box::new(Cursor::new(start)));
    }
    // A file with a NUL is treated as binary, whatever its extension.
    let is_text =
        (path.is_text() || start.starts_with(b"#!")) && memchr::memchr(0, &start).is_none();
    let whole = Cursor::new(start).chain(BufReader::new(input));
    Ok(if is_text && line_endings == LineEndings::Lf {
        Box::new(CrlfToLf { input: whole, has_pending_cr: false })
    } else {
        Box::new(whole)
    })
}

/// Turns CRLF into LF. A CR on its own is content, and stays.
struct CrlfToLf<R> {
    input: R,
    /// Whether a CR has been consumed and not yet written or dropped.
    has_pending_cr: bool,
}

impl<R: BufRead> Read for CrlfToLf<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(first) = buffer.first_mut() {
            let available = self.input.fill_buf()?;
            if std::mem::take(&mut self.has_pending_cr) && available.first() != Some(&b'\n') {
                *first = b'\r';
                return Ok(1);
            }
            let available = &available[..available.len().min(buffer.len())];
            let length = memchr::memchr(b'\r', available).unwrap_or(available.len());
            if length > 0 || available.is_empty() {
                buffer[..length].copy_from_slice(&available[..length]);
                self.input.consume(length);
                return Ok(length);
            }
            self.has_pending_cr = true;
            self.input.consume(1);
        }
        Ok(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn packed(name: &str, bytes: &[u8]) -> Vec<u8> {
        let mut reader = normalize(&name.parse().unwrap(), LineEndings::Lf, bytes, 0).unwrap();
        files::read_up_to(&mut reader, usize::MAX, 0).unwrap()
    }

    #[test]
    fn only_line_endings_and_encodings_change() {
        let utf16 = Encoding::Utf16Le.encode("é\r\n");
        for (name, saved, expected) in [
            ("a.md", &b"\xEF\xBB\xBFa\r\nb\rc\r"[..], &b"a\nb\rc\r"[..]),
            ("a.json", &utf16, "é\n".as_bytes()),
            ("a.md", b"caf\xE9\r\n", b"caf\xE9\n"),
            ("a.csv", b"\xEF\xBB\xBFa\r\n", b"\xEF\xBB\xBFa\n"),
            ("a.txt", &utf16, &utf16),
            ("run", b"#!/bin/sh\r\n", b"#!/bin/sh\n"),
            ("data", b"a\r\n", b"a\r\n"),
            ("a.bat", b"a\r\n", b"a\r\n"),
            ("a.png", b"\r\n", b"\r\n"),
            ("video.ts", b"\0\r\n", b"\0\r\n"),
        ] {
            assert_eq!(packed(name, saved), expected, "{name}");
        }
    }

    #[test]
    fn a_line_end_may_straddle_two_reads() {
        let line = "a".repeat(SAMPLE_SIZE - 1);
        assert!(
            packed("a.md", format!("{line}\r\nb\r\n").as_bytes())
                == format!("{line}\nb\n").as_bytes()
        );
    }
}
