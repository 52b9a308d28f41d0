//! Translates what one platform gets from a package into its client's forms.

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde_json::Value;

use super::component::{ComponentTranslator, TranslatedComponent};
use super::{PlacedContent, TextStore, links, support};

use crate::clients::project::PlatformLayout;
use crate::clients::write::{Destination, Loss, Translator, installed_path, shell};
use crate::diagnostic::Result;

use crate::export::DESCRIPTIVE_KEYS;
use crate::install::fetch::Fetched;
use crate::install::install_path::{map_server_scripts, map_shell_commands, map_texts};
use crate::spec::component::{ComponentKind, Components, Endpoint, Handler, Hook, INSTALL_PATH};
use crate::spec::{Digest, PackagePath};
use crate::text::keyword::Keyword;

/// How much of a hook's script or prompt the translator needs.
const HOOK_FILE_START: usize = 64 << 10;

/// The variables that a client sets only for a plugin's programs, with its moniker.
const PLUGIN_VARIABLES: &[(&str, &str)] =
    &[("CLAUDE_PLUGIN_DATA", "claude-code"), ("workspacePath", "gemini-cli")];

/// One platform's part of a package, before anything has a path in the project.
pub struct PlatformPieces<'a> {
    pub layout: &'a PlatformLayout,
    pub components: Vec<TranslatedComponent>,
    pub servers: Vec<(String, Value)>,
    pub hooks: Vec<TranslatedHook>,
    pub losses: Vec<Loss>,
    /// The files that are part of no placed component, by their path below `{install_path}`.
    pub other_files: BTreeMap<String, PackagePath>,
}

pub struct TranslatedHook {
    /// The event as the package names it, with the matcher.
    pub name: String,
    /// It is equal for the same hook in two clients' forms.
    pub identity: Digest,
    /// The client's name for the event.
    pub event: String,
    pub entry: Value,
}

pub fn translate<'a>(
    fetched: &Fetched,
    layout: &'a PlatformLayout,
    layouts: &[PlatformLayout],
    texts: &TextStore,
) -> Result<PlatformPieces<'a>> {
    let package = &fetched.package;
    let components = crate::clients::components(package, &layout.platform);
    let translator = layout.client.map(|client| Translator {
        client,
        destination: Destination::Project {
            server_root: INSTALL_PATH.to_owned(),
            shell_root: INSTALL_PATH.to_owned(),
            text_root: INSTALL_PATH.to_owned(),
        },
        id: &package.id,
        components: &components,
        tools: support::tool_paths(package),
    });
    let mut pieces = PlatformPieces {
        layout,
        components: Vec::with_capacity(components.files.len()),
        servers: Vec::new(),
        hooks: Vec::new(),
        losses: untranslatable(&components, layout),
        other_files: components.other_files.clone(),
    };
    pieces
        .other_files
        .extend(components.unloaded.iter().map(|it| (it.inside.clone(), it.path.clone())));

    let files = ComponentTranslator {
        layouts,
        texts,
        fetched,
        layout,
        translator: translator.as_ref(),
        components: &components,
        targets: links::LinkTargets::of(package, &layout.platform),
    };
    let translated: Vec<_> =
        components.files.par_iter().map(|file| files.translate(file)).collect::<Result<_>>()?;
    for (file, (component, losses)) in components.files.iter().zip(translated) {
        pieces.losses.extend(losses);
        let Some(component) = component else {
            pieces.other_files.insert(file.inside.clone(), file.path.clone());
            continue;
        };
        for (inside, _) in files.beside(file) {
            pieces.other_files.remove(inside);
        }
        pieces.components.push(component);
    }
    if let Some(translator) = &translator {
        pieces.add_servers_and_hooks(fetched, translator)?;
    }
    Ok(pieces)
}

/// The losses that are known without translating anything.
fn untranslatable(components: &Components, layout: &PlatformLayout) -> Vec<Loss> {
    let unloaded = components.unloaded.iter().map(|file| {
        Loss::whole(file.kind.map_or("file", ComponentKind::as_str), &file.inside, &file.reason)
    });
    let language_servers = components.lsp_servers.iter().map(|server| {
        Loss::whole("language server", &server.name.value, "only a plugin can bring one")
    });
    let mut losses: Vec<_> = unloaded.chain(language_servers).collect();
    let extras = components
        .manifest_extras
        .as_ref()
        .map(|it| it.json_where(|key| !DESCRIPTIVE_KEYS.contains(&key)));
    for key in extras.iter().flat_map(serde_json::Map::keys) {
        losses.push(Loss::whole("manifest key", key, "only a plugin has a manifest"));
    }
    let format = layout.client.and_then(|client| client.plugin);
    for path in format.into_iter().flat_map(|format| format.discovery.other_paths) {
        if let Some(inside) =
            components.other_files.keys().find(|it| it.split('/').next() == Some(path))
        {
            let kind = if inside == path { "file" } else { "folder" };
            losses.push(Loss::whole(kind, *path, "only a plugin can bring one"));
        }
    }
    if layout.client.is_none() {
        let reason = "the format of its configuration is not known";
        losses.extend(
            components
                .mcp_servers
                .iter()
                .map(|it| Loss::whole("MCP server", &it.name.value, reason)),
        );
        losses
            .extend(components.hooks.iter().map(|it| Loss::whole("hook", &it.event.value, reason)));
    }
    losses
}

