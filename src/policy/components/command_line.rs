//! The commands that hooks and servers run, as text.

use super::finding::quoted;
use crate::clients::read::with_install_path;
use crate::spec::component::{Endpoint, Handler, Hook, INSTALL_PATH, McpServer, Program};
use crate::spec::{Location, PackagePath};
use crate::text::words;

/// Keys that change neither what a hook runs nor when.
const INCIDENTAL_KEYS: &[&str] = &[
    "async",
    "asyncRewake",
    "comment",
    "description",
    "name",
    "rewakeMessage",
    "rewakeSummary",
    "statusMessage",
];

/// A program and its arguments.
pub fn of_program(program: &Program) -> String {
    words::join([&program.command].into_iter().chain(&program.args), " ")
}

/// The command that starts a server. `None` for a remote one.
pub fn of_server(server: &McpServer) -> Option<String> {
    match &server.endpoint {
        Endpoint::Local(program) => Some(of_program(program)),
        Endpoint::Remote { .. } => None,
    }
}

/// The command that a hook runs, with its `args`. `None` if it runs none.
pub fn of_hook(hook: &Hook) -> Option<String> {
    let command = match &hook.handler {
        Handler::Script(path) => installed_path(path),
        Handler::Command(command) => command.clone(),
        Handler::PromptFile(_) | Handler::Other(_) => return None,
    };
    let args = hook.options.get("args").and_then(|args| args.as_array());
    let args = args.into_iter().flatten().filter_map(|arg| arg.as_str());
    let args = args.map(with_install_path);
    Some(words::join([command].into_iter().chain(args), " "))
}

/// Identifies what a hook does. A script in the manifest equals a command that only starts it.
pub fn action(hook: &Hook) -> String {
    let command = match &hook.handler {
        Handler::PromptFile(path) => format!("cat {}", installed_path(path)),
        Handler::Other(kind) => kind.clone(),
        Handler::Script(_) | Handler::Command(_) => of_hook(hook).unwrap_or_default(),
    };
    let command = command.replace(['"', '\''], "").replace("/tools/any/", "/tools/");
    let command = match command.split_once(' ') {
        Some(("sh" | "bash" | "node" | "python" | "python3", script))
            if script.starts_with(INSTALL_PATH) =>
        {
            script
        }
        _ => &command,
    };
    let matters = |key: &str| !matches!(key, "args" | "if") && !INCIDENTAL_KEYS.contains(&key);
    let options = hook.options.iter().filter(|(key, _)| matters(key));
    let options = words::join(options.map(|(key, value)| format!("{key}={value}")), " ");
    format!("{command}\n{options}")
}

/// A packed file as a command would name it.
fn installed_path(path: &PackagePath) -> String {
    match path.location() {
        Location::Content(_, inside) => format!("{INSTALL_PATH}/{inside}"),
        _ => format!("{INSTALL_PATH}/{path}"),
    }
}

/// The paths that follow `{install_path}/` in a command.
pub fn named_paths(command: &str) -> Vec<String> {
    let unquoted = command.replace(['"', '\''], "");
    let ends_path = |letter: char| letter.is_whitespace() || ";|&)<>".contains(letter);
    let rests = unquoted.split(INSTALL_PATH).skip(1);
    let paths = rests.filter_map(|rest| rest.strip_prefix('/')?.split(ends_path).next());
    paths.map(|path| path.trim_start_matches("./").to_owned()).collect()
}

/// Shows a command in a message, with paths relative to the package.
pub fn quoted_command(command: &str) -> String {
    let in_quotes = format!("\"{INSTALL_PATH}\"/");
    quoted([command.replace(&in_quotes, "").replace(&format!("{INSTALL_PATH}/"), "")])
}
