//! Asks Cargo what a workspace holds, and has it build binaries.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use cargo_metadata::{Message, MetadataCommand};

use super::workspace::is_meant_for_us;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;
use crate::project::{CARGO_TOML, Project, folder_of};
use crate::spec::{PackagePath, Rid};
use crate::text::secrets::KEY_VARIABLES;

/// A workspace as `cargo metadata` describes it.
pub struct Workspace {
    pub members: Vec<Member>,
    pub target_dir: PathBuf,
}

/// A crate in a workspace.
pub struct Member {
    /// Cargo's package id. Unlike the name, no dependency can share it.
    id: String,
    pub manifest_path: PathBuf,
    /// Whether it has an `aipkg` table. A misspelt one counts, so that it is reported.
    pub has_table: bool,
    /// Whether Cargo selects it when no package is named.
    pub is_default: bool,
    pub bins: Vec<String>,
}

/// Runs `cargo metadata` for the workspace that `manifest` belongs to.
pub fn workspace(manifest: &Path) -> Result<Workspace> {
    let metadata = MetadataCommand::new()
        .manifest_path(manifest)
        .current_dir(folder_of(manifest))
        .no_deps()
        .exec();
    let metadata = metadata.map_err(|error| match error {
        cargo_metadata::Error::Io(error) => not_started(&error),
        cargo_metadata::Error::CargoMetadata { stderr } => {
            let reason = stderr
                .trim()
                .trim_start_matches("error: ")
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" ");
            let help = if reason.contains("no targets specified") {
                "add an empty `src/lib.rs`, or describe the package in an `.aispec` instead"
            } else {
                "fix it so that `cargo metadata --no-deps` works"
            };
            Diagnostic::new(
                Code::CargoFailed,
                format!("Cargo could not read the workspace: {reason}"),
            )
            .at(manifest)
            .help(help)
        }
        error => {
            Diagnostic::new(Code::CargoFailed, format!("Cargo's answer was unreadable: {error}"))
        }
    })?;
    let defaults = &metadata.workspace_default_members;
    let members = metadata.packages.iter().map(|package| Member {
        manifest_path: files::absolute(folder_of(package.manifest_path.as_std_path()))
            .join(CARGO_TOML),
        id: package.id.repr.clone(),
        has_table: package
            .metadata
            .as_object()
            .is_some_and(|tables| tables.keys().any(|key| is_meant_for_us(key))),
        is_default: defaults.is_missing() || defaults.contains(&package.id),
        bins: package
            .targets
            .iter()
            .filter(|target| target.is_bin())
            .map(|target| target.name.clone())
            .collect(),
    });
    Ok(Workspace {
        members: members.collect(),
        target_dir: metadata.target_directory.clone().into(),
    })
}

/// Builds the project's `bins` for each target triple, or for this machine if there is none.
/// Returns each binary with its name in `tools/`. Each line that Cargo prints goes to `show`.
pub fn build(
    project: &Project,
    triples: &[String],
    show: &mut dyn FnMut(&str),
) -> Result<Vec<(PackagePath, PathBuf)>> {
    project.output()?;
    let members = workspace(&project.manifest_path)?.members;
    let member = members.iter().find(|member| member.manifest_path == project.manifest_path);
    let known = member.map_or(&[][..], |member| &member.bins);
    if let Some(bin) = project.settings.bins.iter().find(|bin| !known.contains(&bin.value)) {
        let message = format!("this crate has no binary `{}`", bin.value);
        let problem = Diagnostic::new(Code::FieldInvalid, message).at(&bin.span);
        return Err(if known.is_empty() {
            problem.help("add `src/main.rs`")
        } else {
            problem.suggest(bin, known)
        });
    }
    let Some(member) = member else { return Ok(Vec::new()) };
    // Without `--target`, Cargo's `build.target` setting could build for another machine.
    let triples = if triples.is_empty() { vec![host(project)?] } else { triples.to_vec() };
    let rids: Vec<Rid> = triples.iter().map(|triple| rid(triple)).collect::<Result<_>>()?;
    let mut built = Vec::new();
    for (triple, rid) in triples.iter().zip(rids) {
        for binary in build_for(project, member, triple, show)? {
            built.push((format!("tools/{rid}/{}", files::name(&binary)).parse()?, binary));
        }
    }
    Ok(built)
}

