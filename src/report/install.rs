//! What `install`, `restore`, `remove` and `list` did.
