//! One line on a terminal that shows how far long work has come.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use qualsim::{Phase, Progress};

/// Work that is over sooner shows nothing.
const QUIET: Duration = Duration::from_millis(500);
const REDRAW: Duration = Duration::from_millis(100);

pub struct ProgressLine {
    started: Instant,
    state: Mutex<State>,
}

struct State {
    /// When to draw next, if ever.
    due: Option<Instant>,
    /// How many columns the line covers now.
    width: usize,
}

impl ProgressLine {
    /// A line on stderr, if that is a terminal.
    pub fn on_terminal() -> Option<Self> {
        let started = Instant::now();
        io::stderr().is_terminal().then(|| Self {
            started,
            state: Mutex::new(State {
                due: Some(started + QUIET),
                width: 0,
            }),
        })
    }

    pub fn show(&self, progress: &Progress) {
        let mut state = self.state.lock();
        let now = Instant::now();
        if state.due.is_none_or(|due| now < due) {
            return;
        }
        let (doing, unit) = match progress.phase {
            Phase::Loading => ("loading", ""),
            Phase::Exploring => ("exploring", " states"),
            Phase::Checking => ("checking", " pairs"),
            Phase::Explaining => ("building evidence", ""),
            Phase::Verifying => ("verifying", ""),
            Phase::Evaluating => ("evaluating", ""),
            Phase::Writing => ("writing", ""),
            _ => ("working", ""),
        };
        let seconds = (now - self.started).as_secs_f64();
        let line = match progress.count {
            0 => format!("{seconds:.1} s: {doing}"),
            count => format!("{seconds:.1} s: {doing}, {count}{unit}"),
        };
        state.width = state.width.max(line.len());
        state.due = Some(now + REDRAW);
        draw(&format!("\r{line:0$}", state.width));
    }

    /// Makes room for other output.
    pub fn erase(&self) {
        let width = std::mem::take(&mut self.state.lock().width);
        if width > 0 {
            // Two more columns for the `^C` that the terminal echoes.
            draw(&format!("\r{}\r", " ".repeat(width + 2)));
        }
    }

    /// Erases the line for good, before long output that may go to the same terminal.
    pub fn retire(&self) {
        self.erase();
        self.state.lock().due = None;
    }
}

fn draw(text: &str) {
    // Progress that cannot be shown is no reason to stop.
    let _ = io::stderr().write_all(text.as_bytes());
}
