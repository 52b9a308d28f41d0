//! The API key.

use secrecy::{ExposeSecret, SecretString};

use crate::diagnostic::{Diagnostic, Result};

/// Whether a registry may be given an API key.
#[derive(Clone)]
pub enum KeyAccess {
    Available(ApiKey),
    /// The user set no key.
    Missing,
    /// The user did not name this source, so it gets no key even if one is set.
    Withheld,
}

impl KeyAccess {
    pub(super) fn available(&self) -> Option<&ApiKey> {
        match self {
            Self::Available(key) => Some(key),
            Self::Missing | Self::Withheld => None,
        }
    }
}

#[derive(Clone)]
pub struct ApiKey(SecretString);

impl ApiKey {
    /// Reads a key without the white space that pasting often adds. Returns `None` if it is blank.
    pub fn new(text: &str) -> Result<Option<Self>> {
        let text = text.trim().trim_start_matches('\u{FEFF}');
        if !text.bytes().all(|byte| byte.is_ascii_graphic() || byte == b' ') {
            let problem = Diagnostic::usage(
                "the API key has a line break or another character that no key has",
            );
            return Err(problem.help("copy it again"));
        }
        Ok((!text.is_empty()).then(|| Self(text.into())))
    }

    pub(super) fn expose(&self) -> &str {
        self.0.expose_secret()
    }
}
