//! A scratch folder to run the binary in, and what a run leaves to assert on.

#[cfg(unix)]
pub mod manual;
pub mod runner;
pub mod server;
pub mod zip;

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::{Value, json};

pub const REPOSITORY: &str = env!("CARGO_MANIFEST_DIR");
pub const BINARY: &str = env!("CARGO_BIN_EXE_cargo-aipkg");
pub const ARCHIVE: &str = "aipkg/kit.1.0.0.aipkg";

pub fn manifest(fields: Value) -> Value {
    let mut manifest = json!({
        "schema": "https://aipkg.org/schemas/aispec/1.0.0", "id": "kit", "version": "1.0.0",
        "description": "A kit.",
        "authors": ["Tests"],
        "capabilities": ["skill"],
        "licenseExpression": "MIT",
    });
    manifest.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    manifest.as_object_mut().unwrap().retain(|_, value| !value.is_null());
    manifest
}

pub fn skill(name: &str) -> String {
    format!("---\nname: {name}\ndescription: Does {name}.\n---\nDo it.\n")
}

/// Bytes that do not compress.
pub fn noise(length: usize) -> Vec<u8> {
    let next = |state: &u64| Some(state.wrapping_mul(6364136223846793005).wrapping_add(1));
    std::iter::successors(Some(1), next).map(|state| (state >> 56) as u8).take(length).collect()
}

pub fn utf16(text: &str) -> Vec<u8> {
    format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

pub struct Sandbox {
    pub root: PathBuf,
    _folder: tempfile::TempDir,
}

impl Sandbox {
    /// Its root is one level down, so that `..` is scratch space too.
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let root = dunce::canonicalize(folder.path()).unwrap().join("work");
        fs::create_dir(&root).unwrap();
        Self { root, _folder: folder }
    }

    /// The package `kit` 1.0.0, from an `.aispec`, with one skill.
    pub fn kit() -> Self {
        let sandbox = Self::new();
        sandbox.describe(json!({})).write("shared/skills/a.md", "A skill.\n");
        sandbox
    }

    pub fn example(name: &str) -> Self {
        let (sandbox, example) = (Self::new(), Path::new(REPOSITORY).join("examples").join(name));
        for file in files_in(&example).iter().filter(|file| !file.starts_with("target/")) {
            sandbox.write(file, fs::read(example.join(file)).unwrap());
        }
        sandbox
    }

    pub fn describe(&self, fields: Value) -> &Self {
        self.write("kit.aispec", format!("{:#}\n", manifest(fields)))
    }

    /// A crate in `folder`, with one skill. `rest` follows its `[package]` fields.
    pub fn add_crate(&self, folder: &str, name: &str, rest: &str) -> &Self {
        let version = if rest.starts_with("version") { "" } else { "version = \"1.0.0\"\n" };
        let fields = "edition = \"2021\"\ndescription = \"A kit.\"\nauthors = [\"Tests\"]\nlicense = \"MIT\"\n";
        self.write(
            &format!("{folder}/Cargo.toml"),
            format!("[package]\nname = \"{name}\"\n{version}{fields}{rest}\n"),
        )
        .write(&format!("{folder}/src/lib.rs"), "")
        .write(&format!("{folder}/shared/skills/a.md"), "A skill.\n")
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    #[track_caller]
    pub fn edit(&self, name: &str, old: &str, new: &str) -> &Self {
        assert!(self.read(name).contains(old), "{name} has no `{old}`");
        self.write(name, self.read(name).replacen(old, new, 1))
    }

    pub fn remove(&self, name: &str) -> &Self {
        fs::remove_file(self.path(name)).or_else(|_| fs::remove_dir_all(self.path(name))).unwrap();
        self
    }

    #[cfg(unix)]
    pub fn link(&self, name: &str, target: impl AsRef<Path>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::os::unix::fs::symlink(target, self.path(name)).unwrap();
        self
    }

    pub fn files(&self, folder: &str) -> Vec<String> {
        files_in(&self.path(folder))
    }

    /// With none of the settings of whoever runs the tests.
    pub fn program(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        for (name, _) in std::env::vars_os() {
            let name = name.to_string_lossy();
            let prefixes = [
                "AIPKG_",
                "GIT",
                "INPUT_",
                "RUNNER_",
                "CARGO_TERM",
                "CARGO_TARGET",
                "CARGO_BUILD",
                "CLICOLOR",
            ];
            if prefixes.iter().any(|prefix| name.starts_with(prefix))
                || name.to_lowercase().ends_with("_proxy")
            {
                command.env_remove(&*name);
            }
        }
        command.env("GIT_CONFIG_GLOBAL", self.path("../gitconfig")).env("GIT_CONFIG_NOSYSTEM", "1");
        command
            .env("GIT_CEILING_DIRECTORIES", self.root.parent().unwrap())
            .env("CARGO_NET_OFFLINE", "true");
        // Cargo and rustup keep their homes, and this tool gets an empty one.
        for (name, folder) in [("CARGO_HOME", ".cargo"), ("RUSTUP_HOME", ".rustup")] {
            let default = std::env::home_dir().map(|home| home.join(folder).into_os_string());
            command.envs(std::env::var_os(name).or(default).map(|value| (name, value)));
        }
        command.env("HOME", self.path("../home")).env("USERPROFILE", self.path("../home"));
        command.env_remove("COLUMNS").current_dir(&self.root);
        command
    }

    /// The arguments are split at spaces.
    pub fn command(&self, args: &str) -> Command {
        let mut command = self.program(BINARY);
        command.args(args.split_whitespace());
        command
    }

    pub fn run(&self, args: &str) -> Run {
        self.command(args).run()
    }

    /// Every command that `--help` lists.
    pub fn command_names(&self) -> Vec<String> {
        let help = self.run("--help").ok().stdout;
        let listed = help.split_once("Options:").unwrap().0.lines();
        let names = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
        let names: Vec<_> = names.filter(|name| !name.is_empty()).map(str::to_owned).collect();
        assert!(names.len() > 15, "{help}");
        names
    }

    /// The first package's part of the JSON report, from a run that has to succeed.
    #[track_caller]
    pub fn package(&self, args: &str) -> Value {
        self.run(&format!("{args} --format json")).ok().package()
    }

    #[track_caller]
    pub fn git(&self, args: &str) -> String {
        let identity = [
            "-c",
            "user.name=Tests",
            "-c",
            "user.email=tests@example.invalid",
            "-c",
            "protocol.file.allow=always",
        ];
        self.program("git").args(identity).args(args.split_whitespace()).run().ok().stdout
    }

    /// Commits everything, in a new repository if need be, and gives the commit each of these tags.
    pub fn commit(&self, tags: &str) -> &Self {
        if !self.path(".git").exists() {
            self.git("init --quiet --initial-branch main");
            self.write(".git/info/exclude", "aipkg/\ntarget/\n");
        }
        self.git("add --all");
        self.git("commit --quiet --allow-empty --message change");
        tags.split_whitespace()
            .for_each(|tag| drop(self.git(&format!("tag --annotate --message release {tag}"))));
        self
    }

    pub fn url(&self) -> String {
        format!(
            "file:///{}",
            self.root.display().to_string().replace('\\', "/").trim_start_matches('/')
        )
    }

    pub fn clone_with(&self, options: &str) -> Self {
        let clone = Self::new();
        clone.git(&format!("clone --quiet {options} {} .", self.url()));
        clone
    }
}

pub fn files_in(folder: &Path) -> Vec<String> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten().map(Result::unwrap) {
        let name = entry.file_name().to_string_lossy().into_owned();
        if entry.file_type().unwrap().is_dir() {
            files.extend(files_in(&entry.path()).iter().map(|inner| format!("{name}/{inner}")));
        } else {
            files.push(name);
        }
    }
    files.sort();
    files
}

