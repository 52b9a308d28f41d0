//! How a user names a registry: a URL, a `file:` URL or a path.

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
    /// The specification's own registry.
    pub const PUBLIC: &str = "https://aipkg.org";

    /// Parses a URL or a path. A relative path starts from `base`.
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

    /// A text that is equal for two spellings of one source. It may hold a token: never show it.
    pub fn identity(&self) -> String {
        match self {
            Self::Folder(path) => path.display().to_string(),
            Self::Http(url) => url.service_index().as_str().to_owned(),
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
        Some(rest) => {
            let (host, path) = rest.split_at(rest.find('/')?);
            matches!(host, "" | "localhost").then_some(path)?
        }
        None => rest,
    };
    let path = percent_decode_str(path).decode_utf8().ok()?;
    let has_drive = cfg!(windows) && matches!(path.as_bytes(), [b'/', _, b':', ..]);
    Some(if has_drive { path[1..].to_owned() } else { path.into_owned() })
}

/// Whether the text looks like a host name without its scheme, and no such folder exists.
///
/// Otherwise a push to `registry.example` would create a folder and report success.
fn is_mistyped_url(text: &str, base: &Path) -> bool {
    let first = text.split(['/', '\\']).next().unwrap_or_default();
    let is_drive = matches!(first.as_bytes(), [_, b':']);
    let is_host = first.contains(['.', ':']) && !first.starts_with('.') && !is_drive
        || matches!(first, "localhost" | "~");
    text.is_empty() || is_host && !base.join(first).exists()
}
