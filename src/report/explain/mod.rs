//! Counterexamples for people and for other tools: an account in words, a distinguishing formula,
//! JSON and Graphviz DOT. `docs/evidence.md` shows each.

mod account;
mod divergence;
mod dot;
mod early;
mod edit;
mod ending;
mod formula;
mod hints;
mod json;
mod scene;
mod strong;
mod turns;
mod wording;

use std::io::{BufWriter, Write};

use crate::base::file::Metered;
use crate::base::{Budget, Error, Meter, Phase, Result};
use crate::logic::Formula;
use crate::model::Model;
use crate::question::Question;
use crate::question::evidence::{Counterexample, Node};
use scene::{Scene, misfit};

/// A counterexample, with what is needed to tell it in the user's names.
///
/// Every method gives an error if the counterexample does not fit the question's models.
#[derive(Debug, Clone, Copy)]
pub struct Explanation<'a> {
    question: &'a Question,
    counterexample: &'a Counterexample,
    names: &'a [String],
}

impl<'a> Explanation<'a> {
    /// For a counterexample and the question that it refutes.
    pub fn new(question: &'a Question, counterexample: &'a Counterexample) -> Self {
        Self {
            question,
            counterexample,
            names: &[],
        }
    }

    /// Names the components, in their order. One without a name is called by its index.
    #[must_use]
    pub fn component_names(self, names: &'a [String]) -> Self {
        Self { names, ..self }
    }

    /// A few lines for a person: the steps that lead to the failure, what the specification cannot
    /// match there, and the options that may be the cure. The wording may change.
    pub fn account(&self, budget: &Budget) -> Result<String> {
        let tell = match self.question.settings().has_lowered_steps() {
            true => turns::tell,
            false => account::tell,
        };
        let lines = self.with_scene(&budget.start(Phase::Explaining), tell)?;
        Ok(lines.join("\n") + "\n")
    }

    /// A formula that is true of the system and false of the specification, and that needs no
    /// options to be evaluated. Its size is linear in the counterexample.
    ///
    /// Some initial state of the system satisfies it, and none of the specification. If the system
    /// has several, it begins with `initial some;`.
    pub fn formula(&self, budget: &Budget) -> Result<Formula> {
        let settings = self.question.settings();
        let when = match settings.preserve {
            Some(preserve) => format!("where {preserve} is preserved"),
            None if settings.equivalent => "for equivalence: check each direction".into(),
            None if !settings.player1.is_empty() => "for stochastic games".into(),
            None => return self.with_scene(&budget.start(Phase::Explaining), formula::distinguish),
        };
        let cause = format!("there is no distinguishing formula {when}");
        Err(Error::Unsupported(cause))
    }

    /// Writes the whole counterexample as one JSON object.
    pub fn write_json(&self, out: &mut dyn Write, budget: &Budget) -> Result<()> {
        let meter = &budget.start(Phase::Writing);
        self.with_scene(meter, |scene| json::write(scene, buffered(out, meter)))
    }

    /// Writes the whole counterexample as a Graphviz graph.
    pub fn write_dot(&self, out: &mut dyn Write, budget: &Budget) -> Result<()> {
        let meter = &budget.start(Phase::Writing);
        self.with_scene(meter, |scene| dot::write(scene, buffered(out, meter)))
    }

    fn with_scene<T>(&self, meter: &Meter, tell: impl FnOnce(&Scene) -> Result<T>) -> Result<T> {
        let mut scene = Scene::new(self.question, self.counterexample, self.names, meter)?;
        if !self.counterexample.nodes().any(Node::is_reversed) {
            return tell(&scene);
        } else if !self.question.reading.is_composed {
            return Err(misfit());
        }
        let question = self.question.mirrored();
        let found = self.counterexample.mirrored(meter)?;
        let mut mirror = Scene::new(&question, &found, &[], meter)?;
        std::mem::swap(&mut mirror.roles.system, &mut mirror.roles.spec);
        scene.mirror = Some(&mirror);
        tell(&scene)
    }
}

/// Writes a model of at most 10,000 states as a Graphviz graph.
pub fn write_model_dot(model: &Model, out: &mut dyn Write, budget: &Budget) -> Result<()> {
    dot::write_model(model, buffered(out, &budget.start(Phase::Writing)))
}

/// It looks whether to stop after each piece.
fn buffered(out: &mut dyn Write, meter: &Meter) -> impl Write {
    BufWriter::with_capacity(1 << 16, Metered::new(out, meter))
}
