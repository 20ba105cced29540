//! Games with an Emerson-Lei condition, by the algorithm of McNaughton and Zielonka.
//!
//! It serves stochastic games too (Chatterjee, de Alfaro and Henzinger, ICALP 2005). There each
//! player attracts with probability above 0, and a subgame has only the choices that stay inside it.

use super::{Aim, Objective, Rule, RuleId, Strategy};
use crate::base::{Buffer, Error, Meter, Result};
use crate::logic::ltl::{Node, Operator, Path, Paths, Values};
use crate::logic::space::{Arena, Party, Search};
use crate::model::graph::Coalition;

/// A set of colours. Each level of the recursion has fewer, which bounds its depth.
type Colours = u64;

/// The index of the player whose strategy is wanted. The opponent has the other.
const PROPONENT: usize = 0;
const OPPONENT: usize = 1;

/// Some states that are won, and the proponent's rule for them.
type Won<A> = (<A as Arena>::Set, RuleId);

pub(super) fn solve<A: Arena>(
    arena: &A,
    aim: Aim,
    objective: &Objective<A::Set>,
    strategy: &mut Strategy<A::Set>,
) -> Result<Won<A>> {
    if objective.colours.len() > Colours::BITS as usize {
        return Err(Error::TooLarge(format!(
            "the automaton of a path formula in a game has more than {} acceptance sets",
            Colours::BITS
        )));
    }
    let open = arena.difference(objective.hold, objective.goal)?;
    let lost = arena.complement(&arena.union(&open, objective.goal)?)?;
    let goals = [objective.goal.clone(), lost];
    let mut game = Game {
        arena,
        aim,
        has_chance: matches!(aim, Aim::Almost { .. } | Aim::Positive { .. }),
        objective,
        strategy,
    };
    let (won, rule) = match aim {
        Aim::Almost { .. } => game.solve_almost_surely(PROPONENT, open, goals)?,
        Aim::Positive { .. } => game.solve_almost_surely(OPPONENT, open, goals)?,
        _ => return game.solve(open, goals),
    };
    strategy.region = Some(won.clone());
    Ok((won, rule))
}

struct Game<'a, A: Arena> {
    arena: &'a A,
    aim: Aim,
    /// Whether chance picks the successor, and not one of the players.
    has_chance: bool,
    objective: &'a Objective<'a, A::Set>,
    strategy: &'a mut Strategy<A::Set>,
}

