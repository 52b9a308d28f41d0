//! Finds the new files that would keep a client from loading one of the user's, or the reverse.

use super::{PackageAction, PackagePlan, Plan, RecordedFiles};
use crate::clients::project::ProjectPath;

impl Plan<'_> {
    /// Adds a conflict for each such file, unless an earlier run has accepted it.
    pub(super) fn find_hidden_files(
        &mut self,
        packages: &[PackagePlan<'_>],
        recorded: &RecordedFiles<'_>,
    ) {
        for package in packages {
            let PackageAction::Place(_, placement) = package.action else { continue };
            for (new, hidden) in &placement.hides {
                let is_users = self.root.join(hidden).exists()
                    && !recorded.contains_key(&hidden.to_lowercase());
                if is_users && self.is_new(new, package) {
                    self.conflicts
                        .push(format!("a new {new} would be loaded in place of your {hidden}"));
                }
            }
            for (new, users) in &placement.namesakes {
                if self.is_new(new, package) {
                    self.conflicts
                        .push(format!("a new {new} would have the same name as your {users}"));
                }
            }
        }
    }

    /// Whether this run creates the file, and no record of the package has it.
    fn is_new(&self, path: &ProjectPath, package: &PackagePlan<'_>) -> bool {
        let is_recorded = package.recorded.iter().any(|footprint| {
            footprint.files.contains_key(path)
                || footprint.entries.iter().any(|it| it.file == *path)
        });
        !is_recorded
            && self.writes.contains_key(path.as_str())
            && !self.root.join(path.as_str()).exists()
    }
}
