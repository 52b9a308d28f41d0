//! Skills, commands, agents, rules and the other components that are files.

use std::collections::{BTreeMap, HashMap};

use super::access;
use super::finding::{ComponentFinding, quoted};
use super::view::PlatformView;
use crate::clients::Client;
use crate::document::FrontMatterSyntax::{Absent, Lenient, Strict};
use crate::policy::ChangeCode::{AssetAdded, AssetRemoved};
use crate::policy::{Risk, files};
use crate::spec::Capability;
use crate::spec::component::ComponentKind::{self, App, Command, Program, Skill};
use crate::spec::component::{FileComponent, ToolList};

/// The name by which messages call each component.
///
/// Clients give one file different names. Using the first for all lets their findings merge.
#[derive(Default)]
pub struct ShownNames(HashMap<String, String>);

impl ShownNames {
    fn of(&mut self, file: &FileComponent) -> String {
        self.0.entry(subject(file)).or_insert_with(|| own_name(file)).clone()
    }
}

pub fn compare<'a>(
    old: &PlatformView<'_, 'a>,
    new: &PlatformView<'_, 'a>,
    client: Option<&Client>,
    names: &mut ShownNames,
) -> Vec<ComponentFinding<'a>> {
    let (before, now) = (&old.components.files, &new.components.files);
    let mut added: BTreeMap<_, _> = now
        .iter()
        .filter(|file| find(before, file.kind, &file.name).is_none())
        .map(|file| ((file.kind, file.name.as_str()), file))
        .collect();
    let mut findings = Vec::new();
    let mut removed = Vec::new();
    // The old and the new file of each component that both versions have.
    let mut pairs = Vec::new();
    for file in before {
        if let Some(same) = find(now, file.kind, &file.name) {
            pairs.push((file, same));
        } else if file.kind == Command
            && let Some(skill) = added.remove(&(Skill, file.name.as_str()))
        {
            let statement = format!("{} is now a skill on", names.of(file));
            findings.push(addition(new, skill, statement).old_files(old.files_of(file)));
            pairs.push((file, skill));
        } else {
            removed.push(file);
        }
    }
    let renames = renames(&removed, &added);
    for (file, renamed) in removed.into_iter().zip(renames) {
        match renamed.and_then(|it| added.remove(&(it.kind, it.name.as_str()))) {
            Some(renamed) => {
                findings.push(rename(old, new, file, renamed));
                pairs.push((file, renamed));
            }
            None => findings.push(removal(old, new, file, &names.of(file))),
        }
    }
    for file in added.into_values() {
        let finding = addition(new, file, format!("{} is new on", names.of(file)));
        let risk = finding.risk.max(risk_of_new(file));
        findings.push(finding.risk(risk));
    }
    for (before, now) in pairs.into_iter().filter(|(before, now)| before.header != now.header) {
        let name = names.of(now);
        let differences = match broken_front_matter(before, now, &name) {
            Some(finding) => vec![finding],
            None => access::compare(before, now, &name, client),
        };
        findings.extend(differences.into_iter().map(|finding| {
            finding
                .old_files(old.entry(before.path.as_str()))
                .new_files(new.entry(now.path.as_str()))
        }));
    }
    findings
}

/// Looks a component up in a list that is sorted by kind and name.
pub fn find<'f>(
    files: &'f [FileComponent],
    kind: ComponentKind,
    name: &str,
) -> Option<&'f FileComponent> {
    let position = files.binary_search_by(|file| (file.kind, &file.name[..]).cmp(&(kind, name)));
    position.ok().map(|position| &files[position])
}

/// A change's subject: the component's path inside its layer, and for a skill without the file name.
pub fn subject(file: &FileComponent) -> String {
    match file.kind {
        Skill => file.folder().unwrap_or_else(|| file.inside.trim_end_matches(".md")).to_owned(),
        App => format!("{}#{}", file.inside, file.name),
        _ => file.inside.clone(),
    }
}

fn own_name(file: &FileComponent) -> String {
    format!("the {} {}", file.kind.to_string().replace('-', " "), quoted([&file.name]))
}

