//! What a user calls a registry: a URL, a `file:` URL or a path.

use std::fmt;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;

use super::url::Url;
use crate::diagnostic::{Diagnostic, Result};
use crate::files;

#[derive(Clone)]
pub enum Source {
    Folder(PathBuf),
    Http(Url),
}

impl Source {
    pub const DEFAULT: &str = "https://aipkg.org";

    /// A relative path starts from `base`.
    pub fn parse(text: &str, base: &Path) -> Result<Self> {
        let text = text.trim();
        // The text is not quoted, since a password in a URL that does not parse cannot be found.
        let invalid = || {
            Diagnostic::usage(
                "the source is neither a folder nor a valid `https:`, \
                 `http:` or `file:` URL",
            )
            .help(
                "write it like `https://registry.example` or `../registry`, \
                 and percent-encode any password",
            )
        };
        let path = match text.strip_prefix("file:") {
            Some(rest) => file_url_path(rest).ok_or_else(invalid)?,
            None if text.contains("://") => {
                return Url::parse(text).map(Self::Http).ok_or_else(invalid);
            }
            None if is_mistyped_url(text, base) => return Err(invalid()),
            None => text.to_owned(),
        };
        let mut path = files::absolute(&base.join(path));
        if path.ends_with("v3/index.json") {
            path.pop();
            path.pop();
        }
        Ok(Self::Folder(path))
    }

    /// Tells sources apart, and unlike what is shown may hold a token.
    pub fn identity(&self) -> String {
        match self {
            Self::Folder(path) => path.display().to_string(),
            Self::Http(url) => url.as_str().to_owned(),
        }
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Folder(path) => f.write_str(&files::shown(&files::tidy(path))),
            Self::Http(url) => url.fmt(f),
        }
    }
}

fn file_url_path(rest: &str) -> Option<String> {
    let path = match rest.strip_prefix("//") {
        Some(rest) => Some(rest.strip_prefix("localhost").unwrap_or(rest))
            .filter(|path| path.starts_with('/'))?,
        None => rest,
    };
    let path = percent_decode_str(path).decode_utf8().ok()?;
    let has_drive = cfg!(windows) && matches!(path.as_bytes(), [b'/', _, b':', ..]);
    Some(path[usize::from(has_drive)..].to_owned())
}

/// A push to a new folder called `registry.example` would report a success that nobody wanted.
fn is_mistyped_url(text: &str, base: &Path) -> bool {
    let first = text.split(['/', '\\']).next().unwrap_or_default();
    let is_drive = matches!(first.as_bytes(), [_, b':']);
    let is_host = first.contains(['.', ':']) && !first.starts_with('.') && !is_drive
        || matches!(first, "localhost" | "~");
    text.is_empty() || is_host && !base.join(first).exists()
}
