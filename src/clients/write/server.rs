//! Translates MCP servers and language servers.

use std::collections::BTreeMap;

use serde_json::{Map, Value};

use super::{Destination, Loss, Omissions, Translated, Translator, loss, variables};
use crate::clients::claude_code;
use crate::diagnostic::FileName;
use crate::document::Located;
use crate::spec::Rid;
use crate::spec::component::{Endpoint, INSTALL_PATH, LspServer, McpServer, Program, Transport};
use crate::text::keyword::Keyword;
use crate::text::words;

/// Keys of a server that are for people, and that no client acts on.
const COMMENT_KEYS: &[&str] = &["name", "title", "description", "note", "_comment"];

/// What one client sets for a server or a hook, besides the plugin's folder, with its moniker.
const CLIENT_VARIABLES: &[(&str, &str)] = &[
    ("CLAUDE_ENV_FILE", "claude-code"),
    ("CLAUDE_PLUGIN_DATA", "claude-code"),
    ("CLAUDE_PROJECT_DIR", "claude-code"),
    ("CURSOR_PROJECT_DIR", "cursor"),
    ("GEMINI_PROJECT_DIR", "gemini-cli"),
    ("workspacePath", "gemini-cli"),
];

impl Translator<'_> {
    /// Returns an MCP server's table in the client's form, or `None` if it is lost.
    pub fn mcp_server(
        &self,
        server: &McpServer,
        losses: &mut Vec<Loss>,
    ) -> Option<Map<String, Value>> {
        loss::record("MCP server", &server.name, losses, |omissions| {
            let is_own = self.declares(&server.name);
            if !is_own || !self.is_plugin() {
                self.check_variables(
                    &words::join(variables::texts(&server.endpoint), " "),
                    omissions,
                )?;
            }
            let endpoint = match &server.endpoint {
                Endpoint::Local(program) => {
                    let mut program = self.with_tool(program);
                    if !self.dialect().has_server_cwd && !is_own {
                        program = started_in_its_folder(program);
                    }
                    Endpoint::Local(self.locate(program, omissions)?)
                }
                Endpoint::Remote { transport, url, headers } => Endpoint::Remote {
                    transport: *transport,
                    url: self.with_variables(url, omissions),
                    headers: headers
                        .iter()
                        .map(|(name, it)| (name.clone(), self.with_variables(it, omissions)))
                        .collect(),
                },
            };
            let mut table = (self.dialect().server)(&endpoint)?;
            let (kept, lost): (Vec<_>, Vec<_>) = server
                .options
                .keys()
                .partition(|key| is_own || self.dialect().server_keys.contains(&key.as_str()));
            table.extend(
                kept.into_iter().map(|key| (key.clone(), self.with_root_in(&server.options[key]))),
            );
            let lost: Vec<_> =
                lost.into_iter().filter(|key| !COMMENT_KEYS.contains(&key.as_str())).collect();
            omissions.add_names(&lost, self.no_such_setting());
            Ok(table)
        })
    }

    /// Returns a language server's table in the client's form, or `None` if it is lost.
    pub fn lsp_server(
        &self,
        server: &LspServer,
        losses: &mut Vec<Loss>,
    ) -> Option<Map<String, Value>> {
        loss::record("language server", &server.name, losses, |omissions| {
            let key = self.dialect().lsp_extensions_key;
            let key = key.ok_or_else(|| {
                format!("{} takes no language servers from a package", self.client.title)
            })?;
            if server.extensions.is_empty() {
                return Err("it names no file types".to_owned());
            }
            let mut table = local_server(&self.locate(self.with_tool(&server.program), omissions)?);
            let languages = server.extensions.iter().map(|(extension, language)| {
                let bare = extension.trim_start_matches(['*', '.']);
                // Of several languages, the likeliest is one that starts as the extension does.
                let likeliest = || server.languages.iter().find(|it| it.get(..1) == bare.get(..1));
                let language = language.as_ref().or_else(likeliest).or(server.languages.first());
                (format!(".{bare}"), language.map_or(bare, String::as_str))
            });
            table.insert(key.to_owned(), languages.collect());
            table.extend(
                server.options.iter().map(|(key, it)| (key.clone(), self.with_root_in(it))),
            );
            Ok(table)
        })
    }

    /// Whether a name was read from a file in this client's own folder of the package.
    pub(super) fn declares(&self, name: &Located<String>) -> bool {
        matches!(&name.span.source.name, FileName::Entry(path) if path.parse().is_ok_and(|it| self.owns(&it)))
    }

    /// Announces other clients' variables in a server's or a hook's text. Fails
    /// for one of the values that Claude Code asks a plugin's user for.
    pub(super) fn check_variables(&self, text: &str, omissions: &mut Omissions) -> Translated<()> {
        let foreign =
            CLIENT_VARIABLES.iter().filter(|(_, moniker)| *moniker != self.client.moniker);
        let used: Vec<_> = foreign.map(|(name, _)| *name).filter(|it| text.contains(it)).collect();
        omissions.add_names(&used, format!("{} may not set that variable", self.client.title));
        if text.contains("${user_config.")
            && !(*self.client == claude_code::CLIENT && self.is_plugin())
        {
            return Err(
                "it uses `${user_config.…}`, which only a Claude Code plugin has".to_owned()
            );
        }
        Ok(())
    }

    /// Points a bare command that names a packed tool, and any `tools/{rid}/NAME`, at that tool.
    fn with_tool(&self, program: &Program) -> Program {
        let located =
            |name: &str| self.tools.get(name).map(|path| format!("{INSTALL_PATH}/{path}"));
        let word = |word: &String| {
            let below = word.strip_prefix("tools/").and_then(|rest| rest.split_once('/'));
            let name = below.filter(|(rid, _)| Rid::from_name(rid).is_some());
            name.and_then(|(_, name)| located(name)).unwrap_or_else(|| word.clone())
        };
        let command = located(&program.command).unwrap_or_else(|| word(&program.command));
        Program { command, args: program.args.iter().map(word).collect(), ..program.clone() }
    }

    /// Writes `{install_path}` and the variables of a program as the client needs them.
    fn locate(&self, mut program: Program, omissions: &mut Omissions) -> Translated<Program> {
        let mut root = self.server_root();
        if self.is_plugin() && !self.dialect().expands_root_in_servers {
            root = relative_root(&mut program)?;
        }
        let mut write =
            |text: &String| self.with_variables(text, omissions).replace(INSTALL_PATH, &root);
        Ok(Program {
            command: write(&program.command),
            args: program.args.iter().map(&mut write).collect(),
            env: program.env.iter().map(|(name, value)| (name.clone(), write(value))).collect(),
            cwd: program.cwd.as_ref().map(write),
        })
    }

    fn server_root(&self) -> String {
        match &self.destination {
            Destination::Plugin => self.root_variable(),
            Destination::Project { server_root, .. } => server_root.clone(),
        }
    }

    fn with_variables(&self, text: &str, omissions: &mut Omissions) -> String {
        let Some(prefix) = self.dialect().project_variable_prefix.filter(|_| !self.is_plugin())
        else {
            return text.to_owned();
        };
        for piece in variables::pieces(text) {
            if let variables::Piece::Variable(variables::Variable { name, default: Some(_) }) =
                piece
            {
                omissions.add(format!("the default of `{name}`"), self.no_such_setting());
            }
        }
        variables::rewrite(text, |variable| format!("{prefix}{}}}", variable.name))
    }

    /// Rewrites every client's root variable in the texts of a value that is passed on.
    pub(super) fn with_root_in(&self, value: &Value) -> Value {
        match value {
            Value::String(text) => crate::clients::read::with_install_path(text)
                .replace(INSTALL_PATH, &self.server_root())
                .into(),
            Value::Array(items) => items.iter().map(|item| self.with_root_in(item)).collect(),
            Value::Object(table) => {
                table.iter().map(|(key, it)| (key.clone(), self.with_root_in(it))).collect()
            }
            other => other.clone(),
        }
    }
}

