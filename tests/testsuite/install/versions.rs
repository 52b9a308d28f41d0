//! Which version of each package is chosen.

use serde_json::json;

use super::fixtures::*;
use crate::support::*;

fn versions(id: &str, list: &str) -> Vec<Release> {
    list.split(' ').map(|version| release(id, version)).collect()
}

#[test]
fn prereleases_and_unlisted_versions_come_only_on_request() {
    let project = Sandbox::with_registry(versions("kit", "1.0.0 1.5.0 2.0.0 2.1.0 3.0.0-rc.1"));
    project.run("unlist kit 2.1.0 --source ../registry").ok();
    for (args, expected) in [
        ("kit", "2.0.0"),
        ("kit --prerelease", "3.0.0-rc.1"),
        ("kit@2.1.0", "2.1.0"),
        ("kit@[1.0.0,2.0.0)", "1.5.0"),
        ("kit@3.0.0-rc.1", "3.0.0-rc.1"),
        ("kit@[2.0.0,)", "2.0.0"),
    ] {
        project.install(args).ok();
        project.remove(".aipkg").run("restore --locked").ok();
        assert_eq!(project.locked(), format!("kit {expected}"), "{args}");
    }
    project.refuses("install kit@(2.0.0,2.5.0)", "PACKAGE_NOT_FOUND").says("kit@2.1.0");
    project.refuses("install kit@(2.5.0,)", "PACKAGE_NOT_FOUND").says("--prerelease");
    project.refuses("install kit@9.0.0", "PACKAGE_NOT_FOUND").says("it lists 3.0.0-rc.1, 2.0.0");
    project.refuses("install absent", "PACKAGE_NOT_FOUND").says("no source has absent");
    project.refuses("install kit@^1.2", "USAGE").says("[1.2.0,2.0.0)");
}

#[test]
fn a_dependency_gets_the_lowest_version_that_meets_every_range() {
    let mut releases = versions("base", "1.0.0 1.1.0 1.2.0-rc.1 1.2.0 1.3.0");
    releases.extend([
        release("one", "1.0.0").needs("base", "1.1.0"),
        release("two", "1.0.0").needs("base", "(1.1.0,2.0.0)"),
    ]);
    let project = Sandbox::with_registry(releases);
    project.install("one").ok();
    assert_eq!(project.locked(), "base 1.1.0, one 1.0.0");
    project.install("two").ok().says("Upgraded base 1.1.0 to 1.2.0");
    project.refuses("remove base", "DEPENDENCY_CONFLICT").says("because of one, two");
    project.refuses("remove onee", "PACKAGE_NOT_FOUND").says("did you mean `one`?");
    project.run("remove two").ok();
    assert_eq!(project.locked(), "base 1.2.0, one 1.0.0");
    project.run("remove one").ok();
    assert_eq!(project.locked(), "");
}

#[test]
fn a_conflict_shows_who_asks_for_what() {
    let mut releases = versions("base", "1.0.0 2.0.0");
    releases.extend([
        release("one", "1.0.0").needs("base", "[1.0.0]"),
        release("two", "1.0.0").needs("base", "2.0.0"),
        release("orphan", "1.0.0").needs("absent", "1.0.0"),
    ]);
    let project = Sandbox::with_registry(releases);
    project.install("one").ok();
    project
        .refuses("install two", "DEPENDENCY_CONFLICT")
        .says("one 1.0.0 needs base 1.0.0")
        .says("two 1.0.0 needs base 2.0.0 or later");
    project.refuses("install orphan", "PACKAGE_NOT_FOUND").says("orphan 1.0.0 needs it");
}

#[test]
fn a_cycle_is_refused() {
    let project = Sandbox::with_registry([
        release("one", "1.0.0").needs("two", "1.0.0"),
        release("two", "1.0.0").needs("one", "1.0.0"),
    ]);
    project
        .refuses("install one -p codex -s ../registry", "DEPENDENCY_CYCLE")
        .says("one 1.0.0 -> two 1.0.0 -> one 1.0.0");
}

#[test]
fn optional_and_per_platform_dependencies() {
    let needs = json!([
        { "id": "for-claude", "version": "1.0.0", "apms": ["claude"] },
        { "id": "for-cursor", "version": "1.0.0", "apms": ["cursor"] },
        { "id": "extra", "version": "1.0.0", "optional": true },
        { "id": "for-zed", "version": "1.0.0", "optional": true },
    ]);
    let only_on_codex = json!([{ "id": "absent", "version": "1.0.0", "apms": ["codex"] }]);
    let project = Sandbox::with_registry([
        release("kit", "1.0.0").with("dependencies", needs),
        release("for-claude", "1.0.0").with("dependencies", only_on_codex),
        release("extra", "1.0.0"),
        release("for-zed", "1.0.0").with("targets", json!(["zed"])),
    ]);
    project
        .install("kit -p claude-code,codex")
        .ok()
        .says("the optional package for-zed is left out");
    assert_eq!(project.locked(), "extra 1.0.0, for-claude 1.0.0, kit 1.0.0");
    assert_eq!(project.files(".agents/skills"), ["extra/SKILL.md", "kit/SKILL.md"]);
    assert!(project.path(".claude/skills/for-claude").exists());
    project.refuses("install for-zed", "PLATFORM_UNSUPPORTED").says("is for zed");
}

#[test]
fn the_archive_decides_when_the_registry_misstates_its_dependencies() {
    let honest = release("two", "1.0.0").needs("base", "1.0.0");
    let project = Sandbox::with_registry([
        release("one", "1.0.0").needs("two", "1.0.0"),
        release("two", "1.0.0"),
        release("base", "1.0.0"),
    ]);
    project.write("../registry/v3/flatcontainer/two/1.0.0/two.1.0.0.aipkg", honest.archive());
    project.install("one").ok();
    assert_eq!(project.locked(), "base 1.0.0, one 1.0.0, two 1.0.0");
}
