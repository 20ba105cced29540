//! Algorithms for one problem that take turns on one thread, until one has the answer.
//!
//! Turns are measured in the meter's steps, not in time, so every run has the same winner.

use super::policy::{GRACE_GROWTH, Prospect, Share, TURNS_PER_DOUBLING};
use super::{Error, Meter, Result, Stop};

/// How an entrant's turn has ended.
pub(crate) enum Turn<T> {
    Done(T),
    Paused(Prospect),
    /// It will not find the answer, and leaves that to the others.
    Withdrawn,
}

impl<T> Turn<T> {
    pub(crate) fn map<U>(self, change: impl FnOnce(T) -> U) -> Turn<U> {
        match self {
            Self::Done(answer) => Turn::Done(change(answer)),
            Self::Paused(prospect) => Turn::Paused(prospect),
            Self::Withdrawn => Turn::Withdrawn,
        }
    }
}

/// For work that cannot pause: it calls this now and then, which takes its own turn if that is due,
/// and may end the work with [`Overtaken`](super::Interruption::Overtaken).
pub(crate) type Rival<'a> = Option<&'a dyn Fn() -> Result<()>>;

/// The entrants for an answer of type `T`.
pub(crate) struct Portfolio<'a, T> {
    meter: &'a Meter,
    shortest_turn: u64,
    /// In the order of entry; `None` for those that have left.
    entrants: Vec<Option<Entrant<'a, T>>>,
    /// The steps of all turns.
    spent: u64,
    /// The limit that an entrant has reached last.
    exhaustion: Option<Error>,
}

struct Entrant<'a, T> {
    run: Box<dyn FnMut(u64) -> Result<Turn<T>> + 'a>,
    prospect: Prospect,
    charged: u64,
    grace: Option<u64>,
    has_begun: bool,
}

impl<'a, T> Portfolio<'a, T> {
    pub(crate) fn new(shortest_turn: u64, meter: &'a Meter) -> Self {
        Self {
            meter,
            shortest_turn,
            entrants: Vec::new(),
            spent: 0,
            exhaustion: None,
        }
    }

    /// `run` works until [`Meter::work`] has passed its argument. It may pass a turn, but not all.
    ///
    /// An error ends the portfolio, unless it is [exhaustion](Error::is_exhaustion). An entrant
    /// that lacked memory beside others, or was broken off, gets further turns. So after an error
    /// it must have dropped its state, and begin anew.
    pub(crate) fn enter(&mut self, share: Share, run: impl FnMut(u64) -> Result<Turn<T>> + 'a) {
        self.entrants.push(Some(Entrant {
            run: Box::new(run),
            prospect: share.prospect,
            charged: share.delay * Prospect::Fair.price(),
            grace: share.grace,
            has_begun: false,
        }));
    }

    /// In the order of entry, the prospect of each entrant that has not left.
    pub(crate) fn prospects(&self) -> impl Iterator<Item = Option<Prospect>> {
        (self.entrants.iter()).map(|entrant| Some(entrant.as_ref()?.prospect))
    }

    /// Gives turns until there is an answer.
    pub(crate) fn finish(&mut self) -> Result<T> {
        (self.run(u64::MAX)?).ok_or_else(|| Error::internal("a portfolio paused unasked"))
    }

    /// Gives turns until there is an answer, or the meter's work has passed `until`. A further
    /// call goes on, also after an answer.
    pub(crate) fn run(&mut self, until: u64) -> Result<Option<T>> {
        loop {
            let Some((index, mut entrant)) = self.take_next() else {
                let exhaustion = self.exhaustion.take();
                return Err(exhaustion.unwrap_or_else(|| Error::internal("no method is left")));
            };
            match self.give_turn(&mut entrant, until) {
                Ok(Turn::Done(answer)) => {
                    self.entrants[index] = Some(entrant);
                    return Ok(Some(answer));
                }
                Ok(Turn::Paused(_)) => self.entrants[index] = Some(entrant),
                Ok(Turn::Withdrawn) => {}
                Err(error) if error.is_exhaustion() => {
                    // It may have lacked only the memory that a rival holds.
                    if error.is_lack_of_memory() && self.rivals().any(|rival| rival.has_begun) {
                        entrant.prospect = Prospect::Reserve;
                        self.entrants[index] = Some(entrant);
                    }
                    self.exhaustion = Some(error);
                }
                Err(error) => return Err(error),
            }
            self.meter.tick(1)?;
            if self.meter.work() > until {
                return Ok(None);
            }
        }
    }

    fn take_next(&mut self) -> Option<(usize, Entrant<'a, T>)> {
        let rank =
            |entrant: &Entrant<'_, T>| (entrant.prospect == Prospect::Reserve, entrant.charged);
        let ranks = self.entrants.iter().enumerate();
        let ranks = ranks.filter_map(|(index, entrant)| Some((rank(entrant.as_ref()?), index)));
        let (_, index) = ranks.min()?;
        Some((index, self.entrants[index].take()?))
    }

    /// Those that wait for the end of the present turn.
    fn rivals(&self) -> impl Iterator<Item = &Entrant<'a, T>> {
        (self.entrants.iter().flatten()).filter(|entrant| entrant.prospect != Prospect::Reserve)
    }

    fn give_turn(&mut self, entrant: &mut Entrant<'a, T>, until: u64) -> Result<Turn<T>> {
        let meter = self.meter;
        let before = meter.work();
        entrant.has_begun = true;
        let Some(next_due) = self.rivals().map(|rival| rival.charged).min() else {
            return (entrant.run)(until).inspect(|turn| entrant.note(turn));
        };
        let lead = next_due.saturating_sub(entrant.charged) / entrant.prospect.price();
        let shortest = self.shortest_turn.max(self.spent / TURNS_PER_DOUBLING);
        let steps = lead.max(shortest).min(until.saturating_sub(before));
        let turn = match entrant.grace {
            Some(grace) => meter.at_most(steps.saturating_add(grace), || {
                (entrant.run)(before + steps)
            })?,
            None => Some((entrant.run)(before + steps)?),
        };
        let work = meter.work() - before;
        let growth = if turn.is_some() { 1 } else { GRACE_GROWTH };
        entrant.grace = (entrant.grace).map(|grace| grace.saturating_add(growth * work));
        // A good prospect is lost with the work that it rested on.
        let turn = turn.unwrap_or(Turn::Paused(entrant.prospect.min(Prospect::Fair)));
        entrant.note(&turn);
        entrant.charged += entrant.prospect.price() * steps.max(work);
        self.spent += work;
        Ok(turn)
    }
}

impl<T> Entrant<'_, T> {
    fn note(&mut self, turn: &Turn<T>) {
        if let Turn::Paused(prospect) = turn {
            self.prospect = *prospect;
        }
    }
}

impl Error {
    /// Whether it ends only the algorithm that met it: what is too much for one may be little for
    /// another.
    pub(crate) fn is_exhaustion(&self) -> bool {
        self.is_lack_of_memory() || matches!(self, Self::TooLarge(_))
    }

    pub(crate) fn is_lack_of_memory(&self) -> bool {
        matches!(self, Self::OutOfMemory | Self::Stopped(Stop::MemoryLimit))
    }
}
