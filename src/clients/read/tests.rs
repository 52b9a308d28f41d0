use std::time::Duration;

use serde_json::{Value, json};

use super::*;
use crate::clients::Client;
use crate::diagnostic::FileName;
use crate::document::{Node, SourceFile};
use crate::spec::Moniker;
use crate::spec::component::Handler;

fn document(content: &Value) -> Node {
    let name = FileName::Entry("shared/mcp/db.json".into());
    Node::from_json(&SourceFile::decode(name, content.to_string().as_bytes()).unwrap()).unwrap()
}

/// Each server's name and endpoint.
fn servers(content: &Value) -> Value {
    let servers = mcp_servers(&document(content)).into_iter();
    servers.map(|server| (server.name.value, json!(server.endpoint))).collect()
}

#[test]
fn only_a_whole_root_variable_becomes_the_install_path() {
    for (text, expected) in [
        ("${CLAUDE_PLUGIN_ROOT}/a $PLUGIN_ROOT/b", "{install_path}/a {install_path}/b"),
        ("${extensionPath}${/}a", "{install_path}/a"),
        ("$PLUGIN_ROOT_2 ${PLUGIN_ROOTS}", "$PLUGIN_ROOT_2 ${PLUGIN_ROOTS}"),
    ] {
        assert_eq!(with_install_path(text), expected);
    }
}

#[test]
fn every_clients_local_server_reads_the_same() {
    let common = json!({ "command": "db", "args": ["-v"], "env": { "KEY": "${KEY}" } });
    let expected = servers(&json!({ "mcpServers": { "db": common } }));
    assert_eq!(expected["db"]["env"], common["env"]);
    for content in [
        common.clone(),
        json!({ "db": common }),
        json!({ "servers": { "db": { "command": "db", "args": ["-v"], "env": { "KEY": "${env:KEY}" } } } }),
        json!({ "mcp_servers": { "db": { "command": "db", "args": ["-v"], "env_vars": ["KEY"] } } }),
        json!({ "mcp": { "db": { "command": ["db", "-v"], "environment": { "KEY": "{env:KEY}" } } } }),
    ] {
        assert_eq!(servers(&content), expected, "{content}");
    }
    let codex = servers(&json!({ "db": { "command": "./run", "cwd": "." } }));
    assert_eq!(codex["db"]["command"], "{install_path}/run");
}

#[test]
fn every_clients_remote_server_reads_the_same() {
    let url = "https://example.com";
    let headers = json!({ "Authorization": "Bearer ${KEY}" });
    let expected = json!({ "db": { "transport": "http", "url": url, "headers": headers } });
    for server in [
        json!({ "type": "http", "url": url, "headers": headers }),
        json!({ "httpUrl": url, "headers": headers }),
        json!({ "url": url, "bearer_token_env_var": "KEY" }),
    ] {
        assert_eq!(servers(&json!({ "db": server })), expected, "{server}");
    }
}

#[test]
fn data_beside_servers_declares_none() {
    let about = json!({ "name": "db", "author": { "url": "https://example.com" } });
    for content in [about, json!({}), json!([1]), json!("text"), json!({ "a": { "b": 1 } })] {
        assert!(!declares_servers(&document(&content)), "{content}");
    }
    assert!(declares_servers(&document(&json!({ "mcpServers": {} }))));
}

#[test]
fn every_clients_hook_reads_the_same() {
    let grouped = |timeout: u32| json!({ "hooks": [{ "command": "a", "timeout": timeout }] });
    for (owner, event, entry, author) in [
        ("zed", "PreToolUse", grouped(5), "claude-code"),
        ("codex", "PreToolUse", grouped(5), "codex"),
        ("gemini-cli", "PreToolUse", grouped(5), "claude-code"),
        ("zed", "BeforeTool", grouped(5000), "gemini-cli"),
        ("zed", "preToolUse", json!({ "bash": "a", "timeoutSec": 5 }), "copilot-cli"),
        ("zed", "preToolUse", json!({ "command": "a", "timeout": 5 }), "cursor"),
    ] {
        let content = json!({ "version": 1, "hooks": { event: [entry] } });
        let [hook] = &hooks(&document(&content), Client::of(&Moniker::known(owner)))[..] else {
            panic!("{content} is not one hook");
        };
        assert_eq!(
            (hook.event.as_str(), &hook.handler, hook.timeout),
            ("PreToolUse", &Handler::Command("a".into()), Some(Duration::from_secs(5)))
        );
        assert_eq!(hook.written_for, Some(Moniker::known(author)), "{content}");
    }
}

#[test]
fn a_setting_is_required_unless_it_has_a_default_or_is_optional() {
    let manifest = json!({
        "userConfig": { "a": {}, "b": { "default": 1 }, "c": { "required": false } },
        "variables": { "properties": { "d": {}, "e": {} }, "required": ["d"] },
        "settings": [{ "name": "Key", "envVar": "F" }],
    });
    let mut settings = user_settings(&document(&manifest));
    settings.retain(|setting| setting.is_required);
    assert_eq!(settings.iter().map(|it| &it.name[..]).collect::<Vec<_>>(), ["a", "d", "F"]);
}
