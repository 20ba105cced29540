//! The one budget of a run: time, memory and Ctrl-C.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use qualsim::{Budget, CancelToken};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

const SIGNAL_POLL: Duration = Duration::from_millis(10);
/// How long after a signal a further one ends the process. Tools such as `timeout` send two at once.
const GRACE: Duration = Duration::from_millis(500);

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Stop with `unknown` after this time, loading included
    #[arg(long, global = true, value_name = "SECONDS", value_parser = amount)]
    timeout: Option<f64>,
    /// Stop with `unknown` rather than hold more memory than this
    #[arg(long, global = true, value_name = "MB", value_parser = amount)]
    memory_limit: Option<f64>,
}

impl Limits {
    /// Starts the clock, and begins to listen for signals.
    pub fn budget(&self) -> Budget {
        let mut budget = Budget::unlimited().cancel_token(cancel_on_signal());
        // A time too long to represent is no limit.
        if let Some(Ok(time)) = self.timeout.map(Duration::try_from_secs_f64)
            && let Some(deadline) = Instant::now().checked_add(time)
        {
            budget = budget.deadline(deadline);
        }
        if let Some(megabytes) = self.memory_limit {
            budget = budget.memory_limit((megabytes * f64::from(1 << 20)) as usize);
        }
        budget
    }
}

fn amount(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number| *number >= 0.0);
    number.ok_or("expected a number that is not negative")
}

/// A token that SIGINT and SIGTERM set. A later signal ends the process, which may be stuck
/// reading a pipe. If any of this cannot be set up, signals keep their usual effect.
fn cancel_on_signal() -> CancelToken {
    let token = CancelToken::new();
    let signalled = Arc::new(AtomicBool::new(false));
    let impatient = Arc::new(AtomicBool::new(false));
    let watch = {
        let (token, signalled, impatient) = (token.clone(), signalled.clone(), impatient.clone());
        move || {
            while !signalled.load(Relaxed) {
                thread::sleep(SIGNAL_POLL);
            }
            token.cancel();
            thread::sleep(GRACE);
            impatient.store(true, Relaxed);
        }
    };
    let watcher = thread::Builder::new().stack_size(1 << 16).spawn(watch);
    if watcher.is_ok() {
        for signal in [SIGINT, SIGTERM] {
            let _ = flag::register(signal, signalled.clone());
            let _ = flag::register_conditional_default(signal, impatient.clone());
        }
    }
    token
}
