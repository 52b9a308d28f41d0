//! Servers, hooks and settings, wherever they are declared.

use super::*;

const HOOKS: &str = "shared/hooks/hooks.json";
const MCP: &str = "apm/claude-code/mcp/mcp.json";
const EXTRAS: &str = "apm/claude-code/plugin.json";

/// A package for Claude Code with these manifest fields and files, and one script.
fn claude(mut fields: Value, files: &[(&str, &str)]) -> Package {
    fields["targets"] = json!(["claude-code"]);
    fields["capabilities"] = json!(["hook", "lsp-server", "mcp-server"]);
    package_of(&fields, [("shared/hooks/a", "script")].iter().chain(files).copied())
}

fn file(path: &str, content: &Value) -> Package {
    claude(json!({}), &[(path, &content.to_string())])
}

fn nothing() -> Package {
    claude(json!({}), &[])
}

/// Each word is a `PreToolUse` hook, as `matcher=command`.
fn hooks(description: &str) -> Package {
    let group = |word: &str| {
        let (matcher, command) = word.split_once('=').unwrap();
        json!({ "matcher": matcher, "hooks": [{ "type": "command", "command": command }] })
    };
    let groups: Vec<_> = description.split(' ').map(group).collect();
    file(HOOKS, &json!({ "hooks": { "PreToolUse": groups } }))
}

fn manifest_hook(matcher: &str) -> Package {
    let hook = json!({ "event": "PreToolUse", "matcher": matcher, "path": "shared/hooks/a" });
    claude(json!({ "hooks": [hook] }), &[])
}

fn server(server: &Value) -> Package {
    file(MCP, &json!({ "mcpServers": { "db": server } }))
}

#[test]
fn hooks_are_compared_by_event_tool_and_handler() {
    let mut table = Table::default();
    let patch = "CONTENT_CHANGED shared/hooks/hooks.json";
    for (old, new, expected) in [
        ("Edit=a", "Edit|Write=a", "HOOK_ADDED PreToolUse Edit|Write!"),
        ("Edit|Write=a", "Edit=a", "HOOK_REMOVED PreToolUse Edit|Write"),
        (
            "Edit|Write=a",
            "Edit=b",
            "HOOK_REMOVED PreToolUse Edit|Write, CONTENT_CHANGED shared/hooks/hooks.json!",
        ),
        ("Edit=a", "=a", "HOOK_ADDED PreToolUse!"),
        ("*=a", "Edit=a", "HOOK_REMOVED PreToolUse"),
        ("mcp__db__get=a", "mcp__.*=a", "HOOK_ADDED PreToolUse mcp__.*!"),
        ("Edit=a Edit=b", "Edit=a", "HOOK_REMOVED PreToolUse Edit"),
        ("Edit=a", "Edit=a Edit=b", "HOOK_ADDED PreToolUse Edit!"),
        ("=a Edit=b", "=a", "HOOK_REMOVED PreToolUse Edit"),
        (
            "Edit=a Write=b",
            "Edit|Write=a",
            "HOOK_REMOVED PreToolUse Write, HOOK_ADDED PreToolUse Edit|Write!",
        ),
        ("Edit|Write=a", "Write|Edit=a", patch),
        ("Edit|Write=a", "^(Edit|Write)$=a", patch),
        ("Edit|Write=a", "Write=a Edit=a", patch),
        ("Edit=a Edit=b", "Edit=b Edit=a", patch),
        ("Edit=a", "Edit=b", "CONTENT_CHANGED shared/hooks/hooks.json!"),
        ("[EW].*=a", "[EWR].*=a", "HOOK_REMOVED PreToolUse [EW].*, HOOK_ADDED PreToolUse [EWR].*!"),
    ] {
        table.row(&hooks(old), &hooks(new), expected);
    }
    table.row(&nothing(), &hooks("Edit=a"), "HOOK_ADDED PreToolUse Edit!");
    table.row(&hooks("Edit=a"), &nothing(), "HOOK_REMOVED PreToolUse Edit");
    table.row(
        &manifest_hook("Edit"),
        &manifest_hook("Edit|Write"),
        "HOOK_ADDED PreToolUse Edit|Write!",
    );

    let on = |event: &str, handler: Value| {
        file(HOOKS, &json!({ "hooks": { event: [{ "hooks": [handler] }] } }))
    };
    let stop = on("Stop", json!({ "command": "a" }));
    table.row(&stop, &on("Stop", json!({ "command": "a", "timeout": 5, "async": true })), patch);
    table.row(
        &stop,
        &on("SessionEnd", json!({ "command": "a" })),
        "HOOK_REMOVED Stop, HOOK_ADDED SessionEnd!",
    );
    let only_if = |rule: &str| on("PreToolUse", json!({ "command": "a", "if": rule }));
    table.row(&hooks("Bash=a"), &only_if("Bash(git:*)"), "HOOK_REMOVED PreToolUse Bash");
    table.row(&only_if("Bash(git:*)"), &hooks("Bash=a"), "HOOK_ADDED PreToolUse Bash!");
    table.row(&only_if("Bash(git:*)"), &only_if("Bash(git add:*)"), "HOOK_REMOVED PreToolUse");
    // This is Gemini's name for the event, which Claude Code skips.
    table.row(
        &stop,
        &on("AfterAgent", json!({ "command": "a" })),
        "HOOK_REMOVED Stop, HOOK_ADDED Stop!",
    );
    table.row(
        &nothing(),
        &on("Stop", json!({ "type": "prompt", "prompt": "a" })),
        "HOOK_ADDED Stop",
    );
}

