//! Starts the right build of a tool that is packed for several systems.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write as _;

use crate::clients::write::shell;
use crate::spec::{Location, Package, Rid};
use crate::text::keyword::Keyword;
use crate::text::words;

/// The builds of one tool, each with its path below the plugin's folder.
type Builds = BTreeMap<Rid, String>;

/// A package's tools by name. A Windows build's name is without its `.exe`.
pub struct Tools(BTreeMap<String, Builds>);

impl Tools {
    pub fn of(package: &Package) -> Self {
        let mut tools = BTreeMap::<String, Builds>::new();
        for path in package.files.keys() {
            if let Location::Tool(below) = path.location()
                && let Some((rid, name)) = below.split_once('/')
                && let Some(rid) = Rid::from_name(rid).filter(|_| !name.contains('/'))
            {
                let name = name.strip_suffix(".exe").unwrap_or(name);
                tools.entry(name.to_owned()).or_default().insert(rid, path.to_string());
            }
        }
        Self(tools)
    }

    /// For each tool, the path that starts it: its only build, or else its launcher.
    pub fn commands(&self) -> BTreeMap<String, String> {
        let command = |(name, builds): (&String, &Builds)| match builds.first_key_value() {
            Some((_, path)) if builds.len() == 1 => (name.clone(), path.clone()),
            _ => (name.clone(), format!("tools/{name}")),
        };
        self.0.iter().map(command).collect()
    }

    /// The launchers, with their paths, of the tools that `declarations` name as `tools/NAME`.
    pub fn launchers(&self, declarations: &str) -> Vec<(String, String)> {
        let mut launchers = Vec::new();
        for (name, builds) in &self.0 {
            let (path, quoted) =
                (format!("tools/{name}"), serde_json::Value::from(name.as_str()).to_string());
            let written = [format!("tools/{}", quoted.trim_matches('"')), shell::quote(&path)];
            if Rid::from_name(name).is_none() && written.iter().any(|it| declarations.contains(it))
            {
                launchers
                    .extend(windows_launcher(builds).map(|text| (format!("{path}.cmd"), text)));
                launchers.push((path, unix_launcher(builds)));
            }
        }
        launchers
    }
}

/// Says which systems a plugin is limited to, if its tools are built for only one.
pub fn portability_note(package: &Package) -> Option<String> {
    let tools = Tools::of(package);
    let limited = tools.0.values().filter(|builds| !builds.contains_key(&Rid::Any));
    let rids: BTreeSet<_> = limited.flat_map(Builds::keys).collect();
    (rids.len() == 1).then(|| {
        format!(
            "the tools of {} run only on {}; `--target` builds for other systems",
            package.id,
            words::join(&rids, "")
        )
    })
}

/// Each pattern for the launcher's `$system`, with the builds that run there, the best first.
const SYSTEMS: &[(&str, &[Rid])] = &[
    ("Linux-x86_64", &[Rid::LinuxX64, Rid::LinuxMuslX64]),
    ("Linux-x86_64-musl", &[Rid::LinuxMuslX64]),
    ("Linux-aarch64* | Linux-arm64*", &[Rid::LinuxArm64]),
    ("Darwin-arm64", &[Rid::OsxArm64, Rid::OsxX64]),
    ("Darwin-x86_64", &[Rid::OsxX64]),
    ("*_NT-*ARM64*", &[Rid::WinArm64, Rid::WinX64]),
    ("*_NT-*", &[Rid::WinX64]),
    ("*", &[Rid::Any]),
];

fn unix_launcher(builds: &Builds) -> String {
    let mut script = r#"#!/bin/sh
# Starts the build of this tool that suits this machine.
system="$(uname -s)-$(uname -m)"
if [ -e /lib/ld-musl-x86_64.so.1 ] && [ ! -e /lib64/ld-linux-x86-64.so.2 ]; then
  system="$system-musl"
fi
case $system in
"#
    .to_owned();
    for (pattern, rids) in SYSTEMS {
        if let Some(path) = rids.iter().find_map(|rid| builds.get(rid)?.strip_prefix("tools/")) {
            let _ = writeln!(
                script,
                r#"  {pattern}) exec "$(dirname "$0")"/{} "$@" ;;"#,
                shell::quote(path)
            );
        }
    }
    script + "esac\necho \"$0 has no build for $system\" >&2\nexit 126\n"
}

/// Windows finds `NAME.cmd` when it is asked for `NAME`. `None` if there is no build for Windows.
fn windows_launcher(builds: &Builds) -> Option<String> {
    let command = |rid| {
        let path = builds.get(&rid)?.strip_prefix("tools/")?.replace('/', "\\").replace('%', "%%");
        Some(format!("\"%~dp0{path}\" %*"))
    };
    Some(match (command(Rid::WinArm64), command(Rid::WinX64)) {
        (Some(arm), Some(x64)) => format!(
            "@echo off\nif \"%PROCESSOR_ARCHITECTURE%\"==\"ARM64\" {arm}\nif not \"%PROCESSOR_ARCHITECTURE%\"==\"ARM64\" {x64}\n"
        ),
        (arm, x64) => format!("@echo off\n{}\n", arm.or(x64)?),
    })
}
