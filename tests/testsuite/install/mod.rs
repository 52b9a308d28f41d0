//! `install`, `restore`, `remove` and `list`.

mod bad_input;
mod clones;
mod fixtures;
#[cfg(debug_assertions)]
mod interruptions;
mod layouts;
mod notices;
mod ownership;
mod round_trip;
mod schemas;
mod sources;
mod versions;
mod workflow;
