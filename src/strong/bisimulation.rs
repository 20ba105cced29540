//! Probabilistic bisimulation of one or two automata, by refining signatures.

use super::automaton::Automaton;
use crate::base::{Buffer, ListInterner, Lists, Meter, NONE, Result, index32};
use crate::model::{Lumped, StateId};
use crate::solver::{Signatures, choice_word, coarsest_partition};

/// Automata whose states are all closed, numbered one after the other.
#[derive(Clone, Copy)]
pub(super) struct Union<'s> {
    pub(super) system: Option<&'s Automaton>,
    pub(super) spec: &'s Automaton,
}

impl<'s> Union<'s> {
    /// The number of the specification's first state.
    pub(super) fn offset(self) -> usize {
        self.system.map_or(0, |system| system.labels.len())
    }

    fn len(self) -> usize {
        self.offset() + self.spec.labels.len()
    }

    /// The automaton of a state, the number of its first state, and the state as it calls it.
    #[inline]
    fn locate(self, state: usize) -> (&'s Automaton, usize, StateId) {
        match self.system {
            Some(system) if state < system.labels.len() => (system, 0, StateId(state as u32)),
            _ => (
                self.spec,
                self.offset(),
                StateId((state - self.offset()) as u32),
            ),
        }
    }

    fn predecessors(self, meter: &Meter) -> Result<Lists<StateId>> {
        let edges = |source: usize| {
            let (side, offset, state) = self.locate(source);
            let outcomes = side.choices(state).flat_map(|choice| side.outcomes(choice));
            outcomes.map(move |outcome| (offset + outcome.state.index(), StateId(source as u32)))
        };
        Lists::grouped(self.len(), || (0..self.len()).flat_map(edges), meter)
    }

    /// The class of each state, numbered in the order of their first members.
    pub(super) fn classes(self, meter: &Meter) -> Result<Buffer<StateId>> {
        index32(self.len(), "states")?;
        let label = |member: StateId| {
            let (side, _, state) = self.locate(member.index());
            side.labels[state.index()].index()
        };
        let distributions = Distributions {
            union: self,
            meter,
            known: ListInterner::new(meter.account())?,
            lumped: Lumped::new(meter),
        };
        let (block_of, blocks) =
            coarsest_partition(&self.predecessors(meter)?, label, distributions, meter)?;
        let (mut numbers, mut next) = (meter.filled(blocks, NONE)?, 0);
        meter.collect(block_of.iter().map(|&block| {
            if numbers[block as usize] == NONE {
                (numbers[block as usize], next) = (next, next + 1);
            }
            StateId(numbers[block as usize])
        }))
    }

    /// The automaton of the classes, each with the choices of its first member.
    pub(super) fn quotient(self, classes: &[StateId], meter: &Meter) -> Result<Automaton> {
        let (mut quotient, mut firsts) = (Automaton::new(meter)?, meter.buffer());
        for (member, class) in classes.iter().enumerate() {
            meter.tick(1)?;
            if class.index() == firsts.len() {
                let (side, _, state) = self.locate(member);
                firsts.push(member)?;
                quotient.labels.push(side.labels[state.index()])?;
            }
        }
        let (mut lumped, mut seen) = (Lumped::new(meter), ListInterner::new(meter.account())?);
        let mut choices = meter.buffer();
        for &member in firsts.iter() {
            let (side, offset, state) = self.locate(member);
            seen.clear();
            choices.clear();
            choices.extend(side.choices(state).map(|c| (side.keys[c as usize], c)))?;
            choices.sort_unstable();
            for &(key, choice) in choices.iter() {
                lump(
                    side,
                    choice,
                    |t| classes[offset + t.index()],
                    &mut lumped,
                    meter,
                )?;
                if seen.intern(&lumped.fingerprint, meter)?.1 {
                    quotient.push_choice(key, lumped.outcomes.iter().copied(), meter)?;
                }
            }
            quotient.close(classes[member])?;
        }
        Ok(quotient)
    }
}

fn lump(
    side: &Automaton,
    choice: u32,
    class: impl Fn(StateId) -> StateId,
    lumped: &mut Lumped,
    meter: &Meter,
) -> Result<()> {
    let outcomes = side.outcomes(choice).iter();
    let parts = outcomes.map(|outcome| (class(outcome.state), outcome.probability));
    lumped.set(side.keys[choice as usize].0, parts, meter)
}

struct Distributions<'a> {
    union: Union<'a>,
    meter: &'a Meter,
    /// The fingerprints of those over several blocks.
    known: ListInterner<u64>,
    lumped: Lumped,
}

impl Signatures for Distributions<'_> {
    fn clear(&mut self) {
        self.known.clear();
    }

    fn sign(&mut self, member: StateId, block_of: &[u32], words: &mut Buffer<u64>) -> Result<()> {
        let (side, offset, state) = self.union.locate(member.index());
        let block = |t: StateId| StateId(block_of[offset + t.index()]);
        for choice in side.choices(state) {
            let outcomes = side.outcomes(choice);
            self.meter.tick(2 * outcomes.len())?;
            let first = block(outcomes[0].state);
            let is_certain = outcomes[1..].iter().all(|t| block(t.state) == first);
            words.push(if is_certain {
                choice_word(side.keys[choice as usize].0, first.0)
            } else {
                lump(side, choice, block, &mut self.lumped, self.meter)?;
                let (number, _) = self.known.intern(&self.lumped.fingerprint, self.meter)?;
                choice_word(NONE, number)
            })?;
        }
        Ok(())
    }
}
