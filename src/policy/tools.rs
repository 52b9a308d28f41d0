//! The programs in `tools/`.

use super::ChangeCode::{ToolAdded, ToolRemoved};
use super::Risk;
use super::comparison::{Comparison, Side};
use crate::spec::{Location, Package, PackagePath, Rid};
use crate::text::keyword::Keyword;

pub fn compare(comparison: &mut Comparison<'_>) {
    for tool in only_in(&mut comparison.old, comparison.new.package) {
        comparison.report(ToolRemoved, tool, format!("the tool `{tool}` is gone"));
    }
    for tool in only_in(&mut comparison.new, comparison.old.package) {
        let message = format!("the tool `{tool}` is new");
        comparison.report_with_risk(ToolAdded, tool, message, Some(Risk::RunsCode));
    }
}

/// Returns the tools that `other` lacks, and marks their files as explained. A tool is given by its
/// path, or by its name if it was not compiled.
fn only_in<'a>(side: &mut Side<'a>, other: &Package) -> Vec<&'a str> {
    let package = side.package;
    let mut tools = Vec::new();
    for path in package.files.keys() {
        let Some(name) = name(path) else { continue };
        if other.files.contains_key(path) {
            continue;
        }
        side.explained_files.insert(path);
        let is_only_uncompiled = other.unbuilt.contains(name) && !package.unbuilt.contains(name);
        if !is_only_uncompiled {
            tools.push(path.as_str());
        }
    }
    let other_has = |tool: &str| {
        other.unbuilt.contains(tool) || other.files.keys().any(|path| name(path) == Some(tool))
    };
    tools.extend(package.unbuilt.iter().map(String::as_str).filter(|tool| !other_has(tool)));
    tools
}

/// The name, without `.exe`, of a file directly in `tools/{rid}/`. A deeper file is not a tool.
pub fn name(path: &PackagePath) -> Option<&str> {
    let Location::Tool(inside) = path.location() else { return None };
    let (rid, file) = inside.split_once('/')?;
    let is_tool = Rid::from_name(rid).is_some() && !file.contains('/');
    is_tool.then(|| file.strip_suffix(".exe").unwrap_or(file))
}
