use serde_json::json;

use crate::support::*;

fn png(width: u32, height: u32) -> Vec<u8> {
    zip::png(width, height)
}

#[test]
fn whatever_is_skipped_is_listed_with_its_reason() {
    let kit = Sandbox::kit();
    kit.write(
        "aipkg.toml",
        "exclude = [\"**/drafts/\", \"*.nothing\"]\ninclude = [\"shared/built/keep.md\"]",
    );
    kit.write(".gitignore", "built/\ncache/\n*.log\n")
        .write("shared/.gitignore", utf16("!wanted.log\r\n"));
    for name in [
        "drafts/a.md",
        "built/keep.md",
        "built/other.md",
        "cache/a/b",
        "a.log",
        "wanted.log",
        "a.md.swp",
    ] {
        kit.write(&format!("shared/{name}"), "x");
    }
    let run = kit.write("skills/stray.md", "x").run("pack --list --format json").ok();
    let package = run.package();
    assert_eq!(
        column(&package["files"], "path"),
        ["kit.aispec", "shared/built/keep.md", "shared/skills/a.md", "shared/wanted.log"]
    );
    let skipped =
        column(&package["skipped"], "path").into_iter().zip(column(&package["skipped"], "reason"));
    let expected = [
        "shared/.gitignore hidden",
        "shared/a.log gitignored",
        "shared/a.md.swp litter",
        "shared/built/other.md gitignored",
        "shared/cache/ gitignored",
        "shared/drafts/ excluded",
        "skills/ outside",
    ];
    assert_eq!(
        skipped.map(|(path, reason)| format!("{path} {reason}")).collect::<Vec<_>>(),
        expected
    );
    assert_eq!(run.codes(), ["UNUSED_PATTERN"]);
    assert!(!kit.path("aipkg").exists());
    kit.run("pack --list").ok().says("skipped  shared/drafts/ (matched by `exclude`)");
    kit.run("pack").ok().says("(7 skipped");
}

#[test]
fn an_archive_is_never_packed_into_itself() {
    let kit = Sandbox::kit();
    assert_eq!(kit.package("pack -o shared")["sha256"], kit.package("pack -o shared")["sha256"]);
}

#[test]
fn standard_files_get_their_standard_names_in_both_layouts() {
    let sandbox = Sandbox::new();
    sandbox.add_crate(
        ".",
        "kit",
        "readme = \"docs/guide.md\"\n[package.metadata.aipkg]\nroot = \"plugin\"",
    );
    sandbox
        .write("docs/guide.md", "g")
        .write("LICENSE", "l")
        .write("plugin/icon.png", png(128, 128));
    sandbox
        .write("plugin/apm/zed/a.md", "a")
        .write("plugin/images/b.png", "b")
        .write("plugin/tools/any/c", "c");
    let paths = || column(&sandbox.package("pack")["files"], "path").join(" ");
    assert_eq!(
        paths(),
        "kit.aispec LICENSE.txt README.md apm/zed/a.md icon.png images/b.png tools/any/c"
    );
    sandbox.edit("Cargo.toml", "root =", "layout = \"lib\"\nroot =");
    assert_eq!(
        paths(),
        "kit.aispec LICENSE.txt README.md images/b.png images/icon.png lib/zed/a.md tools/any/c"
    );
    assert_eq!(
        sandbox.package("inspect target/aipkg/kit.1.0.0.aipkg")["manifest"]["iconFile"],
        "images/icon.png"
    );
}

#[test]
fn each_fault_of_a_tree_has_its_code() {
    for (name, content, code) in [
        ("icon.png", png(128, 64), "ICON_INVALID"),
        ("icon.png", png(64, 64), "ICON_INVALID"),
        ("icon.png", b"GIF89a".to_vec(), "ICON_INVALID"),
        ("README.md", vec![b'a'; 5_000_001], "SIZE_LIMIT"),
        ("shared/a..md", vec![], "PATH_INVALID"),
        ("apm/notes.md", vec![], "MONIKER_INVALID"),
        ("apm/zed/skills/A.md", vec![], "PATH_COLLISION"),
        ("apm/zed/skills", vec![], "PATH_COLLISION"),
        ("apm/zed/run.PS1", vec![], "EXECUTABLE_CONTENT"),
    ] {
        let run = Sandbox::kit().write(name, content).run("pack --format json").exits(1);
        assert_eq!(
            (run.codes(), &run.json()["diagnostics"][0]["file"]),
            (vec![code.to_owned()], &json!(name))
        );
    }
    Sandbox::kit().remove("shared").write("README.md", "r").run("pack").fails(1, "NO_CONTENT");

    let kit = Sandbox::kit();
    std::fs::File::create(kit.path("shared/huge.bin")).unwrap().set_len(256_000_001).unwrap();
    kit.run("pack").fails(1, "SIZE_LIMIT");
}

