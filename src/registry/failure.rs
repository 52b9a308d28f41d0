//! Sorts failed requests into those worth retrying and the rest, and explains TLS errors.

use rustls::CertificateError;
use ureq::http::StatusCode;

use super::url::Url;
use super::{RegistryOptions, TransientError, unavailable};
use crate::diagnostic::Diagnostic;

/// The key in a diagnostic's details that holds the status of the server's answer.
const STATUS: &str = "status";

pub enum RequestError {
    Transient(TransientError),
    Permanent(Diagnostic),
}

impl From<Diagnostic> for RequestError {
    fn from(problem: Diagnostic) -> Self {
        Self::Permanent(problem)
    }
}

impl RequestError {
    pub fn transient(reason: impl Into<String>) -> Self {
        Self::Transient(TransientError::new(reason.into()))
    }

    /// Classifies a request that got no answer. Only a TLS failure is permanent.
    pub fn of_transport(url: &Url, error: &ureq::Error, options: &RegistryOptions) -> Self {
        let reason = describe(error);
        let tls_error = match error {
            ureq::Error::Io(error) => error.get_ref().and_then(|cause| cause.downcast_ref()),
            ureq::Error::Rustls(error) => Some(error),
            _ => None,
        };
        if tls_error.is_none() && !matches!(error, ureq::Error::Tls(_)) {
            return Self::transient(reason);
        }
        if tls_error.is_some_and(is_authority_as_server) {
            let problem = unavailable(format!(
                "no secure connection to {url}: the server's own certificate is marked as an \
                 authority, as a self-signed one often is"
            ));
            let help = "make the certificate again with OpenSSL's \
                `-addext basicConstraints=critical,CA:FALSE`, and trust the new one";
            return problem.help(help).into();
        }
        let problem = unavailable(format!("no secure connection to {url}: {reason}"));
        problem.help(tls_help(tls_error, options)).into()
    }
}

/// Describes a network error in a few words.
pub fn describe(error: &ureq::Error) -> String {
    match error {
        ureq::Error::Timeout(_) => "it timed out".to_owned(),
        ureq::Error::Io(error) => error.to_string(),
        error => error.to_string(),
    }
}

/// Whether the server presented an authority's certificate as its own, which `rustls` never accepts.
fn is_authority_as_server(error: &rustls::Error) -> bool {
    // The verifier's error type is not exported, so it is recognised by its name.
    format!("{error:?}").contains("CaUsedAsEndEntity")
}

fn tls_help(error: Option<&rustls::Error>, options: &RegistryOptions) -> &'static str {
    use CertificateError::{
        Expired, ExpiredContext, NotValidForName, NotValidForNameContext, NotValidYet,
        NotValidYetContext,
    };
    let error = match error {
        Some(rustls::Error::InvalidCertificate(error)) => Some(error),
        Some(rustls::Error::InvalidMessage(_)) => {
            return "check the port, and that the server speaks HTTPS and not plain HTTP";
        }
        _ => None,
    };
    match error {
        Some(NotValidForName | NotValidForNameContext { .. }) => {
            "use a host name that the certificate has in its `subjectAltName`, or add this one"
        }
        Some(Expired | ExpiredContext { .. } | NotValidYet | NotValidYetContext { .. }) => {
            "check this machine's clock, or have the server's certificate renewed"
        }
        _ if options.ca_file.is_some() => {
            "only the certificates in the given file are trusted: add the one that signed the \
             server's, or the server's own if it is self-signed"
        }
        _ => "if the registry has a private authority, name its certificate with `--ca-file`",
    }
}

/// Records in a diagnostic which status the server answered with.
pub fn with_status(problem: Diagnostic, status: StatusCode) -> Diagnostic {
    problem.detail(STATUS, status.as_u16())
}

pub fn has_status(problem: &Diagnostic, status: StatusCode) -> bool {
    problem.details.get(STATUS).is_some_and(|it| *it == status.as_u16())
}

/// Whether a download failed because the registry holds that release in quarantine.
pub fn is_quarantined(problem: &Diagnostic) -> bool {
    has_status(problem, StatusCode::UNAVAILABLE_FOR_LEGAL_REASONS)
}
