//! What the real clients load from exported plugins.
