//! Releases that are made by merging: the branch baseline, native plugins and marketplaces.

mod branch;
