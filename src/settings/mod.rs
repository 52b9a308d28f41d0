//! The tool's own keys, from an `aipkg` table or an `aipkg.toml`.

mod baseline;
#[cfg(test)]
mod json_schema;
mod levels;
mod version_file;

use std::path::PathBuf;

pub use baseline::BaselineKind;
pub use levels::lint;
pub use version_file::VersionFile;

use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::shape::Shape::{self, Anything, List, Map, OneOf, Parsed, Set};
use crate::document::shape::{Conformer, Field, MANY, SOME_TEXT, Syntax, optional};
use crate::document::{Located, Node};
use crate::policy::{Overrides, RequireBump};
use crate::spec::{Layout, TagPattern, Version};
use crate::text::keyword::{Keyword, keywords};
use crate::text::patterns::Patterns;
use crate::validate::LintRule;

keywords! {
    #[derive(Default)]
    pub enum LineEndings {
        #[default]
        Lf = "lf",
        Keep = "keep",
    }
}

keywords! {
    /// Where an archive stores the scripts that are among the content.
    pub enum Scripts {
        InPlace = "in-place",
        /// Under `tools/`, the only place where a registry accepts them.
        Tools = "tools",
    }
}

pub const FIELDS: &[Field] = &[
    optional("root", SOME_TEXT),
    optional("exclude", PATTERNS),
    optional("include", PATTERNS),
    optional("layout", OneOf(Layout::NAMES)),
    optional("lineEndings", OneOf(LineEndings::NAMES)),
    optional("bins", Set(&SOME_TEXT, 0, MANY)),
    optional("scripts", OneOf(Scripts::NAMES)),
    optional("plugin", SOME_TEXT),
    optional("versionFiles", List(&version_file::SHAPE, 0, MANY)),
    optional("marketplace", SOME_TEXT),
    optional("source", SOME_TEXT),
    optional("baseline", OneOf(BaselineKind::NAMES)),
    optional("tag", Parsed(|text| text.parse::<TagPattern>().map(|_| text.to_owned()))),
    optional("requireBump", OneOf(RequireBump::NAMES)),
    optional("protocolVersion", Parsed(|text| Ok(text.parse::<Version>()?.to_string()))),
    optional("lints", Map(&Anything)),
    optional("policy", Map(&Anything)),
];

const PATTERNS: Shape = List(&Parsed(pattern), 0, MANY);

#[derive(Clone, Debug)]
pub struct Settings {
    /// The folder with `shared/` and `apm/`. It is relative to the package's own folder, even if
    /// the workspace sets it.
    pub root: Option<Located<PathBuf>>,
    pub exclude: Vec<Located<String>>,
    pub include: Vec<Located<String>>,
    pub layout: Layout,
    pub line_endings: LineEndings,
    pub bins: Vec<Located<String>>,
    /// `None` leaves the choice to the kind of project.
    pub scripts: Option<Scripts>,
    /// The folder of the native plugin that is a crate's content, relative to the crate.
    pub plugin: Option<Located<PathBuf>>,
    pub version_files: Vec<VersionFile>,
    /// The name that `export` gives to a new marketplace.
    pub marketplace: Option<Located<String>>,
    pub source: Option<Located<String>>,
    pub baseline: Option<BaselineKind>,
    pub tag: TagPattern,
    pub require_bump: RequireBump,
    pub protocol: Version,
    pub lints: Vec<LintRule>,
    pub policy: Overrides,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            root: None,
            exclude: Vec::new(),
            include: Vec::new(),
            layout: Layout::default(),
            line_endings: LineEndings::default(),
            bins: Vec::new(),
            scripts: None,
            plugin: None,
            version_files: Vec::new(),
            marketplace: None,
            source: None,
            baseline: None,
            tag: TagPattern::default(),
            require_bump: RequireBump::default(),
            protocol: Version::new(1, 0, 0),
            lints: Vec::new(),
            policy: Overrides::new(),
        }
    }
}

impl Settings {
    pub fn is_key(key: &str) -> bool {
        FIELDS.iter().any(|field| Syntax::Toml.names(key, field.name))
    }

    /// Reads the settings from a table. An invalid value is reported, and left at its default.
    pub fn read(written: &Node, problems: &mut Vec<Diagnostic>) -> Self {
        let mut conformer = Conformer::new(Syntax::Toml, problems);
        let table = conformer.record(written, FIELDS, &[]);
        let texts = |key| table.items_of(key).iter().filter_map(Node::parsed).collect();
        let defaults = Self::default();
        Self {
            root: table.get("root").and_then(Node::parsed),
            exclude: texts("exclude"),
            include: texts("include"),
            layout: table.keyword_of("layout").unwrap_or_default(),
            line_endings: table.keyword_of("lineEndings").unwrap_or_default(),
            bins: texts("bins"),
            scripts: table.keyword_of("scripts"),
            plugin: table.get("plugin").and_then(Node::parsed),
            version_files: table
                .items_of("versionFiles")
                .iter()
                .filter_map(VersionFile::read)
                .collect(),
            marketplace: table.get("marketplace").and_then(Node::parsed),
            source: table.get("source").and_then(Node::parsed),
            baseline: table.keyword_of("baseline"),
            tag: table.get("tag").and_then(Node::parsed).map_or(defaults.tag, |tag| tag.value),
            require_bump: table.keyword_of("requireBump").unwrap_or_default(),
            protocol: table
                .get("protocolVersion")
                .and_then(Node::parsed)
                .map_or(defaults.protocol, |it| it.value),
            lints: levels::lints(table.entries_of("lints"), &mut conformer),
            policy: levels::policy(table.entries_of("policy"), &mut conformer),
        }
    }
}

fn pattern(text: &str) -> Result<String> {
    Patterns::check(text).map(|()| text.to_owned()).map_err(|error| {
        Diagnostic::new(Code::FieldInvalid, format!("this is not a valid pattern: {error}"))
            .help("write it as a line of `.gitignore`, with `/` between folders")
    })
}
