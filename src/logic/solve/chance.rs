//! Objectives without an opponent: find where a path can stay and be accepted, then how to get there.
//!
//! A path stays in a cycle, a scheduler in an end component, and a fair scheduler in a bottom
//! component, since it takes every choice.

use super::{Aim, Objective, Rule, RuleId, Strategy};
use crate::base::{Buffer, Meter, Result};
use crate::logic::ltl::{Node, Operator, Path, Paths};
use crate::logic::space::{Arena, Pair, Search};
use crate::model::graph::Coalition;

pub(super) fn solve<A: Arena>(
    arena: &A,
    aim: Aim,
    objective: &Objective<A::Set>,
    strategy: &mut Strategy<A::Set>,
) -> Result<(A::Set, RuleId)> {
    let (Objective { hold, goal, .. }, meter) = (objective, arena.meter());
    let stays = match aim {
        Aim::Path => Coalition::Both,
        Aim::Positive { fair: true } | Aim::Almost { fair: true } => Coalition::Nobody,
        _ => Coalition::First,
    };
    let almost = matches!(aim, Aim::Almost { .. });
    if almost && stays == Coalition::First && objective.acceptance == Path::TRUE {
        let safe = arena.invariant(stays, hold, goal)?;
        return Ok((safe.clone(), strategy.add(Rule::Stay(stays, safe))?));
    }

    let (mut cases, mut target) = (meter.buffer(), A::Set::clone(goal));
    let mut open = meter.collect([Conjunction {
        within: arena.difference(hold, goal)?,
        pairs: meter.buffer(),
        rest: meter.copy(&[objective.acceptance])?,
    }])?;
    while let Some(mut conjunction) = open.pop() {
        conjunction.absorb(arena, objective)?;
        let Conjunction {
            within,
            pairs,
            mut rest,
        } = conjunction;
        let within = match *pairs {
            _ if arena.is_empty(&within) => continue,
            [] => arena.lasting(stays, &within)?,
            _ => arena.recurrent(stays, &within, &pairs)?,
        };
        if arena.is_empty(&arena.difference(&within, &target)?) {
            continue;
        }
        if let Some(disjunction) = rest.pop() {
            for &case in joined(Operator::Or, objective.conditions, &[disjunction], meter)?.iter() {
                open.push(Conjunction {
                    within: within.clone(),
                    pairs: meter.collect(pairs.iter().cloned())?,
                    rest: meter.collect(rest.iter().copied().chain([case]))?,
                })?;
            }
            continue;
        }
        // Visit in turn each response that can be reached.
        let mut phases = meter.buffer();
        for pair in pairs.iter().filter(|_| stays != Coalition::Nobody) {
            let goal = arena.intersection(&pair.response, &within)?;
            let search = Search::path(stays == Coalition::First, &within, &goal);
            phases.push(strategy.add(Rule::Approach(search))?)?;
        }
        target = arena.union(&target, &within)?;
        let stay = strategy.add(Rule::Stay(stays, within.clone()))?;
        cases.push((within, strategy.add(Rule::Rounds(phases, stay))?))?;
    }

    let won = match almost {
        true => arena.almost_sure(hold, &target)?,
        false => arena.attractor(&Search::path(false, hold, &target))?,
    };
    let search = Search::path(almost, &won, &target);
    cases.push((won.clone(), strategy.add(Rule::Approach(search))?))?;
    Ok((won, strategy.add(Rule::Cases(cases))?))
}

/// One way to be accepted: stay `within`, and meet the Streett pairs and the `rest` of the condition.
struct Conjunction<Set> {
    within: Set,
    pairs: Buffer<Pair<Set>>,
    rest: Buffer<Path>,
}

impl<Set: Clone> Conjunction<Set> {
    /// Leaves in `rest` only the disjunctions that are no Streett pair.
    fn absorb<A: Arena<Set = Set>>(&mut self, arena: &A, objective: &Objective<Set>) -> Result<()> {
        let (conditions, meter) = (objective.conditions, arena.meter());
        let parts = joined(Operator::And, conditions, &self.rest.take(), meter)?;
        'parts: for &part in parts.iter().filter(|&&part| part != Path::TRUE) {
            let (mut request, mut response) = (None, arena.nothing()?);
            let states =
                |colour| arena.intersection(&objective.colours[colour as usize], &self.within);
            for &case in joined(Operator::Or, conditions, &[part], meter)?.iter() {
                match conditions.get(case) {
                    Node::Constant(false) => {}
                    Node::Atom(often, false) => {
                        response = arena.union(&response, &states(often)?)?
                    }
                    Node::Atom(seldom, true) if request.is_none() => {
                        request = Some(states(seldom)?)
                    }
                    _ => {
                        self.rest.push(part)?;
                        continue 'parts;
                    }
                }
            }
            let request = request.unwrap_or_else(|| self.within.clone());
            if arena.is_empty(&response) {
                self.within = arena.difference(&self.within, &request)?;
            } else if !arena.is_empty(&request) {
                self.pairs.push(Pair { request, response })?;
            }
        }
        Ok(())
    }
}

/// The conjuncts, or the disjuncts, of some conditions.
fn joined(by: Operator, paths: &Paths, roots: &[Path], meter: &Meter) -> Result<Buffer<Path>> {
    let opens = |part| matches!(paths.get(part), Node::Binary(operator, _) if operator == by);
    let mut found = paths.below(roots, opens, meter)?;
    found.retain(|&part| !opens(part));
    Ok(found)
}
