use clap_complete::Shell;

use crate::context::Context;

/// Print a script that completes `cargo-aipkg` in a shell
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  cargo aipkg completions bash > ~/.local/share/bash-completion/completions/cargo-aipkg"
)]
pub struct CompletionsArgs {
    /// The shell to write for
    shell: Shell,
}

impl CompletionsArgs {
    pub fn run(self, context: &mut Context, mut definition: clap::Command) {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut definition, "cargo-aipkg", &mut script);
        context.report.own_text("script", &String::from_utf8_lossy(&script));
    }
}
