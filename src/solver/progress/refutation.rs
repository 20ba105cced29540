//! From lost pairs to a counterexample.

use super::relation::{Relation, challenge};
use super::replies::{Challenge, Closure};
use crate::base::{Buffer, Error, Lists, NONE, Result};
use crate::evidence::{Answer, Counterexample, NodeId, Play, Side, Strategy};
use crate::model::StateId;
use crate::solver::pairs::{Pair, PairTable};
use crate::solver::system::{IDLE, System};

/// Why a choice gets no reply but, at most, standing.
struct Reasons {
    parts: Buffer<(Side, Answer)>,
    /// Per part.
    children: Buffer<Buffer<Pair>>,
    /// Further pairs that must be nodes: those that bar the specification's silent choices, and the
    /// successors within an end component.
    others: Buffer<Pair>,
    /// When the last of the children was lost.
    latest: u32,
}

/// `start` is an initial state of the system that has lost to all of `spec_initial`.
pub(super) fn refute(
    start: StateId,
    spec_initial: &[StateId],
    relation: &Relation<'_>,
    system: &mut impl System,
    closure: &mut Closure,
) -> Result<Counterexample> {
    let meter = relation.meter;
    let (mut draft, mut found) = (Strategy::new(meter.account())?, PairTable::new(meter));
    let nodes = |pairs: &[Pair], found: &mut PairTable| {
        let mut nodes = meter.buffer();
        for &pair in pairs {
            nodes.push(NodeId(
                found
                    .find(pair)
                    .map_or_else(|| found.insert(pair, false, meter), Ok)?,
            ))?;
        }
        Ok::<_, Error>(nodes)
    };
    draft.roots = nodes(
        &meter.collect(spec_initial.iter().map(|&q| Pair::new(start, q)))?,
        &mut found,
    )?;

    // Per node: when it was lost, the position of its choice, and whether it diverges.
    let (mut times, mut positions, mut diverging) =
        (meter.buffer(), meter.buffer(), meter.buffer());
    while let Some(&pair) = found.pairs.get(draft.len()) {
        let time = relation
            .apart_at(system, pair.system, pair.spec)
            .ok_or_else(no_reason)?;
        let diverges = time > 0
            && relation
                .table
                .find(pair)
                .is_some_and(|p| relation.divergent.contains(p as usize));
        let (mut play, mut taken, mut best) = (Play::Mismatch, NONE, None::<Reasons>);
        for (choice, position) in system
            .choices(pair.system)?
            .zip(0..)
            .take_while(|_| time > 0)
        {
            let loss = Loss {
                relation,
                system: &*system,
                pair,
                time,
                challenge: challenge(system, &pair.system, choice),
            };
            let Some(reasons) = loss.reasons(diverges, closure)? else {
                continue;
            };
            if diverges && relation.is_fair {
                for pairs in reasons.children.iter().chain([&reasons.others]) {
                    nodes(pairs, &mut found)?;
                }
            }
            let cost = |reasons: &Reasons| match diverges {
                true => reasons
                    .others
                    .iter()
                    .filter(|&&other| found.find(other).is_none())
                    .count() as u32,
                false => reasons.latest,
            };
            if best.as_ref().is_none_or(|best| cost(&reasons) < cost(best)) {
                (play, taken, best) = (
                    if choice == IDLE {
                        Play::Idle
                    } else {
                        Play::Choice
                    },
                    position,
                    Some(reasons),
                );
            }
        }
        match best {
            None if time > 0 => return Err(no_reason()),
            None => {}
            Some(reasons) => {
                for (&(side, answer), pairs) in reasons.parts.iter().zip(reasons.children.iter()) {
                    draft.push_part(side, answer, &nodes(pairs, &mut found)?)?;
                }
                nodes(&reasons.others, &mut found)?;
            }
        }
        draft.push_node(pair.spec, play)?;
        times.push(time)?;
        positions.push(taken)?;
        diverging.push(diverges)?;
    }

    let (mut strategy, order) = draft.children_first(&times, meter)?;
    let mut first = 0;
    for together in order.chunk_by(|a, b| times[a.index()] == times[b.index()]) {
        let end = first + together.len() as u32;
        strategy
            .end_components
            .extend(diverging[together[0].index()].then_some([NodeId(first), NodeId(end)]))?;
        first = end;
    }
    let (mut states, mut movers) = (meter.buffer(), Lists::new(meter.account())?);
    for (node, old) in order.iter().map(|node| node.index()).enumerate() {
        meter.tick(4)?;
        system.describe(found.pairs[old].system, &mut states)?;
        if strategy.plays[node] == Play::Choice {
            system.movers(found.pairs[old].system, positions[old], &mut movers.items)?;
        }
        movers.close()?;
    }
    Ok(Counterexample {
        components: states.len() / order.len(),
        system_states: meter.copy(bytemuck::cast_slice(&states))?,
        strategy,
        movers,
    })
}

