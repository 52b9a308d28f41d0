//! MCP servers and language servers, and the values that users must supply for them.

use std::collections::{BTreeMap, BTreeSet};

use super::command_line::{self, quoted_command};
use super::declarations;
use super::finding::{ComponentFinding, quoted};
use super::view::PlatformView;
use crate::document::Located;
use crate::policy::ChangeCode::{self, ServerAdded, ServerRemoved, SetupRequired};
use crate::policy::Risk;
use crate::spec::Capability;
use crate::spec::component::{Declaration, Endpoint, LspServer, McpServer, Program};

/// The variables that the system or the client sets, so that users need not.
const PROVIDED_VARIABLES: &str = "APPDATA CLAUDE_PLUGIN_DATA CLAUDE_PROJECT_DIR COPILOT_PLUGIN_DATA \
    HOME LANG LOCALAPPDATA PATH PLUGIN_DATA PWD SHELL TEMP TMP TMPDIR USER USERNAME USERPROFILE \
    userHome workspaceFolder workspaceFolderBasename workspacePath";

/// What differs between MCP servers and language servers in a report.
pub struct ServerKind {
    /// The manifest's field for them.
    pub field: &'static str,
    noun: &'static str,
    capability: Capability,
}

pub const MCP: ServerKind =
    ServerKind { field: "mcpServers", noun: "MCP server", capability: Capability::McpServer };
pub const LSP: ServerKind =
    ServerKind { field: "lspServers", noun: "LSP server", capability: Capability::LspServer };

/// A server of either kind, in the form in which it is compared.
struct ComparedServer<'v> {
    kind: &'static ServerKind,
    name: &'v Located<String>,
    endpoint: Endpoint,
    lsp: Option<&'v LspServer>,
}

pub fn compare<'a>(
    old: &PlatformView<'_, 'a>,
    new: &PlatformView<'_, 'a>,
) -> Vec<ComponentFinding<'a>> {
    let (before, now) = (servers(old), servers(new));
    // A setting is reported on its own, and users have already set what the old version needed.
    let mut known: BTreeSet<_> = before.values().flat_map(ComparedServer::variables).collect();
    known.extend(new.components.settings.iter().map(|setting| setting.name.clone()));

    let mut findings = required_settings(old, new);
    for (key, server) in &before {
        let old_file = old.declaring_file(&server.name.span);
        let Some(same) = now.get(key) else {
            let finding =
                server.finding(ServerRemoved, "is gone from").loses(server.kind.capability);
            findings.push(declarations::removed_from(finding, old_file, new));
            continue;
        };
        if let Some((path, file)) = same.command().and_then(|it| new.missing_file(old, &it)) {
            let finding = same.finding(ServerRemoved, "can no longer start on").old_files(file);
            findings.push(finding.detail(format!(", because {} is gone", quoted([path]))));
        }
        let new_file = new.declaring_file(&same.name.span);
        let differences = differences(server, same, &known, new);
        findings.extend(differences.into_iter().map(|it| it.new_files(new_file)));
    }
    for (_, server) in now.iter().filter(|(key, _)| !before.contains_key(key)) {
        let needs = match quoted(server.variables().difference(&known)) {
            variables if variables.is_empty() => String::new(),
            variables => format!(", and needs {variables}"),
        };
        let finding = server.finding(ServerAdded, "is new on").gains(server.kind.capability);
        let finding = finding.detail(server.what_it_does() + &needs).risk(server.risk());
        findings.push(finding.new_files(new.declaring_file(&server.name.span)));
    }
    findings
}

/// Compares two versions of one server. `known` are the variables that need no mention.
fn differences<'a>(
    old: &ComparedServer<'_>,
    new: &ComparedServer<'_>,
    known: &BTreeSet<String>,
    view: &PlatformView<'_, 'a>,
) -> Vec<ComponentFinding<'a>> {
    let mut findings = Vec::new();
    let variables = quoted(new.variables().difference(known));
    if !variables.is_empty() {
        let finding = new.finding(SetupRequired, &format!("now needs {variables} to be set on"));
        findings.push(finding.risk(Risk::WidensAccess));
    }
    let is_edited = match (&old.endpoint, &new.endpoint) {
        (Endpoint::Remote { .. }, Endpoint::Local(_)) => {
            let finding = new.finding(SetupRequired, "is no longer remote on");
            findings.push(finding.detail(new.what_it_does()).risk(new.risk()));
            false
        }
        (Endpoint::Local(before), Endpoint::Local(now)) => {
            command_line::of_program(before) != command_line::of_program(now)
                || before.env != now.env && variables.is_empty()
        }
        (Endpoint::Remote { url: before, .. }, Endpoint::Remote { url: now, .. }) => before != now,
        (Endpoint::Local(_), Endpoint::Remote { .. }) => true,
    };
    if is_edited {
        let file = view.declaring_file(&new.name.span);
        let finding = declarations::edit(file, new.kind.field, new.statement("changed on"));
        let finding = finding.manifest_item(new.kind.field, new.name);
        findings.push(finding.detail(new.what_it_does()).risk(new.risk()));
    }
    if let (Some(before), Some(now)) = (old.lsp, new.lsp) {
        let lost = languages_only_in(before, now).map(|it| format!("no longer handles {it} on"));
        let gained = languages_only_in(now, before).map(|it| format!("now also handles {it} on"));
        findings.extend(lost.map(|state| new.finding(ServerRemoved, &state)));
        findings.extend(gained.map(|state| new.finding(ServerAdded, &state)));
    }
    findings
}

