//! Platforms, layers and tools.

use super::Level::{Major, Minor, Patch};
use super::*;

/// Each row has two descriptions for [`package`], the level and the [`summary`].
fn check(rows: &[(&str, &str, Level, &str)]) {
    let mut table = Table::default();
    for (old, new, level, changes) in rows {
        let (before, now) = (package(old), package(new));
        let found = format!("{old}: {} {}", required(&before, &now), summary(&before, &now));
        table.expect(&found, &format!("{old}: {level} {changes}"));
    }
}

#[test]
fn targets_folders_and_assets() {
    check(&[
        ("claude-code", "claude-code cursor", Minor, "PLATFORM_ADDED cursor"),
        ("claude-code cursor", "claude-code", Major, "PLATFORM_REMOVED cursor"),
        (
            "claude-code cursor",
            "claude-code zed",
            Major,
            "PLATFORM_REMOVED cursor, PLATFORM_ADDED zed",
        ),
        (
            "apm/claude-code/a",
            "apm/claude-code/a apm/claude-code-2/a=2",
            Minor,
            "PLATFORM_ADDED claude-code-2",
        ),
        (
            "apm/claude-code/a apm/claude-code-2/a=2",
            "apm/claude-code/a",
            Major,
            "PLATFORM_REMOVED claude-code-2",
        ),
        ("apm/claude-code/a apm/claude-code-2/a", "apm/claude-code/a", Level::None, ""),
        ("claude-code", "claude", Minor, "PLATFORM_ADDED claude"),
        ("claude", "claude-code", Major, "PLATFORM_REMOVED claude"),
        ("", "cursor", Major, "PLATFORM_REMOVED ai"),
        ("", "ai", Level::None, ""),
        ("cursor zed", "zed cursor", Level::None, ""),
        ("shared/a apm/cursor/x.md", "shared/a shared/x.md", Patch, "CONTENT_CHANGED shared/x.md"),
        ("apm/cursor/rules/x.md", "shared/rules/x.md", Minor, "ASSET_ADDED rules/x.md"),
        (
            "shared/skills/s/SKILL.md shared/skills/s/references/a.md",
            "shared/skills/s/SKILL.md",
            Patch,
            "CONTENT_CHANGED shared/skills/s/references/a.md",
        ),
        (
            "shared/skills/s.md",
            "shared/skills/s/SKILL.md",
            Patch,
            "CONTENT_CHANGED shared/skills/s.md",
        ),
        (
            "shared/a shared/skills/s/SKILL.md shared/skills/s/b.md",
            "shared/a",
            Major,
            "ASSET_REMOVED skills/s",
        ),
        (
            "apm/zed/a shared/commands/c.md",
            "apm/zed/a apm/zed/commands/c.md",
            Major,
            "ASSET_REMOVED commands/c.md",
        ),
        (
            "zed cursor apm/cursor/rules/a apm/cursor/rules/b",
            "zed",
            Major,
            "PLATFORM_REMOVED cursor",
        ),
        ("zed", "zed cursor apm/cursor/rules/a", Minor, "PLATFORM_ADDED cursor"),
        ("zed apm/cursor/rules/a", "zed", Patch, "CONTENT_CHANGED apm/cursor/rules/a"),
        ("copilot-cli apm/copilot-cli/rules/a", "copilot-cli apm/copilot/rules/a", Level::None, ""),
    ]);
}

