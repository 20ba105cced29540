//! One level of assume-guarantee: a composition, its partition, and the quotient with summed
//! probabilities.
//!
//! Where deadlocks loop, the members of a block have one ready set. A quotient then deadlocks in
//! just the contexts in which its members do, and is an ordinary model.

use std::sync::Arc;

use crate::base::{Bits, Buffer, Error, ListInterner, Lists, Meter, NONE, Result, RowInterner};
use crate::evidence::{Operand, Partition};
use crate::model::{
    ActionId, ChoiceId, Model, Mover, StateId, Tuples, compose_noting, summed_quotient,
};
use crate::question::{Deadlock, Question};

pub(super) struct Level {
    pub(super) operands: Vec<Operand>,
    /// The composition of the operands.
    pub(super) model: Model,
    /// Unless there is one operand: the tuple of each state, and the movers of each choice.
    parts: Option<(Arc<Tuples>, Lists<Mover>)>,
    /// The actions of `model` that a component outside it has too.
    shared: Bits,
    /// Per state.
    pub(super) blocks: Buffer<u32>,
    /// Per block, the block of the partition before that it lies in.
    parents: Buffer<u32>,
    pub(super) quotient: Model,
    /// Per choice, the quotient's.
    pub(super) abstract_choices: Buffer<ChoiceId>,
}

/// The model of an operand.
pub(super) fn model_of<'s>(
    operand: Operand,
    question: &'s Question,
    levels: &'s [Level],
) -> &'s Model {
    match operand {
        Operand::Component(index) => &question.system()[index as usize],
        Operand::Quotient(index) => &levels[index as usize].quotient,
    }
}

/// Per action of `model`, which is made of `operands`, whether a component outside has it.
fn shared_actions(
    model: &Model,
    operands: &[Operand],
    question: &Question,
    below: &[Level],
    meter: &Meter,
) -> Result<Bits> {
    let (mut inside, mut open) = (Bits::new(meter.account()), meter.copy(operands)?);
    while let Some(operand) = open.pop() {
        match operand {
            Operand::Component(index) => _ = inside.insert(index as usize)?,
            Operand::Quotient(index) => open.extend_from_slice(&below[index as usize].operands)?,
        }
    }
    let mut shared = Bits::new(meter.account());
    let components = question.system().iter().enumerate();
    for (_, outer) in components.filter(|(index, _)| !inside.contains(*index)) {
        meter.tick(8 * outer.action_count())?;
        for action in outer.alphabet().filter_map(|name| model.find_action(name)) {
            shared.insert(action.index())?;
        }
    }
    Ok(shared)
}

impl Level {
    /// The level with the blocks of `partition`, or finer ones. That refers to the levels `below`
    /// as they were before their last change, if `has_changed` says so.
    pub(super) fn new(
        partition: &Partition,
        question: &Question,
        below: &[Level],
        has_changed: impl Fn(u32) -> bool,
        meter: &Meter,
    ) -> Result<Self> {
        let operands = partition.operands();
        let sides = operands
            .iter()
            .map(|&o| model_of(o, question, below).clone());
        let (model, parts) = match &*meter.collect(sides)? {
            [only] => (only.clone(), None),
            sides => {
                let mut movers = Lists::new(meter.account())?;
                let (model, tuples) = compose_noting(sides, |own| movers.push(own), meter)?;
                (model, Some((tuples, movers)))
            }
        };
        let mut level = Self {
            operands: operands.to_vec(),
            shared: shared_actions(&model, operands, question, below, meter)?,
            quotient: model.clone(),
            model,
            parts,
            blocks: meter.buffer(),
            parents: meter.buffer(),
            abstract_choices: meter.buffer(),
        };
        level.blocks =
            level.carried_over(partition, meter, |side, state| match operands[side] {
                Operand::Quotient(index) if has_changed(index) => {
                    below[index as usize].parents[state.index()]
                }
                _ => state.0,
            })?;
        let marks = match question.settings().deadlock {
            Deadlock::Loop => level.ready_sets(meter)?,
            _ => meter.zeroed(level.blocks.len())?,
        };
        level.split(&marks, meter)?;
        Ok(level)
    }

