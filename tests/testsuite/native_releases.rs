//! Versions and baselines of native plugins.