#[test]
fn a_symlink_that_git_checked_out_as_text_is_refused() {
    let kit = Sandbox::kit();
    kit.write("shared/b.md", "skills/a.md").write("shared/plain.md", "skills/a.md").commit("");
    kit.run("pack").ok();
    kit.git(&format!(
        "update-index --cacheinfo 120000,{},shared/b.md",
        kit.git("hash-object shared/b.md").trim()
    ));
    kit.run("pack").fails(1, "SYMLINK_INVALID").says("shared/b.md").never_says("plain.md");
}

#[test]
fn a_submodule_that_is_not_checked_out_is_an_error() {
    let (origin, library) = (Sandbox::kit(), Sandbox::new());
    library.write("a.md", "a").commit("");
    origin.commit("").git(&format!("submodule --quiet add {} apm/zed", library.url()));
    origin.commit("").clone_with("").run("pack").fails(1, "FILE_MISSING").says("apm/zed");
}

#[test]
fn the_list_is_shown_even_when_the_package_is_invalid() {
    let kit = Sandbox::kit();
    kit.write("shared/a.sh", "")
        .write("shared/.b", "")
        .run("pack --list")
        .exits(1)
        .says("skipped  shared/.b");
}

#[test]
fn a_name_in_another_letter_case_is_not_packed_and_gets_its_spelling() {
    for (name, standard) in [
        ("APM/zed/a.md", "apm"),
        ("Tools/any/run", "tools"),
        ("readme.md", "README.md"),
        ("Readme", "README"),
        ("License.txt", "LICENSE.txt"),
        ("licence-mit.md", "LICENCE-MIT.md"),
        ("Icon.PNG", "icon.png"),
    ] {
        let kit = Sandbox::kit();
        let run = kit.write(name, "text\n").run("pack --format json").ok();
        assert_eq!(run.codes(), ["NAME_MISCASED"], "{name}");
        assert_eq!(column(&run.package()["files"], "path"), ["kit.aispec", "shared/skills/a.md"]);
        run.says(&format!("rename it to `{standard}`"));
        let top = name.split('/').next().unwrap();
        kit.write("aipkg.toml", format!("exclude = [\"/{top}\"]")).run("pack --deny-warnings").ok();
    }
    let kit = Sandbox::kit();
    kit.write("README.md", "r").write("readme.txt", "r").write("license.rs", "");
    kit.run("pack --deny-warnings").ok();
}

#[test]
fn miscased_content_is_packed_as_it_is_with_a_warning() {
    let kit = Sandbox::kit();
    kit.write("shared/skills/b/skill.md", skill("b"));
    kit.write("apm/zed/Rules/a.md", "a\n").write("apm/zed/Rules/b.md", "b\n");
    let run = kit.run("pack --format json").ok();
    assert_eq!(run.codes(), ["NAME_MISCASED"; 2]);
    assert!(column(&run.package()["files"], "path").contains(&"shared/skills/b/skill.md".into()));
    run.says("rename it to `SKILL.md`").says("rename it to `rules`");
}

#[test]
fn a_path_in_a_setting_must_have_the_letter_case_of_the_disk() {
    let kit = Sandbox::kit();
    kit.describe(json!({ "readme": "docs/guide.md" })).write("Docs/guide.md", "g");
    kit.run("pack").fails(1, "FILE_MISSING").says("it is `Docs/guide.md`");
    kit.write("aipkg.toml", "root = \"docs\"").run("pack").fails(1, "FILE_MISSING").says("`Docs`");
}

#[test]
fn settings_in_the_wrong_place_are_an_error() {
    for name in ["Aipkg.toml", ".aipkg.toml", "cargo-aipkg.toml"] {
        Sandbox::kit().write(name, "").run("pack").fails(1, "SETTINGS_IGNORED").says(name);
    }
    for table in ["package.metadata.cargo-aipkg", "package.metadata.cargo_aipkg", "tool.aipkg"] {
        let sandbox = Sandbox::new();
        sandbox.add_crate(".", "kit", &format!("[{table}]"));
        sandbox.run("pack").fails(1, "SETTINGS_IGNORED").says("`[package.metadata.aipkg]`");
    }

    let workspace = Sandbox::new();
    workspace.write("Cargo.toml", "[workspace]\nmembers = [\"kit\"]\n");
    workspace.add_crate("kit", "kit", "[package.metadata.cargo-aipkg]");
    workspace.run("pack --workspace").fails(1, "SETTINGS_IGNORED");
    workspace.edit("kit/Cargo.toml", "cargo-aipkg", "aipkg").run("pack --workspace").ok();
    for name in ["aipkg.toml", "kit/aipkg.toml"] {
        workspace.write(name, "").run("pack kit").fails(1, "SETTINGS_IGNORED").says(name);
        workspace.remove(name);
    }
    // This one belongs to the `.aispec` beside it.
    workspace.describe(json!({})).write("aipkg.toml", "").run("pack kit").ok();
    workspace.edit("Cargo.toml", "]\n", "]\nmetadata.cargo-aipkg = {}\n");
    workspace.run("pack kit").fails(1, "SETTINGS_IGNORED").says("`[workspace.metadata.aipkg]`");
}

