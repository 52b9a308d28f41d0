//! Checks a JSON file's syntax and notes its top-level keys, without keeping its values.

use std::fmt;
use std::io::Read;

use serde::de::{Deserializer as _, IgnoredAny, MapAccess, Visitor};
use serde_json::Deserializer;

#[derive(Clone, Copy, Debug, Default)]
pub struct JsonOutline {
    pub has_capability_type: bool,
    pub has_servers: bool,
}

impl JsonOutline {
    pub fn of(bytes: &[u8]) -> serde_json::Result<Self> {
        Self::read(bytes, Deserializer::from_slice(bytes))
    }

    /// Reads a file that is too large for memory. `start` is the first part of `whole`.
    pub fn of_stream(start: &[u8], whole: impl Read) -> serde_json::Result<Self> {
        Self::read(start, Deserializer::from_reader(whole))
    }

    fn read<'a>(
        start: &[u8],
        mut input: Deserializer<impl serde_json::de::Read<'a>>,
    ) -> serde_json::Result<Self> {
        let outline = if start.trim_ascii_start().starts_with(b"{") {
            input.deserialize_map(Self::default())?
        } else {
            input.deserialize_ignored_any(IgnoredAny).map(|_| Self::default())?
        };
        input.end().map(|()| outline)
    }
}

impl<'a> Visitor<'a> for JsonOutline {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut entries: A) -> Result<Self, A::Error> {
        while let Some((key, IgnoredAny)) = entries.next_entry::<String, _>()? {
            self.has_capability_type |= key == "capability_type";
            self.has_servers |= key == "servers";
        }
        Ok(self)
    }
}
