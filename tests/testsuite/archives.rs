mod later_rules;

use flate2::Compression;
use serde_json::json;

use crate::support::zip::{self, Entry, archive, deflated, package_with, stored};
use crate::support::*;

fn bad_archives() -> Vec<(&'static str, &'static str, Vec<u8>)> {
    let with = |entry: Entry| package_with([entry]);
    let text = || deflated("shared/b.md", "Some words, and some more words.");
    let sound = package_with([]);
    let described = |fields| stored("kit.aispec", manifest(fields).to_string());
    let claiming = |index| Entry {
        size: 250_000_000,
        data: vec![0; 2_500_000],
        ..deflated(&format!("shared/{index}"), "")
    };
    vec![
        ("a parent folder", "PATH_INVALID", with(stored("shared/../../evil", "x"))),
        ("a parent folder, as a folder", "PATH_INVALID", with(stored("../evil/", ""))),
        ("backslashes", "PATH_INVALID", with(stored("shared\\evil", "x"))),
        ("a drive letter", "PATH_INVALID", with(stored("C:/evil", "x"))),
        ("an absolute path", "PATH_INVALID", with(stored("/evil", "x"))),
        ("a NUL", "PATH_INVALID", with(stored("shared/a\0b", "x"))),
        ("a name that is not UTF-8", "PATH_INVALID", with(stored(b"shared/\xE9", "x"))),
        ("a reserved path", "PATH_RESERVED", with(stored("_rels/a", "x"))),
        ("a hidden file", "HIDDEN_FILE", with(stored("shared/.env", "x"))),
        ("a script", "EXECUTABLE_CONTENT", with(stored("shared/a.sh", "x"))),
        (
            "a symlink",
            "SYMLINK_INVALID",
            with(Entry { mode: 0o120777, ..stored("shared/l", "/etc") }),
        ),
        ("another case", "PATH_COLLISION", with(stored("shared/skills/A.md", "x"))),
        ("a file and a folder", "PATH_COLLISION", with(stored("shared/skills/a.md/b", "x"))),
        ("a duplicate", "ARCHIVE_INVALID", with(stored("shared/skills/a.md", "x"))),
        (
            "an overlap",
            "ARCHIVE_INVALID",
            with(Entry { points_at: Some(0), name: b"shared/b".into(), ..zip::manifest() }),
        ),
        ("a second manifest", "ARCHIVE_INVALID", with(stored("other.aispec", "{}"))),
        ("no manifest", "ARCHIVE_INVALID", archive([stored("kit/kit.aispec", "{}")])),
        (
            "a compressed manifest",
            "ARCHIVE_INVALID",
            archive([deflated("kit.aispec", zip::manifest().data)]),
        ),
        (
            "a marked manifest",
            "ARCHIVE_INVALID",
            archive([stored("kit.aispec", [&b"\xEF\xBB\xBF"[..], &zip::manifest().data].concat())]),
        ),
        ("a misnamed manifest", "FIELD_INVALID", archive([described(json!({ "id": "other" }))])),
        ("both layouts", "ARCHIVE_INVALID", with(stored("lib/zed/a.md", "x"))),
        (
            "another local name",
            "ARCHIVE_INVALID",
            with(Entry { local_name: Some(b"shared/c.md".into()), ..text() }),
        ),
        ("too small a size", "ARCHIVE_INVALID", with(Entry { size: 3, ..text() })),
        ("too large a size", "ARCHIVE_INVALID", with(Entry { size: 300, ..text() })),
        (
            "a bomb with a small size",
            "ARCHIVE_INVALID",
            with(Entry { size: 9, ..deflated("shared/b", vec![0; 9_000_000]) }),
        ),
        ("a wrong checksum", "ARCHIVE_INVALID", with(Entry { crc: 1, ..text() })),
        ("encryption", "ARCHIVE_INVALID", with(Entry { flags: 1, ..text() })),
        ("another method", "ARCHIVE_INVALID", with(Entry { method: 12, ..text() })),
        ("a prefix", "ARCHIVE_INVALID", [&b"#!/bin/sh\n"[..], &sound].concat()),
        ("truncation", "ARCHIVE_INVALID", sound[..sound.len() - 30].to_vec()),
        ("nothing", "ARCHIVE_INVALID", Vec::new()),
        ("a bomb", "COMPRESSION_RATIO", with(deflated("shared/b", vec![0; 1_000_000]))),
        (
            "a large manifest",
            "SIZE_LIMIT",
            archive([described(json!({ "repositoryBranch": "a".repeat(1_000_000) }))]),
        ),
        ("a large README", "SIZE_LIMIT", with(stored("README.md", vec![b'a'; 5_000_001]))),
        ("a large icon", "SIZE_LIMIT", with(stored("icon.png", vec![0; 1_000_001]))),
        ("a large file", "SIZE_LIMIT", with(Entry { size: 256_000_001, ..text() })),
        ("a large total", "SIZE_LIMIT", package_with((0..9).map(claiming))),
        (
            "many entries",
            "SIZE_LIMIT",
            package_with((0..100_000).map(|index| stored(format!("shared/{index}"), ""))),
        ),
    ]
}

/// The faults that leave every file readable, so that the archive can still be a baseline.
const COMPARABLE: [&str; 9] = [
    "a reserved path",
    "a hidden file",
    "a script",
    "another case",
    "a file and a folder",
    "a compressed manifest",
    "a marked manifest",
    "a large README",
    "a large icon",
];

