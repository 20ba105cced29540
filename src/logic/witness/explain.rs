//! Finding the part of a formula whose truth a strategy shows, and that strategy.

use super::Witness;
use super::unfold::Unfolding;
use crate::base::{Bits, Result, listed};
use crate::logic::evaluator::Evaluator;
use crate::logic::ltl::{Node, UNBOUNDED};
use crate::logic::paths::until;
use crate::logic::reading::Reading;
use crate::logic::solve::{Aim, Rule, Strategy};
use crate::logic::space::{Paired, Search, StateSpace};
use crate::logic::{Term, TermId, Until, Witnesses};
use crate::model::graph::Coalition;
use crate::model::{Kind, PlayerId};

/// The most terms of a property whose states are kept for its witness.
const KEPT: usize = 256;

pub(in crate::logic) struct Explainer {
    /// The keys of the terms and truths that can have a witness.
    explainable: Bits,
}

fn key(id: TermId, truth: bool) -> usize {
    2 * id.index() + usize::from(truth)
}

impl Explainer {
    /// Has the evaluator keep the states of the outer terms.
    pub(in crate::logic) fn prepare<S: StateSpace>(
        evaluator: &mut Evaluator<S>,
        roots: &[TermId],
    ) -> Result<Self> {
        let terms = evaluator.terms;
        let meter = evaluator.space.meter();
        let mut wanted = Bits::new(meter.account());
        let mut opened = meter.buffer();
        let mut found = meter.buffer();
        let mut next = 0;
        let mut operands = roots;
        loop {
            for &operand in operands {
                found.extend(wanted.insert(operand.index())?.then_some(operand))?;
            }
            let Some(&id) = found.get(next) else { break };
            next += 1;
            operands = terms.operands(id);
            match terms.get(id) {
                Term::Step { .. } | Term::AtLeast(..) | Term::First(_) => operands = &[],
                _ if found.len() + operands.len() > KEPT => operands = &[],
                _ => opened.push(id)?,
            }
        }
        evaluator.find(&wanted)?;

        let mut explainer = Self {
            explainable: Bits::new(meter.account()),
        };
        opened.make_set();
        for (id, truth) in opened.iter().flat_map(|&id| [(id, false), (id, true)]) {
            let explainable = match terms.get(id) {
                Term::Not(operand) => explainer.can(operand, !truth),
                Term::And(list) | Term::Or(list) => list.iter().any(|&id| explainer.can(id, truth)),
                Term::Somewhere(operand) => truth || explainer.can(operand, false),
                Term::Next(quantifier, _)
                | Term::Until(quantifier, _)
                | Term::Path(quantifier, ..) => {
                    evaluator.reading.aim_for(quantifier, truth).is_some()
                }
                _ => false,
            };
            if explainable {
                explainer.explainable.insert(key(id, truth))?;
            }
        }
        Ok(explainer)
    }

    fn can(&self, id: TermId, truth: bool) -> bool {
        self.explainable.contains(key(id, truth))
    }

