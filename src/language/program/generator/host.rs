//! The callbacks of a generator, and the one way in which they are called.

use std::fmt;
use std::sync::Arc;

use crate::base::{Buffer, Error, Meter, Result};
use crate::language::program::offers::Offers;
use crate::model::{Kind, Names, SUM_TOLERANCE};

/// What a call is charged, in the steps of a meter.
const CALL_STEPS: usize = 16;

/// What a callback of a [`Generator`](crate::Generator) returns. An error ends the call of the
/// library with [`Error::Callback`].
pub type CallbackResult<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

type Call = dyn Fn(&[i32], &mut Sink) -> CallbackResult + Send + Sync;

#[derive(Debug, Clone, Copy)]
pub(super) struct Slot {
    pub(super) is_bool: bool,
    pub(super) low: i32,
    pub(super) high: i32,
}

#[derive(Clone)]
pub(crate) struct Callback {
    /// What messages call it.
    pub(super) title: String,
    /// Those that the choices of a group may have.
    pub(super) actions: Vec<String>,
    /// If it is a label's, it has no action, and gives a choice in the states in which that holds.
    pub(super) label: Option<String>,
    /// Ascending slots, among them those that it writes; `None` for all.
    pub(super) reads: Option<Arc<Buffer<u32>>>,
    pub(super) writes: Option<Arc<Buffer<u32>>>,
    pub(super) call: Arc<Call>,
}

/// All that a host has declared.
pub(crate) struct Host {
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) slot_names: Names,
    pub(super) slots: Buffer<Slot>,
    /// The initial states, one after the other.
    pub(super) initial: Buffer<i32>,
    pub(crate) callbacks: Buffer<Callback>,
    pub(super) players: Vec<String>,
    /// What the opaque nodes ask, ascending.
    pub(super) questions: Buffer<Question>,
}

/// Whether a callback gives a choice of some variant, which is a pair of an action and a player.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Question {
    pub(super) callback: usize,
    pub(super) variant: u32,
}

/// Takes the choices that a group has in one state. A successor has a value for every slot.
///
/// A mistake is reported when the callback has returned.
#[derive(Debug)]
pub struct Sink {
    offers: Offers,
    kind: Kind,
    /// Among those of the group.
    action: u32,
    actions: u32,
    player: u32,
    players: u32,
    failure: Option<Error>,
}

impl Sink {
    /// Adds a choice with one successor.
    #[inline]
    pub fn add_successor(&mut self, successor: &[i32]) {
        let added = match successor.len() == self.offers.width {
            true => (self.offers.push(1.0, successor.iter().copied())).and_then(|()| self.close()),
            false => Err(self.wrong_length(successor.len())),
        };
        self.note(added);
    }

    /// Adds a choice whose successors stand one after the other. `probabilities` is `None` in a
    /// game, and in an MDP if they are equally likely. Otherwise their sum must be within 10⁻⁵ of 1.
    pub fn add_choice(&mut self, successors: &[i32], probabilities: Option<&[f64]>) {
        let added = self.try_choice(successors, probabilities);
        self.note(added);
    }

    /// Gives the choices that follow [another action](crate::Generator::add_action) of the group.
    #[inline]
    pub fn set_action(&mut self, action: u32) {
        if action >= self.actions {
            let cause = format!("unknown action {action}: the group has {}", self.actions);
            return self.note(Err(Error::Invalid(cause)));
        }
        self.action = action;
    }

    /// Gives the choices that follow to [another player](crate::Generator::add_player) than the
    /// first. All choices of a state must be one player's.
    #[inline]
    pub fn set_player(&mut self, player: u32) {
        if player >= self.players {
            let cause = format!("unknown player {player}: there are {}", self.players);
            return self.note(Err(Error::Invalid(cause)));
        }
        self.player = player;
    }

    /// The number of slots.
    pub(crate) fn width(&self) -> usize {
        self.offers.width
    }

    /// Keeps the first failure.
    #[inline]
    pub(crate) fn note(&mut self, step: Result<()>) {
        if let Err(error) = step {
            self.failure.get_or_insert(error);
        }
    }

    fn try_choice(&mut self, successors: &[i32], given: Option<&[f64]>) -> Result<()> {
        let width = self.offers.width;
        let count = successors.len() / width;
        if count == 0 || count * width != successors.len() {
            return Err(self.wrong_length(successors.len()));
        }
        let sum = given.map_or(Ok(count as f64), |given| self.sum(given, count))?;
        for (index, successor) in successors.chunks(width).enumerate() {
            let weight = given.map_or(1.0, |given| given[index]);
            if weight > 0.0 {
                self.offers.push(weight / sum, successor.iter().copied())?;
            }
        }
        self.close()
    }

    #[inline]
    fn close(&mut self) -> Result<()> {
        (self.offers).close(self.action * self.players.max(1) + self.player)
    }

    fn sum(&self, probabilities: &[f64], count: usize) -> Result<f64> {
        let sum: f64 = probabilities.iter().sum();
        let wrong = probabilities.iter().find(|p| !(0.0..f64::MAX).contains(*p));
        Err(Error::Invalid(if self.kind == Kind::Game {
            "mixed kinds: a game has no probabilities".into()
        } else if probabilities.len() != count {
            let given = probabilities.len();
            format!("{given} probabilities for {count} successors")
        } else if let Some(p) = wrong {
            format!("the probability {p} is not between 0 and 1")
        } else if (sum - 1.0).abs() > SUM_TOLERANCE {
            format!("the probabilities sum to {sum}, not 1")
        } else {
            return Ok(sum);
        }))
    }

