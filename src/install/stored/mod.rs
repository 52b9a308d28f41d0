//! The files that record what is installed. Nothing here does I/O.
//!
//! Any of them may come from a cloned repository, so every path in them is checked as it is read.

mod config;
mod local;
mod lock;
mod values;

use std::ops::Range;

pub use config::{Config, VersionRequest};
pub use local::{LocalPackage, LocalState};
pub use lock::{Footprint, Lock, LockedPackage};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::diagnostic::{Code, Diagnostic, Place, Result};
use crate::document::{self, SourceFile};
use crate::spec::Moniker;
use crate::text::{encoding, words};

/// The format version that this program reads and writes.
const FORMAT_VERSION: u64 = 1;

/// The keys that say which format a file has.
#[derive(Deserialize)]
struct FormatMarks {
    #[serde(rename = "$schema")]
    schema: Option<String>,
    version: Option<u64>,
}

/// Parses one of the files. `repair` is the help for a file that is damaged.
fn parse<T: DeserializeOwned>(source: &SourceFile, repair: &str) -> Result<T> {
    if source.text.trim().is_empty() {
        return Err(invalid(source, "this file is empty", 0..0).help(repair));
    }
    if let Some(marker) = merge_marker(&source.text) {
        return Err(
            invalid(source, "this file has an unresolved merge conflict", marker).help(repair)
        );
    }
    let explain = |error: serde_json::Error| {
        let problem =
            document::json_syntax_error(source.name.clone(), source.text.as_bytes(), &error);
        let problem = problem.recode(Code::ProjectFileInvalid);
        if error.is_data() {
            let described = error.to_string();
            let reason = described.rsplit_once(" at line ").map_or(&*described, |(it, _)| it);
            return Diagnostic { message: words::abridge(reason, 300), ..problem }.help(repair);
        }
        let earlier_lines = source.text.split_inclusive('\n').take(error.line().saturating_sub(1));
        let offset = earlier_lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
        match encoding::lookalike_help(&source.text, offset) {
            Some(help) => problem.help(help),
            None => problem,
        }
    };
    // `serde` would take a list for the fields in their order.
    if source.text.trim_start().starts_with('[') {
        return Err(invalid(source, "this file does not hold a JSON object", 0..0).help(repair));
    }
    let marks: FormatMarks = serde_json::from_str(&source.text).map_err(explain)?;
    let in_schema = marks.schema.as_deref().and_then(|url| {
        let (_, version) = url.strip_prefix("https://aipkg.org/schemas/")?.split_once('/')?;
        version.split('.').next()?.parse().ok()
    });
    if let Some(version) = marks.version.max(in_schema).filter(|it| *it > FORMAT_VERSION) {
        let message = format!(
            "this file has format version {version}, and this program reads only version {FORMAT_VERSION}"
        );
        return Err(Diagnostic::new(Code::ProjectFileInvalid, message)
            .at(source.name.clone())
            .help("upgrade cargo-aipkg"));
    }
    serde_json::from_str(&source.text).map_err(explain)
}

fn merge_marker(text: &str) -> Option<Range<usize>> {
    ["<<<<<<<", "=======", ">>>>>>>"].iter().find_map(|marker| {
        let starts_line = |at: &usize| *at == 0 || text[..*at].ends_with('\n');
        let start = text.match_indices(marker).map(|(at, _)| at).find(starts_line)?;
        Some(start..start + marker.len())
    })
}

fn invalid(source: &SourceFile, message: impl Into<String>, range: Range<usize>) -> Diagnostic {
    Diagnostic::new(Code::ProjectFileInvalid, message).at(Place::in_text(
        source.name.clone(),
        source.text.as_bytes(),
        range,
    ))
}

/// An error about `value`, which points at the last place where that text is written.
fn invalid_value(source: &SourceFile, message: String, value: &str) -> Diagnostic {
    let start = source.text.rfind(&format!("\"{value}\"")).unwrap_or_default();
    invalid(source, message, start..start + value.len() + 2)
}

/// Joins the specification's `platform` and our `platforms`, sorted and without repeats.
fn all_platforms(platform: Option<&Moniker>, platforms: &[Moniker]) -> Vec<Moniker> {
    let mut all: Vec<_> = platform.into_iter().chain(platforms).cloned().collect();
    all.sort();
    all.dedup();
    all
}

fn to_text(value: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(value).unwrap_or_default() + "\n"
}
