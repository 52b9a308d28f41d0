//! Seeded properties, checked against simple models of a package.

use std::collections::BTreeMap;

use proptest::prelude::*;

use super::*;

/// Every platform of the model with its chain, written out and not computed.
const CHAINS: [&str; 9] = [
    "claude-code-2 claude-code claude ai",
    "claude-code-3 claude-code claude ai",
    "claude-code claude ai",
    "claude-desktop claude ai",
    "copilot-cli copilot ai",
    "copilot-vscode copilot ai",
    "cursor ai",
    "zed ai",
    "unheard-of ai",
];
const NAMED: [&str; 7] =
    ["ai", "claude", "claude-code", "claude-code-2", "copilot", "copilot-cli", "cursor"];
const PATHS: [(&str, &str); 5] = [
    ("skills/s.md", "s"),
    ("skills/s/SKILL.md", "s"),
    ("commands/c.md", "c"),
    ("rules/r.mdc", "r"),
    ("docs/d.md", ""),
];

#[derive(Clone, Debug)]
struct Model {
    targets: BTreeSet<&'static str>,
    /// From a layer and an index into `PATHS`, to the content.
    files: BTreeMap<(&'static str, usize), u8>,
}

impl Model {
    fn package(&self) -> Package {
        let file = |((layer, path), content): (&(&str, usize), _)| {
            format!(
                "{}{layer}/{}={content}",
                if *layer == "shared" { "" } else { "apm/" },
                PATHS[*path].0
            )
        };
        package(&format!(
            "{} {}",
            words::join(&self.targets, " "),
            words::join(self.files.iter().map(file), " ")
        ))
    }

    /// The content of each path that a client receives, if it installs at all.
    fn bytes(&self, chain: &'static str) -> Option<BTreeMap<usize, u8>> {
        self.install(chain)?;
        let layers = ["shared"].into_iter().chain(chain.rsplit(' '));
        let files = layers.flat_map(|layer| self.files.range((layer, 0)..(layer, PATHS.len())));
        Some(files.map(|((_, path), content)| (*path, *content)).collect())
    }

    /// Each path with its content, whatever its layer.
    fn contents(&self) -> BTreeSet<(usize, u8)> {
        self.files.iter().map(|((_, path), content)| (*path, *content)).collect()
    }

    /// The assets that a client has after installing, if it installs at all.
    fn install(&self, chain: &str) -> Option<BTreeSet<&'static str>> {
        let chain: Vec<_> = chain.split(' ').collect();
        let received =
            self.files.keys().filter(|(layer, _)| *layer == "shared" || chain.contains(layer));
        (self.targets.is_empty() || chain.iter().any(|moniker| self.targets.contains(moniker)))
            .then(|| {
                received.map(|(_, path)| PATHS[*path].1).filter(|asset| !asset.is_empty()).collect()
            })
    }
}

fn models() -> impl Strategy<Value = Model> {
    let layer = prop::sample::select([&NAMED[..], &["shared"; 2]].concat());
    let files = prop::collection::btree_map((layer, 0..PATHS.len()), 0..2_u8, 0..7);
    (prop::collection::btree_set(prop::sample::select(&NAMED[..]), 0..3), files)
        .prop_map(|(targets, files)| Model { targets, files })
}

/// Unrelated packages nearly always differ by a major change, so the second is an edit of the
/// first.
fn edits() -> impl Strategy<Value = (Model, Model)> {
    (models(), models(), any::<bool>(), 0..8_usize, 0..3_usize).prop_map(
        |(old, other, retargets, dropped, added)| {
            let kept = old
                .files
                .iter()
                .enumerate()
                .filter(|(index, _)| *index != dropped)
                .map(|(_, file)| file);
            let files = kept
                .chain(other.files.iter().take(added))
                .map(|(key, content)| (*key, *content))
                .collect();
            let new = Model {
                targets: if retargets { other.targets } else { old.targets.clone() },
                files,
            };
            (old, new)
        },
    )
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_package_does_not_differ_from_itself(model in models()) {
        prop_assert_eq!(summary(&model.package(), &model.package()), "");
    }

    #[test]
    fn no_loss_is_rated_below_major_and_no_difference_is_missed((old, new) in edits()) {
        let level = required(&old.package(), &new.package());
        for chain in CHAINS {
            let is_loss = old.install(chain).is_some_and(|had| new.install(chain).is_none_or(|has| !has.is_superset(&had)));
            prop_assert!(!is_loss || level == Level::Major, "{} loses something, but the level is {}", chain, level);
            prop_assert!(old.install(chain) == new.install(chain) || level >= Level::Minor, "{} differs", chain);
        }
        // A file may change its layer unreported. Any other difference is at least a patch.
        let is_same_for_all = CHAINS.iter().all(|chain| old.bytes(chain) == new.bytes(chain));
        prop_assert!(old.contents() == new.contents() && is_same_for_all || level >= Level::Patch);
    }
}

/// The platforms of a [`Plugin`].
const TARGETS: [&str; 4] = ["claude-code", "cursor", "gemini-cli", "zed"];

/// A package in which every component has a name of its own.
#[derive(Clone, Debug)]
struct Plugin(Vec<Part>);

#[derive(Clone, Debug)]
struct Part {
    kind: PartKind,
    /// Its number, from which its name is made.
    number: usize,
    /// Its platform. `None` means all of them.
    target: Option<&'static str>,
    /// For a server or a hook: it is in the manifest, and not in a JSON file. For a file that is
    /// for all platforms: it is in `shared/`, and not in the folder of each.
    is_central: bool,
}

