//! Cargo needs a target. The package itself is in `shared/` and `apm/`.
