//! Running an engine on programs whose shared variables have become handshakes, and giving its
//! counterexamples back in terms of the modules as written.

use super::growth::explicit;
use crate::base::{Buffer, Error, Meter, Result};
use crate::diagram::{Terms, Translator};
use crate::language::system::Component;
use crate::model::{Mover, StateId};
use crate::question::evidence::Evidence;
use crate::question::{Options, Part, Question};
use crate::refinement::engine::{Counts, Engine, Found, Prospect, Start, Subproblem};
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
    let inner = Subproblem::start(
        |question, options, meter| explicit(start, question, options, meter),
        inner,
        options,
        meter,
    )?;
    Ok(Box::new(Decoupling {
        start,
        question,
        options,
        meter,
        inner: Inner::Decoupled(inner),
    }))
}

struct Decoupling<'a> {
    start: Start,
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
    inner: Inner<'a>,
}

enum Inner<'a> {
    Decoupled(Subproblem<'a>),
    /// A disjunct of a label has had no value. It needs none where an earlier one holds, and only
    /// the modules as written evaluate them in their order.
    AsWritten(Box<dyn Engine + 'a>),
}

impl<'a> Decoupling<'a> {
    fn engine(&self) -> &(dyn Engine + 'a) {
        match &self.inner {
            Inner::Decoupled(engine) => engine,
            Inner::AsWritten(engine) => &**engine,
        }
    }
}

/// Whether a disjunct of a label may have no value.
fn has_partial_label(question: &Question, meter: &Meter) -> Result<bool> {
    for program in question
        .source()
        .components()
        .iter()
        .filter_map(Component::as_program)
    {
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
        let verdict = match &mut self.inner {
            Inner::Decoupled(engine) => engine.run(until),
            Inner::AsWritten(engine) => return engine.run(until),
        };
        if matches!(verdict, Err(Error::Syntax(..)))
            && has_partial_label(self.question, self.meter)?
        {
            self.inner = Inner::AsWritten(explicit(
                self.start,
                self.question,
                self.options,
                self.meter,
            )?);
            return Ok(None);
        }
        verdict
    }

    fn counts(&self) -> Counts {
        self.engine().counts()
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        let decoupled = match &mut self.inner {
            Inner::Decoupled(engine) => engine,
            Inner::AsWritten(engine) => return engine.evidence(holds),
        };
        let Some(Found {
            mut evidence,
            parts: Some(parts),
        }) = decoupled.evidence(holds)?
        else {
            return Ok(None);
        };
        let (inner, mut parts) = (decoupled.question().over(parts), None);
        match &mut evidence {
            Evidence::Proof(proof) => proof.decoupled = Some(Box::new(inner)),
            found => parts = Some(project(self.question, found, &inner, self.meter)?),
        }
        Ok(Some(Found { evidence, parts }))
    }

    fn prospect(&self) -> Prospect {
        self.engine().prospect()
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
