//! Works out the files that one client gets from a plugin, and the paths that they are stored at.
//!
//! A component is always stored in the default folder of its kind, wherever the manifest has it.

use std::collections::{BTreeMap, BTreeSet};

use super::folder::PluginFolder;
use super::{Variant, declarations, mentions, not_loaded};
use crate::clients::format::{FolderRule, Precedence};
use crate::clients::read::root_spellings;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::{FrontMatter, Located, Node};
use crate::project::tree::{DiskFile, TreeFile};
use crate::spec::component::{ContentFolder, Declaration};
use crate::text::keyword::Keyword;
use crate::text::patterns::Patterns;
use crate::text::words;

pub const SKILL_FILE: &str = "SKILL.md";

/// What one client gets.
pub struct Selection<'a, 'w> {
    pub variant: &'a Variant,
    pub folder: &'a mut PluginFolder<'w>,
    /// By their paths inside a layer.
    pub files: BTreeMap<String, TreeFile>,
    /// The paths in `files` that the client looks at for components.
    pub searched: BTreeSet<String>,
    /// The files, by their paths in the plugin, that are stored under another path or merged.
    pub consumed: BTreeSet<String>,
    /// Each file or folder that is stored under another path, with that path.
    moves: Vec<(String, String)>,
    pub problems: Vec<Diagnostic>,
}

impl<'a, 'w> Selection<'a, 'w> {
    /// Selects the client's components and everything that they need. `fields` are the package's.
    pub fn of(
        variant: &'a Variant,
        folder: &'a mut PluginFolder<'w>,
        fields: &Node,
    ) -> Result<Self> {
        let mut selection = Self {
            variant,
            folder,
            files: BTreeMap::new(),
            searched: BTreeSet::new(),
            consumed: BTreeSet::new(),
            moves: Vec::new(),
            problems: Vec::new(),
        };
        for rule in variant.discovery.folders {
            selection.add_components(rule)?;
        }
        selection.add_instructions()?;
        for rule in variant.discovery.declarations {
            declarations::add(&mut selection, rule)?;
        }
        selection.add_extra_keys(fields)?;
        let has_root_skill = selection.has_root_skill();
        if has_root_skill {
            selection.add_data(SKILL_FILE)?;
        }
        selection.add_other_files()?;
        if has_root_skill {
            selection.store_root_skill();
        }
        selection.rewrite_moved_paths();
        not_loaded::record(&mut selection);
        Ok(selection)
    }

    /// Adds the file or folder `name` at its own path, and returns the paths that are new.
    pub fn add_data(&mut self, name: &str) -> Result<Vec<String>> {
        let mut added = Vec::new();
        for (path, file) in self.folder.files(name)? {
            // These describe the plugin, or are another client's hooks.
            let is_description = super::root_of(&file.path) == Some(&self.folder.path)
                || path == "aipkg.toml"
                || path == Declaration::Hooks.path();
            if !is_description && !self.consumed.contains(&path) && !self.files.contains_key(&path)
            {
                self.files.insert(path.clone(), TreeFile::Disk(file));
                added.push(path);
            }
        }
        Ok(added)
    }

    /// Returns where a path from the manifest leads, or warns that nothing there can be packed.
    pub fn locate(&mut self, written: &Node) -> Result<Option<String>> {
        let Some(text) = written.parsed::<String>() else {
            self.ignore(written, "it is not a path", "write a path such as \"./skills\"");
            return Ok(None);
        };
        let (reason, help) = if text.contains("://") {
            ("it is a URL", "put a copy in the plugin's folder")
        } else {
            match self.folder.resolve(&text)? {
                Some(name) if name.is_empty() || name.contains('*') || self.folder.has(&name) => {
                    return Ok(Some(name));
                }
                Some(_) => ("there is no such file or folder", "correct the path, or remove it"),
                None => (
                    "it is outside the plugin's folder, which is all that a client installs",
                    "move it into that folder, or put a symlink there",
                ),
            }
        };
        self.ignore(written, reason, help);
        Ok(None)
    }

    /// Warns that something which the manifest declares is not in the package.
    pub fn ignore(&mut self, written: &Node, reason: &str, help: &str) {
        let what = written
            .text()
            .map_or("this".to_owned(), |text| format!("`{}`", words::abridge(text, 120)));
        let problem = Diagnostic::new(
            Code::DeclarationIgnored,
            format!("{what} is left out, because {reason}"),
        );
        self.problems.push(problem.at(&written.span).help(help));
    }

