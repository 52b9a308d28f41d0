//! The package that `pack` would have made at an earlier commit.

use std::path::{Path, PathBuf};

use crate::diagnostic::{Code, Diagnostic, FileName, Result};
use crate::files;
use crate::git::{Commit, Repository, Snapshot};
use crate::load::examine;
use crate::project::{self, Binaries, CARGO_TOML, Project, ProjectKind, TOP_FOLDERS};
use crate::spec::{Package, PackageId, Version};
use crate::text::words;

/// Nothing if the package did not exist then. `today` is the project as it is now.
pub fn package_at(
    commit: &Commit,
    id: &PackageId,
    today: Option<&Project>,
) -> Result<Option<Package>> {
    with_project(commit, id, today, |snapshot, project| {
        build(snapshot, project, &commit.repository, today)
    })
}

/// Reads only manifests, so it is quick.
pub fn version_at(
    commit: &Commit,
    id: &PackageId,
    today: Option<&Project>,
) -> Result<Option<Version>> {
    with_project(commit, id, today, |_, project| {
        Ok(project.fields.text_of("version").and_then(|text| text.parse().ok()))
    })
}

fn with_project<T>(
    commit: &Commit,
    id: &PackageId,
    today: Option<&Project>,
    read: impl FnOnce(&mut Snapshot, &Project) -> Result<Option<T>>,
) -> Result<Option<T>> {
    let mut snapshot = Snapshot::of(commit)?;
    let same_folder =
        today.and_then(|today| files::inside(&commit.repository.root, today.folder()));
    let same_folder = same_folder.map(|folder| snapshot.root().join(folder));
    let project = find_project(&mut snapshot, id, same_folder.as_deref());
    let found = project
        .and_then(|project| project.map_or(Ok(None), |project| read(&mut snapshot, &project)));
    found.map_err(|problem| in_terms_of_commit(problem, &snapshot))
}

fn build(
    snapshot: &mut Snapshot,
    project: &Project,
    repository: &Repository,
    today: Option<&Project>,
) -> Result<Option<Package>> {
    let scratch = snapshot.root().to_owned();
    write_content(snapshot, project)?;
    snapshot.adopt_checked_out(|name| {
        match (today, scratch.join(name).strip_prefix(project.root())) {
            (Some(today), Ok(inside)) => today.root().join(inside),
            _ => repository.root.join(name),
        }
    })?;

    let assembled = project.assemble(Binaries::Unbuilt, Some(&scratch))?;
    let is_empty = assembled.problems.iter().any(|problem| problem.code == Code::NoContent);
    if is_empty && !is_declared(project) {
        return Ok(None);
    }
    examine::tree(assembled, &project.settings.protocol, None)?.without_lints().map(Some)
}

/// Whether it is more than a crate that happens to have the name.
fn is_declared(project: &Project) -> bool {
    !matches!(project.kind, ProjectKind::Crate { has_table: false, .. })
}

/// By its id, since it may have been in another folder.
fn find_project(
    snapshot: &mut Snapshot,
    id: &PackageId,
    same_folder: Option<&Path>,
) -> Result<Option<Project>> {
    let aispec = format!("{id}.aispec");
    let named = |names: &[&str]| -> Vec<String> {
        snapshot
            .names()
            .filter(|name| names.contains(&files::name(name.as_ref())))
            .map(str::to_owned)
            .collect()
    };
    let (manifests, others) = (named(&[CARGO_TOML, &aispec]), named(&["aipkg.toml", ".gitignore"]));
    manifests.iter().chain(&others).try_for_each(|name| snapshot.write(name))?;

    let (mut found, mut unreadable) = (Vec::new(), None);
    for path in manifests.iter().map(|name| snapshot.root().join(name)) {
        let is_in_place = path.parent() == same_folder;
        match Project::read(&path, Some(snapshot.root())) {
            Ok(project)
                if project.id() == Some(id.as_str()) || project.kind == ProjectKind::Aispec =>
            {
                found.push((!is_in_place, project));
            }
            Err(problem) if could_be_it(&path, id, is_in_place) => {
                unreadable = unreadable.or(Some(problem));
            }
            _ => {}
        }
    }
    let rank = |(has_moved, project): &(bool, Project)| {
        (!is_declared(project), *has_moved, !project.has_table())
    };
    found.sort_by_key(rank);
    match (&found[..], unreadable) {
        ([first, second, ..], _) if rank(first) == rank(second) => {
            let paths = words::some_of(
                [first, second].map(|(_, project)| project.manifest_path.display()),
                2,
            );
            Err(Diagnostic::new(
                Code::BaselineUnavailable,
                format!("several packages had this id: {paths}"),
            ))
        }
        (found, Some(problem)) if !found.iter().any(|(_, project)| is_declared(project)) => {
            Err(problem)
        }
        _ => Ok(found.into_iter().next().map(|(_, project)| project)),
    }
}

/// A manifest that cannot be read must not be taken for one of another package.
fn could_be_it(path: &Path, id: &PackageId, is_in_place: bool) -> bool {
    let is_workspace_only = !project::is_aispec(path)
        && project::read_toml(path).is_ok_and(|toml| toml.get("package").is_none());
    let text = String::from_utf8_lossy(&files::read(path).unwrap_or_default())
        .to_lowercase()
        .replace('_', "-");
    !is_workspace_only && (is_in_place || project::is_aispec(path) || text.contains(id.as_str()))
}

fn write_content(snapshot: &mut Snapshot, project: &Project) -> Result<()> {
    let scratch = snapshot.root().to_owned();
    let name_of = |path: &Path| {
        files::inside(&scratch, &files::tidy(path)).ok_or_else(|| {
            Diagnostic::new(
                Code::BaselineUnavailable,
                "it packs files from outside the repository, of which git has no history",
            )
        })
    };
    let root = project.root();
    let mut wanted: Vec<PathBuf> = TOP_FOLDERS.iter().map(|folder| root.join(folder)).collect();
    for folder in [&root, project.folder()] {
        let is_standard = |name: &&String| {
            ["README", "LICEN", "icon.png"].iter().any(|start| name.starts_with(start))
        };
        wanted.extend(
            snapshot
                .list(&name_of(folder)?)?
                .iter()
                .filter(is_standard)
                .map(|name| folder.join(name)),
        );
    }
    for node in
        ["readme", "licenseFile", "iconFile"].into_iter().filter_map(|key| project.fields.get(key))
    {
        wanted.extend(
            node.text().into_iter().flat_map(|name| [node.folder().join(name), root.join(name)]),
        );
    }
    wanted.iter().try_for_each(|path| snapshot.write(&name_of(path)?))
}

/// The scratch folder will be gone by the time that anyone reads this.
fn in_terms_of_commit(mut problem: Diagnostic, snapshot: &Snapshot) -> Diagnostic {
    if let Some(place) = &mut problem.place
        && let FileName::Disk(path) = &place.file
    {
        if let Some(gap) = snapshot.gap(path) {
            return gap.clone();
        }
        place.file = FileName::Entry(files::inside(snapshot.root(), path).unwrap_or_default());
    }
    problem.message = problem.message.replace(&format!("{}/", snapshot.root().display()), "");
    problem
}
