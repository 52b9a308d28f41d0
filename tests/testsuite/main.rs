//! Tests of the real binary, against real git repositories and real HTTP on loopback.

#![allow(clippy::pedantic, reason = "tests are written for brevity")]

mod action;
mod archives;
mod baselines;
mod bins;
mod bump;
mod ci;
mod cli;
mod content;
mod convert;
mod determinism;
mod docs;
mod folder_registry;
mod http_registry;
mod init;
mod inspect;
mod layers;
mod manifest;
mod snapshots;
mod support;
mod tree;
mod workspace;
