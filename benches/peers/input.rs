//! Packages to measure with.

use std::cell::Cell;
use std::fmt::Write as _;
use std::fs;
use std::io::Write as _;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::json;

/// Real prose and code to draw phrases from, so that the result compresses much as a plugin does.
const SAMPLE: &str = concat!(
    include_str!("../../docs/codes.md"),
    include_str!("../../docs/bump-policy.md"),
    include_str!("../../docs/format.md"),
    include_str!("../../src/release/publish.rs"),
);

pub struct Package {
    pub root: PathBuf,
    files: Cell<usize>,
    bytes: Cell<usize>,
    random: Cell<usize>,
    _scratch: tempfile::TempDir,
}

impl Package {
    pub fn new() -> Self {
        let scratch = tempfile::tempdir().unwrap();
        let package = Self {
            root: scratch.path().join("package"),
            files: 0.into(),
            bytes: 0.into(),
            random: 1.into(),
            _scratch: scratch,
        };
        let manifest = json!({
            "schema": "https://aipkg.org/schemas/aispec/1.0.0",
            "id": "bench",
            "version": "1.0.0",
            "description": "Input.",
            "authors": ["Benchmark"], "capabilities": ["skill"], "licenseExpression": "MIT",
        });
        package.write("bench.aispec", manifest.to_string().as_bytes());
        package
    }

    pub fn summary(&self) -> String {
        format!("{} files, {:.1} MB", self.files.get(), self.bytes.get() as f64 / 1e6)
    }

    pub fn add_text(&self, folder: &str, files: usize, size: usize) {
        let words: Vec<&str> = SAMPLE.split_inclusive(' ').collect();
        for index in 0..files {
            let mut text = String::new();
            while text.len() < size {
                self.random
                    .set(self.random.get().wrapping_mul(1_664_525).wrapping_add(1_013_904_223));
                text.extend(
                    words[(self.random.get() >> 8) % words.len()..].iter().take(6).copied(),
                );
            }
            self.add(&Path::new(folder).join(format!("{}/{index}.md", index / 4)), text.as_bytes());
        }
    }

    /// Leaves out what a package may not hold, so that every packer gets the same files.
    pub fn copy(&self, from: &Path, to: &Path) {
        for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
            let name = entry.file_name().to_string_lossy().into_owned();
            let is_script =
                [".sh", ".ps1", ".bat", ".cmd"].iter().any(|ending| name.ends_with(ending));
            match entry.file_type().unwrap() {
                _ if name.starts_with('.') || is_script => {}
                kind if kind.is_dir() => self.copy(&entry.path(), &to.join(name)),
                kind if kind.is_file() => {
                    self.add(&to.join(name), &fs::read(entry.path()).unwrap());
                }
                _ => {}
            }
        }
    }

    pub fn describe_to_peers(&self) {
        let about = "description = \"Input.\"\nauthors = [\"Benchmark\"]\nlicense = \"MIT\"";
        let cargo = format!(
            "[package]\nname = \"bench\"\nversion = \"1.0.0\"\nedition = \"2021\"\n{about}\n[workspace]\n"
        );
        let mcpb = json!({
            "manifest_version": "0.2",
            "name": "bench",
            "version": "1.0.0",
            "description": "Input.",
            "author": { "name": "Benchmark" },
            "server": { "type": "node", "entry_point": "src/lib.rs", "mcp_config": { "command": "node" } },
        });
        self.write("Cargo.toml", cargo.as_bytes());
        self.write("src/lib.rs", b"");
        self.write("package.json", br#"{"name": "bench", "version": "1.0.0"}"#);
        self.write("manifest.json", mcpb.to_string().as_bytes());
    }

    /// Commits it, with this many release tags.
    pub fn release(&self, tags: usize) {
        let git = |args: &str, input: &str| {
            let mut command = Command::new("git");
            command.args([
                "-c",
                "user.name=Benchmark",
                "-c",
                "user.email=benchmark@example.invalid",
                "-c",
                "gc.auto=0",
                "-c",
                "core.compression=1",
            ]);
            let mut child = command
                .args(args.split(' '))
                .current_dir(&self.root)
                .stdin(Stdio::piped())
                .spawn()
                .unwrap();
            child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
            assert!(child.wait().unwrap().success());
        };
        for args in [
            "init --quiet",
            "add --all",
            "commit --quiet --no-gpg-sign --message release",
            "tag --no-sign v1.0.0",
        ] {
            git(args, "");
        }
        let mut refs = String::new();
        for minor in 1..tags {
            let _ = writeln!(refs, "create refs/tags/v0.{minor}.0 HEAD");
        }
        git("update-ref --stdin", &refs);
    }

    pub fn add(&self, name: &Path, bytes: &[u8]) {
        self.files.update(|files| files + 1);
        self.bytes.update(|total| total + bytes.len());
        self.write(name, bytes);
    }

    fn write(&self, name: impl AsRef<Path>, bytes: &[u8]) {
        let path = self.root.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
}
