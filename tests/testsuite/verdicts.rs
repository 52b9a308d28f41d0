//! What `check` and `inspect` say about components.
