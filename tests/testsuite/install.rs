//! `install`, `restore`, `remove` and `list`.
