use serde_json::{Value, json};

use crate::support::*;

/// Released as 1.4.0 for Claude Code and Cursor, and then at 1.5.0 without Cursor.
pub fn dropping_cursor() -> Sandbox {
    let kit = Sandbox::kit();
    kit.describe(json!({ "version": "1.4.0", "targets": ["claude-code", "cursor"] }))
        .write("apm/cursor/rules/r.mdc", "r")
        .commit("v1.4.0");
    kit.describe(json!({ "version": "1.5.0", "targets": ["claude-code"] }))
        .remove("apm")
        .commit("");
    kit
}

fn check(sandbox: &Sandbox, args: &str) -> Value {
    sandbox.run(&format!("check {args} --format json")).package()["check"].clone()
}

fn git_state(sandbox: &Sandbox) -> Vec<(Vec<u8>, String)> {
    sandbox.files(".").into_iter().map(|name| (sandbox.bytes(&name), name)).collect()
}

#[test]
fn any_clone_finds_the_last_release_and_is_left_as_it_was() {
    let origin = dropping_cursor();
    origin.git("config uploadpack.allowFilter true");
    for options in ["", "--no-tags", "--depth=1 --no-tags", "--depth=1", "--filter=blob:none"] {
        let clone = origin.clone_with(options);
        let before = git_state(clone.write("notes.txt", "uncommitted"));
        clone
            .run("check")
            .fails(1, "BUMP_TOO_SMALL")
            .says("against 1.4.0 (tag v1.4.0)")
            .says("major cursor is no longer supported")
            .says("set it to 2.0.0");
        assert!(git_state(&clone) == before, "{options}");
        clone.run("bump").ok();
        clone.run("check").ok();
    }
}

#[test]
fn the_json_has_the_verdict() {
    let expected = json!({
        "baseline": "1.4.0",
        "required": "major",
        "actual": "minor",
        "suggested": "2.0.0",
        "source": "revision HEAD^",
        "passed": false,
        "changes": [{ "code": "PLATFORM_REMOVED", "level": "major", "subject": "cursor", "message": "cursor is no longer supported", "risk": null }],
        "changedFiles": [{ "path": "apm/cursor/rules/r.mdc", "status": "removed" }],
    });
    assert_eq!(check(&dropping_cursor(), "--baseline-rev HEAD^"), expected);
}

#[test]
fn a_shallow_clone_asks_the_remote_even_though_it_has_a_tag() {
    let origin = Sandbox::kit();
    origin
        .commit("v1.0.0")
        .describe(json!({ "version": "1.1.0" }))
        .commit("v1.1.0")
        .describe(json!({ "version": "1.1.1" }))
        .commit("");
    let clone = origin.clone_with("--depth=1 --no-tags");
    clone.git("fetch --quiet --depth=1 origin tag v1.0.0");
    assert_eq!(check(&clone, "")["baseline"], "1.1.0");
    assert_eq!(check(&clone, "--baseline-version 1.0.0")["baseline"], "1.0.0");
    assert_eq!(
        check(&origin.clone_with("--depth=1 --no-tags"), "--baseline-rev v1.0.0")["baseline"],
        "1.0.0"
    );
}

#[test]
fn a_backport_is_compared_with_its_own_line_and_offered_a_version_that_is_free() {
    let kit = Sandbox::kit();
    kit.write("shared/skills/b.md", "b")
        .commit("v1.0.0")
        .describe(json!({ "version": "2.0.0" }))
        .commit("v2.0.0");
    kit.git("checkout --quiet -b backport v1.0.0");
    kit.describe(json!({ "version": "1.0.1" }))
        .write("shared/skills/b.md", "mended")
        .run("check")
        .ok()
        .says("against 1.0.0");
    kit.remove("shared/skills/b.md")
        .run("check")
        .fails(1, "BUMP_TOO_SMALL")
        .says("set it to 3.0.0");
    kit.describe(json!({ "version": "0.9.0" })).run("check").fails(1, "VERSION_DECREASED");
}