    #[cold]
    fn wrong_length(&self, values: usize) -> Error {
        Error::Invalid(format!(
            "a choice needs at least one successor, with {} values for each, and has {values} values",
            self.offers.width
        ))
    }
}

impl Host {
    /// The first slot with a value outside its range.
    #[inline]
    pub(crate) fn out_of_range(&self, state: &[i32]) -> Option<usize> {
        let is_outside = |(slot, &value): (&Slot, &i32)| value < slot.low || value > slot.high;
        self.slots.iter().zip(state).position(is_outside)
    }

    /// How many commands stand for a callback: none for a label.
    pub(crate) fn variants(&self, callback: usize) -> usize {
        self.callbacks[callback].actions.len() * self.players.len().max(1)
    }

    pub(crate) fn initial_states(&self) -> impl ExactSizeIterator<Item = &[i32]> {
        self.initial.chunks(self.slots.len())
    }

    pub(super) fn slot_name(&self, slot: usize) -> &str {
        self.slot_names.get(slot as u32).unwrap_or_default()
    }

    /// What is wrong with a callback in a state.
    #[cold]
    pub(super) fn about(&self, callback: usize, state: &[i32], cause: impl fmt::Display) -> String {
        let (title, state) = (&self.callbacks[callback].title, self.describe(state));
        format!("{}: {title}, in state ({state}): {cause}", self.name)
    }

    /// The error for two different answers in one state.
    #[cold]
    pub(crate) fn contradiction(&self, state: &[i32]) -> Error {
        Error::Invalid(format!(
            "{}: the generator contradicts itself: it has given two different answers for the state ({})",
            self.name,
            self.describe(state)
        ))
    }

    fn describe(&self, state: &[i32]) -> String {
        let equation = |(slot, &value): (usize, &i32)| match self.slots[slot].is_bool {
            true => format!("{}={}", self.slot_name(slot), value != 0),
            false => format!("{}={value}", self.slot_name(slot)),
        };
        Vec::from_iter(state.iter().enumerate().map(equation)).join(", ")
    }
}

/// A slot that changes and is not among `writes`.
#[inline]
fn stray_change(state: &[i32], successor: &[i32], writes: &[u32]) -> Option<usize> {
    // Counting is vectorised, and the search runs only for the message.
    let changes: u32 = (state.iter().zip(successor).map(|(a, b)| u32::from(a != b))).sum();
    let differs = |slot: usize| state[slot] != successor[slot];
    let declared = writes.iter().filter(|&&slot| differs(slot as usize));
    if declared.count() == changes as usize {
        return None;
    }
    (0..state.len()).find(|&slot| differs(slot) && writes.binary_search(&(slot as u32)).is_err())
}

impl fmt::Debug for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Host")
            .field("name", &self.name)
            .field("slots", &self.slots.len())
            .field("callbacks", &self.callbacks.len())
            .finish_non_exhaustive()
    }
}

/// Asks a host about one state after another.
#[derive(Debug)]
pub(crate) struct Inquiry {
    pub(crate) host: Arc<Host>,
    pub(crate) state: Buffer<i32>,
    sink: Sink,
    /// The callback whose answer for the state is in the sink.
    asked: Option<usize>,
}

impl Inquiry {
    pub(crate) fn new(host: &Arc<Host>, meter: &Meter) -> Result<Self> {
        Ok(Self {
            host: host.clone(),
            state: meter.zeroed(host.slots.len())?,
            sink: Sink {
                offers: Offers::new(host.slots.len(), meter.account())?,
                kind: host.kind,
                action: 0,
                actions: 0,
                player: 0,
                players: host.players.len() as u32,
                failure: None,
            },
            asked: None,
        })
    }

    /// Takes the first values as the state.
    #[inline]
    pub(crate) fn enter(&mut self, values: impl Iterator<Item = i32>) {
        (self.state.iter_mut().zip(values)).for_each(|(slot, value)| *slot = value);
        self.asked = None;
    }

    /// The choices that were last asked for. Their values may yet be out of range.
    #[inline]
    pub(in crate::language::program) fn offers(&self) -> &Offers {
        &self.sink.offers
    }

    #[inline]
    pub(crate) fn ask(&mut self, callback: usize, meter: &Meter) -> Result<()> {
        let (host, state, sink) = (&*self.host, &*self.state, &mut self.sink);
        let declared = &host.callbacks[callback];
        sink.offers.truncate(0);
        (sink.action, sink.player, self.asked) = (0, 0, None);
        sink.actions = declared.actions.len() as u32;
        let returned = (declared.call)(state, sink);
        let failure = sink.failure.take();
        // A callback that cancels may have left choices out.
        meter.heed_cancellation()?;
        returned.map_err(|cause| Error::Callback(host.about(callback, state, cause)))?;
        let mistake = |cause| Err(Error::Invalid(host.about(callback, state, cause)));
        match failure {
            Some(Error::Invalid(cause)) => return mistake(cause),
            Some(other) => return Err(other),
            None => {}
        }
        let mut successors = sink.offers.successors();
        meter.tick(CALL_STEPS + successors.len() * state.len() / 4)?;
        if let Some(writes) = &declared.writes
            && let Some(slot) = successors.find_map(|next| stray_change(state, next, writes))
        {
            let name = host.slot_name(slot);
            return mistake(format!(
                "it changes `{name}`, which is not among its writes"
            ));
        }
        self.asked = Some(callback);
        Ok(())
    }

    /// The value of an opaque node.
    pub(crate) fn answer(&mut self, question: u32, meter: &Meter) -> Result<bool> {
        let Question { callback, variant } = self.host.questions[question as usize];
        if self.asked != Some(callback) {
            self.ask(callback, meter)?;
        }
        Ok(self.sink.offers.variants.contains(&variant))
    }
}
