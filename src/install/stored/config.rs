//! `aipkg.config.json`: what the user asks for. It is their file, so an edit keeps its other bytes.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value, json};

use crate::diagnostic::{Diagnostic, FileName, Result};
use crate::document::SourceFile;
use crate::install::merge::{ConfigFile, EmptyOriginal};
use crate::install::resolve::Requirement;
use crate::spec::{Moniker, PackageId, Version, VersionRange};

const NEW_FILE: &str = "{\n  \"$schema\": \"https://aipkg.org/schemas/config/1.0.0\"\n}\n";
const ANY_VERSION: &str = "0.0.0";
const REPAIR: &str = "correct the file, and run the command again";

pub struct Config {
    pub source: Arc<SourceFile>,
    fields: Fields,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    #[serde(rename = "$schema")]
    _schema: Option<String>,
    platform: Option<Moniker>,
    platforms: Option<Vec<Moniker>>,
    #[serde(default)]
    packages: Vec<ConfigPackage>,
    #[serde(default)]
    sources: Vec<ConfigSource>,
}

/// A package that the project asks for.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ConfigPackage {
    pub id: PackageId,
    /// `None` takes the highest stable version, which the lock file then keeps.
    pub version: Option<VersionRequest>,
    #[serde(default)]
    pub optional: bool,
    /// An archive to install it from, relative to the project.
    pub file: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ConfigSource {
    #[serde(rename = "name")]
    _name: Option<String>,
    url: String,
}

/// A version as a user asks for it. Unlike in a manifest, a bare version means exactly that one.
#[derive(Clone)]
pub enum VersionRequest {
    Exact(Version),
    Range(VersionRange),
}

impl FromStr for VersionRequest {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        if text.starts_with(|first: char| first.is_ascii_alphanumeric()) && !text.contains('*') {
            return text.parse().map(Self::Exact);
        }
        text.parse().map(Self::Range)
    }
}

impl fmt::Display for VersionRequest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exact(version) => version.fmt(f),
            Self::Range(range) => range.fmt(f),
        }
    }
}

impl Config {
    pub const FILE: &str = "aipkg.config.json";

    /// The configuration of a project that has no such file yet.
    pub fn empty(name: FileName) -> Result<Self> {
        Self::parse(SourceFile::decode(name, NEW_FILE.as_bytes())?)
    }

    pub fn parse(source: Arc<SourceFile>) -> Result<Self> {
        let fields: Fields = super::parse(&source, REPAIR)?;
        let mut seen = BTreeSet::new();
        if let Some(repeated) = fields.packages.iter().find(|package| !seen.insert(&package.id)) {
            let message = format!("`{}` is listed twice", repeated.id);
            return Err(super::invalid_value(&source, message, repeated.id.as_str())
                .help("remove one of the two"));
        }
        Ok(Self { source, fields })
    }

    pub fn platforms(&self) -> Vec<Moniker> {
        let Fields { platform, platforms, .. } = &self.fields;
        super::all_platforms(platform.as_ref(), platforms.as_deref().unwrap_or_default())
    }

    pub fn packages(&self) -> &[ConfigPackage] {
        &self.fields.packages
    }

    pub fn package(&self, id: &PackageId) -> Option<&ConfigPackage> {
        self.packages().iter().find(|package| package.id == *id)
    }

    /// What the resolver has to find.
    pub fn requirements(&self) -> Result<Vec<Requirement>> {
        let requirement = |package: &ConfigPackage| {
            let range = match &package.version {
                None => ANY_VERSION.parse()?,
                Some(VersionRequest::Exact(version)) => format!("[{version}]").parse()?,
                Some(VersionRequest::Range(range)) => range.clone(),
            };
            Ok(Requirement {
                id: package.id.clone(),
                range,
                platforms: Vec::new(),
                optional: package.optional,
            })
        };
        self.packages().iter().map(requirement).collect()
    }

    /// Each source's URL or folder, as it is written.
    pub fn sources(&self) -> impl Iterator<Item = &str> {
        self.fields.sources.iter().map(|source| source.url.as_str())
    }

    /// Writes one platform as the specification's `platform`, and several as `platforms`.
    pub fn set_platforms(&mut self, platforms: &[Moniker]) -> Result<()> {
        if self.platforms() == platforms {
            return Ok(());
        }
        let has_list = self.fields.platforms.is_some();
        self.edit(|file| match platforms {
            [one] if !has_list => file.set(&key(["platform"]), &json!(one)),
            _ => {
                file.set(&key(["platforms"]), &json!(platforms))?;
                file.remove(&key(["platform"]))
            }
        })
    }

    /// Adds a package, or changes its version and file.
    pub fn set_package(
        &mut self,
        id: &PackageId,
        version: &VersionRequest,
        archive: Option<&str>,
    ) -> Result<()> {
        let index = self.index_of(id);
        let at = index.unwrap_or(self.packages().len()).to_string();
        self.edit(|file| {
            let version = Value::from(version.to_string());
            match index {
                Some(_) => file.set(&key(["packages", &at, "version"]), &version)?,
                None => file.push(&key(["packages"]), &json!({ "id": id, "version": version }))?,
            }
            match archive {
                Some(path) => file.set(&key(["packages", &at, "file"]), &path.into()),
                None => file.remove(&key(["packages", &at, "file"])),
            }
        })
    }

    pub fn remove_package(&mut self, id: &PackageId) -> Result<()> {
        let Some(index) = self.index_of(id) else { return Ok(()) };
        self.edit(|file| {
            // The list stays when its last package goes.
            file.empty_originals =
                vec![EmptyOriginal { key: Some(key(["packages"])), text: "[]".into() }];
            file.remove(&key(["packages", &index.to_string()]))
        })
    }

    pub fn add_source(&mut self, url: &str) -> Result<()> {
        let name = match url.split_once("://") {
            Some((_, rest)) => rest.split('/').next(),
            None => url.rsplit('/').next(),
        };
        self.edit(|file| file.push(&key(["sources"]), &json!({ "name": name, "url": url })))
    }

    fn index_of(&self, id: &PackageId) -> Option<usize> {
        self.packages().iter().position(|package| package.id == *id)
    }

    fn edit(&mut self, change: impl FnOnce(&mut ConfigFile) -> Result<()>) -> Result<()> {
        let SourceFile { name, text, encoding } = &*self.source;
        let mut file = ConfigFile::parse(name.clone(), "json", Some(text.clone()), "{}")?;
        change(&mut file)?;
        let text = file.text().unwrap_or(NEW_FILE).to_owned();
        *self =
            Self::parse(Arc::new(SourceFile { name: name.clone(), text, encoding: *encoding }))?;
        Ok(())
    }
}

fn key<const N: usize>(names: [&str; N]) -> Vec<String> {
    names.map(str::to_owned).to_vec()
}
