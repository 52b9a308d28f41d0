//! Decodes and encodes text files, which editors may save with a byte-order mark or in UTF-16.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf8WithBom,
    Utf16Le,
    Utf16Be,
}

impl Encoding {
    /// Detects the encoding from the byte-order mark. Without one, it is UTF-8.
    pub fn of(bytes: &[u8]) -> Self {
        [Self::Utf8WithBom, Self::Utf16Le, Self::Utf16Be]
            .into_iter()
            .find(|encoding| bytes.starts_with(encoding.bom()))
            .unwrap_or(Self::Utf8)
    }

    /// Returns the byte-order mark, which is empty for plain UTF-8.
    pub fn bom(self) -> &'static [u8] {
        match self {
            Self::Utf8 => b"",
            Self::Utf8WithBom => b"\xEF\xBB\xBF",
            Self::Utf16Le => b"\xFF\xFE",
            Self::Utf16Be => b"\xFE\xFF",
        }
    }

    pub fn is_utf16(self) -> bool {
        matches!(self, Self::Utf16Le | Self::Utf16Be)
    }

    /// Encodes `text`, starting with the byte-order mark. It is the inverse of [`decode`].
    pub fn encode(self, text: &str) -> Vec<u8> {
        let mut bytes = self.bom().to_vec();
        match self {
            Self::Utf8 | Self::Utf8WithBom => bytes.extend(text.as_bytes()),
            Self::Utf16Le => bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
            Self::Utf16Be => bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
        }
        bytes
    }
}

/// Decodes a file, and drops its byte-order mark. Returns `None` if it is invalid or contains a
/// NUL, which is how UTF-32 and unmarked UTF-16 look when read as something else.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let encoding = Encoding::of(bytes);
    let body = &bytes[encoding.bom().len()..];
    let utf16 = |unit: fn([u8; 2]) -> u16| match body.as_chunks() {
        (pairs, []) => {
            char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok).collect()
        }
        _ => None,
    };
    let text: String = match encoding {
        Encoding::Utf8 | Encoding::Utf8WithBom => str::from_utf8(body).ok()?.to_owned(),
        Encoding::Utf16Le => utf16(u16::from_le_bytes)?,
        Encoding::Utf16Be => utf16(u16::from_be_bytes)?,
    };
    (!text.contains('\0')).then_some(text)
}

/// Decodes a file in which stray bytes do no harm, such as a comment in Latin-1. Each one becomes
/// U+FFFD.
pub fn decode_lossy(bytes: &[u8]) -> String {
    let body = bytes.strip_prefix(Encoding::Utf8WithBom.bom()).unwrap_or(bytes);
    decode(bytes).unwrap_or_else(|| String::from_utf8_lossy(body).into_owned())
}

/// Explains a syntax error at `offset` that is caused by a character which looks like a space, a
/// plain quote or nothing at all. Such characters arrive with text copied from a web page.
///
/// Returns the help for the message, or `None` if the word at `offset` has no such character.
pub fn lookalike_help(text: &str, offset: usize) -> Option<String> {
    let start = (0..=offset.min(text.len())).rfind(|at| text.is_char_boundary(*at))?;
    let in_word = |letter: &char| !letter.is_ascii_whitespace() && !matches!(letter, '"' | '\'');
    let after = text[start..].chars().take_while(in_word);
    let before = text[..start].trim_end_matches(' ').chars().rev().take_while(in_word);
    after.chain(before).find_map(|letter| {
        let (name, fix) = match letter {
            '\u{A0}' | '\u{202F}' => ("a no-break space", "replace it with a plain space"),
            '‘' | '’' | '“' | '”' | '„' => {
                ("a curly quote", "replace it with a straight one")
            }
            '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}' => {
                ("an invisible character", "delete it")
            }
            _ if letter.is_whitespace() => ("an unusual space", "replace it with a plain space"),
            _ => return None,
        };
        Some(format!("there is {name} (U+{:04X}) here; {fix}", u32::from(letter)))
    })
}

/// Returns the offset of the first byte that is not valid UTF-8, or else of the first NUL.
pub fn first_undecodable(bytes: &[u8]) -> Option<usize> {
    let invalid = str::from_utf8(bytes).err().map(|error| error.valid_up_to());
    invalid.or_else(|| memchr::memchr(0, bytes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_round_trips() {
        for encoding in
            [Encoding::Utf8, Encoding::Utf8WithBom, Encoding::Utf16Le, Encoding::Utf16Be]
        {
            let bytes = encoding.encode("é 🦀\r\n");
            assert_eq!(Encoding::of(&bytes), encoding);
            assert_eq!(decode(&bytes).unwrap(), "é 🦀\r\n");
        }
    }

    #[test]
    fn nothing_is_guessed() {
        let unmarked_utf16 = b"a\0b\0";
        let utf32 = b"\xFF\xFE\0\0a\0\0\0";
        for bytes in [&b"caf\xE9"[..], b"\xFF\xFEa", b"\xFF\xFE\x00\xD8", unmarked_utf16, utf32] {
            assert_eq!(decode(bytes), None, "{bytes:?}");
        }
    }
}
