//! Rate limits, lost connections, slow refusals, static hosts and certificates.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use serde_json::json;

use super::{at, at_once};
use crate::support::server::{Reply, Server, file, reply};
use crate::support::*;

#[test]
fn sixteen_members_stay_under_the_rate_limit() {
    let (server, workspace) = (Server::start(), Sandbox::new());
    server.state().has_registration = true;
    workspace.write("Cargo.toml", "[workspace]\nmembers = [\"kit-*\"]\nresolver = \"2\"");
    let table = "[package.metadata.aipkg]\ntargets = [\"claude-code\", \"cursor\", \"zed\"]";
    let platforms = reply(200, json!({ "platforms": [], "entries": [] }));
    server.state().overrides.push(("/hosts", platforms));
    for version in ["1.0.0", "1.0.1"] {
        for member in (0..16).map(|number| format!("kit-{number}")) {
            workspace.add_crate(&member, &member, &format!("version = \"{version}\"\n{table}"));
        }
        server.state().requests.clear();
        at(&server, &workspace, "push --workspace").ok();
    }
    let state = server.state();
    let mut reads: Vec<_> =
        state.requests.iter().filter(|it| it.method == "GET").map(|it| &it.path).collect();
    // The index, the platforms and three changelogs. Then for each member: its own version, its
    // list, two pages of its registration, and its baseline.
    assert_eq!(reads.len(), 5 + 16 * 5);
    reads.sort();
    assert!(reads.windows(2).all(|pair| pair[0] != pair[1]), "{reads:?}");
}

#[test]
fn a_rate_limit_is_waited_out_by_every_kind_of_read() {
    let (server, kit) = (Server::start(), Sandbox::kit());
    kit.describe(json!({ "targets": ["aider"] }));
    let platforms = json!({ "platforms": [{ "moniker": "aider", "stability": "deprecated" }] });
    server.state().overrides.push(("/hosts", reply(200, platforms)));
    for path in ["/v3", "/files", "/hosts"] {
        server.state().glitches.extend(vec![(path, at_once(429)); 5]);
    }
    assert_eq!(at(&server, &kit, "check --format json").ok().codes(), ["PLATFORM_DEPRECATED"]);

    server.state().overrides.push(("/files", at_once(429)));
    at(&server, &kit, "check").fails(101, "BASELINE_UNAVAILABLE").says("429");
}

#[test]
fn a_truncated_download_is_tried_again() {
    let (server, kit) = (Server::start(), Sandbox::kit());
    at(&server, &kit, "push").ok();
    let cut = file(kit.bytes(ARCHIVE)).cut_after(100);
    let cut_without_length = Reply { length: None, ..cut.clone() };
    server.state().glitches =
        vec![("/files/kit/1", cut.clone()), ("/files/kit/1", cut_without_length)];
    at(&server, &kit, "check").ok().says("nothing changed");

    server.state().overrides.push(("/files/kit/1", cut));
    let size = kit.bytes(ARCHIVE).len();
    at(&server, &kit, "check").exits(101).says(&format!("stopped after 100 of {size} bytes"));
}

#[test]
fn a_slow_refusal_of_a_large_upload_is_heard() {
    let (server, kit) = (Server::start(), Sandbox::kit());
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let resources = [
        json!({ "@id": "/files", "@type": "PackageBaseAddress/3.0.0" }),
        json!({
            "@id": format!("http://{}/", listener.local_addr().unwrap()),
            "@type": "PackagePublish/2.0.0",
        }),
    ];
    server.state().overrides.push(("/v3", reply(200, json!({ "resources": resources }))));
    let (sender, attempts) = mpsc::channel();
    thread::spawn(move || {
        for mut client in listener.incoming().flatten() {
            sender.send(()).unwrap();
            BufReader::new(&client).lines().map_while(Result::ok).find(String::is_empty);
            thread::sleep(Duration::from_secs(2));
            client.write_all(b"HTTP/1.1 401 No\r\nContent-Length: 0\r\n\r\n").unwrap();
        }
    });
    at(&server, kit.write("shared/large.bin", noise(16 << 20)), "push")
        .fails(1, "REGISTRY_REJECTED")
        .says("401 Unauthorized");
    assert_eq!(attempts.try_iter().count(), 1);
}

/// Serves a folder registry as a static host does that answers 403 for a missing file.
fn serve_folder(server: &Server, kit: &Sandbox) {
    let answer = |name: &String| {
        let path: &str = format!("/{name}").leak();
        (path, file(kit.bytes(&format!("../registry/{name}"))))
    };
    let mut answers: Vec<_> = kit.files("../registry").iter().map(answer).collect();
    answers.push(("/", reply(403, "<Error>AccessDenied</Error>")));
    server.state().overrides = answers;
}

#[test]
fn a_static_host_may_answer_403_for_a_missing_file() {
    let (server, kit) = (Server::start(), Sandbox::kit());
    kit.run("push -s ../registry").ok();
    kit.run("unlist kit 1.0.0 -s ../registry").ok();
    serve_folder(&server, &kit);
    at(&server, kit.describe(json!({ "version": "1.0.1" })), "check").ok().says("against 1.0.0");

    // The list names this version, so its archive is really forbidden.
    server.state().overrides.retain(|(path, _)| !path.ends_with(".aipkg"));
    at(&server, &kit, "check").fails(101, "BASELINE_UNAVAILABLE").says("403");

    at(&server, Sandbox::new().add_crate(".", "other", ""), "check")
        .fails(101, "BASELINE_UNAVAILABLE")
        .says("make it answer 404")
        .never_says("AIPKG_API_KEY");
}

#[test]
fn a_self_signed_certificate_is_trusted_or_the_help_says_why_not() {
    let kit = Sandbox::kit();
    let (server, certificate) = Server::start_self_signed("127.0.0.1", rcgen::IsCa::ExplicitNoCa);
    // A comment in Latin-1 does not hide the certificate.
    kit.write("own.pem", [b"# caf\xE9\n", certificate.as_bytes()].concat());
    at(&server, &kit, "check --ca-file own.pem").ok();

    let (misnamed, certificate) = Server::start_self_signed("a.invalid", rcgen::IsCa::ExplicitNoCa);
    at(&misnamed, kit.write("own.pem", certificate), "check --ca-file own.pem")
        .exits(101)
        .says("subjectAltName");

    let (other, _) = Server::start_with_tls();
    at(&other, &kit, "check --ca-file own.pem").exits(101).says("add the one that signed");

    let authority = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
    let (server, certificate) = Server::start_self_signed("127.0.0.1", authority);
    at(&server, kit.write("own.pem", certificate), "check --ca-file own.pem")
        .exits(101)
        .says("CA:FALSE");
}
