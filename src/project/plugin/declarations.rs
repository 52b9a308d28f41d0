//! Gathers a plugin's servers or hooks, from files and from its manifest, into one file.

use super::select::Selection;
use crate::clients::format::{DeclarationRule, Precedence};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::{Key, Located, Node, Value};
use crate::files;
use crate::project::tree::{DiskFile, TreeFile};
use crate::spec::component::{Declaration, HookEvent};
use crate::text::keyword::Keyword;

/// Adds the servers or hooks that the client would load by this rule.
///
/// A single file is stored as it is, even if it does not parse, since that is a change to report.
pub fn add(selection: &mut Selection<'_, '_>, rule: &DeclarationRule) -> Result<()> {
    let declared: Vec<_> = selection.variant.declared(rule.keys).collect();
    let mut names = Vec::new();
    if declared.is_empty() || rule.precedence == Precedence::Adds {
        let default = rule.defaults.iter().find(|name| selection.folder.has(name));
        names.extend(default.map(|name| (*name).to_owned()));
    }
    let mut inline = Vec::new();
    for value in declared.into_iter().flat_map(Node::one_or_many) {
        if value.is_table() {
            inline.push(value.clone());
        } else if is_bundle(value) && rule.declaration == Declaration::Mcp {
            // A path outside the repository is an error here too.
            value
                .parsed()
                .filter(|it: &Located<String>| !it.contains("://"))
                .map(|it| selection.folder.resolve(&it))
                .transpose()?;
            let message = "this server is a bundle or a URL, so only its own client gets it, and it is not checked";
            let problem = Diagnostic::new(Code::DeclarationIgnored, message).at(&value.span);
            selection
                .problems
                .push(problem.help("declare the server in JSON, with a `command` or a `url`"));
        } else if let Some(name) = selection.locate(value)? {
            if selection.folder.file(&name)?.is_none() {
                selection.ignore(value, "it is not a JSON file", "declare what it holds in JSON");
            } else if !names.contains(&name) {
                names.push(name);
            }
        }
    }
    let mut sources: Vec<DiskFile> = Vec::new();
    for name in names {
        sources.extend(selection.folder.file(&name)?);
        selection.consumed.insert(name);
    }
    let parse =
        |file: &DiskFile| files::read_source(&file.path).and_then(|it| Node::from_json(&it));
    if rule.declaration == Declaration::Hooks {
        sources.retain(|file| {
            let bare = parse(file).ok().filter(|it| {
                it.get("hooks").is_none()
                    && it.entries().iter().any(|(key, _)| HookEvent::from_name(key).is_some())
            });
            if let Some(document) = &bare {
                selection.ignore(
                    document,
                    "a file of hooks has its events under the key `hooks`",
                    r#"write it like {"hooks": {"Stop": […]}}"#,
                );
            }
            bare.is_none()
        });
    }
    let stored = rule.declaration.path();
    if let Some(first) = sources.first().filter(|_| rule.declaration != Declaration::Hooks)
        && selection.folder.has(stored)
        && !selection.consumed.contains(stored)
    {
        let message = format!(
            "the servers are stored as `{stored}`, so the plugin's own `{stored}` is left out"
        );
        let problem = Diagnostic::new(Code::DeclarationIgnored, message).at(first.path.as_path());
        selection.problems.push(problem.help(format!("rename `{stored}`")));
    }
    let skipped = if rule.declaration == Declaration::Hooks {
        selection.variant.format.skipped_events
    } else {
        &[]
    };
    let skips_any = |document: Node| {
        entries(&document, rule.declaration).iter().any(|(key, _)| skipped.contains(&key.as_str()))
    };
    if let ([file], []) = (&sources[..], &inline[..])
        && (skipped.is_empty() || !parse(file).is_ok_and(skips_any))
    {
        selection.declare(rule.declaration, TreeFile::Disk(file.clone()));
        return Ok(());
    }
    let mut documents = Vec::new();
    for file in &sources {
        match parse(file) {
            Ok(document) => documents.push(document),
            Err(problem) => selection.problems.push(problem.recode(Code::JsonInvalid)),
        }
    }
    documents.extend(inline);
    if let Some(merged) = merge(&documents, rule.declaration, skipped) {
        selection.declare(rule.declaration, TreeFile::of_json(&merged));
    }
    Ok(())
}

/// Whether a value of `mcpServers` names a packed server, and not a JSON file of the plugin.
pub fn is_bundle(value: &Node) -> bool {
    value
        .text()
        .is_some_and(|it| it.contains("://") || it.ends_with(".mcpb") || it.ends_with(".dxt"))
}

fn key_of(declaration: Declaration) -> &'static str {
    match declaration {
        Declaration::Hooks => "hooks",
        Declaration::Lsp => "lspServers",
        _ => "mcpServers",
    }
}

/// The servers or events of a document, which may or may not be under their key.
fn entries(document: &Node, declaration: Declaration) -> &[(Key, Node)] {
    document.get(key_of(declaration)).unwrap_or(document).entries()
}

/// Joins the handlers of each event. Of two servers with one name, the later wins.
fn merge(documents: &[Node], declaration: Declaration, skipped: &[&str]) -> Option<Node> {
    let first = documents.first()?;
    let mut merged = first.with_table([]);
    let all = documents.iter().flat_map(|document| entries(document, declaration));
    for (key, value) in all.filter(|(key, _)| !skipped.contains(&key.as_str())) {
        match merged.get_mut(key).map(|known| &mut known.value) {
            Some(Value::List(handlers)) => handlers.extend(value.items().iter().cloned()),
            _ => merged.set(key, value.clone()),
        }
    }
    (!merged.entries().is_empty()).then(|| first.with_table([(key_of(declaration), merged)]))
}
