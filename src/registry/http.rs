//! Requests, and the rules for where a key or a password may go.

use std::cell::Cell;
use std::io::{self, Read, Write};
use std::time::Duration;

use base64::Engine;
use secrecy::ExposeSecret;
use ureq::http::{Response, StatusCode};
use ureq::{Agent, Body};

use super::network::Network;
use super::url::Url;
use super::{
    ApiKey, Backoff, RegistryOptions, RetryPolicy, TransientError, documents, unavailable,
};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;
use crate::text::{secrets, words};

pub enum RequestError {
    Transient(TransientError),
    Permanent(Diagnostic),
}

impl From<Diagnostic> for RequestError {
    fn from(problem: Diagnostic) -> Self {
        Self::Permanent(problem)
    }
}

pub struct HttpClient {
    network: Network,
    source: Url,
    options: RegistryOptions,
    /// Set by the first 401, so that each later read costs one request and not two.
    reads_need_key: Cell<bool>,
}

impl HttpClient {
    pub fn new(source: &Url, options: RegistryOptions) -> Result<Self> {
        let network = Network::new(options.ca_file.as_deref())?;
        Ok(Self { network, source: source.clone(), options, reads_need_key: Cell::new(false) })
    }

    /// Copies the body into a fresh `output` on each attempt. Nothing for a 404.
    pub fn get<W: Write>(
        &self,
        url: &Url,
        limit: u64,
        retry: RetryPolicy,
        output: impl Fn() -> Result<W>,
    ) -> Result<Option<(Url, W)>> {
        with_retries(url, retry, || {
            let file_name = |url: &Url| url.path().rsplit('/').next().map(str::to_owned);
            let wanted = file_name(url);
            let (url, response) = self.follow(url)?;
            match response.status() {
                StatusCode::OK => {}
                // A mirror's 404 says that there is no such file. A sign-in page's does not.
                StatusCode::NOT_FOUND if file_name(&url) == wanted => return Ok(None),
                _ => return Err(self.unexpected(&url, response)),
            }
            let mut output = output()?;
            let copied =
                io::copy(&mut response.into_body().into_reader().take(limit + 1), &mut output);
            if copied.map_err(|error| failure(&url, &error.into()))? > limit {
                let problem = unavailable(format!("{url} sent more than {}", words::size(limit)));
                return Err(problem.help("check that the source is a registry").into());
            }
            Ok(Some((url, output)))
        })
    }

    /// An agent for a request that changes the registry.
    pub fn writer(&self, url: &Url) -> Result<Agent> {
        self.network.agent(url, self.options.timeout.unwrap_or(Duration::from_secs(300)))
    }

    pub fn authorization(&self, url: &Url) -> Result<String> {
        let key = self.key()?;
        if !self.is_confidential(url) {
            return Err(Diagnostic::usage(format!("the key would go to {url} unencrypted")).help(
                "use `https:`, or pass `--allow-insecure-http` on a network that you trust",
            ));
        }
        Ok(format!("ApiKey {}", key.expose()))
    }

    pub fn key(&self) -> Result<&ApiKey> {
        self.options.key.as_ref().ok_or_else(|| {
            Diagnostic::new(Code::ApiKeyMissing, format!("{} needs an API key", self.source))
                .help("set `AIPKG_API_KEY`, or the Action's `api-key`; `--dry-run` needs none")
        })
    }

    /// The status and the server's reason, with nothing secret left in it.
    pub fn describe(&self, mut response: Response<Body>) -> String {
        let body = files::read_up_to(&mut response.body_mut().as_reader(), 64 << 10, 0)
            .unwrap_or_default();
        let reason = words::abridge(
            &words::join(self.scrub(&documents::reason(&body)).split_whitespace(), " "),
            600,
        );
        let status = response.status();
        let status =
            format!("{} {}", status.as_u16(), status.canonical_reason().unwrap_or_default());
        if reason.is_empty() {
            status.trim_end().to_owned()
        } else {
            format!("{}: {reason}", status.trim_end())
        }
    }

    /// Where a response points, made fit to show.
    pub fn location(&self, url: &Url, response: &Response<Body>) -> Option<String> {
        let location = header(response, "location")?;
        Some(
            self.scrub(
                &url.resolve(&location).map_or(location, |target| target.as_str().to_owned()),
            ),
        )
    }

    pub fn unexpected(&self, url: &Url, response: Response<Body>) -> RequestError {
        let status = response.status();
        if status.is_server_error()
            || matches!(status, StatusCode::TOO_MANY_REQUESTS | StatusCode::REQUEST_TIMEOUT)
        {
            let retry_after = header(&response, "retry-after");
            return RequestError::Transient(TransientError {
                reason: self.describe(response),
                retry_after,
            });
        }
        let help = match status {
            StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN if !self.is_confidential(url) => {
                "no key or password goes over plain HTTP: \
                 use `https:`, or pass `--allow-insecure-http`"
            }
            StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => {
                "set `AIPKG_API_KEY` to a key that may read this registry"
            }
            StatusCode::UNAVAILABLE_FOR_LEGAL_REASONS => {
                "it is quarantined: ask whoever runs the registry"
            }
            _ => "check the source's URL",
        };
        unavailable(format!("{url} answered {}", self.describe(response))).help(help).into()
    }

