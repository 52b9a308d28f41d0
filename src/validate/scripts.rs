//! Scripts that are stored under `tools/` must not collide with anything once they are put back.

use std::collections::BTreeMap;

use super::collisions;
use crate::diagnostic::{Code, Diagnostic};
use crate::spec::PackagePath;

pub fn collisions(files: &BTreeMap<PackagePath, u64>) -> Vec<Diagnostic> {
    if files.keys().all(|path| path.restored() == path.as_str()) {
        return Vec::new();
    }
    let mut problems = Vec::new();
    let mut restored = BTreeMap::new();
    for path in files.keys() {
        let Ok(own) = path.restored().parse::<PackagePath>() else { continue };
        if restored.insert(own, 0).is_some() {
            let message = format!(
                "this script is put back at `{}`, where there is a file already",
                path.restored()
            );
            problems.push(
                Diagnostic::new(Code::PathCollision, message).at(path).help("remove one of them"),
            );
        }
    }
    let known = collisions::check(files);
    let is_new = |problem: &Diagnostic| known.iter().all(|it| it.message != problem.message);
    problems.extend(collisions::check(&restored).into_iter().filter(is_new));
    problems
}
