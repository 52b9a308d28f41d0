//! What `export` did.