#[test]
fn a_schema_key_for_editors_is_left_out_of_the_archive() {
    let (plain, annotated) = (Sandbox::kit(), Sandbox::kit());
    annotated.describe(json!({ "$schema": "./aispec.schema.json" }));
    assert_eq!(annotated.package("pack")["sha256"], plain.package("pack")["sha256"]);
}

#[test]
fn a_character_that_only_looks_right_is_named() {
    for (line, help) in [
        ("line-endings\u{A0}= \"lf\"", "a no-break space (U+00A0)"),
        ("line-endings =\u{A0}\"lf\"", "a no-break space (U+00A0)"),
        ("line-endings = \"lf\"\u{200B}", "an invisible character (U+200B)"),
        ("\u{3000}line-endings = \"lf\"", "an unusual space (U+3000)"),
        ("line-endings = “lf”", "a curly quote (U+201C)"),
        ("source = \"a\u{A0}b\" oops", "text needs quotes"),
    ] {
        Sandbox::kit()
            .write("aipkg.toml", line)
            .run("pack")
            .fails(1, "MANIFEST_INVALID")
            .says(help);
    }
}

#[test]
fn a_bundle_of_certificates_may_have_a_comment_in_another_encoding() {
    let ((server, authority), kit) = (server::Server::start_with_tls(), Sandbox::kit());
    kit.write("ca.pem", [b"# Pr\xFCfstelle\n", authority.as_bytes()].concat());
    kit.run(&format!("check --ca-file ca.pem --source {}", server.url)).ok();
}

#[test]
fn an_inherited_readme_is_the_one_in_the_folder_of_the_workspace() {
    for setting in ["", "readme = true"] {
        let sandbox = Sandbox::new();
        let root = format!("[workspace]\nmembers = [\"kit\"]\n[workspace.package]\n{setting}");
        sandbox.write("Cargo.toml", root).add_crate("kit", "kit", "readme.workspace = true");
        sandbox.write("README.md", "The workspace's.\n").write("kit/README.md", "The crate's.\n");
        sandbox.run("inspect kit --extract ../out").ok();
        assert_eq!(sandbox.read("../out/README.md"), "The workspace's.\n");
        sandbox.commit("kit-v1.0.0").run("check kit").ok().says("nothing changed");
    }
}

#[test]
fn a_crate_below_one_with_a_workspace_pointer_is_in_that_workspace() {
    let sandbox = Sandbox::new();
    let root =
        "[workspace]\nmembers = [\"../outer\", \"../outer/kit\"]\npackage.version = \"2.3.4\"";
    sandbox.write("root/Cargo.toml", root).add_crate("outer", "outer", "workspace = \"../root\"");
    sandbox.add_crate("outer/kit", "kit", "version.workspace = true");
    #[cfg(unix)]
    sandbox.link("outer/kit/shared/skills/b.md", "a.md");
    assert_eq!(sandbox.package("pack outer/kit")["version"], "2.3.4");
}

#[test]
fn files_that_only_cargo_excludes_are_packed_with_a_warning() {
    let sandbox = Sandbox::new();
    let exclude = "exclude = [\"drafts/\", \"*.md\", \"!a.md\", \"/benches\"]\n";
    sandbox.add_crate(".", "kit", &format!("{exclude}[package.metadata.aipkg]"));
    sandbox.write("README.md", "r").run("pack --deny-warnings").ok();
    let run = sandbox.write("shared/drafts/b.txt", "b\n").run("pack --format json").ok();
    assert_eq!(run.codes(), ["CARGO_EXCLUDED"]);
    run.says("which has shared/drafts/b.txt");
    for key in ["include", "exclude"] {
        let table = format!("{exclude}[package.metadata.aipkg]\n{key} = [\"drafts/\"]");
        sandbox.add_crate(".", "kit", &table).run("pack --deny-warnings").ok();
    }
}

