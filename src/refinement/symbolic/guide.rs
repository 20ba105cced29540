//! For a check of progress that fails: the states that a counterexample needs.
//!
//! The explicit search for progress is then run on these alone. It takes every other state to be
//! related, so what it finds is real.

use super::losses::Losses;
use super::rule::Rule;
use crate::base::{Bits, Buffer, Result, RowInterner};
use crate::model::StateId;
use crate::model::graph::bottom_component;
use crate::refinement::game::{Challenge, Key};
use crate::refinement::search::{Reply, SilentClosure};
use crate::space::symbolic::{Space, States};

pub(super) struct Guide<'g, 'a> {
    pub(super) rule: &'g Rule,
    pub(super) losses: &'g Losses,
    pub(super) states: &'g mut States,
    pub(super) space: &'g mut Space<'a>,
}

impl Guide<'_, '_> {
    /// The states that the adversary passes from `start`, where the propositions still agree.
    ///
    /// Of the pairs that were lost together for standing for ever, it takes only a way into one end
    /// component: the pairs on that way are lost once the component is.
    pub(super) fn needed_states(&mut self, start: StateId) -> Result<Bits> {
        let meter = self.space.forest.meter;
        let mut needed = Bits::new(meter.account());
        let [mut roots, mut attacked] = [(); 2].map(|()| RowInterner::new(2, meter.account()));
        for &q in self.rule.spec.initial.iter() {
            roots.intern(&[start, q], meter)?;
        }
        let (mut closure, mut next) = (SilentClosure::new(&self.rule.spec, meter)?, 0);
        while next < roots.len() {
            let [root, q] = [0, 1].map(|side| roots.get(next as u32)[side]);
            next += 1;
            let Some(time @ 1..) = self.time(root, q) else {
                continue;
            };
            let mut nodes = RowInterner::new(1, meter.account());
            let first = nodes.intern(&[root], meter)?.0;
            let attack = |node, _: &dyn Fn(u32) -> bool, edges: &mut Buffer<u32>| {
                let s = nodes.get(node)[0];
                if !attacked.intern(&[s, q], meter)?.1 {
                    return Ok(());
                }
                needed.insert(s.index())?;
                for (key, successors) in self.attacks([s, q], time, &needed, &mut closure)?.iter() {
                    let partners = self.rule.partners(q, *key, meter)?;
                    for &t in successors.iter().chain([&s]) {
                        for &u in partners.iter() {
                            match self.time(t, u) {
                                Some(lost) if lost < time => _ = roots.intern(&[t, u], meter)?,
                                Some(lost) if lost == time && u == q => {
                                    edges.push(nodes.intern(&[t], meter)?.0)?
                                }
                                _ => {}
                            }
                        }
                    }
                }
                Ok(())
            };
            bottom_component(first, attack, meter)?;
        }
        Ok(needed)
    }

    fn time(&self, state: StateId, spec: StateId) -> Option<u32> {
        self.losses.rank([state, spec], self.states, self.space)
    }

    /// A choice without a reply; or else one with which the scheduler stays among the pairs that
    /// were lost at the same time, and under fairness all of these.
    fn attacks(
        &mut self,
        [state, q]: [StateId; 2],
        time: u32,
        needed: &Bits,
        closure: &mut SilentClosure<'_>,
    ) -> Result<Buffer<(Key, Buffer<StateId>)>> {
        let meter = self.space.forest.meter;
        let choices = self.states.choices(state, self.space)?;
        let idle = (choices.is_empty()).then_some((Key::SILENT, std::slice::from_ref(&state)));
        let key = |choice| self.rule.keys[self.states.action(choice) as usize];
        let real = choices.map(|choice| (key(choice), self.states.successors(choice)));
        let related = |t, u| self.time(t, u).is_none_or(|lost| lost >= time);
        let mut staying = meter.buffer();
        for (key, successors) in real.chain(idle) {
            meter.tick(8 * successors.len() * self.states.values(state).len())?;
            let challenge = Challenge {
                state,
                key,
                may: successors,
                must: successors,
                probabilities: &[],
            };
            let stays = || successors.iter().all(|&t| self.time(t, q) == Some(time));
            match closure.reply(&self.rule.spec, q, challenge, related)? {
                Reply::None => return meter.collect([(key, meter.copy(successors)?)]),
                Reply::Stands if stays() => staying.push((key, meter.copy(successors)?))?,
                _ => {}
            }
        }
        if !self.rule.is_fair {
            let is_new = |t: &&StateId| !needed.contains(t.index());
            staying.sort_unstable_by_key(|choice| choice.1.iter().filter(is_new).count());
            staying.truncate(1);
        }
        Ok(staying)
    }
}
