//! `action.yml` itself.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use yaml_rust2::{Yaml, YamlLoader};

use crate::support::runner::Job;
use crate::support::server::{KEY, Server};
use crate::support::*;

fn read(name: &str) -> String {
    std::fs::read_to_string(Path::new(REPOSITORY).join(name)).unwrap()
}

fn action() -> Yaml {
    YamlLoader::load_from_str(&read("action.yml")).unwrap().remove(0)
}

fn entries(table: &Yaml) -> BTreeMap<&str, &Yaml> {
    table
        .as_hash()
        .into_iter()
        .flatten()
        .map(|(key, value)| (key.as_str().unwrap(), value))
        .collect()
}

/// The names that follow `prefix` in `text`.
fn mentioned<'a>(text: &'a str, prefix: &str) -> BTreeSet<&'a str> {
    text.split(prefix)
        .skip(1)
        .filter_map(|rest| {
            rest.split(|letter: char| !letter.is_ascii_lowercase() && !"-256".contains(letter))
                .next()
        })
        .collect()
}

#[test]
fn inputs_and_outputs_agree_with_ci_and_with_the_manual() {
    let (action, manual, text) = (action(), read("docs/action.md"), read("action.yml"));
    let (inputs, outputs) = (entries(&action["inputs"]), entries(&action["outputs"]));
    let documented = |heading: &str| {
        mentioned(manual.split(heading).nth(1).unwrap().split("\n## ").next().unwrap(), "\n| `")
    };
    assert_eq!(documented("## Inputs"), inputs.keys().copied().collect());
    assert_eq!(documented("## Outputs"), outputs.keys().copied().collect());
    assert_eq!(mentioned(&text, " inputs."), inputs.keys().copied().collect());

    let origin = Sandbox::kit();
    let job = Job::start(origin.commit(""), "push", "refs/heads/main");
    job.ci(&[]).ok();
    assert!(job.outputs().keys().eq(outputs.keys()));
    for (name, output) in outputs {
        assert_eq!(
            output["value"].as_str().unwrap(),
            format!("${{{{ steps.run.outputs.{name} }}}}")
        );
    }
}

/// The variable that the step which runs `ci` gives each input in.
fn variables_by_input(action: &Yaml) -> BTreeMap<&str, &str> {
    let steps = action["runs"]["steps"].as_vec().unwrap();
    let run = steps.iter().find(|step| step["id"].as_str() == Some("run")).unwrap();
    entries(&run["env"])
        .into_iter()
        .filter_map(|(variable, value)| {
            Some((value.as_str()?.strip_prefix("${{ inputs.")?.strip_suffix(" }}")?, variable))
        })
        .collect()
}

/// The inputs that say where the binary comes from, and that `ci` does not read.
const SETUP_INPUTS: &[&str] = &["binary"];

/// A release that succeeds fails once any one input is given a value that cannot work.
#[test]
fn every_input_reaches_the_binary() {
    let (action, origin, server) = (action(), Sandbox::kit(), Server::start());
    let variables = variables_by_input(&action);
    let job = Job::start(origin.commit("v1.0.0"), "push", "refs/tags/v1.0.0");
    job.checkout.write("../unusable/file", "");
    let release_with = |variable: &str, value: &str| {
        job.prepare(&mut job.checkout.command("ci"))
            .envs([(variables["source"], server.url.as_str()), (variables["api-key"], KEY)])
            .env(variable, value)
            .run()
    };
    let inputs = entries(&action["inputs"]);
    for input in inputs.into_keys().filter(|input| !SETUP_INPUTS.contains(input)) {
        let run = release_with(variables[input], "../unusable/file/below");
        assert_ne!(run.code, Some(0), "`{input}` has no effect");
        run.says(if input == "api-key" { "wrong key" } else { "unusable" });
    }
    release_with("INPUT_UNKNOWN", "../unusable/file/below").ok();
    assert_eq!(job.outputs()["published"], "true");
}

/// Runs the steps as a runner would. A stand-in for Cargo hands over the binary under test, and the
/// cache is a folder.
#[cfg(unix)]
mod steps {
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    const CARGO: &str = r#"#!/bin/sh
[ "$1" = -vV ] && { echo "host: a-host"; exit; }
[ -z "$RUSTFLAGS$CARGO_BUILD_TARGET" ] && [ "$1 $2 $3 $4" = "build --locked --profile action" ] && [ -f action.yml ] || exit 1
mkdir -p "$8/$6/action" && printf '#!/bin/sh\nexec "%s" "$@"\n' "$REAL" > "$8/$6/action/cargo-aipkg"
chmod +x "$8/$6/action/cargo-aipkg" && echo built
"#;

