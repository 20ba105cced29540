//! Declaring a generator.

use std::sync::Arc;

use super::host::{Callback, CallbackResult, Host, Question, Sink, Slot};
use super::skeleton::skeleton;
use crate::base::{Buffer, Error, Meter, Result};
use crate::language::program::Program;
use crate::model::{Kind, Names};

/// A component that a host gives by callbacks. A state is one integer per *slot*, and its choices
/// come from *groups*. Declare the slots first. A call that fails leaves the generator as it was.
///
/// Callbacks run on the thread that calls the library, for states that the generator can reach by
/// itself. They must give the same answer for the same state.
///
/// ```
/// use qualsim::{Budget, Generator, Kind};
///
/// let mut counter = Generator::new("counter", Kind::Mdp)?;
/// counter.add_slot("x", 0, 9)?;
/// counter.add_initial_state(&[0])?;
/// counter.add_group("tick", None, None, |state, sink| {
///     sink.add_successor(&[(state[0] + 1) % 10]);
///     Ok(())
/// })?;
/// assert_eq!(counter.program()?.explore(&Budget::unlimited())?.state_count(), 10);
/// # Ok::<(), qualsim::Error>(())
/// ```
#[derive(Debug)]
pub struct Generator {
    host: Host,
    labels: Names,
    /// Per group, its callback.
    groups: Buffer<usize>,
}

impl Generator {
    /// An empty generator. The name stands for it in messages and certificates.
    pub fn new(name: &str, kind: Kind) -> Result<Self> {
        let meter = Meter::unlimited();
        let host = Host {
            name: if name.is_empty() { "generator" } else { name }.into(),
            kind,
            slot_names: Names::new(meter.account())?,
            slots: meter.buffer(),
            initial: meter.buffer(),
            callbacks: meter.buffer(),
            players: Vec::new(),
            questions: meter.buffer(),
        };
        Ok(Self {
            host,
            labels: Names::new(meter.account())?,
            groups: meter.buffer(),
        })
    }

    /// Adds an integer slot with these bounds, and returns its index. Narrow bounds save memory.
    pub fn add_slot(&mut self, name: &str, low: i32, high: i32) -> Result<u32> {
        let is_bool = false;
        self.push_slot(name, Slot { is_bool, low, high })
    }

    /// Adds a slot of 0 and 1, which expressions read as false and true.
    pub fn add_boolean_slot(&mut self, name: &str) -> Result<u32> {
        let (is_bool, low, high) = (true, 0, 1);
        self.push_slot(name, Slot { is_bool, low, high })
    }

    /// How many values a state has.
    pub fn slot_count(&self) -> usize {
        self.host.slots.len()
    }

    /// Adds an initial state.
    pub fn add_initial_state(&mut self, values: &[i32]) -> Result<()> {
        let host = &self.host;
        if values.is_empty() || values.len() != host.slots.len() {
            let (given, slots) = (values.len(), host.slots.len());
            return self.refuse(format!(
                "an initial state has {given} values for {slots} slots"
            ));
        }
        if let Some(slot) = host.out_of_range(values) {
            let (name, value) = (host.slot_name(slot), values[slot]);
            let Slot { low, high, .. } = host.slots[slot];
            return self.refuse(format!(
                "`{name}` starts at {value}, outside its range [{low}..{high}]"
            ));
        }
        self.host.initial.extend_from_slice(values)
    }

    /// Adds a group of choices with an action, or `""` for none, and returns its index. `choices`
    /// gets a state, and pushes the group's choices there into the sink.
    ///
    /// The choices may depend only on the slots in `reads` and `writes`, and change only those in
    /// `writes`. Without `reads` they may depend on all, and without `writes` change all they read.
    pub fn add_group(
        &mut self,
        action: &str,
        reads: Option<&[u32]>,
        writes: Option<&[u32]>,
        choices: impl Fn(&[i32], &mut Sink) -> CallbackResult + Send + Sync + 'static,
    ) -> Result<u32> {
        let group = self.groups.len() as u32;
        let written = writes.unwrap_or_default();
        let callback = Callback {
            title: format!("group {group}"),
            actions: vec![action.into()],
            label: None,
            reads: reads.map(|reads| self.set(&[reads, written])).transpose()?,
            writes: (writes.or(reads).map(|writes| self.set(&[writes]))).transpose()?,
            call: Arc::new(choices),
        };
        self.groups.reserve(1)?;
        self.host.callbacks.push(callback)?;
        self.groups.push(self.host.callbacks.len() - 1)?;
        Ok(group)
    }

