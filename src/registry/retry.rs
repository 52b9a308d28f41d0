//! How long to wait before trying again.

use std::sync::Mutex;
use std::time::{Duration, Instant, SystemTime};

use super::cache::lock;

/// Whether to try again after a failure that may pass. A rate limit is always waited out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RetryPolicy {
    Retry,
    Once,
}

/// A failure that may pass.
pub struct TransientError {
    pub reason: String,
    /// The `Retry-After` header.
    pub retry_after: Option<String>,
    /// Whether the answer was 429 Too Many Requests.
    pub is_rate_limit: bool,
}

impl TransientError {
    pub fn new(reason: String) -> Self {
        Self { reason, retry_after: None, is_rate_limit: false }
    }

    /// The pause that the server asks for, as seconds or as a date.
    fn requested_pause(&self) -> Option<Duration> {
        let text = self.retry_after.as_deref()?.trim();
        match text.parse() {
            Ok(seconds) => Some(Duration::from_secs(seconds)),
            Err(_) => httpdate::parse_http_date(text).ok()?.duration_since(SystemTime::now()).ok(),
        }
    }
}

/// Counts the failures of one request.
#[derive(Default)]
pub struct Backoff {
    failures: u32,
    rate_limits: u32,
    waited: Duration,
}

impl Backoff {
    const MOST_FAILURES: u32 = 4;
    /// Enough for pauses that double from one second to outlast a limit of one minute.
    const MOST_RATE_LIMITS: u32 = 8;
    const LONGEST_PAUSE: Duration = Duration::from_secs(60);
    const LONGEST_TOTAL: Duration = Duration::from_secs(180);

    /// Records a failure and returns how long to wait. Returns `None` when it is time to give up.
    pub fn pause_after(&mut self, error: &TransientError) -> Option<Duration> {
        let (count, most) = if error.is_rate_limit {
            (&mut self.rate_limits, Self::MOST_RATE_LIMITS)
        } else {
            (&mut self.failures, Self::MOST_FAILURES)
        };
        let doubling = Duration::from_secs(1 << *count);
        *count += 1;
        let pause = error.requested_pause().unwrap_or(doubling).min(Self::LONGEST_PAUSE);
        self.waited += pause;
        (*count < most && self.waited <= Self::LONGEST_TOTAL).then_some(pause)
    }

    pub fn attempts(&self) -> u32 {
        self.failures + self.rate_limits
    }
}

/// Holds back every thread's requests after one of them was told to slow down.
#[derive(Default)]
pub struct RateLimit {
    resume_at: Mutex<Option<Instant>>,
}

impl RateLimit {
    pub fn pause_for(&self, pause: Duration) {
        let mut resume_at = lock(&self.resume_at);
        *resume_at = (*resume_at).max(Some(Instant::now() + pause));
    }

    /// Sleeps until requests are allowed again. Another thread may extend the pause meanwhile.
    pub fn wait(&self) {
        while let Some(remaining) = self.remaining() {
            std::thread::sleep(remaining);
        }
    }

    fn remaining(&self) -> Option<Duration> {
        lock(&self.resume_at).as_ref()?.checked_duration_since(Instant::now())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn failure(retry_after: Option<&str>) -> TransientError {
        let retry_after = retry_after.map(String::from);
        TransientError { retry_after, ..TransientError::new(String::new()) }
    }

    fn pauses(error: &TransientError) -> Vec<u64> {
        let mut backoff = Backoff::default();
        std::iter::from_fn(|| backoff.pause_after(error)).map(|pause| pause.as_secs()).collect()
    }

    #[test]
    fn pauses_double_unless_the_server_asks_for_one_within_reason() {
        assert_eq!(pauses(&failure(None)), [1, 2, 4]);
        assert_eq!(pauses(&failure(Some("soon"))), [1, 2, 4]);
        assert_eq!(pauses(&failure(Some("3"))), [3, 3, 3]);
        assert_eq!(pauses(&failure(Some("86400"))), [60, 60, 60]);
        assert_eq!(pauses(&failure(Some("Fri, 01 Jan 2100 00:00:00 GMT"))), [60, 60, 60]);
    }

    #[test]
    fn a_rate_limit_is_waited_out_for_over_a_minute_but_not_for_ever() {
        let limit = |retry_after| TransientError { is_rate_limit: true, ..failure(retry_after) };
        assert_eq!(pauses(&limit(None)), [1, 2, 4, 8, 16, 32, 60]);
        assert_eq!(pauses(&limit(Some("60"))), [60, 60, 60]);
    }

    #[test]
    fn a_pause_reaches_other_threads_and_is_never_shortened() {
        let limit = RateLimit::default();
        assert_eq!(limit.remaining(), None);
        std::thread::scope(|scope| {
            scope.spawn(|| limit.pause_for(Duration::from_secs(3600)));
        });
        limit.pause_for(Duration::ZERO);
        assert!(limit.remaining() > Some(Duration::from_secs(1800)));
    }
}
