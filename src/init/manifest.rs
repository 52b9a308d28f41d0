//! Writes down a new package's fields: in the crate's `aipkg` table, or as an `.aispec`.

use std::fmt::Write as _;
use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};

use super::InitPlan;
use crate::diagnostic::{Code, Diagnostic, FileName, Result};
use crate::document::shape::Syntax;
use crate::document::{Node, SourceFile};
use crate::project::{self, CARGO_TOML, Project};
use crate::spec::{Capability, DraftManifest, Layers, PackageId, PackagePath, SCHEMA_URL};
use crate::text::words;
use crate::{files, git};

/// Whether a folder already has a crate or a package before `init`.
pub enum ExistingDescription {
    None,
    AsCrate(Box<Project>),
    AsPackage(PathBuf),
}

impl ExistingDescription {
    pub fn find(folder: &Path) -> Result<Self> {
        let cargo_toml = folder.join(CARGO_TOML);
        if let Some(aispec) = files::list(folder)
            .unwrap_or_default()
            .into_iter()
            .find(|path| project::is_aispec(path))
        {
            return Ok(Self::AsPackage(aispec));
        }
        if !cargo_toml.exists() || project::read_toml(&cargo_toml)?.get("package").is_none() {
            return Ok(Self::None);
        }
        let project = Project::read(&cargo_toml, None)?;
        Ok(if project.has_table() {
            Self::AsPackage(cargo_toml)
        } else {
            Self::AsCrate(Box::new(project))
        })
    }
}

/// Whether the manifest can hold this value in this field.
pub fn is_valid_field(field: &str, value: &Value) -> bool {
    let mut problems = Vec::new();
    as_node(&json!({ field: value }))
        .map(|node| DraftManifest::read(&node, Syntax::Json, &[], &mut problems))
        .is_ok()
        && problems
            .iter()
            .all(|problem| matches!(problem.code, Code::FieldMissing | Code::VersionMissing))
}

fn as_node(value: &Value) -> Result<Node> {
    Node::from_json(&SourceFile::decode(
        FileName::Entry(String::new()),
        value.to_string().as_bytes(),
    )?)
}

impl InitPlan {
    /// Fills in what every manifest needs and nothing has supplied.
    pub fn complete(&mut self, id: &PackageId, folder: &Path) {
        self.original = self.fields.clone();
        self.fields.insert("id".to_owned(), id.as_str().into());
        self.fields.entry("version").or_insert_with(|| "0.1.0".into());
        self.fields.entry("description").or_insert_with(|| format!("The {id} package.").into());
        self.fields.entry("authors").or_insert_with(|| json!([author(folder)]));
    }

    /// Returns the text of the new `.aispec`. `present` are the files that the folder has already.
    pub fn aispec(&self, present: &[PackagePath]) -> Result<String> {
        let paths: Vec<PackagePath> = self
            .files
            .keys()
            .filter_map(|name| name.parse().ok())
            .chain(present.iter().cloned())
            .collect();
        let mut fields = as_node(&Value::Object(self.fields.clone()))?;
        fields.set("schema", fields.with(SCHEMA_URL));
        fields.set("capabilities", fields.with_list(Capability::derive(paths.iter(), &fields)));
        if let Some(folders) =
            Layers::new(&paths).default_targets().filter(|_| !self.has_general_server())
        {
            fields.set_default("targets", fields.with_list(folders));
        }
        Ok(DraftManifest::read(&fields, Syntax::Json, &[], &mut Vec::new())
            .manifest
            .fields
            .to_pretty_json())
    }

    /// Notes each field in which the crate overrides the converted plugin.
    pub fn note_overridden(&mut self, project: &Project) {
        for name in ["version", "licenseExpression", "authors", "description"] {
            if let Some((ours, theirs)) =
                project.fields.get(name).map(Node::to_json).zip(self.original.get(name))
                && ours != *theirs
            {
                self.notes
                    .push(format!("`{name}` is the crate's {ours}, and not the plugin's {theirs}"));
            }
        }
    }

