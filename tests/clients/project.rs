//! What the real clients load from a project that `install` wrote to.
