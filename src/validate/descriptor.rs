//! Skill Descriptors: their fields, and whether consumers speak their protocol.

use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::shape::Shape::{self, Flag, List, Map, OneOf, OpenRecord, OrTable, Parsed};
use crate::document::shape::{
    Conformer, Field, MANY, SOME_TEXT, Syntax, TEXT, optional, repeats, required,
};
use crate::document::{Node, SourceFile};
use crate::spec::{ContractKind, PackagePath, Version};
use crate::text::words;

const UPGRADE_URL: &str = "https://skill-sharing.org/upgrade-guide";

const DESCRIPTOR: Shape = OpenRecord(&[
    required("protocol", OpenRecord(PROTOCOL), r#"{"version": "1.0.0"}"#),
    required("id", SOME_TEXT, r#""acme/weather""#),
    required("name", SOME_TEXT, r#""Weather""#),
    required("version", Parsed(semantic_version), r#""1.0.0""#),
    required("capability_type", OneOf(&["plugin", "api", "knowledge", "task"]), r#""api""#),
    required("description", TEXT, r#""What this skill does.""#),
    required("provider", TEXT_OR_TABLE, r#"{"name": "Your Name"}"#),
    required("endpoint", TEXT_OR_TABLE, r#"{"url": "https://example.com/run"}"#),
    required("inputs", List(&OpenRecord(INPUT), 0, MANY), "[]"),
    required("output", OpenRecord(OUTPUT), r#"{"content_type": "application/json"}"#),
    required("auth", OpenRecord(AUTH), r#"{"type": "none"}"#),
    required("access", OneOf(&["public", "restricted", "private"]), r#""public""#),
]);

const TEXT_OR_TABLE: Shape = OrTable(&SOME_TEXT, &OpenRecord(&[]));
const SCHEMA: Shape = OrTable(&Flag, &Map(&Shape::Anything));

const PROTOCOL: &[Field] =
    &[required("version", Parsed(semantic_version), r#""1.0.0""#), optional("changelog_url", TEXT)];

const INPUT: &[Field] = &[
    required("name", SOME_TEXT, r#""city""#),
    required("type", SOME_TEXT, r#""string""#),
    required("description", TEXT, r#""What this input means.""#),
    required("required", Flag, "false"),
    optional("schema", SCHEMA),
];

const OUTPUT: &[Field] =
    &[required("content_type", SOME_TEXT, r#""application/json""#), optional("schema", SCHEMA)];

const AUTH: &[Field] =
    &[required("type", OneOf(&["api_key", "oauth2", "custom", "none"]), r#""none""#)];

fn semantic_version(text: &str) -> Result<String> {
    Version::parse_strict(text).map(|_| text.to_owned()).ok_or_else(|| {
        Diagnostic::new(
            Code::DescriptorInvalid,
            format!("`{}` is not a valid version", words::abridge(text, 60)),
        )
        .help("write MAJOR.MINOR.PATCH, as in `1.0.0`")
    })
}

/// Validates a descriptor for consumers that speak protocol `consumer`, and returns its identity.
pub fn check(
    path: &PackagePath,
    bytes: &[u8],
    consumer: &Version,
) -> (ContractKind, Vec<Diagnostic>) {
    let mut problems = Vec::new();
    let parsed = SourceFile::decode(path.into(), bytes).and_then(|source| Node::from_json(&source));
    let parsed = parsed.map_err(|problem| problems.push(problem)).ok();
    let fields = parsed.map(|node| {
        Conformer::new(Syntax::Json, &mut problems).conform("descriptor", &node, &DESCRIPTOR)
    });
    problems.extend(
        fields.iter().flat_map(|fields| repeats(fields.items_of("inputs"), "name", "input")),
    );
    let mut problems: Vec<_> =
        problems.into_iter().map(|problem| problem.recode(Code::DescriptorInvalid)).collect();

    let field = |keys: &[&str]| fields.as_ref()?.dig(keys);
    problems.extend(
        field(&["protocol", "version"]).and_then(|version| incompatibility(version, consumer)),
    );
    let text = |keys: &[&str]| field(keys)?.text().map(str::to_owned);
    let kind = ContractKind::Descriptor {
        id: text(&["id"]),
        protocol: text(&["protocol", "version"]),
        changelog_url: text(&["protocol", "changelog_url"]),
    };
    (kind, problems)
}

/// Reports a protocol version whose major number is not the consumer's.
fn incompatibility(declared: &Node, consumer: &Version) -> Option<Diagnostic> {
    let version = declared.parsed::<Version>()?.value;
    let (theirs, ours) = (version.numbers().0, consumer.numbers().0);
    (theirs != ours).then(|| {
        let message = format!(
            "protocol version {version} is not \
             compatible with consumer version {ours}.x"
        );
        Diagnostic::new(Code::VersionIncompatible, message)
            .at(&declared.span)
            .help(format!(
                "follow protocol {ours}.x, \
                 or set `protocol-version = \"{theirs}.0.0\"` if your consumers speak that"
            ))
            .detail("descriptor_version", version.to_string())
            .detail("consumer_supported_range", format!("{ours}.x.x"))
            .detail("upgrade_url", UPGRADE_URL)
    })
}
