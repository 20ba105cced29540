//! Components and quotients, and the choices of a tuple of them.

use super::{Models, UNNAMED};
use crate::base::{Buffer, Error, IndexTable, Lists, Meter, NONE, Result, hash_of, index32};
use crate::certificates::{Checked, require};
use crate::model::{ChoiceId, Graph, StateId, sum};
use crate::question::evidence;

/// The most initial tuples, successors of a choice, or choices of a tuple with one action.
const MAX_COMBINATIONS: usize = 1 << 26;

/// Of a state with more choices, only those are looked at that the other operands allow.
const FEW_CHOICES: usize = 32;

/// The blocks of a partition as states. Its fields are as in an [`Operand`].
pub(super) struct Quotient {
    pub(super) graph: Graph,
    pub(super) probabilities: Buffer<f64>,
    pub(super) initial: Buffer<StateId>,
    pub(super) alphabet: Buffer<u32>,
    pub(super) labels: Lists<u32>,
    pub(super) menus: Lists<u32>,
}

/// A component or a quotient.
struct Operand<'a> {
    graph: &'a Graph,
    /// Per transition, unless all are uniform or not compared.
    probabilities: Option<&'a [f64]>,
    /// A component's common index per action. A quotient uses the common indices itself.
    actions: Option<&'a [u32]>,
    initial: &'a [StateId],
    /// Each action of the alphabet, once per component inside that has it.
    alphabet: &'a [u32],
    labels: &'a Lists<u32>,
    /// Of a quotient where deadlocks loop: per state its menu, or `[NONE]` if it has none.
    menus: Option<&'a Lists<u32>>,
}

impl<'a> Operand<'a> {
    fn new(operand: evidence::Operand, models: &'a Models, quotients: &'a [Quotient]) -> Self {
        match operand {
            evidence::Operand::Component(index) => {
                let model = &models.system[index as usize];
                let actions = models.actions.get(index as usize);
                Self {
                    graph: model.graph(),
                    probabilities: model.probabilities(),
                    actions: Some(actions),
                    initial: model.initial_states(),
                    alphabet: &actions[1..],
                    labels: &models.labels[index as usize],
                    menus: None,
                }
            }
            evidence::Operand::Quotient(index) => {
                let quotient = &quotients[index as usize];
                Self {
                    graph: &quotient.graph,
                    probabilities: Some(&quotient.probabilities),
                    actions: None,
                    initial: &quotient.initial,
                    alphabet: &quotient.alphabet,
                    labels: &quotient.labels,
                    menus: Some(&quotient.menus),
                }
            }
        }
    }

    #[inline]
    fn action(&self, choice: ChoiceId) -> u32 {
        let local = self.graph.action(choice);
        self.actions.map_or(local.0, |common| common[local.index()])
    }

    /// Turns the probabilities of some movers' joint outcomes into those with this one too, which
    /// changes slowest.
    fn multiply(&self, choice: ChoiceId, joint: &mut Buffer<f64>) -> Result<()> {
        let range = self.graph.targets.range(choice.index());
        let weights = range.map(|outcome| self.probabilities.map_or(1.0, |all| all[outcome]));
        let total = sum(weights.clone());
        let earlier = joint.take();
        for p in weights.map(|weight| weight / total) {
            joint.extend(earlier.iter().map(|q| (p * q).max(f64::MIN_POSITIVE)))?;
        }
        Ok(())
    }
}

/// Operands side by side, and the tuples of their states that a certificate lists.
pub(super) struct Composition<'a> {
    operands: Buffer<Operand<'a>>,
    /// In the order of their numbers.
    tuples: Buffer<u32>,
    table: IndexTable,
    /// In its place for a lone operand: per state, its number.
    numbers: Buffer<StateId>,
    /// Per action, how many operands have it in their alphabet.
    sharers: Buffer<u32>,
    /// Per action, how many components inside the operands have it in theirs.
    pub(super) inside: Buffer<u32>,
    /// The choices of states that have many, ascending: the operand, the state, the action if another
    /// operand has it too and else the unnamed one, and the choice.
    by_action: Buffer<((usize, u32, u32), ChoiceId)>,
    pub(super) models: &'a Models<'a>,
}