/// Returns the folder in `tools/` for a target triple.
fn rid(triple: &str) -> Result<Rid> {
    Rid::of_target(triple).ok_or_else(|| {
        Diagnostic::usage(format!("`tools/` has no folder for the target `{triple}`")).help(
            "use an x86_64 or aarch64 target for Linux, \
             macOS or Windows, such as `x86_64-unknown-linux-musl`",
        )
    })
}

/// Runs `cargo build` for one target triple, and returns the paths of the binaries.
fn build_for(
    project: &Project,
    member: &Member,
    triple: &str,
    show: &mut dyn FnMut(&str),
) -> Result<Vec<PathBuf>> {
    let bins = &project.settings.bins;
    let mut command = cargo(project);
    command.args([
        "build",
        "--release",
        "--message-format=json-render-diagnostics",
        "--color=never",
    ]);
    command.arg("--manifest-path").arg(&project.manifest_path).arg(format!("--target={triple}"));
    command.arg(format!("--package={}", member.id));
    command.args(bins.iter().map(|bin| format!("--bin={}", bin.value)));
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .map_err(|error| not_started(&error))?;
    let (messages, progress) = (child.stdout.take(), child.stderr.take());
    let messages = std::thread::spawn(move || {
        let messages =
            messages.into_iter().flat_map(|pipe| Message::parse_stream(BufReader::new(pipe)));
        let artifacts = messages.filter_map(|message| match message {
            Ok(Message::CompilerArtifact(artifact)) if artifact.target.is_bin() => {
                artifact.executable
            }
            _ => None,
        });
        artifacts.map(PathBuf::from).collect::<Vec<_>>()
    });
    let mut first_error = None;
    for line in progress
        .into_iter()
        .flat_map(|pipe| BufReader::new(pipe).split(b'\n'))
        .map_while(Result::ok)
    {
        let line = String::from_utf8_lossy(&line);
        show(line.trim_end());
        first_error = first_error
            .or_else(|| line.starts_with("error").then(|| format!(": {}", line.trim_end())));
    }
    let succeeded = child.wait().is_ok_and(|status| status.success());
    match messages.join() {
        Ok(binaries) if succeeded && binaries.len() == bins.len() => Ok(binaries),
        _ => Err(Diagnostic::new(
            Code::CargoFailed,
            format!("the build for {triple} failed{}", first_error.unwrap_or_default()),
        )
        .at(project.manifest_path.as_path())
        .help(format!("fix it so that `cargo build --release --target {triple}` works"))),
    }
}

/// Asks Cargo for this machine's target triple.
fn host(project: &Project) -> Result<String> {
    let output = cargo(project).arg("-vV").output().map_err(|error| not_started(&error))?;
    let output = String::from_utf8_lossy(&output.stdout);
    let host = output.lines().find_map(|line| line.strip_prefix("host: ")).map(str::to_owned);
    host.ok_or_else(|| {
        Diagnostic::new(Code::CargoFailed, "Cargo did not name this machine's target")
            .help("pass `--target`")
    })
}

/// Prepares a Cargo command without the API key, which build scripts must not see.
fn cargo(project: &Project) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(project.folder()).stdin(Stdio::null());
    for secret in KEY_VARIABLES {
        command.env_remove(secret);
    }
    command
}

fn not_started(error: &std::io::Error) -> Diagnostic {
    Diagnostic::new(Code::CargoFailed, format!("could not run cargo: {error}"))
        .help("install Rust, or describe the package in an `.aispec`, which needs none")
}