/// Has a shell change to the program's folder, for a client that ignores `cwd`.
fn started_in_its_folder(program: Program) -> Program {
    let Some(folder) = program.cwd else { return program };
    let shell = ["-c", r#"cd "$0" && exec "$@""#].map(str::to_owned);
    let args = shell.into_iter().chain([folder, program.command]).chain(program.args).collect();
    Program { command: "sh".to_owned(), args, env: program.env, cwd: None }
}

/// Starts a program that needs the plugin's folder inside it, and returns the way to its top.
fn relative_root(program: &mut Program) -> Translated<String> {
    let endpoint = Endpoint::Local(program.clone());
    if !variables::texts(&endpoint).iter().any(|text| text.contains(INSTALL_PATH)) {
        return Ok(String::new());
    }
    let below = program.cwd.as_deref().map_or(Some(""), |cwd| cwd.strip_prefix(INSTALL_PATH));
    let below = below.ok_or("it cannot find the plugin's folder from its `cwd`")?.trim_matches('/');
    let depth = below.split('/').filter(|part| !part.is_empty()).count();
    program.cwd = Some(if depth == 0 { ".".to_owned() } else { format!("./{below}") });
    Ok(if depth == 0 { ".".to_owned() } else { vec![".."; depth].join("/") })
}

/// A program under the keys that most clients use.
pub fn local_server(program: &Program) -> Map<String, Value> {
    let mut table = Map::from_iter([("command".to_owned(), program.command.as_str().into())]);
    if !program.args.is_empty() {
        table.insert("args".to_owned(), program.args.clone().into());
    }
    if !program.env.is_empty() {
        table.insert("env".to_owned(), program.env.clone().into_iter().collect());
    }
    table.extend(program.cwd.as_deref().map(|cwd| ("cwd".to_owned(), cwd.into())));
    table
}

/// A remote server under the keys that most clients use. Fails for a WebSocket, which few have.
pub fn remote_server(
    transport: Transport,
    url: &str,
    headers: &BTreeMap<String, String>,
) -> Translated<Map<String, Value>> {
    if transport == Transport::Websocket {
        return Err("the client cannot connect to a WebSocket".to_owned());
    }
    let pairs = [("type", transport.as_str()), ("url", url)];
    let mut table: Map<_, _> =
        pairs.into_iter().map(|(key, it)| (key.to_owned(), it.into())).collect();
    if !headers.is_empty() {
        table.insert("headers".to_owned(), headers.clone().into_iter().collect());
    }
    Ok(table)
}

/// A server of either kind under the keys that most clients use.
pub fn common_server(endpoint: &Endpoint) -> Translated<Map<String, Value>> {
    match endpoint {
        Endpoint::Local(program) => Ok(local_server(program)),
        Endpoint::Remote { transport, url, headers } => remote_server(*transport, url, headers),
    }
}
