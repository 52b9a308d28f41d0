//! `export`: what each client's plugin holds, and what the command may change.

mod kit;
mod manual;
mod native;
mod ownership;
mod translation;

use serde_json::{Value, json};

use crate::support::*;

const OUT: &str = "aipkg/marketplace";
const STUB_SERVER: &str = "#!/bin/sh\n";

impl Sandbox {
    /// A file of the plugin `kit` for one client.
    fn exported(&self, client: &str, file: &str) -> String {
        self.read(&format!("{OUT}/{client}/kit/{file}"))
    }

    fn exported_json(&self, client: &str, file: &str) -> Value {
        serde_json::from_str(&self.exported(client, file)).unwrap()
    }

    /// Every file below a folder, with its bytes.
    fn contents(&self, folder: &str) -> Vec<(String, Vec<u8>)> {
        let with_bytes = |file: String| (file.clone(), self.bytes(&format!("{folder}/{file}")));
        self.files(folder).into_iter().map(with_bytes).collect()
    }
}

/// `SNAPSHOTS=overwrite cargo test` accepts a change.
#[test]
#[cfg(unix)]
fn one_of_each_component_gives_the_golden_folders() {
    use crate::snapshots::{assert_snapshot, transcript};

    let kit = kit::every_component(STUB_SERVER);
    assert_snapshot("export.human.txt", &transcript(&kit, "export"));
    let golden = std::path::Path::new(REPOSITORY).join("tests/testsuite/snapshots/export");
    if std::env::var("SNAPSHOTS").is_ok_and(|action| action == "overwrite") {
        let _ = std::fs::remove_dir_all(&golden);
    }
    for file in kit.files(OUT) {
        assert_snapshot(&format!("export/{file}"), &kit.read(&format!("{OUT}/{file}")));
    }
    assert_eq!(files_in(&golden), kit.files(OUT));
}

#[test]
fn the_json_report_lists_each_plugin_and_loss() {
    let kit = Sandbox::kit();
    kit.write("shared/agents/helper.md", "Help.\n");
    let run = kit.run("export --platform codex --zip --format json").ok();
    let loss = json!({"kind": "agent", "names": ["helper"], "part": null, "reason": "a Codex plugin cannot hold agents"});
    let expected = json!({
        "path": kit.path("aipkg").join("marketplace"),
        "written": true,
        "differences": ["codex/kit", "kit.codex.zip", ".agents/plugins/marketplace.json", ".aipkg-export.json"],
        "plugins": [{"id": "kit", "platform": "codex", "folder": "codex/kit", "zip": "kit.codex.zip", "losses": [loss]}],
    });
    assert_eq!(run.json()["export"], expected);
    assert_eq!(run.codes(), ["EXPORT_LOSS"]);
}

#[test]
fn a_tree_and_its_archive_give_the_same_bytes() {
    let kit = kit::every_component(STUB_SERVER);
    kit.run("pack").ok();
    kit.command("export --zip -o").arg("../from a tree").run().ok().says("add '../from a tree'");
    kit.run(&format!("export --zip {ARCHIVE}")).ok();
    assert_eq!(kit.contents("../from a tree"), kit.contents(OUT));
}

#[test]
fn a_zip_holds_the_plugin_with_its_manifest_at_the_top() {
    let kit = kit::every_component(STUB_SERVER);
    kit.run("export --zip --platform gemini-cli").ok();
    let file = std::fs::File::open(kit.path(&format!("{OUT}/kit.gemini-cli.zip"))).unwrap();
    let mut zip = ::zip::ZipArchive::new(file).unwrap();
    assert_eq!(zip.by_name("tools/any/probe").unwrap().unix_mode().unwrap() & 0o777, 0o755);
    zip.extract(kit.path("../unzipped")).unwrap();
    assert_eq!(kit.contents("../unzipped"), kit.contents(&format!("{OUT}/gemini-cli/kit")));
}

