//! The manifest's schema.
//!
//! A manifest is written in this order, and the content hash covers it: never reorder a field.

use super::Manifest;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::Node;
use crate::document::shape::Shape::{
    self, Anything, Count, Flag, List, Map, OneOf, Parsed, Record, Set, Text,
};
use crate::document::shape::{Field, MANY, TEXT, optional, required};
use crate::spec::component::{HookEvent, Transport};
use crate::spec::{Capability, Moniker, PackageId, Permission, Version, VersionRange};
use crate::text::keyword::Keyword;
use crate::text::words;

pub const SCHEMA_URL: &str = "https://aipkg.org/schemas/aispec/1.0.0";

pub const MANIFEST_FIELDS: &[Field] = &[
    required("schema", OneOf(&[SCHEMA_URL]), r#""https://aipkg.org/schemas/aispec/1.0.0""#),
    required("id", Parsed(normalized::<PackageId>), r#""my-package""#),
    required("version", Parsed(normalized::<Version>), r#""0.1.0""#)
        .missing_is(Code::VersionMissing),
    optional("title", Text(0, 256)),
    optional("summary", Text(0, 256)),
    required("description", Text(1, 500), r#""What this package does.""#),
    required("authors", List(&Text(1, 200), 1, 10), r#"["Your Name"]"#),
    required("capabilities", Set(&OneOf(Capability::NAMES), 1, MANY), r#"["skill"]"#),
    optional("targets", Set(&MONIKER, 0, MANY)),
    optional("releaseNotes", Text(0, 10_000)),
    optional("projectUrl", Parsed(url)),
    optional("repositoryUrl", Parsed(url)),
    optional("repositoryType", OneOf(&["git", "svn", "mercurial", "other"])),
    optional("repositoryBranch", TEXT),
    optional("repositoryCommit", TEXT),
    optional("licenseExpression", TEXT),
    optional("licenseFile", TEXT),
    optional("iconFile", TEXT),
    optional("readme", TEXT),
    optional("tags", Set(&Parsed(tag), 0, 30)),
    optional("copyright", Text(0, 500)),
    optional("language", Parsed(language)),
    optional("modelCompatibility", Record(MODEL)),
    optional("permissions", Set(&OneOf(Permission::NAMES), 0, MANY)),
    optional("mcpServers", List(&Record(MCP_SERVER), 0, MANY)),
    optional("lspServers", List(&Record(LSP_SERVER), 0, MANY)),
    optional("hooks", List(&Record(HOOK), 0, MANY)),
    optional("dependencies", List(&Record(DEPENDENCY), 0, MANY)),
    optional("listed", Flag),
    optional("deprecated", Record(DEPRECATION)),
];

const MONIKER: Shape = Parsed(normalized::<Moniker>);
const MONIKERS: Shape = List(&MONIKER, 0, MANY);
const TEXTS: Shape = List(&TEXT, 0, MANY);

const MODEL: &[Field] = &[
    optional("minimumContextWindow", Count),
    optional("requiresToolUse", Flag),
    optional("requiresVision", Flag),
    optional("notes", Text(0, 1000)),
];

const MCP_SERVER: &[Field] = &[
    required("name", Parsed(server_name), r#""my-server""#),
    required("transport", OneOf(Transport::NAMES), r#""stdio""#),
    optional("command", TEXT),
    optional("args", TEXTS),
    optional("url", Parsed(url)),
    optional("env", Map(&TEXT)),
    optional("description", Text(0, 500)),
    optional("targets", MONIKERS),
];

const LSP_SERVER: &[Field] = &[
    required("name", Parsed(server_name), r#""my-server""#),
    required("command", Text(1, MANY), r#""my-language-server""#),
    optional("args", TEXTS),
    optional("transport", OneOf(&["stdio"])),
    optional("languages", TEXTS),
    optional("filetypes", List(&Parsed(file_type), 0, MANY)),
    optional("env", Map(&TEXT)),
    optional("initializationOptions", Map(&Anything)),
    optional("settings", Map(&Anything)),
    optional("description", Text(0, 500)),
    optional("targets", MONIKERS),
];

const HOOK: &[Field] = &[
    required("event", OneOf(HookEvent::NAMES), r#""SessionStart""#),
    optional("matcher", TEXT),
    required("path", TEXT, r#""shared/hooks/start.md""#),
    optional("type", OneOf(&["prompt", "script"])),
    optional("description", Text(0, 500)),
    optional("targets", MONIKERS),
];

const DEPENDENCY: &[Field] = &[
    required(
        "id",
        Parsed(|id| Ok(PackageId::parse_reference(id)?.to_string())),
        r#""other-package""#,
    ),
    required("version", Parsed(normalized::<VersionRange>), r#""[1.0.0,2.0.0)""#),
    optional("apms", MONIKERS),
    optional("optional", Flag),
];

const DEPRECATION: &[Field] = &[
    optional("message", Text(0, 1000)),
    optional("alternatePackageId", TEXT),
    optional("alternatePackageVersion", TEXT),
];

impl Manifest {
    /// The value of every field that holds a URL.
    pub fn urls(&self) -> impl Iterator<Item = &Node> {
        let servers = self.fields.items_of("mcpServers").iter().map(|server| server.get("url"));
        let own = ["projectUrl", "repositoryUrl"].map(|name| self.fields.get(name));
        own.into_iter().chain(servers).flatten()
    }
}

/// Parses the text, and returns it in its normal spelling.
fn normalized<T: std::str::FromStr<Err = Diagnostic> + ToString>(text: &str) -> Result<String> {
    text.parse::<T>().map(|value| value.to_string())
}

/// Returns the text if it is `valid`, and otherwise an error that says it is not `what`.
fn accept_if(valid: bool, text: &str, what: &str, help: &str) -> Result<String> {
    if valid {
        return Ok(text.to_owned());
    }
    let message = format!("`{}` is not {what}", words::abridge(text, 80));
    Err(Diagnostic::new(Code::FieldInvalid, message).help(help))
}

/// Accepts non-ASCII characters, so that existing archives stay readable. `validate` reports them.
fn url(text: &str) -> Result<String> {
    let help = "write it in full, as in `https://example.com/page`, with `%20` for a space";
    accept_if(fluent_uri::Iri::parse(text).is_ok(), text, "a URL", help)
}

fn tag(text: &str) -> Result<String> {
    let allowed = |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'-';
    let valid = (1..=50).contains(&text.len()) && text.bytes().all(allowed);
    accept_if(valid, text, "a valid tag", "use 1 to 50 lower-case letters, digits and hyphens")
}

fn language(text: &str) -> Result<String> {
    let valid = text.split('-').enumerate().all(|(index, part)| match index {
        0 => (2..=8).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphabetic()),
        _ => (1..=8).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric()),
    });
    accept_if(valid, text, "a language tag", "write one such as `en` or `pt-BR`")
}

fn server_name(text: &str) -> Result<String> {
    let help = "use up to 64 lower-case letters, digits and hyphens, a letter first";
    accept_if(Moniker::exact(text).is_some(), text, "a valid server name", help)
}

fn file_type(text: &str) -> Result<String> {
    let letters = text.strip_prefix('.').unwrap_or_default();
    let valid = !letters.is_empty() && letters.bytes().all(|byte| byte.is_ascii_alphanumeric());
    accept_if(valid, text, "a file type", "write a dot and then letters or digits, as in `.py`")
}
