//! Resolves relative paths that are written in text, by their spelling alone.

/// Resolves `relative` from the folder of `file`. Both use `/`, and the result has no `.` or `..`.
/// Returns `None` if it is absolute, or leads above the folder that `file` starts from.
pub fn resolve(file: &str, relative: &str) -> Option<String> {
    if relative.starts_with('/') {
        return None;
    }
    let mut parts: Vec<&str> = file.split('/').collect();
    parts.pop();
    for part in relative.split('/') {
        match part {
            "" | "." => {}
            ".." => drop(parts.pop()?),
            _ => parts.push(part),
        }
    }
    Some(parts.join("/"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_never_leaves_the_top() {
        assert_eq!(resolve("a/b/c.md", "../d/./e/").as_deref(), Some("a/d/e"));
        assert_eq!(resolve("", "./a").as_deref(), Some("a"));
        assert_eq!([resolve("a/b.md", "../../c"), resolve("a.md", "/c")], [None, None]);
    }
}
