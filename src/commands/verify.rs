use std::path::PathBuf;

use crate::steps::load::{Effort, Input, load};
use crate::steps::{Context, Step};

/// Validate an archive, whoever made it
///
/// Exits with 0 if it is valid, 2 if it is valid with warnings, and 1 if it is not.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cargo aipkg verify git-helpers.1.4.0.aipkg")]
pub struct Verify {
    /// The `.aipkg`
    file: PathBuf,
}

impl Verify {
    pub fn run(self, context: &mut Context) -> Step {
        context.report.signals_warnings = true;
        let loaded = load(context, Input::Archive(self.file, Box::default()), Effort::Read)?;
        context.report.status("Verified", loaded.summary());
        context.report.status("Content", loaded.package.content_hash().to_string());
        if loaded.store.is_signed() {
            let note = "the archive has a signature, which was not checked";
            context.report.note(note);
            context.report.answer("notes", [note], []);
        }
        Ok(())
    }
}
