//! Asks the real AI clients what they load from our plugins and projects.
//!
//! It needs Linux on x86-64, Node.js, `unshare` and the clients of `package.json` in this folder:
//!
//! ```sh
//! mkdir -p target/clients && cp tests/clients/package.json target/clients
//! npm install --prefix target/clients --ignore-scripts
//! AIPKG_TEST_CLIENTS=$PWD/target/clients cargo test --test clients
//! ```

#![cfg(target_os = "linux")]
#![allow(clippy::pedantic, reason = "tests are written for brevity")]

mod harness;
mod plugins;
mod project;
#[allow(dead_code, unused_imports, reason = "the ordinary tests use the rest")]
#[path = "../testsuite/support/mod.rs"]
mod support;
mod tutorial;
