//! The default source in `~/.aipkg/config.json`.

use serde_json::json;

use crate::support::server::{KEY, Server};
use crate::support::*;

const CONFIG: &str = "../home/.aipkg/config.json";

/// Runs with a scratch home. HTTPS goes to a proxy on loopback that forwards nothing, so even a
/// fault in the product cannot reach the public registry.
fn run_at_home(kit: &Sandbox, args: &str) -> Run {
    let dead_end = Server::start();
    let mut command = kit.command(args);
    command.env("HOME", kit.path("../home")).env("USERPROFILE", kit.path("../home"));
    let run = command.env("HTTPS_PROXY", &dead_end.url).env("AIPKG_API_KEY", KEY).run();
    assert!(dead_end.state().requests.is_empty(), "{}", run.text());
    run
}

#[test]
fn push_and_unlist_go_to_the_default_source() {
    let (server, kit) = (Server::start(), Sandbox::kit());
    let config = json!({ "defaultSource": format!("{}/v3/index.json", server.url), "other": 1 });
    kit.write(CONFIG, utf16(&format!("{config:#}").replace('\n', "\r\n")));
    run_at_home(&kit, "push").ok();
    run_at_home(&kit, "unlist kit 1.0.0").ok();
    assert!(server.state().unlisted.contains("kit/1.0.0"));

    // It does not change where `check` looks, and every other way to name a source comes first.
    run_at_home(kit.commit("v1.0.0"), "check").ok().says("v1.0.0");
    run_at_home(kit.write("aipkg.toml", "source = \"../setting\""), "push").ok();
    assert!(kit.path("../setting/v3").exists() && server.uploads() == 1);
}

#[test]
fn a_default_folder_is_relative_to_the_configuration_or_the_home() {
    let kit = Sandbox::kit();
    for (written, folder) in [("feed", "../home/.aipkg/feed"), ("~/my.feed", "../home/my.feed")] {
        run_at_home(kit.write(CONFIG, json!({ "defaultSource": written }).to_string()), "push")
            .ok();
        assert!(kit.path(&format!("{folder}/v3/index.json")).exists(), "{written}");
    }
}

#[test]
fn a_broken_configuration_stops_only_a_push_that_needs_it() {
    let kit = Sandbox::kit();
    for (config, said) in [
        ("{\n\"defaultSource\": \"https://me:pw9@a.invalid\",\n}", "on line 3"),
        (r#"{"defaultSource": "https://me:pw9@"}"#, "neither a folder nor"),
        (r#"{"defaultSource": 1}"#, "not a string"),
        (r#"{"default_source": "feed"}"#, "did you mean `defaultSource`?"),
        (r#"{"defaultSource": "feed", "httpTimeout": "long"}"#, "httpTimeout"),
        ("\n", "is empty"),
        ("[]", "not a JSON object"),
    ] {
        run_at_home(kit.write(CONFIG, config), "push")
            .fails(101, "USAGE")
            .says("config.json")
            .says(said)
            .never_says("pw9");
        run_at_home(&kit, "push -s ../registry --skip-duplicate").ok();
    }
}