    /// What happened, in words, and the values of the expressions at the end.
    fn play(
        job: &Job,
        cache: &Sandbox,
        given: &[(&str, &str)],
    ) -> (String, BTreeMap<String, String>) {
        let (action, sandbox) = (action(), &job.checkout);
        sandbox.write("../bin/cargo", CARGO).write("../temp/.keep", "");
        std::fs::set_permissions(sandbox.path("../bin/cargo"), PermissionsExt::from_mode(0o755))
            .unwrap();
        let defaults = entries(&action["inputs"])
            .into_iter()
            .map(|(name, input)| (name, input["default"].as_str().unwrap_or_default()));
        let mut values: BTreeMap<_, _> = defaults
            .chain(given.iter().copied())
            .map(|(name, value)| (format!("inputs.{name}"), value.to_owned()))
            .collect();
        let mut happened = Vec::new();
        for step in action["runs"]["steps"].as_vec().unwrap() {
            let value = |name: &str| values.get(name).cloned().unwrap_or_default();
            let expand = |text: &Yaml| {
                value(
                    text.as_str()
                        .unwrap()
                        .strip_prefix("${{ ")
                        .unwrap()
                        .strip_suffix(" }}")
                        .unwrap(),
                )
            };
            let holds = |test: &str| match test.split(' ').collect::<Vec<_>>()[..] {
                [name, operator, literal] => {
                    (value(name) == literal.trim_matches('\'')) == (operator == "==")
                }
                _ => panic!("{test}"),
            };
            if !step["if"].as_str().is_none_or(|condition| condition.split(" && ").all(holds)) {
                continue;
            }
            let mut outputs = BTreeMap::new();
            if let Some(script) = step["run"].as_str() {
                assert!(!script.contains("${{"));
                let path = format!(
                    "{}:{}",
                    sandbox.path("../bin").display(),
                    std::env::var("PATH").unwrap()
                );
                let mut bash = sandbox.program("bash");
                job.prepare(&mut bash).args([
                    "--noprofile",
                    "--norc",
                    "-eo",
                    "pipefail",
                    "-c",
                    script,
                ]);
                bash.envs([
                    ("GITHUB_ACTION_PATH", REPOSITORY),
                    ("RUNNER_OS", "Linux"),
                    ("RUNNER_ARCH", "X64"),
                    ("PATH", &path),
                    ("REAL", BINARY),
                ]);
                bash.envs([("RUSTFLAGS", "--theirs"), ("CARGO_BUILD_TARGET", "theirs")])
                    .env("RUNNER_TEMP", sandbox.path("../temp"));
                let run = bash
                    .envs(
                        entries(&step["env"]).into_iter().map(|(name, text)| (name, expand(text))),
                    )
                    .run()
                    .ok();
                happened.extend(run.stdout.contains("built").then_some("built"));
                outputs = job.outputs();
            } else {
                let (folder, stored) =
                    (expand(&step["with"]["path"]), cache.path(&expand(&step["with"]["key"])));
                if step["uses"].as_str().unwrap().starts_with("actions/cache/save@") {
                    std::fs::copy(Path::new(&folder).join("cargo-aipkg"), stored).unwrap();
                    happened.push("saved");
                } else if stored.exists() {
                    sandbox.program("install").arg("-d").arg(&folder).run().ok();
                    sandbox
                        .program("cp")
                        .arg(stored)
                        .arg(format!("{folder}/cargo-aipkg"))
                        .run()
                        .ok();
                    outputs.insert("cache-hit".to_owned(), "true".to_owned());
                    happened.push("restored");
                }
            }
            let id = step["id"].as_str().unwrap_or_default();
            values.extend(
                outputs
                    .into_iter()
                    .map(|(name, value)| (format!("steps.{id}.outputs.{name}"), value)),
            );
        }
        (happened.join(" "), values)
    }

    #[test]
    fn the_binary_is_built_once_and_a_run_that_may_publish_restores_nothing() {
        let (origin, cache) = (Sandbox::kit(), Sandbox::new());
        origin.commit("v1.0.0");
        let (branch, tag) = (
            || Job::start(&origin, "push", "refs/heads/main"),
            || Job::start(&origin, "push", "refs/tags/v1.0.0"),
        );
        let source = ("source", "../registry");
        assert_eq!(play(&branch(), &cache, &[]).0, "built saved");

        let job = branch();
        assert_eq!(play(&job, &cache, &[]).0, "restored");
        assert_eq!(play(&job, &cache, &[]).0, "");
        assert_eq!(play(&job, &cache, &[source, ("command", "push")]).0, "built");

        for (inputs, expected) in [(vec![source], "built"), (vec![source, ("binary", BINARY)], "")]
        {
            let (happened, values) = play(&tag(), &cache, &inputs);
            assert_eq!(
                (happened.as_str(), values["steps.run.outputs.published"].as_str()),
                (expected, "true")
            );
        }
    }
}
