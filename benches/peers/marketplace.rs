//! Measures `check` on a marketplace in which one plugin has changed.

use std::fs;

use serde_json::{Value, json};

use crate::input::Package;
use crate::{command, race};

const PLUGINS: usize = 90;
const SKILLS_EACH: usize = 3;
const ROUNDS: usize = 7;

pub fn measure() {
    println!("\nA marketplace with one plugin changed, in ms");
    let lines = ["aipkg check", "aipkg check --baseline branch"];
    let [small, large] = [PLUGINS, PLUGINS * 10].map(|plugins| {
        let times = race(&marketplace(plugins), &lines, ROUNDS);
        times.into_iter().map(|time| time.unwrap_or(f64::NAN)).collect::<Vec<_>>()
    });
    for ((line, small), large) in lines.iter().zip(small).zip(large) {
        println!(
            "{line:30}{small:6.0} for {PLUGINS} plugins{large:7.0} for ten times as many ({:.1}x)",
            large / small
        );
    }
}

/// Commits and tags a marketplace, and then gives one plugin a new skill and a minor bump.
fn marketplace(plugins: usize) -> Package {
    let package = Package::new();
    fs::remove_file(package.root.join("bench.aispec")).unwrap();
    for plugin in 0..plugins {
        write_manifest(&package, plugin, "1.0.0");
        (0..SKILLS_EACH).for_each(|skill| write_skill(&package, plugin, skill));
    }
    write_listing(&package, plugins, "1.0.0");
    package.release(1);
    // Without a later commit, `--baseline branch` would take every plugin for a first release.
    let commit = "git -c user.name=Benchmark -c user.email=benchmark@example.invalid -c gc.auto=0 \
                  commit --allow-empty --no-gpg-sign --message later";
    assert!(command(&package, commit).status().unwrap().success());

    write_skill(&package, 0, SKILLS_EACH);
    write_manifest(&package, 0, "1.1.0");
    write_listing(&package, plugins, "1.1.0");
    package
}

fn write_listing(package: &Package, plugins: usize, first_version: &str) {
    let entry = |plugin| {
        json!({
            "name": format!("plugin-{plugin}"),
            "source": format!("./plugins/{plugin}"),
            "version": if plugin == 0 { first_version } else { "1.0.0" },
        })
    };
    let entries: Vec<Value> = (0..plugins).map(entry).collect();
    let listing = json!({ "name": "bench", "owner": { "name": "Benchmark" }, "plugins": entries });
    write(package, ".claude-plugin/marketplace.json", &format!("{listing:#}"));
}

fn write_manifest(package: &Package, plugin: usize, version: &str) {
    let manifest = json!({
        "name": format!("plugin-{plugin}"),
        "version": version,
        "description": "Input.",
        "license": "MIT",
    });
    let path = format!("plugins/{plugin}/.claude-plugin/plugin.json");
    write(package, &path, &format!("{manifest:#}"));
}

fn write_skill(package: &Package, plugin: usize, skill: usize) {
    let folder = format!("plugins/{plugin}/skills/skill-{skill}");
    let text = format!("---\nname: skill-{skill}\ndescription: Input.\n---\nDo it.\n");
    write(package, &format!("{folder}/SKILL.md"), &text);
    package.add_text(&format!("{folder}/references"), 3, 6000);
}

fn write(package: &Package, name: &str, text: &str) {
    let path = package.root.join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, text).unwrap();
}
