use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

use super::*;
use crate::diagnostic::FileName;
use crate::document::shape::Syntax;
use crate::document::{Node, SourceFile};
use crate::spec::{Digest, DraftManifest, FileInfo, PackagePath, SCHEMA_URL, Version};
use crate::text::words;
use crate::validate::{ContentCheck, JsonOutline};

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1980),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub fn package_of<'a>(
    fields: &Value,
    files: impl IntoIterator<Item = (&'a str, &'a str)>,
) -> Package {
    let mut manifest = json!({
        "schema": SCHEMA_URL,
        "id": "kit",
        "version": "1.0.0",
        "description": "A kit.",
        "authors": ["A"],
        "capabilities": ["skill"],
    });
    manifest.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    let source =
        SourceFile::decode(FileName::Entry("kit.aispec".into()), manifest.to_string().as_bytes())
            .unwrap();
    let mut problems = Vec::new();
    let draft =
        DraftManifest::read(&Node::from_json(&source).unwrap(), Syntax::Json, &[], &mut problems);
    assert!(problems.is_empty(), "{problems:?}");
    let file = |(name, text): (&str, &str)| {
        let (path, bytes): (PackagePath, _) = (name.parse().unwrap(), text.as_bytes());
        let contract = name.ends_with(".json").then(|| {
            ContentCheck::new(&path, bytes, false).contract(
                JsonOutline::of(bytes),
                bytes,
                true,
                &Version::new(1, 0, 0),
            )
        });
        let summary = crate::spec::component::FileSummary::of(&path, bytes);
        (
            path,
            FileInfo { size: 0, digest: Digest::of(bytes), contract: contract.flatten(), summary },
        )
    };
    let files = files.into_iter().map(file).collect();
    Package {
        id: draft.id.unwrap().value,
        version: draft.version.unwrap(),
        manifest: draft.manifest,
        files,
        unbuilt: BTreeSet::new(),
    }
}

/// Words with a `/` are files, as `path` or `path=content`. The others are targets.
fn package(description: &str) -> Package {
    let (files, targets): (Vec<_>, Vec<_>) =
        description.split_whitespace().partition(|word| word.contains('/'));
    package_of(
        &json!({ "targets": targets }),
        files.into_iter().map(|file| file.split_once('=').unwrap_or((file, ""))),
    )
}

fn summary(old: &Package, new: &Package) -> String {
    words::join(
        compare(old, new, &Overrides::new())
            .iter()
            .map(|change| format!("{} {}", change.code, change.subject)),
        ", ",
    )
}

fn required(old: &Package, new: &Package) -> Level {
    Verdict::new(&old.version, &new.version, compare(old, new, &Overrides::new())).required
}

#[test]
fn platforms_and_assets() {
    use Level::{Major, Minor, Patch};
    for (old, new, level, changes) in [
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
        (
            "apm/claude-code/a apm/claude-code-2/a",
            "apm/claude-code/a",
            Patch,
            "CONTENT_CHANGED apm/claude-code-2/a",
        ),
        ("claude-code", "claude", Minor, "PLATFORM_ADDED claude"),
        ("claude", "claude-code", Major, "PLATFORM_REMOVED claude"),
        ("", "cursor", Major, "PLATFORM_REMOVED ai"),
        ("", "ai", Level::None, ""),
        ("cursor zed", "zed cursor", Level::None, ""),
        (
            "shared/a apm/cursor/x.md",
            "shared/a shared/x.md",
            Patch,
            "CONTENT_CHANGED apm/cursor/x.md",
        ),
        (
            "apm/cursor/rules/x.md",
            "shared/rules/x.md",
            Minor,
            "ASSET_ADDED rules/x.md, CONTENT_CHANGED apm/cursor/rules/x.md",
        ),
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
            "ASSET_REMOVED commands/c.md, CONTENT_CHANGED apm/zed/commands/c.md",
        ),
        (
            "zed cursor apm/cursor/rules/a apm/cursor/rules/b",
            "zed",
            Major,
            "PLATFORM_REMOVED cursor",
        ),
        ("zed", "zed cursor apm/cursor/rules/a", Minor, "PLATFORM_ADDED cursor"),
        ("zed apm/cursor/rules/a", "zed", Patch, "CONTENT_CHANGED apm/cursor/rules/a"),
        (
            "copilot-cli apm/copilot-cli/rules/a",
            "copilot-cli apm/copilot/rules/a",
            Minor,
            "PLATFORM_ADDED copilot, CONTENT_CHANGED apm/copilot-cli/rules/a",
        ),
        ("shared/a apm/future/rules/a", "shared/a", Major, "PLATFORM_REMOVED future"),
        (
            "tools/any/a tools/win-x64/b.exe",
            "tools/any/a tools/osx-x64/b",
            Major,
            "TOOL_REMOVED tools/win-x64/b.exe, TOOL_ADDED tools/osx-x64/b",
        ),
        ("shared/a apm/zed/b", "lib/shared/a lib/zed/b", Major, "LAYOUT_CHANGED lib"),
    ] {
        let (before, now) = (package(old), package(new));
        assert_eq!(
            (required(&before, &now), summary(&before, &now).as_str()),
            (level, changes),
            "from `{old}` to `{new}`"
        );
    }
}

