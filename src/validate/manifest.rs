//! Whether a manifest agrees with the package's files, names a licence and holds no secret.

use std::collections::BTreeMap;

use percent_encoding::{AsciiSet, utf8_percent_encode};

use super::lints::tolerated_in_archives;
use super::safety;
use crate::diagnostic::{Code, Diagnostic};
use crate::document::shape::Syntax;
use crate::document::{Located, Node};
use crate::spec::{Manifest, PackagePath};
use crate::text::words;

/// The most problems of one kind that are reported.
const MOST_PROBLEMS: usize = 50;

pub fn check(manifest: &Manifest, files: &BTreeMap<PackagePath, u64>) -> Vec<Diagnostic> {
    let mut problems = missing_files(manifest, files);
    problems.extend(license(manifest, files));
    problems.extend(manifest.urls().filter_map(non_ascii_url).take(MOST_PROBLEMS));
    problems.extend(safety::check_values(&manifest.fields));
    problems
}

fn missing_files(manifest: &Manifest, files: &BTreeMap<PackagePath, u64>) -> Vec<Diagnostic> {
    let missing = manifest.named_files().filter(|name| !files.contains_key(name.as_str()));
    let problem = |written: &Located<String>| {
        let name = written.as_str();
        let paths = files.keys().map(PackagePath::as_str);
        let help = match paths
            .clone()
            .find(|path| path.ends_with(name))
            .or_else(|| words::nearest(name, paths))
        {
            Some(path) => format!("did you mean `{path}`? `pack --list` shows what is packed"),
            None => "name a packed file by its whole path; `pack --list` shows them".to_owned(),
        };
        let message = format!("`{}` is not in the package", words::abridge(name, 200));
        Diagnostic::new(Code::FileMissing, message).at(&written.span).help(help)
    };
    missing.take(MOST_PROBLEMS).map(problem).collect()
}

/// Reports a URL with non-ASCII characters. The schema asks for a URI, which has none.
fn non_ascii_url(node: &Node) -> Option<Diagnostic> {
    let url = node.text().filter(|url| !url.is_ascii())?;
    let authority = url.split(['/', '?', '#']).nth(2).unwrap_or_default();
    let help = if authority.is_ascii() {
        format!("percent-encode them: `{}`", utf8_percent_encode(url, &AsciiSet::EMPTY))
    } else {
        "write the host in its ASCII form, which starts with `xn--`, and percent-encode the rest"
            .to_owned()
    };
    let message = format!("the URL `{}` has non-ASCII characters", words::abridge(url, 80));
    let problem = Diagnostic::new(Code::FieldInvalid, message).at(&node.span).help(help);
    Some(tolerated_in_archives(problem))
}

fn license(manifest: &Manifest, files: &BTreeMap<PackagePath, u64>) -> Option<Diagnostic> {
    if manifest.license_file.is_some() || files.contains_key(PackagePath::LICENSE) {
        return None;
    }
    if let Some(text) = &manifest.license_expression {
        let mode = spdx::ParseMode {
            allow_deprecated: true,
            allow_postfix_plus_on_gpl: true,
            ..spdx::ParseMode::STRICT
        };
        spdx::Expression::parse_mode(text, mode).err()?;
        let message = format!(
            "`{}` is not an SPDX expression, so it names no licence",
            words::abridge(text, 80)
        );
        let help = "write one such as `MIT OR Apache-2.0`, or add a `LICENSE` file";
        return Some(Diagnostic::new(Code::LicenseMissing, message).at(&text.span).help(help));
    }
    let line = match manifest.syntax {
        Syntax::Json => r#""licenseExpression": "MIT""#,
        Syntax::Toml => r#"license = "MIT""#,
    };
    Some(
        Diagnostic::new(Code::LicenseMissing, "the package has no licence, so nobody may use it")
            .at(&manifest.fields.span)
            .help(format!("add a line such as `{line}`, or a `LICENSE` file")),
    )
}
