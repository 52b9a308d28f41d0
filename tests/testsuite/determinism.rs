use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::json;
use sha2::{Digest, Sha256};

use crate::support::*;

fn hex(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The hash of the archive may change in a release of the tool. The content hash may never change.
#[test]
fn the_example_has_its_pinned_hashes() {
    let example = Sandbox::example("git-helpers");
    let package = example.package("pack");
    assert_eq!(
        hex(&example.bytes("target/aipkg/git-helpers.1.4.0.aipkg")),
        include_str!("git-helpers.sha256").trim()
    );
    assert_eq!(package["sha256"], include_str!("git-helpers.sha256").trim());
    assert_eq!(
        package["contentHash"],
        "sha256:c5b1f4752cfa15fa8e4d73b212ee6bb4d0c26652d79cb00ad1e4c7b27069cd2a"
    );
}

#[test]
fn how_and_where_a_tree_was_checked_out_makes_no_difference() {
    let (clean, other) = (Sandbox::example("git-helpers"), Sandbox::example("git-helpers"));
    for (index, name) in other.files(".").iter().enumerate() {
        let text = other.read(name).replace('\n', "\r\n");
        match index % 3 {
            0 if name.ends_with(".md") => other.write(name, utf16(&text)),
            1 if name.ends_with(".md") => other.write(name, format!("\u{FEFF}{text}")),
            _ => other.write(name, text),
        };
        let file = std::fs::File::options().write(true).open(other.path(name)).unwrap();
        file.set_modified(std::time::UNIX_EPOCH).unwrap();
        #[cfg(unix)]
        file.set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700)).unwrap();
    }
    other.write("shared/.DS_Store", "x").write("shared/skills/notes.md~", "x").commit("");
    other.write(".git/info/exclude", "*.md\n").write("../ignore", "*.mdc\n");
    other.git("config --global core.excludesFile ../ignore");
    let environment = [
        ("TZ", "Asia/Tokyo"),
        ("LC_ALL", "tr_TR.UTF-8"),
        ("RAYON_NUM_THREADS", "7"),
        ("SOURCE_DATE_EPOCH", "1"),
    ];
    let package = other
        .command("pack --format json")
        .envs(environment)
        .current_dir(other.path("shared/skills"))
        .run()
        .ok()
        .package();
    assert_eq!(package["sha256"], clean.package("pack")["sha256"]);
}

/// Line endings change the sizes on disk, and so which files are compressed on one thread.
#[test]
fn which_files_are_compressed_together_makes_no_difference() {
    let source = include_str!("../../docs/codes.md");
    let [unix, windows] = ["\n", "\r\n"].map(|line_end| {
        let kit = Sandbox::kit();
        for index in 0..300 {
            let lines: Vec<_> = source.lines().skip(index % 50).take(1 + index * 7 % 250).collect();
            kit.write(&format!("shared/{index}.md"), lines.join(line_end));
        }
        kit.package("pack")["sha256"].clone()
    });
    assert_eq!(unix, windows);
}

#[test]
fn an_aispec_packs_the_same_however_it_was_saved() {
    let kit = Sandbox::kit();
    let (text, expected) = (kit.read("kit.aispec"), kit.package("pack")["sha256"].clone());
    let compact = manifest(json!({})).to_string();
    for saved in [
        format!("\u{FEFF}{text}").into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        utf16(&text),
        compact.into_bytes(),
    ] {
        assert_eq!(kit.write("kit.aispec", saved).package("pack")["sha256"], expected);
    }
}

#[test]
fn headers_are_fixed_and_the_content_hash_follows_its_definition() {
    let kit = Sandbox::kit();
    kit.write("shared/Z.md", "z")
        .write("shared/e\u{301}.md", "e")
        .write("shared/run", "#!/bin/sh\n")
        .write("tools/any/t.bin", "t");
    kit.write("shared/zeros.txt", "0".repeat(100_000))
        .write("shared/large-zeros.bin", vec![0; 5 << 20]);
    kit.write(
        "shared/large.txt",
        (0..700_000).map(|number| format!("{number}\r\n")).collect::<String>(),
    );
    let package = kit.package("pack");
    let mut archive = ::zip::ZipArchive::new(Cursor::new(kit.bytes(ARCHIVE))).unwrap();
    let (mut headers, mut lines) = (Vec::new(), Vec::new());
    for index in 0..archive.len() {
        let (mut entry, mut bytes) = (archive.by_index(index).unwrap(), Vec::new());
        entry.read_to_end(&mut bytes).unwrap();
        assert_eq!(
            (entry.last_modified(), entry.system()),
            (Some(::zip::DateTime::DEFAULT), ::zip::System::Unix)
        );
        assert!(entry.extra_data().unwrap_or_default().is_empty() && !bytes.contains(&b'\r'));
        headers.push(format!(
            "{} {:o} {}",
            entry.name().unwrap(),
            entry.unix_mode().unwrap() & 0o777,
            entry.compression()
        ));
        lines.push(format!("{}:{}", entry.name().unwrap().to_lowercase(), hex(&bytes)));
    }
    let expected = [
        "kit.aispec 644 Stored",
        "shared/Z.md 644 Stored",
        "shared/large-zeros.bin 644 Stored",
        "shared/large.txt 644 Deflated",
        "shared/run 755 Stored",
        "shared/skills/a.md 644 Stored",
        "shared/zeros.txt 644 Stored",
        "shared/é.md 644 Stored",
        "tools/any/t.bin 755 Stored",
    ];
    assert_eq!(headers, expected);
    lines.sort();
    assert_eq!(package["contentHash"], format!("sha256:{}", hex(lines.join("\n").as_bytes())));
    assert_eq!(kit.package(&format!("verify {ARCHIVE}"))["contentHash"], package["contentHash"]);
}

fn trees() -> impl Strategy<Value = BTreeMap<String, Vec<u8>>> {
    let content = prop_oneof![
        prop::collection::vec(any::<u8>(), 0..300),
        (any::<u8>(), 0..50_000_usize).prop_map(|(byte, length)| vec![byte; length])
    ];
    let name = "(shared|apm/zed|apm/claude-code-2|tools/any|images)/([ab]/){0,2}[c-eé語 #%]{0,3}[f-h]\\.(bin|md|json|txt)";
    prop::collection::btree_map(name, content, 0..8)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(1980), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn what_pack_writes_verify_accepts_and_extract_gives_back(tree in trees(), layout in "apm|lib") {
        let kit = Sandbox::kit();
        kit.write("aipkg.toml", format!("layout = \"{layout}\"\nline-endings = \"keep\""));
        for (name, content) in &tree {
            kit.write(name, content);
        }
        let (packed, verified) = (kit.run("pack --format json").ok(), kit.run(&format!("verify {ARCHIVE} --format json")));
        prop_assert_eq!(verified.code, Some(if packed.codes().is_empty() { 0 } else { 2 }));
        prop_assert_eq!(verified.codes(), packed.codes());
        kit.run(&format!("inspect {ARCHIVE} --extract ../out")).ok();
        prop_assert_eq!(kit.files("../out").len(), tree.len() + 2);
        for (name, content) in &tree {
            let name = if layout == "lib" { name.replace("shared/", "lib/shared/").replace("apm/", "lib/") } else { name.clone() };
            prop_assert_eq!(&kit.bytes(&format!("../out/{name}")), content);
        }
    }
}
