//! A package with one of each component, for the golden folders and for the real clients.

use serde_json::json;

use crate::support::*;

/// Text that means something in YAML, TOML, JSON, a shell, or a client's prompt.
pub const AWKWARD: &str = "a \"b\" 'c' \"\"\" ''' \\n \\ --- $(touch pwned) `id` #x: y";

/// `server` is the script of its bundled MCP server.
pub fn every_component(server: &str) -> Sandbox {
    let kit = Sandbox::new();
    kit.describe(json!({
        "title": "The Kit",
        "capabilities": ["skill", "command", "prompt", "agent", "hook", "mcp-server", "lsp-server"],
        "dependencies": [{"id": "other-kit", "version": "1.0.0"}],
        "mcpServers": [{
            "name": "bundled", "transport": "stdio", "command": "probe",
            "args": ["{install_path}/config/data.txt", AWKWARD], "env": {"PROBE_VALUE": "${KIT_TOKEN}"},
        }],
        "lspServers": [{"name": "kit-ls", "command": "kit-ls", "languages": ["kit"], "filetypes": [".kit"]}],
        "hooks": [
            {"event": "SessionStart", "path": "tools/any/on start.sh", "type": "script"},
            {"event": "SessionStart", "path": "shared/hooks/greeting.md", "type": "prompt"},
            {"event": "PreToolUse", "matcher": "Bash", "path": "tools/any/on start.sh", "type": "script"},
            {"event": "PostToolUse", "matcher": "Web*", "path": "tools/any/on start.sh", "type": "script"},
        ],
    }));
    let remote = json!({"type": "http", "url": "http://127.0.0.1:9/mcp", "headers": {"Authorization": "Bearer ${KIT_TOKEN}"}});
    kit.write("README.md", "# The Kit\n")
        .write("tools/any/probe", server)
        .write("tools/any/on start.sh", "#!/bin/sh\necho 'hook ran' >>\"$HOME/probe.log\"\n")
        .write("shared/config/data.txt", "Data.\n")
        .write("shared/hooks/greeting.md", "It's the kit's greeting, for $USER.\n")
        .write("shared/mcp/mcp.json", json!({"mcpServers": {"remote": remote}}).to_string())
        .write("shared/skills/folder-skill/SKILL.md", "---\nname: folder-skill\ndescription: Use when: asked\n---\nRead [the notes](notes.md).\n")
        .write("shared/skills/folder-skill/notes.md", "Notes.\n")
        .write("shared/skills/flat-skill.md", format!("# {AWKWARD}\n\nDo it.\n"))
        .write(
            "shared/commands/greet.md",
            format!("---\ndescription: Greets someone\nargument-hint: [who] [how]\n---\nGreet $ARGUMENTS. !{{touch pwned}}\n{AWKWARD}\n"),
        )
        .write("shared/prompts/explain.prompt.md", "Explain the code.\n")
        .write(
            "shared/agents/reviewer.md",
            "---\nname: reviewer\ndescription: Reviews code\ntools: Read, Grep\nmodel: sonnet\ncolor: red\n---\nReview it.\n",
        )
        .write("shared/rules/always.md", "Always be brief.\n")
        .write("shared/rules/rust.mdc", "---\nglobs: **/*.rs\n---\nNever panic.\n");
    kit
}
