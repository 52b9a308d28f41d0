//! The front matter of a `SKILL.md`, by the Agent Skills specification.

use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

use saphyr_parser::{Event, Parser, ScalarStyle, ScanError};

use crate::diagnostic::{Code, Diagnostic, Place};
use crate::spec::{Location, PackagePath};
use crate::text::{front_matter, words};

pub fn check(path: &PackagePath, text: &[u8]) -> Vec<Diagnostic> {
    let Location::Content(_, inside) = path.location() else { return Vec::new() };
    let problem = |range: Range<usize>, message: String, help: String| {
        Diagnostic::new(Code::SkillInvalid, message)
            .at(Place::in_text(path.into(), text, range))
            .help(help)
    };
    let folder = inside.rsplit('/').nth(1);
    let wanted = folder.filter(|folder| is_valid_name(folder));
    let name_help = match (wanted, folder) {
        (None, Some(folder)) => {
            format!("use `{}` for both the folder and `name`", words::slug(folder))
        }
        _ => format!("write `name: {}`", wanted.unwrap_or("my-skill")),
    };
    let Some(block) = front_matter::find(text) else {
        let help = "start the file with `---`, a `name:` line, a `description:` line and `---`";
        return vec![problem(
            0..0,
            "this skill has no front matter between two `---` lines".into(),
            help.into(),
        )];
    };
    let yaml = String::from_utf8_lossy(&text[block.clone()]);
    let fields = match top_level(&yaml) {
        Ok(fields) => fields,
        Err(error) => {
            let lines = text[block.clone()].split_inclusive(|byte| *byte == b'\n');
            let start = block.start
                + lines
                    .take(error.marker().line().saturating_sub(1))
                    .map(<[u8]>::len)
                    .sum::<usize>();
            let message = format!("the front matter is not valid YAML: {}", error.info());
            return vec![problem(
                start..block.end,
                message,
                "put quotes round a value that has `: ` in it or starts with `[`, `{` or `*`"
                    .into(),
            )];
        }
    };
    let field =
        |key: &str| fields.get(key).map(|value| value.trim()).filter(|value| !value.is_empty());
    let name_fault = match field("name") {
        None => Some("this skill has no `name`".to_owned()),
        Some(name) if !is_valid_name(name) => Some(format!(
            "`{}` is not 1 to 64 lower-case letters, digits and single inner hyphens",
            words::abridge(name, 80)
        )),
        Some(name) => folder
            .filter(|folder| *folder != name)
            .map(|folder| format!("the skill `{name}` is in the folder `{folder}`")),
    };
    let description_fault = match field("description").map(|text| text.chars().count()) {
        None => Some("this skill has no `description`".to_owned()),
        Some(length) => (length > 1024)
            .then(|| format!("the description has {length} characters, and the limit is 1024")),
    };
    let description_help =
        "say in up to 1024 characters what the skill does and when to use it".to_owned();
    let faults =
        [("name", name_fault, name_help), ("description", description_fault, description_help)];
    let located = |(key, fault, help)| {
        Some(problem(front_matter::key(text, key).unwrap_or(0..3), fault?, help))
    };
    faults.into_iter().filter_map(|fault: (&str, Option<String>, String)| located(fault)).collect()
}

fn is_valid_name(name: &str) -> bool {
    let is_word = |word: &str| {
        !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() && !c.is_uppercase())
    };
    name.chars().count() <= 64 && name.split('-').all(is_word)
}

/// Parses the YAML, and returns `name` and `description` if they are text. It reads the parser's
/// events, so aliases are never expanded.
fn top_level(yaml: &str) -> Result<HashMap<String, String>, ScanError> {
    let (mut fields, mut anchors) = (HashMap::new(), HashMap::new());
    let (mut depth, mut is_mapping) = (0_usize, false);
    let mut children: Vec<Option<Rc<str>>> = Vec::new();
    for event in Parser::new_from_str(yaml) {
        let at_top = depth == 1 && is_mapping;
        let child = match event?.0 {
            event @ (Event::MappingStart(..) | Event::SequenceStart(..)) => {
                is_mapping |= depth == 0 && matches!(event, Event::MappingStart(..));
                depth += 1;
                None
            }
            Event::MappingEnd | Event::SequenceEnd => {
                depth = depth.saturating_sub(1);
                continue;
            }
            Event::Scalar(text, ScalarStyle::Plain, ..) if matches!(&*text, "~" | "null") => None,
            Event::Scalar(text, _, anchor, _) => {
                let text = Rc::<str>::from(text);
                anchors.insert(anchor, text.clone());
                Some(text)
            }
            Event::Alias(anchor) => anchors.get(&anchor).cloned(),
            _ => continue,
        };
        if at_top {
            children.push(child);
        }
    }
    for pair in children.chunks(2) {
        if let [Some(key), Some(value)] = pair
            && matches!(&**key, "name" | "description")
        {
            fields.entry(key.to_string()).or_insert_with(|| value.to_string());
        }
    }
    Ok(fields)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn messages(front_matter: &str) -> Vec<String> {
        let text = format!("---\n{front_matter}\n---\nBody\n");
        let problems = check(&"shared/skills/pdf-forms/SKILL.md".parse().unwrap(), text.as_bytes());
        problems.into_iter().map(|problem| problem.message).collect()
    }

    #[test]
    fn any_yaml_spelling_and_any_other_key_is_fine() {
        for front_matter in [
            "name: pdf-forms\ndescription: Fills forms.",
            "metadata:\n  name: Other\n  tags: [a]\nname: 'pdf-forms'\ndescription: >\n  Fills\n  forms.",
            &format!("name: pdf-forms\ndescription: {}", "é".repeat(1024)),
            "title: &id pdf-forms\nname: *id\ndescription: \"Use when: asked\"",
        ] {
            assert_eq!(messages(front_matter), [""; 0], "{front_matter}");
        }
    }

    #[test]
    fn each_fault_is_named() {
        for (front_matter, expected) in [
            ("description: x", "no `name`"),
            ("name: pdf-forms\ndescription:", "no `description`"),
            ("name: pdf-forms\ndescription: [a]", "no `description`"),
            ("name: PDF\ndescription: x", "lower-case"),
            ("name: pdf--forms\ndescription: x", "single inner hyphens"),
            ("name: pdf\ndescription: x", "in the folder `pdf-forms`"),
            (&format!("name: pdf-forms\ndescription: {}", "a".repeat(1025)), "1025 characters"),
            ("name: pdf-forms\ndescription: Use when: asked", "not valid YAML"),
        ] {
            let messages = messages(front_matter);
            assert!(
                messages.len() == 1 && messages[0].contains(expected),
                "{front_matter}: {messages:?}"
            );
        }
    }
}