/// For each removed component, the added one that is the same under another name, if any.
///
/// That is the one at the same path, or else the only one with the same description and body.
fn renames<'f>(
    removed: &[&FileComponent],
    added: &BTreeMap<(ComponentKind, &str), &'f FileComponent>,
) -> Vec<Option<&'f FileComponent>> {
    let mut by_subject = BTreeMap::new();
    let mut by_content = BTreeMap::<_, Vec<_>>::new();
    for file in added.values().copied() {
        by_subject.insert(subject(file), file);
        // A file that is neither Markdown nor TOML has an empty header, which proves nothing.
        if file.header.has_description {
            by_content.entry((file.kind, file.header.content)).or_default().push(file);
        }
    }
    let renamed = |file: &&FileComponent| {
        by_subject.get(&subject(file)).copied().or_else(|| {
            match by_content.get(&(file.kind, file.header.content))?[..] {
                [only] => Some(only),
                _ => None,
            }
        })
    };
    removed.iter().map(renamed).collect()
}

fn rename<'a>(
    old: &PlatformView<'_, 'a>,
    new: &PlatformView<'_, 'a>,
    before: &FileComponent,
    now: &FileComponent,
) -> ComponentFinding<'a> {
    let statement = format!("{} is renamed to {} on", own_name(before), quoted([&now.name]));
    let finding = ComponentFinding::new(AssetRemoved, &subject(before), statement);
    if subject(before) == subject(now) {
        // The other files of a skill stay where they are, and are compared as files.
        return finding.old_files(old.entry(before.path.as_str()));
    }
    let new_files = new.files_of(now).into_iter().filter(|path| !files::is_code(path));
    finding.old_files(old.files_of(before)).new_files(new_files)
}

fn removal<'a>(
    old: &PlatformView<'_, 'a>,
    new: &PlatformView<'_, 'a>,
    file: &FileComponent,
    name: &str,
) -> ComponentFinding<'a> {
    let unloaded = new.unloaded(&file.inside);
    let mut old_files = old.files_of(file).into_iter();
    // A file beside it that the new version still has is compared as a file.
    let own_file = old_files.next();
    let deleted = old_files.filter(|path| new.entry(path.as_str()).is_none());
    ComponentFinding::new(AssetRemoved, &subject(file), format!("{name} is gone from"))
        .detail(unloaded.map(|it| format!(", because {}", it.reason)).unwrap_or_default())
        .old_files(own_file.into_iter().chain(deleted))
        .new_files(unloaded.and_then(|it| new.entry(it.path.as_str())))
        .loses(Capability::of_file(&file.path))
}

fn addition<'a>(
    new: &PlatformView<'_, 'a>,
    file: &FileComponent,
    statement: String,
) -> ComponentFinding<'a> {
    let files = new.files_of(file);
    let has_code = file.kind == Program || files.iter().any(|path| files::is_code(path));
    ComponentFinding::new(AssetAdded, &subject(file), statement)
        .risk(has_code.then_some(Risk::RunsCode))
        .new_files(files)
        .gains(Capability::of_file(&file.path))
}

/// The risk that a new component's front matter, or its kind, brings.
fn risk_of_new(file: &FileComponent) -> Option<Risk> {
    let allows_tools = match &file.header.allowed_tools {
        ToolList::Unset => false,
        ToolList::Names(names) => !names.is_empty(),
        ToolList::Unreadable(_) => true,
    };
    if file.header.hooks.is_some() {
        Some(Risk::RunsCode)
    } else {
        (allows_tools || file.kind == App).then_some(Risk::WidensAccess)
    }
}

/// Rates as a removal a skill that lost its front matter, and front matter that cannot be read.
fn broken_front_matter<'a>(
    before: &FileComponent,
    now: &FileComponent,
    name: &str,
) -> Option<ComponentFinding<'a>> {
    let unreadable = now.header.unreadable_front_matter;
    let had_front_matter = before.kind == Skill && matches!(before.header.syntax, Strict | Lenient);
    let (state, reason) =
        if unreadable.is_some() && unreadable != before.header.unreadable_front_matter {
            ("may no longer load on", "its front matter cannot be read")
        } else if had_front_matter && now.header.syntax == Absent {
            ("is gone from", "it lost its front matter")
        } else {
            return None;
        };
    let finding = ComponentFinding::new(AssetRemoved, &subject(before), format!("{name} {state}"));
    Some(finding.detail(format!(", because {reason}")))
}
