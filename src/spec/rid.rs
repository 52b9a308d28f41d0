//! The folders of `tools/`, one for each kind of machine.

use crate::text::keyword::keywords;

keywords! {
    pub enum Rid {
        WinX64 = "win-x64",
        WinArm64 = "win-arm64",
        OsxX64 = "osx-x64",
        OsxArm64 = "osx-arm64",
        LinuxX64 = "linux-x64",
        LinuxArm64 = "linux-arm64",
        LinuxMuslX64 = "linux-musl-x64",
        Any = "any",
    }
}

/// The C library of a machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Libc {
    Musl,
    Other,
}

impl Libc {
    /// Tells from the start of a program, which names its loader. `None` for a static program.
    fn of_program(start: &[u8]) -> Option<Self> {
        let names = |loader: &str| memchr::memmem::find(start, loader.as_bytes()).is_some();
        if names("/ld-musl-") {
            Some(Self::Musl)
        } else {
            names("/ld-linux").then_some(Self::Other)
        }
    }
}

impl Rid {
    /// Returns the folder for a machine. `os` and `arch` are spelt as in `std::env::consts`.
    ///
    /// This program may be a static build, so the C library is read from the first bytes of the
    /// machine's own `programs`.
    pub fn of_machine(os: &str, arch: &str, programs: &[Vec<u8>]) -> Option<Self> {
        let built_with = if cfg!(target_env = "musl") { Libc::Musl } else { Libc::Other };
        let libc = programs.iter().find_map(|start| Libc::of_program(start)).unwrap_or(built_with);
        Some(match (os, arch, libc) {
            ("windows", "x86_64", _) => Self::WinX64,
            ("windows", "aarch64", _) => Self::WinArm64,
            ("macos", "x86_64", _) => Self::OsxX64,
            ("macos", "aarch64", _) => Self::OsxArm64,
            ("linux", "x86_64", Libc::Musl) => Self::LinuxMuslX64,
            ("linux", "x86_64", Libc::Other) => Self::LinuxX64,
            ("linux", "aarch64", _) => Self::LinuxArm64,
            _ => return None,
        })
    }

    /// Returns the folder for programs that are built for a Rust target triple.
    pub fn of_target(triple: &str) -> Option<Self> {
        Some(match triple.split_once('-')? {
            ("x86_64", "pc-windows-msvc" | "pc-windows-gnu" | "pc-windows-gnullvm") => Self::WinX64,
            ("aarch64", "pc-windows-msvc" | "pc-windows-gnullvm") => Self::WinArm64,
            ("x86_64", "apple-darwin") => Self::OsxX64,
            ("aarch64", "apple-darwin") => Self::OsxArm64,
            ("x86_64", "unknown-linux-gnu") => Self::LinuxX64,
            ("x86_64", "unknown-linux-musl") => Self::LinuxMuslX64,
            // There is no folder for musl on ARM, and Rust links it statically.
            ("aarch64", "unknown-linux-gnu" | "unknown-linux-musl") => Self::LinuxArm64,
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_loader_of_a_program_decides_between_the_two_linux_folders() {
        let static_program = b"\x7fELF\0".to_vec();
        for (loader, expected) in [
            ("/lib/ld-musl-x86_64.so.1", Rid::LinuxMuslX64),
            ("/lib64/ld-linux-x86-64.so.2", Rid::LinuxX64),
        ] {
            let programs = [static_program.clone(), format!("\x7fELF\0{loader}\0").into_bytes()];
            assert_eq!(Rid::of_machine("linux", "x86_64", &programs), Some(expected));
        }
        assert_eq!(Rid::of_machine("freebsd", "x86_64", &[]), None);
    }
}