    /// Lets the choices of a group have a further action, and returns its index for
    /// [`Sink::set_action`]. The group's first action has the index 0.
    pub fn add_action(&mut self, group: u32, action: &str) -> Result<u32> {
        let Some(&callback) = self.groups.get(group as usize) else {
            let count = self.groups.len();
            return self.refuse(format!("unknown group {group}: there are {count}"));
        };
        let actions = &mut self.host.callbacks[callback].actions;
        let known = actions.iter().position(|other| other == action);
        actions.try_reserve(1).map_err(|_| Error::OutOfMemory)?;
        actions.extend(known.is_none().then(|| action.into()));
        Ok(known.unwrap_or(actions.len() - 1) as u32)
    }

    /// Adds a player, and returns its index for [`Sink::set_player`]. Two or more make a generator
    /// of [`Kind::Mdp`] a stochastic game.
    pub fn add_player(&mut self, name: &str) -> Result<u32> {
        if self.host.kind == Kind::Game {
            return self.refuse("in a game, Player 1 picks the choices and Player 2 their successors; for named players use the kind of MDPs".into());
        }
        if name.is_empty() || self.host.players.iter().any(|other| other == name) {
            return self.refuse(format!(
                "a player cannot have the name {name:?}, which is empty or taken"
            ));
        }
        (self.host.players.try_reserve(1)).map_err(|_| Error::OutOfMemory)?;
        self.host.players.push(name.into());
        Ok(self.host.players.len() as u32 - 1)
    }

    /// Adds a label, which may depend only on the slots in `reads`, or without that on all.
    pub fn add_label(
        &mut self,
        name: &str,
        reads: Option<&[u32]>,
        holds: impl Fn(&[i32]) -> CallbackResult<bool> + Send + Sync + 'static,
    ) -> Result<()> {
        if name.is_empty() || self.labels.find(name).is_some() {
            return self.refuse(format!(
                "a label cannot have the name {name:?}, which is empty or taken"
            ));
        }
        let callback = Callback {
            title: format!("label {name:?}"),
            actions: Vec::new(),
            label: Some(name.into()),
            reads: reads.map(|reads| self.set(&[reads])).transpose()?,
            writes: None,
            call: Arc::new(move |state: &[i32], sink: &mut Sink| {
                if holds(state)? {
                    sink.add_successor(state);
                }
                Ok(())
            }),
        };
        self.host.callbacks.reserve(1)?;
        self.labels.intern(name, &Meter::unlimited())?;
        self.host.callbacks.push(callback)
    }

    /// The generator as it is now, for a [`System`](crate::System). It needs an initial state.
    pub fn program(&self) -> Result<Program> {
        let (host, meter) = (&self.host, &Meter::unlimited());
        if host.initial.is_empty() {
            return self.refuse("the generator has no initial state".into());
        }
        let initial = meter.set(host.initial_states())?;
        let questions = (0..host.callbacks.len()).flat_map(|callback| {
            (0..host.variants(callback).max(1) as u32)
                .map(move |variant| Question { callback, variant })
        });
        let host = Host {
            players: host.players.clone(),
            questions: meter.collect(questions)?,
            name: host.name.clone(),
            kind: host.kind,
            slot_names: host.slot_names.copy(meter)?,
            slots: meter.copy(&host.slots)?,
            initial: meter.collect(initial.iter().copied().flatten().copied())?,
            callbacks: meter.collect(host.callbacks.iter().cloned())?,
        };
        skeleton(Arc::new(host), meter)
    }

    fn push_slot(&mut self, name: &str, slot: Slot) -> Result<u32> {
        let in_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
        let is_word = name.starts_with(|c: char| !c.is_ascii_digit()) && name.chars().all(in_word);
        let cause = if !is_word || ["true", "false"].contains(&name) {
            "needs a name of letters, digits and `_` that expressions can use".into()
        } else if self.host.slot_names.find(name).is_some() {
            "is there already".into()
        } else if slot.low > slot.high {
            format!("has the empty range [{}..{}]", slot.low, slot.high)
        } else if !self.host.initial.is_empty() || !self.host.callbacks.is_empty() {
            "comes after an initial state, a group or a label".into()
        } else {
            self.host.slots.reserve(1)?;
            let index = self.host.slot_names.intern(name, &Meter::unlimited())?;
            return self.host.slots.push(slot).map(|()| index);
        };
        self.refuse(format!("the slot {name:?} {cause}"))
    }

    /// The union of some lists of slots.
    fn set(&self, lists: &[&[u32]]) -> Result<Arc<Buffer<u32>>> {
        let set = Meter::unlimited().set(lists.iter().copied().flatten().copied())?;
        let count = self.host.slots.len();
        match set.last().filter(|&&slot| slot as usize >= count) {
            Some(slot) => self.refuse(format!("unknown slot {slot}: there are {count}")),
            None => Ok(Arc::new(set)),
        }
    }

    fn refuse<T>(&self, cause: String) -> Result<T> {
        Err(Error::Invalid(format!("{}: {cause}", self.host.name)))
    }
}
