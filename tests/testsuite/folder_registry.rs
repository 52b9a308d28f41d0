use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::*;

const PACKAGE: &str = "../registry/v3/flatcontainer/kit";

fn listed(kit: &Sandbox) -> Value {
    serde_json::from_slice::<Value>(&kit.bytes(&format!("{PACKAGE}/index.json"))).unwrap()["versions"].clone()
}

#[test]
fn a_packages_life() {
    let kit = Sandbox::kit();
    kit.run("check -s ../registry").fails(101, "BASELINE_UNAVAILABLE").says("no folder");
    assert_eq!(kit.package("push -s ../registry --dry-run")["push"]["status"], "dry-run");
    kit.run("push -s ../registry --tag v1.0.1").fails(1, "TAG_MISMATCH");
    kit.run("push -s ../registry --tag nightly").fails(1, "TAG_MISMATCH");
    assert!(!kit.path("../registry").exists());

    assert_eq!(kit.package("push -s ../registry --tag v1.0.0")["push"]["status"], "pushed");
    assert_eq!(kit.bytes(&format!("{PACKAGE}/1.0.0/kit.1.0.0.aipkg")), kit.bytes(ARCHIVE));
    kit.run("push -s ../registry").fails(1, "VERSION_EXISTS");
    assert_eq!(
        kit.package(&format!("push {ARCHIVE} -s ../registry --skip-duplicate"))["push"]["status"],
        "already-published"
    );
    kit.write("shared/skills/b.md", "b")
        .run("push -s ../registry --skip-duplicate")
        .fails(1, "VERSION_EXISTS")
        .says("other content");

    kit.write("aipkg.toml", "require-bump = \"never\"\nsource = \"../registry\"")
        .describe(json!({ "version": "1.0.1" }));
    kit.run("push").fails(1, "BUMP_TOO_SMALL");
    kit.run("push --no-check").ok();
    kit.describe(json!({ "version": "2.0.0-RC.1+b" })).run("push").ok();
    kit.run("unlist kit 1.0.1").ok();
    assert_eq!(listed(&kit), json!(["1.0.0", "2.0.0-rc.1"]));
    kit.describe(json!({ "version": "1.0.1" })).run("check").ok().says("against 1.0.1");
    kit.run("push").fails(1, "VERSION_EXISTS");
    kit.run("unlist kit 9.0.0").fails(1, "REGISTRY_REJECTED");
}

#[test]
fn a_flag_beats_the_environment_which_beats_the_manifest() {
    let kit = Sandbox::kit();
    kit.write("aipkg.toml", "source = \"../manifest\"");
    kit.command("push").env("AIPKG_SOURCE", "").current_dir(kit.path("shared")).run().ok();
    kit.command("push").env("AIPKG_SOURCE", format!("{}/../from%20variable", kit.url())).run().ok();
    kit.command("push -s ../flag").env("AIPKG_SOURCE", "../unused").run().ok();
    assert_eq!(
        ["manifest", "from variable", "flag", "unused"]
            .map(|name| kit.path(&format!("../{name}/v3/index.json")).exists()),
        [true, true, true, false]
    );
}

#[test]
fn a_wrong_path_is_never_a_first_release() {
    let kit = Sandbox::kit();
    kit.run("check -s shared").fails(101, "BASELINE_UNAVAILABLE").says("not a folder registry");
    kit.run("push -s shared").fails(101, "REGISTRY_UNAVAILABLE");
    kit.run("push -s registry.example").fails(101, "USAGE");
    kit.run("platforms -s ../missing").fails(101, "REGISTRY_UNAVAILABLE");
    kit.run("push -s ../registry").ok();
    kit.remove("../registry/v3/flatcontainer")
        .run("check -s ../registry")
        .fails(101, "BASELINE_UNAVAILABLE");
    std::fs::create_dir(kit.path("../empty")).unwrap();
    kit.run("check -s ../empty").ok().says("first release");
}

#[test]
fn racing_pushes_have_one_winner_for_each_version() {
    let kit = Sandbox::kit();
    for index in 0..12 {
        let version = format!("1.0.{}", index % 4);
        kit.describe(json!({ "version": version })).write("shared/skills/a.md", index.to_string());
        kit.run(&format!("pack -o ../{index}")).ok();
    }
    let archive = |index: usize| format!("../{index}/kit.1.0.{}.aipkg", index % 4);
    let start = |index| {
        kit.command(&format!("push {} -s ../registry --no-check", archive(index)))
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    };
    let racers: Vec<_> = (0..12).map(start).collect();
    let mut winners = 0;
    for (index, run) in
        racers.into_iter().map(|racer| Run::from(racer.wait_with_output().unwrap())).enumerate()
    {
        if run.code == Some(0) {
            winners += 1;
            assert_eq!(
                kit.bytes(&format!("{PACKAGE}/1.0.{0}/kit.1.0.{0}.aipkg", index % 4)),
                kit.bytes(&archive(index))
            );
        } else {
            run.fails(1, "VERSION_EXISTS");
        }
    }
    assert_eq!((winners, listed(&kit)), (4, json!(["1.0.0", "1.0.1", "1.0.2", "1.0.3"])));
}

