//! Follows a page of the manual as a reader would, with a real shell.

use std::path::{Path, PathBuf};

use super::*;

pub fn page(name: &str) -> String {
    std::fs::read_to_string(Path::new(REPOSITORY).join(name)).unwrap().replace("\r\n", "\n")
}

/// Each fenced block of a page, with its language.
pub fn blocks(page: &str) -> Vec<(&str, &str)> {
    page.split("\n```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()).collect()
}

/// Runs the `sh` blocks of `page`, and the `console` blocks, whose output has to be as shown.
/// Each `claude` command goes to `claude`, with the folder that it is run in.
/// Returns how many blocks and steps were run.
pub fn follow(sandbox: &Sandbox, page: &str, claude: &mut dyn FnMut(&Path, &[&str])) -> usize {
    let mut shell = Shell { sandbox, folder: sandbox.root.clone(), runs: 0 };
    for (language, block) in blocks(page) {
        match language {
            "sh" if block.starts_with("claude ") => {
                for line in block.lines() {
                    claude(&shell.folder, &line.split(' ').skip(1).collect::<Vec<_>>());
                }
            }
            "sh" => drop(shell.run(block).ok()),
            "console" => {
                for step in format!("\n{block}").split("\n$ ").skip(1) {
                    let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
                    let run = shell.run(command).exits(shown.contains("error[").into());
                    assert_eq!(run.text().trim_end(), shown, "{command}");
                }
            }
            _ => {}
        }
    }
    shell.runs
}

struct Shell<'a> {
    sandbox: &'a Sandbox,
    folder: PathBuf,
    runs: usize,
}

impl Shell<'_> {
    fn run(&mut self, script: &str) -> Run {
        // Cargo would prefer a copy that the developer has installed.
        let script = format!(
            "cargo() {{ \"$AIPKG\" \"$@\"; }}\ntrap 'pwd > \"$LAST_FOLDER\"' EXIT\n{script}"
        );
        let mut command = self.sandbox.program("sh");
        command.args(["-ec", &script]).current_dir(&self.folder);
        command.env("AIPKG", BINARY).env("LAST_FOLDER", self.sandbox.path("../last-folder"));
        let run = command.run();
        self.folder = self.sandbox.read("../last-folder").trim_end().into();
        self.runs += 1;
        run
    }
}
