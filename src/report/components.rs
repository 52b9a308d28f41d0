//! The components that each platform loads, as `inspect` shows them.
