//! What strong simulation asks beyond combined simulation: the numbers.
//!
//! A proof is first checked as one of combined simulation. That settles its shape, the labels, the
//! deadlocks and every choice with one successor. Here its quotients get their probabilities,
//! which loses nothing but the rounding of sums, and all other choices are compared.
//!
//! The checker rounds otherwise than the solver, and so grants both verdicts a hundredth of the
//! tolerance.

use super::Models;
use super::composition::{Blocks, Composition, MAX_COMBINATIONS, Operands, Quotient, Scratch};
use super::transport::fits;
use crate::base::{Buffer, Error, ListInterner, Lists, Meter, NONE, Result, RowInterner};
use crate::certificates::{Checked, Failure, require};
use crate::model::{ActionId, ChoiceId, Model, StateId, sum};
use crate::question::evidence::{
    Answer, Counterexample, Node, Operand, Part, Partition, Proof, Side,
};
use crate::question::{Question, TOLERANCE};

const MARGIN: f64 = TOLERANCE / 100.0;
/// Products below about 10⁻³⁰⁸ are rounded up to that, and such amounts are not compared.
const UNDERFLOW: f64 = 1e-280;
/// Choices of a block that differ only in this many last bits are one, or rounding would multiply them.
const NOISY_BITS: u32 = 8;

/// States with their probabilities.
type Distribution = Buffer<(StateId, f64)>;

/// The probabilities of a choice of a model, in the order of its successors.
fn probabilities(model: &Model, choice: ChoiceId) -> impl Iterator<Item = f64> + Clone {
    let range = model.graph().targets.range(choice.index());
    let stored = move |i: usize| model.probabilities().map_or(1.0, |all| all[i]);
    let total = sum(range.clone().map(stored));
    range.map(move |i| stored(i) / total)
}

/// Turns the probabilities of some movers' joint outcomes into those with one more, who changes slowest.
fn multiply(
    joint: &mut Buffer<f64>,
    factor: impl Iterator<Item = f64>,
    meter: &Meter,
) -> Result<()> {
    let earlier = joint.take();
    for p in factor {
        meter.tick(earlier.len())?;
        joint.extend(earlier.iter().map(|q| (p * q).max(f64::MIN_POSITIVE)))?;
    }
    Ok(())
}

/// Sums the probabilities of each state, and sorts by state.
fn merged(parts: impl Iterator<Item = (StateId, f64)>, meter: &Meter) -> Result<Distribution> {
    let mut parts = meter.collect(parts)?;
    meter.tick(8 * parts.len())?;
    parts.sort_unstable_by_key(|part| part.0);
    let runs = parts.chunk_by(|a, b| a.0 == b.0);
    meter.collect(runs.map(|run| (run[0].0, sum(run.iter().map(|part| part.1)))))
}

fn distribution(model: &Model, choice: ChoiceId, meter: &Meter) -> Result<Distribution> {
    let successors = model.graph().successors(choice).iter().copied();
    merged(successors.zip(probabilities(model, choice)), meter)
}

/// No two outcomes that the part's children pair are related, and that leaves too little to match.
pub(super) fn check_part(
    models: &Models,
    found: &Counterexample,
    node: Node,
    part: Part,
) -> Checked {
    let meter = models.meter;
    let mut tuples = RowInterner::new(found.components, meter.account());
    let (mut replies, mut pairs) = (meter.buffer(), meter.buffer());
    for child in part.children.iter().filter_map(|&child| found.node(child)) {
        meter.tick(8 + found.components)?;
        let (tuple, _) = tuples.intern(child.system_state(), meter)?;
        pairs.push((tuple, child.spec_state()))?;
        replies.push(child.spec_state())?;
    }
    pairs.make_set();
    replies.make_set();
    require!(
        Some(pairs.len()) == tuples.len().checked_mul(replies.len()),
        "the children of a part are not all pairs of their states"
    );

    let answer = match part.answer {
        Answer::Choice(choice) => distribution(models.spec, choice, meter)?,
        _ => meter.collect([(node.spec_state(), 1.0)])?,
    };
    let of_answer = |is_child: bool| {
        let outcomes = answer.iter();
        let outcomes = outcomes.filter(|(u, _)| replies.binary_search(u).is_ok() == is_child);
        sum(outcomes.map(|&(_, p)| p))
    };
    // One side's outcomes that the children have, against the other side's that they lack.
    let (more, less) = match part.side {
        Side::Forth => (probability_of(models, node, &tuples)?, of_answer(false)),
        Side::Back => (of_answer(true), probability_beside(models, node, &tuples)?),
    };
    let is_more = more > less * (1.0 + TOLERANCE - MARGIN);
    require!(
        is_more,
        "a part's outcomes have probability {more}, which the {less} left to the other side can match"
    );
    Ok(())
}

