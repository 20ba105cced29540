//! Running engines side by side.
//!
//! Each has a thread, but only so many may work at once, and turns are charged by their time. The
//! caller's thread only watches the budget, so callbacks stay on it.

use std::thread;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use super::engines::Entry;
use super::turns::{Dropout, Entrant, Findings, weight};
use crate::base::{CancelToken, Error, Meter, Phase, Result, Stop};
use crate::engine::{Prospect, drops_out};
use crate::question::{Options, Question};

/// Steps, which come to about a millisecond.
const TURN: u64 = 1 << 18;
const WATCH_INTERVAL: Duration = Duration::from_millis(5);

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Waiting(Prospect),
    Working,
    Gone,
}

struct Table {
    /// Per engine, with the time that it has been charged.
    engines: Vec<(Status, Duration)>,
    /// The engine that has the verdict, or an error that ends the check.
    winner: Option<usize>,
    /// Whether no further turn is given.
    is_over: bool,
    dropouts: Vec<Dropout>,
    pairs: u64,
}

struct Shared {
    table: Mutex<Table>,
    changed: Condvar,
    /// Per engine.
    tokens: Vec<CancelToken>,
    threads: usize,
}

/// Gives the engines that have dropped out, or `None` if the system has refused a thread.
pub(super) fn side_by_side(
    engines: &[Entry],
    threads: usize,
    question: &Question,
    options: &Options,
    meter: &Meter,
    findings: &mut Findings,
) -> Result<Option<Vec<Dropout>>> {
    let waiting = (Status::Waiting(Prospect::Fair), Duration::ZERO);
    let table = Table {
        engines: vec![waiting; engines.len()],
        winner: None,
        is_over: false,
        dropouts: Vec::new(),
        pairs: 0,
    };
    let shared = &Shared {
        table: Mutex::new(table),
        changed: Condvar::new(),
        tokens: engines.iter().map(|_| CancelToken::new()).collect(),
        threads,
    };
    let (mut endings, stop) = thread::scope(|scope| {
        let spawn = |(index, &engine): (usize, &Entry)| {
            let own = meter.fork(shared.tokens[index].clone());
            let work = move || {
                let (_leaving, mut findings) =
                    (Leaving(shared, index), Findings::new(engine.method));
                let entrant = Entrant::new(engine, question, options, &own);
                let result = shared.work(index, entrant, &mut findings);
                (findings, result)
            };
            thread::Builder::new()
                .name("qualsim".into())
                .spawn_scoped(scope, work)
                .ok()
        };

        // Whatever ends the watch, a panic in a callback too, ends the workers.
        let ending = Ending(shared);
        let workers: Vec<_> = engines.iter().enumerate().map_while(spawn).collect();
        let stop = (workers.len() == engines.len()).then(|| shared.watch(meter));
        drop(ending);
        let join = |worker: thread::ScopedJoinHandle<'_, _>| {
            worker
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        (workers.into_iter().map(join).collect::<Vec<_>>(), stop)
    });
    let (mut table, Some(stop)) = (shared.table.lock(), stop) else {
        return Ok(None);
    };
    let result;
    (*findings, result) = endings.swap_remove(table.winner.unwrap_or(0));
    match result {
        Ok(()) if table.winner.is_some() => {}
        Ok(()) | Err(Error::Stopped(Stop::Cancelled)) => stop?,
        Err(error) => return Err(error),
    }
    Ok(Some(std::mem::take(&mut table.dropouts)))
}

impl Shared {
    /// Waits until all engines have left, or the budget stops the call.
    fn watch(&self, meter: &Meter) -> Result<()> {
        loop {
            let mut table = self.table.lock();
            if table.engines.iter().all(|engine| engine.0 == Status::Gone) {
                return Ok(());
            }
            self.changed.wait_for(&mut table, WATCH_INTERVAL);
            match table.winner {
                Some(_) => meter.enter(Phase::Explaining),
                None => meter.report(table.pairs as usize),
            }
            drop(table);
            meter.poll()?;
        }
    }

    fn work(&self, index: usize, mut entrant: Entrant<'_>, findings: &mut Findings) -> Result<()> {
        while self.await_turn(index) {
            let started = Instant::now();
            let is_decided = entrant.turn(TURN, findings);
            let mut table = self.table.lock();
            match is_decided {
                Ok(false) => {
                    table.engines[index].0 = Status::Waiting(entrant.prospect());
                    table.engines[index].1 += started.elapsed() * weight(entrant.prospect()) as u32;
                    table.pairs = table.pairs.max(findings.counts.pairs);
                    self.changed.notify_all();
                }
                _ if table.is_over => break,
                Err(error) if drops_out(&error) => {
                    table.dropouts.push((entrant.entry, error));
                    break;
                }
                is_decided => {
                    table.winner = Some(index);
                    self.end(&mut table, Some(index));
                    drop(table);
                    return is_decided.and_then(|_| entrant.conclude(findings));
                }
            }
        }
        findings.holds = None;
        Ok(())
    }

    /// Returns false if there is no further turn.
    fn await_turn(&self, index: usize) -> bool {
        let mut table = self.table.lock();
        while !table.is_over {
            let all = || {
                table
                    .engines
                    .iter()
                    .filter(|engine| engine.0 != Status::Gone)
            };
            let least = all().map(|engine| engine.1).min();
            // An engine with a poor prospect would only fill the memory, even on a spare core.
            let is_due = |&own: &usize| match table.engines[own] {
                (Status::Waiting(prospect), charged) => {
                    prospect != Prospect::Poor || Some(charged) == least
                }
                _ => false,
            };
            let next = (0..table.engines.len())
                .filter(is_due)
                .min_by_key(|&own| table.engines[own].1);
            if next == Some(index)
                && all().filter(|engine| engine.0 == Status::Working).count() < self.threads
            {
                table.engines[index].0 = Status::Working;
                self.changed.notify_all();
                return true;
            }
            self.changed.wait(&mut table);
        }
        false
    }

    fn end(&self, table: &mut Table, spared: Option<usize>) {
        table.is_over = true;
        let others = (0..self.tokens.len()).filter(|&index| Some(index) != spared);
        others.for_each(|index| self.tokens[index].cancel());
        self.changed.notify_all();
    }
}

/// Takes an engine off the table when its thread ends, in whatever way.
struct Leaving<'a>(&'a Shared, usize);

impl Drop for Leaving<'_> {
    fn drop(&mut self) {
        let mut table = self.0.table.lock();
        table.engines[self.1].0 = Status::Gone;
        if thread::panicking() {
            self.0.end(&mut table, None);
        }
        self.0.changed.notify_all();
    }
}

/// Stops all engines when it is dropped.
struct Ending<'a>(&'a Shared);

impl Drop for Ending<'_> {
    fn drop(&mut self) {
        self.0.end(&mut self.0.table.lock(), None);
    }
}