#[test]
fn manifests() {
    let server = |targets: &[&str]| {
        json!({
            "mcpServers": [{ "name": "s", "transport": "stdio", "command": "s", "targets": targets }],
        })
    };
    let hook = |matcher: &str| {
        json!({
            "capabilities": ["hook"],
            "hooks": [{ "event": "PreToolUse", "matcher": matcher, "path": "shared/a" }],
        })
    };
    let model = |needs: Value| json!({ "modelCompatibility": needs });
    let depends = |range: &str| json!({ "dependencies": [{ "id": "other", "version": range }] });
    for (old, new, changes) in [
        (
            json!({}),
            json!({ "capabilities": ["agent"] }),
            "CAPABILITY_REMOVED skill, CAPABILITY_ADDED agent",
        ),
        (
            json!({ "capabilities": ["config"] }),
            json!({}),
            "CAPABILITY_ADDED skill, METADATA_CHANGED capabilities",
        ),
        (json!({}), server(&[]), "SERVER_ADDED s"),
        (server(&[]), server(&["cursor"]), "SERVER_REMOVED s"),
        (server(&["claude-code"]), server(&["claude"]), "SERVER_ADDED s"),
        (server(&["zed", "cursor"]), server(&["cursor", "zed"]), ""),
        (
            json!({ "capabilities": ["lsp-server"], "lspServers": [{ "name": "l", "command": "l" }] }),
            json!({ "capabilities": ["lsp-server"] }),
            "SERVER_REMOVED l",
        ),
        (hook("Bash"), hook("Edit"), "HOOK_REMOVED PreToolUse Bash, HOOK_ADDED PreToolUse Edit"),
        (
            json!({}),
            json!({ "permissions": ["env:write", "env:read"] }),
            "SENSITIVE_PERMISSION_ADDED env:write, PERMISSION_ADDED env:read",
        ),
        (json!({ "permissions": ["process:exec"] }), json!({}), "METADATA_CHANGED permissions"),
        (json!({}), depends("1.0.0"), "DEPENDENCY_ADDED other"),
        (depends("1.0.0"), depends("2.0.0"), "METADATA_CHANGED dependencies"),
        (
            json!({}),
            model(json!({ "requiresVision": true })),
            "MODEL_REQUIREMENT_RAISED requiresVision",
        ),
        (
            json!({}),
            model(json!({ "requiresToolUse": true })),
            "MODEL_REQUIREMENT_RAISED requiresToolUse",
        ),
        (
            model(json!({ "minimumContextWindow": 8 })),
            model(json!({ "minimumContextWindow": 9 })),
            "MODEL_REQUIREMENT_RAISED minimumContextWindow",
        ),
        (
            model(json!({ "minimumContextWindow": 9 })),
            model(json!({ "minimumContextWindow": 8 })),
            "METADATA_CHANGED modelCompatibility",
        ),
        (
            json!({ "tags": ["a", "b"] }),
            json!({
                "tags": ["b", "a"],
                "version": "1.0.1",
                "repositoryCommit": "c",
                "repositoryBranch": "b",
            }),
            "",
        ),
        (json!({}), json!({ "description": "Another." }), "METADATA_CHANGED description"),
    ] {
        assert_eq!(
            summary(&package_of(&old, [("shared/a", "")]), &package_of(&new, [("shared/a", "")])),
            changes,
            "from {old} to {new}"
        );
    }
}

