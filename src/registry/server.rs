//! A registry that is a server. Every address comes from its service index.

use std::cell::OnceCell;
use std::io::Read;
use std::path::Path;

use serde::de::DeserializeOwned;
use ureq::http::Response;
use ureq::{Body, SendBody};

use super::documents::{
    self, BASE_ADDRESS, Changelog, PLATFORM_LIST, PUBLISH, PlatformList, ServiceIndex, VersionList,
};
use super::http::{self, HttpClient, RequestError};
use super::url::Url;
use super::{
    ChangelogEntry, ListedPlatform, Registry, RegistryOptions, Release, RetryPolicy, Upload,
    UploadOutcome, never_published, unavailable,
};
use crate::archive::ArchiveFile;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;
use crate::spec::{Moniker, PackageId, Version, limits};

const LARGEST_JSON: u64 = 8 << 20;

pub struct HttpRegistry {
    client: HttpClient,
    index_url: Url,
    /// With the address that it came from, after any redirect.
    index: OnceCell<Result<(Url, ServiceIndex)>>,
}

impl HttpRegistry {
    pub fn new(source: &Url, options: RegistryOptions) -> Result<Self> {
        let index_url = if source.path().ends_with("/index.json") {
            source.clone()
        } else {
            source.below("v3/index.json")
        };
        Ok(Self { client: HttpClient::new(source, options)?, index_url, index: OnceCell::new() })
    }

    fn json<T: DeserializeOwned>(&self, url: &Url, retry: RetryPolicy) -> Result<Option<(Url, T)>> {
        let Some((url, bytes)) = self.client.get(url, LARGEST_JSON, retry, || Ok(Vec::new()))?
        else {
            return Ok(None);
        };
        let document = documents::parse(&bytes, &url.to_string())?;
        Ok(Some((url, document)))
    }

    fn resource(&self, kind: &str) -> Result<Option<Url>> {
        let index = self.index.get_or_init(|| {
            self.json(&self.index_url, RetryPolicy::Retry)?.ok_or_else(|| {
                unavailable(format!("there is no registry at {}: it answered 404", self.index_url))
                    .help("give the registry's base URL, or that of its `/v3/index.json`")
            })
        });
        let (url, index) = index.as_ref().map_err(Clone::clone)?;
        Ok(index.address(kind).and_then(|address| url.resolve(address)))
    }

    fn required(&self, kind: &str) -> Result<Url> {
        self.resource(kind)?.ok_or_else(|| {
            let help = if kind == PUBLISH {
                "it is read-only: if it serves a folder, push to that folder"
            } else {
                "check the source's URL"
            };
            unavailable(format!("{} offers no `{kind}`", self.index_url)).help(help)
        })
    }

    /// What a status that is no success means, for a request that changes the registry.
    fn refusal(&self, url: &Url, response: Response<Body>) -> RequestError {
        let help = match response.status().as_u16() {
            300..=399 => {
                let target =
                    self.client.location(url, &response).unwrap_or_else(|| "nowhere".to_owned());
                return unavailable(format!(
                    "{url} redirects to {target}, and a key is never sent on"
                ))
                .help(
                    "if that is a sign-in page, a proxy is in the way; \
                     if the registry has moved, use its new URL",
                )
                .into();
            }
            400 | 422 => "mend what the registry names; `cargo aipkg verify` may show more",
            401 => "check that the API key is complete, current, and for this registry",
            403 => "use a key that may publish this id, or choose another id",
            413 => "make the package smaller; `cargo aipkg pack --list` shows the sizes",
            451 => "the package is quarantined: ask whoever runs the registry",
            _ => return self.client.unexpected(url, response),
        };
        Diagnostic::new(
            Code::RegistryRejected,
            format!("the registry refused: {}", self.client.describe(response)),
        )
        .help(help)
        .into()
    }
}

impl Registry for HttpRegistry {
    fn check_writable(&self, is_for_real: bool) -> Result<()> {
        if is_for_real {
            // Without a key, or a safe way for it, there is no reason to trouble the server.
            self.client.authorization(&self.index_url)?;
            self.client.authorization(&self.required(PUBLISH)?)?;
        }
        self.required(PUBLISH).map(drop)
    }

    fn versions(&self, id: &PackageId) -> Result<Vec<Version>> {
        let url = self.required(BASE_ADDRESS)?.below(&format!("{id}/index.json"));
        self.json::<VersionList>(&url, RetryPolicy::Retry)?
            .map_or(Ok(Vec::new()), |(url, list)| list.read(&url.to_string()))
    }

