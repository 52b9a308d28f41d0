//! Secrets that must not be published, and text that hides from a reviewer.

use std::ops::Range;

use crate::diagnostic::{Code, Diagnostic};
use crate::document::Node;
use crate::text::hidden::{self, Kind};
use crate::text::{secrets, words};

/// The most secrets, and the most hidden texts, that are reported for one text.
const MOST_PER_TEXT: usize = 10;
const MOST_PER_MANIFEST: usize = 50;

/// Finds secrets and hidden text. Returns each problem with its range in `text`.
pub fn find(text: &[u8]) -> impl Iterator<Item = (Range<usize>, Diagnostic)> {
    let secrets = secrets::find(text).map(|secret| {
        let problem =
            Diagnostic::new(Code::SecretDetected, format!("this looks like {}", secret.kind));
        (
            secret.range,
            problem.help("revoke it, and have users supply their own through the environment"),
        )
    });
    let hidden = hidden::find(text).map(|hidden| {
        let message = match hidden.kind {
            Kind::Tags(spelt) => {
                format!("invisible characters spell \"{}\"", words::abridge(&spelt, 300))
            }
            Kind::Reordering(control, text) => format!(
                "U+{:04X} reorders what a reviewer sees; a model reads \"{}\"",
                u32::from(control),
                words::abridge(&text, 120),
            ),
        };
        (
            hidden.range,
            Diagnostic::new(Code::HiddenText, message).help("delete the hidden characters"),
        )
    });
    secrets.take(MOST_PER_TEXT).chain(hidden.take(MOST_PER_TEXT))
}

/// Searches a manifest's keys and values. Its file is not searched, since not all of it is packed.
pub fn check_values(root: &Node) -> Vec<Diagnostic> {
    let mut texts = Vec::new();
    let mut pending = vec![root];
    while let Some(node) = pending.pop() {
        texts.extend(node.text().map(|text| (text, &node.span)));
        texts.extend(node.entries().iter().map(|(key, _)| (key.as_str(), &key.span)));
        pending
            .extend(node.items().iter().chain(node.entries().iter().map(|(_, value)| value)).rev());
    }
    let found = texts
        .into_iter()
        .flat_map(|(text, span)| find(text.as_bytes()).map(move |(_, problem)| problem.at(span)));
    found.take(MOST_PER_MANIFEST).collect()
}
