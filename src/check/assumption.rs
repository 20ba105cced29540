//! The learned assumption as an ordinary model.

use std::sync::Arc;

use super::Outcome;
use crate::base::{Budget, Error, Lists, Meter, Phase, Result, RowInterner};
use crate::evidence::{Operand, Partition};
use crate::model::{
    Builder, Kind, Model, StateId, Tuples, compose_within, quotient_within, summed_quotient,
};
use crate::question::{Method, Question, Relation, Residuals};

/// The abstraction that was enough to prove a check.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Assumption {
    /// The quotient by the last partition. It keeps the observed propositions and all actions.
    /// Under strong simulation it has the summed probabilities, and otherwise none.
    pub model: Model,
    /// The components that it stands for, ascending.
    pub components: Vec<usize>,
}

impl Outcome {
    /// The assumption, if assume-guarantee gave a proof.
    ///
    /// It can replace its components in any check under [`Deadlock::Stop`](crate::Deadlock) that
    /// observes no further proposition: if that check holds, it holds for them too. Merging states
    /// can hide a deadlock, so under `Loop` this is true only if the real system has none.
    ///
    /// Modules that share variables are replaced all together or not at all.
    pub fn assumption(&self, budget: &Budget) -> Result<Option<Assumption>> {
        let is_learned = self.statistics.method == Method::AssumeGuarantee;
        let Some(proof) = self.proof().filter(|_| is_learned) else {
            return Ok(None);
        };
        let meter = &budget.start(Phase::Explaining);
        let question = proof.decoupled.as_deref().unwrap_or(&self.question);
        let origins = question.original_parts(&self.question);
        let mut levels = Levels {
            question,
            meter,
            residuals: Residuals::new(question, meter)?,
            below: None,
        };
        let (mut inside, mut best) = (meter.filled(origins.len(), false)?, None);
        for partition in proof.partitions() {
            levels.compose(partition.operands())?;
            levels.divide(partition)?;
            for operand in partition.operands() {
                if let Operand::Component(index) = *operand {
                    inside[index as usize] = true;
                }
            }
            let of_side = |side| {
                (origins.iter().zip(inside.iter()))
                    .filter(move |own| *own.1 == side)
                    .map(|own| *own.0)
            };
            let mut components = meter.collect(of_side(true))?;
            components.make_set();
            if of_side(false).all(|outside| components.binary_search(&outside).is_err()) {
                best = Some((levels.as_written()?, components.into_vec()));
            }
        }
        if best.is_none() && proof.decoupled.is_some() {
            levels.compose(proof.operands())?;
            best = Some((
                levels.as_written()?,
                (0..self.question.parts().len()).collect(),
            ));
        }
        Ok(best.and_then(|(model, components)| {
            Some(Assumption {
                model: model?,
                components,
            })
        }))
    }
}

/// A composition or a quotient of the proof.
struct Level {
    model: Model,
    /// `None` unless it is a composition of several sides.
    tuples: Option<Arc<Tuples>>,
    /// Per state, what it knows of joint labels, as in [`Residuals`].
    joint: Lists<u32>,
}

/// Builds the levels of a proof from the lowest up.
struct Levels<'a> {
    question: &'a Question,
    meter: &'a Meter,
    residuals: Option<Residuals<'a>>,
    below: Option<Level>,
}

