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

impl Rid {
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
