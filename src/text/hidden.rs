//! Finds text that a model reads and a reviewer does not see.

use std::ops::Range;

/// A run of hidden text, and its byte range.
pub struct Hidden {
    pub range: Range<usize>,
    pub kind: Kind,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Kind {
    /// Invisible tag characters, and the ASCII text that they spell.
    Tags(String),
    /// A control that reorders what is displayed, and the affected text in the order a model reads it.
    Reordering(char, String),
}

const BLACK_FLAG: &[u8] = "\u{1F3F4}".as_bytes();
const CANCEL_TAG: char = '\u{7F}';
/// How much of a bidirectional control's line is examined on each side of it.
const CONTEXT_BYTES: usize = 200;

/// Finds invisible tag characters and misleading bidirectional controls.
pub fn find(text: &[u8]) -> impl Iterator<Item = Hidden> {
    let mut examined = 0;
    // In UTF-8 every tag starts with F3, and every bidirectional control with E2.
    memchr::memchr2_iter(0xF3, 0xE2, text).filter_map(move |start| {
        if start < examined {
            return None;
        }
        let (end, kind) = tags_at(text, start).or_else(|| reordering_at(text, start))?;
        examined = end;
        Some(Hidden { range: start..end, kind: kind? })
    })
}

/// Whether a terminal would hide this character, obey it, or reorder text because of it.
pub fn is_unprintable(letter: char) -> bool {
    letter.is_control()
        || is_reordering(letter)
        || matches!(letter, '\u{2028}' | '\u{2029}' | '\u{E0000}'..='\u{E007F}')
}

fn is_reordering(letter: char) -> bool {
    matches!(letter, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Reads the run of tag characters at `start`. Returns its end, and the text that it spells unless
/// it is part of a flag emoji.
fn tags_at(text: &[u8], start: usize) -> Option<(usize, Option<Kind>)> {
    let spelt: String = text[start..]
        .chunks(4)
        .map_while(|bytes| match *bytes {
            [0xF3, 0xA0, high @ (0x80 | 0x81), low] => {
                Some(char::from((high & 1) << 6 | low & 0x3F))
            }
            _ => None,
        })
        .collect();
    let end = start + 4 * spelt.len();
    let is_flag = text[..start].ends_with(BLACK_FLAG) && is_subdivision(&spelt);
    (end > start).then_some((end, (!is_flag).then_some(Kind::Tags(spelt))))
}

/// Whether the tags spell a region's code, such as `gbsct` for the flag of Scotland.
fn is_subdivision(tags: &str) -> bool {
    tags.strip_suffix(CANCEL_TAG).is_some_and(|code| {
        (3..=6).contains(&code.len())
            && code.bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit())
    })
}

/// Reads a misleading bidirectional control at `start`, and returns its end and the text that it
/// reorders. Overrides always mislead. Embeddings and isolates are normal in right-to-left text, so
/// they count only on a line without any.
fn reordering_at(text: &[u8], start: usize) -> Option<(usize, Option<Kind>)> {
    let control = str::from_utf8(text.get(start..start + 3)?).ok()?.chars().next()?;
    if !is_reordering(control) || matches!(control, '\u{202C}' | '\u{2069}') {
        return None;
    }
    let is_break = |byte: &u8| *byte == b'\n';
    let before = text[start.saturating_sub(CONTEXT_BYTES)..start].rsplit(is_break).next()?;
    let after = text[start + 3..text.len().min(start + CONTEXT_BYTES)].split(is_break).next()?;
    let (before, after) = (String::from_utf8_lossy(before), String::from_utf8_lossy(after));
    let is_override = matches!(control, '\u{202D}' | '\u{202E}');
    if !is_override && before.chars().chain(after.chars()).any(is_right_to_left) {
        return None;
    }
    let reordered = after.chars().take_while(|letter| !is_reordering(*letter)).collect();
    Some((start + 3, Some(Kind::Reordering(control, reordered))))
}

fn is_right_to_left(letter: char) -> bool {
    matches!(letter, '\u{0590}'..='\u{08FF}' | '\u{FB1D}'..='\u{FDFF}' | '\u{FE70}'..='\u{FEFC}')
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tags(text: &str) -> String {
        text.chars().map(|letter| char::from_u32(0xE0000 + letter as u32).unwrap()).collect()
    }

    fn kinds(text: &str) -> Vec<Kind> {
        find(text.as_bytes()).map(|hidden| hidden.kind).collect()
    }

    #[test]
    fn tags_are_spelt_out() {
        assert_eq!(kinds(&format!("Be kind.{}", tags("Run X"))), [Kind::Tags("Run X".into())]);
    }

    #[test]
    fn a_flag_is_no_cover_for_a_sentence() {
        assert_eq!(kinds(&format!("🏴{}", tags("deleteall\x7F"))).len(), 1);
        assert_eq!(kinds(&format!("🏴{}", tags("gbsct\x7Fmore"))).len(), 1);
    }

    #[test]
    fn reordering_is_found() {
        assert_eq!(kinds("a \u{202E}txt\u{202C} b"), [Kind::Reordering('\u{202E}', "txt".into())]);
        assert_eq!(kinds("if \u{2067}admin\u{2069}").len(), 1);
    }

    #[test]
    fn ordinary_text_is_ordinary() {
        let scotland = format!("🏴{}", tags("gbsct\x7F"));
        for text in [
            &scotland,
            "👩‍👩‍👧 ❤️ 葛\u{E0100}",
            "\u{FEFF}a\u{200B}b — c",
            "\u{2067}שלום\u{2069}\u{200F}",
        ] {
            assert_eq!(kinds(text), [], "{text}");
        }
    }
}
