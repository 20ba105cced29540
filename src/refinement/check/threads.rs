//! Running engines side by side.
//!
//! Each has a thread, but only so many may work at once, and turns are charged by their time. The
//! caller's thread only watches the budget, so callbacks stay on it.

use std::ops::ControlFlow;
use std::panic::resume_unwind;
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use super::engines::{Decision, Entry, Task};
use crate::base::policy::{GRACE_GROWTH, check::TURN_ON_THREAD};
use crate::base::{CancelToken, Error, Meter, Phase, Result, Stop, Turn};
use crate::refinement::engine::Prospect;

const WATCH_INTERVAL: Duration = Duration::from_millis(5);

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Waiting(Prospect),
    Working,
    Gone,
}

struct Seat {
    status: Status,
    charged: Duration,
    token: CancelToken,
}

#[derive(Default)]
struct Table {
    /// Per thread.
    seats: Vec<Seat>,
    /// Whether no further turn is given.
    is_over: bool,
    /// The engines that may yet decide, each alone.
    benched: Vec<Entry>,
    /// The limit that an engine has reached last.
    exhaustion: Option<Error>,
    pairs: u64,
}

struct Shared {
    table: Mutex<Table>,
    changed: Condvar,
    threads: usize,
}

/// Gives the decision, or the engines that are left for the caller's thread: all of them if the
/// system refuses a thread.
pub(super) fn side_by_side(
    engines: &[Entry],
    threads: usize,
    task: &Task<'_>,
) -> Result<ControlFlow<Decision, Vec<Entry>>> {
    let is_reserve = |entry: &&Entry| entry.share.prospect == Prospect::Reserve;
    let (benched, contenders): (Vec<Entry>, Vec<Entry>) = engines.iter().partition(is_reserve);
    let seat = |_| Seat {
        status: Status::Waiting(Prospect::Fair),
        charged: Duration::ZERO,
        token: CancelToken::new(),
    };
    let shared = &Shared {
        table: Mutex::new(Table {
            seats: contenders.iter().map(seat).collect(),
            benched,
            ..Table::default()
        }),
        changed: Condvar::new(),
        threads,
    };
    let (question, options) = (task.question, task.options);
    let (mut results, watched) = thread::scope(|scope| {
        let spawn = |(index, &entry): (usize, &Entry)| {
            let meter = (task.meter).fork(shared.table.lock().seats[index].token.clone());
            let run = move || {
                let _leaving = Leaving(shared, Some(index));
                let task = Task::new(question, options, &meter);
                (shared.run(index, entry, &task), task.work.get())
            };
            let builder = thread::Builder::new().name("qualsim".into());
            builder.spawn_scoped(scope, run).ok()
        };
        let watching = Leaving(shared, None);
        let workers = Vec::from_iter(contenders.iter().enumerate().map_while(spawn));
        let watched = (workers.len() == contenders.len()).then(|| shared.watch(task.meter));
        drop(watching);
        let joined = workers.into_iter().map(|worker| worker.join());
        let results = joined.map(|result| result.unwrap_or_else(|panic| resume_unwind(panic)));
        (Vec::from_iter(results), watched)
    });
    let Some(watched) = watched else {
        return Ok(ControlFlow::Continue(engines.to_vec()));
    };
    let winner = results.iter().position(|(decision, _)| decision.is_some());
    let (decision, work) = results.swap_remove(winner.unwrap_or(0));
    task.work.set(work);
    match decision {
        None | Some(Err(Error::Stopped(Stop::Cancelled))) => watched?,
        Some(decision) => return decision.map(ControlFlow::Break),
    }
    let table = std::mem::take(&mut *shared.table.lock());
    match table.exhaustion {
        Some(error) if table.benched.is_empty() => Err(error),
        _ => Ok(ControlFlow::Continue(table.benched)),
    }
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
            match table.is_over {
                true => meter.enter(Phase::Explaining),
                false => meter.report(table.pairs as usize),
            }
            drop(table);
            meter.poll()?;
        }
    }

    /// Gives `None` unless this engine wins, or meets an error that ends the check.
    fn run(&self, index: usize, entry: Entry, task: &Task<'_>) -> Option<Result<Decision>> {
        let mut entrant = task.entrant(entry);
        // Writing out detours or a whole system cannot pause, and must not keep others from a core.
        let is_crowded = self.table.lock().seats.len() > self.threads;
        let is_weak = task.question.settings().preserve.is_some();
        let mut grace = (entry.share.grace.filter(|_| is_crowded && is_weak)).unwrap_or(u64::MAX);
        while self.await_turn(index) {
            let started = Instant::now();
            let before = task.meter.work();
            let steps = grace.saturating_add(TURN_ON_THREAD);
            let turn = (task.meter).at_most(steps, || entrant(before + TURN_ON_THREAD));
            let turn = turn.map(|turn| turn.unwrap_or(Turn::Paused(Prospect::Fair)));
            grace = grace.saturating_add(GRACE_GROWTH * (task.meter.work() - before));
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
                    table.pairs = table.pairs.max(task.work.get().counts.pairs);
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
            self.end(&mut table, Some(index));
            drop(table);
            return Some(winner.and_then(|winner| task.conclude(winner)));
        }
        None
    }

    /// Returns false if there is no further turn.
    fn await_turn(&self, index: usize) -> bool {
        let mut table = self.table.lock();
        while !table.is_over {
            let working = (table.seats.iter()).filter(|seat| seat.status == Status::Working);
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
        let others = (0..table.seats.len()).filter(|&index| Some(index) != spared);
        others.for_each(|index| table.seats[index].token.cancel());
        self.changed.notify_all();
    }
}

/// Takes an engine off the table when its thread ends, in whatever way. Without a seat it stands
/// for the watch. Whatever ends that, a panic in a callback too, ends the workers.
struct Leaving<'a>(&'a Shared, Option<usize>);

impl Drop for Leaving<'_> {
    fn drop(&mut self) {
        let Self(shared, seat) = *self;
        let mut table = shared.table.lock();
        if let Some(index) = seat {
            table.seats[index].status = Status::Gone;
        }
        if seat.is_none() || thread::panicking() {
            shared.end(&mut table, None);
        }
        shared.changed.notify_all();
    }
}
