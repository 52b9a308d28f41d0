//! How long to wait before trying again.

use std::time::{Duration, SystemTime};

/// A failure that may pass.
pub struct TransientError {
    pub reason: String,
    /// The `Retry-After` header.
    pub retry_after: Option<String>,
}

#[derive(Default)]
pub struct Backoff {
    failures: u32,
}

impl Backoff {
    pub const ATTEMPTS: u32 = 4;
    const LONGEST: Duration = Duration::from_secs(60);

    /// Nothing once the attempts are used up.
    pub fn pause_after(&mut self, transient: &TransientError) -> Option<Duration> {
        self.failures += 1;
        let asked =
            transient.retry_after.as_deref().map(str::trim).and_then(|text| match text.parse() {
                Ok(seconds) => Some(Duration::from_secs(seconds)),
                Err(_) => {
                    httpdate::parse_http_date(text).ok()?.duration_since(SystemTime::now()).ok()
                }
            });
        (self.failures < Self::ATTEMPTS).then(|| {
            asked.unwrap_or(Duration::from_secs(1 << (self.failures - 1))).min(Self::LONGEST)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pauses(retry_after: Option<&str>) -> Vec<u64> {
        let transient =
            TransientError { reason: String::new(), retry_after: retry_after.map(String::from) };
        let mut backoff = Backoff::default();
        std::iter::from_fn(|| backoff.pause_after(&transient))
            .map(|pause| pause.as_secs())
            .collect()
    }

    #[test]
    fn pauses_double_unless_the_server_asks_for_one_within_reason() {
        assert_eq!(pauses(None), [1, 2, 4]);
        assert_eq!(pauses(Some("soon")), [1, 2, 4]);
        assert_eq!(pauses(Some("3")), [3, 3, 3]);
        assert_eq!(pauses(Some("86400")), [60, 60, 60]);
        assert_eq!(pauses(Some("Fri, 01 Jan 2100 00:00:00 GMT")), [60, 60, 60]);
    }
}
