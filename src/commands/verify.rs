use std::path::PathBuf;

use crate::context::{Context, Step};
use crate::load::{Input, LoadMode};
use crate::report::listing;

/// Validate an archive, whoever made it
///
/// Exits with 0 if it is valid, 2 if it is valid with warnings, and 1 if it is not.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cargo aipkg verify git-helpers.1.4.0.aipkg")]
pub struct VerifyArgs {
    /// The `.aipkg` file to validate
    file: PathBuf,
}

impl VerifyArgs {
    pub fn run(self, context: &mut Context) -> Step {
        context.report.signals_warnings = true;
        let loaded = context.load(Input::Archive(self.file, Box::default()), LoadMode::Read)?;
        context.report.status("Verified", listing::summary(&loaded));
        context.report.status("Content", loaded.package.content_hash().to_string());
        if loaded.store.is_signed() {
            let note = "the archive has a signature, which was not checked";
            context.report.note(note);
            context.report.answer("notes", [note], []);
        }
        Ok(())
    }
}