#[test]
fn a_change_to_a_hook_says_what_happened() {
    let mut table = Table::default();
    for (old, new, message) in [
        (
            "Edit=a",
            "Edit=a Bash=b",
            "`PreToolUse Bash` is new on claude-code: it runs `b` (runs code)",
        ),
        (
            "Edit=a",
            "Edit|Write=a",
            "`PreToolUse Edit|Write` now also runs for `Write` on claude-code: it runs `a` (runs code)",
        ),
        (
            "Edit|Write=a",
            "Edit=a",
            "`PreToolUse Edit|Write` no longer runs for `Write` on claude-code",
        ),
        ("=a", "Edit=a", "`PreToolUse` no longer runs for all other tools on claude-code"),
        ("Edit=a Edit=b", "Edit=a", "`PreToolUse Edit` has fewer handlers on claude-code"),
        (
            "[EW].*=a",
            "[EWR].*=a",
            "`PreToolUse [EW].*` no longer runs for `[EW].*` on claude-code, as far as its matcher is understood",
        ),
    ] {
        table.says(&hooks(old), &hooks(new), &format!("the hook {message}"));
    }
    let many = |command| hooks(&words::join((0..600).map(|it| format!("t{it}={command}")), " "));
    table.says(
        &many("a"),
        &many("b"),
        "the hooks of `PreToolUse` changed on claude-code, and are too many to compare (runs code)",
    );
}

#[test]
fn where_a_hook_or_server_is_declared_does_not_matter() {
    let mut table = Table::default();
    table.row(
        &manifest_hook("mcp__*"),
        &hooks("mcp__.*=\"${CLAUDE_PLUGIN_ROOT}\"/hooks/a"),
        "CONTENT_CHANGED shared/hooks/hooks.json, METADATA_CHANGED hooks",
    );
    let db = json!({ "command": "db" });
    let in_manifest =
        json!({ "mcpServers": [{ "name": "db", "transport": "stdio", "command": "db" }] });
    table.row(
        &server(&db),
        &claude(in_manifest, &[]),
        &format!("CONTENT_CHANGED {MCP}, METADATA_CHANGED mcpServers"),
    );
    for (path, content) in [
        ("shared/mcp/db.json", db.clone()),
        ("shared/mcp/x.json", json!({ "db": db })),
        ("shared/plugin.json", json!({ "mcpServers": { "db": db } })),
    ] {
        table.row(&server(&db), &file(path, &content), &format!("CONTENT_CHANGED {MCP}"));
    }
}

#[test]
fn the_file_that_a_hook_or_server_runs_is_part_of_it() {
    let mut table = Table::default();
    let command = "${CLAUDE_PLUGIN_ROOT}/run/x";
    let hook = json!({ "hooks": { "Stop": [{ "hooks": [{ "command": command }] }] } });
    for (path, content, removal) in [
        (HOOKS, hook, "HOOK_REMOVED Stop"),
        (MCP, json!({ "db": { "command": "node", "args": [command] } }), "SERVER_REMOVED db"),
    ] {
        let with =
            |text| claude(json!({}), &[(path, &content.to_string()), ("shared/run/x", text)]);
        table.row(&with("a"), &with("b"), "CONTENT_CHANGED shared/run/x!");
        table.row(&with("a"), &file(path, &content), removal);
    }
}

