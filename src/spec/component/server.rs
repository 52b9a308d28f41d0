//! MCP servers and language servers, in one form for every client.
//!
//! In their text, `{install_path}` is the package's folder and `${NAME}` is an environment variable.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Map, Value};

use crate::document::{Located, Node};
use crate::spec::Moniker;
use crate::text::keyword::keywords;

keywords! {
    pub enum Transport {
        Stdio = "stdio",
        Sse = "sse",
        Http = "http",
        Websocket = "websocket",
    }
}

#[derive(Clone, Debug)]
pub struct McpServer {
    pub name: Located<String>,
    pub endpoint: Endpoint,
    /// The platforms that get it. Empty means all of them.
    pub targets: Vec<Located<Moniker>>,
    /// Keys of a client's own file that have no meaning here, as they were written.
    pub options: Map<String, Value>,
}

/// How a client reaches an MCP server.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum Endpoint {
    /// The client starts a program, and talks to it over standard input and output.
    Local(Program),
    Remote {
        transport: Transport,
        url: String,
        headers: BTreeMap<String, String>,
    },
}

/// A program that a client starts on the user's machine.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Program {
    pub command: String,
    pub args: Vec<String>,
    pub env: BTreeMap<String, String>,
    /// The folder to start it in.
    pub cwd: Option<String>,
}

impl Program {
    /// Reads the keys that a manifest and every client's file spell alike.
    pub fn read(table: &Node) -> Self {
        Self {
            command: table.text_of("command").unwrap_or_default().to_owned(),
            args: table.texts_of("args"),
            env: table.text_table_of("env"),
            cwd: table.text_of("cwd").map(str::to_owned),
        }
    }
}

#[derive(Clone, Debug)]
pub struct LspServer {
    pub name: Located<String>,
    pub program: Program,
    pub languages: Vec<String>,
    /// Each file extension, with its dot, and its language if that is known.
    pub extensions: BTreeMap<String, Option<String>>,
    /// The platforms that get it. Empty means all of them.
    pub targets: Vec<Located<Moniker>>,
    /// `initializationOptions`, `settings` and any other keys, as they were written.
    pub options: Map<String, Value>,
}