    /// A witness for the first of the `grounds` that can have one, in the initial states where the
    /// term has that truth. `text` gives the path formula of a term, and `players` are the model's.
    pub(in crate::logic) fn explain<S: StateSpace>(
        &self,
        evaluator: &Evaluator<S>,
        grounds: &[(TermId, bool)],
        extent: Witnesses,
        text: &dyn Fn(TermId) -> Result<String>,
        players: &[String],
    ) -> Result<Option<Witness>> {
        let Some(&(mut id, mut truth)) = grounds.iter().find(|ground| self.can(ground.0, ground.1))
        else {
            return Ok(None);
        };
        let space = evaluator.space;
        let having = |id, truth, among: &S::Set| match truth {
            true => space.intersection(among, evaluator.states(id)),
            false => space.difference(among, evaluator.states(id)),
        };
        let mut unfolding = Unfolding::new(space, extent)?;
        let mut states = having(id, truth, &space.initial()?)?;
        while self.can(id, truth) {
            match evaluator.terms.get(id) {
                Term::Not(operand) => (id, truth) = (operand, !truth),
                term @ (Term::And(operands) | Term::Or(operands)) => {
                    // Where one operand is enough, and a plain one does it, there is nothing to show.
                    if matches!(term, Term::Or(_)) == truth {
                        for &plain in operands.iter().filter(|&&id| !self.can(id, truth)) {
                            states = having(plain, !truth, &states)?;
                        }
                    }
                    let mut next = None;
                    for &operand in operands.iter().filter(|&&operand| self.can(operand, truth)) {
                        let deciding = having(operand, truth, &states)?;
                        if !space.is_empty(&deciding) {
                            next = Some((operand, deciding));
                            break;
                        }
                    }
                    let Some(next) = next else { break };
                    (id, states) = next;
                }
                Term::Somewhere(_) if unfolding.has_begun() => break,
                Term::Somewhere(operand) if truth => {
                    let goal = evaluator.states(operand).clone();
                    states = unfolding.lead(&space.initial()?, space.everything()?, goal)?;
                    unfolding.witness.claim = "this state decides the filter".into();
                    id = operand;
                }
                Term::Somewhere(operand) => (id, states) = (operand, space.reachable()?),
                term @ (Term::Next(quantifier, _)
                | Term::Until(quantifier, _)
                | Term::Path(quantifier, ..)) => {
                    let Some(aim) = evaluator.reading.aim_for(quantifier, truth) else {
                        break;
                    };
                    if matches!(term, Term::Next(..)) && !evaluator.reading.loops {
                        states = space.difference(&states, &space.deadlocks()?)?;
                        if space.is_empty(&states) {
                            break;
                        }
                    }
                    let quantifier = if truth { quantifier } else { quantifier.dual() };
                    let rivals = evaluator.rivals(quantifier)?;
                    let Reading {
                        kind, has_owners, ..
                    } = evaluator.reading;
                    let what = format!("{} {}", text(id)?, if truth { "hold" } else { "fail" });
                    let picks = if has_owners { Kind::Mdp } else { kind };
                    unfolding.witness.claim = match evaluator.terms.members(quantifier.rivals) {
                        [] => claim(aim, picks, &what),
                        team => {
                            let is_for =
                                |player| team.contains(&player) != quantifier.some_strategy;
                            claim_of_coalition(aim, kind, &what, players, is_for)
                        }
                    };
                    unfolding.witness.picks_successors |=
                        aim == Aim::Second || (aim == Aim::Path && picks == Kind::Game);
                    // A path that ends where a further strategy is needed leads in to that.
                    if let Term::Until(_, Until { weak, hold, goal }) = term
                        && weak != truth
                        && aim.coalition() == Coalition::Both
                        && rivals.is_none()
                        && self.can(if truth { goal } else { hold }, truth)
                    {
                        let sets = [hold, goal].map(|operand| evaluator.states(operand));
                        let [through, end] = match truth {
                            true => sets.map(Clone::clone),
                            false => space.opposed(sets[0], sets[1])?,
                        };
                        states = unfolding.lead(&states, through, end)?;
                        id = if truth { goal } else { hold };
                        continue;
                    }
                    follow(evaluator, term, aim, rivals, !truth, states, &mut unfolding)?;
                    return unfolding.finish().map(Some);
                }
                _ => break,
            }
        }
        unfolding.end_with_lead()
    }
}

/// `is_for` tells the players whose strategy it is.
fn claim_of_coalition(
    aim: Aim,
    kind: Kind,
    what: &str,
    players: &[String],
    is_for: impl Fn(PlayerId) -> bool,
) -> String {
    let [own, others] = [true, false].map(|side| {
        let named = (players.iter().zip(0..)).filter(|&(_, index)| is_for(PlayerId(index)) == side);
        let names = Vec::from_iter(named.map(|(name, _)| name.as_str()));
        let noun = if names.len() == 1 {
            "player"
        } else {
            "players"
        };
        format!("{noun} {}", listed(names))
    });
    let how = match aim {
        _ if kind == Kind::Game => "",
        Aim::Almost { .. } => " with probability 1",
        Aim::Positive { .. } => " with probability above 0",
        Aim::Path => " on some path",
        Aim::First | Aim::Second => " on every path",
    };
    format!("a strategy of {own} makes {what}{how}, against all of {others}")
}

