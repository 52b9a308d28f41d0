//! A property: an exported plugin, read back, has the components that went in, less those lost.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value, json};

use super::{ExportTarget, OutputFolder, PluginPlan};
use crate::clients::components;
use crate::clients::write::{CommandForm, Loss};
use crate::diagnostic::Diagnostic;
use crate::load::{self, Input, LintOptions, LoadMode, Loaded};
use crate::project::PackageSelector;
use crate::spec::SCHEMA_URL;
use crate::spec::component::{ComponentKind, Components, Endpoint};
use crate::text::keyword::Keyword;

/// The paths of the files that can be components. `#` becomes a number.
const PATHS: &[&str] = &[
    "shared/skills/s#.md",
    "shared/skills/s#/SKILL.md",
    "shared/skills/group/s#/SKILL.md",
    "shared/commands/c#.md",
    "shared/commands/group/c#.md",
    "shared/prompts/c#.prompt.md",
    "shared/agents/a#.md",
    "shared/rules/r#.md",
    "shared/rules/r#.mdc",
    "apm/cursor/rules/r#.mdc",
    "apm/copilot/agents/a#.agent.md",
];
const FIELDS: &[&str] = &[
    "description: Use when: asked",
    "description: \"a \\\"b\\\" --- c\"",
    "tools: Read, Bash(git:*)",
    "color: red",
    "model: opus",
    "globs: **/*.rs",
    "alwaysApply: false",
    "argument-hint: [a] [b]",
];
const TEXTS: &[&str] = &["plain", "$ARGUMENTS", "\"\"\" \\", "a\n---\nb", "$(id) !{id}", "it's"];

fn file() -> impl Strategy<Value = (&'static str, String)> {
    (select(PATHS), vec(select(FIELDS), 0..3), select(TEXTS)).prop_map(
        |(path, mut fields, body)| {
            fields.sort_unstable();
            fields.dedup_by_key(|field| field.split(':').next());
            let head = if fields.is_empty() {
                String::new()
            } else {
                format!("---\n{}\n---\n", fields.join("\n"))
            };
            (path, format!("{head}Do {body}\n"))
        },
    )
}

fn server() -> impl Strategy<Value = Value> {
    let local = (select(TEXTS), select(&["x", "{install_path}/x"][..]), select(&["${KEY}", "text"][..]))
        .prop_map(|(arg, command, value)| json!({"command": command, "args": [arg], "env": {"KEY": value}}));
    let remote = (select(&["http", "sse", "ws"][..]), select(&["Bearer ${KEY}", "${KEY}", "a ${KEY}", "text"][..]))
        .prop_map(|(kind, value)| json!({"type": kind, "url": "https://example.invalid", "headers": {"Authorization": value}}));
    prop_oneof![local, remote]
}

fn hook() -> impl Strategy<Value = (&'static str, &'static str)> {
    select(
        &[
            ("PreToolUse", "Bash"),
            ("PostToolUse", "WebFetch"),
            ("Stop", ""),
            ("Notification", ""),
            ("SessionStart", "resume"),
        ][..],
    )
}

fn write(folder: &Path, name: &str, text: &str) {
    fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
    fs::write(folder.join(name), text).unwrap();
}

fn read(folder: &Path) -> Loaded {
    let selector = PackageSelector { path: Some(folder.to_owned()), ..PackageSelector::default() };
    let input = Input::find(&selector).unwrap().remove(0);
    let findings = load::load(input, LoadMode::Read, &LintOptions::default(), &mut |_| {}).unwrap();
    assert!(!findings.problems.iter().any(Diagnostic::is_error), "{:?}", findings.problems);
    findings.loaded.unwrap()
}

/// Each component that is not wholly lost, as its kind, its name and what has to survive.
fn inventory(components: &Components, target: &ExportTarget, losses: &[Loss]) -> BTreeSet<String> {
    let is_kept = |kind: &str, name: &str| {
        !losses.iter().any(|loss| loss.part.is_none() && loss.kind == kind && loss.name == name)
    };
    let mut found = BTreeSet::new();
    let files = components.files.iter().filter(|file| is_kept(file.kind.as_str(), &file.name));
    for (index, file) in files.enumerate() {
        found.insert(match file.kind {
            ComponentKind::Command if target.client.dialect.commands == CommandForm::Skill => {
                format!("skill {}", file.name)
            }
            // Gemini CLI's context files have no names, so only their number counts.
            ComponentKind::Rule if target.client.moniker == "gemini-cli" => format!("rule {index}"),
            kind => format!("{kind} {}", file.name),
        });
    }
    for server in components.mcp_servers.iter().filter(|it| is_kept("MCP server", &it.name)) {
        let mut endpoint = server.endpoint.clone();
        // Codex finds the plugin's folder by starting the server in it.
        if let Endpoint::Local(program) = &mut endpoint {
            program.cwd = None;
        }
        found.insert(format!("server {} {endpoint:?}", server.name.value));
    }
    for hook in &components.hooks {
        let matcher =
            hook.matcher.as_ref().map(|it| format!("({})", it.as_str())).unwrap_or_default();
        if is_kept("hook", &format!("{}{matcher}", hook.event.value)) {
            found
                .insert(format!("hook {} {:?} {:?}", hook.event.value, hook.handler, hook.timeout));
        }
    }
    found
}

proptest! {
    #![proptest_config(Config { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn an_exported_plugin_reads_back_as_it_went_in(
        files in vec(file(), 0..8),
        servers in vec(server(), 0..3),
        hooks in vec(hook(), 0..3),
    ) {
        let scratch = tempfile::tempdir().unwrap();
        let source = scratch.path().join("source");
        let manifest = json!({"schema": SCHEMA_URL, "capabilities": ["skill"], "id": "kit", "version": "1.0.0", "description": "A kit.", "authors": ["Tests"]});
        write(&source, "kit.aispec", &manifest.to_string());
        write(&source, "shared/skills/first.md", "A skill.\n");
        for (number, (path, text)) in files.iter().enumerate() {
            write(&source, &path.replace('#', &number.to_string()), text);
        }
        let servers: Value = servers.into_iter().enumerate().map(|(number, it)| (format!("m{number}"), it)).collect();
        write(&source, "shared/mcp/mcp.json", &json!({"mcpServers": servers}).to_string());
        let handler = json!({"type": "command", "command": "sh \"${CLAUDE_PLUGIN_ROOT}/x\"", "timeout": 7});
        let hooks: Value = hooks.iter().map(|(event, matcher)| (*event, json!([{"matcher": matcher, "hooks": [handler]}]))).collect();
        write(&source, "shared/hooks/hooks.json", &json!({"hooks": hooks}).to_string());

        let loaded = read(&source);
        for target in ExportTarget::all() {
            let given = components(&loaded.package, &target.source);
            let plugin = PluginPlan::plan(&loaded, &target, &given).unwrap();
            let mut output = OutputFolder::writing(scratch.path().to_owned());
            output.put_folder(target.client.moniker, &plugin, None).unwrap();
            let back = read(&scratch.path().join(target.client.moniker));
            let back = components(&back.package, &target.source);
            prop_assert_eq!(inventory(&back, &target, &[]), inventory(&given, &target, &plugin.losses), "{}", target.source);
        }
    }
}
