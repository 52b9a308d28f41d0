//! Helpers that build packages in memory, for the tests of every rule.

mod components;
mod declarations;
mod manifests;
mod platforms;
mod properties;
mod verdicts;

use std::collections::BTreeSet;

use proptest::prelude::ProptestConfig;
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
            FileInfo {
                size: bytes.len() as u64,
                digest: Digest::of(bytes),
                contract: contract.flatten(),
                summary,
            },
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
    let file = |word: &str| {
        let (path, content) = word.split_once('=').unwrap_or((word, "1"));
        let text = match path.strip_suffix("/SKILL.md").and_then(|it| it.rsplit('/').next()) {
            Some(name) => format!("---\nname: {name}\ndescription: Does {name}.\n---\n{content}"),
            None => content.to_owned(),
        };
        (path.to_owned(), text)
    };
    let files: Vec<_> = files.into_iter().map(file).collect();
    package_of(
        &json!({ "targets": targets }),
        files.iter().map(|(path, text)| (&path[..], &text[..])),
    )
}

/// Each change's code and subject, with `!` after one that runs code and `+` after one that widens
/// access.
fn summary(old: &Package, new: &Package) -> String {
    words::join(
        compare(old, new, &Overrides::new()).iter().map(|change| {
            let mark = match change.risk {
                Some(Risk::RunsCode) => "!",
                Some(Risk::WidensAccess) => "+",
                None => "",
            };
            format!("{} {}{mark}", change.code, change.subject)
        }),
        ", ",
    )
}

fn required(old: &Package, new: &Package) -> Level {
    Verdict::new(&old.version, &new.version, compare(old, new, &Overrides::new())).required
}

/// Collects the rows of a table that are wrong, so that one run shows them all.
#[derive(Default)]
struct Table(Vec<String>);

impl Table {
    /// Expects the [`summary`] of the changes.
    #[track_caller]
    fn row(&mut self, old: &Package, new: &Package, expected: &str) {
        self.expect(&summary(old, new), expected);
    }

    /// Expects the message of the first change.
    #[track_caller]
    fn says(&mut self, old: &Package, new: &Package, expected: &str) {
        let changes = compare(old, new, &Overrides::new());
        self.expect(&changes.first().map(Change::to_string).unwrap_or_default(), expected);
    }

    #[track_caller]
    fn expect(&mut self, found: &str, expected: &str) {
        if found != expected {
            let line = std::panic::Location::caller().line();
            self.0.push(format!("line {line}\n  expected: {expected}\n  found:    {found}"));
        }
    }
}

impl Drop for Table {
    fn drop(&mut self) {
        assert!(std::thread::panicking() || self.0.is_empty(), "\n{}", self.0.join("\n"));
    }
}
