mod home;
mod past_releases;
mod transport;

use std::io::{self, BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;

use serde_json::json;

use crate::support::server::{Fault, KEY, Reply, Server, reply};
use crate::support::*;

/// Runs a command with this server as its source, and with the key.
fn at(server: &Server, kit: &Sandbox, args: &str) -> Run {
    kit.command(&format!("{args} -v -s {}", server.url))
        .env("AIPKG_API_KEY", KEY)
        .run()
        .never_says(KEY)
}

/// A failure that may be retried without a pause.
fn at_once(status: u16) -> Reply {
    reply(status, "try again").with("Retry-After", "0")
}

#[test]
fn a_packages_life() {
    let (server, kit) = (Server::start(), Sandbox::kit());
    kit.write("shared/large.bin", noise(2 << 20));
    kit.run(&format!("push -s {}", server.url)).fails(101, "API_KEY_MISSING");
    kit.run(&format!("push -s {}/v3/index.json --dry-run", server.url)).ok();
    assert_eq!(server.uploads(), 0);

    let push = at(&server, &kit, "push --format json").ok().package()["push"].clone();
    assert_eq!(
        push,
        json!({ "status": "pushed", "url": format!("{}/pages/kit/1.0.0", server.url) })
    );
    assert_eq!(server.state().packages["kit/1.0.0"], kit.bytes(ARCHIVE));
    at(&server, &kit, "push").fails(1, "VERSION_EXISTS");
    at(&server, &kit, "push --skip-duplicate").ok().says("already published");
    assert_eq!(server.uploads(), 1);

    at(&server, &kit, "unlist kit 1.0.0").ok();
    at(&server, &kit, "unlist kit 2.0.0").fails(1, "REGISTRY_REJECTED");
    at(&server, kit.write("shared/skills/b.md", "b"), "check").fails(1, "BUMP_TOO_SMALL");
    at(&server, &kit, "push --skip-duplicate").fails(1, "VERSION_EXISTS");
    let state = server.state();
    assert!(
        state
            .requests
            .iter()
            .all(|request| request.headers.contains_key("authorization")
                == (request.method != "GET"))
    );
}

#[test]
fn each_answer_to_an_upload_has_its_meaning() {
    use Fault::{Answer, Hang, Race, StoreThen, StoreThenDrop};
    let refusal = |status| {
        Answer(reply(
            status,
            json!({ "error": { "code": "NO", "message": format!("not with {KEY}\x1B[2J") } }),
        ))
    };
    let same_content = {
        let kit = Sandbox::kit();
        kit.run("inspect --extract ../out").ok();
        zip::archive(
            ["kit.aispec", "shared/skills/a.md"]
                .map(|name| zip::stored(name, kit.bytes(&format!("../out/{name}")))),
        )
    };
    for (faults, flags, status, said, uploads) in [
        (vec![StoreThen(reply(202, ""))], "", 0, "Pushed", 1),
        (vec![StoreThen(reply(200, ""))], "", 0, "Pushed", 1),
        (vec![Answer(reply(200, "<html>Welcome</html>"))], "", 101, "REGISTRY_UNAVAILABLE", 1),
        (vec![Answer(reply(307, "").with("Location", "/sign-in"))], "", 101, "/sign-in", 1),
        (
            vec![refusal(400)],
            "",
            1,
            "REGISTRY_REJECTED]: the registry refused: 400 Bad Request: NO: not with ***",
            1,
        ),
        (vec![refusal(401)], "", 1, "REGISTRY_REJECTED", 1),
        (vec![refusal(403)], "", 1, "REGISTRY_REJECTED", 1),
        (vec![refusal(413)], "", 1, "REGISTRY_REJECTED", 1),
        (vec![refusal(451)], "", 1, "REGISTRY_REJECTED", 1),
        (vec![refusal(409)], "--skip-duplicate", 1, "REGISTRY_REJECTED", 1),
        (vec![Race(same_content.clone())], "", 1, "VERSION_EXISTS", 1),
        (vec![Race(same_content)], "--skip-duplicate", 0, "already published", 1),
        (vec![Race(zip::package_with([]))], "--skip-duplicate", 1, "VERSION_EXISTS", 1),
        (
            vec![Answer(at_once(429)), Answer(at_once(500)), Answer(at_once(503))],
            "",
            0,
            "Pushed",
            4,
        ),
        ((0..9).map(|_| Answer(at_once(503))).collect(), "", 101, "REGISTRY_UNAVAILABLE", 4),
        (vec![StoreThen(at_once(503))], "", 0, "Pushed", 1),
        (vec![StoreThenDrop], "", 0, "Pushed", 1),
        (vec![Hang], "--timeout 2", 0, "timed out", 2),
    ] {
        let server = Server::start();
        server.state().faults = faults.into();
        at(&server, &Sandbox::kit(), &format!("push {flags}"))
            .exits(status)
            .says(said)
            .never_says("\x1B");
        assert_eq!(server.uploads(), uploads, "{said}");
    }
}

#[test]
fn a_registry_that_does_not_work_is_never_a_first_release() {
    for (path, answer) in [
        ("/v3", reply(404, "")),
        ("/v3", reply(200, "<html>Sign in</html>")),
        ("/v3", reply(200, json!({ "resources": [] }))),
        ("/v3", reply(302, "").with("Location", "/v3/index.json")),
        ("/files", reply(403, "")),
        ("/files", reply(302, "").with("Location", "/sign-in")),
        ("/files", at_once(503)),
        ("/files", reply(200, "<html>Sign in</html>")),
        ("/files/kit/index", reply(200, "{}")),
        ("/files/kit/index", reply(204, "")),
        ("/files/kit/index", reply(200, json!({ "versions": ["0.9.0"] }))),
        ("/files/kit/index", reply(200, json!({ "versions": ["latest"] }))),
        ("/files/kit/index", reply(200, format!("{{\"versions\": []}}{}", " ".repeat(9 << 20)))),
    ] {
        let (server, kit) = (Server::start(), Sandbox::kit());
        server.state().overrides.push((path, answer));
        at(&server, kit.commit("v1.0.0"), "check").fails(101, "BASELINE_UNAVAILABLE");
        at(&server, &kit, "push").exits(101);
        assert_eq!(server.uploads(), 0);
    }
}

#[test]
fn reads_retry_and_follow_redirects_but_the_key_stays_at_its_origin() {
    let (server, mirror, kit) = (Server::start(), Server::start(), Sandbox::kit());
    at(&mirror, &kit, "push").ok();
    server.state().is_private = true;
    kit.run(&format!("check -s {}", server.url))
        .fails(101, "BASELINE_UNAVAILABLE")
        .says("AIPKG_API_KEY");

    let moved =
        reply(302, "").with("Location", &format!("{}/files/kit/1.0.0/kit.1.0.0.aipkg", mirror.url));
    server.state().overrides.push(("/files/kit/1.0.0", moved));
    server.state().glitches.push(("/v3", at_once(503)));
    mirror.state().requests.clear();
    at(&server, &kit, "check").ok().says("against 1.0.0");
    mirror.state().is_private = true;
    at(&server, &kit, "check").fails(101, "BASELINE_UNAVAILABLE");
    assert!(
        mirror
            .state()
            .requests
            .iter()
            .all(|request| !request.headers.contains_key("authorization"))
    );
}

#[test]
fn neither_a_short_key_nor_a_password_is_ever_shown() {
    let (server, kit) = (Server::start(), Sandbox::kit());
    server.state().faults.push_back(Fault::Answer(reply(403, "zq7 and pw9 are not welcome")));
    let source = server.url.replace("://", "://me:pw9@");
    kit.run(&format!("push -v -s {source} -k zq7"))
        .fails(1, "REGISTRY_REJECTED")
        .never_says("zq7")
        .never_says("pw9");
    assert_eq!(server.state().requests[0].headers["authorization"], "Basic bWU6cHc5");
    kit.run(&format!("push --format json -s {source} -k {KEY}")).ok().never_says("pw9");
    kit.run(&format!("pack --api-key={KEY} {source} {source}"))
        .exits(101)
        .never_says(KEY)
        .never_says("pw9");
    kit.command(&format!("push -s {source}"))
        .env("AIPKG_API_KEY", "a\r\nInjected: 1")
        .run()
        .fails(101, "USAGE")
        .never_says("Injected");
}

/// Starts a proxy that tunnels every request to `server`, whatever host it names. Returns its URL.
fn start_proxy_to(server: &Server) -> String {
    let address = server.url.strip_prefix("http://").unwrap().to_owned();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let tunnel = move |mut client: TcpStream| {
        BufReader::new(&client).lines().map_while(Result::ok).find(String::is_empty);
        client.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
        let mut server = TcpStream::connect(&address)?;
        let (mut from, mut to) = (client.try_clone()?, server.try_clone()?);
        thread::spawn(move || io::copy(&mut from, &mut to));
        io::copy(&mut server, &mut client).map(drop)
    };
    thread::spawn(move || listener.incoming().flatten().for_each(|client| drop(tunnel(client))));
    url
}

/// The proxy and the registry behind it are on loopback, so nothing leaves this machine.
#[test]
fn the_key_goes_over_plain_http_only_to_loopback_unless_allowed() {
    let (server, kit) = (Server::start(), Sandbox::kit());
    let proxy = start_proxy_to(&server);
    let push = |option: &str| {
        kit.command(&format!("push -k {KEY} -s http://registry.invalid {option}"))
            .env("http_proxy", &proxy)
            .run()
    };
    push("").fails(101, "USAGE").says("--allow-insecure-http");
    assert!(server.state().requests.is_empty());

    push("--allow-insecure-http").ok();
    let state = server.state();
    let upload = state.requests.iter().find(|request| request.method == "PUT").unwrap();
    assert_eq!(upload.headers["host"], "registry.invalid");
    assert_eq!(upload.headers["authorization"], format!("ApiKey {KEY}"));
}

#[test]
fn tls_needs_an_authority_that_is_trusted() {
    let ((server, authority), kit) = (Server::start_with_tls(), Sandbox::kit());
    at(&server, &kit, "push").fails(101, "REGISTRY_UNAVAILABLE").says("--ca-file");
    at(&server, kit.write("ca.pem", authority), "push --ca-file ca.pem").ok();
    at(&server, &kit, "check --ca-file kit.aispec").fails(101, "USAGE").says("no certificate");
    // There the system's own list can be named.
    if cfg!(target_os = "linux") {
        kit.command(&format!("check -s {}", server.url))
            .env("SSL_CERT_FILE", kit.path("ca.pem"))
            .run()
            .ok()
            .says("against 1.0.0");
    }
}

#[test]
fn the_proxy_for_the_scheme_is_used_unless_the_host_is_exempt() {
    let ((server, authority), kit) = (Server::start_with_tls(), Sandbox::kit());
    kit.write("ca.pem", authority);
    for (variable, no_proxy, is_used) in [
        ("HTTPS_PROXY", "", true),
        ("all_proxy", "", true),
        ("HTTP_PROXY", "", false),
        ("https_proxy", "a.example,127.0.0.1", false),
    ] {
        let proxy = Server::start_proxy();
        let args = format!("push --skip-duplicate --ca-file ca.pem -k {KEY} -s {}", server.url);
        kit.command(&args).env(variable, &proxy.url).env("NO_PROXY", no_proxy).run().ok();
        assert_eq!(!proxy.state().requests.is_empty(), is_used, "{variable}");
    }
}

#[test]
fn the_registry_advises_on_platforms_and_dependencies() {
    let (server, kit) = (Server::start(), Sandbox::kit());
    let dependencies = json!([{ "id": "other", "version": "[1.0.0,2.0.0)" }]);
    kit.describe(json!({ "targets": ["claude-code", "aider"], "dependencies": dependencies }));
    let advice = || at(&server, &kit, "check --format json").ok().codes();
    assert_eq!(advice(), ["DEPENDENCY_UNRESOLVED"]);
    at(&server, &kit, "platforms").ok().says("built-in").says("    claude-code");

    let platforms = json!({
        "platforms": [{ "moniker": "aider", "stability": "deprecated" }, { "moniker": "claude-code-2", "parent": "claude-code" }],
    });
    let entry = json!({
        "version": "claude-code-2",
        "breakingChanges": ["New fields"],
        "migrationGuide": "https://a.example/guide",
    });
    server.state().overrides = vec![
        ("/hosts/claude-code/changelog", reply(200, json!({ "entries": [entry] }))),
        ("/hosts", reply(200, platforms)),
    ];
    server.state().packages.insert("other/2.0.0".to_owned(), Vec::new());
    assert_eq!(
        advice(),
        ["DEPENDENCY_UNRESOLVED", "PLATFORM_DEPRECATED", "PLATFORM_GENERATION_AVAILABLE"]
    );
    at(&server, &kit, "push --deny-warnings").fails(1, "PLATFORM_DEPRECATED");
    at(&server, &kit, "platforms").ok().says("deprecated").never_says("zed");
    at(&server, &kit, "platforms claude-code")
        .ok()
        .says("breaking: New fields")
        .says("https://a.example/guide");

    server.state().packages.insert("other/1.5.0".to_owned(), Vec::new());
    kit.write("apm/claude-code-2/a.md", "a");
    assert_eq!(advice(), ["PLATFORM_DEPRECATED"]);
    server.state().overrides = vec![("/hosts", reply(500, ""))];
    at(&server, &kit, "push").ok().never_says("warning");
}

#[test]
fn an_unlisting_that_did_not_happen_is_no_success() {
    let (server, kit) = (Server::start(), Sandbox::kit());
    at(&server, &kit, "push").ok();
    server.state().overrides.push(("/publish/", reply(200, "<html>Sign in</html>")));
    for version in ["1.0.0", "2.0.0"] {
        at(&server, &kit, &format!("unlist kit {version}")).fails(101, "REGISTRY_UNAVAILABLE");
    }
}

#[test]
fn a_token_in_the_sources_query_is_never_shown() {
    let server = Server::start();
    server.state().overrides.push(("/", reply(403, "no access with t0ken")));
    Sandbox::kit()
        .run(&format!("check -s {}/?token=t0ken", server.url))
        .exits(101)
        .says("no access")
        .never_says("t0ken");
}
