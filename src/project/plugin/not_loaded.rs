//! Records the files of a plugin that look like components, and that its client does not load.
//!
//! In any other package these would count, because `export` and `install` translate them.

use std::collections::BTreeMap;

use super::Variant;
use super::select::{SKILL_FILE, Selection};
use crate::clients::format::FolderRule;
use crate::diagnostic::{Code, Diagnostic};
use crate::document::FrontMatter;
use crate::project::tree::TreeFile;
use crate::spec::component::{ComponentKind, Components, ContentFolder, Declaration};

/// The reason for a file that was never meant to be a component.
const IS_DATA: &str = "";

/// Adds `not-loaded.json`, if there is anything to list.
pub fn record(selection: &mut Selection<'_, '_>) {
    let mut entries: BTreeMap<String, String> =
        selection.files.iter().filter_map(|(path, file)| entry(selection, path, file)).collect();
    let Variant { manifest, format, client, .. } = selection.variant;
    if let Some((value, reason)) = manifest.as_ref().and_then(format.manifest_fault) {
        entries.insert(Components::WHOLE_PLUGIN.to_owned(), reason.to_owned());
        let message = format!("{} refuses this plugin, because {reason}", client.title);
        let problem = Diagnostic::new(Code::ComponentNotLoaded, message).at(&value.span);
        selection.problems.push(problem.help("correct the manifest, or `export` the plugin"));
    }
    let anchor =
        selection.variant.manifest.as_ref().or(selection.variant.entry.as_ref().map(|it| &it.node));
    match anchor {
        Some(anchor) if !entries.is_empty() => {
            let table = anchor
                .with_table(entries.iter().map(|(path, why)| (path.as_str(), anchor.with(why))));
            selection.declare(Declaration::NotLoaded, TreeFile::of_json(&table));
        }
        _ => drop(selection.files.remove(Declaration::NotLoaded.path())),
    }
}

/// Returns the path or folder to list for this file, and the reason. `None` if it is loaded as it
/// would be in any package.
fn entry(selection: &Selection<'_, '_>, path: &str, file: &TreeFile) -> Option<(String, String)> {
    let Selection { variant, searched, .. } = selection;
    let is_searched = searched.contains(path);
    let itself = |reason: &str| Some((path.to_owned(), reason.to_owned()));
    if Declaration::at(path).is_some() || variant.client.instruction_files.contains(&path) {
        return if is_searched { None } else { itself(IS_DATA) };
    }
    let (folder, rest) = ContentFolder::split(path)?;
    let kind = folder.kind()?;
    let (stem, extension) = path.rsplit_once('.').unwrap_or((path, ""));
    let is_flat_skill = kind == ComponentKind::Skill && !rest.contains('/') && extension == "md";
    let can_be_component = match kind {
        ComponentKind::Skill => is_flat_skill || rest.ends_with(&format!("/{SKILL_FILE}")),
        ComponentKind::Command | ComponentKind::Agent | ComponentKind::Rule => {
            matches!(extension, "md" | "mdc" | "toml")
        }
        _ => variant.discovery.folders.iter().any(|rule| rule.folder == folder),
    };
    if !can_be_component || rest.starts_with("README") {
        return None;
    }
    let title = variant.client.title;
    let loads = |rule: &FolderRule, extension| {
        rule.extensions.is_empty() || rule.extensions.contains(&extension)
    };
    match variant.discovery.folders.iter().find(|rule| rule.folder == folder) {
        None if is_searched => None,
        None if matches!(folder, ContentFolder::Agents | ContentFolder::Commands) => {
            Some((format!("{folder}/"), format!("{title} loads no {folder} from this plugin")))
        }
        None if searched.iter().any(|it| it.starts_with(&format!("{folder}/"))) => itself(IS_DATA),
        None => Some((format!("{folder}/"), IS_DATA.to_owned())),
        Some(_) if !is_searched && !variant.owns_folder => itself(IS_DATA),
        Some(_) if !is_searched => itself("the manifest lists other paths"),
        Some(_) if is_flat_skill => itself("a skill has to be a folder with a `SKILL.md`"),
        Some(_)
            if kind == ComponentKind::Skill
                && variant.discovery.skips_nested_skills
                && rest.matches('/').count() > 1 =>
        {
            itself("it is in a subfolder")
        }
        Some(rule) if !loads(rule, extension) => {
            let has_twin =
                rule.extensions.iter().any(|own| searched.contains(&format!("{stem}.{own}")));
            if has_twin {
                itself(IS_DATA)
            } else {
                itself(&format!("{title} reads no `.{extension}` {folder}"))
            }
        }
        Some(_) => {
            let refusal = variant.format.refusal.filter(|(kinds, _)| kinds.contains(&kind));
            refusal
                .and_then(|(_, refusal)| refusal(&FrontMatter::parse(&file.text())))
                .and_then(itself)
        }
    }
}