#[test]
fn a_change_says_who_is_affected() {
    for (old, new, message) in [
        ("shared/a shared/skills/s.md", "shared/a", "the skill `s` is gone from every platform"),
        (
            "claude zed shared/a shared/rules/r",
            "claude zed shared/a",
            "`rules/r` is gone from claude, zed",
        ),
        (
            "claude apm/claude-code/a shared/rules/r",
            "claude apm/claude-code/a apm/claude-code/rules/r",
            "`rules/r` is gone from claude-desktop, other claude platforms",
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
    assert_eq!(summary(&unbuilt("srv"), &unbuilt("other")), "TOOL_REMOVED srv, TOOL_ADDED other");
}

fn verdict(baseline: &str, version: &str, level: Level) -> Verdict {
    let change = Change {
        code: ChangeCode::ContentChanged,
        level,
        subject: String::new(),
        message: String::new(),
    };
    Verdict::new(&baseline.parse().unwrap(), &version.parse().unwrap(), vec![change])
}

#[test]
fn verdicts() {
    use Level::{Major, Minor, Patch};
    for (baseline, version, level, passes, suggested) in [
        ("1.4.0", "1.5.0", Major, false, "2.0.0"),
        ("1.4.0", "1.4.1", Minor, false, "1.5.0"),
        ("1.4.7", "1.5.0", Minor, true, "1.5.0"),
        ("1.4.0", "3.0.0", Patch, true, "1.4.1"),
        ("0.3.1", "0.4.0", Major, true, "0.4.0"),
        ("0.3.1", "0.3.2", Major, false, "0.4.0"),
        ("0.3.1", "0.3.2", Minor, true, "0.3.2"),
        ("0.0.3", "0.0.4", Major, true, "0.0.4"),
        ("1.4.0", "2.0.0-rc.1", Major, true, "2.0.0-rc.1"),
        ("1.4.0", "1.5.0-rc.1", Major, false, "2.0.0"),
        ("2.0.0-rc.1", "2.0.0-rc.2", Major, true, "2.0.0-rc.2"),
        ("2.0.0-rc.1", "2.0.0", Major, true, "2.0.0-rc.2"),
        ("2.0.0-rc.1", "2.0.0-rc.1", Patch, false, "2.0.0-rc.2"),
        ("1.0.0-rc.1", "1.1.0", Major, false, "2.0.0"),
        ("1.4.0+a", "1.4.0+b", Patch, false, "1.4.1"),
        ("1.4.0", "1.4.0", Level::None, true, "1.4.0"),
        ("1.4.0", "1.3.9", Level::None, false, "1.4.0"),
        ("1.4.0", "1.4.0-rc.1", Patch, false, "1.4.1"),
    ] {
        let verdict = verdict(baseline, version, level);
        assert_eq!(
            (verdict.passes(RequireBump::Patch), verdict.suggested.to_string().as_str()),
            (passes, suggested),
            "{baseline} to {version}"
        );
    }
}

#[test]
fn require_bump_applies_only_while_the_version_is_unchanged() {
    assert!(verdict("1.4.0", "1.4.0", Level::Patch).passes(RequireBump::Minor));
    assert!(!verdict("1.4.0", "1.4.0", Level::Minor).passes(RequireBump::Minor));
    assert!(verdict("1.4.0", "1.4.0", Level::Minor).passes(RequireBump::Major));
    assert!(verdict("1.4.0", "1.4.0", Level::Major).passes(RequireBump::Never));
    assert!(!verdict("1.4.0", "1.4.1", Level::Minor).passes(RequireBump::Never));
    assert!(!verdict("1.4.0", "1.3.0", Level::None).passes(RequireBump::Never));
}

#[test]
fn baselines() {
    for (version, releases, expected) in [
        ("1.4.1", "1.3.0 2.0.0 1.4.0", Some("1.4.0")),
        ("1.4.0", "1.3.0 1.4.0 2.0.0", Some("1.4.0")),
        ("2.0.0", "1.4.0 2.0.0-rc.1", Some("1.4.0")),
        ("1.0.0", "1.0.0-rc.1 1.0.0-rc.2 3.0.0", Some("1.0.0-rc.2")),
        ("0.9.0", "1.0.0 2.0.0", Some("2.0.0")),
        ("1.0.0", "", None),
    ] {
        let releases: Vec<Version> =
            releases.split_whitespace().map(|release| release.parse().unwrap()).collect();
        assert_eq!(
            choose_baseline(&version.parse().unwrap(), releases.iter())
                .map(Version::to_string)
                .as_deref(),
            expected
        );
    }
}

/// Every platform of the model with its chain, written out and not computed.
const CHAINS: [&str; 9] = [
    "claude-code-2 claude-code claude ai",
    "claude-code-3 claude-code claude ai",
    "claude-code claude ai",
    "claude-desktop claude ai",
    "copilot-cli copilot ai",
    "copilot-vscode copilot ai",
    "cursor ai",
    "zed ai",
    "unheard-of ai",
];
const NAMED: [&str; 7] =
    ["ai", "claude", "claude-code", "claude-code-2", "copilot", "copilot-cli", "cursor"];
const PATHS: [(&str, &str); 5] = [
    ("skills/s.md", "s"),
    ("skills/s/SKILL.md", "s"),
    ("commands/c.md", "c"),
    ("rules/r.mdc", "r"),
    ("docs/d.md", ""),
];

#[derive(Clone, Debug)]
struct Model {
    targets: BTreeSet<&'static str>,
    /// From a layer and an index into `PATHS`, to the content.
    files: BTreeMap<(&'static str, usize), u8>,
}

impl Model {
    fn package(&self) -> Package {
        let file = |((layer, path), content): (&(&str, usize), _)| {
            format!(
                "{}{layer}/{}={content}",
                if *layer == "shared" { "" } else { "apm/" },
                PATHS[*path].0
            )
        };
        package(&format!(
            "{} {}",
            words::join(&self.targets, " "),
            words::join(self.files.iter().map(file), " ")
        ))
    }

    /// The assets that a client has after installing, if it installs at all.
    fn install(&self, chain: &str) -> Option<BTreeSet<&'static str>> {
        let chain: Vec<_> = chain.split(' ').collect();
        let received =
            self.files.keys().filter(|(layer, _)| *layer == "shared" || chain.contains(layer));
        (self.targets.is_empty() || chain.iter().any(|moniker| self.targets.contains(moniker)))
            .then(|| {
                received.map(|(_, path)| PATHS[*path].1).filter(|asset| !asset.is_empty()).collect()
            })
    }
}

fn models() -> impl Strategy<Value = Model> {
    let layer = prop::sample::select([&NAMED[..], &["shared"; 2]].concat());
    let files = prop::collection::btree_map((layer, 0..PATHS.len()), 0..2_u8, 0..7);
    (prop::collection::btree_set(prop::sample::select(&NAMED[..]), 0..3), files)
        .prop_map(|(targets, files)| Model { targets, files })
}

/// Unrelated packages nearly always differ by a major change, so the second is an edit of the
/// first.
fn edits() -> impl Strategy<Value = (Model, Model)> {
    (models(), models(), any::<bool>(), 0..8_usize, 0..3_usize).prop_map(
        |(old, other, retargets, dropped, added)| {
            let kept = old
                .files
                .iter()
                .enumerate()
                .filter(|(index, _)| *index != dropped)
                .map(|(_, file)| file);
            let files = kept
                .chain(other.files.iter().take(added))
                .map(|(key, content)| (*key, *content))
                .collect();
            let new = Model {
                targets: if retargets { other.targets } else { old.targets.clone() },
                files,
            };
            (old, new)
        },
    )
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn a_package_does_not_differ_from_itself(model in models()) {
        prop_assert_eq!(summary(&model.package(), &model.package()), "");
    }

    #[test]
    fn no_loss_is_rated_below_major_and_no_difference_is_missed((old, new) in edits()) {
        let level = required(&old.package(), &new.package());
        for chain in CHAINS {
            let is_loss = old.install(chain).is_some_and(|had| new.install(chain).is_none_or(|has| !has.is_superset(&had)));
            prop_assert!(!is_loss || level == Level::Major, "{} loses something, but the level is {}", chain, level);
            prop_assert!(old.install(chain) == new.install(chain) || level >= Level::Minor, "{} differs", chain);
        }
        prop_assert!(old.files == new.files || level >= Level::Patch);
    }

    #[test]
    fn the_suggested_version_passes(
        baseline in "[0-2]\\.[0-2]\\.[0-2](-rc\\.[12]|-beta)?",
        version in "[0-2]\\.[0-2]\\.[0-2](-rc\\.[12]|-beta)?",
        level in prop::sample::select(&[Level::None, Level::Patch, Level::Minor, Level::Major][..]),
    ) {
        let suggested = verdict(&baseline, &version, level).suggested.to_string();
        prop_assert!(verdict(&baseline, &suggested, level).passes(RequireBump::Patch));
    }
}
