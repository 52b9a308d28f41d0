//! Finds a dependency that leads back to the package. A registry rejects such a package.

use std::collections::{HashSet, VecDeque};

use crate::diagnostic::{Code, Diagnostic, Result};
use crate::registry::{Registry, Release};
use crate::spec::component::Dependency;
use crate::spec::{Package, PackageId, Version};
use crate::text::words;

/// Each published package costs up to two requests, so only this many are followed.
const MOST_LOOKUPS: usize = 40;

/// Reports the shortest cycle through `package`, if there is one.
///
/// A dependency is one of the `siblings` if that meets its range, and otherwise the lowest listed
/// version that does. If the registry fails, only the siblings are followed from then on.
pub fn find(
    registry: &dyn Registry,
    package: &Package,
    siblings: &[&Package],
) -> Option<Diagnostic> {
    let mut graph = Graph { registry, siblings, visited: HashSet::new(), lookups: MOST_LOOKUPS };
    // Each item is a dependency to follow, the direct one that led to it, and the ids on the way.
    let mut queue: VecDeque<_> = (package.manifest.dependencies.iter())
        .map(|direct| (direct.clone(), direct, vec![package.id.clone()]))
        .collect();
    while let Some((dependency, direct, mut path)) = queue.pop_front() {
        path.push(dependency.id.value.clone());
        if dependency.id.value == package.id {
            let message = format!("the dependencies form a cycle: {}", words::join(&path, " -> "));
            let ids: Vec<_> = path.iter().map(PackageId::as_str).collect();
            let problem = Diagnostic::new(Code::DependencyCycle, message).detail("cycle", ids);
            return Some(problem.at(&direct.id.span).help(
                "remove one of these dependencies, or move what they share into another package",
            ));
        }
        let further = graph.visit(&dependency);
        queue.extend(further.into_iter().map(|next| (next, direct, path.clone())));
    }
    None
}

struct Graph<'a> {
    registry: &'a dyn Registry,
    siblings: &'a [&'a Package],
    visited: HashSet<(PackageId, String)>,
    /// How many more packages may be looked up in the registry.
    lookups: usize,
}

impl Graph<'_> {
    /// Returns what a dependency itself depends on, or nothing if it was visited before.
    fn visit(&mut self, dependency: &Dependency) -> Vec<Dependency> {
        let (id, range) = (&dependency.id.value, &dependency.range.value);
        if !self.visited.insert((id.clone(), range.to_string())) {
            return Vec::new();
        }
        let is_wanted = |it: &&&Package| it.id == *id && range.contains(&it.version);
        if let Some(sibling) = self.siblings.iter().find(is_wanted) {
            return sibling.manifest.dependencies.clone();
        }
        if self.lookups == 0 {
            return Vec::new();
        }
        let found = self.look_up(dependency);
        self.lookups = if found.is_ok() { self.lookups - 1 } else { 0 };
        found.unwrap_or_default()
    }

    fn look_up(&self, dependency: &Dependency) -> Result<Vec<Dependency>> {
        let id = &dependency.id.value;
        let listed = self.registry.listed_versions(id)?;
        let is_in_range = |version: &&Version| dependency.range.contains(version);
        let Some(version) = listed.iter().filter(is_in_range).min() else { return Ok(Vec::new()) };
        Ok(self.registry.dependencies(Release { id, version })?.unwrap_or_default())
    }
}