/// A choice of the tuple with the number `source`.
#[derive(Clone, Copy)]
pub(super) struct Step<'a> {
    pub(super) source: StateId,
    pub(super) action: u32,
    /// Those that are not listed are `NONE`.
    pub(super) successors: &'a [StateId],
    /// Per successor, if they are compared.
    pub(super) probabilities: &'a [f64],
    /// Whether it is the loop of a deadlock.
    pub(super) is_idle: bool,
}

/// An action, the operand that offers it, and its choice.
type Offer = (u32, usize, ChoiceId);

/// Room for enumerating.
pub(super) struct Scratch<'a> {
    offers: Buffer<Offer>,
    /// Per operand that takes part, where its offers start and end.
    spans: Buffer<(usize, usize)>,
    /// Per operand that moves, the states it can move to.
    moves: Buffer<(usize, &'a [StateId])>,
    tuple: Buffer<u32>,
    targets: Buffer<StateId>,
    /// Per target, if they are compared.
    probabilities: Buffer<f64>,
}

impl Scratch<'_> {
    pub(super) fn new(meter: &Meter) -> Self {
        Self {
            offers: meter.buffer(),
            spans: meter.buffer(),
            moves: meter.buffer(),
            tuple: meter.buffer(),
            targets: meter.buffer(),
            probabilities: meter.buffer(),
        }
    }
}

impl<'a> Composition<'a> {
    pub(super) fn new(
        list: &[evidence::Operand],
        models: &'a Models<'a>,
        quotients: &'a [Quotient],
    ) -> Result<Self> {
        let meter = models.meter;
        let operands = meter.collect(list.iter().map(|&o| Operand::new(o, models, quotients)))?;
        let mut sharers = meter.zeroed(models.sharers.len())?;
        let mut inside = meter.zeroed(sharers.len())?;
        for operand in operands.iter() {
            (operand.alphabet.iter()).for_each(|&action| inside[action as usize] += 1);
            (meter.set(operand.alphabet)?.iter())
                .for_each(|&&action| sharers[action as usize] += 1);
        }
        let mut by_action = meter.buffer();
        for (position, operand) in operands.iter().enumerate().filter(|_| list.len() > 1) {
            for state in operand.graph.states() {
                let choices = operand.graph.choices(state);
                meter.tick(1 + choices.len())?;
                if choices.len() > FEW_CHOICES {
                    let key = |action: u32| match sharers[action as usize] {
                        0 | 1 => (position, state.0, UNNAMED),
                        _ => (position, state.0, action),
                    };
                    by_action.extend(choices.map(|c| (key(operand.action(c)), c)))?;
                }
            }
        }
        by_action.sort_unstable();
        let lone = operands.iter().filter(|_| list.len() == 1);
        let lone_states = lone.map(|operand| operand.graph.state_count()).sum();
        Ok(Self {
            operands,
            tuples: meter.buffer(),
            table: IndexTable::new(meter.account()),
            numbers: meter.filled(lone_states, StateId(NONE))?,
            sharers,
            inside,
            by_action,
            models,
        })
    }

    /// As in an [`Operand`].
    pub(super) fn alphabet(&self) -> impl Iterator<Item = u32> {
        self.operands.iter().flat_map(|side| side.alphabet).copied()
    }

    /// Lists a tuple. Gives its number, and whether it is new.
    pub(super) fn list(&mut self, tuple: &[u32], place: &str) -> Checked<(StateId, bool)> {
        self.models.meter.tick(4 + tuple.len())?;
        let mut states = tuple.iter().zip(self.operands.iter());
        require!(
            states.all(|(&state, operand)| (state as usize) < operand.graph.state_count()),
            "{place}: {tuple:?} has a state that does not exist"
        );
        let (known, next) = (self.find(tuple), StateId(index32(self.len(), "tuples")?));
        match *tuple {
            _ if known.0 != NONE => return Ok((known, false)),
            [state] => self.numbers[state as usize] = next,
            _ => _ = self.table.insert(hash_of(tuple), self.models.meter)?,
        }
        self.tuples.extend_from_slice(tuple)?;
        Ok((next, true))
    }

    /// How many tuples are listed.
    pub(super) fn len(&self) -> usize {
        self.tuples.len() / self.operands.len()
    }

    #[inline]
    pub(super) fn tuple(&self, number: StateId) -> &[u32] {
        &self.tuples[number.index() * self.operands.len()..][..self.operands.len()]
    }

