//! How a request leaves this machine: whom it trusts, which proxy it takes, and how long it waits.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use ureq::tls::{PemItem, RootCerts, TlsConfig};
use ureq::{Agent, Proxy};

use super::url::{self, Url};
use crate::diagnostic::{Diagnostic, Result};
use crate::files;
use crate::text::encoding;

const LONGEST_CONNECT: Duration = Duration::from_secs(30);
/// A whole body may take this many timeouts, so that even a very slow answer ends.
const BODY_TIMEOUT_FACTOR: u32 = 30;
const MOST_CERTIFICATES: usize = 10_000;

pub struct Network {
    tls: TlsConfig,
}

impl Network {
    pub fn new(ca_file: Option<&Path>) -> Result<Self> {
        let roots = ca_file.map_or(Ok(RootCerts::PlatformVerifier), authorities)?;
        #[allow(deprecated, reason = "the post-quantum provider is a much longer C build")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        Ok(Self {
            tls: TlsConfig::builder()
                .root_certs(roots)
                .unversioned_rustls_crypto_provider(provider)
                .build(),
        })
    }

    /// Builds an agent for one request, during which the server may be silent for `silence`.
    ///
    /// The proxy depends on the address. A connection is never reused, so one that the server has
    /// dropped cannot be mistaken for a failed upload.
    pub fn agent(&self, url: &Url, silence: Duration) -> Result<Agent> {
        let variable = |name: &str| {
            [name.to_owned(), name.to_uppercase()]
                .iter()
                .find_map(|name| std::env::var(name).ok().filter(|it| !it.is_empty()))
        };
        let config = Agent::config_builder()
            .tls_config(self.tls.clone())
            .proxy(proxy_for(url, variable)?)
            .user_agent(concat!("cargo-aipkg/", env!("CARGO_PKG_VERSION")))
            .http_status_as_error(false)
            .max_redirects(0)
            .timeout_resolve(Some(silence.min(LONGEST_CONNECT)))
            .timeout_connect(Some(silence.min(LONGEST_CONNECT)))
            .timeout_per_read(Some(silence))
            .timeout_per_write(Some(silence))
            .timeout_recv_response(Some(silence))
            .timeout_recv_body(Some(silence * BODY_TIMEOUT_FACTOR));
        Ok(config.build().new_agent())
    }
}

/// Reads the certificates in a PEM file.
fn authorities(path: &Path) -> Result<RootCerts> {
    let pem = encoding::decode_lossy(&files::read(path)?);
    let certificates = ureq::tls::parse_pem(pem.as_bytes()).filter_map(|item| match item {
        Ok(PemItem::Certificate(certificate)) => Some(certificate),
        _ => None,
    });
    let certificates: Vec<_> = certificates.take(MOST_CERTIFICATES).collect();
    if certificates.is_empty() {
        return Err(Diagnostic::usage(format!("{} holds no certificate", path.display()))
            .help("give a file in PEM form"));
    }
    Ok(RootCerts::new_with_certs(&certificates))
}

/// Chooses the proxy for an address.
///
/// `ureq` itself would take the first proxy variable that is set, whatever the address's scheme.
fn proxy_for(url: &Url, variable: impl Fn(&str) -> Option<String>) -> Result<Option<Proxy>> {
    let name = if url.is_https() { "https_proxy" } else { "http_proxy" };
    let is_exempt = variable("no_proxy")
        .is_some_and(|list| list.split([',', ' ']).any(|entry| exempts(entry, url)));
    if is_exempt {
        return Ok(None);
    }
    let Some(address) = variable(name).or_else(|| variable("all_proxy")) else { return Ok(None) };
    let proxy = Proxy::new(&address).ok();
    // A proxy on another machine would reach its own loopback, and send the key there.
    if url.is_loopback() && proxy.as_ref().is_none_or(|proxy| !url::is_loopback(proxy.host())) {
        return Ok(None);
    }
    let is_usable = |proxy: &Proxy| {
        matches!(proxy.protocol(), ureq::ProxyProtocol::Http | ureq::ProxyProtocol::Https)
    };
    proxy.filter(is_usable).map(Some).ok_or_else(|| {
        Diagnostic::usage(format!(
            "`{}` or `ALL_PROXY` is not the URL of an HTTP proxy",
            name.to_uppercase()
        ))
        .help("write it like `http://proxy.example:3128`; SOCKS is not supported")
    })
}

/// Whether an entry of `NO_PROXY` matches the address.
fn exempts(entry: &str, url: &Url) -> bool {
    let entry = entry.to_lowercase();
    let host = entry
        .strip_suffix(&format!(":{}", url.port))
        .unwrap_or(&entry)
        .trim_start_matches(['*', '.'])
        .trim_matches(['[', ']']);
    let in_network = || {
        let (network, bits) = entry.split_once('/')?;
        let [network, address] =
            [network, &url.host].map(|text| text.parse().ok().map(std::net::Ipv4Addr::to_bits));
        Some((network? ^ address?).leading_zeros() >= bits.parse().ok()?)
    };
    entry == "*"
        || url.host == host
        || !host.is_empty() && url.host.ends_with(&format!(".{host}"))
        || in_network() == Some(true)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_proxy_follows_the_scheme_and_the_exemptions() {
        for (address, no_proxy, expected) in [
            ("https://a.example", "", Some("secure.example")),
            ("http://a.example", "", Some("plain.example")),
            ("https://a.example", "b.example, .example", None),
            ("https://a.example", "a.example:443", None),
            ("https://a.example", "a.example:80,ample", Some("secure.example")),
            ("https://10.1.2.3", "10.0.0.0/8", None),
            ("https://a.example", "*", None),
            ("http://127.0.0.1", "", None),
        ] {
            let variable = |name: &str| match name {
                "https_proxy" => Some("http://secure.example:1".to_owned()),
                "http_proxy" => Some("plain.example:1".to_owned()),
                _ => Some(no_proxy.to_owned()),
            };
            let proxy = proxy_for(&Url::parse(address).unwrap(), variable).unwrap();
            assert_eq!(proxy.as_ref().map(Proxy::host), expected, "{address} with {no_proxy}");
        }
    }
}