#[test]
fn a_push_that_is_killed_while_it_writes_is_finished_by_the_next() {
    let kit = Sandbox::kit();
    kit.write("shared/large.bin", noise(2 << 20));
    let mut interruptions = 0;
    // The kill races with the push, so go on until it has arrived in time.
    for round in 0..100 {
        if round >= 8 && interruptions > 0 {
            return;
        }
        kit.describe(json!({ "version": format!("1.0.{round}") })).run("pack").ok();
        let push = format!("push aipkg/kit.1.0.{round}.aipkg -s ../registry --skip-duplicate");
        let mut child = kit.command(&push).stderr(Stdio::null()).spawn().unwrap();
        let moment = if round % 2 == 0 {
            "../registry/v3/.staging".to_owned()
        } else {
            format!("{PACKAGE}/1.0.{round}")
        };
        while !kit.path(&moment).exists() && child.try_wait().unwrap().is_none() {}
        child.kill().unwrap();
        child.wait().unwrap();
        interruptions += usize::from(kit.path("../registry/v3/.staging").exists());

        kit.run("check -s ../registry").ok();
        kit.run(&push).ok();
        assert_eq!(listed(&kit).as_array().unwrap().len(), round + 1);
        assert!(!kit.path("../registry/v3/.staging").exists());
    }
    panic!("no push was interrupted");
}

#[test]
fn a_stale_list_hides_nothing_and_a_lost_archive_is_noticed() {
    let kit = Sandbox::kit();
    kit.run("push -s ../registry").ok();
    kit.remove(&format!("{PACKAGE}/index.json")).write("../registry/v3/.staging/half", "written");
    kit.describe(json!({ "version": "1.0.1" }))
        .run("check -s ../registry")
        .ok()
        .says("against 1.0.0");
    Sandbox::new()
        .add_crate(".", "other", "")
        .run(&format!("push -s {}/../registry", kit.url()))
        .ok();
    assert_eq!(listed(&kit), json!(["1.0.0"]));
    kit.remove(&format!("{PACKAGE}/1.0.0"))
        .run("check -s ../registry")
        .fails(101, "BASELINE_UNAVAILABLE");
}

#[test]
fn an_archive_is_released_with_its_projects_settings() {
    let kit = Sandbox::kit();
    kit.write("aipkg.toml", "source = \"../registry\"\ntag = \"release-{version}\"")
        .run("push")
        .ok();
    kit.describe(json!({ "version": "1.0.1" })).write("shared/skills/b.md", "b").run("pack").ok();
    kit.run("check aipkg/kit.1.0.1.aipkg").fails(1, "BUMP_TOO_SMALL").says("../registry");
    kit.run("push aipkg/kit.1.0.1.aipkg -s ../registry --tag release-1.0.1 --no-check").ok();
    kit.write("aipkg.toml", "sorce = \"../registry\"")
        .run("check aipkg/kit.1.0.1.aipkg")
        .fails(1, "FIELD_UNKNOWN");
}

#[test]
fn an_unlisted_version_is_still_a_release() {
    let kit = Sandbox::kit();
    kit.write("shared/skills/b.md", "b").run("push -s ../registry").ok();
    kit.run("unlist kit 1.0.0 -s ../registry").ok();
    kit.describe(json!({ "version": "1.0.1" })).remove("shared/skills/b.md");
    kit.run("push -s ../registry").fails(1, "BUMP_TOO_SMALL").says("against 1.0.0");

    // Version 0.1.0 left an unlisted version out of the list altogether.
    kit.write(&format!("{PACKAGE}/index.json"), r#"{"versions": []}"#);
    kit.run("push -s ../registry").fails(1, "BUMP_TOO_SMALL");
}

#[test]
fn a_dependency_cycle_is_refused_before_any_upload() {
    let workspace = Sandbox::new();
    workspace.write("Cargo.toml", "[workspace]\nmembers = [\"kit-*\"]\nresolver = \"2\"");
    let add = |name: &str, needs: &[&str]| {
        let needs: Vec<_> =
            needs.iter().map(|id| format!("{{ id = \"{id}\", version = \"1.0.0\" }}")).collect();
        let table = format!("[package.metadata.aipkg]\ndependencies = [{}]", needs.join(", "));
        workspace.add_crate(name, name, &table);
    };
    add("kit-a", &["kit-b", "kit-c"]);
    add("kit-b", &["kit-c", "kit-d"]);
    add("kit-c", &["kit-d"]);
    add("kit-d", &["kit-b"]);
    add("kit-e", &[]);
    for option in ["", "--no-check", "--dry-run"] {
        workspace
            .run(&format!("push --workspace -s ../registry {option}"))
            .fails(1, "DEPENDENCY_CYCLE")
            .says("kit-c -> kit-d -> kit-b -> kit-c");
        assert!(!workspace.path("../registry").exists());
    }
    add("kit-d", &[]);
    workspace.run("push --workspace -s ../registry").ok();
}
