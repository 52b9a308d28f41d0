//! Lists every place where a package's version is written, and checks that they agree.

use std::path::Path;

use serde_json::json;

use crate::context::{Context, Step};
use crate::diagnostic::{Code, Diagnostic, Place, Result};
use crate::document::{Located, Node};
use crate::files;
use crate::load::Loaded;
use crate::project::Project;
use crate::project::plugin::Plugin;
use crate::settings::VersionFile;
use crate::spec::Version;
use crate::text::words;

/// Each version as it is written. The first is the package's own. An unversioned plugin has none.
pub struct VersionPlaces(Vec<Located<String>>);

impl VersionPlaces {
    /// Reads the manifests, the marketplace entries and the `version-files` of a package.
    pub fn of(loaded: &Loaded) -> Result<Self> {
        if !loaded.package.is_versioned() {
            return Ok(Self(Vec::new()));
        }
        let own = &loaded.package.version;
        let mut places = vec![own.with(own.to_string())];
        let Some(project) = loaded.input.project() else { return Ok(Self(places)) };
        let in_plugin = project.plugin.iter().flat_map(Plugin::versions).map(Ok);
        let in_files =
            project.settings.version_files.iter().map(|it| read_version_file(project, it));
        for place in in_plugin.chain(in_files) {
            let place = place?;
            if places.iter().all(|known| known.span != place.span) {
                places.push(place);
            }
        }
        Ok(Self(places))
    }

    pub fn iter(&self) -> impl Iterator<Item = &Located<String>> {
        self.0.iter()
    }

    /// Returns the highest valid version among them. Of equal ones, it is the first.
    pub fn highest(&self) -> Option<Version> {
        self.0.iter().rev().filter_map(|place| Version::resembling(place)).max()
    }

    /// Lists the places that do not have this version.
    pub fn other_than(&self, version: &Version) -> impl Iterator<Item = &Located<String>> {
        self.0.iter().filter(move |place| Version::resembling(place).as_ref() != Some(version))
    }

    /// Makes the diagnostic that shows each place, if they disagree.
    fn mismatch(&self) -> Option<Diagnostic> {
        let (first, others) = self.0.split_first()?;
        self.other_than(&first.parse().ok()?).next()?;
        let file_of = |place: &Located<String>| place.span.source.path().map(files::shown);
        let listed = self.0.iter().map(|place| {
            format!("{} in {}", words::abridge(place, 60), file_of(place).unwrap_or_default())
        });
        let details = self.0.iter().map(|place| {
            let line = Place::from(&place.span).excerpt.map(|excerpt| excerpt.line);
            json!({ "file": file_of(place), "line": line, "version": words::abridge(place, 60) })
        });
        let message = format!("the versions disagree: {}", words::some_of(listed, 10));
        let problem = Diagnostic::new(Code::VersionMismatch, message)
            .at(&first.span)
            .help("run `cargo aipkg bump`, which writes one version into all of them")
            .detail("places", details.collect::<Vec<_>>());
        Some(others.iter().fold(problem, |problem, place| problem.also_at(&place.span)))
    }
}

/// Returns the problem if a package's versions disagree, or if one of them cannot be read.
pub fn disagreement(loaded: &Loaded) -> Option<Diagnostic> {
    VersionPlaces::of(loaded).map_or_else(Some, |places| places.mismatch())
}

/// Fails if a package's versions disagree, since its archive would then have an arbitrary one.
pub fn require_agreement(context: &mut Context, loaded: &Loaded) -> Step {
    context.report_problems(loaded, disagreement(loaded).into_iter().collect())
}

fn read_version_file(project: &Project, file: &VersionFile) -> Result<Located<String>> {
    let path = files::tidy(&project.folder().join(&file.path.value));
    let at_setting = |code, message: String| Diagnostic::new(code, message).at(&file.path.span);
    let name = file.path.display();
    if !path.is_file() {
        return Err(at_setting(Code::FileMissing, format!("there is no file `{name}`"))
            .help("`version-files` takes paths from the package's folder"));
    }
    if !files::absolute(&path).starts_with(files::absolute(writable_area(project))) {
        return Err(at_setting(Code::PathInvalid, format!("`{name}` is outside the repository"))
            .help("`bump` writes only the project's own files"));
    }
    let document = VersionFile::parse_document(&files::read_source(&path)?)?;
    let version = file.find_in(&document).and_then(Node::parsed);
    version.ok_or_else(|| {
        at_setting(Code::FieldInvalid, format!("`{name}` has no string at `{}`", file.key))
            .help(r#"name the key, as in `{ path = "server.json", key = "packages.0.version" }`"#)
    })
}

fn writable_area(project: &Project) -> &Path {
    files::repository_around(project.folder()).unwrap_or(&project.workspace_root)
}