/// The probability with which a node's attack leads to one of `tuples`.
fn probability_of(models: &Models, node: Node, tuples: &RowInterner<StateId>) -> Checked<f64> {
    let meter = models.meter;
    let mut joint = meter.filled(tuples.len(), 1.0)?;
    let mut moves = node.moves().peekable();
    for (component, (model, &state)) in models.system.iter().zip(node.system_state()).enumerate() {
        let factor = match moves.next_if(|&(mover, _)| mover == component) {
            Some((_, choice)) => distribution(model, choice, meter)?,
            None => meter.collect([(state, 1.0)])?,
        };
        meter.tick(4 * joint.len())?;
        for (p, row) in joint.iter_mut().zip(0..) {
            let position =
                factor.binary_search_by_key(&tuples.get(row)[component], |outcome| outcome.0);
            let position = position.map_err(|_| {
                Failure::Broken("a child's system state is not an outcome of the attack".into())
            })?;
            *p = (*p * factor[position].1).max(f64::MIN_POSITIVE);
        }
    }
    Ok(sum(joint.iter().copied()))
}

/// The probability of all other outcomes, which is summed: a difference would lose a small one.
fn probability_beside(models: &Models, node: Node, tuples: &RowInterner<StateId>) -> Checked<f64> {
    let meter = models.meter;
    let successors = |(c, choice): (usize, _)| models.system[c].graph().successors(choice);
    let sizes = node.moves().map(|mover| successors(mover).len());
    if sizes.fold(1, usize::saturating_mul) > MAX_COMBINATIONS {
        let cause = format!("an attack has more than {MAX_COMBINATIONS} outcomes");
        return Err(Error::TooLarge(cause).into());
    }
    let (mut joint, mut tuple) = (meter.collect([1.0])?, meter.copy(node.system_state())?);
    for (component, choice) in node.moves() {
        let factor = probabilities(&models.system[component], choice);
        multiply(&mut joint, factor, meter)?;
    }
    for (mut rank, p) in joint.iter_mut().enumerate() {
        meter.tick(8 + tuple.len())?;
        for mover in node.moves() {
            let states = successors(mover);
            (tuple[mover.0], rank) = (states[rank % states.len()], rank / states.len());
        }
        if tuples.find(&tuple).is_some() {
            *p = 0.0;
        }
    }
    Ok(sum(joint.iter().copied().filter(|&p| p > 0.0)))
}

/// For a proof that is valid for combined simulation.
pub(super) fn check_proof(question: &Question, proof: &Proof, meter: &Meter) -> Checked {
    require!(
        !proof.is_diagram() && question.has_own_probabilities(),
        "diagrams and handshakes say nothing of probabilities"
    );
    let models = &Models::new(question, meter)?;
    let mut operands = Operands::new(models)?;
    for partition in proof.partitions() {
        let quotient = operands.summed_quotient(partition)?;
        operands.quotients.push(quotient)?;
    }
    let representatives = proof.spec_representatives();
    let representative = |state: StateId| representatives.map_or(state, |all| all[state.index()]);
    let mut answers = Lists::new(models.meter.account())?;
    for choice in (0..models.spec.choice_count() as u32).map(ChoiceId) {
        let successors = models.spec.graph().successors(choice).iter();
        let parts =
            (successors.map(|&u| representative(u))).zip(probabilities(models.spec, choice));
        answers.push(&merged(parts, models.meter)?)?;
    }
    for state in models.spec.graph().states() {
        models.meter.tick(1)?;
        if representative(state) != state {
            check_representative(models, &answers, state, representative(state))?;
        }
    }
    operands.check_pairs(proof, &answers, representative)
}

/// A state has each choice of its representative, with the same probabilities of representatives.
fn check_representative(
    models: &Models,
    answers: &Lists<(StateId, f64)>,
    state: StateId,
    representative: StateId,
) -> Checked {
    let replies = models.replies.get(state.index());
    for &[class, choice] in models.replies.get(representative.index()) {
        let wanted = answers.get(choice as usize);
        let is_same = |&&[_, other]: &&[u32; 2]| {
            let other = answers.get(other as usize);
            let agree = |(a, b): (&(_, f64), &(_, f64))| {
                a.0 == b.0 && (a.1 - b.1).abs() <= a.1 * MARGIN / 100.0
            };
            other.len() == wanted.len() && wanted.iter().zip(other).all(agree)
        };
        let alike = &replies[replies.partition_point(|reply| reply[0] < class)..];
        let mut alike = alike.iter().take_while(|reply| reply[0] == class);
        models.meter.tick(replies.len() + wanted.len())?;
        require!(
            wanted.len() == 1 || alike.any(|reply| is_same(&reply)),
            "specification state {state} lacks the probabilities of its representative {representative}"
        );
    }
    Ok(())
}

