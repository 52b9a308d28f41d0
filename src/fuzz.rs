//! Entry points for `fuzz/`, one for each reader of other people's bytes. None may panic or hang.

use std::io::Write;
use std::path::Path;

use crate::archive::ArchiveFile;
use crate::diagnostic::FileName;
use crate::document::shape::Syntax;
use crate::document::{Node, SourceFile};
use crate::install::merge::ConfigFile;
use crate::install::stored::{Config, LocalState, Lock, VersionRequest};
use crate::load::examine;
use crate::policy::{self, schema};
use crate::settings::Settings;
use crate::spec::{DraftManifest, PackageId, PackagePath, Version, VersionRange};
use crate::validate::{self, Audience, ContentCheck, JsonOutline};

const PROTOCOL: Version = Version::new(1, 0, 0);

/// Gives `bytes` to the reader with this name.
pub fn read(reader: &str, bytes: &[u8]) {
    match reader {
        "versions" => versions(&String::from_utf8_lossy(bytes)),
        "manifest" => manifest(bytes),
        "content" => content(bytes),
        "archive" => archive(bytes),
        "schemas" => schemas(bytes),
        "config" => config(bytes),
        "lock" => lock(bytes),
        "merge" => merge(bytes),
        _ => panic!(
            "choose from versions, manifest, content, archive, schemas, config, lock and merge"
        ),
    }
}

fn versions(text: &str) {
    if let Ok(version) = text.parse::<Version>() {
        assert_eq!(Version::parse_strict(&version.to_string()).as_ref(), Some(&version));
        assert!(!version.is_prerelease() || version.next_prerelease() > version);
    }
    if let Ok(range) = text.parse::<VersionRange>() {
        assert!(range.to_string().parse::<VersionRange>().is_ok());
    }
    assert!(PackageId::resembling(text).as_str().parse::<PackageId>().is_ok());
}

fn manifest(bytes: &[u8]) {
    let Ok(source) = SourceFile::decode(FileName::Entry(String::new()), bytes) else { return };
    for (syntax, parsed) in
        [(Syntax::Json, Node::from_json(&source)), (Syntax::Toml, Node::from_toml(&source))]
    {
        let (Ok(mut fields), mut problems) = (parsed, Vec::new()) else { continue };
        Settings::read(&fields.split_off(Settings::is_key), &mut problems);
        let manifest = DraftManifest::read(&fields, syntax, &[], &mut problems).manifest;
        validate::outline(&manifest, &Default::default(), Audience::Publisher);
        // What is packed must read back as it was written.
        if problems.is_empty() {
            let packed = manifest.fields.to_pretty_json();
            let source = SourceFile::decode(source.name.clone(), packed.as_bytes()).unwrap();
            let read = DraftManifest::read(
                &Node::from_json(&source).unwrap(),
                Syntax::Json,
                &[],
                &mut problems,
            );
            assert!(problems.is_empty() && read.manifest.fields.to_pretty_json() == packed);
        }
    }
}

/// Reads front matter, secrets, hidden text and descriptors.
fn content(bytes: &[u8]) {
    for name in ["shared/skills/s/SKILL.md", "shared/mcp/schema/a.json"] {
        let path: PackagePath = name.parse().unwrap();
        let mut check = ContentCheck::new(&path, bytes, false);
        check.contract(JsonOutline::of(bytes), bytes, true, &PROTOCOL);
        check.feed(bytes, true);
    }
}

fn archive(bytes: &[u8]) {
    let mut file = crate::files::anonymous().unwrap();
    file.write_all(bytes).unwrap();
    let name = Path::new("fuzzed");
    if let Ok(package) =
        examine::archive(ArchiveFile::new(file, name).unwrap(), name, &PROTOCOL).without_lints()
    {
        assert!(policy::compare(&package, &package, &Default::default()).is_empty());
    }
}

fn schemas(bytes: &[u8]) {
    if let Ok((old, new)) = serde_json::from_slice(bytes) {
        schema::compare(&old, &new, schema::Role::Standalone, "it");
    }
}

/// Reads `aipkg.config.json`. A file that is accepted must also take every edit.
fn config(bytes: &[u8]) {
    let source = SourceFile::decode(FileName::Entry(String::new()), bytes);
    let Ok(mut config) = source.and_then(Config::parse) else { return };
    config.requirements().unwrap();
    let id: PackageId = "fuzzed".parse().unwrap();
    if config.set_package(&id, &VersionRequest::Exact(PROTOCOL), Some("./a.aipkg")).is_ok() {
        assert!(config.package(&id).is_some());
        config.remove_package(&id).unwrap();
        assert!(config.package(&id).is_none());
    }
}

/// Reads `aipkg.lock.json` and a machine's own record. No path that is accepted may escape.
fn lock(bytes: &[u8]) {
    let Ok(source) = SourceFile::decode(FileName::Entry(String::new()), bytes) else { return };
    drop(LocalState::parse(&source));
    let Ok(lock) = Lock::parse(&source) else { return };
    for path in lock.packages.iter().flat_map(|package| package.footprint().files.into_keys()) {
        assert!(path.as_str().split('/').all(|part| !matches!(part, "" | ".." | ".git")));
    }
    let written = SourceFile::decode(source.name.clone(), lock.to_text().as_bytes()).unwrap();
    assert!(Lock::parse(&written).is_ok_and(|read| read == lock));
}

/// Adds an entry to a client's configuration file and removes it, which must give the file back.
fn merge(bytes: &[u8]) {
    let Ok(text) = str::from_utf8(bytes) else { return };
    let key = ["servers", "fuzzed"].map(str::to_owned);
    let table = serde_json::json!({ "command": "a" });
    for (extension, value) in [("json", table.clone()), ("toml", table), ("md", "text".into())] {
        let name = FileName::Entry(String::new());
        let Ok(mut file) = ConfigFile::parse(name, extension, Some(text.to_owned()), "{}") else {
            continue;
        };
        if matches!(file.get(&key), Ok(None)) && file.set(&key, &value).is_ok() {
            assert_eq!(file.get(&key).unwrap(), Some(value));
            file.remove(&key).unwrap();
            assert_eq!(file.text(), Some(text));
        }
    }
}