#[cfg(unix)]
mod unix {
    use std::process::Stdio;

    use super::*;

    #[test]
    fn a_symlink_inside_the_repository_is_packed_as_its_target() {
        let (linked, copied) = (Sandbox::kit(), Sandbox::kit());
        linked
            .write("common/c.md", "c")
            .link("shared/docs", "../common")
            .link("shared/b.md", "skills/a.md");
        copied.write("shared/docs/c.md", "c").write("shared/b.md", "A skill.\n");
        assert_eq!(linked.package("pack")["sha256"], copied.package("pack")["sha256"]);
    }

    #[test]
    fn any_other_symlink_is_an_error_that_names_it() {
        for (link, target) in [
            ("shared/l", "../../outside"),
            ("shared/l", "nowhere"),
            ("shared/l", "l"),
            ("shared/l", ".."),
            ("shared/l", "../.git/config"),
            ("README.md", "../outside"),
            ("apm", ".."),
        ] {
            let kit = Sandbox::kit();
            kit.commit("").write("../outside", "private").link(link, target);
            kit.run("pack").fails(1, "SYMLINK_INVALID").says(&format!("`{link}`"));
        }
    }

    #[test]
    fn a_named_pipe_is_refused_without_waiting_on_it() {
        let kit = Sandbox::kit();
        kit.program("mkfifo").args(["shared/pipe.md", "pipe.aipkg"]).run().ok();
        kit.run("pack").fails(1, "PATH_INVALID").says("pipe");
        kit.run("verify pipe.aipkg").fails(101, "IO_ERROR");
    }

    #[test]
    fn ctrl_c_takes_back_what_was_extracted() {
        let kit = Sandbox::kit();
        for index in 0..4000 {
            kit.write(&format!("shared/many/{index}.md"), "Some text.\n");
        }
        // The signal races with the extraction, so try until it has arrived in time.
        let was_taken_back = (0..20).any(|attempt| {
            let out = format!("../out{attempt}");
            let mut child =
                kit.command("inspect --extract").arg(&out).stderr(Stdio::null()).spawn().unwrap();
            let mut killer = kit
                .program("sh")
                .args(["-c", &format!("read go; kill -INT {}", child.id())])
                .stdin(Stdio::piped())
                .spawn()
                .unwrap();
            while !kit.path(&out).join("shared").exists() && child.try_wait().unwrap().is_none() {}
            // Waiting closes the shell's input, which lets it send the signal.
            killer.wait().unwrap();
            let status = child.wait().unwrap();
            if kit.path(&out).exists() {
                assert_eq!(kit.files(&out).len(), 4002, "only some files were left");
                return false;
            }
            assert_eq!(std::os::unix::process::ExitStatusExt::signal(&status), Some(2));
            true
        });
        assert!(was_taken_back, "no extraction was interrupted");
    }

    #[test]
    fn a_write_that_fails_leaves_the_earlier_archive_and_nothing_else() {
        let kit = Sandbox::kit();
        kit.run("pack").ok();
        let earlier = kit.bytes(ARCHIVE);
        kit.write("shared/large.bin", noise(1 << 20));
        let with_little_room = kit
            .program("sh")
            .args(["-c", "trap '' XFSZ; ulimit -f 100; exec \"$0\" pack", BINARY])
            .run();
        with_little_room.fails(101, "IO_ERROR").never_says("ZipWriter");
        assert_eq!((kit.files("aipkg").len(), kit.bytes(ARCHIVE)), (1, earlier));
    }

    /// Other systems cannot hold these names.
    #[cfg(target_os = "linux")]
    #[test]
    fn names_that_would_not_survive_elsewhere() {
        use std::os::unix::ffi::OsStrExt;
        Sandbox::kit().write("shared/skills/A.md", "").run("pack").fails(1, "PATH_COLLISION");
        Sandbox::kit()
            .write("shared/é.md", "")
            .write("shared/e\u{301}.md", "")
            .run("pack")
            .fails(1, "PATH_COLLISION");
        Sandbox::kit()
            .write("shared/a\x1B[2J.md", "")
            .run("pack")
            .fails(1, "PATH_INVALID")
            .never_says("\x1B");
        Sandbox::kit().write("shared/what?.md", "").run("pack").ok().says("PATH_NOT_PORTABLE");
        let kit = Sandbox::kit();
        std::fs::write(kit.path("shared").join(std::ffi::OsStr::from_bytes(b"caf\xE9.md")), "")
            .unwrap();
        kit.run("pack").fails(1, "PATH_INVALID").says("not UTF-8");
    }
}
