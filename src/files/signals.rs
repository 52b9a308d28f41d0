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