    /// `NONE` if it is not listed.
    #[inline]
    fn find(&self, tuple: &[u32]) -> StateId {
        let is_it = |number| self.tuple(StateId(number)).iter().eq(tuple);
        match *tuple {
            [state] => self.numbers[state as usize],
            _ => StateId(self.table.find(hash_of(tuple), is_it).unwrap_or(NONE)),
        }
    }

    /// Fills `label` with the observed propositions of a tuple.
    pub(super) fn label(&self, tuple: &[u32], label: &mut Buffer<u32>) -> Result<()> {
        label.clear();
        for (side, &state) in self.operands.iter().zip(tuple) {
            label.extend_from_slice(side.labels.get(state as usize))?;
        }
        label.make_set();

        self.models.meter.tick(tuple.len() + label.len())
    }

    /// The menu of a tuple, if it has one.
    pub(super) fn menu(&self, tuple: &[u32]) -> Result<Option<Buffer<u32>>> {
        let meter = self.models.meter;
        // Each action, with a side that offers it.
        let mut offers = meter.buffer();
        for ((side, &state), position) in self.operands.iter().zip(tuple).zip(0u32..) {
            let own = (side.graph.choices(StateId(state))).map(|choice| side.action(choice));
            match side.menus.map(|menus| menus.get(state as usize)) {
                Some([NONE]) => return Ok(None),
                Some(menu) => offers.extend(menu.iter().map(|&action| (action, position)))?,
                None => offers.extend(own.map(|action| (action, position)))?,
            }
        }
        meter.tick(tuple.len() + 2 * offers.len())?;
        offers.make_set();
        let is_joint = |run: &&[(u32, u32)]| {
            run[0].0 == UNNAMED || run.len() == self.sharers[run[0].0 as usize] as usize
        };
        let runs = offers.chunk_by(|a, b| a.0 == b.0).filter(is_joint);
        meter.collect(runs.map(|run| run[0].0)).map(Some)
    }

    /// The number of each initial tuple; `NONE` for those that are not listed.
    pub(super) fn initial<'s>(&self, scratch: &'s mut Scratch<'a>) -> Result<&'s [StateId]> {
        scratch.moves.clear();
        let initial = self.operands.iter().map(|operand| operand.initial);
        scratch.moves.extend(initial.enumerate())?;
        self.combine(&self.models.meter.zeroed(self.operands.len())?, scratch)?;
        Ok(&scratch.targets)
    }

    /// Visits the [choices](Self::choices) of a listed tuple, and its loop if it may be deadlocked.
    pub(super) fn steps(
        &self,
        source: StateId,
        scratch: &mut Scratch<'a>,
        mut visit: impl FnMut(Step) -> Checked,
    ) -> Checked {
        let mut has_choice = false;
        self.choices(source, scratch, |step| {
            has_choice = true;
            visit(step)
        })?;
        // The choice of a block need not be every member's.
        let may_be_stuck = !has_choice || self.operands.iter().any(|side| side.menus.is_some());
        if may_be_stuck && self.models.loops() && self.is_deadlock(self.tuple(source))? {
            visit(Step {
                source,
                action: UNNAMED,
                successors: &[source],
                probabilities: &[1.0],
                is_idle: true,
            })?;
        }
        Ok(())
    }

    pub(super) fn is_deadlock(&self, tuple: &[u32]) -> Result<bool> {
        Ok(self.menu(tuple)?.is_some_and(|menu| menu.is_empty()))
    }

