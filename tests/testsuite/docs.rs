//! Keeps the manual true.

#![cfg(unix)]

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::json;

use crate::support::manual::{blocks, follow, page};
use crate::support::*;

/// The README from one heading up to another.
fn readme_between(first: &str, next: &str) -> String {
    let readme = page("README.md");
    readme.split_once(first).unwrap().1.split_once(next).unwrap().0.to_owned()
}

/// A plugin for two clients, released as 1.4.0.
fn released_plugin() -> Sandbox {
    let sandbox = Sandbox::new();
    let manifest = format!("{:#}\n", json!({ "name": "my-plugin", "version": "1.4.0" }));
    sandbox
        .write(".claude-plugin/plugin.json", &manifest)
        .write(".cursor-plugin/plugin.json", &manifest);
    sandbox
        .write("skills/deploy/SKILL.md", skill("deploy"))
        .write("skills/review/SKILL.md", skill("review"));
    sandbox.commit("v1.4.0");
    sandbox
}

#[test]
fn the_readmes_picture_is_what_the_tool_prints() {
    let plugin = released_plugin();
    plugin.remove("skills/deploy").edit(
        "skills/review/SKILL.md",
        "name: review",
        "name: review\nallowed-tools: Bash",
    );
    for manifest in [".claude-plugin/plugin.json", ".cursor-plugin/plugin.json"] {
        plugin.edit(manifest, "1.4.0", "1.4.1");
    }
    let run = plugin.command("check --color always").run().exits(1);
    let picture = Path::new(REPOSITORY).join("docs/check.svg");
    snapbox::Assert::new().action_env(snapbox::assert::DEFAULT_ACTION_ENV).eq(
        format!("$ cargo aipkg check\n{}", run.text().trim_end()),
        snapbox::Data::read_from(&picture, Some(snapbox::data::DataFormat::TermSvg)).raw(),
    );
}

#[test]
fn the_readmes_path_for_a_plugin_works() {
    let (plugin, path) = (released_plugin(), readme_between("## I have a plugin", "## I want one"));
    assert_eq!(follow(&plugin, &path, &mut |_, _| {}), 1);
    let workflow = plugin.read(".github/workflows/aipkg.yml");
    assert!(blocks(&path).contains(&("yaml", workflow.trim_end())), "{workflow}");
}

#[test]
fn the_readmes_paths_for_a_package_work() {
    let sandbox = Sandbox::new();
    assert_eq!(
        follow(&sandbox, &readme_between("## I want one", "## Compared"), &mut |_, _| {}),
        2
    );
    let in_project =
        |args| sandbox.command(args).current_dir(sandbox.path("my-project")).run().ok();
    assert!(sandbox.path("my-project/.claude/skills/my-kit/SKILL.md").exists());
    in_project("restore");
    in_project("remove my-kit");
    assert_eq!(sandbox.files("my-project"), ["aipkg.config.json", "aipkg.lock.json"]);
}

/// The tests against real clients run its `claude` commands too.
#[test]
fn the_tutorial_prints_what_it_shows() {
    let sandbox = Sandbox::new();
    assert!(follow(&sandbox, &page("docs/tutorial.md"), &mut |_, _| {}) > 10);
    sandbox.run("inspect notes").ok().says("digest");
}

/// The long options that `text` names, each as a whole word.
fn long_options(text: &str) -> BTreeSet<&str> {
    text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '-')
        .filter(|word| word.strip_prefix("--").is_some_and(|it| it.starts_with(char::is_lowercase)))
        .collect()
}

#[test]
fn every_option_is_in_the_manual() {
    let (manual, sandbox) = (page("docs/commands.md"), Sandbox::new());
    let documented = long_options(&manual);
    for command in sandbox.command_names() {
        assert!(manual.contains(&format!("`{command}")), "the manual lacks `{command}`");
        let help = sandbox.run(&format!("{command} --help")).ok().stdout;
        let options = long_options(&help);
        assert!(options.contains("--format"), "no options were found in:\n{help}");
        let missing: Vec<_> = options.difference(&documented).collect();
        assert!(missing.is_empty(), "the manual lacks {missing:?} of `{command}`");
    }
}

#[test]
fn every_link_in_the_manual_leads_somewhere() {
    let root = Path::new(REPOSITORY);
    let pages = files_in(&root.join("docs")).into_iter().map(|name| format!("docs/{name}"));
    let pages = pages.chain(["README.md", "CONTRIBUTING.md", "CHANGELOG.md"].map(String::from));
    let anchor_of = |heading: &str| {
        let words = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
        words.replace(|it: char| !it.is_alphanumeric() && !"-_".contains(it), "")
    };
    for name in pages.filter(|name| name.ends_with(".md")) {
        let text = page(&name);
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let own = root.join(&name);
            let target = if file.is_empty() { own } else { own.parent().unwrap().join(file) };
            assert!(target.exists(), "{name} links to {link}");
            if !anchor.is_empty() {
                let text = std::fs::read_to_string(target).unwrap();
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                assert!(headings.any(|it| anchor_of(it) == anchor), "{name} links to {link}");
            }
        }
    }
}
