//! Releases that are unlisted, quarantined or held for review.

use serde_json::json;

use super::at;
use crate::support::server::{Fault, Server, reply};
use crate::support::*;

fn with_version<'a>(kit: &'a Sandbox, version: &str) -> &'a Sandbox {
    kit.describe(json!({ "version": version }))
}

#[test]
fn an_unlisted_version_is_still_the_baseline() {
    let (server, kit) = (Server::start(), Sandbox::kit());
    server.state().has_registration = true;
    at(&server, &kit, "push").ok().says("first release");
    at(&server, with_version(&kit, "1.1.0").write("shared/skills/b.md", "b"), "push").ok();
    at(&server, &kit, "unlist kit 1.1.0").ok();
    at(&server, with_version(&kit, "1.1.1").remove("shared/skills/b.md"), "push")
        .fails(1, "BUMP_TOO_SMALL")
        .says("against 1.1.0");

    // This one is on a page of the registration that has to be fetched.
    at(&server, &kit, "unlist kit 1.0.0").ok();
    at(&server, with_version(&kit, "1.0.1"), "check").ok().says("against 1.0.0");
    for broken in [reply(404, ""), reply(200, "{}"), reply(403, "")] {
        server.state().overrides = vec![("/meta/kit/old.json", broken)];
        at(&server, &kit, "check").fails(101, "BASELINE_UNAVAILABLE");
    }
}

#[test]
fn a_stale_registration_hides_no_release() {
    let (server, kit) = (Server::start(), Sandbox::kit());
    at(&server, &kit, "push").ok();
    server.state().has_registration = true;
    server.state().overrides.push(("/meta", reply(404, "")));
    at(&server, with_version(&kit, "1.0.1"), "check").ok().says("against 1.0.0");
}

#[test]
fn unlisted_versions_that_a_server_does_not_name_are_no_first_release() {
    let (server, kit) = (Server::start(), Sandbox::kit());
    at(&server, &kit, "push").ok();
    at(&server, &kit, "unlist kit 1.0.0").ok();
    at(&server, with_version(&kit, "1.0.1"), "check")
        .fails(101, "BASELINE_UNAVAILABLE")
        .says("--baseline-file");
    at(&server, &kit, "check --baseline-version 1.0.0").ok();
    at(&server, &kit, "push").exits(101).says("--no-check").never_says("--baseline");
    at(&server, &kit, "push --no-check").ok();
}

#[test]
fn a_quarantined_release_is_passed_over_only_by_a_major_bump() {
    let (server, kit) = (Server::start(), Sandbox::kit());
    for version in ["1.0.0", "1.1.0", "1.2.0"] {
        at(&server, with_version(&kit, version), "push").ok();
    }
    server.state().quarantined = ["kit/1.1.0", "kit/1.2.0"].map(String::from).into();
    for command in ["check", "push"] {
        at(&server, &kit, command).fails(101, "BASELINE_UNAVAILABLE").says("raise it");
    }
    at(&server, &kit, "push --no-check").fails(1, "REGISTRY_REJECTED").says("raise the version");

    at(&server, with_version(&kit, "2.0.0"), "check")
        .ok()
        .says("against 1.0.0")
        .says("1.2.0 is quarantined");
    at(&server, with_version(&kit, "1.2.1"), "check").exits(101).says("--baseline-file");
    at(&server, &kit, "push").exits(101).says("--no-check").never_says("--baseline");

    server.state().quarantined.insert("kit/1.0.0".to_owned());
    at(&server, with_version(&kit, "2.0.0"), "check").fails(101, "BASELINE_UNAVAILABLE");
    at(&server, &kit, "push --no-check").ok();
}

#[test]
fn only_a_deleted_or_reserved_id_is_told_to_choose_another() {
    for (body, said, unsaid) in [
        (json!({ "error": { "code": "ID_TOMBSTONED" } }), "another id", "review"),
        (json!({ "errorCode": "ID_PREFIX_CONFLICT", "message": "No" }), "another id", "review"),
        (json!({ "error": { "code": "VERSION_EXISTS" } }), "held for review", "another id"),
    ] {
        let server = Server::start();
        server.state().faults.push_back(Fault::Answer(reply(409, body)));
        at(&server, &Sandbox::kit(), "push --skip-duplicate")
            .fails(1, "REGISTRY_REJECTED")
            .says(said)
            .never_says(unsaid);
    }
}

#[test]
fn a_cycle_through_a_published_package_is_refused() {
    let (server, kit, other) = (Server::start(), Sandbox::kit(), Sandbox::new());
    at(&server, &kit, "push").ok();
    let needs = "[package.metadata.aipkg]\ndependencies = [{ id = \"kit\", version = \"1.0.0\" }]";
    at(&server, other.add_crate(".", "other", needs), "push").ok();
    let dependencies = json!([{ "id": "other", "version": "1.0.0" }]);
    kit.describe(json!({ "version": "2.0.0", "dependencies": dependencies }));
    for command in ["check", "push", "push --no-check"] {
        at(&server, &kit, command).fails(1, "DEPENDENCY_CYCLE").says("kit -> other -> kit");
    }
    assert_eq!(server.uploads(), 2);
}
