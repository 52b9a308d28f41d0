//! Names inside a package, and what their first folders mean.

use std::fmt;
use std::str::FromStr;

use serde::{Serialize, Serializer};

use super::{Moniker, PackageId};
use crate::diagnostic::{Code, Diagnostic, FileName, Place, Result};
use crate::text::keyword::keywords;

keywords! {
    #[derive(Default)]
    pub enum Layout {
        /// `shared/` and `apm/{moniker}/`. A source tree always has this one.
        #[default]
        Apm = "apm",
        /// `lib/shared/` and `lib/{moniker}/`.
        Lib = "lib",
    }
}

/// One step of a fallback chain.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Layer {
    Shared,
    Platform(Moniker),
}

impl Layer {
    /// Lists the layers that a platform takes files from, the most specific first.
    pub fn chain(platform: &Moniker) -> impl Iterator<Item = Self> + use<> {
        platform.lineage().map(Self::Platform).chain([Self::Shared])
    }

    pub fn platform(&self) -> Option<&Moniker> {
        match self {
            Self::Shared => None,
            Self::Platform(moniker) => Some(moniker),
        }
    }
}

impl fmt::Display for Layer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Shared => f.write_str("shared"),
            Self::Platform(moniker) => write!(f, "apm/{moniker}"),
        }
    }
}