/// Lists the languages, or else the file extensions, that only `server` handles.
fn languages_only_in(server: &LspServer, other: &LspServer) -> Option<String> {
    let mut languages: Vec<_> =
        server.languages.iter().filter(|it| !other.languages.contains(it)).collect();
    let mut extensions: Vec<_> =
        server.extensions.keys().filter(|it| !other.extensions.contains_key(*it)).collect();
    // A manifest may list only one of the two. Then that one is compared.
    let both_have_extensions = !server.extensions.is_empty() && !other.extensions.is_empty();
    let both_have_languages = !server.languages.is_empty() && !other.languages.is_empty();
    if other.languages.is_empty() && both_have_extensions {
        languages.clear();
    }
    if other.extensions.is_empty() && both_have_languages {
        extensions.clear();
    }
    [languages, extensions].into_iter().find(|names| !names.is_empty()).map(quoted)
}

/// Reports each setting that users must now give a value.
fn required_settings<'a>(
    old: &PlatformView<'_, 'a>,
    new: &PlatformView<'_, 'a>,
) -> Vec<ComponentFinding<'a>> {
    let required = |view: &PlatformView<'_, '_>| -> BTreeSet<String> {
        let settings = view.components.settings.iter();
        settings.filter(|setting| setting.is_required).map(|it| it.name.clone()).collect()
    };
    let finding = |name: &String| {
        let statement = format!("users must now give the setting {} a value on", quoted([name]));
        ComponentFinding::new(SetupRequired, name, statement)
            .new_files(new.received(Declaration::ManifestExtras.path()))
    };
    required(new).difference(&required(old)).map(finding).collect()
}

/// Every server that is not switched off, by its kind's field and its name.
fn servers<'v>(
    view: &'v PlatformView<'_, '_>,
) -> BTreeMap<(&'static str, &'v str), ComparedServer<'v>> {
    let is_enabled = |server: &&McpServer| {
        let flag = |key| server.options.get(key).and_then(serde_json::Value::as_bool);
        flag("enabled") != Some(false) && flag("disabled") != Some(true)
    };
    let mcp = view.components.mcp_servers.iter().filter(is_enabled).map(|server| ComparedServer {
        kind: &MCP,
        name: &server.name,
        endpoint: server.endpoint.clone(),
        lsp: None,
    });
    let lsp = view.components.lsp_servers.iter().map(|server| ComparedServer {
        kind: &LSP,
        name: &server.name,
        endpoint: Endpoint::Local(server.program.clone()),
        lsp: Some(server),
    });
    mcp.chain(lsp).map(|server| ((server.kind.field, server.name.as_str()), server)).collect()
}

impl ComparedServer<'_> {
    fn statement(&self, state: &str) -> String {
        format!("the {} {} {state}", self.kind.noun, quoted([self.name.as_str()]))
    }

    fn finding<'a>(&self, code: ChangeCode, state: &str) -> ComponentFinding<'a> {
        ComponentFinding::new(code, self.name, self.statement(state))
            .manifest_item(self.kind.field, self.name)
    }

    fn command(&self) -> Option<String> {
        match &self.endpoint {
            Endpoint::Local(program) => Some(command_line::of_program(program)),
            Endpoint::Remote { .. } => None,
        }
    }

    fn what_it_does(&self) -> String {
        match &self.endpoint {
            Endpoint::Local(program) => {
                format!(": it runs {}", quoted_command(&command_line::of_program(program)))
            }
            Endpoint::Remote { url, .. } => {
                // A query may hold a key.
                format!(": it connects to {}", quoted(url.split('?').take(1)))
            }
        }
    }

    fn risk(&self) -> Risk {
        match self.endpoint {
            Endpoint::Local(_) => Risk::RunsCode,
            Endpoint::Remote { .. } => Risk::WidensAccess,
        }
    }

    /// The variables that users must set for it.
    fn variables(&self) -> BTreeSet<String> {
        // In arguments, a `$NAME` without braces belongs to a shell script.
        let (texts, values): (Vec<_>, _) = match &self.endpoint {
            Endpoint::Local(Program { command, args, env, cwd }) => {
                ([command].into_iter().chain(args).chain(cwd).collect(), env)
            }
            Endpoint::Remote { url, headers, .. } => (vec![url], headers),
        };
        let braced = texts.into_iter().chain(values.values()).flat_map(|it| braced_variables(it));
        let names = braced.chain(values.values().filter_map(|value| bare_variable(value)));
        let is_provided = |name: &str| PROVIDED_VARIABLES.split(' ').any(|it| it == name);
        names.filter(|name| !is_provided(name)).map(str::to_owned).collect()
    }
}

/// The names in each `${NAME}` that has no default, as `${NAME:-default}` does.
fn braced_variables(text: &str) -> impl Iterator<Item = &str> {
    let names = text.split("${").skip(1).filter_map(|rest| Some(rest.split_once('}')?.0));
    let required = names.filter(|name| !name.is_empty() && !name.contains(":-"));
    required.map(|name| name.strip_prefix("user_config.").unwrap_or(name))
}

/// The name in a value such as `$NAME` or `Bearer $NAME`.
fn bare_variable(value: &str) -> Option<&str> {
    let name = value.rsplit(' ').next()?.strip_prefix('$')?;
    let is_name = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
    is_name.then_some(name)
}