impl<A: Arena> Game<'_, A> {
    /// Where the proponent wins, if the player `sure` needs probability 1 and the other any above 0.
    /// Each state outside `open` is one of their `goals`.
    fn solve_almost_surely(
        &mut self,
        sure: usize,
        mut open: A::Set,
        goals: [A::Set; 2],
    ) -> Result<Won<A>> {
        let arena = self.arena;
        let lucky = 1 - sure;
        let mut risky = goals[lucky].clone();
        let mut cases = arena.meter().buffer();
        loop {
            let (attracted, approach) = self.attract(lucky, &open, &risky, None)?;
            open = arena.difference(&open, &attracted)?;
            cases.extend((lucky == PROPONENT).then(|| (attracted.clone(), approach)))?;
            let kept = arena.union(&open, &goals[sure])?;
            let (near, approach) = self.attract(sure, &open, &goals[sure], Some(&kept))?;
            let rest = arena.difference(&open, &near)?;
            let nothing = arena.nothing()?;
            let (upset, rule) = self.solve_for(lucky, &rest, [nothing.clone(), nothing])?;
            // Who wins everywhere with probability above 0 does so with probability 1.
            if arena.is_empty(&upset) {
                let mut won = attracted;
                if sure == PROPONENT {
                    won = kept;
                    cases.extend([(near, approach), (rest, rule)])?;
                }
                return Ok((won, self.strategy.add(Rule::Cases(cases))?));
            }
            open = arena.difference(&open, &upset)?;
            risky = arena.union(&attracted, &upset)?;
            cases.extend((lucky == PROPONENT).then_some((upset, rule)))?;
        }
    }

    /// The part of a subgame that a player wins, and the proponent's rule for its own part.
    fn solve_for(&mut self, player: usize, open: &A::Set, won: [A::Set; 2]) -> Result<Won<A>> {
        let (proponents, rule) = self.solve(open.clone(), won)?;
        match player {
            PROPONENT => Ok((self.arena.intersection(open, &proponents)?, rule)),
            _ => Ok((self.arena.difference(open, &proponents)?, rule)),
        }
    }

    /// Where the proponent wins, if each state outside `open` is `won` by one player. With chance
    /// none is, and each player wins its part with probability above 0.
    fn solve(&mut self, mut open: A::Set, mut won: [A::Set; 2]) -> Result<Won<A>> {
        let (arena, meter) = (self.arena, self.arena.meter());
        let (conditions, acceptance) = (self.objective.conditions, self.objective.acceptance);
        let mut colours = 0;
        for (colour, holders) in self.objective.colours.iter().enumerate() {
            colours |= Colours::from(arena.meets(holders, &open)?) << colour;
        }
        // A play that shows all colours for ever is won by the favourite. The outsider must confine
        // it to one of the subsets.
        let often = |colour: u32| Some(colours >> colour & 1 == 1);
        let parts = conditions.parts(&[acceptance], meter)?;
        let accepted = conditions.truths(&parts, often, meter)?[acceptance] == Some(true);
        let (favourite, outsider) = (usize::from(!accepted), usize::from(accepted));
        let subsets =
            largest_accepted(conditions, acceptance.negated_if(accepted), colours, meter)?;

        let whole = open.clone();
        let (mut cases, mut phases) = (meter.buffer(), meter.buffer());
        'shrinking: loop {
            let (attracted, approach) =
                self.attract(outsider, &open, &won[outsider], Some(&whole))?;
            open = arena.difference(&open, &attracted)?;
            won[outsider] = attracted.clone();
            cases.push((attracted, approach))?;
            phases.clear();
            for &subset in subsets.iter() {
                let others = self.states_with(colours & !subset, &open)?;
                let target = arena.union(&won[favourite], &others)?;
                let (attracted, approach) = self.attract(favourite, &open, &target, Some(&open))?;
                let rest = arena.difference(&open, &attracted)?;
                let mut phase = meter.collect([(attracted.clone(), approach)])?;
                if !arena.is_empty(&rest) {
                    let mut exits = [arena.nothing()?, arena.nothing()?];
                    if !self.has_chance {
                        exits[outsider] = won[outsider].clone();
                        exits[favourite] = attracted;
                    }
                    let (upset, rule) = self.solve_for(outsider, &rest, exits)?;
                    if !arena.is_empty(&upset) {
                        open = arena.difference(&open, &upset)?;
                        won[outsider] = arena.union(&won[outsider], &upset)?;
                        cases.push((upset, rule))?;
                        continue 'shrinking;
                    }
                    phase.push((rest, rule))?;
                }
                phases.push(self.strategy.add(Rule::Cases(phase))?)?;
            }
            break;
        }
        if outsider == PROPONENT {
            let rule = self.strategy.add(Rule::Cases(cases))?;
            return Ok((won[PROPONENT].clone(), rule));
        }
        let region = arena.union(&won[PROPONENT], &open)?;
        let stays = match self.has_chance {
            true => Coalition::First,
            false => self.aim.coalition(),
        };
        let stay = self.strategy.add(Rule::Stay(stays, region.clone()))?;
        Ok((region, self.strategy.add(Rule::Rounds(phases, stay))?))
    }

    /// With chance, only the choices count that stay in the `subgame`.
    fn attract(
        &mut self,
        player: usize,
        hold: &A::Set,
        goal: &A::Set,
        subgame: Option<&A::Set>,
    ) -> Result<Won<A>> {
        let coalition = match (player, self.has_chance) {
            (PROPONENT, true) => Coalition::Both,
            (_, true) => Coalition::Second,
            (PROPONENT, _) => self.aim.coalition(),
            _ => self.aim.coalition().opponent(),
        };
        let mut by = Party::new(coalition, self.objective.rivals.clone());
        by.safe = subgame.filter(|_| self.has_chance).cloned();
        let mut search = Search::new(by, hold, goal);
        let attracted = self.arena.attractor(&search)?;
        search.hold = attracted.clone();
        let rule = match player {
            PROPONENT => self.strategy.add(Rule::Approach(search))?,
            _ => RuleId::DONE,
        };
        Ok((attracted, rule))
    }

    fn states_with(&self, colours: Colours, among: &A::Set) -> Result<A::Set> {
        let mut found = self.arena.nothing()?;
        for (colour, holders) in self.objective.colours.iter().enumerate() {
            if colours >> colour & 1 == 1 {
                found = self.arena.union(&found, holders)?;
            }
        }
        self.arena.intersection(&found, among)
    }
}

/// The largest subsets of `colours` that meet the condition: the children in its Zielonka tree.
fn largest_accepted(
    paths: &Paths,
    root: Path,
    colours: Colours,
    meter: &Meter,
) -> Result<Buffer<Colours>> {
    // Per part, its disjunctive normal form: the colours that must come, and those that must not.
    let parts = paths.parts(&[root], meter)?;
    let forms = Values::<Buffer<(Colours, Colours)>>::of(&parts, meter, |part, forms| {
        let mut form = meter.buffer();
        match paths.get(part) {
            Node::Atom(colour, false) => form.push((1 << colour, 0))?,
            Node::Atom(colour, true) => form.push((0, 1 << colour & colours))?,
            Node::Binary(Operator::Or, [a, b]) => {
                form.extend(forms[a].iter().chain(&*forms[b]).copied())?
            }
            Node::Binary(_, [a, b]) => {
                for a in forms[a].iter() {
                    meter.tick(forms[b].len())?;
                    form.extend(forms[b].iter().map(|b| (a.0 | b.0, a.1 | b.1)))?;
                }
            }
            _ => form.extend((part == Path::TRUE).then_some((0, 0)))?,
        }
        meter.tick(form.len())?;
        form.retain(|&(often, seldom)| often & (seldom | !colours) == 0);
        form.make_set();
        Ok(form)
    })?;
    let whole = &forms[root];
    let mut largest = meter.buffer();
    for &(_, seldom) in whole.iter() {
        meter.tick(whole.len())?;
        if !(whole.iter()).any(|other| other.1 != seldom && other.1 & !seldom == 0) {
            largest.push(colours & !seldom)?;
        }
    }
    largest.make_set();
    Ok(largest)
}
