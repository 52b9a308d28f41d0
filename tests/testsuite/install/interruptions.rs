//! A run that is stopped, and two runs at once. Only a debug build can be stopped at a given step.

use super::fixtures::*;
use crate::support::*;

const UPGRADE: &str = "install kit@2.0.0";

/// A project whose upgrade creates, replaces and removes files and folders.
fn before_upgrade() -> Sandbox {
    let old = full_release("kit", "1.0.0").file("shared/skills/gone/SKILL.md", &skill("gone"));
    let new = full_release("kit", "2.0.0").file("shared/skills/new/SKILL.md", &skill("new"));
    let project = Sandbox::with_registry([old, new]);
    project.write(".mcp.json", "{ \"mine\": 1 }").install("kit@1.0.0").ok();
    project
}

/// Interrupts the upgrade at each step in turn. `settle` runs after each interruption.
fn interrupt_at_each_step(variable: &str, settle: impl Fn(&Sandbox)) {
    let project = before_upgrade();
    let old = project.tree();
    project.run(UPGRADE).ok();
    let new = project.tree();
    project.run("install kit@1.0.0").ok();
    let mut outcomes = String::new();
    for step in 0.. {
        assert_eq!(project.tree(), old);
        if project.command(UPGRADE).env(variable, step.to_string()).run().code == Some(0) {
            break;
        }
        assert!(project.read(".mcp.json").contains("mine"));
        settle(&project);
        if project.tree() == new {
            outcomes.push('n');
            project.run("install kit@1.0.0").ok();
        } else {
            outcomes.push('o');
        }
    }
    assert!(outcomes.len() > 20 && outcomes.trim_start_matches('o') == "n", "{outcomes}");
}

#[test]
fn after_a_kill_at_any_step_the_next_run_finds_the_old_project_or_the_new() {
    interrupt_at_each_step("AIPKG_TEST_KILL_AT_STEP", |project| {
        _ = project.run("list").ok().says("Recovered")
    });
}

#[cfg(unix)]
#[test]
fn a_signal_at_any_step_leaves_nothing_to_recover() {
    interrupt_at_each_step("AIPKG_TEST_SIGNAL_AT_STEP", |_| {});
}

#[test]
fn recovery_keeps_an_edit_that_was_made_after_the_kill() {
    let project = before_upgrade();
    for step in 0.. {
        project.command(UPGRADE).env("AIPKG_TEST_KILL_AT_STEP", step.to_string()).run().exits(137);
        if project.read(".mcp.json").contains("2.0.0") {
            break;
        }
    }
    project.edit(".mcp.json", "mine", "edited").run("list").ok();
    assert!(project.read(".mcp.json").contains("edited"));
}

#[test]
fn runs_at_the_same_time_take_turns() {
    let ids = ["aa", "bb", "cc", "dd"];
    let project = Sandbox::with_registry(ids.map(|id| full_release(id, "1.0.0")));
    std::thread::scope(|scope| {
        ids.map(|id| scope.spawn(|| project.install(id).ok())).map(|it| it.join().unwrap())
    });
    assert_eq!(project.locked(), "aa 1.0.0, bb 1.0.0, cc 1.0.0, dd 1.0.0");
    project.run("restore --locked").ok().says("Unchanged 4 packages");
}
