//! Requests, and the rules for where a key or a password may go.

use std::fs::File;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use base64::Engine;
use secrecy::ExposeSecret;
use ureq::http::{Response, StatusCode};
use ureq::{Agent, Body};

use super::failure::{self, RequestError};
use super::network::Network;
use super::retry::RateLimit;
use super::url::Url;
use super::{
    ApiKey, Backoff, DownloadProgress, KeyAccess, RegistryOptions, RetryPolicy, TransientError,
    body, documents, unavailable,
};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;
use crate::text::{secrets, words};

const READ_TIMEOUT: Duration = Duration::from_secs(30);
const WRITE_TIMEOUT: Duration = Duration::from_secs(300);
const MOST_REDIRECTS: usize = 10;
const LARGEST_ERROR_BODY: usize = 64 << 10;
const LONGEST_REASON: usize = 600;

/// The body of a successful answer, and the address that it came from after any redirect.
pub struct Download<T> {
    pub url: Url,
    pub body: T,
}

pub struct HttpClient {
    network: Network,
    source: Url,
    options: RegistryOptions,
    /// Set by the first 401, so that each later read costs one request and not two.
    reads_need_key: AtomicBool,
    rate_limit: RateLimit,
}

impl HttpClient {
    pub fn new(source: &Url, options: RegistryOptions) -> Result<Self> {
        Ok(Self {
            network: Network::new(options.ca_file.as_deref())?,
            source: source.clone(),
            options,
            reads_need_key: AtomicBool::new(false),
            rate_limit: RateLimit::default(),
        })
    }

    /// Fetches a JSON document. Returns `None` for a 404.
    pub fn get_document(&self, url: &Url, retry: RetryPolicy) -> Result<Option<Download<Vec<u8>>>> {
        self.get(url, retry, body::read_document)
    }

    /// Fetches an archive into a temporary file. Returns `None` for a 404.
    pub fn get_archive(
        &self,
        url: &Url,
        retry: RetryPolicy,
        on_progress: &dyn Fn(DownloadProgress),
    ) -> Result<Option<Download<File>>> {
        self.get(url, retry, |url, body| body::read_archive(url, body, on_progress))
    }

    fn get<T>(
        &self,
        start: &Url,
        retry: RetryPolicy,
        read: impl Fn(&Url, Body) -> Result<T, RequestError>,
    ) -> Result<Option<Download<T>>> {
        self.with_retries(start, retry, || {
            let (url, response) = self.follow_redirects(start)?;
            match response.status() {
                StatusCode::OK => {
                    Ok(Some(Download { body: read(&url, response.into_body())?, url }))
                }
                // After a redirect to a mirror, a 404 means that the file is missing. After one to
                // a sign-in page, it does not.
                StatusCode::NOT_FOUND if url.file_name() == start.file_name() => Ok(None),
                _ => Err(self.unexpected(&url, response)),
            }
        })
    }

    /// Runs `attempt` until it succeeds, fails for good, or has failed too often.
    pub fn with_retries<T>(
        &self,
        url: &Url,
        retry: RetryPolicy,
        mut attempt: impl FnMut() -> Result<T, RequestError>,
    ) -> Result<T> {
        let mut backoff = Backoff::default();
        loop {
            self.rate_limit.wait();
            let error = match attempt() {
                Ok(value) => return Ok(value),
                Err(RequestError::Permanent(problem)) => return Err(problem),
                Err(RequestError::Transient(error)) => error,
            };
            match backoff.pause_after(&error) {
                Some(pause) if error.is_rate_limit => self.rate_limit.pause_for(pause),
                Some(pause) if retry == RetryPolicy::Retry => std::thread::sleep(pause),
                _ => {
                    let message = format!("{url} is not answering as it should: {}", error.reason);
                    return Err(unavailable(message)
                        .help("check the source's URL and the network, and try again later"));
                }
            }
        }
    }

    pub fn agent_for_writing(&self, url: &Url) -> Result<Agent> {
        self.network.agent(url, self.write_timeout())
    }

    /// How long the server may stay silent during a request that changes the registry.
    pub fn write_timeout(&self) -> Duration {
        self.options.timeout.unwrap_or(WRITE_TIMEOUT)
    }

    /// The `Authorization` header with the key. Fails without a key, or if it would go unencrypted.
    pub fn authorization(&self, url: &Url) -> Result<String> {
        let key = self.key()?;
        if !self.is_confidential(url) {
            return Err(Diagnostic::usage(format!("the key would go to {url} unencrypted")).help(
                "use `https:`, or pass `--allow-insecure-http` on a network that you trust",
            ));
        }
        Ok(format!("ApiKey {}", key.expose()))
    }

    fn key(&self) -> Result<&ApiKey> {
        self.options.key.available().ok_or_else(|| {
            Diagnostic::new(Code::ApiKeyMissing, format!("{} needs an API key", self.source))
                .help("set `AIPKG_API_KEY`, or the Action's `api-key`")
        })
    }

    /// Returns the status and the server's reason, with every secret removed.
    pub fn describe(&self, mut response: Response<Body>) -> String {
        let body = files::read_up_to(&mut response.body_mut().as_reader(), LARGEST_ERROR_BODY, 0)
            .unwrap_or_default();
        let reason = self.redact(&documents::error_reason(&body));
        let reason = words::abridge(&words::join(reason.split_whitespace(), " "), LONGEST_REASON);
        let status = response.status();
        let status =
            format!("{} {}", status.as_u16(), status.canonical_reason().unwrap_or_default());
        if reason.is_empty() {
            status.trim_end().to_owned()
        } else {
            format!("{}: {reason}", status.trim_end())
        }
    }