#[test]
fn only_tags_at_which_this_package_existed_are_its_releases() {
    let sandbox = Sandbox::new();
    sandbox.add_crate("old", "kit", "").remove("old/shared").commit("v0.9.0 nightly other-v0.9.5");
    sandbox.add_crate("old", "kit", "[package.metadata.aipkg]");
    assert_eq!(check(&sandbox, "old")["baseline"], Value::Null);

    sandbox.commit("kit@1.0.0");
    sandbox.git("mv old new");
    assert_eq!(check(&sandbox, "new")["changes"], json!([]));

    // A bare tag now belongs to some other package, and must not hide this change.
    sandbox.remove("new/shared/skills/a.md").write("new/shared/skills/b.md", "b").commit("v1.0.5");
    sandbox
        .edit("new/Cargo.toml", "1.0.0", "1.1.0")
        .run("check new")
        .fails(1, "BUMP_TOO_SMALL")
        .says("tag kit@1.0.0");
    sandbox
        .edit("new/Cargo.toml", "aipkg]", "aipkg]\ntag = \"release/{version}\"")
        .run("check new")
        .fails(101, "BASELINE_UNAVAILABLE")
        .says(r#"tag = "{id}@{version}""#);
}

#[test]
fn git_attributes_and_settings_do_not_change_the_baseline() {
    let origin = Sandbox::kit();
    origin
        .write(".gitattributes", "a.md export-ignore\nb.md export-subst ident\n*.cmd eol=crlf\n")
        .write(".gitignore", "*.log\n");
    origin
        .write("shared/b.md", "$Format:%H$ $Id$\n")
        .write("tools/any/run.cmd", "echo\n")
        .write("shared/data", "1\n2\n")
        .write("shared/a.log", "");
    origin.commit("").git("add --force shared/a.log");
    origin.commit("v1.0.0");
    let clone = origin.clone_with("--config core.autocrlf=true");
    assert_eq!(clone.read("tools/any/run.cmd"), "echo\r\n");
    clone.run("check").ok().says("nothing changed");
}

#[cfg(unix)]
#[test]
fn symlinks_and_submodules_are_followed_inside_the_old_commit() {
    let (kit, library) = (Sandbox::kit(), Sandbox::new());
    library.write("s/SKILL.md", skill("s")).commit("");
    kit.write("common/c.md", "c")
        .link("shared/commands", "../common")
        .link("shared/gone", "nowhere")
        .write("aipkg.toml", "exclude = [\"gone\"]")
        .commit("");
    kit.git(&format!("submodule --quiet add {} apm/zed/skills", library.url()));
    kit.commit("v1.0.0").run("check").ok().says("nothing changed");
    kit.remove("common/c.md")
        .run("check")
        .fails(1, "BUMP_TOO_SMALL")
        .says("the command `c` is gone");
}

#[test]
fn a_check_that_could_not_compare_fails() {
    let unavailable = |run: Run, cause: &str| {
        drop(run.fails(101, "BASELINE_UNAVAILABLE").says(cause).says("= help:"))
    };
    let kit = Sandbox::kit();
    unavailable(kit.run("check"), "not in a git repository");
    kit.commit("");
    unavailable(kit.command("check").env("PATH", "").run(), "could not run git");
    unavailable(kit.run("check --baseline-rev nonsense"), "no revision `nonsense`");
    unavailable(kit.run("check --baseline-rev=--output=written"), "no revision");
    unavailable(kit.run("check --baseline-version 0.1.0"), "no tag");
    unavailable(kit.run("check --baseline registry"), "no source");
    unavailable(kit.run("check --baseline-file missing.aipkg"), "missing.aipkg");
    kit.write(
        "other.aipkg",
        zip::archive([zip::stored("other.aispec", manifest(json!({ "id": "other" })).to_string())]),
    );
    unavailable(kit.run("check --baseline-file other.aipkg"), "another package");
    assert!(!kit.path("written").exists());

    kit.run("check").ok().says("first release");
    kit.git("remote add origin ../nowhere");
    kit.git("config remote.origin.tagOpt --no-tags");
    unavailable(kit.run("check"), "`origin` could not be asked");
    kit.git("remote remove origin");
    kit.write("kit.aispec", "{").commit("v0.9.0").describe(json!({}));
    unavailable(kit.run("check"), "kit.aispec:1");
}

#[test]
fn git_never_waits_for_a_password() {
    let (kit, server) = (Sandbox::kit(), server::Server::start());
    server.state().overrides.push(("/", server::reply(401, "").with("WWW-Authenticate", "Basic")));
    kit.commit("").git(&format!("remote add origin {}/kit.git", server.url));
    kit.command("check")
        .env("SSH_ASKPASS", "yes")
        .run()
        .says("warning[REMOTE_UNAVAILABLE]")
        .says("terminal prompts disabled");
}

#[test]
fn the_number_of_git_processes_does_not_grow_with_the_files() {
    let processes = |files: usize| {
        let kit = Sandbox::kit();
        (0..files).for_each(|index| _ = kit.write(&format!("shared/{index}.md"), "old\n"));
        kit.commit("v1.0.0");
        (0..files).for_each(|index| _ = kit.write(&format!("shared/{index}.md"), "new\n"));
        kit.command("check").env("GIT_TRACE", kit.path("../trace")).run().exits(1);
        kit.read("../trace").matches("built-in: git").count()
    };
    assert!((1..10).contains(&processes(2)) && processes(2) == processes(200));
}

#[test]
fn require_bump_and_policy_relax_the_check() {
    let kit = Sandbox::kit();
    kit.write("shared/skills/b.md", "b").commit("v1.0.0").write("shared/skills/c.md", "c");
    kit.run("check").fails(1, "BUMP_TOO_SMALL").says("still 1.0.0");
    kit.write("aipkg.toml", "require-bump = \"major\"")
        .run("check")
        .ok()
        .says("minor the skill `c` is new")
        .says("release them as 1.1.0");
    kit.run("check --require-bump minor").exits(1);
    kit.remove("shared/skills/b.md").run("check").exits(1);
    kit.write("aipkg.toml", "policy = { ASSET_REMOVED = \"minor\" }")
        .describe(json!({ "version": "1.1.0" }))
        .run("check")
        .ok();
}

#[test]
fn the_manifest_at_a_tag_says_which_version_it_is() {
    // After a slip, the tag of the version that was really released wins.
    let kit = dropping_cursor();
    kit.edit("kit.aispec", "1.5.0", "1.4.0").commit("v1.5.0").edit("kit.aispec", "1.4.0", "1.5.1");
    kit.run("check").fails(1, "BUMP_TOO_SMALL").says("tag v1.4.0");

    // These tags number some other crate.
    let kit = Sandbox::kit();
    kit.describe(json!({ "version": "0.1.0" }))
        .commit("v1.0.0")
        .describe(json!({}))
        .write("shared/skills/b.md", "b")
        .commit("v3.0.0");
    kit.describe(json!({ "version": "1.1.0" })).remove("shared/skills/b.md").commit("v4.0.0");
    kit.describe(json!({ "version": "1.2.0" }))
        .run("check")
        .ok()
        .says("against 1.1.0 (tag v4.0.0)");
    kit.git("tag --delete v4.0.0");
    kit.run("check").fails(1, "BUMP_TOO_SMALL").says("against 1.0.0 (tag v3.0.0)");
}

#[test]
fn a_list_of_tags_that_may_be_incomplete_is_no_first_release() {
    let origin = dropping_cursor();
    let clone = origin.clone_with("--depth=1 --no-tags");
    clone.git("remote remove origin");
    clone.run("check").fails(101, "BASELINE_UNAVAILABLE").says("shallow");
    origin
        .write(".git/refs/tags/v1.4.0", "junk\n")
        .run("check")
        .fails(101, "BASELINE_UNAVAILABLE")
        .says("v1.4.0");
}

#[test]
fn a_fetch_uses_the_clones_own_configuration() {
    let origin = dropping_cursor();
    let clone = origin.clone_with("--depth=1 --no-tags");
    clone.git("remote set-url origin alias:kit");
    clone.git(&format!("config --file ../extra url.{}.insteadOf alias:kit", origin.url()));
    // As `actions/checkout` supplies its token.
    clone.git("config includeIf.gitdir:**/work/.git.path ../../extra");
    clone.run("check").fails(1, "BUMP_TOO_SMALL");
}

#[test]
fn a_partial_clone_gets_no_pack_written_into_it() {
    let origin = dropping_cursor();
    origin.git("config uploadpack.allowFilter true");
    for options in ["--filter=blob:none --depth=1", "--filter=tree:0 --depth=1", "--filter=tree:0"]
    {
        let clone = origin.clone_with(options);
        let before = git_state(&clone);
        for args in ["", "--baseline branch", "--baseline-rev v1.4.0"] {
            clone.run(&format!("check {args}")).fails(1, "BUMP_TOO_SMALL");
            assert!(git_state(&clone) == before, "{options} {args}");
        }
    }
}

#[test]
fn a_shallow_submodule_that_moved_since_the_release_is_fetched() {
    let (origin, library) = (Sandbox::kit(), Sandbox::new());
    library.write("one/SKILL.md", skill("one")).commit("");
    origin.commit("").git(&format!("submodule --quiet add {} apm/zed/skills", library.url()));
    origin.commit("v1.0.0");
    library.write("two/SKILL.md", skill("two")).commit("");
    origin.git("-C apm/zed/skills pull --quiet");
    let clone = origin.commit("").clone_with("--depth=1 --recurse-submodules --shallow-submodules");
    let before = git_state(&clone);
    clone.run("check").fails(1, "BUMP_TOO_SMALL").says("`two` is new");
    assert!(git_state(&clone) == before);

    clone.git("-C apm/zed/skills remote set-url origin ../nowhere");
    clone.run("check").fails(101, "BASELINE_UNAVAILABLE").says("inside the submodule");
}

/// A shallow clone that must fetch its baseline from a server which asks for a password.
fn clone_of_private_remote(server: &server::Server) -> (Sandbox, String) {
    let origin = dropping_cursor();
    let clone = origin.clone_with("--depth=1 --no-tags");
    server.state().overrides.push(("/", server::reply(401, "").with("WWW-Authenticate", "Basic")));
    clone.git(&format!("remote set-url origin {}/kit.git", server.url));
    (clone, format!("check --baseline-rev {}", origin.git("rev-parse HEAD^")))
}

fn headers_sent(clone: &Sandbox, command: &mut std::process::Command) -> String {
    command.env("GIT_TRACE_CURL", clone.path("../trace")).env("GIT_TRACE_REDACT", "0");
    command.run().fails(101, "BASELINE_UNAVAILABLE");
    clone.read("../trace")
}

#[cfg(unix)]
#[test]
fn a_fetch_gets_its_password_from_git_askpass() {
    let server = server::Server::start();
    let (clone, check) = clone_of_private_remote(&server);
    let sent = headers_sent(&clone, clone.command(&check).env("GIT_ASKPASS", "echo"));
    assert!(sent.contains("Authorization: Basic"), "{sent}");
}

#[test]
fn a_fetch_sends_each_configured_header_once() {
    let server = server::Server::start();
    let (clone, check) = clone_of_private_remote(&server);
    clone.git("config http.extraHeader X-Local:1");
    clone.git("config --global http.extraHeader X-Global:1");
    clone.git("config --file ../extra http.extraHeader X-Included:1");
    clone.git("config --global includeIf.gitdir:**/work/.git.path extra");
    let sent = headers_sent(&clone, &mut clone.command(&check));
    for header in ["X-Local", "X-Global", "X-Included"] {
        assert_eq!(sent.matches(header).count(), sent.matches("header: GET").count(), "{sent}");
        assert!(sent.contains(header));
    }
}

#[test]
fn the_remedy_that_git_offers_is_shown() {
    let kit = dropping_cursor();
    let run = kit.command("check").env("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1").run();
    run.exits(101).says("--add safe.directory");
}

#[test]
fn only_commands_with_the_baseline_flags_name_them() {
    let kit = Sandbox::kit();
    kit.write("kit.aispec", "{").commit("v0.9.0").describe(json!({}));
    for command in ["check", "bump"] {
        kit.run(command).fails(101, "BASELINE_UNAVAILABLE").says("`--baseline-rev`");
    }
    let run = kit.command("ci").env("INPUT_COMMAND", "check").run();
    run.fails(101, "BASELINE_UNAVAILABLE").never_says("--baseline");
}