#[derive(Clone, Copy, Debug)]
enum PartKind {
    File(&'static str),
    Mcp,
    Lsp,
    Hook,
}

impl Plugin {
    fn package(&self) -> Package {
        let mut fields = json!({
            "targets": TARGETS,
            "capabilities": ["hook", "lsp-server", "mcp-server"],
            "mcpServers": [], "lspServers": [], "hooks": [],
        });
        let mut files = BTreeMap::<String, String>::new();
        let mut hooks = BTreeMap::<_, Vec<_>>::new();
        for Part { kind, number, target, is_central } in &self.0 {
            let name = format!("n{number}");
            let platforms = target.as_ref().map_or(&TARGETS[..], std::slice::from_ref);
            let mut layers: Vec<_> = platforms.iter().map(|it| format!("apm/{it}")).collect();
            let mut declare = |field: &str, mut item: Value| {
                item["targets"] = platforms.into();
                fields[field].as_array_mut().unwrap().push(item);
            };
            let mut write = |layers: &[String], inside: &str, text: String| {
                files.extend(layers.iter().map(|it| (format!("{it}/{inside}"), text.clone())));
            };
            match (kind, is_central) {
                (PartKind::File(path), _) => {
                    if *is_central && target.is_none() {
                        layers = vec!["shared".to_owned()];
                    }
                    let text = format!("---\nname: {name}\ndescription: Does {name}.\n---\nGo.");
                    write(&layers, &path.replace('*', &name), text);
                }
                (PartKind::Mcp, true) => {
                    declare(
                        "mcpServers",
                        json!({ "name": name, "transport": "stdio", "command": "run" }),
                    );
                }
                (PartKind::Mcp, false) => {
                    let servers = json!({ "mcpServers": { &name: { "command": "run" } } });
                    write(&layers, &format!("mcp/{name}.json"), servers.to_string());
                }
                (PartKind::Lsp, true) => {
                    declare(
                        "lspServers",
                        json!({ "name": name, "command": "run", "languages": ["c"] }),
                    );
                }
                (PartKind::Lsp, false) => {
                    let server = json!({ "command": "run", "extensionToLanguage": { ".c": "c" } });
                    write(
                        &layers,
                        &format!("lsp/{name}.json"),
                        json!({ &name: server }).to_string(),
                    );
                }
                (PartKind::Hook, _) => {
                    let (glob, regex) = [("Edit", "^Edit$"), ("mcp__*", "mcp__.*")][number % 2];
                    let script = format!("hooks/{name}.py");
                    write(&["shared".to_owned()], &script, "pass".to_owned());
                    if *is_central {
                        let path = format!("shared/{script}");
                        declare(
                            "hooks",
                            json!({ "event": "PreToolUse", "matcher": glob, "path": path }),
                        );
                        continue;
                    }
                    let command = format!("python3 \"${{CLAUDE_PLUGIN_ROOT}}/{script}\"");
                    let group = json!({ "matcher": regex, "hooks": [{ "command": command }] });
                    for layer in layers {
                        hooks.entry(layer).or_default().push(group.clone());
                    }
                }
            }
        }
        files.extend(hooks.into_iter().map(|(layer, groups)| {
            let text = json!({ "hooks": { "PreToolUse": groups } }).to_string();
            (format!("{layer}/hooks/hooks.json"), text)
        }));
        package_of(&fields, files.iter().map(|(path, text)| (&path[..], &text[..])))
    }
}

fn plugins() -> impl Strategy<Value = Plugin> {
    let files = [
        "skills/*/SKILL.md",
        "skills/*.md",
        "commands/*.md",
        "prompts/*.md",
        "agents/*.md",
        "rules/*.mdc",
    ];
    let others = [PartKind::Mcp, PartKind::Lsp, PartKind::Hook, PartKind::Hook];
    let kind = prop::sample::select([&files.map(PartKind::File)[..], &others].concat());
    let target = prop::option::of(prop::sample::select(&TARGETS[..]));
    prop::collection::vec((kind, target, any::<bool>()), 1..8).prop_map(|parts| {
        let part = |(number, (kind, target, is_central))| Part { kind, number, target, is_central };
        Plugin(parts.into_iter().enumerate().map(part).collect())
    })
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_plugin_does_not_differ_from_itself(plugin in plugins()) {
        prop_assert_eq!(summary(&plugin.package(), &plugin.package()), "");
    }

    #[test]
    fn moving_declarations_and_files_is_at_most_an_unmarked_patch(old in plugins(), moves: u8) {
        let mut new = old.clone();
        for part in &mut new.0 {
            part.is_central ^= moves >> part.number & 1 == 1;
        }
        let changes = compare(&old.package(), &new.package(), &Overrides::new());
        let is_harmless = |change: &Change| change.level <= Level::Patch && change.risk.is_none();
        prop_assert!(changes.iter().all(is_harmless), "{changes:?}");
        if old.0.iter().all(|part| matches!(part.kind, PartKind::File(_))) {
            prop_assert!(changes.is_empty(), "{changes:?}");
        }
    }

    #[test]
    fn removing_any_component_is_major_and_adding_it_is_minor(whole in plugins()) {
        for index in 0..whole.0.len() {
            let mut rest = whole.clone();
            rest.0.remove(index);
            prop_assert_eq!(required(&whole.package(), &rest.package()), Level::Major);
            prop_assert_eq!(required(&rest.package(), &whole.package()), Level::Minor);
        }
    }
}
