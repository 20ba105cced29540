//! Running engines side by side.
//!
//! Each has a thread, but only so many may work at once, and turns are charged by their time. The
//! caller's thread only watches the budget, so callbacks stay on it.

use std::cell::Cell;
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use super::engines::Entry;
use super::entrant::{Decision, Task, Work};
use crate::base::policy::check::TURN_ON_THREAD;
use crate::base::{CancelToken, Error, Meter, Phase, Result, Stop, Turn};
use crate::refinement::engine::Prospect;

const WATCH_INTERVAL: Duration = Duration::from_millis(5);

pub(super) enum Ending {
    Decided(Box<Decision>),
    /// The system has refused a thread.
    NoThreads,
    Undecided {
        /// The engines that may yet decide, each alone.
        benched: Vec<Entry>,
        /// The limit that an engine has reached last.
        exhaustion: Option<Error>,
    },
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Waiting(Prospect),
    Working,
    Gone,
}

#[derive(Clone, Copy)]
struct Seat {
    status: Status,
    charged: Duration,
}

#[derive(Default)]
struct Table {
    /// Per engine.
    seats: Vec<Seat>,
    /// The engine that has the verdict, or an error that ends the check.
    winner: Option<usize>,
    /// Whether no further turn is given.
    is_over: bool,
    benched: Vec<Entry>,
    exhaustion: Option<Error>,
    pairs: u64,
}

struct Shared {
    table: Mutex<Table>,
    changed: Condvar,
    /// Per engine.
    tokens: Vec<CancelToken>,
    threads: usize,
}

pub(super) fn side_by_side(
    engines: &[Entry],
    threads: usize,
    Task {
        question,
        options,
        meter,
    }: Task<'_>,
    work: &Cell<Work>,
) -> Result<Ending> {
    let seat = Seat {
        status: Status::Waiting(Prospect::Fair),
        charged: Duration::ZERO,
    };
    let shared = &Shared {
        table: Mutex::new(Table {
            seats: vec![seat; engines.len()],
            ..Table::default()
        }),
        changed: Condvar::new(),
        tokens: engines.iter().map(|_| CancelToken::new()).collect(),
        threads,
    };
    let (mut results, watched) = thread::scope(|scope| {
        let spawn = |(index, &entry): (usize, &Entry)| {
            let forked = meter.fork(shared.tokens[index].clone());
            let run = move || {
                let _leaving = Leaving(shared, index);
                let work = Work::none(entry.method);
                let task = Task {
                    question,
                    options,
                    meter: &forked,
                };
                let decision = shared.run(index, entry, task, &work);
                (work.get(), decision)
            };
            let builder = thread::Builder::new().name("qualsim".into());
            builder.spawn_scoped(scope, run).ok()
        };

        // Whatever ends the watch, a panic in a callback too, ends the workers.
        let closing = Closing(shared);
        let workers: Vec<_> = engines.iter().enumerate().map_while(spawn).collect();
        let watched = (workers.len() == engines.len()).then(|| shared.watch(meter));
        drop(closing);
        let join = |worker: thread::ScopedJoinHandle<'_, _>| {
            worker
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        (workers.into_iter().map(join).collect::<Vec<_>>(), watched)
    });
    let Some(watched) = watched else {
        return Ok(Ending::NoThreads);
    };
    let table = std::mem::take(&mut *shared.table.lock());
    let (last_work, decision) = results.swap_remove(table.winner.unwrap_or(0));
    work.set(last_work);
    match decision {
        Ok(Some(decision)) => return Ok(Ending::Decided(Box::new(decision))),
        Ok(None) | Err(Error::Stopped(Stop::Cancelled)) => watched?,
        Err(error) => return Err(error),
    }
    Ok(Ending::Undecided {
        benched: table.benched,
        exhaustion: table.exhaustion,
    })
}

impl Table {
    fn present(&self) -> impl Iterator<Item = &Seat> {
        self.seats.iter().filter(|seat| seat.status != Status::Gone)
    }

    fn bench(&mut self, mut entry: Entry) {
        entry.share.prospect = Prospect::Reserve;
        self.benched.push(entry);
    }

    /// The engine whose turn is next.
    fn next(&self) -> Option<usize> {
        let least = self.present().map(|seat| seat.charged).min();
        // An engine with a poor prospect would only fill the memory, even on a spare core.
        let is_due = |seat: &Seat| match seat.status {
            Status::Waiting(prospect) => prospect != Prospect::Poor || Some(seat.charged) == least,
            _ => false,
        };
        let due = (0..self.seats.len()).filter(|&index| is_due(&self.seats[index]));
        due.min_by_key(|&index| self.seats[index].charged)
    }
}

impl Shared {
    /// Waits until all engines have left, or the budget stops the call.
    fn watch(&self, meter: &Meter) -> Result<()> {
        loop {
            let mut table = self.table.lock();
            if table.present().next().is_none() {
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

    /// Gives `None` unless this engine wins.
    fn run(
        &self,
        index: usize,
        entry: Entry,
        task: Task<'_>,
        work: &Cell<Work>,
    ) -> Result<Option<Decision>> {
        let mut entrant = task.entrant(entry, work);
        while self.await_turn(index) {
            let started = Instant::now();
            let turn = entrant(task.meter.work() + TURN_ON_THREAD);
            let mut table = self.table.lock();
            let winner = match turn {
                _ if table.is_over => break,
                Ok(Turn::Paused(Prospect::Reserve)) => {
                    table.bench(entry);
                    break;
                }
                Ok(Turn::Paused(prospect)) => {
                    table.seats[index].status = Status::Waiting(prospect);
                    table.seats[index].charged += started.elapsed() * prospect.price() as u32;
                    table.pairs = table.pairs.max(work.get().counts.pairs);
                    self.changed.notify_all();
                    continue;
                }
                Ok(Turn::Withdrawn) => break,
                Err(error) if error.is_exhaustion() => {
                    // It may have lacked only the memory that another holds.
                    if error.is_lack_of_memory() && table.present().count() > 1 {
                        table.bench(entry);
                    }
                    table.exhaustion = Some(error);
                    break;
                }
                Ok(Turn::Done(winner)) => Ok(winner),
                Err(error) => Err(error),
            };
            table.winner = Some(index);
            self.end(&mut table, Some(index));
            drop(table);
            return task.conclude(winner?).map(Some);
        }
        Ok(None)
    }

    /// Returns false if there is no further turn.
    fn await_turn(&self, index: usize) -> bool {
        let mut table = self.table.lock();
        while !table.is_over {
            let working = table
                .present()
                .filter(|seat| seat.status == Status::Working);
            if working.count() < self.threads && table.next() == Some(index) {
                table.seats[index].status = Status::Working;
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
        table.seats[self.1].status = Status::Gone;
        if thread::panicking() {
            self.0.end(&mut table, None);
        }
        self.0.changed.notify_all();
    }
}

/// Stops all engines when it is dropped.
struct Closing<'a>(&'a Shared);

impl Drop for Closing<'_> {
    fn drop(&mut self) {
        self.0.end(&mut self.0.table.lock(), None);
    }
}
