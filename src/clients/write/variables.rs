//! Environment variables in a server's text: `${NAME}` and `${NAME:-default}`.

use std::collections::BTreeSet;

use crate::spec::component::Endpoint;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Variable<'a> {
    pub name: &'a str,
    pub default: Option<&'a str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece<'a> {
    Text(&'a str),
    Variable(Variable<'a>),
}

/// Splits text at its variables. A `${` that does not open one is text.
pub fn pieces(text: &str) -> Vec<Piece<'_>> {
    let mut pieces = Vec::new();
    let mut done = 0;
    for (start, _) in text.match_indices("${") {
        let Some((inside, _)) = text[start + 2..].split_once('}') else { break };
        let (name, default) =
            inside.split_once(":-").map_or((inside, None), |(name, it)| (name, Some(it)));
        if start >= done && is_name(name) {
            pieces.extend([
                Piece::Text(&text[done..start]),
                Piece::Variable(Variable { name, default }),
            ]);
            done = start + inside.len() + "${}".len();
        }
    }
    pieces.push(Piece::Text(&text[done..]));
    pieces.retain(|piece| *piece != Piece::Text(""));
    pieces
}

pub fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && text.chars().all(|it| it.is_ascii_alphanumeric() || it == '_')
}

/// Rewrites each variable, and leaves the other text.
pub fn rewrite(text: &str, write: impl Fn(Variable<'_>) -> String) -> String {
    let piece = |piece| match piece {
        Piece::Text(text) => text.to_owned(),
        Piece::Variable(variable) => write(variable),
    };
    pieces(text).into_iter().map(piece).collect()
}

/// Every text of a server in which a variable can stand.
pub fn texts(endpoint: &Endpoint) -> Vec<&String> {
    match endpoint {
        Endpoint::Local(program) => {
            let words = [&program.command].into_iter().chain(&program.args);
            words.chain(program.env.values()).chain(&program.cwd).collect()
        }
        Endpoint::Remote { url, headers, .. } => {
            [url].into_iter().chain(headers.values()).collect()
        }
    }
}

/// The variables that a server uses.
pub fn used_by(endpoint: &Endpoint) -> BTreeSet<Variable<'_>> {
    let pieces = texts(endpoint).into_iter().flat_map(|text| pieces(text));
    pieces
        .filter_map(|piece| if let Piece::Variable(it) = piece { Some(it) } else { None })
        .collect()
}
