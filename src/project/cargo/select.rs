//! Selects members of a workspace, as Cargo would.

use std::path::Path;
use std::sync::LazyLock;

use super::CrateToml;
use super::command::{self, Member, Workspace};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::Node;
use crate::files;
use crate::project::locate::no_such_package;
use crate::project::{PackageSelector, Project, known_output};
use crate::spec::Version;

/// Selects the crates that a command is about, from the `Cargo.toml` that it was pointed at.
pub fn select_crates(manifest: &Path, selector: &PackageSelector) -> Result<Vec<Project>> {
    if selector.packages.is_empty()
        && !selector.workspace
        && let Ok(project) = Project::read(manifest, None)
    {
        let manifest = manifest.to_owned();
        let asking = std::thread::spawn(move || Ok(ask_cargo(&manifest)?.target_dir.join("aipkg")));
        let answer = move || asking.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        return Ok(vec![Project { output: LazyLock::new(Box::new(answer)), ..project }]);
    }
    let workspace = ask_cargo(manifest)?;
    let read = |member: &Member| {
        Ok(Project {
            output: known_output(workspace.target_dir.join("aipkg")),
            ..Project::read(&member.manifest_path, None)?
        })
    };
    if !selector.packages.is_empty() && !selector.workspace {
        let mut members: Vec<Project> =
            workspace.members.iter().map(read).collect::<Result<_>>()?;
        let is_called = |project: &Project, name: &str| {
            project.crate_name() == Some(name) || project.id() == Some(name)
        };
        if let Some(name) = selector
            .packages
            .iter()
            .find(|name| !members.iter().any(|member| is_called(member, name)))
        {
            return Err(no_such_package(
                name,
                members.iter().filter_map(|member| member.crate_name()),
            ));
        }
        members.retain(|member| selector.packages.iter().any(|name| is_called(member, name)));
        return distinct(members);
    }
    let current = workspace.members.iter().find(|member| member.manifest_path == manifest);
    if let Some(current) = current.filter(|_| !selector.workspace) {
        return Ok(vec![read(current)?]);
    }
    let selected = workspace
        .members
        .iter()
        .filter(|member| member.has_table && (selector.workspace || member.is_default));
    let projects: Vec<Project> = selected.map(read).collect::<Result<_>>()?;
    if projects.is_empty() {
        return Err(Diagnostic::usage(
            "no member of this workspace has a `[package.metadata.aipkg]` table",
        )
        .at(manifest)
        .help("add one with `cargo aipkg init DIR`, or name a crate with `-p`"));
    }
    distinct(projects)
}

/// Fails if two projects have the same id, since one's archive would replace the other's.
fn distinct(projects: Vec<Project>) -> Result<Vec<Project>> {
    for (index, project) in projects.iter().enumerate() {
        if let Some(id) = project.fields.get("id")
            && let Some(first) = projects[..index].iter().find(|other| other.id() == project.id())
        {
            let message = format!("{} has this id too", files::shown(&first.manifest_path));
            return Err(Diagnostic::new(Code::FieldInvalid, message)
                .at(&id.span)
                .help("give each package an `id` of its own"));
        }
    }
    Ok(projects)
}

fn ask_cargo(manifest: &Path) -> Result<Workspace> {
    command::workspace(manifest).map_err(|failure| own_explanation(manifest).unwrap_or(failure))
}

/// Looks for the fault that stopped Cargo, to report it at its line.
fn own_explanation(manifest: &Path) -> Option<Diagnostic> {
    let source = match files::read_source(manifest) {
        Ok(source) => source,
        Err(problem) => return Some(problem),
    };
    if source.encoding.is_utf16() {
        let problem =
            Diagnostic::new(Code::ManifestInvalid, "this file is UTF-16, which Cargo cannot read");
        return Some(problem.at(manifest).help("save it as UTF-8"));
    }
    if let Err(problem) = Node::from_toml(&source) {
        return Some(problem);
    }
    let toml = CrateToml::read(manifest, None).ok()?;
    let version = toml.field("version")?;
    let text = version.text().filter(|text| Version::parse_strict(text).is_none())?;
    let problem = text.parse::<Version>().map_or_else(
        |problem| problem,
        |meant| {
            Diagnostic::new(
                Code::VersionInvalid,
                format!("Cargo does not accept the version `{text}`"),
            )
            .help(format!("write `{meant}`"))
        },
    );
    Some(problem.at(&version.span))
}
