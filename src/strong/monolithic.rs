//! The search of the top of the chain.

use crate::base::{Meter, Result};
use crate::engine::Engine;
use crate::question::{Options, Question};
use crate::solver::{Composition, Game, Variant, search_composition};

/// Decides strong simulation of explicit models, although the question names combined simulation.
pub(super) fn start<'a>(
    question: &'a Question,
    _: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    let mut game = Game::new(question, meter)?;
    game.variant = Variant::Strong;
    let all = meter.collect(0..question.system().len() as u32)?;
    search_composition(&game, Composition::new(&game, &all, None, None)?)
}
