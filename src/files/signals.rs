//! Runs a clean-up when Ctrl-C or a request to terminate arrives.

use std::sync::Once;

/// Cleans up, and then calls its argument to end the process.
type CleanUp = fn(exit: &dyn Fn());

/// Installs the clean-up. Only the first call has an effect.
pub fn before_interrupted_exit(clean_up: CleanUp) {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| install(clean_up));
}

#[cfg(unix)]
fn install(clean_up: CleanUp) {
    use signal_hook::consts::{SIGINT, SIGTERM};
    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]) else { return };
    std::thread::spawn(move || {
        for signal in signals.forever() {
            clean_up(&|| drop(signal_hook::low_level::emulate_default_handler(signal)));
        }
    });
}

#[cfg(windows)]
fn install(clean_up: CleanUp) {
    /// The exit status that Windows gives a process that Ctrl-C ended.
    const INTERRUPTED: i32 = 0xC000_013A_u32.cast_signed();
    let _ = ctrlc::set_handler(move || clean_up(&|| std::process::exit(INTERRUPTED)));
}

/// Interrupts a debug build at the journal step whose number a test gives.
///
/// `AIPKG_TEST_KILL_AT_STEP` ends the process with no clean-up, and `AIPKG_TEST_SIGNAL_AT_STEP`
/// sends it SIGTERM.
#[cfg(debug_assertions)]
pub fn interrupt_if_a_test_asks() {
    use std::sync::atomic::{AtomicUsize, Ordering};
    /// The status that a shell shows for a process that SIGKILL ended.
    const KILLED: i32 = 137;
    static NEXT_STEP: AtomicUsize = AtomicUsize::new(0);
    let step = NEXT_STEP.fetch_add(1, Ordering::Relaxed).to_string();
    let is_asked = |variable| std::env::var(variable).is_ok_and(|value| value == step);
    if is_asked("AIPKG_TEST_KILL_AT_STEP") {
        std::process::exit(KILLED);
    }
    #[cfg(unix)]
    if is_asked("AIPKG_TEST_SIGNAL_AT_STEP")
        && signal_hook::low_level::raise(signal_hook::consts::SIGTERM).is_ok()
    {
        loop {
            std::thread::park();
        }
    }
}
