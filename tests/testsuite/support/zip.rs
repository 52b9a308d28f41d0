//! Writes ZIP files byte by byte, sharing no code with the product, so that any field can be wrong.

use std::io::Write;

use flate2::Compression;
use serde_json::json;

#[derive(Clone)]
pub struct Entry {
    pub name: Vec<u8>,
    /// Another name for the local header, if it should disagree.
    pub local_name: Option<Vec<u8>>,
    pub data: Vec<u8>,
    pub method: u16,
    pub flags: u16,
    pub crc: u32,
    pub size: u32,
    pub mode: u32,
    /// If set, the entry has no data of its own and points at this offset.
    pub points_at: Option<u32>,
    pub is_zip64: bool,
}

pub const HAS_DESCRIPTOR: u16 = 8;

pub fn stored(name: impl AsRef<[u8]>, content: impl AsRef<[u8]>) -> Entry {
    let (data, mut crc) = (content.as_ref().to_vec(), flate2::Crc::new());
    crc.update(&data);
    let (name, size) = (name.as_ref().to_vec(), data.len() as u32);
    Entry {
        name,
        local_name: None,
        data,
        method: 0,
        flags: 0,
        crc: crc.sum(),
        size,
        mode: 0o100644,
        points_at: None,
        is_zip64: false,
    }
}

pub fn deflated(name: &str, content: impl AsRef<[u8]>) -> Entry {
    deflated_at(Compression::fast(), name, content)
}

pub fn deflated_at(level: Compression, name: &str, content: impl AsRef<[u8]>) -> Entry {
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), level);
    encoder.write_all(content.as_ref()).unwrap();
    Entry { data: encoder.finish().unwrap(), method: 8, ..stored(name, content) }
}

pub fn manifest() -> Entry {
    stored("kit.aispec", super::manifest(json!({})).to_string())
}

/// A black PNG image with one byte for each pixel.
pub fn png(width: u32, height: u32) -> Vec<u8> {
    let chunk = |kind: &[u8], data: &[u8]| {
        let (body, mut crc) = ([kind, data].concat(), flate2::Crc::new());
        crc.update(&body);
        [&(data.len() as u32).to_be_bytes()[..], &body, &crc.sum().to_be_bytes()].concat()
    };
    let header = [&width.to_be_bytes()[..], &height.to_be_bytes(), &[8, 0, 0, 0, 0]].concat();
    let mut pixels = flate2::write::ZlibEncoder::new(Vec::new(), Compression::fast());
    pixels.write_all(&vec![0; ((width + 1) * height) as usize]).unwrap();
    let pixels = pixels.finish().unwrap();
    let signature = b"\x89PNG\r\n\x1A\n".to_vec();
    [signature, chunk(b"IHDR", &header), chunk(b"IDAT", &pixels), chunk(b"IEND", &[])].concat()
}

/// A valid package with these extra entries.
pub fn package_with(entries: impl IntoIterator<Item = Entry>) -> Vec<u8> {
    archive([manifest(), stored("shared/skills/a.md", "A skill.\n")].into_iter().chain(entries))
}

pub fn archive(entries: impl IntoIterator<Item = Entry>) -> Vec<u8> {
    let shorts = |values: &[usize]| {
        values.iter().flat_map(|value| (*value as u16).to_le_bytes()).collect::<Vec<_>>()
    };
    let longs =
        |values: &[u32]| values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>();
    let quads = |values: &[usize]| {
        values.iter().flat_map(|value| (*value as u64).to_le_bytes()).collect::<Vec<_>>()
    };
    let (mut body, mut directory, mut count, mut is_zip64) = (Vec::new(), Vec::new(), 0, false);
    for entry in entries {
        let sums = longs(&[entry.crc, entry.data.len() as u32, entry.size]);
        let (in_header, extra) = match entry.is_zip64 {
            true => (
                longs(&[entry.crc, u32::MAX, u32::MAX]),
                [shorts(&[1, 16]), quads(&[entry.size as usize, entry.data.len()])].concat(),
            ),
            false => (sums.clone(), Vec::new()),
        };
        let common = shorts(&[45, entry.flags.into(), entry.method.into(), 0, 0x21]);
        let offset = entry.points_at.unwrap_or(body.len() as u32);
        if entry.points_at.is_none() {
            let name = entry.local_name.as_ref().unwrap_or(&entry.name);
            let (before, after) = match entry.flags & HAS_DESCRIPTOR {
                0 => (in_header.clone(), Vec::new()),
                _ => (vec![0; 12], [&b"PK\x07\x08"[..], &sums].concat()),
            };
            body.extend(
                [
                    &b"PK\x03\x04"[..],
                    &common,
                    &before,
                    &shorts(&[name.len(), extra.len()]),
                    name,
                    &extra,
                    &entry.data,
                    &after,
                ]
                .concat(),
            );
        }
        let lengths = shorts(&[entry.name.len(), extra.len(), 0, 0, 0]);
        directory.extend(
            [
                &b"PK\x01\x02\x2D\x03"[..],
                &common,
                &in_header,
                &lengths,
                &longs(&[entry.mode << 16, offset]),
                &entry.name,
                &extra,
            ]
            .concat(),
        );
        count += 1;
        is_zip64 |= entry.is_zip64 || count > 0xFFFE;
    }
    let (start, length) = (body.len(), directory.len());
    body.extend(directory);
    if is_zip64 {
        body.extend(
            [
                &b"PK\x06\x06"[..],
                &quads(&[44]),
                &shorts(&[45, 45]),
                &longs(&[0, 0]),
                &quads(&[count, count, length, start]),
            ]
            .concat(),
        );
        body.extend(
            [&b"PK\x06\x07"[..], &longs(&[0]), &quads(&[start + length]), &longs(&[1])].concat(),
        );
        count = 0xFFFF;
    }
    [
        &body[..],
        b"PK\x05\x06",
        &shorts(&[0, 0, count, count]),
        &longs(&[length as u32, start as u32]),
        &shorts(&[0]),
    ]
    .concat()
}
