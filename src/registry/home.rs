//! The user's own settings: `~/.aipkg/config.json` and `~/.aipkg/sources.json`.
//!
//! Other clients share these files, so unknown keys are accepted. Errors give a line number and do
//! not quote the line, because a source's URL may hold a password.

use std::path::Path;
use std::time::Duration;

use super::Source;
use crate::diagnostic::{Code, Diagnostic, IoContext, Place, Result};
use crate::document::{Node, Value};
use crate::files;
use crate::spec::Moniker;

const DEFAULT_SOURCE: &str = "defaultSource";
const LONGEST_TIMEOUT_SECONDS: u64 = 86_400;

#[derive(Default)]
pub struct HomeConfig {
    pub default_source: Option<Source>,
    /// The `sources` of both files, in their order.
    pub sources: Vec<Source>,
    pub default_platform: Option<Moniker>,
    pub http_timeout: Option<Duration>,
}

impl HomeConfig {
    /// Reads both files. One that is missing sets nothing.
    pub fn read() -> Result<Self> {
        let Some(home) = std::env::home_dir() else { return Ok(Self::default()) };
        let folder = home.join(".aipkg");
        let mut config = read_file(&folder.join("config.json"), Self::from_json)?;
        config.sources.extend(read_file(&folder.join("sources.json"), source_list)?);
        Ok(config)
    }

    fn from_json(root: &Node) -> Result<Self> {
        if !root.is_table() {
            return Err(invalid(root, "the settings are not a JSON object")
                .help("put them between `{` and `}`"));
        }
        let get = |key| root.get(key).filter(|node| !matches!(node.value, Value::Null));
        if root.get(DEFAULT_SOURCE).is_none() {
            check_spelling(root)?;
        }
        Ok(Self {
            default_source: get(DEFAULT_SOURCE).map(source).transpose()?,
            sources: get("sources").map(source_list).transpose()?.unwrap_or_default(),
            default_platform: get("defaultPlatform").and_then(Node::parsed).map(|it| it.value),
            http_timeout: get("httpTimeout").map(timeout).transpose()?,
        })
    }
}

fn read_file<T: Default>(path: &Path, read: fn(&Node) -> Result<T>) -> Result<T> {
    let is_in_folder = path.parent().is_some_and(Path::is_dir);
    if !is_in_folder || !path.try_exists().while_trying_to("read", path)? {
        return Ok(T::default());
    }
    let parsed = files::read_source(path).and_then(|file| {
        // It may have lost its `defaultSource`, and a push must not then go to the public registry.
        if file.text.trim().is_empty() {
            let problem = Diagnostic::usage("this file is empty").at(path);
            return Err(problem.help("restore its settings, or delete it"));
        }
        read(&Node::from_json(&file)?)
    });
    parsed.map_err(|problem| {
        let Some(excerpt) = problem.place.as_ref().and_then(|place| place.excerpt.as_ref()) else {
            return problem;
        };
        let message = format!("{}, on line {}", problem.message, excerpt.line);
        Diagnostic { message, ..problem }.recode(Code::Usage).at(path)
    })
}

/// Refuses a misspelt `defaultSource`, which would send a push to the public registry.
fn check_spelling(root: &Node) -> Result<()> {
    const MOST_TYPOS: usize = 2;
    let is_misspelt = |key: &str| {
        strsim::osa_distance(&key.to_lowercase(), &DEFAULT_SOURCE.to_lowercase()) <= MOST_TYPOS
    };
    match root.entries().iter().find(|(key, _)| is_misspelt(key)) {
        Some((key, value)) => Err(invalid(value, format!("`{}` is not a setting", key.value))
            .help(format!("did you mean `{DEFAULT_SOURCE}`?"))),
        None => Ok(()),
    }
}

/// Reads a list of sources, which may stand alone or under a `sources` key.
fn source_list(node: &Node) -> Result<Vec<Source>> {
    let list = node.get("sources").unwrap_or(node);
    match &list.value {
        Value::List(items) => {
            items.iter().map(|item| source(item.get("url").unwrap_or(item))).collect()
        }
        // The specification does not give this file's shape, so another client's is no error.
        _ => Ok(Vec::new()),
    }
}

/// Reads a URL or a path. A relative path starts from `~/.aipkg/`, and `~/` is the home folder.
fn source(node: &Node) -> Result<Source> {
    let Some(text) = node.text() else {
        return Err(invalid(node, "a source is not a string")
            .help("write a URL or a folder, in double quotes"));
    };
    let parsed = match (text.strip_prefix("~/"), node.folder().parent()) {
        (Some(rest), Some(home)) => Source::parse(&format!("./{rest}"), home),
        _ => Source::parse(text, node.folder()),
    };
    parsed.map_err(|problem| problem.at(&node.span))
}

fn timeout(node: &Node) -> Result<Duration> {
    match node.to_json().as_u64() {
        Some(seconds @ 1..=LONGEST_TIMEOUT_SECONDS) => Ok(Duration::from_secs(seconds)),
        _ => Err(invalid(node, "`httpTimeout` is not a number of seconds")
            .help(format!("write a whole number from 1 to {LONGEST_TIMEOUT_SECONDS}"))),
    }
}

fn invalid(node: &Node, message: impl Into<String>) -> Diagnostic {
    Diagnostic::usage(message).at(Place::from(&node.span))
}
