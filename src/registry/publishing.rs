//! The requests that change a server: an upload and an unlisting.

use std::io::Read;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use ureq::http::{Response, StatusCode};
use ureq::{Body, SendBody};

use super::failure::RequestError;
use super::http::HttpClient;
use super::url::Url;
use super::{Release, RetryPolicy, Upload, UploadOutcome, never_published, unavailable};
use crate::diagnostic::{Code, Diagnostic, Result};

/// A larger upload first asks whether the server wants it. A server that refuses early stops
/// reading, and its reason would otherwise be lost in a broken pipe.
const LARGEST_UNANNOUNCED_UPLOAD: u64 = 1 << 20;
/// How long to wait for that answer. Some servers never give one, so the first wait is short.
const FIRST_CONTINUE_WAIT: Duration = Duration::from_secs(5);
const LATER_CONTINUE_WAIT: Duration = Duration::from_secs(30);

#[derive(Default)]
pub struct Uploader {
    /// Set when an upload's connection broke, perhaps because a slow refusal was not waited for.
    has_lost_connection: AtomicBool,
}

impl Uploader {
    pub fn upload(
        &self,
        client: &HttpClient,
        url: &Url,
        upload: Upload<'_>,
    ) -> Result<UploadOutcome> {
        // An archive cannot contain its own hash, so the hash is a safe boundary.
        let boundary = upload.archive.digest;
        let file_name = format!("{}.{}.aipkg", upload.release.id, upload.release.version.slug());
        let head = format!(
            "--{boundary}\r\n\
             Content-Disposition: form-data; name=\"package\"; filename=\"{file_name}\"\r\n\
             Content-Type: application/x-aipkg\r\n\r\n",
        );
        let tail = format!("\r\n--{boundary}--\r\n");
        let mut request = client
            .agent_for_writing(url)?
            .put(url.as_str())
            .config()
            .timeout_await_100(Some(self.continue_wait().min(client.write_timeout() / 2)))
            .build()
            .header("Authorization", client.authorization(url)?)
            .header("Content-Type", format!("multipart/form-data; boundary={boundary}"))
            .header("Content-Length", upload.archive.size + (head.len() + tail.len()) as u64);
        if upload.archive.size > LARGEST_UNANNOUNCED_UPLOAD {
            request = request.header("Expect", "100-continue");
        }
        let mut body = head.as_bytes().chain(upload.bytes).chain(tail.as_bytes());
        let failure = match request.send(SendBody::from_reader(&mut body)) {
            Err(error) => {
                self.has_lost_connection.store(true, Ordering::Relaxed);
                client.transport_error(url, &error)
            }
            Ok(response) => match response.status().as_u16() {
                201 | 202 => return Ok(UploadOutcome::Stored(client.location(url, &response))),
                status @ 200..=299 => return Ok(UploadOutcome::Unclear(status)),
                409 => return Ok(UploadOutcome::Conflict(client.describe(response))),
                _ => refusal(client, url, response),
            },
        };
        match failure {
            RequestError::Transient(transient) => Ok(UploadOutcome::Interrupted(transient)),
            RequestError::Permanent(problem) => Err(problem),
        }
    }

    fn continue_wait(&self) -> Duration {
        if self.has_lost_connection.load(Ordering::Relaxed) {
            LATER_CONTINUE_WAIT
        } else {
            FIRST_CONTINUE_WAIT
        }
    }
}

/// Asks the server to unlist a release, and returns the success status that it answered with.
pub fn unlist(client: &HttpClient, publish_url: &Url, release: Release<'_>) -> Result<StatusCode> {
    let url = publish_url.below(&format!("{}/{}", release.id, release.version.slug()));
    client.with_retries(&url, RetryPolicy::Retry, || {
        let request = client
            .agent_for_writing(&url)?
            .delete(url.as_str())
            .header("Authorization", client.authorization(&url)?);
        let response = request.call().map_err(|error| client.transport_error(&url, &error))?;
        match response.status() {
            status if status.is_success() => Ok(status),
            StatusCode::NOT_FOUND => Err(never_published(release).into()),
            _ => Err(refusal(client, &url, response)),
        }
    })
}

/// Explains an answer that is not a success.
fn refusal(client: &HttpClient, url: &Url, response: Response<Body>) -> RequestError {
    let help = match response.status().as_u16() {
        300..=399 => {
            let target = client.location(url, &response).unwrap_or_else(|| "nowhere".to_owned());
            return unavailable(format!("{url} redirects to {target}, and a key is never sent on"))
                .help(
                    "if that is a sign-in page, a proxy is in the way; \
                     if the registry has moved, use its new URL",
                )
                .into();
        }
        400 | 422 => "fix what the registry names; `cargo aipkg verify` may show more",
        401 => "check that the API key is complete, current, and for this registry",
        403 => "use a key that may publish this id, or choose another id",
        413 => "make the package smaller; `cargo aipkg pack --list` shows the sizes",
        451 => "the package is quarantined: ask whoever runs the registry",
        _ => return client.unexpected(url, response),
    };
    let message = format!("the registry refused: {}", client.describe(response));
    Diagnostic::new(Code::RegistryRejected, message).help(help).into()
}
