use std::io::Write;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::*;

#[test]
fn the_example_server_is_built_packed_and_answers() {
    let example = Sandbox::example("word-count");
    // With our own lock file it needs only crates that are already downloaded.
    example.write("Cargo.lock", include_str!("../../Cargo.lock")).write("tools/any/helper.py", "");
    example
        .run("pack --list")
        .ok()
        .says("to build  tools/{rid}/word-count")
        .never_says("Compiling");
    let package = example.package("pack");
    let paths = column(&package["files"], "path");
    let binary = paths
        .iter()
        .find(|path| path.starts_with("tools/") && path.contains("word-count"))
        .unwrap();
    assert!(paths.contains(&"tools/any/helper.py".to_owned()));

    example.command("inspect --extract ../out").arg(package["path"].as_str().unwrap()).run().ok();
    let mut server = example
        .program(example.path("../out").join(binary))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    for request in [
        json!({
            "jsonrpc": "2.0",
            "id": 1,
            "method": "initialize",
            "params": { "protocolVersion": "2025-06-18" },
        }),
        json!({ "jsonrpc": "2.0", "method": "notifications/initialized" }),
        json!({
            "jsonrpc": "2.0",
            "id": "two",
            "method": "tools/call",
            "params": { "name": "count_words", "arguments": { "text": "a b\nc" } },
        }),
    ] {
        writeln!(server.stdin.as_mut().unwrap(), "{request}").unwrap();
    }
    let answers: Vec<Value> = Run::from(server.wait_with_output().unwrap())
        .ok()
        .stdout
        .lines()
        .map(|line| line.parse().unwrap())
        .collect();
    assert_eq!(answers[0]["result"]["serverInfo"]["name"], "word-count");
    assert_eq!(
        json!([answers[1]["id"], answers[1]["result"]["content"][0]["text"]]),
        json!(["two", "3"])
    );
}

#[test]
fn a_dependency_may_have_the_name_of_the_crate() {
    let sandbox = Sandbox::new();
    let dependency = "[dependencies]\nold = { package = \"kit\", path = \"../old\" }";
    sandbox
        .add_crate("../old", "kit", "version = \"0.1.0\"")
        .add_crate(".", "kit", &format!("[package.metadata.aipkg]\nbins = [\"kit\"]\n{dependency}"))
        .write("src/main.rs", "fn main() {}");
    // A binary is always in an ignored folder, and is packed all the same.
    sandbox.write(".gitignore", "target/\n").commit("");
    let paths = column(&sandbox.package("pack --deny-warnings")["files"], "path");
    assert!(paths.iter().any(|path| path.starts_with("tools/") && path.contains("/kit")));
}

#[test]
fn a_build_never_sees_the_key() {
    let sandbox = Sandbox::new();
    let main = "const _: () = assert!(option_env!(\"AIPKG_API_KEY\").is_none());\nfn main() {}";
    sandbox
        .add_crate(".", "kit", "[package.metadata.aipkg]\nbins = [\"kit\"]")
        .write("src/main.rs", main);
    sandbox.command("push -s ../registry").env("AIPKG_API_KEY", "a-key").run().ok();
}

#[test]
fn a_build_that_cannot_happen_says_why_and_a_git_baseline_needs_none() {
    let sandbox = Sandbox::new();
    sandbox
        .add_crate(".", "kit", "[package.metadata.aipkg]\nbins = [\"kit\"]")
        .write("src/main.rs", "not Rust")
        .commit("v1.0.0");
    sandbox.run("check").ok().says("nothing changed");
    sandbox
        .run("pack")
        .fails(101, "CARGO_FAILED")
        .says("src/main.rs".replace('/', std::path::MAIN_SEPARATOR_STR).as_str());
    sandbox.run("pack --target wasm32-wasip1").fails(101, "USAGE").says("no folder for the target");
    sandbox
        .edit("Cargo.toml", "[\"kit\"]", "[\"kitt\"]")
        .run("pack")
        .fails(1, "FIELD_INVALID")
        .says("did you mean `kit`");
    assert!(!sandbox.path("target/aipkg").exists());
}