    /// Returns the `Location` header as an absolute address, with every secret removed.
    pub fn location(&self, url: &Url, response: &Response<Body>) -> Option<String> {
        let location = header(response, "location")?;
        let absolute = url.resolve(&location).map_or(location, |it| it.as_str().to_owned());
        Some(self.redact(&absolute))
    }

    pub fn transport_error(&self, url: &Url, error: &ureq::Error) -> RequestError {
        RequestError::of_transport(url, error, &self.options)
    }

    /// Classifies and explains an answer that the protocol does not expect.
    pub fn unexpected(&self, url: &Url, response: Response<Body>) -> RequestError {
        let status = response.status();
        let is_rate_limit = status == StatusCode::TOO_MANY_REQUESTS;
        if is_rate_limit || status.is_server_error() || status == StatusCode::REQUEST_TIMEOUT {
            let retry_after = header(&response, "retry-after");
            let reason = self.describe(response);
            return RequestError::Transient(TransientError { reason, retry_after, is_rate_limit });
        }
        let help = match status {
            StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => self.access_help(url),
            StatusCode::UNAVAILABLE_FOR_LEGAL_REASONS => {
                "it is quarantined: ask whoever runs the registry"
            }
            _ => "check the source's URL",
        };
        let problem = unavailable(format!("{url} answered {}", self.describe(response)));
        failure::with_status(problem.help(help), status).into()
    }

    fn access_help(&self, url: &Url) -> &'static str {
        if !url.has_origin_of(&self.source) {
            "no key or password goes to another host than the source's: \
             tell whoever runs the registry"
        } else if !self.is_confidential(url) {
            "no key or password goes over plain HTTP: \
             use `https:`, or pass `--allow-insecure-http`"
        } else if matches!(self.options.key, KeyAccess::Withheld) {
            "if you trust this source, set `AIPKG_API_KEY` and name the source yourself: with \
             `--source`, in `AIPKG_SOURCE`, or in `~/.aipkg/config.json`"
        } else {
            "set `AIPKG_API_KEY` to a key that may read this registry"
        }
    }

    /// Sends a GET request and follows its redirects. Returns the last address and its answer.
    fn follow_redirects(&self, start: &Url) -> Result<(Url, Response<Body>), RequestError> {
        let mut url = start.clone();
        for _ in 0..MOST_REDIRECTS {
            let response = self.get_with_credentials(&url)?;
            let location = header(&response, "location").and_then(|it| url.resolve(&it));
            let (true, Some(next)) = (response.status().is_redirection(), location) else {
                return Ok((url, response));
            };
            if url.is_https() && !next.is_https() && !self.options.allow_insecure_http {
                let message = format!("{url} redirects to {next}, which is not encrypted");
                return Err(unavailable(message)
                    .help("tell whoever runs the registry, or pass `--allow-insecure-http`")
                    .into());
            }
            url = next;
        }
        Err(unavailable(format!("{start} redirects without end"))
            .help("check the source's URL")
            .into())
    }

    /// Sends a GET request. Only the source's own origin gets the login, and after a 401 the key.
    fn get_with_credentials(&self, url: &Url) -> Result<Response<Body>, RequestError> {
        if !url.has_origin_of(&self.source) || !self.is_confidential(url) {
            return self.send_get(url, None);
        }
        let login = self.basic_login().map(|login| format!("Basic {login}"));
        let Ok(key) = self.authorization(url) else { return self.send_get(url, login) };
        if !self.reads_need_key.load(Ordering::Relaxed) {
            let response = self.send_get(url, login)?;
            if response.status() != StatusCode::UNAUTHORIZED {
                return Ok(response);
            }
            self.reads_need_key.store(true, Ordering::Relaxed);
        }
        self.send_get(url, Some(key))
    }

    fn send_get(
        &self,
        url: &Url,
        authorization: Option<String>,
    ) -> Result<Response<Body>, RequestError> {
        let agent = self.network.agent(url, self.options.timeout.unwrap_or(READ_TIMEOUT))?;
        let mut request = agent.get(url.as_str());
        if let Some(authorization) = authorization {
            request = request.header("Authorization", authorization);
        }
        request.call().map_err(|error| self.transport_error(url, &error))
    }

    /// Whether a secret may be sent to this address.
    fn is_confidential(&self, url: &Url) -> bool {
        url.is_https() || url.is_loopback() || self.options.allow_insecure_http
    }

    fn basic_login(&self) -> Option<String> {
        let login = self.source.login.as_ref()?.expose_secret();
        let colon = if login.contains(':') { "" } else { ":" };
        Some(base64::engine::general_purpose::STANDARD.encode(format!("{login}{colon}")))
    }

    /// Removes the key, the login, and the values in the source's query, which may be tokens.
    fn redact(&self, text: &str) -> String {
        let key = self.options.key.available().map(ApiKey::expose);
        let login = self.source.login.as_ref().map(ExposeSecret::expose_secret);
        let password = login.and_then(|login| login.splitn(2, ':').last());
        let basic = self.basic_login();
        let query = self.source.as_str().split_once('?').map(|(_, query)| query);
        let pairs = query.into_iter().flat_map(|query| query.split('&'));
        let tokens = pairs.filter_map(|pair| pair.splitn(2, '=').last());
        secrets::redact(text, key.into_iter().chain(password).chain(tokens).chain(basic.as_deref()))
    }
}

fn header(response: &Response<Body>, name: &str) -> Option<String> {
    Some(String::from_utf8_lossy(response.headers().get(name)?.as_bytes()).into_owned())
}
