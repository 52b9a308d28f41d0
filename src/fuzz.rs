//! Entry points for `fuzz/`, one for each reader of other people's bytes. Each may only return.

use std::io::Write;
use std::path::Path;

use crate::archive::ArchiveFile;
use crate::diagnostic::FileName;
use crate::document::shape::Syntax;
use crate::document::{Node, SourceFile};
use crate::load::examine;
use crate::policy::{self, schema};
use crate::settings::Settings;
use crate::spec::{DraftManifest, PackageId, PackagePath, Version, VersionRange};
use crate::validate::{self, Audience, ContentCheck, JsonOutline};

const PROTOCOL: Version = Version::new(1, 0, 0);

pub fn read(reader: &str, bytes: &[u8]) {
    match reader {
        "versions" => versions(&String::from_utf8_lossy(bytes)),
        "manifest" => manifest(bytes),
        "content" => content(bytes),
        "archive" => archive(bytes),
        "schemas" => schemas(bytes),
        _ => panic!("choose from versions, manifest, content, archive and schemas"),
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

/// Front matter, secrets, hidden text and descriptors.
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
