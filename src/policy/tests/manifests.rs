//! Capabilities, permissions, dependencies and the other fields of the manifest.

use super::*;

#[test]
fn manifests() {
    let server = |targets: &[&str]| {
        json!({
            "mcpServers": [{ "name": "s", "transport": "stdio", "command": "s", "targets": targets }],
        })
    };
    let hook = |matcher: &str| {
        json!({
            "capabilities": ["hook"],
            "hooks": [{ "event": "PreToolUse", "matcher": matcher, "path": "shared/a" }],
        })
    };
    let model = |needs: Value| json!({ "modelCompatibility": needs });
    let depends = |range: &str| json!({ "dependencies": [{ "id": "other", "version": range }] });
    let optional =
        json!({ "dependencies": [{ "id": "other", "version": "1.0.0", "optional": true }] });
    let only_for_zed =
        json!({ "dependencies": [{ "id": "other", "version": "1.0.0", "apms": ["zed"] }] });
    let mut table = Table::default();
    for (old, new, changes) in [
        (
            json!({}),
            json!({ "capabilities": ["agent"] }),
            "CAPABILITY_ADDED agent, METADATA_CHANGED capabilities",
        ),
        (
            json!({ "capabilities": ["config"] }),
            json!({}),
            "CAPABILITY_ADDED skill, METADATA_CHANGED capabilities",
        ),
        (json!({}), server(&[]), "SERVER_ADDED s!"),
        (server(&[]), server(&["cursor"]), "SERVER_REMOVED s"),
        (server(&["claude-code"]), server(&["claude"]), "SERVER_ADDED s!"),
        (server(&["zed", "cursor"]), server(&["cursor", "zed"]), ""),
        (
            json!({ "capabilities": ["lsp-server"], "lspServers": [{ "name": "l", "command": "l" }] }),
            json!({ "capabilities": ["lsp-server"] }),
            "SERVER_REMOVED l",
        ),
        (hook("Bash"), hook("Edit"), "HOOK_REMOVED PreToolUse Bash, HOOK_ADDED PreToolUse Edit!"),
        (
            json!({}),
            json!({ "permissions": ["env:write", "env:read"] }),
            "SENSITIVE_PERMISSION_ADDED env:write+, PERMISSION_ADDED env:read+",
        ),
        (json!({ "permissions": ["process:exec"] }), json!({}), "METADATA_CHANGED permissions"),
        (json!({}), depends("1.0.0"), "DEPENDENCY_ADDED other"),
        (depends("1.0.0"), depends("2.0.0"), "METADATA_CHANGED dependencies"),
        (depends("1.0.0"), json!({}), "DEPENDENCY_REMOVED other"),
        (depends("[1.0.0,2.0.0)"), depends("2.0.0"), "DEPENDENCY_REMOVED other"),
        (depends("2.0.0"), depends("[1.0.0]"), "DEPENDENCY_REMOVED other"),
        (depends("[1.0.0,2.0.0]"), depends("2.0.0"), "METADATA_CHANGED dependencies"),
        (depends("1.0.0"), only_for_zed.clone(), "DEPENDENCY_REMOVED other"),
        (only_for_zed, depends("1.0.0"), "DEPENDENCY_ADDED other"),
        (depends("1.0.0"), optional.clone(), "DEPENDENCY_REMOVED other"),
        (optional.clone(), depends("1.0.0"), "DEPENDENCY_ADDED other"),
        (optional, json!({}), "METADATA_CHANGED dependencies"),
        (
            json!({}),
            model(json!({ "requiresVision": true })),
            "MODEL_REQUIREMENT_RAISED requiresVision",
        ),
        (
            json!({}),
            model(json!({ "requiresToolUse": true })),
            "MODEL_REQUIREMENT_RAISED requiresToolUse",
        ),
        (
            model(json!({ "minimumContextWindow": 8 })),
            model(json!({ "minimumContextWindow": 9 })),
            "MODEL_REQUIREMENT_RAISED minimumContextWindow",
        ),
        (
            model(json!({ "minimumContextWindow": 9 })),
            model(json!({ "minimumContextWindow": 8 })),
            "METADATA_CHANGED modelCompatibility",
        ),
        (
            json!({ "tags": ["a", "b"] }),
            json!({
                "tags": ["b", "a"],
                "version": "1.0.1",
                "repositoryCommit": "c",
                "repositoryBranch": "b",
            }),
            "",
        ),
        (json!({}), json!({ "description": "Another." }), "METADATA_CHANGED description"),
    ] {
        let [old, new] = [old, new].map(|fields| package_of(&fields, [("shared/a", "a")]));
        table.row(&old, &new, changes);
    }
}

#[test]
fn a_capability_counts_only_if_a_component_backs_it() {
    let with = |capabilities: &str, files: &str| {
        let capabilities: Vec<_> = capabilities.split(' ').collect();
        let manifest = package_of(&json!({ "capabilities": capabilities }), []).manifest;
        Package { manifest, ..package(files) }
    };
    let agent = || with("agent", "shared/agents/a.md");
    let mut table = Table::default();
    let both = with("agent skill", "shared/agents/a.md shared/skills/s.md");
    table.row(&both, &agent(), "ASSET_REMOVED skills/s, CAPABILITY_REMOVED skill");
    table.row(&agent(), &both, "ASSET_ADDED skills/s, CAPABILITY_ADDED skill");
    let unlisted = with("agent", "shared/agents/a.md shared/skills/s.md");
    table.row(&both, &unlisted, "CAPABILITY_REMOVED skill");
    table.row(&unlisted, &both, "CAPABILITY_ADDED skill");
    table.row(&with("agent hook", "shared/agents/a.md"), &agent(), "METADATA_CHANGED capabilities");

    let readme = with("agent skill", "shared/agents/a.md shared/skills/README.md");
    let patch = "CONTENT_CHANGED shared/skills/README.md, METADATA_CHANGED capabilities";
    table.row(&readme, &agent(), patch);
    table.row(&agent(), &readme, patch);
    table.row(
        &with("command", "shared/commands/c.md"),
        &with("skill", "shared/skills/c/SKILL.md"),
        "ASSET_ADDED skills/c, CAPABILITY_ADDED skill, METADATA_CHANGED capabilities",
    );
    table.row(
        &with("prompt", "shared/prompts/c.md"),
        &with("command", "shared/commands/c.md"),
        "CONTENT_CHANGED shared/commands/c.md, METADATA_CHANGED capabilities",
    );
    table.row(
        &with("agent theme", "shared/agents/a.md shared/themes/t.css"),
        &agent(),
        "CAPABILITY_REMOVED theme, CONTENT_CHANGED shared/themes/t.css",
    );
}
