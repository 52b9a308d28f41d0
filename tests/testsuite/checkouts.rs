//! A checkout that is incomplete, or has private files in it, is not published.

use std::fmt::Write as _;

use serde_json::json;
use sha2::{Digest, Sha256};

use crate::support::*;

fn sha256(content: &[u8]) -> String {
    Sha256::digest(content).iter().fold(String::new(), |mut hex, byte| {
        write!(hex, "{byte:02x}").unwrap();
        hex
    })
}

fn lfs_pointer(content: &[u8]) -> String {
    let (oid, size) = (sha256(content), content.len());
    format!("version https://git-lfs.github.com/spec/v1\noid sha256:{oid}\nsize {size}\n")
}

/// A repository with the package `kit` in `plugins/kit`, and this `.gitignore` at its root.
fn monorepo(gitignore: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("plugins/kit/kit.aispec", manifest(json!({})).to_string());
    sandbox.write("plugins/kit/shared/skills/a.md", "A skill.\n");
    sandbox.write(".gitignore", gitignore).commit("");
    sandbox
}

fn pack_with_git_refusing(sandbox: &Sandbox, folder: &str) -> Run {
    sandbox.command("pack").arg(folder).env("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1").run()
}

#[test]
fn an_lfs_pointer_is_not_packed_in_place_of_its_file() {
    let pointer = lfs_pointer(b"large");
    for name in ["tools/any/server", "shared/skills/b.md", "README.md", "icon.png"] {
        let kit = Sandbox::kit();
        kit.write(name, &pointer).run("pack").fails(1, "CHECKOUT_INCOMPLETE").says("git lfs pull");
        assert!(!kit.path(ARCHIVE).exists());
    }
    let kit = Sandbox::kit();
    kit.write("shared/lfs.md", format!("A pointer:\n{pointer}")).write("shared/a.bin", &pointer);
    kit.write("aipkg.toml", "exclude = [\"*.bin\"]").run("pack").ok();
}

#[test]
fn an_lfs_pointer_in_an_old_commit_is_compared_as_its_file() {
    let (name, content) = ("shared/skills/b/reference.md", "A long reference.\n".to_owned());
    let kit = Sandbox::kit();
    kit.write("shared/skills/b/SKILL.md", skill("b"));
    kit.write(name, lfs_pointer(content.as_bytes())).commit("v1.0.0");
    kit.write(name, &content).run("check").ok().says("nothing changed");
    // The file has changed since, and the old one is nowhere in this clone.
    kit.write(name, format!("{content}More.\n")).run("check").fails(1, "BUMP_TOO_SMALL");
    kit.describe(json!({ "version": "1.0.1" })).run("check").ok();
}

