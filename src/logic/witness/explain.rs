//! Finding the part of a formula whose truth a strategy shows, and that strategy.

use super::Witness;
use super::unfold::Unfolding;
use crate::base::{Buffer, Result, listed};
use crate::logic::evaluator::Evaluator;
use crate::logic::ltl::{Node, UNBOUNDED};
use crate::logic::solve::{Aim, Strategy};
use crate::logic::space::{Paired, Search, StateSpace};
use crate::logic::{Quantifier, Term, TermId, Witnesses};
use crate::model::graph::Coalition;
use crate::model::{Kind, PlayerId};

/// The most terms of a property whose states are kept for its witness.
const KEPT: usize = 256;

pub(in crate::logic) struct Explainer {
    /// The terms that can have a witness, each with the truth that it would show. They ascend.
    explainable: Buffer<(TermId, bool)>,
}

impl Explainer {
    /// Has the evaluator keep the states of the outer terms.
    pub(in crate::logic) fn prepare<S: StateSpace>(
        evaluator: &mut Evaluator<S>,
        roots: &[TermId],
    ) -> Result<Self> {
        let (terms, meter) = (evaluator.terms, evaluator.space.meter());
        let (mut found, mut opened) = (meter.copy(roots)?, meter.buffer());
        let mut next = 0;
        while let Some(&id) = found.get(next) {
            next += 1;
            let is_opaque = matches!(terms.get(id), Term::Step | Term::AtLeast(_) | Term::First);
            if !is_opaque && found.len() + terms.operands(id).len() <= KEPT && !opened.contains(&id)
            {
                opened.push(id)?;
                found.extend_from_slice(terms.operands(id))?;
            }
        }
        evaluator.find(&found)?;

        let mut this = Self {
            explainable: meter.buffer(),
        };
        opened.make_set();
        for (id, truth) in opened.iter().flat_map(|&id| [(id, false), (id, true)]) {
            let some_operand = |truth| terms.operands(id).iter().any(|&id| this.can(id, truth));
            let can = match terms.get(id) {
                Term::Not => some_operand(!truth),
                Term::And | Term::Or => some_operand(truth),
                Term::Somewhere => truth || some_operand(false),
                term => (term.quantifier())
                    .is_some_and(|q| evaluator.reading.aim_for(q, truth).is_some()),
            };
            this.explainable.extend(can.then_some((id, truth)))?;
        }
        Ok(this)
    }

    fn can(&self, id: TermId, truth: bool) -> bool {
        self.explainable.binary_search(&(id, truth)).is_ok()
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
        let (space, reading) = (evaluator.space, evaluator.reading);
        let having = |id, truth, among: &S::Set| match truth {
            true => space.intersection(among, evaluator.states(id)),
            false => space.difference(among, evaluator.states(id)),
        };
        let mut unfolding = Unfolding::new(space, extent)?;
        let mut states = having(id, truth, &space.initial()?)?;
        while self.can(id, truth) {
            let operands = evaluator.terms.operands(id);
            match evaluator.terms.get(id) {
                Term::Not => (id, truth) = (operands[0], !truth),
                term @ (Term::And | Term::Or) => {
                    // Where one operand is enough, and a plain one does it, there is nothing to show.
                    if (term == Term::Or) == truth {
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
                Term::Somewhere if unfolding.has_begun() => break,
                Term::Somewhere if truth => {
                    id = operands[0];
                    let goal = evaluator.states(id).clone();
                    states = unfolding.lead(&space.initial()?, space.everything()?, goal)?;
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
                    let what = format!("{} {}", text(id)?, if truth { "hold" } else { "fail" });
                    unfolding.witness.claim = claim(evaluator, quantifier, aim, &what, players);
                    unfolding.witness.picks_successors |=
                        aim == Aim::Second || (aim == Aim::Path && reading.has_player_2());
                    let rivals = evaluator.rivals(quantifier)?;
                    // A path that ends where a further strategy is needed leads in to that.
                    if matches!(term, Term::Until { weak, .. } if weak != truth)
                        && aim.coalition() == Coalition::Both
                        && rivals.is_none()
                        && self.can(operands[usize::from(truth)], truth)
                    {
                        let [hold, goal] = [0, 1].map(|at| evaluator.states(operands[at]));
                        let [through, end] = match truth {
                            true => [hold.clone(), goal.clone()],
                            false => space.opposed(hold, goal)?,
                        };
                        states = unfolding.lead(&states, through, end)?;
                        id = operands[usize::from(truth)];
                        continue;
                    }
                    follow(evaluator, id, aim, rivals, !truth, states, &mut unfolding)?;
                    return unfolding.finish().map(Some);
                }
            }
        }
        unfolding.end_with_lead()
    }
}

/// That a strategy for this quantifier makes `what` happen, in words.
fn claim<S: StateSpace>(
    evaluator: &Evaluator<S>,
    quantifier: Quantifier,
    aim: Aim,
    what: &str,
    players: &[String],
) -> String {
    let how = match aim {
        Aim::Almost { .. } => " with probability 1",
        Aim::Positive { .. } => " with probability above 0",
        Aim::Path => " on some path",
        Aim::First | Aim::Second => " on every path",
    };
    let rivals = evaluator.terms.members(quantifier.rivals);
    let [own, others] = [false, true].map(|is_other| {
        let is_meant =
            |player| (rivals.contains(&PlayerId(player)) == quantifier.some_strategy) == is_other;
        let named = (players.iter().zip(0..)).filter(|named| is_meant(named.1));
        let names = Vec::from_iter(named.map(|(name, _)| name.as_str()));
        let plural = if names.len() == 1 { "" } else { "s" };
        format!("player{plural} {}", listed(names))
    });
    match (aim, evaluator.reading.has_player_2()) {
        _ if !rivals.is_empty() => {
            let is_certain = evaluator.reading.kind == Kind::Game;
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

/// Unfolds the strategy for a quantified term's path formula, or for its negation.
fn follow<S: StateSpace>(
    evaluator: &Evaluator<S>,
    id: TermId,
    aim: Aim,
    rivals: Option<S::Set>,
    negated: bool,
    mut states: S::Set,
    unfolding: &mut Unfolding<S>,
) -> Result<()> {
    let space = evaluator.space;
    for proof in evaluator.proofs.iter().filter(|proof| proof.term == id) {
        if space.contains(&states, proof.play.start())? {
            return unfolding.add_play(&proof.play.steps, proof.play.last);
        }
    }
    let solver = evaluator.paths(id, aim, rivals);
    let (by, meter) = (solver.party(), space.meter());
    let avoid =
        |hold, goal, steps| Strategy::avoid(Search::new(by.opponent(), hold, goal), steps, space);
    let operand = |position: usize| evaluator.states(evaluator.terms.operands(id)[position]);
    let strategy = match evaluator.terms.get(id) {
        Term::Next(_) if negated => avoid(space.everything()?, operand(0).clone(), 1)?,
        Term::Next(_) => avoid(space.everything()?, space.complement(operand(0))?, 1)?,
        Term::Until { weak, .. } => solver.until(weak, [0, 1].map(operand), negated)?.1,
        Term::Path(_, path) => {
            let (paths, mut path) = (&evaluator.terms.paths, path.negated_if(negated));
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
                        (UNBOUNDED, _) => solver.until(false, [&hold, &goal], release)?.1,
                        (_, false) => Strategy::approach(Search::new(by, hold, goal), meter)?,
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
    let starts = unfolding.starts(&states)?;
    unfolding.unfold(space, &strategy, &starts, |state| (state, 0))
}
