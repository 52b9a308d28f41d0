//! Reads MCP servers and language servers.

use std::collections::{BTreeMap, BTreeSet};

use super::with_install_path;
use crate::clients::format::AGENT_PLUGINS_SCHEMA;
use crate::document::{Key, Node};
use crate::spec::component::{Endpoint, INSTALL_PATH, LspServer, McpServer, Program, Transport};

/// The keys under which clients list their servers. A file may also be the bare table.
const TABLE_KEYS: &[&str] = &["mcpServers", "mcp_servers", "servers", "mcp", "lspServers"];
const URL_KEYS: &[&str] = &["url", "httpUrl", "serverUrl"];
const PROGRAM_KEYS: &[&str] = &["command", "args", "env", "environment", "env_vars", "cwd"];
const REMOTE_KEYS: &[&str] =
    &["type", "transport", "headers", "http_headers", "env_http_headers", "bearer_token_env_var"];
const EXTENSION_KEYS: &[&str] = &["extensionToLanguage", "fileExtensions"];

/// Whether a JSON file lists servers, and is not just data that lies beside such a file.
pub fn declares_servers(document: &Node) -> bool {
    TABLE_KEYS.iter().any(|key| document.get(key).is_some()) || !entries(document).is_empty()
}

/// Reads every MCP server in a file, whichever client it is written for.
pub fn mcp_servers(document: &Node) -> Vec<McpServer> {
    let is_known =
        |key: &str| [URL_KEYS, PROGRAM_KEYS, REMOTE_KEYS].iter().any(|it| it.contains(&key));
    // In the Agent Plugins standard, a command that starts with `./` is in the plugin's folder.
    let is_standard =
        document.text_of("$schema").is_some_and(|it| it.starts_with(AGENT_PLUGINS_SCHEMA));
    let local = |server: &Node| {
        let mut program = program(server);
        if is_standard && program.command.starts_with("./") {
            program.command.replace_range(..1, INSTALL_PATH);
        }
        program
    };
    let read = |(name, server): (Key, &Node)| McpServer {
        name,
        endpoint: remote(server).unwrap_or_else(|| Endpoint::Local(local(server))),
        targets: Vec::new(),
        options: server.json_where(|key| !is_known(key)),
    };
    entries(document).into_iter().map(read).collect()
}

/// Reads every language server in a file, whichever client it is written for.
pub fn lsp_servers(document: &Node) -> Vec<LspServer> {
    let read = |(name, server): (Key, &Node)| {
        let mapped = EXTENSION_KEYS.iter().flat_map(|key| server.text_table_of(key));
        let listed = server.texts_of("filetypes").into_iter().map(|extension| (extension, None));
        let extensions: BTreeMap<_, _> =
            listed.chain(mapped.map(|(extension, language)| (extension, Some(language)))).collect();
        let languages: BTreeSet<_> =
            extensions.values().flatten().cloned().chain(server.texts_of("languages")).collect();
        let is_known = |key: &str| {
            PROGRAM_KEYS.contains(&key)
                || EXTENSION_KEYS.contains(&key)
                || matches!(key, "name" | "filetypes" | "languages")
        };
        LspServer {
            name,
            program: program(server),
            languages: languages.into_iter().collect(),
            extensions,
            targets: Vec::new(),
            options: server.json_where(|key| !is_known(key)),
        }
    };
    entries(document).into_iter().map(read).collect()
}

/// Each server's name and table. A file that is one server is named by its `name` or its file name.
fn entries(document: &Node) -> Vec<(Key, &Node)> {
    // In a bare table, a server may itself be called `mcp`.
    let mut wrapped = TABLE_KEYS.iter().filter_map(|key| document.get(key));
    let table = match wrapped.find(|table| !is_server(table)) {
        Some(table) => table,
        None if is_server(document) => {
            let name = document.text_of("name").unwrap_or_else(|| document.span.source.file_stem());
            return vec![(document.with(name), document)];
        }
        None if is_other_data(document) => return Vec::new(),
        None => document,
    };
    let named = table.entries().iter().map(|(name, server)| (name.clone(), server));
    let listed =
        table.items().iter().filter_map(|server| Some((server.get("name")?.parsed()?, server)));
    named.chain(listed).filter(|(_, server)| is_server(server)).collect()
}

fn is_server(node: &Node) -> bool {
    let is_command = |command: &Node| {
        command.text().is_some_and(|it| !it.is_empty()) || !command.items().is_empty()
    };
    node.get("command").is_some_and(is_command)
        || URL_KEYS.iter().any(|key| node.text_of(key).is_some())
}

/// Whether a file describes something with a name or a version. Its `repository` or `author` may
/// have a `url`, and is still no server.
fn is_other_data(document: &Node) -> bool {
    ["name", "version"].iter().any(|key| document.text_of(key).is_some())
        && document.entries().iter().all(|(_, node)| node.get("command").is_none())
}

/// Reads a server that is reached by URL. Returns `None` if it has no URL.
fn remote(server: &Node) -> Option<Endpoint> {
    let url = URL_KEYS.iter().find_map(|key| server.text_of(key))?;
    let transport = match server.text_of("type").or_else(|| server.text_of("transport")) {
        Some("sse") => Transport::Sse,
        Some("ws" | "websocket") => Transport::Websocket,
        _ => Transport::Http,
    };
    let mut headers = text_table(server, &["headers", "http_headers"]);
    for (header, variable) in server.text_table_of("env_http_headers") {
        headers.insert(header, format!("${{{variable}}}"));
    }
    if let Some(variable) = server.text_of("bearer_token_env_var") {
        headers.insert("Authorization".to_owned(), format!("Bearer ${{{variable}}}"));
    }
    Some(Endpoint::Remote { transport, url: in_common_form(url), headers })
}

/// Reads the program that starts a local server.
fn program(server: &Node) -> Program {
    // OpenCode has the program and its arguments in one list.
    let words = server
        .text_of("command")
        .map_or_else(|| server.texts_of("command"), |it| vec![it.to_owned()]);
    let mut words: Vec<_> =
        words.iter().chain(&server.texts_of("args")).map(|it| in_common_form(it)).collect();
    let mut env = text_table(server, &["env", "environment"]);
    env.extend(
        server.texts_of("env_vars").into_iter().map(|name| (name.clone(), format!("${{{name}}}"))),
    );
    let mut cwd = server.text_of("cwd").map(in_common_form);
    // Codex has no root variable here. It starts a server in the plugin's folder if `cwd` is `.`.
    if matches!(cwd.as_deref(), Some("." | "./")) {
        cwd = Some(INSTALL_PATH.to_owned());
        for word in words.iter_mut().filter(|word| word.starts_with("./")) {
            word.replace_range(..1, INSTALL_PATH);
        }
    }
    let command = if words.is_empty() { String::new() } else { words.remove(0) };
    Program { command, args: words, env, cwd }
}

/// Merges the tables at these keys. A value that is not text is written as JSON.
fn text_table(server: &Node, keys: &[&str]) -> BTreeMap<String, String> {
    let entries = keys.iter().flat_map(|key| server.entries_of(key));
    let text = |node: &Node| node.text().map_or_else(|| node.to_json().to_string(), in_common_form);
    entries.map(|(name, value)| (name.value.clone(), text(value))).collect()
}

/// Writes the root variable as `{install_path}`, and `${env:NAME}` or `{env:NAME}` as `${NAME}`.
fn in_common_form(text: &str) -> String {
    with_install_path(text).replace("${env:", "${").replace("{env:", "${")
}