impl Operands<'_> {
    /// The probabilities of the choice that these movers make, in the order of its successors.
    fn joint(&self, list: &[Operand], movers: &[(usize, ChoiceId)]) -> Result<Buffer<f64>> {
        let meter = self.models.meter;
        let mut joint = meter.collect([1.0])?;
        for &(position, choice) in movers {
            match list[position] {
                Operand::Component(index) => {
                    let factor = probabilities(&self.models.system[index as usize], choice);
                    multiply(&mut joint, factor, meter)?;
                }
                Operand::Quotient(index) => {
                    let quotient = &self.quotients[index as usize];
                    let factor =
                        &quotient.probabilities[quotient.graph.targets.range(choice.index())];
                    multiply(&mut joint, factor.iter().copied(), meter)?;
                }
            }
        }
        Ok(joint)
    }

    /// A quotient that has only its choices, with summed probabilities.
    fn summed_quotient(&self, partition: &Partition) -> Checked<Quotient> {
        let (meter, list) = (self.models.meter, partition.operands());
        let mut composition = Composition::new(self, list)?;
        let Blocks { block_of, members } = composition.list_blocks(partition, "partition")?;
        let mut quotient = composition.empty_quotient()?;
        let (mut scratch, mut seen) = (Scratch::new(meter), ListInterner::new(meter.account())?);
        let mut key = meter.buffer();
        for block in 0..members.len() {
            seen.clear();
            for &member in members.get(block) {
                composition.choices(member, &mut scratch, |action, movers, successors| {
                    let targets = successors.iter().map(|tuple| block_of[tuple.index()]);
                    let joint = self.joint(list, movers)?;
                    let image = merged(targets.zip(joint.iter().copied()), meter)?;
                    let rounded = |&(t, p): &(StateId, f64)| {
                        (t.0, (p.to_bits() + (1 << (NOISY_BITS - 1))) >> NOISY_BITS)
                    };
                    key.clear();
                    key.extend(image.iter().map(rounded).chain([(action, 0)]))?;
                    if seen.intern(&key, meter)?.1 {
                        let targets = meter.collect(image.iter().map(|outcome| outcome.0))?;
                        quotient.graph.push_choice(ActionId(action), &targets)?;
                        (quotient.probabilities).extend(image.iter().map(|outcome| outcome.1))?;
                    }
                    Ok(())
                })?;
            }
            quotient.graph.close_state()?;
        }
        Ok(quotient)
    }

    /// `answers` has the distribution of each choice of the specification over representatives.
    fn check_pairs(
        &self,
        proof: &Proof,
        answers: &Lists<(StateId, f64)>,
        representative: impl Fn(StateId) -> StateId,
    ) -> Checked {
        let (models, meter) = (self.models, self.models.meter);
        let mut composition = Composition::new(self, proof.operands())?;
        let mut pairs = meter.buffer();
        for (tuple, state) in proof.pairs() {
            pairs.push((composition.list(tuple, "pairs")?.0 as usize, state))?;
        }
        let partners = Lists::grouped(composition.tuples.len(), || pairs.iter().copied(), meter)?;
        let mut scratch = Scratch::new(meter);
        for number in 0..partners.len() {
            composition.choices(number as u32, &mut scratch, |action, movers, successors| {
                if successors.len() == 1 {
                    return Ok(());
                }
                let joint = self.joint(proof.operands(), movers)?;
                'partners: for state in partners.get(number) {
                    for (answer, _) in models.answers(state, action) {
                        let stay = [(representative(*state), 1.0)];
                        let answer = match answer {
                            Answer::Choice(choice) => answers.get(choice.index()),
                            _ => &stay,
                        };
                        if matches(successors, &joint, answer, &partners, meter)? {
                            continue 'partners;
                        }
                    }
                    return Err(Failure::Broken(format!(
                        "pair {:?}, {state}: no answer matches the probabilities of a choice with action {:?}",
                        composition.tuples.get(number as u32),
                        models.action_name(action)
                    )));
                }
                Ok(())
            })?;
        }
        Ok(())
    }
}

/// Each of the two distributions fits into the other along the pairs.
fn matches(
    successors: &[StateId],
    choice: &[f64],
    answer: &[(StateId, f64)],
    partners: &Lists<StateId>,
    meter: &Meter,
) -> Result<bool> {
    let mut links = meter.buffer();
    for (tuple, t) in (successors.iter().zip(0u32..)).filter(|(tuple, _)| tuple.0 != NONE) {
        for partner in partners.get(tuple.index()) {
            meter.tick(4)?;
            let u = answer.binary_search_by_key(partner, |outcome| outcome.0);
            links.extend(u.map(|u| [t, u as u32]))?;
        }
    }
    let answer = meter.collect(answer.iter().map(|outcome| outcome.1))?;
    let room = |side: &[f64]| {
        meter.collect((side.iter()).map(|p| p * (1.0 + TOLERANCE + MARGIN) + UNDERFLOW))
    };
    let forth = fits(choice, &mut room(&answer)?, &links, meter)?;
    links.iter_mut().for_each(|link| link.reverse());
    Ok(forth && fits(&answer, &mut room(choice)?, &links, meter)?)
}
