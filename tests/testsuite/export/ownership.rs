//! `export` changes only what it wrote, and changes all of that or nothing.

use super::*;

const CLAUDE_MARKETPLACE: &str = "aipkg/marketplace/.claude-plugin/marketplace.json";
const RECORD: &str = "aipkg/marketplace/.aipkg-export.json";

/// Runs an export that has to be refused, and to leave the output as it was.
#[track_caller]
fn assert_conflict(kit: &Sandbox, args: &str, words: &str) {
    let before = kit.contents(OUT);
    kit.run(args).fails(1, "EXPORT_CONFLICT").says(words);
    assert_eq!(kit.contents(OUT), before);
}

#[test]
fn stale_files_folders_zips_and_entries_are_removed() {
    let kit = Sandbox::kit();
    kit.write("shared/skills/b.md", "B.\n").run("export --zip").ok();
    kit.remove("shared/skills/b.md").describe(json!({"targets": ["codex"]})).run("export").ok();
    kit.run("export -o ../fresh").ok();
    assert_eq!(kit.contents(OUT), kit.contents("../fresh"));
    assert!(!kit.path(&format!("{OUT}/cursor")).exists());
}

#[test]
fn one_platform_leaves_the_others_plugins() {
    let kit = Sandbox::kit();
    kit.run("export").ok();
    kit.run("export --platform codex").ok();
    kit.run("export --check").ok();
}

#[test]
fn other_entries_keep_every_byte() {
    let theirs = "{\r\n\t\"name\": \"theirs\",\r\n\t\"plugins\": [\r\n\t\t{\"name\":\"a\",  \"source\":\"./a\"}\r\n\t]\r\n}";
    for original in
        [theirs.as_bytes().to_vec(), format!("\u{feff}{theirs}").into_bytes(), utf16(theirs)]
    {
        let kit = Sandbox::kit();
        kit.write(CLAUDE_MARKETPLACE, &original).run("export").ok();
        assert_ne!(kit.bytes(CLAUDE_MARKETPLACE), original);
        kit.run("export --check").ok();
        kit.describe(json!({"targets": ["codex"]})).run("export").ok();
        assert_eq!(kit.bytes(CLAUDE_MARKETPLACE), original);
    }
}

#[test]
fn an_entry_is_updated_and_keeps_the_users_keys() {
    let kit = Sandbox::kit();
    kit.run("export").ok();
    kit.edit(CLAUDE_MARKETPLACE, "\"source\"", "\"category\": \"tools\", \"source\"");
    let expected = kit.read(CLAUDE_MARKETPLACE).replace("1.0.0", "1.1.0");
    kit.describe(json!({"version": "1.1.0"})).run("export").ok();
    assert_eq!(kit.read(CLAUDE_MARKETPLACE), expected);
}

#[test]
fn members_of_a_workspace_share_one_named_marketplace() {
    let workspace = Sandbox::new();
    let table = "[workspace]\nmembers = [\"one\", \"two\"]\n[workspace.metadata.aipkg]\nmarketplace = \"ours\"\n";
    workspace.write("Cargo.toml", table);
    for member in ["one", "two"] {
        workspace.add_crate(member, member, "[package.metadata.aipkg]");
    }
    workspace.run("export -p two").ok();
    workspace.run("export -p one").ok();
    workspace.run("export --workspace -o together").ok();
    assert_eq!(workspace.contents("target/aipkg/marketplace"), workspace.contents("together"));
    let listing: Value =
        serde_json::from_str(&workspace.read("together/.claude-plugin/marketplace.json")).unwrap();
    assert_eq!(
        (&listing["name"], column(&listing["plugins"], "name")),
        (&json!("ours"), vec!["one".into(), "two".into()])
    );
    workspace.edit("Cargo.toml", "ours", "Our Plugins");
    workspace.run("export --workspace").fails(1, "FIELD_INVALID").says("write `our-plugins`");
}

