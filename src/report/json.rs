//! The report as one JSON document. Programs rely on every field here: add, but never change.

use std::fmt::Write as _;

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::components::{self, ListedComponent};
use super::{BumpResult, CheckResult, Outcome, PackageReport, PushResult, Report, snippet};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::document::Node;
use crate::policy::{self, ChangedFile};
use crate::project::Skipped;
use crate::spec::{
    ContentHash, ContractKind, Digest, Layer, Moniker, Package, PackageId, PackagePath, Version,
};
use crate::text::{hidden, secrets};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct JsonReport<'a> {
    format_version: u32,
    ok: bool,
    packages: Vec<PackagePart<'a>>,
    diagnostics: Vec<DiagnosticPart<'a>>,
    #[serde(flatten)]
    parts: &'a Map<String, Value>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PackagePart<'a> {
    id: &'a PackageId,
    version: &'a Version,
    targets: Vec<Moniker>,
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<String>,
    #[serde(flatten)]
    archive: Option<ArchivePart>,
    #[serde(skip_serializing_if = "Option::is_none")]
    content_hash: Option<ContentHash>,
    files: Vec<FilePart<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    skipped: Option<&'a [Skipped]>,
    #[serde(flatten)]
    inspection: Option<InspectionPart<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    resolved: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    check: Option<CheckPart<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bump: Option<&'a BumpResult>,
    #[serde(skip_serializing_if = "Option::is_none")]
    push: Option<&'a PushResult>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct CheckPart<'a> {
    #[serde(flatten)]
    result: &'a CheckResult,
    changed_files: Vec<ChangedFile<'a>>,
}

#[derive(Serialize)]
struct ArchivePart {
    size: u64,
    sha256: Digest,
}

#[derive(Serialize)]
struct FilePart<'a> {
    path: &'a PackagePath,
    size: u64,
    sha256: Digest,
}

#[derive(Serialize)]
struct InspectionPart<'a> {
    manifest: &'a Node,
    descriptors: Vec<Value>,
    components: Vec<ListedComponent>,
}

#[derive(Serialize)]
struct DiagnosticPart<'a> {
    code: Code,
    severity: Severity,
    message: String,
    file: Option<String>,
    line: Option<usize>,
    column: Option<usize>,
    help: Option<String>,
    details: &'a Map<String, Value>,
}

/// Renders the report. Control characters are escaped, and the API key is redacted.
pub fn document(report: &Report) -> String {
    let document = JsonReport {
        format_version: 1,
        ok: matches!(report.outcome(), Outcome::Done | Outcome::ValidWithWarnings),
        packages: report.packages.iter().map(package).collect(),
        diagnostics: report.diagnostics.iter().map(diagnostic).collect(),
        parts: &report.parts,
    };
    let text = report.console.redact(&serde_json::to_string_pretty(&document).unwrap_or_default());
    // A parser reads these escapes as the same text. They stop a terminal or a GitHub runner from
    // acting on it.
    let mut escaped = String::with_capacity(text.len());
    for letter in text.chars() {
        if letter != '\n' && hidden::is_unprintable(letter) {
            for unit in letter.encode_utf16(&mut [0; 2]) {
                let _ = write!(escaped, "\\u{unit:04x}");
            }
        } else {
            escaped.push(letter);
        }
    }
    escaped.replace("##[", "##\\u005b") + "\n"
}

fn package(report: &PackageReport) -> PackagePart<'_> {
    let package = &*report.package;
    let manifest_first = package.files.iter().filter(|(path, _)| path.is_manifest());
    let files = manifest_first.chain(package.files.iter().filter(|(path, _)| !path.is_manifest()));
    PackagePart {
        id: &package.id,
        version: &package.version,
        targets: package.manifest.named_targets.iter().map(|target| target.value.clone()).collect(),
        path: report.path.as_ref().map(|path| path.display().to_string()),
        archive: report
            .archive
            .as_ref()
            .map(|file| ArchivePart { size: file.size, sha256: file.digest }),
        content_hash: package.unbuilt.is_empty().then(|| package.content_hash()),
        files: files
            .map(|(path, file)| FilePart { path, size: file.size, sha256: file.digest })
            .collect(),
        skipped: report.skipped.as_deref(),
        inspection: report.is_inspected.then(|| InspectionPart {
            manifest: &package.manifest.fields,
            descriptors: descriptors(package),
            components: components::list(
                package,
                &components::inspected_platforms(package, report.platform.as_ref()),
            ),
        }),
        resolved: report.platform.as_ref().map(|platform| resolved(package, platform)),
        check: report.check.as_ref().map(|result| check(result, package)),
        bump: report.bump.as_ref(),
        push: report.push.as_ref(),
    }
}

fn check<'a>(result: &'a CheckResult, package: &'a Package) -> CheckPart<'a> {
    let changed_files = result.before.as_ref().map(|old| policy::changed_files(old, package));
    CheckPart { result, changed_files: changed_files.unwrap_or_default() }
}

fn descriptors(package: &Package) -> Vec<Value> {
    let descriptor = |(path, kind): (_, &ContractKind)| match kind {
        ContractKind::Descriptor { id, protocol, changelog_url } => Some(json!({
            "path": path,
            "id": id,
            "protocolVersion": protocol,
            "changelogUrl": changelog_url,
        })),
        ContractKind::Schema => None,
    };
    package.contracts().filter_map(descriptor).collect()
}

/// The files that one platform receives, and the layer that each comes from.
fn resolved(package: &Package, platform: &Moniker) -> Value {
    let received = package.received_by(platform);
    let files =
        received.iter().flatten().map(|(path, (layer, _))| json!({ "path": path, "from": layer }));
    json!({
        "platform": platform,
        "compatible": received.is_some(),
        "chain": Layer::chain(platform).collect::<Vec<_>>(),
        "files": files.collect::<Vec<_>>(),
    })
}

fn diagnostic(problem: &Diagnostic) -> DiagnosticPart<'_> {
    let excerpt = problem.place.as_ref().and_then(|place| place.excerpt.as_ref());
    DiagnosticPart {
        code: problem.code,
        severity: problem.severity,
        message: secrets::mask(&problem.message),
        file: problem.place.as_ref().map(|place| snippet::file_name(&place.file)),
        line: excerpt.map(|excerpt| excerpt.line),
        column: excerpt.map(|excerpt| excerpt.column),
        help: problem.help.as_deref().map(secrets::mask),
        details: &problem.details,
    }
}
