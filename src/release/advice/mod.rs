//! Checks a package against what a registry knows. If the registry cannot say, nothing fails.

pub mod cycle;
mod platforms;

use crate::diagnostic::{Code, Diagnostic};
use crate::registry::Registry;
use crate::spec::Package;

/// Reports problems with the package's dependencies and platforms.
///
/// `siblings` are released together with it, so they count as published.
pub fn gather(
    registry: &dyn Registry,
    package: &Package,
    siblings: &[&Package],
) -> Vec<Diagnostic> {
    let mut problems = unresolved(registry, package, siblings);
    problems.extend(cycle::find(registry, package, siblings));
    problems.extend(platforms::check(registry, package));
    problems
}

/// Reports each dependency that no listed version meets.
fn unresolved(
    registry: &dyn Registry,
    package: &Package,
    siblings: &[&Package],
) -> Vec<Diagnostic> {
    let mut problems = Vec::new();
    for dependency in &package.manifest.dependencies {
        let (id, range) = (&dependency.id.value, &dependency.range.value);
        if siblings.iter().any(|sibling| sibling.id == *id && range.contains(&sibling.version)) {
            continue;
        }
        let listed = registry.listed_versions(id);
        let (message, help) = match &listed {
            Ok(versions) if versions.iter().any(|version| range.contains(version)) => continue,
            Ok(versions) => match versions.iter().max() {
                Some(highest) => (
                    format!("no published version of `{id}` is in `{range}`"),
                    format!("publish one, or change the range; the highest is {highest}"),
                ),
                None => (
                    format!("`{id}` is not published in this registry"),
                    "publish it first, or correct the id".to_owned(),
                ),
            },
            Err(problem) => (
                format!(
                    "`{id}` and later dependencies could not be looked up: {}",
                    problem.message
                ),
                "try again later".to_owned(),
            ),
        };
        problems.push(
            Diagnostic::new(Code::DependencyUnresolved, message)
                .at(&dependency.range.span)
                .help(help),
        );
        if listed.is_err() {
            break;
        }
    }
    problems
}