    /// Per state its block in `partition`, where `earlier` says what the state of a side was then.
    fn carried_over(
        &self,
        partition: &Partition,
        meter: &Meter,
        earlier: impl Fn(usize, StateId) -> u32,
    ) -> Result<Buffer<u32>> {
        let width = self.operands.len();
        let (mut listed, mut blocks) = (RowInterner::new(width, meter.account()), meter.buffer());
        for (tuple, block) in partition.states() {
            meter.tick(2 * width)?;
            let row = match tuple {
                &[state] => state,
                _ => listed.intern(tuple, meter)?.0,
            };
            *blocks.cover(row as usize, NONE)? = block;
        }
        let (mut carried, mut tuple) = (meter.buffer(), meter.buffer());
        for state in self.model.graph().states() {
            meter.tick(2 * width)?;
            tuple.clear();
            tuple.extend((0..width).map(|side| earlier(side, self.state_of(state, side))))?;
            let row = match *tuple {
                [state] => Some(state),
                _ => listed.find(&tuple),
            };
            let block = row.and_then(|row| blocks.get(row as usize).filter(|&&b| b != NONE));
            carried.push(*block.ok_or_else(|| Error::internal("a partition misses a state"))?)?;
        }
        Ok(carried)
    }

    /// Per state a number for its set of actions; 0 if it has one that nobody else can refuse.
    fn ready_sets(&self, meter: &Meter) -> Result<Buffer<u32>> {
        let (graph, mut sets) = (self.model.graph(), ListInterner::new(meter.account())?);
        let (mut numbers, mut set) = (meter.buffer(), meter.buffer::<ActionId>());
        for state in graph.states() {
            set.clear();
            set.extend(graph.choices(state).map(|choice| graph.action(choice)))?;
            meter.tick(2 + set.len())?;
            if set
                .iter()
                .all(|action| self.shared.contains(action.index()))
            {
                set.make_set();
                numbers.push(1 + sets.intern(&set, meter)?.0)?;
            } else {
                numbers.push(0)?;
            }
        }
        Ok(numbers)
    }

    /// Parts the members of each block by their marks, and builds the quotient anew.
    fn split(&mut self, marks: &[u32], meter: &Meter) -> Result<()> {
        let mut numbers = RowInterner::new(2, meter.account());
        // Per old block, the last mark and its number: most members share them.
        let mut recent = meter.buffer();
        self.parents.clear();
        for (block, &mark) in self.blocks.iter_mut().zip(marks) {
            meter.tick(2)?;
            let last = recent.cover(*block as usize, (NONE, NONE))?;
            if last.0 != mark {
                let (number, is_new) = numbers.intern(&[*block, mark], meter)?;
                if is_new {
                    self.parents.push(*block)?;
                }
                *last = (mark, number);
            }
            *block = last.1;
        }
        self.abstract_choices.take();
        (self.quotient, self.abstract_choices) = summed_quotient(&self.model, &self.blocks, meter)?;
        Ok(())
    }

    /// Parts the members of each block by which of these choices of the quotient they have.
    pub(super) fn refine(&mut self, splitters: &Bits, meter: &Meter) -> Result<()> {
        let (graph, mut sets) = (self.model.graph(), ListInterner::new(meter.account())?);
        let (mut marks, mut set) = (meter.buffer(), meter.buffer());
        for state in graph.states() {
            let abstract_choices = graph
                .choices(state)
                .map(|c| self.abstract_choices[c.index()]);
            meter.tick(2 + abstract_choices.len())?;
            set.clear();
            set.extend(abstract_choices.filter(|own| splitters.contains(own.index())))?;
            set.make_set();
            marks.push(match set.is_empty() {
                true => 0,
                false => 1 + sets.intern(&set, meter)?.0,
            })?;
        }
        let before = self.quotient.state_count();
        self.split(&marks, meter)?;
        match self.quotient.state_count() > before {
            true => Ok(()),
            false => Err(Error::internal("a refinement splits no block")),
        }
    }

    /// The state of one operand.
    pub(super) fn state_of(&self, state: StateId, side: usize) -> StateId {
        (self.parts.as_ref()).map_or(state, |(tuples, _)| tuples.get(state, side))
    }

    /// The operands that take part in a choice.
    pub(super) fn movers(&self, choice: ChoiceId) -> impl Iterator<Item = Mover> {
        let listed = self.parts.as_ref().map(|own| own.1.get(choice.index()));
        let alone = listed.is_none().then_some(Mover { factor: 0, choice });
        listed.into_iter().flatten().copied().chain(alone)
    }

    pub(super) fn partition(&self, meter: &Meter) -> Result<Partition> {
        let (mut rows, width) = (meter.buffer(), self.operands.len());
        for (state, &block) in self.model.graph().states().zip(self.blocks.iter()) {
            meter.tick(width)?;
            rows.extend((0..width).map(|side| self.state_of(state, side).0))?;
            rows.push(block)?;
        }
        Ok(Partition {
            operands: self.operands.clone(),
            rows,
        })
    }
}