    fn add_components(&mut self, rule: &FolderRule) -> Result<()> {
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

    fn add_instructions(&mut self) -> Result<()> {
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

    /// Stores the manifest's other keys, and gives a hidden file that they name a visible path.
    fn add_extra_keys(&mut self, fields: &Node) -> Result<()> {
        let Some(mut extras) = self.variant.extra_keys(fields) else { return Ok(()) };
        let mut pending = vec![&mut extras];
        while let Some(node) = pending.pop() {
            let hidden = node.text().and_then(|it| it.strip_prefix("./")).filter(|name| {
                !name.contains("..")
                    && name.split('/').any(|part| part.starts_with('.'))
                    && self.folder.has(name)
            });
            if let Some(name) = hidden.map(str::to_owned) {
                let visible =
                    words::join(name.split('/').map(|it| it.trim_start_matches('.')), "/");
                self.store(name.trim_end_matches('/'), visible.trim_end_matches('/'))?;
                *node = node.with(format!("./{visible}"));
            }
            pending.extend(node.children_mut());
        }
        self.declare(Declaration::ManifestExtras, TreeFile::of_json(&extras));
        Ok(())
    }

    /// Stores a file of declarations at its usual path.
    pub fn declare(&mut self, declaration: Declaration, file: TreeFile) {
        self.files.insert(declaration.path().to_owned(), file);
        self.searched.insert(declaration.path().to_owned());
    }

    fn add_other_files(&mut self) -> Result<()> {
        if self.variant.owns_folder {
            return self
                .folder
                .top_names()
                .iter()
                .try_for_each(|name| self.add_data(name).map(drop));
        }
        for name in self.variant.discovery.other_paths {
            self.add_data(name)?;
        }
        if self.folder.walk.filter.has_include() {
            for top in self.folder.top_names() {
                // What is wrong in a folder matters only if something in it is included.
                let known = self.folder.walk.problems.len();
                let mut files = self.folder.files(&top)?;
                files.retain(|(name, _)| self.folder.walk.filter.includes(name));
                if files.is_empty() {
                    self.folder.walk.problems.truncate(known);
                }
                files.iter().try_for_each(|(name, _)| self.add_data(name).map(drop))?;
            }
        }
        mentions::follow(self)
    }

    fn has_root_skill(&self) -> bool {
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
    fn store_root_skill(&mut self) {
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

    /// Stores the file or folder `name` at `stored`, where the client looks for components.
    fn store(&mut self, name: &str, stored: &str) -> Result<()> {
        let files = self.folder.files(name)?;
        if name != stored && !files.is_empty() {
            self.moves.push((name.to_owned(), stored.to_owned()));
        }
        for (path, file) in files {
            let to = format!("{stored}{}", &path[name.len()..]);
            match self.files.get(&to) {
                Some(first) if first.origin() != Some(&file.path) => {
                    return Err(collision(first, &file, &to));
                }
                _ => self.files.insert(to.clone(), TreeFile::Disk(file)),
            };
            self.consumed.insert(path);
            self.searched.insert(to);
        }
        Ok(())
    }

    /// Makes each path after a root variable follow a file that has moved.
    fn rewrite_moved_paths(&mut self) {
        // A folder that moved inside another that moved has to be rewritten first.
        self.moves.sort_by_key(|(from, _)| std::cmp::Reverse(from.len()));
        if self.moves.is_empty() {
            return;
        }
        let roots: Vec<_> =
            root_spellings().flat_map(|root| [format!("{root}/"), format!("{root}\"/")]).collect();
        for file in self.files.values_mut() {
            let original = file.text();
            let mut text = original.clone();
            for root in roots.iter().filter(|root| original.contains(*root)) {
                let moved = |rest: &str| {
                    let found = self.moves.iter().find_map(|(from, to)| {
                        let tail = rest.strip_prefix(from)?;
                        let is_whole = !tail.starts_with(|it: char| {
                            it.is_alphanumeric() || matches!(it, '-' | '_')
                        });
                        is_whole.then(|| format!("{to}{tail}"))
                    });
                    found.unwrap_or_else(|| rest.to_owned())
                };
                let mut parts = text.split(root);
                let first = parts.next().unwrap_or_default().to_owned();
                text = parts.fold(first, |done, rest| done + root + &moved(rest));
            }
            if text != original {
                *file = file.with_text(text);
            }
        }
    }
}

fn collision(first: &TreeFile, second: &DiskFile, stored: &str) -> Diagnostic {
    let first = first.origin().map(|path| crate::files::shown(path)).unwrap_or_default();
    Diagnostic::new(
        Code::PathCollision,
        format!("this and `{first}` would both be stored as `{stored}`"),
    )
    .at(second.path.as_path())
    .help("rename one of them")
}
