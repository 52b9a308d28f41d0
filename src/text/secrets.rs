//! Finds API tokens and private keys, and masks them in text that is about to be shown.

use std::ops::{Range, RangeInclusive};
use std::sync::LazyLock;

use aho_corasick::{AhoCorasick, MatchKind};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

/// The variables that may hold the API key: our own, and both spellings of the Action's input.
pub const KEY_VARIABLES: [&str; 3] = ["AIPKG_API_KEY", "INPUT_API-KEY", "INPUT_API_KEY"];

/// A token or private key, and its byte range.
pub struct Secret {
    /// What it is, as messages say it: "a GitHub token".
    pub kind: &'static str,
    pub range: Range<usize>,
}

struct SecretPattern {
    kind: &'static str,
    prefixes: &'static [&'static str],
    body: SecretBody,
}

/// What must follow a secret's prefix.
enum SecretBody {
    /// A run of letters, digits and these other characters, of this length.
    Token(&'static [u8], RangeInclusive<usize>),
    PrivateKey,
}

const fn token(
    kind: &'static str,
    prefixes: &'static [&'static str],
    others: &'static [u8],
    length: RangeInclusive<usize>,
) -> SecretPattern {
    SecretPattern { kind, prefixes, body: SecretBody::Token(others, length) }
}

/// The secrets that are recognised. Only full-length tokens count, because documentation is full of
/// shortened ones.
const PATTERNS: &[SecretPattern] = &[
    token("an AWS access key", &["AKIA", "ASIA"], b"", 16..=16),
    token("a GitHub token", &["ghp_", "gho_", "ghu_", "ghs_", "ghr_"], b"", 36..=255),
    token("a GitHub token", &["github_pat_"], b"_", 70..=255),
    token("a GitLab token", &["glpat-"], b"_-", 20..=255),
    token("an Anthropic API key", &["sk-ant-"], b"_-", 80..=255),
    token("an OpenAI API key", &["sk-proj-", "sk-svcacct-", "sk-admin-"], b"_-", 40..=255),
    token("an OpenAI API key", &["sk-"], b"", 48..=48),
    token("a Google API key", &["AIza"], b"_-", 35..=35),
    token("a Slack token", &["xoxb-", "xoxp-", "xoxa-", "xoxs-", "xapp-"], b"-", 40..=255),
    token("a Stripe live key", &["sk_live_", "rk_live_"], b"", 24..=255),
    token("an npm token", &["npm_"], b"", 36..=36),
    token("a PyPI token", &["pypi-AgE"], b"_-", 50..=1000),
    token("a Hugging Face token", &["hf_"], b"", 34..=34),
    SecretPattern {
        kind: "a private key",
        prefixes: &["-----BEGIN "],
        body: SecretBody::PrivateKey,
    },
];

/// The most bytes that are examined from the start of a secret.
pub const LONGEST: usize = 8 * 1024;

static PREFIXES: LazyLock<(AhoCorasick, Vec<&SecretPattern>)> = LazyLock::new(|| {
    let (prefixes, patterns): (Vec<&str>, _) = PATTERNS
        .iter()
        .flat_map(|pattern| pattern.prefixes.iter().map(move |prefix| (*prefix, pattern)))
        .unzip();
    let searcher = AhoCorasick::builder().match_kind(MatchKind::LeftmostFirst).build(prefixes);
    (searcher.expect("a few short literals fit any automaton"), patterns)
});

/// Finds tokens and private keys, apart from obvious placeholders.
pub fn find(text: &[u8]) -> impl Iterator<Item = Secret> {
    let (searcher, patterns) = &*PREFIXES;
    searcher.find_iter(text).filter_map(move |prefix| {
        let pattern = patterns[prefix.pattern().as_usize()];
        let rest = &text[prefix.end()..text.len().min(prefix.start() + LONGEST)];
        let length = match &pattern.body {
            SecretBody::Token(..) if !starts_word(&text[..prefix.start()]) => None,
            SecretBody::Token(others, length) => token_length(rest, others, length),
            SecretBody::PrivateKey => private_key_length(rest),
        }?;
        Some(Secret { kind: pattern.kind, range: prefix.start()..prefix.end() + length })
    })
}

/// Overwrites each secret, and each login in a URL, with `*`. Offsets and line breaks do not
/// change.
pub fn mask_in_place(text: &mut [u8]) {
    let mut hidden: Vec<_> = find(text).map(|secret| secret.range).collect();
    // A key's id often stands beside its secret part, which has no prefix to recognise it by.
    if !hidden.is_empty() {
        hidden.extend(random_runs(text));
    }
    hidden.extend(url_logins(text));
    for range in hidden {
        text[range].iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b'*');
    }
}

/// Returns `text` with its secrets overwritten, as by [`mask_in_place`].
pub fn mask(text: &str) -> String {
    let mut bytes = text.as_bytes().to_vec();
    mask_in_place(&mut bytes);
    String::from_utf8_lossy(&bytes).into_owned()
}

/// Replaces each of the `known` secrets with `***`, also where it is escaped for JSON or a URL.
pub fn redact<'a>(text: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let spellings = known.into_iter().filter(|secret| !secret.is_empty()).flat_map(|secret| {
        let in_json = secret.replace('\\', "\\\\").replace('"', "\\\"");
        let in_url = |kept| utf8_percent_encode(secret, kept).to_string();
        [
            in_url(NON_ALPHANUMERIC),
            in_url(RESERVED),
            in_json.replace('/', "\\/"),
            in_json,
            secret.to_owned(),
        ]
    });
    spellings.fold(text.to_owned(), |text, spelling| text.replace(&spelling, "***"))
}

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// Whether a new word starts after `before`. An escape such as `\n` counts as a separator.
fn starts_word(before: &[u8]) -> bool {
    match before {
        [] | [.., b'\\', b'n' | b'r' | b't'] => true,
        [.., last] => !last.is_ascii_alphanumeric(),
    }
}

