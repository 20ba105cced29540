//! Components and quotients, and the choices of a tuple of them.

use super::{Models, UNNAMED, joint_menu, unite};
use crate::base::{Buffer, Error, Lists, Meter, NONE, Result, RowInterner};
use crate::certificates::{Checked, require};
use crate::model::{ChoiceId, Graph, StateId};
use crate::question::evidence::{self, Partition};

/// The most initial tuples, successors of a choice, or choices of a tuple with one action.
pub(super) const MAX_COMBINATIONS: usize = 1 << 26;

/// The blocks of a partition as states. Its other fields are as in an [`Operand`].
pub(super) struct Quotient {
    pub(super) graph: Graph,
    /// Per transition, for strong simulation.
    pub(super) probabilities: Buffer<f64>,
    pub(super) initial: Buffer<StateId>,
    alphabet: Buffer<u32>,
    pub(super) labels: Lists<u32>,
    pub(super) menus: Lists<u32>,
}

/// A component or a quotient.
struct Operand<'a> {
    graph: &'a Graph,
    /// A component's common index per action. A quotient uses the common indices itself.
    actions: Option<&'a [u32]>,
    initial: &'a [StateId],
    /// Each action of the alphabet, once per component inside that has it.
    alphabet: &'a [u32],
    labels: &'a Lists<u32>,
    /// Per state, its menu; `[NONE]` if it has none. Empty unless deadlocks loop.
    menus: &'a Lists<u32>,
}

/// All that can be composed: the components, and the quotients so far.
pub(super) struct Operands<'a> {
    pub(super) models: &'a Models<'a>,
    /// Per component.
    menus: Buffer<Lists<u32>>,
    pub(super) quotients: Buffer<Quotient>,
}

impl<'a> Operands<'a> {
    pub(super) fn new(models: &'a Models<'a>) -> Result<Self> {
        let meter = models.meter;
        let (mut all, mut menu) = (meter.buffer(), meter.buffer());
        for (component, model) in models.system.iter().enumerate() {
            let mut menus = Lists::new(meter.account())?;
            for state in model.graph().states().take_while(|_| models.loops()) {
                models.menu(component, state, &mut menu)?;
                menus.push(&menu)?;
            }
            all.push(menus)?;
        }
        Ok(Self {
            models,
            menus: all,
            quotients: meter.buffer(),
        })
    }

    fn get(&self, operand: evidence::Operand) -> Operand<'_> {
        match operand {
            evidence::Operand::Component(index) => {
                let (models, index) = (self.models, index as usize);
                Operand {
                    graph: models.system[index].graph(),
                    actions: Some(models.actions.get(index)),
                    initial: models.system[index].initial_states(),
                    alphabet: &models.actions.get(index)[1..],
                    labels: &models.labels[index],
                    menus: &self.menus[index],
                }
            }
            evidence::Operand::Quotient(index) => {
                let quotient = &self.quotients[index as usize];
                Operand {
                    graph: &quotient.graph,
                    actions: None,
                    initial: &quotient.initial,
                    alphabet: &quotient.alphabet,
                    labels: &quotient.labels,
                    menus: &quotient.menus,
                }
            }
        }
    }
}

/// Operands side by side, and the tuples of their states that a certificate lists.
pub(super) struct Composition<'a> {
    operands: Buffer<Operand<'a>>,
    pub(super) tuples: RowInterner<u32>,
    /// Per action, how many operands have it in their alphabet.
    sharers: Buffer<u32>,
    /// Per action, how many components inside the operands have it in theirs.
    pub(super) inside: Buffer<u32>,
    meter: &'a Meter,
    pub(super) models: &'a Models<'a>,
}

/// A partition of the listed tuples.
pub(super) struct Blocks {
    pub(super) block_of: Buffer<StateId>,
    pub(super) members: Lists<u32>,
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
    /// The same operands, each with its choice.
    movers: Buffer<(usize, ChoiceId)>,
    tuple: Buffer<u32>,
    targets: Buffer<StateId>,
}

impl Scratch<'_> {
    pub(super) fn new(meter: &Meter) -> Self {
        Self {
            offers: meter.buffer(),
            spans: meter.buffer(),
            moves: meter.buffer(),
            movers: meter.buffer(),
            tuple: meter.buffer(),
            targets: meter.buffer(),
        }
    }
}

impl<'a> Composition<'a> {
    pub(super) fn new(all: &'a Operands<'a>, list: &[evidence::Operand]) -> Result<Self> {
        let (models, meter) = (all.models, all.models.meter);
        let operands = meter.collect(list.iter().map(|&operand| all.get(operand)))?;
        let mut sharers = meter.filled(models.sharers.len(), 0)?;
        let mut inside = meter.filled(sharers.len(), 0)?;
        let mut last_seen_in = meter.filled(sharers.len(), usize::MAX)?;
        for (position, operand) in operands.iter().enumerate() {
            meter.tick(operand.alphabet.len())?;
            for action in operand.alphabet.iter().map(|&action| action as usize) {
                inside[action] += 1;
                sharers[action] += u32::from(last_seen_in[action] != position);
                last_seen_in[action] = position;
            }
        }
        Ok(Self {
            operands,
            tuples: RowInterner::new(list.len(), meter.account()),
            sharers,
            inside,
            meter,
            models,
        })
    }

