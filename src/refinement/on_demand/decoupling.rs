//! Running an engine on programs whose shared variables have become handshakes, and giving its
//! counterexamples back in terms of the modules as written.

use super::growth::{Subproblem, explicit, subproblem};
use crate::base::{Buffer, Error, Meter, Result};
use crate::diagram::{Terms, Translator};
use crate::language::system::Component;
use crate::model::{Mover, StateId};
use crate::question::evidence::Evidence;
use crate::question::{Options, Part, Question};
use crate::refinement::engine::{Counts, Engine, Found, Prospect, Start};
use crate::space::explicit::{Sides, Slot, project};

/// The engine that `start` makes, on as many components as the question can be cut into.
pub(crate) fn decoupled<'a>(
    start: Start,
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    // A split counts the components as they are given.
    let inner = options.split.is_none().then(|| question.decoupled(meter));
    let Some(inner) = inner.transpose()?.flatten() else {
        return explicit(start, question, options, meter);
    };
    Ok(Box::new(Decoupling {
        start,
        question,
        options,
        meter,
        inner: subproblem(start, inner, options, meter)?,
        is_decoupled: true,
    }))
}

struct Decoupling<'a> {
    start: Start,
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
    inner: Subproblem<'a>,
    /// Not once a disjunct of a label has had no value. It needs none where an earlier one holds,
    /// and only the modules as written evaluate them in their order.
    is_decoupled: bool,
}

/// Whether a disjunct of a label may have no value.
fn has_partial_label(question: &Question, meter: &Meter) -> Result<bool> {
    let components = question.source().components();
    let programs = components.iter().filter_map(Component::as_program);
    for program in programs.filter(|program| !program.is_generator()) {
        let levels = meter.collect(1..=program.scope.variables.len() as u32)?;
        let mut terms = Terms::new(meter)?;
        let mut translator = Translator::new(program, &levels, &mut terms, meter)?;
        for &(_, disjunct) in program.scope.labels.iter() {
            let value = translator.value(disjunct.node, &mut terms)?;
            if !terms.is_total(value) {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

impl Engine for Decoupling<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        let verdict = self.inner.run(until);
        if self.is_decoupled
            && matches!(verdict, Err(Error::Syntax(..)))
            && has_partial_label(self.question, self.meter)?
        {
            let as_written = self.question.clone();
            self.inner = subproblem(self.start, as_written, self.options, self.meter)?;
            self.is_decoupled = false;
            return Ok(None);
        }
        verdict
    }

    fn counts(&self) -> Counts {
        self.inner.counts()
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        let mut found = self.inner.evidence(holds)?;
        if let Some(Found { evidence, parts }) = &mut found
            && let Some(pieces) = parts.take_if(|_| self.is_decoupled)
        {
            let inner = self.inner.borrow_owner().0.over(pieces);
            match evidence {
                Evidence::Proof(proof) => proof.decoupled = Some(Box::new(inner)),
                _ => *parts = Some(project(self.question, evidence, &inner, self.meter)?),
            }
        }
        Ok(found)
    }

    fn prospect(&self) -> Prospect {
        self.inner.prospect()
    }
}

/// The sides of a decoupled question are its parts.
impl Sides for Question {
    fn slots(&self, part: &Part, meter: &Meter) -> Result<Buffer<Slot>> {
        let first = self
            .parts()
            .partition_point(|other| other.source < part.source);
        let of_model = Slot {
            side: first,
            index: 0,
        };
        let count = part.program().map_or(1, |_| part.variables().len());
        let mut slots = meter.filled(count, of_model)?;
        let sides = self.parts().iter().enumerate().skip(first);
        for (side, piece) in sides.take_while(|(_, piece)| piece.source == part.source) {
            meter.tick(1 + piece.variables().len())?;
            for (index, variable) in piece.variables().iter().enumerate() {
                if let Ok(position) = part.variables().binary_search(variable) {
                    slots[position] = Slot { side, index };
                }
            }
        }
        Ok(slots)
    }

    fn value(&self, slot: Slot, state: StateId) -> i32 {
        match self.parts()[slot.side].fragment() {
            Some(fragment) => fragment.values(state).nth(slot.index).unwrap_or_default(),
            None => state.0 as i32,
        }
    }

    fn choice(&self, Mover { factor, choice }: Mover) -> (&str, &[StateId]) {
        let model = &self.system()[factor as usize];
        let graph = model.graph();
        let name = model.action_name(graph.action(choice)).unwrap_or_default();
        (self.written_action(name), graph.successors(choice))
    }
}
