//! Writes text for a POSIX shell.

use crate::spec::component::INSTALL_PATH;

/// Returns `text` as one word that the shell takes literally.
pub fn quote(text: &str) -> String {
    let is_safe = |it: char| it.is_ascii_alphanumeric() || "_-./:@+,".contains(it);
    if !text.is_empty() && text.chars().all(is_safe) {
        return text.to_owned();
    }
    format!("'{}'", text.replace('\'', r"'\''"))
}

/// Escapes text so that it is literal between double quotes.
pub fn escape_in_double_quotes(text: &str) -> String {
    text.replace('\\', r"\\").replace('"', "\\\"").replace('$', r"\$").replace('`', r"\`")
}

/// Replaces `{install_path}` in a command with `root` in double quotes, whatever quotes it is in.
pub fn with_root(command: &str, root: &str) -> String {
    let mut parts = command.split(INSTALL_PATH);
    let mut written = parts.next().unwrap_or_default().to_owned();
    let mut open = open_quote(None, &written);
    for part in parts {
        let (before, after) = match open {
            Some('"') => ("", ""),
            Some(_) => ("'\"", "\"'"),
            None => ("\"", "\""),
        };
        written.extend([before, root, after, part]);
        open = open_quote(open, part);
    }
    written
}

/// The quote that is open after `text`, given the one that was open before it.
fn open_quote(mut open: Option<char>, text: &str) -> Option<char> {
    let mut letters = text.chars();
    while let Some(letter) = letters.next() {
        match (open, letter) {
            (None | Some('"'), '\\') => drop(letters.next()),
            (None, '"' | '\'') => open = Some(letter),
            (Some(quote), _) if quote == letter => open = None,
            _ => {}
        }
    }
    open
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_root_is_one_word_in_any_quotes() {
        for (command, expected) in [
            ("sh {install_path}/a", r#"sh "$R"/a"#),
            (r#"sh "{install_path}/a" {install_path}"#, r#"sh "$R/a" "$R""#),
            ("sh '{install_path}/a'", r#"sh ''"$R"'/a'"#),
            (r#"echo \" "it's" {install_path}"#, r#"echo \" "it's" "$R""#),
        ] {
            assert_eq!(with_root(command, "$R"), expected);
        }
    }
}