#[test]
fn an_old_lfs_file_is_read_from_the_cache_of_the_clone() {
    let (name, schema) = ("shared/schema/input.json", br#"{ "type": "object" }"#);
    let kit = Sandbox::kit();
    kit.write(name, lfs_pointer(schema)).commit("v1.0.0").describe(json!({ "version": "1.0.1" }));
    let oid = sha256(schema);
    kit.write(&format!(".git/lfs/objects/{}/{}/{oid}", &oid[..2], &oid[2..4]), schema);
    kit.write(name, r#"{ "type": "object", "description": "Input." }"#).run("check").ok();
    kit.write(name, r#"{ "type": "string" }"#).run("check").fails(1, "BUMP_TOO_SMALL");
}

#[test]
fn a_sparse_checkout_must_have_all_of_the_package() {
    let repository = monorepo("");
    repository.write("plugins/kit/apm/zed/b.md", "b\n").write("plugins/kit/docs/c.md", "c\n");
    repository.write("other/d.md", "d\n").commit("");
    let whole = repository.package("pack plugins/kit")["sha256"].clone();

    repository.git("sparse-checkout set plugins/kit/shared plugins/kit/apm");
    assert_eq!(repository.package("pack plugins/kit")["sha256"], whole);
    for index in ["--no-sparse-index", "--sparse-index"] {
        repository.git(&format!("sparse-checkout set {index} plugins/kit/shared"));
        let run = repository.run("pack plugins/kit").fails(1, "CHECKOUT_INCOMPLETE");
        run.says("lacks 1 file of the package: apm/zed/b.md").says("sparse-checkout disable");
    }
    repository.write("plugins/kit/aipkg.toml", "exclude = [\"zed/\"]").run("pack plugins/kit").ok();
}

#[test]
fn a_sparse_worktree_must_have_the_readme_and_the_settings() {
    let kit = Sandbox::kit();
    kit.write("README.md", "r\n").write("aipkg.toml", "").commit("");
    kit.git("worktree add --quiet ../second");
    kit.git("-C ../second sparse-checkout set --no-cone /kit.aispec /shared");
    kit.run("pack ../second").fails(1, "CHECKOUT_INCOMPLETE").says("README.md, aipkg.toml");
}

#[test]
fn a_file_that_the_repository_ignores_is_refused_until_a_setting_decides() {
    let repository = monorepo("*.local.json\n");
    let pack = || repository.run("pack plugins/kit --format json");
    let run = {
        repository.write("plugins/kit/shared/login.local.json", "{}\n");
        pack().exits(1)
    };
    assert_eq!(run.codes(), ["IGNORED_FILE"]);
    assert_eq!(run.json()["diagnostics"][0]["file"], "plugins/kit/shared/login.local.json");

    for (setting, file_count) in [
        ("exclude = [\"*.local.json\"]", 2),
        ("include = [\"*.local.json\"]", 3),
        ("lints.IGNORED_FILE = \"allow\"", 3),
    ] {
        repository.write("plugins/kit/aipkg.toml", setting);
        assert_eq!(column(&pack().ok().package()["files"], "path").len(), file_count, "{setting}");
    }
    repository.remove("plugins/kit/aipkg.toml");
    repository.git("add --force plugins/kit/shared/login.local.json");
    let tracked = pack().ok().package()["sha256"].clone();
    repository.remove(".git");
    assert_eq!(pack().ok().package()["sha256"], tracked);
}

#[test]
fn the_ignore_rules_are_read_as_git_reads_them() {
    let repository = monorepo("*.log\ncache/\n");
    repository.write("plugins/.gitignore", "!wanted.log\n").write(".git/info/exclude", "*.txt\n");
    for name in ["wanted.log", "mine.txt"] {
        repository.write(&format!("plugins/kit/shared/{name}"), "x\n");
    }
    repository.run("pack plugins/kit --deny-warnings").ok();
    // No rule can bring back a file in an ignored folder.
    repository.write("plugins/kit/shared/cache/wanted.log", "x\n");
    repository.run("pack plugins/kit").fails(1, "IGNORED_FILE");
    for index in 0..9 {
        repository.write(&format!("plugins/kit/shared/cache/{index}.md"), "x\n");
    }
    let run = repository.run("pack plugins/kit --format json").exits(1);
    assert_eq!(run.says("with 10 files").codes(), ["IGNORED_FILE"]);
}

#[test]
fn a_submodule_has_its_own_ignore_rules_and_may_be_sparse() {
    let (repository, library) = (monorepo("*.log\n"), Sandbox::new());
    library.write("a.log", "a\n").write("rules/b.md", "b\n").commit("");
    repository.git(&format!("submodule --quiet add {} plugins/kit/apm/zed", library.url()));
    repository.commit("").run("pack plugins/kit --deny-warnings").ok();
    repository.git("-C plugins/kit/apm/zed sparse-checkout set other");
    repository.run("pack plugins/kit").fails(1, "CHECKOUT_INCOMPLETE").says("apm/zed/rules/b.md");
}

#[test]
fn a_tracked_file_that_is_left_out_gets_a_warning() {
    let kit = Sandbox::kit();
    for name in [".env.example", "a.md.orig", "built/b.md", ".gitkeep"] {
        kit.write(&format!("shared/{name}"), "x\n");
    }
    kit.commit("").write(".gitignore", "built/\n").write("shared/untracked.bak", "x\n");
    let run = kit.run("pack --format json").ok();
    assert_eq!(run.codes(), ["TRACKED_FILE_SKIPPED"; 3]);
    assert_eq!(
        column(&run.json()["diagnostics"], "file"),
        ["shared/.env.example", "shared/a.md.orig", "shared/built/b.md"]
    );
    kit.write("aipkg.toml", "exclude = [\".env.example\", \"*.orig\"]\ninclude = [\"built/\"]");
    kit.run("pack --deny-warnings").ok();
}

#[test]
fn when_git_fails_a_check_that_needs_it_fails_too() {
    let repository = monorepo("*.log\n");
    pack_with_git_refusing(&repository, "plugins/kit").ok();
    // It takes git to tell an empty folder from a submodule that is not checked out.
    std::fs::create_dir_all(repository.path("plugins/kit/apm/zed")).unwrap();
    pack_with_git_refusing(&repository, "plugins/kit").fails(101, "GIT_FAILED");
    repository.write("plugins/kit/shared/a.log", "a\n");
    let run = pack_with_git_refusing(&repository, "plugins/kit").fails(101, "GIT_FAILED");
    assert_eq!(run.says("safe.directory").text().matches("error[GIT_FAILED]").count(), 1);
}

#[test]
fn git_is_run_once_for_a_workspace_and_never_for_a_clean_checkout() {
    let sandbox = Sandbox::new();
    sandbox.write("Cargo.toml", "[workspace]\nmembers = [\"a\", \"b\"]\n");
    for name in ["a", "b"] {
        sandbox.add_crate(name, &format!("kit-{name}"), "[package.metadata.aipkg]");
    }
    let git_runs = || {
        sandbox.write("../trace", "");
        sandbox.command("pack --workspace").env("GIT_TRACE", sandbox.path("../trace")).run().ok();
        sandbox.read("../trace").matches("built-in: git").count()
    };
    sandbox.commit("");
    assert_eq!(git_runs(), 0);
    sandbox.write("a/shared/a.bak", "").write("b/shared/b.bak", "");
    assert_eq!(git_runs(), 1);
}

#[cfg(unix)]
#[test]
fn the_target_of_a_symlink_is_checked_too() {
    let kit = Sandbox::kit();
    kit.write(".gitignore", "/common/private.md\n").write("common/deep/a.md", "a\n");
    kit.write("common/b.md", "b\n").link("shared/docs", "../common").commit("").run("pack").ok();
    kit.write("common/private.md", "p\n").run("pack").fails(1, "IGNORED_FILE");
    kit.remove("common/private.md").git("sparse-checkout set --no-cone /* !/common/deep");
    kit.run("pack").fails(1, "CHECKOUT_INCOMPLETE").says("shared/docs/deep/a.md");
}
