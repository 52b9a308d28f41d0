//! What `init` did.

use serde::Serialize;

#[derive(Serialize)]
pub struct InitResult<'a> {
    pub id: Option<&'a str>,
    /// The `Cargo.toml` that got an `aipkg` table.
    pub edited: Option<String>,
    pub created: Vec<String>,
    pub files: &'a [FileOutcome],
    pub notes: &'a [String],
}

/// A file of the original, and what became of it.
#[derive(Serialize)]
pub struct FileOutcome {
    pub path: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}
