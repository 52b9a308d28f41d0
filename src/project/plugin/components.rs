//! Finds the skills, commands, agents and rules that one client loads from a plugin.

use std::collections::BTreeSet;

use super::select::{SKILL_FILE, Selection};
use crate::clients::format::{FolderRule, Precedence};
use crate::diagnostic::Result;
use crate::document::{FrontMatter, Located, Node};
use crate::project::tree::TreeFile;
use crate::spec::component::ContentFolder;
use crate::text::keyword::Keyword;
use crate::text::patterns::Patterns;
use crate::text::words;

impl Selection<'_, '_> {
    /// Adds the components of one kind, from their default folder and from declared paths.
    pub(super) fn add_components(&mut self, rule: &FolderRule) -> Result<()> {
        let variant = self.variant;
        let key = rule.key.map(|(key, _)| key);
        let declared: Vec<_> = variant.declared(key.as_slice()).collect();
        // Plugins that share the marketplace's root each list their own skills.
        let is_listed_at_root = variant.entry.as_ref().is_some_and(|entry| {
            (entry.root == variant.folder || entry.shares_folder)
                && key.is_some_and(|key| entry.node.get(key).is_some())
        });
        let adds = rule.key.is_none_or(|(_, precedence)| precedence == Precedence::Adds);
        if declared.is_empty() || adds && !is_listed_at_root {
            self.store(rule.default, rule.folder.as_str())?;
        }
        for value in declared {
            if value.is_table() && rule.folder == ContentFolder::Commands {
                value
                    .entries()
                    .iter()
                    .try_for_each(|(name, it)| self.add_named_command(name, it))?;
                continue;
            }
            for written in value.one_or_many() {
                // Generated manifests name the default folder whether or not there is one.
                let is_default =
                    written.text().is_some_and(|it| it.trim_matches(['.', '/']) == rule.default);
                if is_default
                    && !self.folder.has(rule.default)
                    && !written.text().is_some_and(|it| it.contains(".."))
                {
                    continue;
                }
                if let Some(name) = self.locate(written)? {
                    for name in self.expand(&name)? {
                        self.add_declared(rule.folder, &name)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Returns the files that a glob matches. Any other path stands for itself.
    fn expand(&mut self, name: &str) -> Result<Vec<String>> {
        let Some((fixed, _)) = name.split_once('*') else { return Ok(vec![name.to_owned()]) };
        let pattern = Patterns::new([format!("/{name}").as_str()]);
        let bases = match fixed.rsplit_once('/') {
            Some((base, _)) => vec![base.to_owned()],
            None => self.folder.top_names(),
        };
        let mut matches = BTreeSet::new();
        for base in bases {
            for (path, _) in self.folder.files(&base)? {
                let mut folders = path.match_indices('/').map(|(end, _)| &path[..end]);
                let folder =
                    folders.find(|it| it.len() > base.len() && pattern.hit(it, true) == Some(true));
                matches
                    .extend(folder.or(pattern.selects(&path).then_some(&path)).map(str::to_owned));
            }
        }
        Ok(matches.into_iter().collect())
    }

    /// Adds one component, or a folder of them, that the manifest names.
    fn add_declared(&mut self, kind: ContentFolder, name: &str) -> Result<()> {
        let is_skill = kind == ContentFolder::Skills;
        let name = if is_skill {
            name.strip_suffix(SKILL_FILE).unwrap_or(name).trim_end_matches('/')
        } else {
            name
        };
        if name.is_empty() {
            for top in self.folder.top_names() {
                let is_component = if is_skill {
                    self.folder.has(&format!("{top}/{SKILL_FILE}"))
                } else {
                    top.ends_with(".md")
                };
                if is_component {
                    self.store(&top, &format!("{kind}/{top}"))?;
                }
            }
            return Ok(());
        }
        let is_one = self.folder.file(name)?.is_some()
            || is_skill && self.folder.has(&format!("{name}/{SKILL_FILE}"));
        let own_name = name.rsplit('/').next().unwrap_or(name).trim_start_matches('.');
        self.store(name, &if is_one { format!("{kind}/{own_name}") } else { kind.to_string() })
    }

    /// Adds a command of Claude Code's form `"name": {"source": PATH}` or `{"content": TEXT}`.
    fn add_named_command(&mut self, name: &Located<String>, command: &Node) -> Result<()> {
        let stored = format!("{}/{}.md", ContentFolder::Commands, name.replace(':', "/"));
        if let Some(content) = command.get("content").and_then(Node::parsed::<String>) {
            self.files.insert(stored.clone(), TreeFile::of_text(&content));
            self.searched.insert(stored);
        } else if let Some(source) = self.locate(command.get("source").unwrap_or(command))? {
            self.store(&source, &stored)?;
        }
        Ok(())
    }

    /// Adds the client's file of standing instructions. Any further ones become rules.
    pub(super) fn add_instructions(&mut self) -> Result<()> {
        let Some((key, default)) = self.variant.discovery.instructions else { return Ok(()) };
        let Some(declared) = self.variant.declared(&[key]).next() else {
            return self.store(default, default);
        };
        for written in declared.one_or_many() {
            let Some(name) = self.locate(written)?.filter(|name| !name.is_empty()) else {
                continue;
            };
            let own_name = name.rsplit('/').next().unwrap_or(&name).trim_start_matches('.');
            let is_first = !self.files.contains_key(default);
            self.store(
                &name,
                &if is_first {
                    default.to_owned()
                } else {
                    format!("{}/{own_name}", ContentFolder::Rules)
                },
            )?;
        }
        Ok(())
    }

    /// Whether the client loads a `SKILL.md` at the top of the plugin.
    pub(super) fn has_root_skill(&self) -> bool {
        let names_root = |written: &Node| {
            written.text().is_some_and(|it| matches!(it, "." | "./" | "./SKILL.md"))
        };
        let is_declared =
            self.variant.declared(&["skills"]).flat_map(Node::one_or_many).any(names_root);
        let has_others = self.searched.iter().any(|name| name.starts_with("skills/"));
        self.folder.has_top(SKILL_FILE)
            && (is_declared || self.variant.discovery.has_root_skill && !has_others)
    }

    /// Gives the skill at the top a folder, with a copy of each file that it may refer to.
    pub(super) fn store_root_skill(&mut self) {
        let Some(skill) = self.files.remove(SKILL_FILE) else { return };
        let name = FrontMatter::parse(&skill.text()).text("name").map(|name| words::slug(&name));
        let name = name
            .filter(|name| !name.is_empty())
            .unwrap_or_else(|| words::slug(crate::files::name(&self.folder.path)));
        let others = self.files.iter().filter(|(path, _)| !self.searched.contains(*path));
        let mut files: Vec<_> = others.map(|(path, file)| (path.clone(), file.clone())).collect();
        files.push((SKILL_FILE.to_owned(), skill));
        for (path, file) in files {
            self.searched.insert(format!("skills/{name}/{path}"));
            self.files.insert(format!("skills/{name}/{path}"), file);
        }
    }
}