    fn has_general_server(&self) -> bool {
        let mut servers = ["mcpServers", "lspServers"]
            .iter()
            .filter_map(|list| self.fields.get(*list)?.as_array())
            .flatten();
        servers.any(|server| server.get("targets").is_none())
    }

    /// Returns the crate's `Cargo.toml` with an `aipkg` table added, for the fields that Cargo
    /// lacks.
    pub fn cargo_toml(&self, project: &Project) -> Result<Vec<u8>> {
        let is_lacking =
            |(name, value): &(&String, &Value)| match project.fields.get(name).map(Node::to_json) {
                Some(known) if *name == "id" => known != **value,
                Some(known) => !is_valid_field(name, &known),
                None => true,
            };
        let mut table = "\n[package.metadata.aipkg]\n".to_owned();
        for (name, value) in self.fields.iter().filter(is_lacking) {
            let _ = writeln!(table, "{}", Syntax::Toml.line(name, &inline_toml(value)));
        }
        if self.stores_scripts_under_tools && project.settings.scripts.is_none() {
            table.push_str(super::SCRIPTS_SETTING);
        }
        if self.has_general_server() {
            table.push_str("targets = [] # every platform\n");
        }
        if let Some(name) =
            project.crate_name().filter(|_| project.folder().join("src/main.rs").exists())
        {
            let _ = writeln!(
                table,
                "# bins = [\"{name}\"] # to build this crate's binary into the package"
            );
        }
        let source = files::read_source(&project.manifest_path)?;
        let line_end = if source.text.contains("\r\n") { "\r\n" } else { "\n" };
        let last = if source.text.ends_with('\n') { "" } else { line_end };
        let bytes = source.encoding.encode(&format!(
            "{}{last}{}",
            source.text,
            table.replace('\n', line_end)
        ));
        // TOML does not allow a header to extend a `metadata` table that is written inline.
        Node::from_toml(&SourceFile::decode(source.name.clone(), &bytes)?).map_err(|_| {
            Diagnostic::new(
                Code::ManifestInvalid,
                "a table cannot be added, because `metadata` is written inline",
            )
            .at(project.manifest_path.as_path())
            .help("write it as `[package.metadata]`, and run `init` again")
        })?;
        Ok(bytes)
    }
}

fn author(folder: &Path) -> String {
    let variable = |name: &str| std::env::var(name).ok().filter(|value| !value.trim().is_empty());
    let existing = folder.ancestors().find(|folder| folder.is_dir()).unwrap_or(folder);
    let login = || {
        let output = std::process::Command::new("whoami").output().ok()?;
        Some(String::from_utf8(output.stdout).ok()?.trim().to_owned())
            .filter(|name| !name.is_empty())
    };
    variable("GIT_AUTHOR_NAME")
        .or_else(|| git::setting(existing, "user.name"))
        .or_else(|| ["USER", "LOGNAME", "USERNAME"].into_iter().find_map(variable))
        .or_else(login)
        .map_or_else(|| "Unknown".to_owned(), |name| words::abridge(name.trim(), 199))
}

fn inline_toml(value: &Value) -> String {
    let table = |entries: &Map<String, Value>| {
        let entry = |(key, value): (&String, _)| {
            let is_bare = !key.is_empty()
                && key.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
            format!(
                "{} = {}",
                if is_bare { key.clone() } else { inline_toml(&key.as_str().into()) },
                inline_toml(value)
            )
        };
        format!(
            "{{ {} }}",
            words::join(entries.iter().filter(|(_, value)| !value.is_null()).map(entry), ", ")
        )
    };
    match value {
        Value::Array(items) => format!("[{}]", words::join(items.iter().map(inline_toml), ", ")),
        Value::Object(entries) => table(entries),
        // TOML writes other values as JSON does, except that it also escapes DEL.
        value => value.to_string().replace('\u{7F}', "\\u007F"),
    }
}