pub trait Runs {
    fn run(&mut self) -> Run;
}

impl Runs for Command {
    fn run(&mut self) -> Run {
        self.output().unwrap().into()
    }
}

#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            code: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }
}

impl Run {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}", self.text());
        self
    }

    #[track_caller]
    pub fn ok(self) -> Self {
        self.exits(0)
    }

    #[track_caller]
    pub fn fails(self, status: i32, code: &str) -> Self {
        self.exits(status).says(&format!("error[{code}]"))
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.text().contains(text), "no `{text}` in:\n{}", self.text());
        self
    }

    #[track_caller]
    pub fn never_says(self, text: &str) -> Self {
        assert!(!self.text().contains(text), "`{text}` is in:\n{}", self.text());
        self
    }

    pub fn text(&self) -> String {
        format!("{}{}", self.stderr, self.stdout)
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error}:\n{}", self.text()))
    }

    pub fn package(&self) -> Value {
        self.json()["packages"][0].clone()
    }

    /// The codes in the JSON report, sorted.
    pub fn codes(&self) -> Vec<String> {
        let mut codes = column(&self.json()["diagnostics"], "code");
        codes.sort();
        codes
    }
}

/// One text field of each item of a list.
pub fn column(list: &Value, key: &str) -> Vec<String> {
    list.as_array().unwrap().iter().map(|item| item[key].as_str().unwrap().to_owned()).collect()
}
