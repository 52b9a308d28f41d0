//! The components that each platform loads, as `inspect` shows them.

use std::collections::BTreeMap;

use serde::Serialize;

use super::listing;
use crate::clients;
use crate::diagnostic::FileName;
use crate::document::Span;
use crate::spec::component::{ComponentKind, Components, Endpoint, Handler, Hook, Program};
use crate::spec::{Moniker, Package};
use crate::text::keyword::Keyword;
use crate::text::{secrets, words};

/// How much of a command or URL a row of the table shows.
const MOST_CHARS: usize = 72;

/// The kinds of component, in the order in which they are listed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum ListedKind {
    File(ComponentKind),
    McpServer,
    LspServer,
    Hook,
}

/// What is shown of one component.
#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
struct ComponentEntry {
    kind: ListedKind,
    /// The name that the client shows. For a hook it is the event.
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    matcher: Option<String>,
    /// The file that it is, or is declared in. `None` if it is in the manifest.
    file: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    command: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    url: Option<String>,
}

/// A component, and the platforms that load it from that file under that name.
#[derive(Serialize)]
pub struct ListedComponent {
    #[serde(flatten)]
    component: ComponentEntry,
    platforms: Vec<Moniker>,
}

/// Lists what these platforms load, sorted by kind and name.
pub fn list(package: &Package, platforms: &[Moniker]) -> Vec<ListedComponent> {
    let mut merged = BTreeMap::<_, Vec<_>>::new();
    for platform in platforms {
        for component in entries(package, clients::components(package, platform)) {
            let loaded_by = merged.entry(component).or_default();
            if loaded_by.last() != Some(platform) {
                loaded_by.push(platform.clone());
            }
        }
    }
    let listed = |(component, platforms)| ListedComponent { component, platforms };
    merged.into_iter().map(listed).collect()
}

/// The same list as a table, after an empty line. It has no lines if there are no components.
pub fn table(package: &Package, platforms: &[Moniker]) -> Vec<String> {
    let rows = list(package, platforms).into_iter().map(|listed| {
        let ComponentEntry { kind, name, matcher, file, command, url } = listed.component;
        let target = command.or(url).map(|it| words::abridge(&it, MOST_CHARS).replace('\n', " "));
        [
            kind.as_str().to_owned(),
            words::join([name].into_iter().chain(matcher), " "),
            name_platforms(&listed.platforms, platforms),
            target.or(file).unwrap_or_default(),
        ]
    });
    listing::section(listing::table(
        ["Component", "Name", "Platforms", "File, command or URL"],
        rows,
    ))
}

/// Names some of `all` in few words.
fn name_platforms(some: &[Moniker], all: &[Moniker]) -> String {
    let others: Vec<_> = all.iter().filter(|platform| !some.contains(platform)).collect();
    if others.is_empty() && all.len() > 1 {
        "all".to_owned()
    } else if !others.is_empty() && others.len() + 1 < some.len() {
        format!("all but {}", words::join(others, ", "))
    } else {
        words::join(some, ", ")
    }
}

/// Says what `inspect --extract` does not do, and which command does.
///
/// `platform` is `None` if every file of the package was extracted.
pub fn not_installed(package: &Package, platform: Option<&Moniker>) -> String {
    let Some(platform) = platform else {
        return "these are the files as they are packed, and no client loads them from there; \
                to use the package, run `cargo aipkg install`"
            .to_owned();
    };
    let components = clients::components(package, platform);
    let needed = package.manifest.dependencies.iter().filter(|it| it.targets().cover(platform));
    let tools = package.files.keys().filter(|path| path.is_tool()).count() + package.unbuilt.len();
    let counts = [
        (components.mcp_servers.len() + components.lsp_servers.len(), "server"),
        (components.hooks.len(), "hook"),
        (tools, "tool file"),
        (needed.filter(|it| !it.is_optional).count(), "required package"),
    ];
    let missing = counts.into_iter().filter(|(count, _)| *count > 0);
    let missing = missing.map(|(count, noun)| words::count(count, noun));
    let left_out = match words::join(missing, ", ") {
        list if list.is_empty() => list,
        list => format!(", and leaves out {list}"),
    };
    format!(
        "this only copies files: it translates nothing for the client{left_out}; \
         to use the package, run `cargo aipkg install --platform {platform}` with its id or file"
    )
}

fn entries(package: &Package, components: Components) -> impl Iterator<Item = ComponentEntry> {
    let Components { files, mcp_servers, lsp_servers, hooks, .. } = components;
    let declared = move |kind, name: &str, span: &Span| {
        ComponentEntry::new(kind, name.to_owned(), declaring_file(package, span))
    };
    let files = files.into_iter().map(|file| {
        ComponentEntry::new(
            ListedKind::File(file.kind),
            file.name,
            Some(file.path.restored().to_owned()),
        )
    });
    let mcp = mcp_servers.into_iter().map(move |server| {
        let component = declared(ListedKind::McpServer, &server.name, &server.name.span);
        match &server.endpoint {
            Endpoint::Local(program) => component.with_program(program),
            Endpoint::Remote { url, .. } => {
                ComponentEntry { url: Some(secrets::mask(url)), ..component }
            }
        }
    });
    let lsp = lsp_servers.into_iter().map(move |server| {
        declared(ListedKind::LspServer, &server.name, &server.name.span)
            .with_program(&server.program)
    });
    let hooks = hooks.into_iter().map(move |hook| {
        declared(ListedKind::Hook, &hook.event, &hook.event.span).with_hook(&hook)
    });
    files.chain(mcp).chain(lsp).chain(hooks)
}

/// The packed JSON file in which a server or hook is written. `None` for the manifest.
fn declaring_file(package: &Package, span: &Span) -> Option<String> {
    let FileName::Entry(name) = &span.source.name else { return None };
    let (path, _) = package.files.get_key_value(name.as_str())?;
    (!path.is_manifest()).then(|| name.clone())
}

impl ComponentEntry {
    fn new(kind: ListedKind, name: String, file: Option<String>) -> Self {
        Self { kind, name, matcher: None, file, command: None, url: None }
    }

    fn with_program(self, program: &Program) -> Self {
        let command = words::join([&program.command].into_iter().chain(&program.args), " ");
        Self { command: Some(secrets::mask(&command)), ..self }
    }

    fn with_hook(self, hook: &Hook) -> Self {
        let matcher = hook.matcher.as_ref().map(|matcher| matcher.as_str().to_owned());
        let (file, command) = match &hook.handler {
            Handler::Script(path) | Handler::PromptFile(path) => {
                (Some(path.restored().to_owned()), None)
            }
            Handler::Command(command) => (self.file, Some(secrets::mask(command))),
            Handler::Other(_) => (self.file, None),
        };
        Self { matcher, file, command, ..self }
    }
}

impl ListedKind {
    fn as_str(self) -> &'static str {
        match self {
            Self::File(kind) => kind.as_str(),
            Self::McpServer => "mcp-server",
            Self::LspServer => "lsp-server",
            Self::Hook => "hook",
        }
    }
}

impl Serialize for ListedKind {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.as_str())
    }
}

/// The platforms that `inspect` shows: the one that was asked for, or else all that are supported.
pub fn inspected_platforms(package: &Package, asked_for: Option<&Moniker>) -> Vec<Moniker> {
    let targets = package.manifest.targets();
    let platforms = asked_for.map_or_else(|| package.platforms(), |it| [it.clone()].into());
    platforms.into_iter().filter(|platform| targets.cover(platform)).collect()
}
