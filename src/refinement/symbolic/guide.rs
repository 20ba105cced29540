//! For a check of progress that fails: the states that a counterexample needs.
//!
//! The explicit search for progress is then run on these alone. It takes every other state to be
//! related, so what it finds is real.

use super::losses::Losses;
use crate::base::{Bits, Buffer, Interner, Result};
use crate::model::StateId;
use crate::model::graph::bottom_component;
use crate::refinement::game::{Challenge, Key, Pair};
use crate::refinement::search::{Reply, SilentClosure};

impl Losses<'_, '_> {
    /// The states that the adversary passes from `start`, where the propositions still agree.
    ///
    /// Of the pairs that were lost together for standing for ever, it takes only a way into one end
    /// component: the pairs on that way are lost once the component is.
    pub(super) fn needed_states(&mut self, start: StateId) -> Result<Bits> {
        let meter = self.space.forest.meter;
        let mut needed = Bits::new(meter.account());
        let [mut roots, mut attacked] = [(); 2].map(|()| Interner::new(meter.account()));
        for &q in self.rule.spec.initial.iter() {
            roots.intern(Pair::new(start, q), meter)?;
        }
        let (mut closure, mut next) = (SilentClosure::new(meter), 0);
        while let Some(&root @ Pair { spec: q, .. }) = roots.get(next) {
            next += 1;
            let Some(time @ 1..) = self.rank(root) else {
                continue;
            };
            let mut nodes = Interner::new(meter.account());
            let first = nodes.intern(root.system, meter)?.0;
            let attack = |node, _: &dyn Fn(u32) -> bool, edges: &mut Buffer<u32>| {
                let pair = Pair::new(nodes[node as usize], q);
                if !attacked.intern(pair, meter)?.1 {
                    return Ok(());
                }
                needed.insert(pair.system.index())?;
                for (key, successors) in self.attacks(pair, time, &needed, &mut closure)?.iter() {
                    let partners = self.rule.partners(q, *key, meter)?;
                    for &t in successors.iter().chain([&pair.system]) {
                        for onward in partners.iter().map(|&u| Pair::new(t, u)) {
                            match self.rank(onward) {
                                Some(lost) if lost < time => _ = roots.intern(onward, meter)?,
                                Some(lost) if lost == time && onward.spec == q => {
                                    edges.push(nodes.intern(t, meter)?.0)?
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

    /// A choice without a reply; or else one with which the scheduler stays among the pairs that
    /// were lost at the same time, and under fairness all of these.
    fn attacks(
        &mut self,
        pair: Pair,
        time: u32,
        needed: &Bits,
        closure: &mut SilentClosure<'_>,
    ) -> Result<Buffer<(Key, Buffer<StateId>)>> {
        let (meter, state, q) = (self.space.forest.meter, pair.system, pair.spec);
        let choices = self.states.choices(state, self.space)?;
        let idle = (choices.is_empty()).then_some((Key::SILENT, std::slice::from_ref(&state)));
        let key = |choice| self.rule.keys[self.states.action(choice) as usize];
        let real = choices.map(|choice| (key(choice), self.states.successors(choice)));
        let lost_at = |t, u| self.rank(Pair::new(t, u));
        let related = |t, u| lost_at(t, u).is_none_or(|lost| lost >= time);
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
            let stays = || successors.iter().all(|&t| lost_at(t, q) == Some(time));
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