fn no_reason() -> Error {
    Error::internal("a lost pair has a reply to every choice")
}

/// One choice of a pair that was lost at `time`.
struct Loss<'a, S> {
    relation: &'a Relation<'a>,
    system: &'a S,
    pair: Pair,
    time: u32,
    challenge: Challenge<'a>,
}

impl<S: System> Loss<'_, S> {
    /// When the last of the pairs was lost, if all were before this one.
    fn before(&self, mut pairs: impl Iterator<Item = Pair>) -> Option<u32> {
        pairs.try_fold(0, |latest, pair| {
            let time = self
                .relation
                .apart_at(self.system, pair.system, pair.spec)?;
            (time < self.time).then_some(latest.max(time))
        })
    }

    /// Adds the part that defeats `outcomes` soonest, if one does. With `standing`, a successor
    /// must be apart from that state too.
    fn defeat(
        &self,
        answer: Answer,
        outcomes: &[StateId],
        standing: Option<StateId>,
        reasons: &mut Reasons,
    ) -> Result<bool> {
        let (meter, successors) = (self.relation.meter, self.challenge.successors);
        meter.tick(2 * successors.len() * (1 + outcomes.len()))?;
        let forth = |t| {
            outcomes
                .iter()
                .copied()
                .chain(standing)
                .map(move |u| Pair::new(t, u))
        };
        let back = |u| successors.iter().map(move |&t| Pair::new(t, u));
        let by_forth = successors
            .iter()
            .filter_map(|&t| Some((self.before(forth(t))?, Side::Forth, t)));
        let by_back = outcomes
            .iter()
            .filter_map(|&u| Some((self.before(back(u))?, Side::Back, u)));
        let Some((time, side, state)) = by_forth.chain(by_back).min_by_key(|defeat| defeat.0)
        else {
            return Ok(false);
        };
        reasons.latest = reasons.latest.max(time);
        reasons.parts.push((side, answer))?;
        reasons.children.push(match side {
            Side::Forth => meter.collect(forth(state))?,
            Side::Back => meter.collect(back(state))?,
        })?;
        Ok(true)
    }

    /// `None` if the earlier losses leave a reply. In an end component, standing is none.
    fn reasons(&self, diverges: bool, closure: &mut Closure) -> Result<Option<Reasons>> {
        let (meter, spec) = (self.relation.meter, &self.relation.spec);
        let (Pair { system: s, spec: q }, is_silent) = (self.pair, self.challenge.is_silent());
        let mut reasons = Reasons {
            parts: meter.buffer(),
            children: meter.buffer(),
            others: meter.buffer(),
            latest: 0,
        };
        // Parts name only the choices of `q` itself.
        let refute = |v: StateId, may_stand: bool, reasons: &mut Reasons| -> Result<bool> {
            let named = |answer| if v == q { answer } else { Answer::Any };
            for (answer, outcomes) in spec.matching(v, self.challenge.key) {
                if !self.defeat(named(answer), outcomes, is_silent.then_some(v), reasons)? {
                    return Ok(false);
                }
            }
            Ok(!(is_silent && may_stand)
                || self.defeat(named(Answer::Stay), &[], Some(v), reasons)?)
        };
        let (mut is_refuted, mut bars) = (refute(q, !diverges, &mut reasons)?, meter.buffer());
        let usable = |outcomes: &[StateId]| {
            let bar = outcomes
                .iter()
                .map(|&u| Pair::new(s, u))
                .find(|&pair| self.before([pair].into_iter()).is_some());
            bars.extend(bar.filter(|pair| spec.label(pair.spec) == spec.label(q)))?;
            Ok(bar.is_none())
        };
        closure.search(spec, q, usable, |v| {
            is_refuted = is_refuted && refute(v, true, &mut reasons)?;
            Ok(is_refuted)
        })?;
        reasons.others = bars;
        for &t in self.challenge.successors.iter().take_while(|_| diverges) {
            is_refuted &= self
                .relation
                .apart_at(self.system, t, q)
                .is_some_and(|time| time <= self.time);
            reasons.others.push(Pair::new(t, q))?;
        }
        Ok(is_refuted.then_some(reasons))
    }
}
