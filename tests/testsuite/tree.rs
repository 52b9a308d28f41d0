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
