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
const SETUP_INPUTS: &[&str] = &["binary", "releases-url"];

/// A release that succeeds fails once any one input is given a value that cannot work.
#[test]
fn every_input_reaches_the_binary() {
    let (action, origin) = (action(), Sandbox::kit());
    let variables = variables_by_input(&action);
    let job = Job::start(origin.commit("v1.0.0"), "push", "refs/tags/v1.0.0");
    job.checkout.write("../unusable/file", "");
    let release_with = |variable: &str, value: &str| {
        let server = Server::start();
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

#[test]
fn the_installers_default_version_is_this_one() {
    let line = format!("\ndefault_version={}\n", env!("CARGO_PKG_VERSION"));
    assert!(read("install.sh").contains(&line), "install.sh needs the line {line}");
}

/// Runs the steps that build and cache the binary, as a runner would. Stand-ins for Rust hand over the
/// binary under test, and the cache is a folder. `.ci/test_action.py` covers downloading a release.
#[cfg(unix)]
mod steps {
    use std::env;
    use std::os::unix::fs::PermissionsExt;
    use std::path::PathBuf;

    use super::*;

    /// It refuses the user's flags, and names the compiler that it was given.
    const CARGO: &str = r#"#!/bin/sh
[ "$1" = -vV ] && { echo "host: a-host"; exit; }
[ -z "$RUSTFLAGS$CARGO_BUILD_TARGET" ] && [ "$1 $2 $3 $4" = "build --locked --profile action" ] && [ -f Cargo.toml ] || exit 1
mkdir -p "$8/$6/action" && printf '#!/bin/sh\nexec "%s" "$@"\n' "$REAL" > "$8/$6/action/cargo-aipkg"
chmod +x "$8/$6/action/cargo-aipkg" && echo "built by $("$RUSTC" -V)"
"#;

    /// Its toolchains are the folders beside it.
    const RUSTUP: &str = r#"#!/bin/sh
cd "$(dirname "$0")/../toolchains" || exit
if [ "$1" = which ]; then echo "$PWD/$3/$4"; else ls; fi
"#;

    /// A machine that runs jobs. It holds a copy of the Action, toolchains and the cache.
    struct Runner(Sandbox);

    impl Runner {
        /// The first version of Rust is the default toolchain.
        fn with_rust(versions: &[&str]) -> Self {
            let machine = Sandbox::new();
            machine.write("action/Cargo.toml", "version = \"1.0.0\"\nrust-version = \"1.89\"\n");
            machine.write("action/scripts/source-hash.sh", read("scripts/source-hash.sh"));
            let install = |name: &str, script: &str| {
                let path = machine.write(name, script).path(name);
                std::fs::set_permissions(path, PermissionsExt::from_mode(0o755)).unwrap();
            };
            install("bin/rustup", RUSTUP);
            let others = versions.iter().map(|version| (format!("toolchains/{version}"), version));
            for (folder, version) in others.chain([("bin".to_owned(), &versions[0])]) {
                install(&format!("{folder}/cargo"), CARGO);
                install(&format!("{folder}/rustc"), &format!("#!/bin/sh\necho rustc {version}\n"));
            }
            Self(machine)
        }

        /// Runs the steps until one fails. Returns what they printed, and what the cache did.
        fn play(&self, job: &Job, given: &[(&str, &str)]) -> String {
            let action = action();
            let defaults = entries(&action["inputs"])
                .into_iter()
                .map(|(name, input)| (name, input["default"].as_str().unwrap_or_default()));
            let inputs = defaults.chain(given.iter().copied());
            let mut values = Expressions(
                inputs.map(|(name, value)| (format!("inputs.{name}"), value.to_owned())).collect(),
            );
            let mut log = String::new();
            for step in action["runs"]["steps"].as_vec().unwrap() {
                if !step["if"].as_str().is_none_or(|condition| values.holds(condition)) {
                    continue;
                }
                let outputs = if step["run"].is_badvalue() {
                    self.use_cache(step, &values, &mut log)
                } else {
                    let run = self.run_script(job, step, &values);
                    log += &run.text();
                    if run.code != Some(0) {
                        return log + "the job failed";
                    }
                    job.outputs()
                };
                let id = step["id"].as_str().unwrap_or_default();
                for (name, value) in outputs {
                    values.0.insert(format!("steps.{id}.outputs.{name}"), value);
                }
            }
            log
        }

        /// Runs a job that has to pass, and says where its binary came from.
        fn origin(&self, job: &Job, given: &[(&str, &str)]) -> String {
            let log = self.play(job, given);
            assert!(!log.ends_with("the job failed"), "{log}");
            let events = ["restored", "built", "saved"].into_iter();
            let happened = events.filter(|event| log.lines().any(|line| line.starts_with(event)));
            happened.collect::<Vec<_>>().join(" ")
        }

        fn run_script(&self, job: &Job, step: &Yaml, values: &Expressions) -> Run {
            let script = step["run"].as_str().unwrap();
            assert!(!script.contains("${{"));
            let path = format!("{}:{}", self.0.path("bin").display(), env::var("PATH").unwrap());
            let variables = entries(&step["env"]).into_iter();
            job.prepare(&mut job.checkout.program("bash"))
                .args(["--noprofile", "--norc", "-eo", "pipefail", "-c", script])
                .envs([("RUNNER_OS", "Linux"), ("RUNNER_ARCH", "X64"), ("PATH", &path)])
                .envs([("RUSTFLAGS", "--theirs"), ("CARGO_BUILD_TARGET", "theirs")])
                .env("REAL", BINARY)
                .env("GITHUB_ACTION_PATH", self.0.path("action"))
                .env("RUNNER_TEMP", job.checkout.path("../temp"))
                .envs(variables.map(|(name, text)| (name, values.expand(text))))
                .run()
        }

        /// Stands in for `actions/cache/save` or `actions/cache/restore`, and returns its outputs.
        fn use_cache(
            &self,
            step: &Yaml,
            values: &Expressions,
            log: &mut String,
        ) -> BTreeMap<String, String> {
            let folder = PathBuf::from(values.expand(&step["with"]["path"]));
            let stored = self.0.path(&values.expand(&step["with"]["key"]));
            if step["uses"].as_str().unwrap().starts_with("actions/cache/save@") {
                self.0.program("cp").arg("-R").arg(folder).arg(stored).run().ok();
                *log += "saved\n";
            } else if stored.exists() {
                std::fs::create_dir_all(folder.parent().unwrap()).unwrap();
                self.0.program("cp").arg("-R").arg(stored).arg(folder).run().ok();
                *log += "restored\n";
                return [("cache-hit".to_owned(), "true".to_owned())].into();
            }
            BTreeMap::new()
        }
    }

    /// The values of the expressions in `action.yml`. One that is not here is empty.
    struct Expressions(BTreeMap<String, String>);

    impl Expressions {
        fn get(&self, name: &str) -> &str {
            self.0.get(name).map_or("", String::as_str)
        }

        fn expand(&self, text: &Yaml) -> String {
            let text = text.as_str().unwrap();
            let name = text.strip_prefix("${{ ").and_then(|rest| rest.strip_suffix(" }}"));
            name.map_or(text, |name| self.get(name)).to_owned()
        }

        fn holds(&self, condition: &str) -> bool {
            condition.split(" && ").all(|test| match test.split(' ').collect::<Vec<_>>()[..] {
                [name, "==", literal] => self.get(name) == literal.trim_matches('\''),
                [name, "!=", literal] => self.get(name) != literal.trim_matches('\''),
                _ => panic!("cannot evaluate `{test}`"),
            })
        }
    }

    const SOURCE: (&str, &str) = ("source", "../registry");

    fn branch_job(origin: &Sandbox) -> Job {
        Job::start(origin, "push", "refs/heads/main")
    }

    #[test]
    fn the_binary_is_built_once_for_each_source() {
        let (origin, runner) = (Sandbox::kit(), Runner::with_rust(&["1.89.0"]));
        assert_eq!(runner.origin(&branch_job(origin.commit("v1.0.0")), &[]), "built saved");

        let job = branch_job(&origin);
        assert_eq!(runner.origin(&job, &[]), "restored");
        assert_eq!(runner.origin(&job, &[]), "");
        runner.0.write("action/build.rs", "fn main() {}");
        assert_eq!(runner.origin(&job, &[]), "built saved");
    }

    #[test]
    fn a_run_that_may_publish_restores_nothing() {
        let (origin, runner) = (Sandbox::kit(), Runner::with_rust(&["1.89.0"]));
        let job = branch_job(origin.commit("v1.0.0"));
        assert_eq!(runner.origin(&job, &[]), "built saved");
        assert_eq!(runner.origin(&job, &[SOURCE, ("command", "push")]), "built");

        for (inputs, expected) in [(&[SOURCE][..], "built"), (&[SOURCE, ("binary", BINARY)], "")] {
            let job = Job::start(&origin, "push", "refs/tags/v1.0.0");
            assert_eq!(runner.origin(&job, inputs), expected);
            assert_eq!(job.outputs()["published"], "true");
        }

        // An empty ref may hide a tag, and a release is on a tag whatever its ref says.
        for (event, reference) in [("release", ""), ("push", ""), ("release", "refs/heads/main")] {
            let job = Job::start(&origin, event, reference);
            let log = runner.play(&job, &[SOURCE]);
            assert!(log.starts_with("built"), "{event} on `{reference}`: {log}");
        }
    }

    #[test]
    fn an_old_default_toolchain_gives_way_to_a_newer_one() {
        let origin = Sandbox::kit();
        origin.commit("v1.0.0");
        for (versions, expected) in [
            (&["1.95.0", "1.90.0"][..], "built by rustc 1.95.0"),
            (&["1.70.0", "1.88.0", "1.89.0"], "built by rustc 1.89.0"),
            (&["1.9.0", "1.100.0"], "built by rustc 1.100.0"),
            (&["1.70.0", "1.88.1"], "::error::Building cargo-aipkg needs Rust 1.89 or later"),
        ] {
            let log = Runner::with_rust(versions).play(&branch_job(&origin), &[]);
            assert!(log.starts_with(expected), "{versions:?}: {log}");
            assert_eq!(log.ends_with("the job failed"), expected.starts_with("::error"), "{log}");
        }
    }
}
