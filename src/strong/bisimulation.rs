//! Probabilistic bisimulation of one or two automata, by refining signatures.

use super::automaton::Automaton;
use crate::base::{Bits, Buffer, ListInterner, Lists, Meter, NONE, Result, index32};
use crate::model::{Lumped, StateId};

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

    fn predecessors(self, meter: &Meter) -> Result<Lists<u32>> {
        let edges = |source: usize| {
            let (side, offset, state) = self.locate(source);
            let outcomes = side.choices(state).flat_map(|choice| side.outcomes(choice));
            outcomes.map(move |outcome| (offset + outcome.state.index(), source as u32))
        };
        Lists::grouped(self.len(), || (0..self.len()).flat_map(edges), meter)
    }

    /// The class of each state, numbered in the order of their first members.
    pub(super) fn classes(self, meter: &Meter) -> Result<Buffer<StateId>> {
        let count = index32(self.len(), "states")?;
        let predecessors = self.predecessors(meter)?;
        let mut signatures = Signatures::new(meter)?;
        let mut classes: Buffer<StateId> = meter.zeroed(self.len())?;
        let mut sizes = meter.collect([count])?;
        // A state that is not dirty has the signature that it had, and no dirty state has that.
        let (mut dirty, mut is_dirty) = (meter.collect(0..count)?, Bits::new(meter.account()));
        while !dirty.is_empty() {
            signatures.clear();
            let (mut groups, mut group_of) = (meter.buffer::<Group>(), meter.buffer());
            for &state in dirty.iter() {
                let (class, group) = (
                    classes[state as usize],
                    signatures.number(self, state as usize, &classes)?,
                );
                groups.cover(group, Group { class, size: 0 })?.size += 1;
                sizes[class.index()] -= 1;
                group_of.push(group as u32)?;
                is_dirty.remove(state as usize);
            }
            // Where no member stays behind, the largest group keeps the number of the class.
            let mut order = meter.collect(0..groups.len())?;
            order.sort_unstable_by_key(|&group| (std::cmp::Reverse(groups[group].size), group));
            for &group in order.iter() {
                let group = &mut groups[group];
                if sizes[group.class.index()] > 0 {
                    group.class = StateId(sizes.len() as u32);
                }
                *sizes.cover(group.class.index(), 0)? = group.size;
            }
            for (&state, &group) in dirty.take().iter().zip(group_of.iter()) {
                let class = groups[group as usize].class;
                if std::mem::replace(&mut classes[state as usize], class) != class {
                    for &source in predecessors.get(state as usize) {
                        meter.tick(2)?;
                        if is_dirty.insert(source as usize)? {
                            dirty.push(source)?;
                        }
                    }
                }
            }
        }
        let (mut numbers, mut next) = (meter.filled(sizes.len(), NONE)?, 0);
        for class in classes.iter_mut() {
            meter.tick(1)?;
            if numbers[class.index()] == NONE {
                (numbers[class.index()], next) = (next, next + 1);
            }
            *class = StateId(numbers[class.index()]);
        }
        Ok(classes)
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
                lump(side, choice, &classes[offset..], &mut lumped, meter)?;
                if seen.intern(&lumped.fingerprint, meter)?.1 {
                    quotient.push_choice(key, lumped.outcomes.iter().copied(), meter)?;
                }
            }
            quotient.close(classes[member])?;
        }
        Ok(quotient)
    }
}

/// The dirty members of a class that have one signature.
#[derive(Clone, Copy)]
struct Group {
    class: StateId,
    size: u32,
}

fn lump(
    side: &Automaton,
    choice: u32,
    classes: &[StateId],
    lumped: &mut Lumped,
    meter: &Meter,
) -> Result<()> {
    let outcomes = side.outcomes(choice).iter();
    let parts = outcomes.map(|outcome| (classes[outcome.state.index()], outcome.probability));
    lumped.set(side.keys[choice as usize].0, parts, meter)
}

/// Numbers the signatures of one round: a state's class, its label, and its set of choices.
struct Signatures<'a> {
    meter: &'a Meter,
    signatures: ListInterner<[u32; 2]>,
    distributions: ListInterner<u64>,
    signature: Buffer<[u32; 2]>,
    lumped: Lumped,
}

impl<'a> Signatures<'a> {
    fn new(meter: &'a Meter) -> Result<Self> {
        Ok(Self {
            meter,
            signatures: ListInterner::new(meter.account())?,
            distributions: ListInterner::new(meter.account())?,
            signature: meter.buffer(),
            lumped: Lumped::new(meter),
        })
    }

    fn clear(&mut self) {
        self.signatures.clear();
        self.distributions.clear();
    }

    fn number(&mut self, union: Union<'_>, member: usize, classes: &[StateId]) -> Result<usize> {
        let (meter, (side, offset, state)) = (self.meter, union.locate(member));
        self.signature.clear();
        for choice in side.choices(state) {
            let (outcomes, classes) = (side.outcomes(choice), &classes[offset..]);
            meter.tick(2 * outcomes.len())?;
            let target = classes[outcomes[0].state.index()];
            if (outcomes[1..].iter()).all(|other| classes[other.state.index()] == target) {
                (self.signature).push([side.keys[choice as usize].0, target.0])?;
            } else {
                lump(side, choice, classes, &mut self.lumped, meter)?;
                let (number, _) = self.distributions.intern(&self.lumped.fingerprint, meter)?;
                self.signature.push([NONE, number])?;
            }
        }
        self.signature.make_set();
        (self.signature).push([classes[member].0, side.labels[state.index()].0])?;
        meter.tick(12)?;
        Ok(self.signatures.intern(&self.signature, meter)?.0 as usize)
    }
}