impl PlatformPieces<'_> {
    fn add_servers_and_hooks(
        &mut self,
        fetched: &Fetched,
        translator: &Translator<'_>,
    ) -> Result<()> {
        let Components { mcp_servers, hooks, .. } = translator.components;
        if mcp_servers.is_empty() && hooks.is_empty() {
            return Ok(());
        }
        // A client sets these for a plugin's programs, and not for a project's.
        let variables = support::root_variables_read_by_scripts(fetched)?;
        for server in mcp_servers {
            let mut server = server.clone();
            if let Endpoint::Local(program) = &mut server.endpoint {
                for name in &variables {
                    program
                        .env
                        .entry((*name).to_owned())
                        .or_insert_with(|| INSTALL_PATH.to_owned());
                }
            }
            let Some(table) = translator.mcp_server(&server, &mut self.losses) else { continue };
            // In double quotes, the folder's path can be escaped when it is known.
            let table = map_server_scripts(&table.into(), &|it| shell::with_root(it, INSTALL_PATH));
            self.check_plugin_variables("MCP server", &server.name.value, &table);
            self.servers.push((server.name.value, table));
        }
        let exports: Vec<_> =
            variables.iter().map(|it| format!("export {it}=\"{INSTALL_PATH}\"; ")).collect();
        for hook in hooks {
            self.add_hook(fetched, translator, hook, &exports.concat())?;
        }
        Ok(())
    }

    fn add_hook(
        &mut self,
        fetched: &Fetched,
        translator: &Translator<'_>,
        hook: &Hook,
        exports: &str,
    ) -> Result<()> {
        let start = match &hook.handler {
            Handler::Script(path) | Handler::PromptFile(path) => {
                fetched.read(path, HOOK_FILE_START)?
            }
            Handler::Command(_) | Handler::Other(_) => Vec::new(),
        };
        // The script may be in a layer that this platform does not otherwise receive.
        if let Handler::Script(path) = &hook.handler
            && !path.is_tool()
        {
            self.other_files.insert(installed_path(path).to_owned(), path.clone());
        }
        let event = &hook.event.value;
        let name = hook
            .matcher
            .as_ref()
            .map_or_else(|| event.clone(), |it| format!("{event}({})", it.as_str()));
        for translated in translator.hook(hook, &start, &mut self.losses) {
            self.check_plugin_variables("hook", event, &translated.entry);
            self.hooks.push(TranslatedHook {
                name: name.clone(),
                identity: Digest::of(format!("hook {event} {:?}", hook.handler).as_bytes()),
                event: translated.event,
                entry: map_shell_commands(&translated.entry, &|command| {
                    format!("{exports}{command}")
                }),
            });
        }
        Ok(())
    }

    /// Adds a loss if a server or hook needs a variable that its own client gives only to plugins.
    /// For the other clients, the translator has reported it.
    fn check_plugin_variables(&mut self, kind: &'static str, name: &str, entry: &Value) {
        let own = self.layout.client.map(|client| client.moniker);
        for (variable, moniker) in PLUGIN_VARIABLES {
            if own == Some(moniker) && entry.to_string().contains(variable) {
                let loss = Loss::whole(kind, name, "only a plugin gets that variable");
                self.losses.push(Loss { part: Some(format!("`{variable}`")), ..loss });
            }
        }
    }

    /// Changes every text that may hold `{install_path}`.
    pub fn rewrite(&mut self, change: &dyn Fn(&str) -> String) {
        for component in &mut self.components {
            let others = component.other_files.iter_mut().map(|(_, content)| content);
            for content in others.chain([&mut component.content]) {
                if let PlacedContent::Template(text) = content {
                    *text = change(text);
                }
            }
        }
        let hooks = self.hooks.iter_mut().map(|hook| &mut hook.entry);
        for value in self.servers.iter_mut().map(|(_, table)| table).chain(hooks) {
            *value = map_texts(value, change);
        }
    }

    /// What follows each `{install_path}`, up to the end of the path.
    pub fn paths_below_root(&self) -> Vec<String> {
        let contents =
            self.components.iter().flat_map(TranslatedComponent::files).map(|(_, it)| it);
        let texts = contents.filter_map(|it| {
            if let PlacedContent::Template(text) = it { Some(text) } else { None }
        });
        let values = self
            .servers
            .iter()
            .map(|(_, table)| table)
            .chain(self.hooks.iter().map(|it| &it.entry));
        let values: Vec<_> = values.map(|value| value.to_string().replace("\\\"", "")).collect();
        let rests = texts.chain(&values).flat_map(|text| text.split(INSTALL_PATH).skip(1));
        rests.map(|rest| links::leading_path(rest).to_owned()).collect()
    }
}
