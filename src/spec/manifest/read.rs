//! Turns a manifest's tree into typed values, and collects what is wrong with it on the way.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::contradictions::contradictions;
use super::{About, MANIFEST_FIELDS, Manifest, ModelNeeds};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::shape::{Conformer, Field, Syntax};
use crate::document::{Located, Node, SourceFile};
use crate::spec::component::{
    Dependency, Endpoint, Handler, Hook, LspServer, Matcher, McpServer, Program, Transport,
};
use crate::spec::{Moniker, PackageId, PackagePath, Version, limits};

/// A manifest that may lack a usable id or version. The other rules can run all the same.
pub struct DraftManifest {
    pub id: Option<Located<PackageId>>,
    pub version: Option<Located<Version>>,
    pub manifest: Manifest,
}

impl DraftManifest {
    /// Validates the fields. `siblings` are keys that may share the table, offered when one is misspelt.
    pub fn read(
        written: &Node,
        syntax: Syntax,
        siblings: &[Field],
        problems: &mut Vec<Diagnostic>,
    ) -> Self {
        let fields = Conformer::new(syntax, problems).record(written, MANIFEST_FIELDS, siblings);
        let version = fields.get("version").and_then(Node::parsed::<Version>);
        if let (Some(version), Some(spelt)) = (&version, written.text_of("version"))
            && version.to_string() != spelt
        {
            let message = format!("the version `{spelt}` counts as {}", version.value);
            let problem = Diagnostic::new(Code::VersionNormalized, message).at(&version.span);
            problems.push(problem.help(format!("write `{}`", version.value)));
        }
        let id = fields.get("id").and_then(Node::parsed);
        problems.extend(contradictions(&fields, syntax));
        Self { id, version, manifest: typed(fields, syntax) }
    }
}

impl Manifest {
    /// Whether `value` is valid for the field of this name.
    pub fn can_hold(field: &str, value: &Node) -> bool {
        let mut problems = Vec::new();
        let known = MANIFEST_FIELDS.iter().find(|known| known.name == field);
        known.is_some_and(|known| {
            Conformer::new(Syntax::Json, &mut problems).conform(field, value, &known.shape);
            problems.is_empty()
        })
    }

    /// Parses the fields of an `.aispec` called `file_name`, as they are written.
    pub fn parse(
        source: &Arc<SourceFile>,
        file_name: &str,
        problems: &mut Vec<Diagnostic>,
    ) -> Result<Node> {
        limits::MANIFEST
            .check(source.text.len() as u64)
            .map_err(|problem| problem.at(source.name.clone()))?;
        let fields = Node::from_json(source)?;
        if !fields.is_table() {
            let problem = Diagnostic::new(Code::ManifestInvalid, "a manifest is a JSON object");
            return Err(problem.at(&fields.span).help("put its fields between `{` and `}`"));
        }
        if let Some(id) = fields.get("id").and_then(Node::parsed::<PackageId>)
            && PackagePath::of_manifest(&id).as_str() != file_name
        {
            let message =
                format!("the id is `{}`, but the manifest is called `{file_name}`", id.value);
            let problem = Diagnostic::new(Code::FieldInvalid, message).at(&id.span);
            problems.push(problem.help(format!("rename the file to `{}.aispec`", id.value)));
        }
        Ok(fields)
    }
}

fn typed(fields: Node, syntax: Syntax) -> Manifest {
    let text = |key| fields.text_of(key).map(str::to_owned);
    let located = |key| fields.get(key).and_then(Node::parsed);
    let hooks = fields.items_of("hooks");
    Manifest {
        syntax,
        about: About {
            title: text("title"),
            description: text("description"),
            authors: fields.texts_of("authors"),
            project_url: text("projectUrl"),
            repository_url: text("repositoryUrl"),
            tags: fields.texts_of("tags"),
        },
        named_targets: monikers(&fields, "targets"),
        capabilities: fields.items_of("capabilities").iter().filter_map(Node::keyword).collect(),
        permissions: fields.items_of("permissions").iter().filter_map(Node::keyword).collect(),
        model: fields.get("modelCompatibility").map(model_needs).unwrap_or_default(),
        mcp_servers: fields.items_of("mcpServers").iter().map(mcp_server).collect(),
        lsp_servers: fields.items_of("lspServers").iter().map(lsp_server).collect(),
        hooks: hooks.iter().filter_map(hook).collect(),
        dependencies: fields.items_of("dependencies").iter().filter_map(dependency).collect(),
        license_expression: located("licenseExpression"),
        readme: located("readme"),
        license_file: located("licenseFile"),
        icon_file: located("iconFile"),
        hook_files: hooks.iter().filter_map(|hook| hook.get("path")?.parsed()).collect(),
        fields,
    }
}

fn monikers(table: &Node, key: &str) -> Vec<Located<Moniker>> {
    table.items_of(key).iter().filter_map(Node::parsed).collect()
}

/// A server's name, which is empty if it was reported as invalid.
fn name(server: &Node) -> Located<String> {
    server.get("name").and_then(Node::parsed).unwrap_or_else(|| server.with(""))
}

fn mcp_server(server: &Node) -> McpServer {
    let endpoint = match server.keyword_of("transport") {
        Some(Transport::Stdio) | None => Endpoint::Local(Program::read(server)),
        Some(transport) => {
            let url = server.text_of("url").unwrap_or_default().to_owned();
            Endpoint::Remote { transport, url, headers: BTreeMap::new() }
        }
    };
    let (targets, options) = (monikers(server, "targets"), serde_json::Map::new());
    McpServer { name: name(server), endpoint, targets, options }
}

fn lsp_server(server: &Node) -> LspServer {
    let languages = server.texts_of("languages");
    let only_language = if let [only] = &languages[..] { Some(only.clone()) } else { None };
    let extensions = server.texts_of("filetypes").into_iter();
    LspServer {
        name: name(server),
        program: Program::read(server),
        extensions: extensions.map(|extension| (extension, only_language.clone())).collect(),
        languages,
        targets: monikers(server, "targets"),
        options: server.json_where(|key| matches!(key, "initializationOptions" | "settings")),
    }
}

fn hook(hook: &Node) -> Option<Hook> {
    let path = hook.get("path")?.parsed::<PackagePath>()?.value;
    let is_script = match hook.text_of("type") {
        Some(kind) => kind == "script",
        None => path.extension() != "md",
    };
    let matcher = hook.text_of("matcher").filter(|glob| !glob.is_empty());
    Some(Hook {
        event: hook.get("event")?.parsed()?,
        matcher: matcher.map(|glob| Matcher::Glob(glob.to_owned())),
        handler: if is_script { Handler::Script(path) } else { Handler::PromptFile(path) },
        written_for: None,
        timeout: None,
        targets: monikers(hook, "targets"),
        options: serde_json::Map::new(),
    })
}

fn dependency(item: &Node) -> Option<Dependency> {
    let id = item.get("id")?;
    Some(Dependency {
        id: id.with(PackageId::parse_reference(id.text()?).ok()?),
        range: item.get("version")?.parsed()?,
        platforms: monikers(item, "apms"),
        is_optional: item.get("optional").is_some_and(Node::is_true),
    })
}

fn model_needs(model: &Node) -> ModelNeeds {
    let requires = |key| model.get(key).is_some_and(Node::is_true);
    let context_window = model.get("minimumContextWindow").and_then(|it| it.to_json().as_u64());
    ModelNeeds {
        context_window: context_window.unwrap_or(0),
        tool_use: requires("requiresToolUse"),
        vision: requires("requiresVision"),
    }
}
