//! Running an engine on programs whose shared variables have become handshakes, and giving its
//! counterexamples back in terms of the modules as written.

use super::growth::explicit;
use crate::base::{Buffer, Meter, Result};
use crate::engine::{Counts, Engine, Found, Prospect, Start, Subproblem};
use crate::evidence::Evidence;
use crate::model::{Mover, StateId};
use crate::on_demand::space::{Sides, Slot, project};
use crate::question::{Options, Part, Question};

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
    let inner = Subproblem::start(
        |question, options, meter| explicit(start, question, options, meter),
        inner,
        options,
        meter,
    )?;
    Ok(Box::new(Decoupling {
        question,
        meter,
        inner,
    }))
}

struct Decoupling<'a> {
    question: &'a Question,
    meter: &'a Meter,
    inner: Subproblem<'a>,
}

impl Engine for Decoupling<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        self.inner.run(until)
    }

    fn counts(&self) -> Counts {
        self.inner.counts()
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        let Some(Found {
            mut evidence,
            parts: Some(parts),
        }) = self.inner.evidence(holds)?
        else {
            return Ok(None);
        };
        let (inner, mut parts) = (self.inner.question().over(parts), None);
        match &mut evidence {
            Evidence::Proof(proof) => proof.decoupled = Some(Box::new(inner)),
            found => parts = Some(project(self.question, found, &inner, self.meter)?),
        }
        Ok(Some(Found { evidence, parts }))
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
        if part.program().is_none() {
            return meter.filled(
                1,
                Slot {
                    side: first,
                    index: 0,
                },
            );
        }
        let mut slots = meter.filled(part.variables().len(), Slot { side: 0, index: 0 })?;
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
        let name = model.action_name(model.graph().action(choice));
        (
            self.written_action(name.unwrap_or_default()),
            model.graph().successors(choice),
        )
    }
}