#[test]
fn every_command_refuses_a_bad_archive_and_extracts_nothing() {
    let kit = Sandbox::kit();
    kit.run("pack").ok();
    for (fault, code, bytes) in bad_archives() {
        kit.write("bad.aipkg", bytes);
        for args in [
            "verify bad.aipkg",
            "inspect bad.aipkg --extract ../out",
            "push bad.aipkg -s ../out",
            &format!("check bad.aipkg --baseline-file {ARCHIVE}"),
        ] {
            let run = kit.run(&format!("{args} --format json"));
            assert!(
                run.code == Some(1) && run.codes().contains(&code.to_owned()),
                "{fault}, for {args}: {}",
                run.text()
            );
        }
        assert!(!kit.path("../out").exists() && !kit.path("../evil").exists(), "{fault}");
        let as_baseline = kit.run("check --baseline-file bad.aipkg");
        if COMPARABLE.contains(&fault) {
            as_baseline.says("against 1.0.0");
        } else {
            assert_eq!(as_baseline.code, Some(101), "{fault}");
            as_baseline.fails(101, "BASELINE_UNAVAILABLE");
        }
    }
    std::fs::File::create(kit.path("bad.aipkg")).unwrap().set_len(512_000_001).unwrap();
    kit.run("verify bad.aipkg").fails(1, "SIZE_LIMIT");
}

#[test]
fn other_writers_habits_are_accepted() {
    let sandbox = Sandbox::new();
    let skill = || deflated("shared/skills/a.md", "A skill.\n");
    let expected =
        sandbox.write("a.aipkg", package_with([])).package("verify a.aipkg")["contentHash"].clone();
    for entries in [
        vec![skill(), zip::manifest()],
        vec![zip::deflated_at(Compression::none(), "kit.aispec", zip::manifest().data), skill()],
        vec![zip::manifest(), Entry { mode: 0o40755, ..stored("shared/", "") }, skill()],
        vec![zip::manifest(), Entry { flags: zip::HAS_DESCRIPTOR, ..skill() }],
        vec![zip::manifest(), Entry { is_zip64: true, ..skill() }],
        vec![zip::manifest(), Entry { mode: 0, ..skill() }],
    ] {
        assert_eq!(
            sandbox.write("a.aipkg", archive(entries)).package("verify a.aipkg")["contentHash"],
            expected
        );
    }
    sandbox.write(
        "a.aipkg",
        package_with([stored(
            ".signature.p7s",
            b"\x30\x80\x06\x09\x2A\x86\x48\x86\xF7\x0D\x01\x07\x02",
        )]),
    );
    sandbox
        .run("verify a.aipkg")
        .ok()
        .says("signature, which was not checked")
        .says(expected.as_str().unwrap());
}

/// Keeping an entry for each folder of each path would take gigabytes.
#[cfg(target_os = "linux")]
#[test]
fn deep_paths_are_checked_within_a_cap_on_memory() {
    let sandbox = Sandbox::new();
    let deep = |index| stored(format!("shared/{index}/{}x", "a/".repeat(490)), "");
    sandbox.write("a.aipkg", package_with((0..4000).map(deep)));
    let capped = ["-c", "ulimit -v 700000; exec \"$0\" verify a.aipkg", BINARY];
    sandbox.program("sh").args(capped).env("RAYON_NUM_THREADS", "2").run().ok();
}

#[test]
fn a_file_that_no_platform_receives_is_a_warning() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.aipkg", package_with([stored("skills/b.md", "b"), stored("skills/c.md", "c")]));
    assert_eq!(
        sandbox.run("verify a.aipkg --format json").exits(2).codes(),
        ["UNREACHABLE_CONTENT"]
    );
}

#[test]
fn a_long_manifest_at_deflate_level_0_counts_as_stored() {
    let sandbox = Sandbox::new();
    let text = manifest(json!({ "repositoryBranch": "a".repeat(200_000) })).to_string();
    let entries =
        [zip::deflated_at(Compression::none(), "kit.aispec", text), stored("shared/a.md", "a")];
    sandbox.write("a.aipkg", archive(entries)).run("verify a.aipkg").ok();
}

#[test]
fn another_tools_manifest_is_a_baseline_unless_a_compared_field_is_lost() {
    let kit = Sandbox::kit();
    kit.describe(json!({ "version": "1.0.1" })).remove("shared/skills/a.md").write("shared/b", "b");
    let server = json!({ "name": "s", "transport": "stdio", "command": "s" });
    let check_against = |fields| {
        let described = stored("kit.aispec", manifest(fields).to_string());
        kit.write("../old.aipkg", archive([described, stored("shared/skills/a.md", "a")]));
        kit.run("check --baseline-file ../old.aipkg")
    };
    for fields in [
        json!({ "iconPath": "images/icon.png" }),
        json!({ "description": "a".repeat(501), "tags": ["Not A Tag"], "authors": null }),
        json!({ "readme": "MISSING.md" }),
        json!({ "mcpServers": [server, server] }),
    ] {
        check_against(fields).fails(1, "BUMP_TOO_SMALL");
    }
    for fields in [
        json!({ "mcpServers": { "s": server } }),
        json!({ "dependencies": [{ "id": "other", "version": "^1" }] }),
        json!({ "version": "one" }),
    ] {
        check_against(fields).fails(101, "BASELINE_UNAVAILABLE");
    }
}
