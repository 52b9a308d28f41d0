//! Tests of the real binary, against real git repositories and real HTTP on loopback.

#![allow(clippy::pedantic, reason = "tests are written for brevity")]

mod action;
mod archives;
mod baselines;
mod bins;
mod bump;
mod checkouts;
mod ci;
mod cli;
mod content;
mod convert;
mod determinism;
mod docs;
mod export;
mod folder_registry;
mod http_registry;
mod init;
mod inspect;
mod install;
mod layers;
mod manifest;
mod native;
mod native_releases;
mod snapshots;
mod support;
mod tags;
mod tree;
mod verdicts;
mod workspace;
