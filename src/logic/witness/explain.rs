//! Finding the part of a formula whose truth a strategy shows, and that strategy.

use super::Witness;
use super::unfold::Unfolding;
use crate::base::{Buffer, NONE, Result, listed};
use crate::language::system::System;
use crate::logic::evaluator::Evaluator;
use crate::logic::ltl::Operator::{Or, Release, Until};
use crate::logic::ltl::{Class, Node, Path, UNBOUNDED};
use crate::logic::paths::PathSolver;
use crate::logic::query::Query;
use crate::logic::solve::{Aim, Strategy};
use crate::logic::space::{Paired, Search, StateSpace};
use crate::logic::translate::Outcome;
use crate::logic::{Quantifier, Term, TermId};
use crate::model::{Kind, PlayerId};

/// The most terms of a property whose states are kept for its witness.
const KEPT: usize = 256;

/// A term, and the truth that it has.
pub(crate) type Ground = (TermId, bool);

/// The grounds that can have a witness. They ascend.
pub(crate) struct Explainer(Buffer<Ground>);

impl Explainer {
    /// Has the evaluator keep the states of the outer terms.
    pub(crate) fn prepare<S: StateSpace>(
        evaluator: &mut Evaluator<S>,
        outcome: Outcome,
    ) -> Result<Self> {
        let (terms, meter) = (evaluator.terms, evaluator.space.meter());
        let (mut found, mut opened) = (meter.collect(outcome.roots())?, meter.buffer());
        let mut next = 0;
        while let Some(&id) = found.get(next) {
            next += 1;
            let is_opaque = matches!(terms.get(id), Term::Step | Term::AtLeast(_) | Term::First);
            let fits = found.len() + terms.operands(id).len() <= KEPT;
            if fits && !is_opaque && !opened.contains(&id) {
                opened.push(id)?;
                found.extend_from_slice(terms.operands(id))?;
            }
        }
        evaluator.find(&found)?;

        let mut this = Self(meter.buffer());
        opened.make_set();
        for (id, truth) in opened.iter().flat_map(|&id| [(id, false), (id, true)]) {
            let some_operand = |truth| terms.operands(id).iter().any(|&id| this.can(id, truth));
            let has_aim = |quantifier| evaluator.reading.aim_for(quantifier, truth).is_some();
            let can = match terms.get(id) {
                Term::Not => some_operand(!truth),
                Term::And | Term::Or => some_operand(truth),
                Term::Somewhere => truth || some_operand(false),
                term => term.quantifier().is_some_and(has_aim),
            };
            this.0.extend(can.then_some((id, truth)))?;
        }
        Ok(this)
    }

    fn can(&self, id: TermId, truth: bool) -> bool {
        self.0.binary_search(&(id, truth)).is_ok()
    }

    /// A witness for the first of the `grounds` that can have one, in the initial states where the
    /// term has that truth. The states are those of `system`.
    pub(crate) fn explain<S: StateSpace>(
        &self,
        evaluator: &Evaluator<S>,
        grounds: &[Ground],
        query: &Query,
        system: &System,
    ) -> Result<Option<Witness>> {
        let Some(&(mut id, mut truth)) = grounds.iter().find(|it| self.can(it.0, it.1)) else {
            return Ok(None);
        };
        let (space, reading) = (evaluator.space, evaluator.reading);
        let having = |id, truth, among: &S::Set| match truth {
            true => space.intersection(among, evaluator.states(id)),
            false => space.difference(among, evaluator.states(id)),
        };
        let mut unfolding = Unfolding::new(space, system, query.options.witnesses)?;
        let mut states = having(id, truth, &space.initial()?)?;
        'descent: while self.can(id, truth) {
            let operands = evaluator.terms.operands(id);
            let operand = |position: usize| evaluator.states(operands[position]);
            match evaluator.terms.get(id) {
                Term::Not => (id, truth) = (operands[0], !truth),
                term @ (Term::And | Term::Or) => {
                    // Where one operand is enough, and a plain one does it, there is nothing to show.
                    if (term == Term::Or) == truth {
                        for &plain in operands.iter().filter(|&&id| !self.can(id, truth)) {
                            states = having(plain, !truth, &states)?;
                        }
                    }
                    for &operand in operands.iter().filter(|&&id| self.can(id, truth)) {
                        let deciding = having(operand, truth, &states)?;
                        if !space.is_empty(&deciding) {
                            (id, states) = (operand, deciding);
                            continue 'descent;
                        }
                    }
                    break;
                }
                Term::Somewhere if unfolding.end_of_lead.is_some() => break,
                Term::Somewhere if truth => {
                    id = operands[0];
                    states = unfolding.lead(&space.initial()?, &space.everything()?, operand(0))?;
                    unfolding.witness.claim = "this state decides the filter".into();
                }
                Term::Somewhere => (id, states) = (operands[0], space.reachable()?),
                term => {
                    let quantifier = term.quantifier().expect("only a strategy is left to show");
                    let aim = reading.aim_for(quantifier, truth).expect("one does");
                    if matches!(term, Term::Next(_)) && !reading.loops {
                        states = space.difference(&states, &space.deadlocks()?)?;
                        if space.is_empty(&states) {
                            break;
                        }
                    }
                    let quantifier = if truth { quantifier } else { quantifier.dual() };
                    let text = query.path_text(id)?;
                    let what = format!("{text} {}", if truth { "hold" } else { "fail" });
                    unfolding.witness.claim = claim(query, system, quantifier, aim, &what);
                    unfolding.witness.picks_successors |=
                        aim == Aim::Second || (aim == Aim::Path && reading.has_player_2());
                    let solver = evaluator.paths(quantifier, aim)?;
                    // A path that ends where a further strategy is needed leads in to that.
                    if matches!(term, Term::Until { weak, .. } if weak != truth)
                        && solver.one_path_suffices()
                        && self.can(operands[usize::from(truth)], truth)
                    {
                        let [through, end] = match truth {
                            true => [0, 1].map(operand).map(Clone::clone),
                            false => space.opposed(operand(0), operand(1))?,
                        };
                        states = unfolding.lead(&states, &through, &end)?;
                        id = operands[usize::from(truth)];
                        continue;
                    }
                    follow(evaluator, &solver, (id, truth), states, &mut unfolding)?;
                    return unfolding.finish().map(Some);
                }
            }
        }
        // The witness is only a path, if it has begun.
        let Some(last) = unfolding.end_of_lead else {
            return Ok(None);
        };
        unfolding.add_play(&[(last, NONE)])?;
        unfolding.finish().map(Some)
    }
}