    fn follow(&self, start: &Url) -> Result<(Url, Response<Body>), RequestError> {
        let mut url = start.clone();
        for _ in 0..10 {
            let is_trusted = url.has_origin_of(&self.source) && self.is_confidential(&url);
            let key = self.authorization(&url).ok().filter(|_| is_trusted);
            let basic =
                self.basic_login().map(|login| format!("Basic {login}")).filter(|_| is_trusted);
            let mut request = self
                .network
                .agent(&url, self.options.timeout.unwrap_or(Duration::from_secs(30)))?
                .get(url.as_str());
            if let Some(authorization) = key.clone().filter(|_| self.reads_need_key.get()).or(basic)
            {
                request = request.header("Authorization", authorization);
            }
            let response = request.call().map_err(|error| failure(&url, &error))?;
            if response.status() == StatusCode::UNAUTHORIZED
                && key.is_some()
                && !self.reads_need_key.replace(true)
            {
                continue;
            }
            let next = header(&response, "location").filter(|_| response.status().is_redirection());
            match next.and_then(|location| url.resolve(&location)) {
                None => return Ok((url, response)),
                Some(next)
                    if url.is_https() && !next.is_https() && !self.options.allow_insecure_http =>
                {
                    let problem =
                        unavailable(format!("{url} redirects to {next}, which is not encrypted"));
                    return Err(problem
                        .help("tell whoever runs the registry, or pass `--allow-insecure-http`")
                        .into());
                }
                Some(next) => url = next,
            }
        }
        Err(unavailable(format!("{start} redirects without end"))
            .help("check the source's URL")
            .into())
    }

    fn is_confidential(&self, url: &Url) -> bool {
        url.is_https() || url.is_loopback() || self.options.allow_insecure_http
    }

    fn basic_login(&self) -> Option<String> {
        let login = self.source.login.as_ref()?.expose_secret();
        let colon = if login.contains(':') { "" } else { ":" };
        Some(base64::engine::general_purpose::STANDARD.encode(format!("{login}{colon}")))
    }

    fn scrub(&self, text: &str) -> String {
        let password = self
            .source
            .login
            .iter()
            .filter_map(|login| login.expose_secret().splitn(2, ':').last());
        let basic = self.basic_login();
        let query = self
            .source
            .as_str()
            .split_once('?')
            .into_iter()
            .flat_map(|(_, query)| query.split('&'));
        let password = password.chain(query.filter_map(|pair| pair.splitn(2, '=').last()));
        secrets::redact(
            text,
            self.options.key.iter().map(ApiKey::expose).chain(password).chain(basic.as_deref()),
        )
    }
}

pub fn with_retries<T>(
    url: &Url,
    retry: RetryPolicy,
    mut attempt: impl FnMut() -> Result<T, RequestError>,
) -> Result<T> {
    let mut backoff = Backoff::default();
    loop {
        let transient = match attempt() {
            Ok(value) => return Ok(value),
            Err(RequestError::Permanent(problem)) => return Err(problem),
            Err(RequestError::Transient(transient)) => transient,
        };
        let Some(pause) = backoff.pause_after(&transient).filter(|_| retry == RetryPolicy::Retry)
        else {
            let problem =
                unavailable(format!("{url} is not answering as it should: {}", transient.reason));
            return Err(problem.help("check the source's URL and the network, and try again later"));
        };
        std::thread::sleep(pause);
    }
}

pub fn failure(url: &Url, error: &ureq::Error) -> RequestError {
    let is_tls = match error {
        ureq::Error::Io(error) => {
            matches!(error.get_ref(), Some(cause) if cause.is::<rustls::Error>())
        }
        error => matches!(error, ureq::Error::Tls(_) | ureq::Error::Rustls(_)),
    };
    let reason = match error {
        ureq::Error::Timeout(_) => "it timed out".to_owned(),
        ureq::Error::Io(error) => error.to_string(),
        error => error.to_string(),
    };
    if is_tls {
        let problem = unavailable(format!("no secure connection to {url}: {reason}"));
        return problem
            .help("if the registry has a private authority, name its certificate with `--ca-file`")
            .into();
    }
    RequestError::Transient(TransientError { reason, retry_after: None })
}

fn header(response: &Response<Body>, name: &str) -> Option<String> {
    Some(String::from_utf8_lossy(response.headers().get(name)?.as_bytes()).into_owned())
}
