//! Keeps the manual true.

use std::collections::BTreeSet;
use std::path::Path;

use crate::support::*;

fn read(name: &str) -> String {
    std::fs::read_to_string(Path::new(REPOSITORY).join(name)).unwrap()
}

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    page.split(&format!("```{language}\n"))
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap())
        .collect()
}

#[test]
fn the_readmes_transcript_is_what_the_tool_prints() {
    let (readme, example) = (read("README.md"), Sandbox::example("git-helpers"));
    let transcript = blocks(&readme, "console").concat();
    assert!(transcript.contains("BUMP_TOO_SMALL"));
    for step in transcript.split("$ ").skip(1) {
        let (command, expected) = step.split_once('\n').unwrap();
        match command.strip_prefix("cargo aipkg ") {
            Some(args) => assert_eq!(example.run(args).text(), expected),
            None if command == "rm -r apm/cursor    # and set the version to 1.5.0" => {
                _ = example.remove("apm/cursor").edit("Cargo.toml", "1.4.0", "1.5.0")
            }
            None => assert_eq!(command, "cd examples/git-helpers"),
        }
    }
}

#[test]
fn the_readmes_workflow_is_the_one_that_init_writes() {
    let sandbox = Sandbox::new();
    sandbox.run("init --id kit --github").ok();
    assert_eq!(blocks(&read("README.md"), "yaml"), [sandbox.read(".github/workflows/aipkg.yml")]);
}

/// The commands whose options `docs/commands.md` must name.
const COMMANDS: &[&str] =
    &["init", "pack", "verify", "inspect", "check", "bump", "push", "unlist", "platforms"];

/// The long options that `text` names, each as a whole word.
fn long_options(text: &str) -> BTreeSet<&str> {
    text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '-')
        .filter(|word| word.strip_prefix("--").is_some_and(|it| it.starts_with(char::is_lowercase)))
        .collect()
}

#[test]
fn every_option_is_in_the_manual() {
    let (manual, sandbox) = (read("docs/commands.md"), Sandbox::new());
    let documented = long_options(&manual);
    for command in COMMANDS {
        let help = sandbox.run(&format!("{command} --help")).ok().stdout;
        let options = long_options(&help);
        assert!(options.contains("--format"), "no options were found in:\n{help}");
        let missing: Vec<_> = options.difference(&documented).collect();
        assert!(missing.is_empty(), "the manual lacks {missing:?} of `{command}`");
    }
}