#[test]
fn what_it_did_not_write_is_refused() {
    for (file, text, words) in [
        ("gemini-cli/kit/mine.md", "Mine.", "did not write it"),
        ("gemini-cli", "A file.", "is a file"),
        ("kit.cursor.zip", "Mine.", "did not write it"),
        (
            ".cursor-plugin/marketplace.json",
            r#"{"plugins": [{"name": "kit", "source": "./cursor/kit"}]}"#,
            "an entry for `kit`",
        ),
        (".cursor-plugin/marketplace.json", r#"{"plugins": {}}"#, "is not a marketplace"),
        (".aipkg-export.json", r#"{"formatVersion": 2}"#, "a later cargo-aipkg"),
        (".aipkg-export.json", "<<<<<<< HEAD", "is damaged"),
    ] {
        assert_conflict(
            Sandbox::kit().write(&format!("{OUT}/{file}"), text),
            "export --zip",
            words,
        );
    }
}

#[test]
fn a_file_that_the_user_added_to_a_plugin_is_never_removed() {
    let kit = Sandbox::kit();
    kit.run("export").ok();
    kit.write(&format!("{OUT}/cursor/kit/.DS_Store"), "").run("export --check").ok();
    kit.write(&format!("{OUT}/cursor/kit/mine.md"), "Mine.").write("shared/skills/a.md", "New.\n");
    assert_conflict(&kit, "export", "would remove mine.md");
    assert_conflict(kit.describe(json!({"targets": ["codex"]})), "export", "was changed by hand");
}

#[test]
fn the_records_paths_are_not_followed() {
    let kit = Sandbox::kit();
    let paths = json!(["../../shared", kit.path("shared"), "notes", "../../kit.aispec"]);
    let plugin = json!({"folders": paths, "marketplaces": paths, "zips": paths});
    kit.write(RECORD, json!({"formatVersion": 1, "plugins": {"kit": plugin}}).to_string());
    kit.write(&format!("{OUT}/notes/mine.md"), "Mine.").run("export").ok();
    for file in ["shared/skills/a.md", "kit.aispec", &format!("{OUT}/notes/mine.md")] {
        assert!(kit.path(file).exists(), "{file}");
    }
}

#[test]
#[cfg(unix)]
fn nothing_is_written_through_a_symlink() {
    for link in ["codex", ".agents", ".aipkg-export.json"] {
        let kit = Sandbox::kit();
        kit.write("../elsewhere/file", "").link(&format!("{OUT}/{link}"), kit.path("../elsewhere"));
        kit.run("export").fails(1, "EXPORT_CONFLICT").says("is a symlink");
        assert_eq!(
            (kit.files("../elsewhere"), kit.files(OUT)),
            (vec!["file".into()], vec![link.into()])
        );
    }
}

#[test]
fn a_denied_loss_leaves_the_output_as_it_was() {
    let kit = Sandbox::kit();
    kit.run("export").ok();
    let before = kit.contents(OUT);
    kit.write("shared/agents/helper.md", "Help.\n");
    kit.run("export --deny-warnings").fails(1, "EXPORT_LOSS").never_says("Exported");
    assert_eq!(kit.contents(OUT), before);
}

#[test]
fn an_export_into_the_project_is_not_taken_for_its_source() {
    let kit = Sandbox::kit();
    let hash = kit.package("pack")["contentHash"].clone();
    kit.run("export -o .").ok().says("marketplace add ./\n");
    assert_eq!(kit.package("pack")["contentHash"], hash);
    kit.run("export -o . --check").ok();
}

#[test]
fn an_output_inside_the_source_is_refused() {
    for output in ["shared", "shared/skills/out", "apm"] {
        Sandbox::kit()
            .run(&format!("export -o {output}"))
            .fails(101, "USAGE")
            .says("is a source of kit");
    }
}

#[test]
fn a_new_marketplace_takes_the_existing_name_and_says_what_it_hides() {
    let kit = Sandbox::kit();
    kit.write(
        CLAUDE_MARKETPLACE,
        r#"{"name": "mine", "plugins": [{"name": "old", "source": "./old"}]}"#,
    );
    kit.run("export")
        .ok()
        .says("`.github/plugin/marketplace.json` hides `old`")
        .never_says("cursor-plugin");
    assert!(kit.read(&format!("{OUT}/.github/plugin/marketplace.json")).contains("\"mine\""));
}
