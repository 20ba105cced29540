//! Objectives without an opponent: find where a path can stay and be accepted, then how to get there.
//!
//! A path stays in a cycle, a scheduler in an end component, and a fair scheduler in a bottom
//! component, since it takes every choice.

use super::{Aim, Objective, Rule, RuleId, Strategy};
use crate::base::{Buffer, Meter, Result};
use crate::logic::ltl::{Acceptance, Condition};
use crate::logic::space::{Arena, Pair, Party, Search};
use crate::model::graph::Coalition;

pub(super) fn solve<A: Arena>(
    arena: &A,
    aim: Aim,
    objective: &Objective<A::Set>,
    strategy: &mut Strategy<A::Set>,
) -> Result<(A::Set, RuleId)> {
    let Objective { hold, goal, .. } = *objective;
    let stays = match aim {
        Aim::Path => Coalition::Both,
        Aim::Positive { fair: true } | Aim::Almost { fair: true } => Coalition::Nobody,
        _ => Coalition::First,
    };
    let almost = matches!(aim, Aim::Almost { .. });
    if almost
        && stays == Coalition::First
        && *objective.acceptance.parts == [Condition::Constant(true)]
    {
        let safe = arena.invariant(stays, hold, goal)?;
        return Ok((safe.clone(), strategy.add(Rule::Stay(stays, safe))?));
    }

    let mut cases = arena.meter().buffer();
    let mut target = goal.clone();
    let mut open = arena.meter().collect([Conjunction {
        within: arena.difference(hold, goal)?,
        pairs: arena.meter().buffer(),
        rest: arena.meter().copy(&[objective.acceptance.root()])?,
    }])?;
    while let Some(mut conjunction) = open.pop() {
        conjunction.absorb(arena, objective)?;
        conjunction.narrow(arena, stays)?;
        if arena.is_empty(&arena.difference(&conjunction.within, &target)?) {
            continue;
        }
        if let Some(disjunction) = conjunction.rest.pop() {
            for &case in disjuncts(objective.acceptance, disjunction, arena.meter())?.iter() {
                open.push(conjunction.with(case, arena.meter())?)?;
            }
        } else {
            target = arena.union(&target, &conjunction.within)?;
            let rule = conjunction.rule(arena, stays, strategy)?;
            cases.push((conjunction.within, rule))?;
        }
    }

    let won = match almost {
        true => arena.almost_sure(hold, &target)?,
        false => arena.attractor(&Party::path(None), hold, &target)?,
    };
    let by = Party::path(almost.then(|| won.clone()));
    let approach = Rule::Approach(Search::new(by, won.clone(), target));
    cases.push((won.clone(), strategy.add(approach)?))?;
    Ok((won, strategy.add(Rule::Cases(cases))?))
}

/// One way to be accepted: stay `within`, and meet the Streett pairs and the `rest` of the condition.
struct Conjunction<Set> {
    within: Set,
    pairs: Buffer<Pair<Set>>,
    rest: Buffer<u32>,
}

impl<Set: Clone> Conjunction<Set> {
    fn with(&self, part: u32, meter: &Meter) -> Result<Self> {
        Ok(Self {
            within: self.within.clone(),
            pairs: meter.collect(self.pairs.iter().cloned())?,
            rest: meter.collect(self.rest.iter().copied().chain([part]))?,
        })
    }

    /// Leaves in `rest` only the disjunctions that are no Streett pair.
    fn absorb<A: Arena<Set = Set>>(&mut self, arena: &A, objective: &Objective<Set>) -> Result<()> {
        let meter = arena.meter();
        let parts = &objective.acceptance.parts;
        let mut open = self.rest.take();
        'parts: while let Some(part) = open.pop() {
            if let Condition::And(a, b) = parts[part as usize] {
                open.extend([a, b])?;
                meter.tick(1)?;
                continue;
            }
            let mut request = None;
            let mut response = arena.nothing()?;
            for &case in disjuncts(objective.acceptance, part, meter)?.iter() {
                let states = |colour: u32| {
                    arena.intersection(&objective.colours[colour as usize], &self.within)
                };
                match parts[case as usize] {
                    Condition::Constant(true) => continue 'parts,
                    Condition::Constant(false) => {}
                    Condition::Inf(colour) => {
                        response = arena.union(&response, &states(colour)?)?
                    }
                    Condition::Fin(colour) if request.is_none() => request = Some(states(colour)?),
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

    fn narrow<A: Arena<Set = Set>>(&mut self, arena: &A, stays: Coalition) -> Result<()> {
        if !arena.is_empty(&self.within) {
            self.within = match self.pairs.is_empty() {
                true => arena.lasting(stays, &self.within)?,
                false => arena.recurrent(stays, &self.within, &self.pairs)?,
            };
        }
        Ok(())
    }

    /// Visits in turn each response that can be reached.
    fn rule<A: Arena<Set = Set>>(
        &self,
        arena: &A,
        stays: Coalition,
        strategy: &mut Strategy<Set>,
    ) -> Result<RuleId> {
        let mut phases = arena.meter().buffer();
        for pair in self.pairs.iter().filter(|_| stays != Coalition::Nobody) {
            let goal = arena.intersection(&pair.response, &self.within)?;
            let hold = self.within.clone();
            let by = Party::path((stays == Coalition::First).then(|| hold.clone()));
            phases.push(strategy.add(Rule::Approach(Search { by, hold, goal }))?)?;
        }
        let stay = strategy.add(Rule::Stay(stays, self.within.clone()))?;
        strategy.add(Rule::Rounds(phases, stay))
    }
}

fn disjuncts(acceptance: &Acceptance, part: u32, meter: &Meter) -> Result<Buffer<u32>> {
    let mut found = meter.buffer();
    let mut open = meter.copy(&[part])?;
    while let Some(part) = open.pop() {
        meter.tick(1)?;
        match acceptance.parts[part as usize] {
            Condition::Or(a, b) => open.extend([a, b])?,
            _ => found.push(part)?,
        }
    }
    found.make_set();
    Ok(found)
}