#[test]
fn servers_are_compared_by_name_and_by_what_they_need() {
    let mut table = Table::default();
    let local = json!({ "command": "db" });
    let remote = json!({ "type": "http", "url": "https://example.com/mcp" });
    let with = |server: &Value, key: &str, value: Value| {
        let mut server = server.clone();
        server[key] = value;
        server
    };
    let (patch, setup) = (format!("CONTENT_CHANGED {MCP}"), "SETUP_REQUIRED db+");
    let runs_other_code = format!("{patch}!");
    for (old, new, expected) in [
        (&local, with(&local, "env", json!({ "DB_TOKEN": "${DB_TOKEN}" })), setup),
        (&local, with(&local, "env", json!({ "DB_TOKEN": "$DB_TOKEN" })), setup),
        (&local, with(&local, "env_vars", json!(["DB_TOKEN"])), setup),
        (&local, with(&local, "env", json!({ "PORT": "${PORT:-80}" })), &runs_other_code),
        (
            &local,
            with(&local, "args", json!(["${HOME}", "${CLAUDE_PLUGIN_ROOT}"])),
            &runs_other_code,
        ),
        (&local, with(&local, "disabled", json!(true)), "SERVER_REMOVED db"),
        (&local, remote.clone(), &format!("{patch}+")),
        (&remote, local.clone(), "SETUP_REQUIRED db!"),
        (&remote, with(&remote, "headers", json!({ "X-Client": "kit" })), &patch),
        (&remote, with(&remote, "headers", json!({ "Authorization": "Bearer ${KEY}" })), setup),
        (&remote, with(&remote, "url", json!("https://example.org")), &format!("{patch}+")),
    ] {
        table.row(&server(old), &server(&new), expected);
    }
    let two = file(MCP, &json!({ "mcpServers": { "db": local, "mcp": remote } }));
    table.row(&two, &server(&local), "SERVER_REMOVED mcp");
    table.row(&server(&local), &two, "SERVER_ADDED mcp+");
    table.row(&two, &file(MCP, &json!({ "db": local, "mcp": remote })), &patch);
    table.says(
        &nothing(),
        &server(&with(&local, "env", json!({ "A": "${KEY}" }))),
        "the MCP server `db` is new on claude-code: it runs `db`, and needs `KEY` (runs code)",
    );
    let about = json!({ "name": "a", "repository": { "url": "https://example.com" } });
    table.row(
        &file("shared/mcp/server.json", &about),
        &nothing(),
        "CONTENT_CHANGED shared/mcp/server.json",
    );
}

#[test]
fn a_language_server_loses_or_gains_a_language() {
    let mut table = Table::default();
    let lsp = |languages: Value| {
        file(
            "shared/lsp/lsp.json",
            &json!({ "l": { "command": "l", "extensionToLanguage": languages } }),
        )
    };
    let c = lsp(json!({ ".c": "c" }));
    for more in [json!({ ".c": "c", ".cc": "cpp" }), json!({ ".c": "c", ".h": "c" })].map(lsp) {
        table.row(&more, &c, "SERVER_REMOVED l");
        table.row(&c, &more, "SERVER_ADDED l");
    }
}

#[test]
fn a_setting_without_a_default_needs_setup() {
    let mut table = Table::default();
    let settings = |settings: Value| file(EXTRAS, &json!({ "userConfig": settings }));
    let (none, defaulted) = (settings(json!({})), settings(json!({ "key": { "default": "a" } })));
    let required = settings(json!({ "key": { "type": "string" } }));
    table.row(&none, &required, "SETUP_REQUIRED key");
    table.row(&defaulted, &required, "SETUP_REQUIRED key");
    table.row(&none, &defaulted, &format!("CONTENT_CHANGED {EXTRAS}"));
    table.row(&required, &none, &format!("CONTENT_CHANGED {EXTRAS}"));
}

#[test]
fn a_file_that_cannot_be_read_never_passes() {
    let mut table = Table::default();
    let raw = |text: &str| claude(json!({}), &[(HOOKS, text)]);
    let (good, broken) = (hooks("Edit=a"), raw("{\"hooks\": {},}"));
    table.says(
        &good,
        &broken,
        "the hook `PreToolUse Edit` is gone from claude-code: `hooks/hooks.json` does not load, \
         because it is not valid JSON: trailing comma",
    );
    table.row(&good, &broken, "HOOK_REMOVED PreToolUse Edit");
    table.row(&broken, &good, "HOOK_ADDED PreToolUse Edit!");
    table.row(&broken, &broken, "");
    let huge = |filler: &str| raw(&format!("{{\"a\": \"{}\"}}", filler.repeat(1 << 20)));
    table.row(&huge("a"), &huge("b"), "HOOK_REMOVED hooks/hooks.json!");
    table.row(&nothing(), &huge("a"), "HOOK_ADDED hooks/hooks.json!");
    table.row(&raw("{\"a\": 1, \"a\": 2}"), &raw("{}"), "HOOK_REMOVED hooks/hooks.json!");
}

#[test]
fn monitors_are_compared_by_name() {
    let mut table = Table::default();
    let monitor = |command: &str| {
        file("shared/monitors/monitors.json", &json!([{ "name": "log", "command": command }]))
    };
    table.row(&nothing(), &monitor("a"), "ASSET_ADDED monitors/monitors.json!");
    table.row(&monitor("a"), &monitor("b"), "CONTENT_CHANGED monitors/monitors.json!");
    table.says(&monitor("a"), &nothing(), "the monitor `log` is gone from claude-code");
}

#[test]
fn storing_scripts_under_tools_is_no_change() {
    let with = |folder: &str, text| {
        let [hook, program] = ["hooks/a.sh", "bin/b.sh"].map(|it| format!("{folder}shared/{it}"));
        let fields = json!({ "hooks": [{ "event": "Stop", "path": hook }] });
        claude(fields, &[(&hook, text), (&program, "b")])
    };
    let (in_place, stored) = (with("", "a"), "tools/any/_aipkg-scripts/");
    let mut table = Table::default();
    table.row(&in_place, &with(stored, "a"), "");
    table.row(&with(stored, "a"), &in_place, "");
    table.row(&with(stored, "a"), &with(stored, "b"), "CONTENT_CHANGED shared/hooks/a.sh!");
}
