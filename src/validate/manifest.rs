//! Whether a manifest agrees with the package's files, names a licence and holds no secret.

use std::collections::BTreeMap;

use super::safety;
use crate::diagnostic::{Code, Diagnostic};
use crate::document::Located;
use crate::document::shape::Syntax;
use crate::spec::{Manifest, PackagePath};
use crate::text::words;

pub fn check(manifest: &Manifest, files: &BTreeMap<PackagePath, u64>) -> Vec<Diagnostic> {
    let mut problems = missing_files(manifest, files);
    problems.extend(license(manifest, files));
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
    missing.take(50).map(problem).collect()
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
