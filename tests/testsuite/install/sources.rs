//! Folders, servers and files as sources, and who gets the API key.

use serde_json::json;

use super::fixtures::*;
use crate::support::server::{KEY, Server, file, reply};
use crate::support::*;

fn serve(releases: impl IntoIterator<Item = Release>) -> Server {
    let server = Server::start();
    server.state().packages.extend(releases.into_iter().map(|it| (it.key(), it.archive())));
    server
}

#[test]
fn a_package_comes_from_the_first_source_that_has_it_and_stays_there() {
    let project = Sandbox::with_registry([release("kit", "1.0.0"), release("both", "9.0.0")]);
    project.publish_to("../first", &release("both", "1.0.0"));
    let sources = json!([{ "url": "../first" }, { "url": "../registry" }]);
    project
        .write("aipkg.config.json", json!({ "platform": "codex", "sources": sources }).to_string());
    project.run("install kit both").ok();
    assert_eq!(project.locked(), "both 1.0.0, kit 1.0.0");

    project.publish_to("../first", &release("kit", "6.6.6")).run("install kit").ok();
    assert_eq!(project.locked(), "both 1.0.0, kit 1.0.0");
    project.run("install kit --source ../first").ok().says("Upgraded kit 1.0.0 to 6.6.6");
}

#[test]
fn restore_takes_a_mirror_and_the_lock_keeps_its_source() {
    let project = Sandbox::with_registry([release("kit", "1.0.0")]);
    project.install("kit").ok();
    let before = project.tree();
    std::fs::rename(project.path("../registry"), project.path("../moved")).unwrap();
    project.remove(".claude").refuses("restore", "REGISTRY_UNAVAILABLE");
    project.run("restore --source ../moved").ok();
    assert_eq!(project.tree(), before);
}

#[test]
fn an_archive_is_recorded_by_its_relative_path() {
    let project = Sandbox::with_registry([release("base", "1.0.0")]);
    let kit = release("kit", "1.0.0").needs("base", "1.0.0");
    project.write("../kit.aipkg", kit.archive()).install("../kit.aipkg").ok();
    assert_eq!(
        project.json_file("aipkg.config.json")["packages"],
        json!([{ "id": "kit", "version": "1.0.0", "file": "../kit.aipkg" }])
    );
    project.remove(".claude").run("restore --locked").ok().says("Restored kit");

    project.write("../kit.aipkg", kit.file("shared/rules/new.md", "New.").archive());
    project.refuses("install ../kit.aipkg", "HASH_MISMATCH").says("pass `--force`");
    project.run("install ../kit.aipkg --force").ok();
    assert_eq!(project.read(".claude/rules/new.md"), "New.");
}

#[test]
fn a_server_is_asked_only_when_something_is_missing() {
    let (project, server) = (
        Sandbox::new(),
        serve([release("kit", "1.0.0").needs("base", "1.0.0"), release("base", "1.0.0")]),
    );
    server.state().glitches.push(("/", reply(429, "").with("Retry-After", "0")));
    project.run(&format!("install kit -p codex --source {}", server.url)).ok();
    assert_eq!(project.locked(), "base 1.0.0, kit 1.0.0");
    server.state().requests.clear();
    project.run("restore").ok();
    assert_eq!(server.state().requests.len(), 0);
}

#[test]
fn a_cloned_projects_files_cannot_attract_the_key_or_a_download() {
    let (project, server, decoy) =
        (Sandbox::new(), serve([release("kit", "1.0.0")]), Server::start());
    server.state().is_private = true;
    let with_key = |args: &str| project.command(args).env("AIPKG_API_KEY", KEY).run();
    with_key(&format!("install kit -p codex --source {}", server.url)).ok();
    assert!(!project.tree().values().any(|text| text.contains(KEY)));
    let mut lock = project.json_file("aipkg.lock.json");
    lock["packages"][0]["downloadUrl"] = format!("{}/kit.aipkg", decoy.url).into();
    project.write("aipkg.lock.json", lock.to_string()).remove(".agents");

    server.state().requests.clear();
    assert_ne!(with_key("restore").code, Some(0));
    assert!(server.state().requests.iter().all(|it| !format!("{it:?}").contains(KEY)));
    project.write("../home/.aipkg/config.json", json!({ "defaultSource": server.url }).to_string());
    with_key("restore").ok();
    assert_eq!(decoy.state().requests.len(), 0);
}

#[test]
fn a_server_that_is_down_or_cuts_a_download_changes_nothing() {
    let kit = release("kit", "1.0.0");
    let (project, server) = (Sandbox::new(), serve([kit.clone()]));
    let install = format!("install kit@1.0.0 -p codex --source {}", server.url);
    project.run(&format!("{install} --dry-run")).ok();
    let download: &'static str = server.state().requests.last().unwrap().path.clone().leak();
    server.state().overrides = vec![(download, file(kit.archive()).cut_after(100))];
    project.refuses(&install, "REGISTRY_UNAVAILABLE").says("stopped after 100");
    server.state().overrides = vec![(download, file(kit.archive()[..100].to_vec()))];
    project.refuses(&install, "ARCHIVE_INVALID");
    server.state().overrides = vec![(download, file(release("other", "1.0.0").archive()))];
    project.refuses(&install, "ARCHIVE_INVALID").says("another package");
    server.state().overrides = vec![("/", reply(503, "").with("Retry-After", "0"))];
    project.refuses(&install, "REGISTRY_UNAVAILABLE");
}