    /// Visits each choice of a listed tuple.
    pub(super) fn choices(
        &self,
        source: StateId,
        scratch: &mut Scratch<'a>,
        mut visit: impl FnMut(Step) -> Checked,
    ) -> Checked {
        let mut visit = |action, successors: &[_], probabilities: &[_]| {
            visit(Step {
                source,
                action,
                successors,
                probabilities,
                is_idle: false,
            })
        };
        let tuple = self.tuple(source);
        scratch.offers.clear();
        let mut offer = |position: usize, choice, offers: &mut Buffer<Offer>| {
            let operand = &self.operands[position];
            let action = operand.action(choice);
            self.models.meter.tick(4)?;
            // Most choices of a quotient are loops that no other operand takes part in.
            match operand.graph.successors(choice) {
                [next] if next.0 == tuple[position] && self.sharers[action as usize] <= 1 => {
                    visit(action, &[source], &[1.0])
                }
                [next] if tuple.len() == 1 => visit(action, &[self.numbers[next.index()]], &[1.0]),
                _ => Ok(offers.push((action, position, choice))?),
            }
        };
        let all = |position: usize| {
            self.operands[position]
                .graph
                .choices(StateId(tuple[position]))
        };
        let widest = (0..tuple.len()).take_while(|_| !self.by_action.is_empty());
        let widest = widest.max_by_key(|&position| all(position).len());
        let widest = widest.filter(|&position| all(position).len() > FEW_CHOICES);
        self.models.meter.tick(tuple.len())?;
        for position in (0..tuple.len()).filter(|&position| Some(position) != widest) {
            all(position).try_for_each(|choice| offer(position, choice, &mut scratch.offers))?;
        }
        if let Some(position) = widest {
            let offered = scratch.offers.iter().map(|offer| offer.0).chain([UNNAMED]);
            for &action in self.models.meter.set(offered)?.iter() {
                let key = (position, tuple[position], action);
                let from = &self.by_action[self.by_action.partition_point(|entry| entry.0 < key)..];
                for &(_, choice) in from.iter().take_while(|entry| entry.0 == key) {
                    offer(position, choice, &mut scratch.offers)?;
                }
            }
        }
        scratch.offers.sort_unstable();
        let mut end = 0;
        while let Some(&(action, ..)) = scratch.offers.get(end) {
            // Take the offers of one operand for the unnamed action, and otherwise those of all.
            scratch.spans.clear();
            for run in scratch.offers[end..].chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
                scratch.spans.push((end, end + run.len()))?;
                end += run.len();
                if action == UNNAMED || scratch.offers.get(end).is_none_or(|o| o.0 != action) {
                    break;
                }
            }
            if action != UNNAMED && scratch.spans.len() < self.sharers[action as usize] as usize {
                continue;
            }
            for mut rank in 0..combinations(scratch.spans.iter().map(|span| span.1 - span.0))? {
                scratch.moves.clear();
                scratch.probabilities.clear();
                scratch.probabilities.push(1.0)?;
                for &(start, end) in scratch.spans.iter() {
                    let (_, position, choice) = *pick(&scratch.offers[start..end], &mut rank);
                    let operand = &self.operands[position];
                    let successors = operand.graph.successors(choice);
                    scratch.moves.push((position, successors))?;
                    if self.models.is_weighed && successors.len() > 1 {
                        combinations([scratch.probabilities.len(), successors.len()].into_iter())?;
                        operand.multiply(choice, &mut scratch.probabilities)?;
                    }
                }
                self.combine(tuple, scratch)?;
                visit(action, &scratch.targets, &scratch.probabilities)?;
            }
        }
        Ok(())
    }

    /// Looks up every tuple that the moves can make of `source`. The first mover changes fastest.
    fn combine(&self, source: &[u32], scratch: &mut Scratch<'a>) -> Result<()> {
        scratch.tuple.clear();
        scratch.tuple.extend_from_slice(source)?;
        scratch.targets.clear();
        for mut rank in 0..combinations(scratch.moves.iter().map(|(_, states)| states.len()))? {
            self.models.meter.tick(8 + source.len())?;
            for &(position, states) in scratch.moves.iter() {
                scratch.tuple[position] = pick(states, &mut rank).0;
            }
            scratch.targets.push(self.find(&scratch.tuple))?;
        }
        Ok(())
    }
}

fn combinations(sizes: impl Iterator<Item = usize>) -> Result<usize> {
    match sizes.fold(1, usize::saturating_mul) {
        count @ ..=MAX_COMBINATIONS => Ok(count),
        _ => Err(Error::TooLarge(format!(
            "a composition in the certificate has more than {MAX_COMBINATIONS} initial states, \
             successors of one choice, or choices with one action in a state"
        ))),
    }
}

/// The item that the next digit of `rank` stands for.
#[inline]
fn pick<'s, T>(items: &'s [T], rank: &mut usize) -> &'s T {
    if *rank == 0 {
        return &items[0];
    }
    let digit = *rank % items.len();
    *rank /= items.len();
    &items[digit]
}
