//! The numbers in a counterexample to strong simulation, which accounts tell too.

use crate::base::{Buffer, Interner, Meter, Result, RowInterner};
use crate::model::{Model, StateId, sum};
use crate::question::Question;
use crate::question::evidence::{Answer, Counterexample, Node, NodeId, Part, Side};

/// What a part leaves unmatched. The set is of the system's outcomes in a forth part, and of the
/// answer's in a back part.
pub(crate) struct Shortfall {
    /// One child for each member of the set.
    pub(crate) set: Buffer<NodeId>,
    pub(crate) probability: f64,
    /// The probability of the other side's outcomes that the part does not rule out for the set.
    pub(crate) matched: f64,
    /// Whether the children are all pairs of their states.
    pub(super) is_product: bool,
}

impl Shortfall {
    /// The system's state at each child must be an outcome of the attack.
    pub(crate) fn new(
        question: &Question,
        found: &Counterexample,
        node: Node,
        part: Part,
        meter: &Meter,
    ) -> Result<Self> {
        let mut tuples = RowInterner::new(found.components, meter.account());
        let mut replies = Interner::new(meter.account());
        let (mut set, mut pairs) = (meter.buffer(), meter.buffer());
        for child in part.children.iter().filter_map(|&child| found.node(child)) {
            meter.tick(16 + found.components)?;
            let (tuple, is_new_tuple) = tuples.intern(child.system_state(), meter)?;
            let (reply, is_new_reply) = replies.intern(child.spec_state(), meter)?;
            let is_new = match part.side {
                Side::Forth => is_new_tuple,
                Side::Back => is_new_reply,
            };
            set.extend(is_new.then_some(child.id()))?;
            pairs.push((tuple, reply))?;
        }
        pairs.make_set();
        let answer = match part.answer {
            Answer::Choice(choice) => meter.collect(question.spec().distribution(choice))?,
            Answer::Stay => meter.collect([(node.spec_state(), 1.0)])?,
            // The children rule out every outcome of every answer.
            Answer::Any => meter.buffer(),
        };
        let [of_replies, beside_replies] = [true, false].map(|is_named| {
            let chosen = (answer.iter()).filter(|&&(u, _)| replies.find(u).is_some() == is_named);
            sum(chosen.map(|outcome| outcome.1))
        });
        let [of_tuples, beside_tuples] = split_attack(question.system(), node, &tuples, meter)?;
        let (probability, matched) = match part.side {
            Side::Forth => (of_tuples, beside_replies),
            Side::Back => (of_replies, beside_tuples),
        };
        let is_product = Some(pairs.len()) == tuples.len().checked_mul(replies.len());
        Ok(Self {
            set,
            probability,
            matched,
            is_product,
        })
    }
}

/// The probability that the attack leads to one of `tuples`, and that it does not. The second is
/// summed over where a tuple can first leave them, since a difference would lose a small one.
fn split_attack(
    system: &[Model],
    node: Node,
    tuples: &RowInterner<StateId>,
    meter: &Meter,
) -> Result<[f64; 2]> {
    // Per tuple, its prefix: its states of the movers so far. Per prefix, its probability.
    let mut prefixes: Buffer<u32> = meter.zeroed(tuples.len())?;
    let (mut inside, mut outside) = (meter.collect([1.0])?, meter.buffer());
    for (mover, choice) in node.moves() {
        let mut longer = RowInterner::new(2, meter.account());
        for (prefix, row) in prefixes.iter_mut().zip(0..) {
            meter.tick(8)?;
            (*prefix, _) = longer.intern(&[*prefix, tuples.get(row)[mover].0], meter)?;
        }
        let mut next: Buffer<f64> = meter.zeroed(longer.len())?;
        for (&p, prefix) in inside.iter().zip(0..) {
            for (state, q) in system[mover].distribution(choice) {
                meter.tick(8)?;
                let joint = (p * q).max(f64::MIN_POSITIVE);
                match longer.find(&[prefix, state.0]) {
                    Some(index) => next[index as usize] = joint,
                    None => outside.push(joint)?,
                }
            }
        }
        inside = next;
    }
    Ok([inside, outside].map(|all| sum(all.iter().copied())))
}