#[test]
fn moves_between_layers_and_tools() {
    check(&[
        (
            "zed apm/zed/plugin.json={} apm/zed/a",
            "zed shared/a",
            Patch,
            "CONTENT_CHANGED apm/zed/plugin.json",
        ),
        ("zed apm/zed/a apm/zed/skills/s.md", "zed shared/a", Major, "ASSET_REMOVED skills/s"),
        ("shared/b apm/zed/a", "shared/b shared/a=2", Patch, "CONTENT_CHANGED apm/zed/a"),
        ("zed shared/a shared/b", "zed apm/zed/a shared/b", Level::None, ""),
        ("zed shared/a=2 apm/zed/a", "zed shared/a=3 apm/zed/a", Patch, "CONTENT_CHANGED shared/a"),
        (
            "zed apm/zed/p shared/a.py shared/commands/c.md",
            "zed cursor apm/zed/p apm/cursor/p shared/a.py apm/zed/commands/c.md",
            Minor,
            "PLATFORM_ADDED cursor",
        ),
        ("shared/a", "shared/a apm/zed/run.py", Minor, "PLATFORM_ADDED zed!"),
        (
            "shared/commands/c.md",
            "shared/commands/c.md apm/zed/commands/c.md=",
            Major,
            "ASSET_REMOVED commands/c.md, PLATFORM_ADDED zed",
        ),
        (
            "zed apm/zed/skills/s.md",
            "zed shared/skills/s/SKILL.md",
            Patch,
            "CONTENT_CHANGED apm/zed/skills/s.md",
        ),
        (
            "tools/any/a tools/any/lib/b.py",
            "tools/any/a",
            Patch,
            "CONTENT_CHANGED tools/any/lib/b.py",
        ),
        ("tools/any/a", "tools/any/a=2", Patch, "CONTENT_CHANGED tools/any/a!"),
        ("shared/a apm/future/rules/a", "shared/a", Major, "PLATFORM_REMOVED future"),
        (
            "tools/any/a tools/win-x64/b.exe",
            "tools/any/a tools/osx-x64/b",
            Major,
            "TOOL_REMOVED tools/win-x64/b.exe, TOOL_ADDED tools/osx-x64/b!",
        ),
        ("shared/a apm/zed/b", "lib/shared/a lib/zed/b", Major, "LAYOUT_CHANGED lib"),
    ]);
}

#[test]
fn a_change_says_who_is_affected() {
    for (old, new, message) in [
        ("shared/a shared/skills/s.md", "shared/a", "the skill `s` is gone from every platform"),
        (
            "claude zed shared/a shared/rules/r.md",
            "claude zed shared/a",
            "the rule `r` is gone from claude, zed",
        ),
        (
            "claude apm/claude-code/a shared/rules/r.md",
            "claude apm/claude-code/a apm/claude-code/rules/r.md",
            "the rule `r` is gone from claude-desktop, other claude platforms",
        ),
        ("claude", "claude-code", "claude is no longer supported, except for claude-code"),
        (
            "shared/a apm/zed/a=2 apm/zed/b",
            "shared/a",
            "zed no longer has a folder, and loses b, and gets another version of a",
        ),
    ] {
        assert_eq!(compare(&package(old), &package(new), &Overrides::new())[0].message, message);
    }
}

#[test]
fn tools_that_were_not_compiled_are_compared_by_name() {
    let unbuilt = |name: &str| Package { unbuilt: [name.to_owned()].into(), ..package("shared/a") };
    assert_eq!(summary(&unbuilt("srv"), &package("shared/a tools/win-x64/srv.exe")), "");
    assert_eq!(summary(&unbuilt("srv"), &unbuilt("other")), "TOOL_REMOVED srv, TOOL_ADDED other!");
}

#[test]
fn an_upgrade_lists_only_what_its_platforms_get() {
    let old = package("claude zed cursor shared/skills/a.md apm/cursor/rules/r.md apm/cursor/x");
    let new = package("claude cursor shared/skills/b.md apm/cursor/x=2");
    let changes = compare_for(&old, &new, &[Moniker::known("claude-code")]);
    assert_eq!(
        changes.iter().map(Change::to_string).collect::<Vec<_>>(),
        ["the skill `a` is gone from claude-code", "the skill `b` is new on claude-code"]
    );
}

#[test]
fn every_changed_file_is_listed_unless_it_only_changed_its_layer() {
    let old = package("zed shared/edited shared/moved shared/skills/s/SKILL.md shared/skills/s/a");
    let new = package("zed shared/edited=2 apm/zed/moved shared/new");
    let files = changed_files(&old, &new);
    assert_eq!(
        words::join(files.iter().map(|file| format!("{} {}", file.status, file.path)), ", "),
        "modified shared/edited, added shared/new, removed shared/skills/s/SKILL.md, \
         removed shared/skills/s/a"
    );
}
