//! One line on a terminal that shows how far long work has come.

use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use qualsim::{Budget, Phase, Progress};

/// Work that is over sooner shows nothing.
const QUIET: Duration = Duration::from_millis(500);
const REDRAW: Duration = Duration::from_millis(100);

#[derive(Clone, Default)]
pub struct ProgressLine(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    /// When to draw next, if ever.
    due: Option<Instant>,
    /// How many columns the line covers now.
    width: usize,
}

impl ProgressLine {
    /// Shows the work under a budget on stderr, if that is a terminal.
    pub fn attach(&self, budget: Budget) -> Budget {
        if !io::stderr().is_terminal() {
            return budget;
        }
        let (line, started) = (self.clone(), Instant::now());
        self.0.lock().due = Some(started + QUIET);
        budget.progress(move |progress| {
            line.show(progress, started);
            ControlFlow::Continue(())
        })
    }

    fn show(&self, progress: &Progress, started: Instant) {
        let mut state = self.0.lock();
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
        let seconds = (now - started).as_secs_f64();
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
        let width = std::mem::take(&mut self.0.lock().width);
        if width > 0 {
            // Two more columns for the `^C` that the terminal echoes.
            draw(&format!("\r{}\r", " ".repeat(width + 2)));
        }
    }

    /// Erases the line for good, before long output that may go to the same terminal.
    pub fn retire(&self) {
        self.erase();
        self.0.lock().due = None;
    }
}

fn draw(text: &str) {
    // Progress that cannot be shown is no reason to stop.
    let _ = io::stderr().write_all(text.as_bytes());
}