    /// A quotient that has the alphabet, and no block yet.
    pub(super) fn empty_quotient(&self) -> Result<Quotient> {
        let meter = self.meter;
        Ok(Quotient {
            graph: Graph::new(meter.account())?,
            probabilities: meter.buffer(),
            initial: meter.buffer(),
            alphabet: meter.collect(self.operands.iter().flat_map(|o| o.alphabet).copied())?,
            labels: Lists::new(meter.account())?,
            menus: Lists::new(meter.account())?,
        })
    }

    /// Lists a tuple. Gives its number, and whether it is new.
    pub(super) fn list(&mut self, tuple: &[u32], place: &str) -> Checked<(u32, bool)> {
        self.meter.tick(4 + tuple.len())?;
        let mut states = tuple.iter().zip(self.operands.iter());
        require!(
            states.all(|(&state, operand)| (state as usize) < operand.graph.state_count()),
            "{place}: {tuple:?} has a state that does not exist"
        );
        Ok(self.tuples.intern(tuple, self.meter)?)
    }

    /// Lists the tuples of a partition, which are the first.
    pub(super) fn list_blocks(&mut self, partition: &Partition, place: &str) -> Checked<Blocks> {
        debug_assert_eq!(self.tuples.len(), 0);
        let mut block_of = self.meter.buffer();
        for (tuple, block) in partition.states() {
            let (_, is_new) = self.list(tuple, place)?;
            require!(is_new, "{place}: {tuple:?} is listed twice");
            block_of.push(StateId(block))?;
        }
        let last = block_of.iter().max().map(|last| last.index());
        require!(
            last < Some(block_of.len()),
            "{place}: a block has no member"
        );
        let numbered = || block_of.iter().map(|block| block.index()).zip(0u32..);
        let members = Lists::grouped(last.map_or(0, |last| last + 1), numbered, self.meter)?;
        Ok(Blocks { block_of, members })
    }

    /// Fills `label` with the observed propositions of a tuple.
    pub(super) fn label(&self, tuple: &[u32], label: &mut Buffer<u32>) -> Result<()> {
        let sides = self.operands.iter().zip(tuple);
        unite(sides.map(|(side, &s)| side.labels.get(s as usize)), label)?;
        (self.models.resolver.iter()).try_for_each(|resolve| resolve(label))?;
        self.meter.tick(tuple.len() + label.len())
    }

    /// Fills `menu` with the menu of a tuple, and says whether it has one.
    pub(super) fn menu(&self, tuple: &[u32], menu: &mut Buffer<u32>) -> Result<bool> {
        let sides = self.operands.iter().zip(tuple);
        let menus = sides.map(|(side, &state)| side.menus.get(state as usize));
        self.meter.tick(menus.clone().map(<[u32]>::len).sum())?;
        if menus.clone().any(|menu| menu == [NONE]) {
            return Ok(false);
        }
        joint_menu(menus, &self.sharers, menu)?;
        Ok(true)
    }

    /// The number of each initial tuple; `NONE` for those that are not listed.
    pub(super) fn initial<'s>(&self, scratch: &'s mut Scratch<'a>) -> Result<&'s [StateId]> {
        scratch.moves.clear();
        let initial = self.operands.iter().map(|operand| operand.initial);
        scratch.moves.extend(initial.enumerate())?;
        self.combine(&self.meter.filled(self.operands.len(), 0)?, scratch)?;
        Ok(&scratch.targets)
    }

    /// Visits each choice of a listed tuple: its action, the operands that move with their choices,
    /// and its successors, of which those that are not listed are `NONE`. The first mover's state
    /// changes fastest among them. A loop may come without its mover.
    pub(super) fn choices(
        &self,
        number: u32,
        scratch: &mut Scratch<'a>,
        mut visit: impl FnMut(u32, &[(usize, ChoiceId)], &[StateId]) -> Checked,
    ) -> Checked {
        let tuple = self.tuples.get(number);
        scratch.offers.clear();
        for (position, (operand, &state)) in self.operands.iter().zip(tuple).enumerate() {
            let choices = operand.graph.choices(StateId(state));
            self.meter.tick(1 + 4 * choices.len())?;
            for choice in choices {
                let local = operand.graph.action(choice);
                let action = (operand.actions).map_or(local.0, |common| common[local.index()]);
                // Most choices of a quotient are loops that no other operand takes part in.
                if self.sharers[action as usize] <= 1
                    && operand.graph.successors(choice) == [StateId(state)]
                {
                    visit(action, &[], &[StateId(number)])?;
                } else {
                    scratch.offers.push((action, position, choice))?;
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
                scratch.movers.clear();
                for &(start, end) in scratch.spans.iter() {
                    let (_, position, choice) = *pick(&scratch.offers[start..end], &mut rank);
                    let successors = self.operands[position].graph.successors(choice);
                    scratch.moves.push((position, successors))?;
                    scratch.movers.push((position, choice))?;
                }
                self.combine(tuple, scratch)?;
                visit(action, &scratch.movers, &scratch.targets)?;
            }
        }
        Ok(())
    }

    /// Looks up every tuple that the moves can make of `source`.
    fn combine(&self, source: &[u32], scratch: &mut Scratch<'a>) -> Result<()> {
        scratch.tuple.clear();
        scratch.tuple.extend_from_slice(source)?;
        scratch.targets.clear();
        for mut rank in 0..combinations(scratch.moves.iter().map(|(_, states)| states.len()))? {
            self.meter.tick(8 + source.len())?;
            for &(position, states) in scratch.moves.iter() {
                scratch.tuple[position] = pick(states, &mut rank).0;
            }
            let number = self.tuples.find(&scratch.tuple);
            scratch.targets.push(StateId(number.unwrap_or(NONE)))?;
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
