//! What the manifest must keep to beyond its schema.

use std::collections::{BTreeMap, HashSet};

use super::safety;
use crate::diagnostic::{Code, Diagnostic};
use crate::document::Node;
use crate::document::shape::Syntax;
use crate::spec::{Capability, HookEvent, Manifest, PackagePath, ServerKind};
use crate::text::keyword::Keyword;
use crate::text::words;

pub fn check(manifest: &Manifest, files: &BTreeMap<PackagePath, u64>) -> Vec<Diagnostic> {
    let fields = &manifest.fields;
    let mut problems = Vec::new();
    for kind in ServerKind::ALL {
        problems.extend(repeats(manifest.servers(*kind), "name", "server"));
    }
    problems.extend(repeats(fields.items_of("dependencies"), "id", "dependency"));
    problems.extend(
        manifest.servers(ServerKind::Mcp).iter().filter_map(|server| way_in(manifest, server)),
    );
    problems.extend(manifest.hooks().iter().filter_map(needless_matcher));
    problems.extend(undeclared_capabilities(manifest));
    problems.extend(self_dependency(fields));
    problems.extend(missing_files(manifest, files));
    problems.extend(license(manifest, files));
    problems.extend(safety::check_values(fields));
    problems
}

fn invalid(node: &Node, message: String, help: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::FieldInvalid, message).at(&node.span).help(help)
}

pub(super) fn repeats<'a>(
    items: &'a [Node],
    key: &'a str,
    noun: &'a str,
) -> impl Iterator<Item = Diagnostic> {
    let mut seen = HashSet::new();
    let repeated = items.iter().filter_map(move |item| {
        let (node, name) = (item.get(key)?, item.text_of(key)?);
        let message = format!("the {noun} `{name}` is declared twice");
        (!seen.insert(name)).then(|| invalid(node, message, "remove or rename one of them"))
    });
    repeated.take(20)
}

fn way_in(manifest: &Manifest, server: &Node) -> Option<Diagnostic> {
    let transport = server.text_of("transport")?;
    let (key, example) = match transport {
        "stdio" => ("command", r#""my-server""#),
        _ => ("url", r#""https://example.com/mcp""#),
    };
    let is_given = server
        .get(key)
        .is_some_and(|value| value.text().is_none_or(|text| !text.trim().is_empty()));
    (!is_given).then(|| {
        Diagnostic::new(
            Code::FieldMissing,
            format!("a server with the transport `{transport}` needs a `{key}`"),
        )
        .at(&server.span)
        .help(format!("add `{}`", manifest.syntax.line(key, example)))
    })
}

fn needless_matcher(hook: &Node) -> Option<Diagnostic> {
    let event = hook.get("event")?.keyword::<HookEvent>().filter(|event| !event.takes_matcher())?;
    let help = "remove it: only `PreToolUse` and `PostToolUse` take one";
    Some(invalid(hook.get("matcher")?, format!("a `{event}` hook cannot have a matcher"), help))
}

fn undeclared_capabilities(manifest: &Manifest) -> impl Iterator<Item = Diagnostic> {
    let needs = [("hooks", Capability::Hook), ("lspServers", Capability::LspServer)];
    needs.into_iter().filter_map(|(list, capability)| {
        let declared = manifest.fields.get("capabilities")?;
        let message =
            format!("`{}` needs the capability `{capability}`", manifest.syntax.spell(list));
        (!manifest.fields.items_of(list).is_empty()
            && !manifest.capabilities().contains(&capability))
        .then(|| invalid(declared, message, format!("add \"{capability}\" to this list")))
    })
}

fn self_dependency(fields: &Node) -> Option<Diagnostic> {
    let own = fields.text_of("id")?;
    let mut ids = fields.items_of("dependencies").iter().filter_map(|item| item.get("id"));
    let id = ids.find(|id| id.text() == Some(own))?;
    Some(invalid(id, format!("`{own}` depends on itself"), "remove this dependency"))
}

fn missing_files(manifest: &Manifest, files: &BTreeMap<PackagePath, u64>) -> Vec<Diagnostic> {
    let named = ["readme", "licenseFile", "iconFile"]
        .into_iter()
        .filter_map(|key| manifest.fields.get(key));
    let named = named.chain(manifest.hooks().iter().filter_map(|hook| hook.get("path")));
    let missing = named
        .filter_map(|node| Some((node, node.text().filter(|name| !files.contains_key(*name))?)));
    let problem = |(node, name): (&Node, &str)| {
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
        Diagnostic::new(Code::FileMissing, message).at(&node.span).help(help)
    };
    missing.take(50).map(problem).collect()
}

fn license(manifest: &Manifest, files: &BTreeMap<PackagePath, u64>) -> Option<Diagnostic> {
    let fields = &manifest.fields;
    if fields.get("licenseFile").is_some() || files.contains_key(PackagePath::LICENSE) {
        return None;
    }
    if let Some(node) = fields.get("licenseExpression") {
        let text = node.text()?;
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
        return Some(Diagnostic::new(Code::LicenseMissing, message).at(&node.span).help(help));
    }
    let line = match manifest.syntax {
        Syntax::Json => r#""licenseExpression": "MIT""#,
        Syntax::Toml => r#"license = "MIT""#,
    };
    Some(
        Diagnostic::new(Code::LicenseMissing, "the package has no licence, so nobody may use it")
            .at(&fields.span)
            .help(format!("add a line such as `{line}`, or a `LICENSE` file")),
    )
}
