//! Fills a package's own folder, `.aipkg/{id}/`, with its tools and the files that are no component.

use std::collections::{BTreeMap, BTreeSet};

use super::translate::PlatformPieces;
use super::{PlacedContent, Placement};
use crate::clients::CLIENTS;
use crate::clients::project::{PRIVATE_FOLDER, ProjectPath};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::install::fetch::Fetched;
use crate::spec::component::INSTALL_PATH;
use crate::spec::{Location, Package, PackagePath, Rid};
use crate::text::keyword::Keyword;
use crate::text::words;

/// A larger file is not searched for variables.
const MAX_SCRIPT_SIZE: usize = 1 << 20;
const WINDOWS_EXTENSIONS: [&str; 3] = [".exe", ".cmd", ".bat"];

/// Files by their path below `{install_path}`.
type Folder = BTreeMap<String, PackagePath>;

/// Places the files, and points each platform's texts at them.
///
/// Platforms share the folder. One that needs other content at the same path gets a subfolder.
pub fn place(
    fetched: &Fetched,
    platforms: &mut [PlatformPieces<'_>],
    rid: Option<Rid>,
    placement: &mut Placement,
) -> Result<()> {
    let package = &fetched.package;
    let mut placed = Folder::new();
    for pieces in platforms {
        pieces.rewrite(&without_rid);
        let files = files_for(package, pieces, rid)?;
        let digest = |path: &PackagePath| package.files[path].digest;
        let clashes = files
            .iter()
            .any(|(below, path)| placed.get(below).is_some_and(|it| digest(it) != digest(path)));
        if clashes {
            let subfolder = format!(".{}", pieces.layout.platform);
            pieces.rewrite(&|text| {
                text.replace(INSTALL_PATH, &format!("{INSTALL_PATH}/{subfolder}"))
            });
            placed.extend(
                files.into_iter().map(|(below, path)| (format!("{subfolder}/{below}"), path)),
            );
        } else {
            placed.extend(files);
        }
    }
    for (below, packed) in placed {
        let path = ProjectPath::of_file(&format!("{PRIVATE_FOLDER}/{}/{below}", package.id))?;
        placement.files.insert(path, PlacedContent::Packed(packed));
    }
    Ok(())
}

fn files_for(package: &Package, pieces: &PlatformPieces<'_>, rid: Option<Rid>) -> Result<Folder> {
    let is_document =
        |path: &&PackagePath| path.location() == Location::Other && !path.is_manifest();
    let documents = package.files.keys().filter(is_document);
    let mut files: Folder = documents.map(|path| (path.to_string(), path.clone())).collect();
    let named = pieces.paths_below_root();
    // A script may reach any file from where it is, so then the components are needed here too.
    if named.iter().any(|path| !path.starts_with("/tools/")) {
        let received = package.layers().resolve(&pieces.layout.platform);
        files.extend(
            received.into_iter().map(|(inside, (_, path))| (inside.to_owned(), path.clone())),
        );
    }
    files.extend(pieces.other_files.clone());
    for wanted in [Some(Rid::Any), rid] {
        let of_rid = tools(package).filter(|(rid, ..)| Some(*rid) == wanted);
        files.extend(of_rid.map(|(_, name, path)| (format!("tools/{name}"), path.clone())));
    }
    for name in named.iter().filter_map(|path| path.strip_prefix("/tools/")) {
        check_tool(package, name, rid)?;
    }
    Ok(files)
}

/// Fails if a tool that the package uses is packed only for other machines.
fn check_tool(package: &Package, name: &str, rid: Option<Rid>) -> Result<()> {
    let same_tool =
        tools(package).filter(|(_, packed, _)| command_name(packed) == command_name(name));
    let packed_for: BTreeSet<_> = same_tool.map(|(rid, ..)| rid).collect();
    if packed_for.is_empty() || packed_for.iter().any(|it| *it == Rid::Any || Some(*it) == rid) {
        return Ok(());
    }
    let machine = rid.map_or("this machine", Rid::as_str);
    let message = format!(
        "{package} has its tool `{name}` for {}, and not for {machine}",
        words::join(packed_for, ", ")
    );
    Err(Diagnostic::new(Code::PlatformUnsupported, message)
        .help("ask its publisher for a build for this machine"))
}

/// Each file under `tools/`: its kind of machine, and its path below that.
fn tools(package: &Package) -> impl Iterator<Item = (Rid, &str, &PackagePath)> {
    package.files.keys().filter_map(|path| {
        let Location::Tool(below) = path.location() else { return None };
        let (rid, name) = below.split_once('/')?;
        Some((Rid::from_name(rid)?, name, path))
    })
}

/// A tool's name without the extension that Windows adds by itself.
fn command_name(file: &str) -> &str {
    WINDOWS_EXTENSIONS.iter().find_map(|extension| file.strip_suffix(extension)).unwrap_or(file)
}

/// For each name by which a command can mean a tool, the tool's path. It is the same on every machine.
pub fn tool_paths(package: &Package) -> BTreeMap<String, String> {
    let names = tools(package).flat_map(|(_, name, _)| [name, command_name(name)]);
    names.map(|name| (name.to_owned(), format!("tools/{name}"))).collect()
}

/// Rewrites `tools/{rid}/` as `tools/`, where this machine's tools are installed.
fn without_rid(text: &str) -> String {
    if !text.contains(INSTALL_PATH) {
        return text.to_owned();
    }
    // In a shell command, quotes may stand between the folder and the rest.
    let between = ["/", "\"/", "\"/'", "\"'/"];
    let folders = between.iter().map(|between| format!("{INSTALL_PATH}{between}tools/"));
    folders.fold(text.to_owned(), |text, tools| {
        Rid::NAMES.iter().fold(text, |text, rid| text.replace(&format!("{tools}{rid}/"), &tools))
    })
}

/// The path in the project of each tool and script. One with several copies is named once.
pub fn scripts(fetched: &Fetched, placement: &Placement) -> Result<BTreeSet<String>> {
    let (mut seen, mut scripts) = (BTreeSet::new(), BTreeSet::new());
    for (path, content) in &placement.files {
        let PlacedContent::Packed(packed) = content else { continue };
        if !packed.is_tool() && packed.is_markdown_or_json() || !seen.insert(packed) {
            continue;
        }
        if is_script(packed) || packed.is_executable(&fetched.read(packed, "#!".len())?) {
            scripts.insert(path.to_string());
        }
    }
    Ok(scripts)
}

/// Whether a file is a tool, or a script by its name.
fn is_script(path: &PackagePath) -> bool {
    const EXTENSIONS: &[&str] =
        &["bash", "bat", "cjs", "cmd", "js", "mjs", "pl", "ps1", "py", "rb", "sh", "ts", "zsh"];
    path.is_tool() || EXTENSIONS.contains(&path.extension().as_str())
}

/// The variables for a plugin's folder that the package's scripts read from their environment.
pub fn root_variables_read_by_scripts(fetched: &Fetched) -> Result<BTreeSet<&'static str>> {
    let mut found = BTreeSet::new();
    for (path, file) in &fetched.package.files {
        if (is_script(path) || path.extension().is_empty()) && file.size <= MAX_SCRIPT_SIZE as u64 {
            let bytes = fetched.read(path, MAX_SCRIPT_SIZE)?;
            let text = str::from_utf8(&bytes).unwrap_or_default();
            let words: BTreeSet<_> =
                text.split(|it: char| !it.is_ascii_alphanumeric() && it != '_').collect();
            found.extend(
                CLIENTS
                    .iter()
                    .flat_map(|client| client.root_variables)
                    .filter(|it| words.contains(**it)),
            );
        }
    }
    Ok(found)
}