pub(super) fn claim(aim: Aim, kind: Kind, what: &str) -> String {
    let scheduler = match aim {
        Aim::Positive { fair: true } | Aim::Almost { fair: true } => "a fair scheduler",
        _ => "a scheduler",
    };
    match (aim, kind) {
        (Aim::Path, _) => format!("{what}s on this path"),
        (Aim::Positive { .. }, _) => format!("{scheduler} makes {what} with probability above 0"),
        (Aim::Almost { .. }, _) => format!("{scheduler} makes {what} with probability 1"),
        (Aim::First, Kind::Mdp) => format!("{scheduler} makes {what} on every path"),
        (Aim::Second, Kind::Mdp) => format!("whatever the scheduler does, {what}s on some path"),
        (Aim::First, Kind::Game) => format!("Player 1 makes {what}, whatever Player 2 does"),
        (Aim::Second, Kind::Game) => format!("Player 2 makes {what}, whatever Player 1 does"),
    }
}

/// Unfolds the strategy for a quantified term's path formula, or for its negation.
fn follow<S: StateSpace>(
    evaluator: &Evaluator<S>,
    term: Term,
    aim: Aim,
    rivals: Option<S::Set>,
    negated: bool,
    mut states: S::Set,
    unfolding: &mut Unfolding<S>,
) -> Result<()> {
    let space = evaluator.space;
    let coalition = aim.coalition();
    let avoid = |hold, goal, steps| {
        let rule = Rule::Avoid(Search::new(coalition.opponent(), hold, goal), steps);
        Strategy::single(space.nothing()?, rule, space.meter())
    };
    let mut strategy = match term {
        Term::Next(_, operand) => {
            let wrong = match negated {
                true => evaluator.states(operand).clone(),
                false => space.complement(evaluator.states(operand))?,
            };
            avoid(space.everything()?, wrong, 1)?
        }
        Term::Until(_, Until { weak, hold, goal }) => {
            let sets = [evaluator.states(hold), evaluator.states(goal)];
            until(space, aim, rivals.as_ref(), weak, sets, negated)?.1
        }
        Term::Path(_, path, atoms) => {
            let solver = evaluator.paths(aim, rivals.clone(), atoms)?;
            let paths = &evaluator.terms.paths;
            let mut path = path.negated_if(negated);
            // One disjunct has a far smaller automaton than all together.
            while let Node::Junction { or, left, right } = paths.get(path)
                && or
                && solver.one_path_suffices()
            {
                let by_left = space.intersection(&states, &solver.states(left)?)?;
                (path, states) = match space.is_empty(&by_left) {
                    true => (right, states),
                    false => (left, by_left),
                };
            }
            let is_plain = |operand| paths.classes(operand).is_propositional();
            match paths.get(path) {
                Node::Until {
                    release,
                    steps,
                    left,
                    right,
                } if is_plain(left) && is_plain(right) => {
                    let hold = solver.states(left.negated_if(release))?;
                    let goal = solver.states(right.negated_if(release))?;
                    match (steps, release) {
                        (UNBOUNDED, _) => {
                            until(space, aim, rivals.as_ref(), false, [&hold, &goal], release)?.1
                        }
                        (_, false) => Strategy::approach(coalition, hold, goal, space.meter())?,
                        (_, true) => avoid(hold, goal, steps)?,
                    }
                }
                _ => {
                    let mut starts = unfolding.starts(&states)?;
                    if let [only] = *starts {
                        states = space.singleton(only)?;
                    }
                    let (product, _, strategy) = solver.by_automaton(path, &states)?;
                    for start in starts.iter_mut() {
                        *start = product.enter(*start)?;
                    }
                    let split = |pair| product.split(pair);
                    return unfolding.unfold(&product, &strategy, &starts, split);
                }
            }
        }
        _ => unreachable!("the term has a quantifier"),
    };
    strategy.rivals = rivals;
    let starts = unfolding.starts(&states)?;
    unfolding.unfold(space, &strategy, &starts, |state| (state, 0))
}