impl Levels<'_> {
    fn compose(&mut self, operands: &[Operand]) -> Result<()> {
        let (question, meter, below) = (self.question, self.meter, self.below.take());
        let is_game = |model: &Model| model.kind() == Kind::Game;
        let as_game =
            question.settings().kind == Kind::Game || question.system().iter().any(is_game);
        let (mut sides, mut values) = (Vec::new(), Vec::new());
        for operand in operands {
            if let Operand::Component(index) = *operand {
                let model = &question.system()[index as usize];
                sides.push(if as_game {
                    model.as_game()
                } else {
                    model.clone()
                });
                values.extend(
                    self.residuals
                        .as_mut()
                        .map(|all| all.values(index as usize))
                        .transpose()?,
                );
            }
        }
        sides.extend(below.as_ref().map(|below| below.model.clone()));
        // The partition of a lone component has all its states, reachable or not.
        let (model, tuples) = match &sides[..] {
            [only] => (only.clone(), None),
            _ => compose_within(&sides, meter).map(|(model, tuples)| (model, Some(tuples)))?,
        };
        let mut level = Level {
            model,
            tuples,
            joint: Lists::new(meter.account())?,
        };
        for state in level.model.graph().states() {
            let mut set = meter.buffer();
            if let Some(residuals) = &mut self.residuals {
                let side = |side| level.side(state, side) as usize;
                set.extend(
                    (values.iter().enumerate())
                        .filter_map(|(own, all)| all.get(side(own)).copied()),
                )?;
                set.extend_from_slice(
                    below
                        .as_ref()
                        .map_or(&[], |below| below.joint.get(side(values.len()))),
                )?;
                residuals.resolve(&mut set)?;
            }
            meter.tick(1)?;
            level.joint.push(&set)?;
        }
        self.below = Some(level);
        Ok(())
    }

    fn divide(&mut self, partition: &Partition) -> Result<()> {
        let (meter, width) = (self.meter, partition.operands().len());
        let missing = || Error::internal("a partition misses a state");
        let level = self.below.take().ok_or_else(missing)?;
        let (mut listed, mut listed_blocks) =
            (RowInterner::new(width, meter.account()), meter.buffer());
        for (tuple, block) in partition.states() {
            meter.tick(width)?;
            listed.intern(tuple, meter)?;
            listed_blocks.push(block)?;
        }
        let (mut blocks, mut tuple, mut members) = (meter.buffer(), meter.buffer(), meter.buffer());
        for state in level.model.graph().states() {
            meter.tick(width)?;
            tuple.clear();
            tuple.extend((0..width).map(|side| level.side(state, side)))?;
            let block = listed_blocks[listed.find(&tuple).ok_or_else(missing)? as usize];
            blocks.push(block)?;
            *members.cover(block as usize, state)? = state;
        }
        let (model, mut joint) = (
            self.quotient(&level.model, &blocks)?,
            Lists::new(meter.account())?,
        );
        members
            .iter()
            .try_for_each(|member| joint.push(level.joint.get(member.index())))?;
        self.below = Some(Level {
            model,
            tuples: None,
            joint,
        });
        Ok(())
    }

    /// The last level with its joint labels as propositions, and the actions of the commands in
    /// place of their handshakes.
    fn as_written(&self) -> Result<Option<Model>> {
        let (question, meter) = (self.question, self.meter);
        let Some(Level { model, joint, .. }) = &self.below else {
            return Ok(None);
        };
        let add = |builder: &mut Builder| {
            for &position in self.residuals.iter().flat_map(Residuals::propositions) {
                let proposition =
                    builder.proposition(&question.settings().propositions[position as usize])?;
                for state in model.graph().states() {
                    meter.tick(1)?;
                    if joint.get(state.index()).contains(&position) {
                        builder.label(state, proposition)?;
                    }
                }
            }
            Ok(())
        };
        let pairs = model
            .alphabet()
            .map(|name| (name, question.written_action(name)));
        let pairs = meter.collect(pairs.filter(|(name, written)| name != written))?;
        if pairs.is_empty() && self.residuals.is_none() {
            return Ok(Some(model.clone()));
        }
        let model = model
            .with_propositions(add, meter)?
            .rename_actions(&pairs)?;
        // That drops the choices that are now repeated, and the names of the tuples.
        let each_alone = meter.collect(0..model.state_count() as u32)?;
        self.quotient(&model, &each_alone).map(Some)
    }

    fn quotient(&self, model: &Model, blocks: &[u32]) -> Result<Model> {
        match self.question.settings().relation {
            Relation::Strong => Ok(summed_quotient(model, blocks, self.meter)?.0),
            _ => quotient_within(model, blocks, None, self.meter),
        }
    }
}

impl Level {
    fn side(&self, state: StateId, side: usize) -> u32 {
        self.tuples
            .as_ref()
            .map_or(state, |all| all.get(state, side))
            .0
    }
}
