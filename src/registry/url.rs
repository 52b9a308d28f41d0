//! An HTTP or HTTPS address, with any login kept apart so that it is never shown.

use std::fmt;
use std::net::IpAddr;

use fluent_uri::{Uri, UriRef};
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use secrecy::SecretString;

/// Characters that a URL does not allow, but that people and servers leave unescaped.
const UNESCAPED: &AsciiSet =
    &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'|').add(b'^').add(b'{').add(b'}');

#[derive(Clone)]
pub struct Url {
    uri: Uri<String>,
    pub host: String,
    pub port: u16,
    /// `user:password`.
    pub login: Option<SecretString>,
}

impl Url {
    pub fn parse(text: &str) -> Option<Self> {
        let (scheme, rest) = text.split_once("://")?;
        let (authority, rest) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
        let (login, place) = authority
            .rsplit_once('@')
            .map_or((None, authority), |(login, place)| (Some(login), place));
        let rest = utf8_percent_encode(rest.split('#').next()?, UNESCAPED);
        let uri = Uri::parse(format!("{}://{}{rest}", scheme.to_lowercase(), place.to_lowercase()))
            .ok()?;
        let default_port = match uri.scheme().as_str() {
            "http" => 80,
            "https" => 443,
            _ => return None,
        };
        let authority = uri.authority().filter(|authority| !authority.host().is_empty())?;
        Some(Self {
            host: authority.host().trim_matches(['[', ']']).to_owned(),
            port: authority.port_to_u16().ok()?.unwrap_or(default_port),
            login: login.map(|login| percent_decode_str(login).decode_utf8_lossy().as_ref().into()),
            uri,
        })
    }

    /// Resolves an absolute or relative reference against this address, as a browser does.
    pub fn resolve(&self, reference: &str) -> Option<Self> {
        let reference = utf8_percent_encode(reference.trim(), UNESCAPED).to_string();
        Self::parse(UriRef::parse(reference).ok()?.resolve_against(&self.uri).ok()?.as_str())
    }

    /// Appends `path`, which must need no escaping, and keeps the query.
    pub fn below(&self, path: &str) -> Self {
        let query = self.uri.query().map(|query| format!("?{query}")).unwrap_or_default();
        let folder = self.as_str().strip_suffix(&query).unwrap_or_default().trim_end_matches('/');
        let uri =
            Uri::parse(format!("{folder}/{path}{query}")).unwrap_or_else(|_| self.uri.clone());
        Self { uri, ..self.clone() }
    }

    /// The address of the service index of the registry at this address.
    pub fn service_index(&self) -> Self {
        if self.file_name() == "index.json" { self.clone() } else { self.below("v3/index.json") }
    }

    pub fn as_str(&self) -> &str {
        self.uri.as_str()
    }

    /// The last part of the path.
    pub fn file_name(&self) -> &str {
        self.uri.path().as_str().rsplit('/').next().unwrap_or_default()
    }

    pub fn is_https(&self) -> bool {
        self.uri.scheme().as_str() == "https"
    }

    pub fn is_loopback(&self) -> bool {
        is_loopback(&self.host)
    }

    pub fn has_origin_of(&self, other: &Self) -> bool {
        (self.is_https(), &self.host, self.port) == (other.is_https(), &other.host, other.port)
    }
}

pub fn is_loopback(host: &str) -> bool {
    host == "localhost"
        || host
            .trim_matches(['[', ']'])
            .parse::<IpAddr>()
            .is_ok_and(|address| address.is_loopback())
}

/// Shows the address without its query, which may hold a token.
impl fmt::Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str().split('?').next().unwrap_or_default())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_this_machine_is_loopback() {
        for (text, expected) in [
            ("http://localhost:1/", true),
            ("http://127.8.0.1", true),
            ("http://[::1]:1", true),
            ("http://127.0.0.1.example/", false),
            ("http://localhost.example/", false),
            ("http://127.0.0.1@host.example/", false),
        ] {
            assert_eq!(Url::parse(text).unwrap().is_loopback(), expected, "{text}");
        }
    }

    #[test]
    fn neither_a_login_nor_a_query_is_shown() {
        let url = Url::parse("HTTPS://me:p@ss@Host.example/a b/?token=t").unwrap().below("c.json");
        assert_eq!(url.as_str(), "https://host.example/a%20b/c.json?token=t");
        assert_eq!(url.to_string(), "https://host.example/a%20b/c.json");
        assert_eq!(url.resolve("../d").unwrap().as_str(), "https://host.example/d");
    }
}