/// Returns the length of the token body that `rest` starts with, if it is a plausible one.
fn token_length(rest: &[u8], others: &[u8], length: &RangeInclusive<usize>) -> Option<usize> {
    let in_token = |byte: &&u8| byte.is_ascii_alphanumeric() || others.contains(byte);
    let body = &rest[..rest.iter().take(length.end() + 1).take_while(in_token).count()];
    (length.contains(&body.len()) && !is_placeholder(body)).then_some(body.len())
}

/// Returns the length of the private key in `rest`, which follows `-----BEGIN `. The key may be
/// indented, or be in a JSON string with `\n`.
fn private_key_length(rest: &[u8]) -> Option<usize> {
    const SHORTEST_LINE: usize = 40;
    let label = memchr::memmem::find(&rest[..rest.len().min(48)], b"-----")?;
    memchr::memmem::find(&rest[..label], b"PRIVATE KEY")?;
    let body = &rest[label + "-----".len()..];
    let body = &body[..memchr::memmem::find(body, b"-----").unwrap_or(body.len())];
    // Require a line of key data near the start. That allows headers such as `DEK-Info`, and rules
    // out prose that only mentions the marker.
    body[..body.len().min(256)]
        .split(|byte| !is_base64(*byte))
        .any(|line| line.len() >= SHORTEST_LINE && !is_placeholder(line) && is_mixed_case(line))
        .then_some(label + "-----".len() + body.len())
}

/// Finds long runs of mixed-case Base64, which may be key material.
fn random_runs(text: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    text.chunk_by(|a, b| is_base64(*a) == is_base64(*b)).filter_map(move |run| {
        end += run.len();
        (run.len() >= 32 && is_mixed_case(run)).then_some(end - run.len()..end)
    })
}

fn is_base64(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"+/=".contains(&byte)
}

fn is_mixed_case(text: &[u8]) -> bool {
    text.iter().any(u8::is_ascii_lowercase) && text.iter().any(u8::is_ascii_uppercase)
}

fn is_placeholder(body: &[u8]) -> bool {
    let filler = |run: &[u8]| run.iter().all(|byte| byte.eq_ignore_ascii_case(&b'x'));
    body.windows(7).any(|word| word.eq_ignore_ascii_case(b"EXAMPLE"))
        || body.windows(12).any(filler)
        || body.iter().all(|byte| *byte == body[0])
}

/// Finds the `user:password` of each `scheme://user:password@host`.
fn url_logins(text: &[u8]) -> impl Iterator<Item = Range<usize>> {
    memchr::memmem::find_iter(text, b"://").filter_map(|scheme_end| {
        let start = scheme_end + "://".len();
        let ends_host = |byte: &u8| byte.is_ascii_whitespace() || b"/\"`".contains(byte);
        let authority = text[start..].split(ends_host).next()?;
        let login = &authority[..memchr::memrchr(b'@', authority)?];
        login.contains(&b':').then_some(start..start + login.len())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Tokens are put together here so that this file holds none.
    fn body(length: usize) -> String {
        "Q7wE2rT9yU4iO1pA".chars().cycle().take(length).collect()
    }

    fn kinds(text: &str) -> Vec<&'static str> {
        find(text.as_bytes()).map(|secret| secret.kind).collect()
    }

    #[test]
    fn every_pattern_fires_at_full_length_only() {
        for pattern in PATTERNS {
            let SecretBody::Token(_, length) = &pattern.body else { continue };
            for prefix in pattern.prefixes {
                let token = format!("{prefix}{}", body(*length.start()));
                assert_eq!(kinds(&format!("key = \"{token}\"")), [pattern.kind], "{token}");
                assert!(kinds(&token[..token.len() - 1]).is_empty(), "{token}");
                assert!(kinds(&format!("a{token}")).is_empty(), "{token}");
                assert_eq!(mask(&format!("<{token}>")), format!("<{}>", "*".repeat(token.len())));
            }
        }
    }

    #[test]
    fn placeholders_are_not_secrets() {
        assert!(kinds(&format!("AKIA{}EXAMPLE", body(9))).is_empty());
        assert!(kinds(&format!("ghp_{}", "x".repeat(36))).is_empty());
    }

    #[test]
    fn a_private_key_needs_a_body() {
        let block =
            |label: &str, body: &str| format!("-----BEGIN {label}-----{body}-----END {label}-----");
        for separator in ["\n", "\r\n  ", "\\n"] {
            let key = block("RSA PRIVATE KEY", &format!("{separator}{}{separator}", body(64)));
            assert_eq!(kinds(&key), ["a private key"]);
            assert!(!mask(&key).contains(&body(16)));
        }
        assert!(kinds(&block("PRIVATE KEY", "\n...\n")).is_empty());
        assert!(kinds(&block("CERTIFICATE", &format!("\n{}\n", body(64)))).is_empty());
    }

    #[test]
    fn the_other_half_of_a_key_is_masked_too() {
        assert_eq!(
            mask(&format!("AKIA{} {}", body(16), body(40))),
            format!("{} {}", "*".repeat(20), "*".repeat(40))
        );
    }

    #[test]
    fn a_password_in_a_url_is_masked() {
        assert_eq!(mask("at https://me:p@ss@host/a@b"), "at https://*******@host/a@b");
        assert_eq!(mask("ssh://git@host:22/a"), "ssh://git@host:22/a");
    }
}