impl Serialize for Layer {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[derive(Debug, PartialEq, Eq)]
pub enum Location<'a> {
    /// In a layer, at this path inside it.
    Content(Layer, &'a str),
    /// Under `apm/` or `lib/`, where this name is not a platform's folder.
    Misplaced(&'a str),
    /// Under `tools/`, at this path.
    Tool(&'a str),
    Other,
}

/// With `scripts = "tools"`, a script is stored in this folder, under its whole path.
const SCRIPTS_FOLDER: &str = "tools/any/_aipkg-scripts/";

/// A relative path with forward slashes that cannot leave the folder it is joined to.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PackagePath(String);
super::shown_as_inner!(PackagePath);

impl PackagePath {
    pub const README: &str = "README.md";
    pub const LICENSE: &str = "LICENSE.txt";
    pub const SIGNATURE: &str = ".signature.p7s";

    pub fn of_manifest(id: &PackageId) -> Self {
        Self(format!("{id}.aispec"))
    }

    pub fn not_utf8(name: &str) -> Diagnostic {
        Diagnostic::new(Code::PathInvalid, format!("the name `{name}` is not UTF-8"))
            .help("rename it")
    }

    pub fn icon(layout: Layout) -> &'static str {
        match layout {
            Layout::Apm => "icon.png",
            Layout::Lib => "images/icon.png",
        }
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn file_name(&self) -> &str {
        self.0.rsplit('/').next().unwrap_or_default()
    }

    /// Returns the extension in lower case, or an empty string if there is none.
    pub fn extension(&self) -> String {
        self.file_name().rsplit_once('.').unwrap_or_default().1.to_ascii_lowercase()
    }

    pub fn is_manifest(&self) -> bool {
        !self.0.contains('/') && self.extension() == "aispec"
    }

    /// Whether it is one of the package's tools. A script that is only stored among them is not.
    pub fn is_tool(&self) -> bool {
        self.restored().starts_with("tools/")
    }

    /// Whether it is a kind of script that a registry accepts only under `tools/`.
    pub fn is_script(&self) -> bool {
        matches!(self.extension().as_str(), "sh" | "ps1" | "bat" | "cmd")
    }

    /// The path at which `scripts = "tools"` stores this file. Only a script in a layer moves.
    pub fn stored_under_tools(&self) -> Result<Self> {
        if self.is_script() && self.layout().is_some() {
            format!("{SCRIPTS_FOLDER}{self}").parse()
        } else {
            Ok(self.clone())
        }
    }

    /// The path that a script had before it was stored under `tools/`, and else this path.
    pub fn restored(&self) -> &str {
        let is_in_layer =
            |path: &&str| ["shared/", "apm/", "lib/"].iter().any(|it| path.starts_with(it));
        let restored = self.0.strip_prefix(SCRIPTS_FOLDER).filter(is_in_layer);
        restored.filter(|_| self.is_script()).unwrap_or(&self.0)
    }

    /// Whether it is in a layer or in `tools/`. A README or a picture is not content.
    pub fn is_content(&self) -> bool {
        self.layout().is_some() || self.0.starts_with("tools/")
    }

    /// Returns the layout that its first folder belongs to. `None` outside the layers.
    pub fn layout(&self) -> Option<Layout> {
        match self.0.split_once('/')?.0 {
            "shared" | "apm" => Some(Layout::Apm),
            "lib" => Some(Layout::Lib),
            _ => None,
        }
    }

    /// Tells which part of the package it is in. A script that is stored under `tools/` counts as
    /// being in its own layer.
    pub fn location(&self) -> Location<'_> {
        match self.restored().split_once('/') {
            Some(("shared", inside)) => Location::Content(Layer::Shared, inside),
            Some(("tools", inside)) => Location::Tool(inside),
            Some((top @ ("apm" | "lib"), rest)) => match rest.split_once('/') {
                Some(("shared", inside)) if top == "lib" => {
                    Location::Content(Layer::Shared, inside)
                }
                Some((folder, inside)) => match Moniker::exact(folder) {
                    Some(moniker) if folder != "shared" => {
                        Location::Content(Layer::Platform(moniker), inside)
                    }
                    _ => Location::Misplaced(folder),
                },
                None => Location::Misplaced(rest),
            },
            _ => Location::Other,
        }
    }

    pub fn layer(&self) -> Option<Layer> {
        if let Location::Content(layer, _) = self.location() { Some(layer) } else { None }
    }

    pub fn in_layout(&self, layout: Layout) -> Self {
        match (self.location(), layout) {
            (Location::Content(layer, inside), Layout::Apm) => Self(format!("{layer}/{inside}")),
            (Location::Content(layer, inside), Layout::Lib) => {
                Self(format!("lib/{}/{inside}", layer.platform().map_or("shared", Moniker::as_str)))
            }
            _ => self.clone(),
        }
    }

    /// Whether the file gets mode 0755, given its first bytes. The host's modes are never read.
    pub fn is_executable(&self, start: &[u8]) -> bool {
        self.0.starts_with("tools/") || start.starts_with(b"#!")
    }

    pub fn is_markdown_or_json(&self) -> bool {
        matches!(self.extension().as_str(), "md" | "markdown" | "mdc" | "mdx" | "json")
    }

    /// Whether it is a JSON file under a `schema/` folder, and not in `examples/` there.
    pub fn is_schema(&self) -> bool {
        let mut below = self.0.split('/').skip_while(|part| *part != "schema").peekable();
        self.extension() == "json" && below.peek().is_some() && below.all(|part| part != "examples")
    }

    /// Whether its name marks it as text, whose line ends are normalised. The content hash depends
    /// on these lists, so they can never change.
    pub fn is_text(&self) -> bool {
        const EXTENSIONS: &str = "\
            adoc bash bib c cc cfg cjs conf cpp cs css csv cts dart ejs env ex exs fish go gql \
            gradle graphql h hbs hcl hpp htm html ini ipynb j2 java jinja jinja2 js json5 jsonc \
            jsonl jsx kt kts less lock lua mermaid mjs mmd mts mustache ndjson php pl prompt \
            properties proto py pyi r rb rs rst sass scala scss sh sql svelte svg swift template \
            tex text tf tfvars tmpl toml tpl ts tsv tsx txt vue xml xsd xsl yaml yml zsh";
        const NAMES: &str =
            "AUTHORS CHANGELOG COPYING Dockerfile LICENCE LICENSE Makefile NOTICE README";
        let extension = self.extension();
        self.is_markdown_or_json()
            || EXTENSIONS.split(' ').any(|known| known == extension)
            || NAMES.split(' ').any(|known| known == self.file_name())
    }
}

impl FromStr for PackagePath {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self> {
        let is_drive = |part: &str| {
            part.starts_with(|first: char| first.is_ascii_alphabetic())
                && part[1..].starts_with(':')
        };
        let reason = if text.starts_with('/') || text.split('/').any(is_drive) {
            "is absolute, or has a part that starts like a drive letter"
        } else if text.contains("..") {
            "contains `..`"
        } else if text.contains('\\') {
            "contains a backslash"
        } else if text.contains(char::is_control) {
            "contains a control character"
        } else if text.split('/').any(|part| matches!(part, "" | ".")) {
            "has an empty or `.` part"
        } else if text.len() > 1024 || text.split('/').any(|part| part.len() > 255) {
            "is too long for common file systems"
        } else {
            return Ok(Self(text.to_owned()));
        };
        let shown = crate::text::words::abridge(text, 200);
        Err(Diagnostic::new(Code::PathInvalid, format!("the path `{shown}` {reason}"))
            .help("use a plain relative name, with `/` between its folders"))
    }
}

impl std::borrow::Borrow<str> for PackagePath {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl From<&PackagePath> for FileName {
    fn from(path: &PackagePath) -> Self {
        Self::Entry(path.0.clone())
    }
}

impl From<&PackagePath> for Place {
    fn from(path: &PackagePath) -> Self {
        FileName::from(path).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_path_can_escape() {
        for text in [
            "",
            "/a",
            "../a",
            "a/../b",
            "a..b",
            "a\\b",
            "C:/a",
            "shared/c:x",
            "a//b",
            "./a",
            "a/",
            "a\0",
        ] {
            assert_eq!(
                text.parse::<PackagePath>().unwrap_err().code,
                Code::PathInvalid,
                "{text:?}"
            );
        }
    }

    #[test]
    fn layouts_translate_both_ways() {
        for (apm, lib) in [
            ("shared/a/b.md", "lib/shared/a/b.md"),
            ("apm/zed/c", "lib/zed/c"),
            ("tools/any/d", "tools/any/d"),
        ] {
            let [apm, lib] = [apm, lib].map(|text| text.parse::<PackagePath>().unwrap());
            assert_eq!(apm.in_layout(Layout::Lib), lib);
            assert_eq!(lib.in_layout(Layout::Apm), apm);
        }
    }
}
