//! The icon is a square PNG of at least 128 pixels.

use crate::diagnostic::{Code, Diagnostic};

const START: &[u8] = b"\x89PNG\r\n\x1A\n\0\0\0\x0DIHDR";
const SMALLEST: u32 = 128;

pub fn check(bytes: &[u8]) -> Option<Diagnostic> {
    let message = match dimensions(bytes) {
        None => "the icon is not a PNG".to_owned(),
        Some((width, height)) if width == height && width >= SMALLEST => return None,
        Some((width, height)) => format!("the icon is {width} by {height} pixels"),
    };
    Some(
        Diagnostic::new(Code::IconInvalid, message)
            .help("use a square PNG of at least 128 by 128 pixels"),
    )
}

fn dimensions(bytes: &[u8]) -> Option<(u32, u32)> {
    let (width, rest) = bytes.strip_prefix(START)?.split_first_chunk()?;
    Some((u32::from_be_bytes(*width), u32::from_be_bytes(*rest.first_chunk()?)))
}