/// That a strategy for this quantifier makes `what` happen, in words.
fn claim(query: &Query, system: &System, quantifier: Quantifier, aim: Aim, what: &str) -> String {
    let how = match aim {
        Aim::Almost { .. } => " with probability 1",
        Aim::Positive { .. } => " with probability above 0",
        Aim::Path => " on some path",
        Aim::First | Aim::Second => " on every path",
    };
    let rivals = query.translation.terms.members(quantifier.rivals);
    let players = |are_rivals: bool| {
        let all = system.players().unwrap_or_default().names;
        let named =
            (all.iter().zip(0..)).filter(|it| rivals.contains(&PlayerId(it.1)) == are_rivals);
        let names = Vec::from_iter(named.map(|(name, _)| name.as_str()));
        let plural = if names.len() == 1 { "" } else { "s" };
        format!("player{plural} {}", listed(names))
    };
    match (aim, query.reading.has_player_2()) {
        _ if !rivals.is_empty() => {
            let [own, others] = [!quantifier.some_strategy, quantifier.some_strategy].map(players);
            let is_certain = query.reading.kind == Kind::Game;
            let how = if is_certain { "" } else { how };
            format!("a strategy of {own} makes {what}{how}, against all of {others}")
        }
        (Aim::Path, _) => format!("{what}s on this path"),
        (Aim::First, true) => format!("Player 1 makes {what}, whatever Player 2 does"),
        (Aim::Second, true) => format!("Player 2 makes {what}, whatever Player 1 does"),
        (Aim::Second, false) => format!("whatever the scheduler does, {what}s on some path"),
        (Aim::Positive { fair: true } | Aim::Almost { fair: true }, _) => {
            format!("a fair scheduler makes {what}{how}")
        }
        _ => format!("a scheduler makes {what}{how}"),
    }
}

/// Unfolds the strategy that gives the path formula of a quantified term its truth.
fn follow<S: StateSpace>(
    evaluator: &Evaluator<S>,
    solver: &PathSolver<S>,
    (id, truth): Ground,
    mut states: S::Set,
    unfolding: &mut Unfolding<S>,
) -> Result<()> {
    let (space, terms, by) = (evaluator.space, evaluator.terms, &solver.party);
    for proof in evaluator.proofs.iter().filter(|proof| proof.term == id) {
        if space.contains(&states, proof.play[0].0)? {
            return unfolding.add_play(&proof.play);
        }
    }
    let avoid = |hold: &_, goal: &_, steps| {
        Strategy::avoid(Search::new(by.opponent(), hold, goal), steps, space)
    };
    let operand = |position: usize| evaluator.states(terms.operands(id)[position]);
    let strategy = match terms.get(id) {
        Term::Next(_) => avoid(
            &space.everything()?,
            &space.negated_if(truth, operand(0))?,
            1,
        )?,
        Term::Until { weak, .. } => solver.until(weak, [0, 1].map(operand), !truth)?.strategy,
        Term::Path(_, path) => {
            let (paths, mut path) = (&terms.paths, path.negated_if(!truth));
            // One disjunct has a far smaller automaton than all together.
            while let Node::Binary(Or, [left, right]) = paths.get(path)
                && solver.one_path_suffices()
            {
                let by_left = space.intersection(&states, &solver.states(left)?)?;
                (path, states) = match space.is_empty(&by_left) {
                    true => (right, states),
                    false => (left, by_left),
                };
            }
            let is_plain = |operand: Path| paths.is(operand, Class::PROPOSITIONAL);
            match paths.get(path) {
                Node::Binary(operator @ (Until(steps) | Release(steps)), [a, b])
                    if is_plain(a) && is_plain(b) =>
                {
                    let is_release = operator == Release(steps);
                    let hold = &solver.states(a.negated_if(is_release))?;
                    let goal = &solver.states(b.negated_if(is_release))?;
                    match steps {
                        UNBOUNDED => solver.until(false, [hold, goal], is_release)?.strategy,
                        _ if is_release => avoid(hold, goal, steps)?,
                        _ => {
                            Strategy::approach(Search::new(by.clone(), hold, goal), space.meter())?
                        }
                    }
                }
                _ => {
                    let mut starts = unfolding.starts(&states)?;
                    if let [only] = *starts {
                        states = space.singleton(only)?;
                    }
                    let (product, solution) = solver.by_automaton(path, &states)?;
                    for start in starts.iter_mut() {
                        *start = product.enter(*start)?;
                    }
                    let split = |pair| product.split(pair);
                    return unfolding.unfold(&product, &solution.strategy, &starts, split);
                }
            }
        }
        _ => unreachable!("the term has a quantifier"),
    };
    let starts = unfolding.starts(&states)?;
    unfolding.unfold(space, &strategy, &starts, |state| (state, 0))
}