    fn download(&self, release: Release<'_>, retry: RetryPolicy) -> Result<Option<ArchiveFile>> {
        let url = self.required(BASE_ADDRESS)?.below(&release.path("aipkg"));
        let found = self.client.get(&url, limits::ARCHIVE.bytes, retry, files::anonymous)?;
        found.map(|(_, file)| ArchiveFile::new(file, Path::new(&url.to_string()))).transpose()
    }

    fn address(&self, release: Release<'_>) -> Result<String> {
        Ok(self.required(BASE_ADDRESS)?.below(&release.path("aipkg")).to_string())
    }

    fn upload(&self, upload: Upload<'_>) -> Result<UploadOutcome> {
        let url = self.required(PUBLISH)?;
        // An archive cannot hold its own hash, so this cannot occur in it.
        let boundary = upload.archive.digest;
        let head = format!(
            "--{boundary}\r\nContent-Disposition: form-data; name=\"package\"; filename=\"{}.{}.aipkg\"\r\n\
             Content-Type: application/x-aipkg\r\n\r\n",
            upload.release.id,
            upload.release.version.slug(),
        );
        let tail = format!("\r\n--{boundary}--\r\n");
        let mut request = self
            .client
            .writer(&url)?
            .put(url.as_str())
            .header("Authorization", self.client.authorization(&url)?)
            .header("Content-Type", format!("multipart/form-data; boundary={boundary}"))
            .header("Content-Length", upload.archive.size + (head.len() + tail.len()) as u64);
        // A server that refuses early stops reading, and its reason would be lost in a broken pipe.
        if upload.archive.size > 1 << 20 {
            request = request.header("Expect", "100-continue");
        }
        let mut body = head.as_bytes().chain(upload.bytes).chain(tail.as_bytes());
        let failure = match request.send(SendBody::from_reader(&mut body)) {
            Err(error) => http::failure(&url, &error),
            Ok(response) => match response.status().as_u16() {
                201 | 202 => {
                    return Ok(UploadOutcome::Stored(self.client.location(&url, &response)));
                }
                status @ 200..=299 => return Ok(UploadOutcome::Unclear(status)),
                409 => return Ok(UploadOutcome::Conflict(self.client.describe(response))),
                _ => self.refusal(&url, response),
            },
        };
        match failure {
            RequestError::Transient(transient) => Ok(UploadOutcome::Interrupted(transient)),
            RequestError::Permanent(problem) => Err(problem),
        }
    }

    fn unlist(&self, release: Release<'_>) -> Result<()> {
        let url =
            self.required(PUBLISH)?.below(&format!("{}/{}", release.id, release.version.slug()));
        let status = http::with_retries(&url, RetryPolicy::Retry, || {
            let request = self
                .client
                .writer(&url)?
                .delete(url.as_str())
                .header("Authorization", self.client.authorization(&url)?);
            let response = request.call().map_err(|error| http::failure(&url, &error))?;
            match response.status().as_u16() {
                status @ 200..=299 => Ok(status),
                404 => Err(never_published(release).into()),
                _ => Err(self.refusal(&url, response)),
            }
        })?;
        let is_listed = |listed: &Version| listed.slug() == release.version.slug();
        if status != 204
            && (self.versions(release.id)?.iter().any(is_listed)
                || self.download(release, RetryPolicy::Retry)?.is_none())
        {
            let problem = unavailable(format!(
                "the registry answered {status}, but does not have {} as an unlisted version",
                release.version
            ));
            return Err(problem.help("check that no proxy or sign-in page is in the way"));
        }
        Ok(())
    }

    fn platforms(&self, retry: RetryPolicy) -> Result<Option<Vec<ListedPlatform>>> {
        let Some(url) = self.resource(PLATFORM_LIST)? else { return Ok(None) };
        Ok(self.json::<PlatformList>(&url, retry)?.map(|(_, list)| list.platforms))
    }

    fn changelog(
        &self,
        moniker: &Moniker,
        retry: RetryPolicy,
    ) -> Result<Option<Vec<ChangelogEntry>>> {
        let Some(url) = self.resource(PLATFORM_LIST)? else { return Ok(None) };
        Ok(self
            .json::<Changelog>(&url.below(&format!("{moniker}/changelog")), retry)?
            .map(|(_, log)| log.entries))
    }
}
