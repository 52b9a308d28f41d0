//! The icon is a square PNG of at least 128 pixels.

use super::lints::tolerated_in_archives;
use crate::diagnostic::{Code, Diagnostic};
use crate::spec::{Layout, Manifest, PackagePath, limits};

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1A\n";
/// The length and the type of the first chunk, which holds the width and the height.
const HEADER_START: &[u8] = b"\0\0\0\x0DIHDR";
const SMALLEST_SIDE: u32 = 128;

/// Checks the format and the dimensions that the icon's first bytes declare.
pub fn check(bytes: &[u8]) -> Option<Diagnostic> {
    match dimensions(bytes) {
        None => Some(invalid("the icon is not a PNG".to_owned())),
        Some((width, height)) if width == height && width >= SMALLEST_SIDE => None,
        Some((width, height)) => Some(invalid(format!("the icon is {width} by {height} pixels"))),
    }
}

/// Applies the icon rules that an existing archive may break. Returns `None` for any other file.
///
/// The icon must be a whole PNG. In a package with no other icon, `images/icon.png` is the icon,
/// and gets every rule. `has_file` says whether the package has a file of a given name.
pub fn check_whole(
    manifest: &Manifest,
    path: &PackagePath,
    bytes: &[u8],
    has_file: impl Fn(&str) -> bool,
) -> Option<Diagnostic> {
    let has_icon = || manifest.icon_file.is_some() || has_file(PackagePath::icon(Layout::Apm));
    let size_problem = || limits::ICON.check(bytes.len() as u64).err();
    let problem = if manifest.is_icon(path) {
        // A wrong header or size is reported elsewhere.
        if check(bytes).is_some() || size_problem().is_some() {
            return None;
        }
        damage(bytes)?
    } else if path.as_str() == PackagePath::icon(Layout::Lib) && !has_icon() {
        size_problem().or_else(|| check(bytes)).or_else(|| damage(bytes))?
    } else {
        return None;
    };
    Some(tolerated_in_archives(problem.at(path)))
}

fn invalid(message: String) -> Diagnostic {
    Diagnostic::new(Code::IconInvalid, message)
        .help("use a square PNG of at least 128 by 128 pixels")
}

fn dimensions(bytes: &[u8]) -> Option<(u32, u32)> {
    let header = bytes.strip_prefix(SIGNATURE)?.strip_prefix(HEADER_START)?;
    let (width, rest) = header.split_first_chunk()?;
    Some((u32::from_be_bytes(*width), u32::from_be_bytes(*rest.first_chunk()?)))
}

/// Walks a PNG's chunks to its end, and reports the first fault. The pixels are not decoded.
fn damage(bytes: &[u8]) -> Option<Diagnostic> {
    let mut rest = bytes.strip_prefix(SIGNATURE)?;
    let mut has_pixels = false;
    let fault = loop {
        let Some(chunk) = Chunk::split_off(&mut rest) else { break "it is cut short" };
        match chunk.kind {
            _ if !chunk.is_intact => break "a checksum is wrong",
            b"IDAT" => has_pixels |= !chunk.data.is_empty(),
            b"IEND" if has_pixels => return None,
            b"IEND" => break "it has no pixels",
            _ => {}
        }
    };
    let problem = Diagnostic::new(Code::IconInvalid, format!("the icon is a damaged PNG: {fault}"));
    Some(problem.help("export it again from an image editor"))
}

struct Chunk<'a> {
    kind: &'a [u8; 4],
    data: &'a [u8],
    is_intact: bool,
}

impl<'a> Chunk<'a> {
    /// Takes the next chunk off the front of `bytes`. Returns `None` if it is not all there.
    fn split_off(bytes: &mut &'a [u8]) -> Option<Self> {
        let (length, rest) = bytes.split_first_chunk()?;
        let (kind, rest) = rest.split_first_chunk()?;
        let (data, rest) = rest.split_at_checked(u32::from_be_bytes(*length).try_into().ok()?)?;
        let (checksum, rest) = rest.split_first_chunk()?;
        *bytes = rest;
        let mut crc = flate2::Crc::new();
        crc.update(kind);
        crc.update(data);
        Some(Self { kind, data, is_intact: crc.sum() == u32::from_be_bytes(*checksum) })
    }
}