#[test]
fn check_finds_every_kind_of_difference_and_writes_nothing() {
    let kit = Sandbox::kit();
    kit.run("export --check").fails(1, "EXPORT_OUTDATED");
    assert!(!kit.path("aipkg").exists());
    let skill = format!("{OUT}/codex/kit/skills/a/SKILL.md");
    let changes: [(&dyn Fn(), &str); 5] = [
        (
            &|| _ = kit.write("shared/skills/a.md", "Another skill.\n"),
            "cursor/kit/skills/a/SKILL.md",
        ),
        (&|| _ = kit.write(&skill, kit.read(&skill) + "More."), "codex/kit/skills/a/SKILL.md"),
        (&|| _ = kit.remove(&skill), "codex/kit/skills/a/SKILL.md"),
        (&|| _ = kit.remove(&format!("{OUT}/.cursor-plugin")), ".cursor-plugin/marketplace.json"),
        (&|| _ = kit.describe(json!({"targets": ["codex"]})), "gemini-cli/kit"),
    ];
    for (change, difference) in changes {
        kit.run("export").ok();
        kit.run("export --check").ok().says("Up to date kit 1.0.0");
        change();
        let before = kit.contents(OUT);
        kit.run("export --check").fails(1, "EXPORT_OUTDATED").says(difference);
        assert_eq!(kit.contents(OUT), before);
    }
}

#[test]
fn an_archive_is_verified_with_its_lints_before_anything_is_written() {
    let kit = Sandbox::kit();
    kit.write("shared/skills/b.md", "Hidden\u{e0041}\u{e0042} text.\n");
    kit.run("pack --allow HIDDEN_TEXT").ok();
    kit.run(&format!("export {ARCHIVE}")).fails(1, "HIDDEN_TEXT");
    assert!(!kit.path(OUT).exists());
}

#[test]
fn a_platform_must_have_plugins_and_be_a_target() {
    let kit = Sandbox::kit();
    kit.run("export --platform opencode")
        .fails(101, "USAGE")
        .says("no plugin format for `opencode`");
    kit.run("export --platform copilot").ok().says("for copilot-cli\n");
    kit.describe(json!({"targets": ["zed"]}));
    kit.run("export --platform codex").fails(101, "USAGE").says("add it to `targets`");
    kit.run("export").fails(101, "USAGE").says("targets a client that has plugins");
}

#[test]
fn a_dot_in_the_id_stays_out_of_the_plugins_name() {
    let kit = Sandbox::kit();
    kit.remove("kit.aispec").write("my.kit.aispec", manifest(json!({"id": "my.kit"})).to_string());
    kit.run("export").ok();
    assert!(
        kit.read(&format!("{OUT}/gemini-cli/my.kit/gemini-extension.json")).contains("\"my-kit\"")
    );
}

#[test]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn of_several_builds_the_right_one_starts() {
    let kit = Sandbox::kit();
    let server = json!({"name": "s", "transport": "stdio", "command": "my tool"});
    kit.describe(json!({"capabilities": ["skill", "mcp-server"], "mcpServers": [server]}));
    for build in [
        "linux-arm64/my tool",
        "linux-musl-x64/my tool",
        "osx-arm64/my tool",
        "win-x64/my tool.exe",
    ] {
        kit.write(&format!("tools/{build}"), format!("#!/bin/sh\necho {build} \"[$1]\"\n"));
    }
    kit.run("export").ok();
    let command = &kit.exported_json("claude-code", ".mcp.json")["mcpServers"]["s"]["command"];
    assert_eq!(command, "${CLAUDE_PLUGIN_ROOT}/tools/my tool");
    let launcher = kit.path(&format!("{OUT}/claude-code/kit/tools/my tool"));
    assert_eq!(
        kit.program(launcher).arg("a  b").run().ok().stdout,
        "linux-musl-x64/my tool [a  b]\n"
    );
    assert_eq!(
        kit.exported("claude-code", "tools/my tool.cmd"),
        "@echo off\n\"%~dp0win-x64\\my tool.exe\" %*\n"
    );
}

#[test]
#[cfg(unix)]
fn a_crates_own_server_is_built_and_can_start() {
    let kit = Sandbox::new();
    let table = "[package.metadata.aipkg]\nbins = [\"kit\"]\nmcp-servers = [{ name = \"s\", transport = \"stdio\", command = \"kit\" }]";
    kit.add_crate(".", "kit", table).write("src/main.rs", "fn main() { println!(\"started\") }");
    kit.run("export -o aipkg/marketplace").ok().says("`--target` builds for other systems");
    let server = &kit.exported_json("codex", ".mcp.json")["mcpServers"]["s"];
    assert_eq!(server["cwd"], ".");
    let program = kit.path(&format!("{OUT}/codex/kit")).join(server["command"].as_str().unwrap());
    kit.program(program).run().ok().says("started");
}
