//! For a plugin that shares its folder with a code repository: follows the paths that its
//! components mention, to find the other files that they need.

use super::select::Selection;
use crate::clients::read::with_install_path;
use crate::diagnostic::Result;
use crate::spec::component::{ContentFolder, Declaration, INSTALL_PATH};
use crate::text::keyword::Keyword;
use crate::text::paths;

/// Prose names these to mean the user's project, so there only a full path into the plugin counts.
const COMMON_FOLDERS: [&str; 14] = [
    "app", "cmd", "crates", "doc", "docs", "examples", "internal", "lib", "packages", "pkg",
    "spec", "src", "test", "tests",
];
/// What a package manager reads when it is started in the plugin's folder.
const PROJECT_FILES: [&str; 7] = [
    "package.json",
    "package-lock.json",
    "bun.lock",
    "deno.json",
    "pyproject.toml",
    "uv.lock",
    "requirements.txt",
];

const PACKAGE_MANAGERS: [&str; 5] = ["bun", "npm", "pnpm", "uv", "uvx"];

/// Adds each top-level file or folder that a selected file names, and then what those name.
pub fn follow(selection: &mut Selection<'_, '_>) -> Result<()> {
    let mut pending: Vec<String> = selection.files.keys().cloned().collect();
    while let Some(name) = pending.pop() {
        let file = &selection.files[&name];
        // A README is for people, and leads to the rest of the repository.
        if name.starts_with("README") {
            continue;
        }
        let on_disk =
            file.origin().and_then(|path| crate::files::inside(&selection.folder.path, path));
        let is_declaration = Declaration::at(&name).is_some();
        // A quote may end before the path does, as in `"$DIR"/a`.
        let text = with_install_path(&file.text()).replace("\\\"/", "/").replace("\"/", "/");
        for path in mentioned(selection, on_disk.as_deref().unwrap_or(&name), &text, is_declaration)
        {
            if selection.files.contains_key(&path) || selection.consumed.contains(&path) {
                continue;
            }
            let mut parts = path.split('/');
            let top = parts.next().unwrap_or_default();
            // A folder of components may hold those of other plugins too.
            let has_components =
                ContentFolder::from_name(top).and_then(ContentFolder::kind).is_some();
            let unit = match parts.next() {
                Some(next) if has_components => format!("{top}/{next}"),
                None if has_components
                    && selection.files.keys().any(|it| it.starts_with(&format!("{top}/"))) =>
                {
                    continue;
                }
                _ => top.to_owned(),
            };
            if !top.starts_with('.') && top != "node_modules" {
                pending.extend(selection.add_data(&unit)?);
            }
        }
    }
    Ok(())
}

/// Returns the paths, from the plugin's folder, that the file at `name` mentions.
fn mentioned(
    selection: &Selection<'_, '_>,
    name: &str,
    text: &str,
    is_declaration: bool,
) -> Vec<String> {
    let folder = &selection.folder;
    let is_prose = [".md", ".mdc", ".toml", ".txt"].iter().any(|end| name.ends_with(end))
        && name != "pyproject.toml";
    // A client runs a server or a hook from the plugin's folder, not from where it is declared.
    let beside = if is_declaration { "" } else { name };
    let exists = |path: &String| {
        folder.has(path)
            || [".js", ".ts", ".mjs", ".cjs"].iter().any(|end| folder.has(&format!("{path}{end}")))
    };
    let mut found = Vec::new();
    for word in words(text) {
        if let Some((_, rest)) = word.split_once(INSTALL_PATH) {
            match paths::resolve("", rest.trim_start_matches('/')) {
                Some(path) if !path.is_empty() => found.push(path),
                // A program that is started in the plugin's folder may run a module, or build the project.
                _ if is_declaration => {
                    let modules = command_words(text);
                    found.extend(
                        modules
                            .filter(|it| folder.has(&format!("{it}/__main__.py")))
                            .map(str::to_owned),
                    );
                    found.extend(PROJECT_FILES.map(str::to_owned));
                    if ["package.json", "pyproject.toml"].iter().any(|it| folder.has_top(it))
                        && command_words(text).any(|it| PACKAGE_MANAGERS.contains(&it))
                    {
                        found.push("src".to_owned());
                    }
                }
                _ => {}
            }
        } else if let Some(start) = word.find("../").or(word.starts_with("./").then_some(0)) {
            found.extend(paths::resolve(beside, &word[start..]).filter(exists));
        } else if let Some((_, rest)) = word.split_once("/extensions/") {
            // Gemini's commands have no root variable, so they name the folder it installs to.
            found.extend(
                rest.split_once('/').and_then(|(_, path)| paths::resolve("", path)).filter(exists),
            );
        } else if let Some((_, rest)) =
            word.split_once('/').filter(|_| word.starts_with('$') && !is_prose)
        {
            found.extend(
                [beside, ""].iter().find_map(|base| paths::resolve(base, rest).filter(exists)),
            );
        } else if word.contains('.')
            && (word.contains('/') || !is_prose || text.contains(&format!("]({word}")))
        {
            let is_common = |path: &String| {
                is_prose && COMMON_FOLDERS.iter().any(|it| path.split('/').next() == Some(it))
            };
            let from_top = || {
                paths::resolve("", word)
                    .filter(|path| word.contains('/') && exists(path) && !is_common(path))
            };
            found.extend(paths::resolve(beside, word).filter(exists).or_else(from_top));
        }
    }
    if name.ends_with(".py") {
        let modules = text.lines().filter_map(|line| {
            let rest = line
                .trim_start()
                .strip_prefix("from ")
                .or(line.trim_start().strip_prefix("import "))?;
            rest.split(['.', ' ', ',']).next()
        });
        for module in modules {
            found.extend(
                [module.to_owned(), format!("{module}.py")]
                    .into_iter()
                    .filter(|it| folder.has_top(it)),
            );
        }
    }
    // JavaScript imports may leave the extension out.
    let with_extension = |path: String| {
        let mut spellings =
            ["", ".js", ".ts", ".mjs", ".cjs"].iter().map(|end| format!("{path}{end}"));
        spellings.find(|it| folder.has(it)).unwrap_or(path)
    };
    found.sort();
    found.dedup();
    found.into_iter().filter(|path| !path.is_empty()).map(with_extension).collect()
}

/// Splits text into the words that could be paths.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let is_in_path = |letter: char| letter.is_alphanumeric() || "/._-~${}*".contains(letter);
    text.split(move |letter| !is_in_path(letter))
        .map(|word| word.trim_end_matches('.'))
        .filter(|word| word.contains(['/', '.', '{']))
}

fn command_words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it: char| !it.is_alphanumeric() && it != '_').filter(|word| !word.is_empty())
}
