//! The API key.

use secrecy::{ExposeSecret, SecretString};

use crate::diagnostic::{Diagnostic, Result};

#[derive(Clone)]
pub struct ApiKey(SecretString);

impl ApiKey {
    /// White space round it, as a pasted secret often has, is no part of it.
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
