//! Any installs and upgrades, followed by removing everything, give back the user's files.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};
use serde_json::json;

use super::fixtures::*;
use crate::support::*;

const IDS: &[&str] = &["one", "two", "three"];
const PLATFORMS: &[&str] =
    &["claude-code", "codex", "copilot-cli", "cursor", "gemini-cli", "opencode", "zed"];

const JSON: &[&str] = &[
    "",
    "{}",
    "{ }\n",
    "{\"version\":1}",
    "\u{feff}{\r\n\t\"mine\": true // why\r\n}\r\n",
    "{\n    /* mine */\n    \"mcpServers\": {},\n    \"mcp\": { },\n    \"hooks\": {\n    },\n    \"instructions\": [],\n}",
    r#"{"mcpServers":{"mine":{"command":"a"}},"hooks":{"SessionStart":[{"hooks":[{"command":"b"}]}],"Stop":[]}}"#,
];
const TOML: &[&str] = &[
    "",
    "model = 'a' # why",
    "[mcp_servers]\n",
    "# mine\r\n[mcp_servers.mine]\r\ncommand = \"a\"\r\n\r\n",
];
const MARKDOWN: &[&str] = &["", "\n", "Mine.", "\u{feff}# Mine\r\n\r\nText.\r\n\r\n"];

const USERS_FILES: &[(&str, &[&str])] = &[
    (".mcp.json", JSON),
    (".claude/settings.json", JSON),
    (".codex/hooks.json", JSON),
    (".cursor/hooks.json", JSON),
    (".cursor/mcp.json", JSON),
    (".gemini/settings.json", JSON),
    ("opencode.jsonc", JSON),
    (".codex/config.toml", TOML),
    ("AGENTS.md", MARKDOWN),
    ("GEMINI.md", MARKDOWN),
    (".claude/skills/mine/SKILL.md", MARKDOWN),
];

fn users_files() -> impl Strategy<Value = Vec<Option<&'static str>>> {
    USERS_FILES
        .iter()
        .map(|(_, texts)| proptest::option::weighted(0.7, select(*texts)))
        .collect::<Vec<_>>()
}

fn releases(id: &str) -> [Release; 3] {
    let hook = json!([{ "event": "Stop", "type": "script", "path": "tools/any/on-start.sh" }]);
    [
        full_release(id, "1.0.0"),
        release(id, "2.0.0").needs("base", "1.0.0"),
        full_release(id, "3.0.0").with("hooks", hook),
    ]
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(16), failure_persistence: None, cases: 24, max_shrink_iters: 32, ..Config::default() })]

    #[test]
    fn removing_everything_gives_back_every_byte(
        files in users_files(),
        empty_folders in proptest::sample::subsequence(&[".agents", ".claude/rules", ".github", ".aipkg"][..], 0..3),
        // Version 0 stands for a removal.
        steps in prop::collection::vec((select(IDS), 0..4, select(PLATFORMS)), 2..8),
    ) {
        let project = Sandbox::with_registry(IDS.iter().flat_map(|id| releases(id)).chain([full_release("base", "1.0.0")]));
        for ((name, _), text) in USERS_FILES.iter().zip(files) {
            text.map(|text| project.write(name, text));
        }
        empty_folders.iter().for_each(|folder| std::fs::create_dir_all(project.path(folder)).unwrap());
        let before = project.users_tree();

        let mut installed = BTreeSet::new();
        for (id, version, platform) in steps {
            if version > 0 {
                project.install(&format!("{id}@{version}.0.0 -p {platform}")).ok();
                installed.insert(id);
            } else if installed.remove(id) {
                project.run(&format!("remove {id}")).ok();
            }
        }
        for id in installed {
            project.run("restore --locked").ok().says("Unchanged");
            project.run(&format!("remove {id}")).ok();
        }
        prop_assert_eq!(project.users_tree(), before);
    }
}
