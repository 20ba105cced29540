//! The chain of components as an engine, with its share of the work.

use super::chain::{Chain, Check};
use super::levels::Levels;
use super::progress::Stuttering;
use super::quotients::Quotients;
use crate::base::policy::chain::{DOMINANCE, LEAD, READ_PER_STEP, SEARCH_COST};
use crate::base::{Meter, Result};
use crate::model::Model;
use crate::question::{Options, Question};
use crate::refinement::engine::{Counts, Engine, Found, Prospect};
use crate::refinement::game::Game;
use crate::refinement::on_demand;

/// The paper's AGCS and AGSS, over as many components as the system comes apart into.
pub(crate) fn assume_guarantee<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Check<'a>> {
    on_demand::explicit(start, question, options, meter)
}

struct AssumeGuarantee<'a> {
    game: Game<'a>,
    options: &'a Options,
    /// It passes turns of so many steps first. It has no answer before it has ordered the
    /// components, searched those on top and the specification, and read the rest. By then another
    /// engine may have one.
    waiting: u64,
    chain: Option<Check<'a>>,
    /// For so many more steps its prospect is good.
    lead: u64,
}

fn start<'a>(question: &'a Question, options: &'a Options, meter: &'a Meter) -> Result<Check<'a>> {
    let size = |models: &[Model]| models.iter().map(Model::transition_count).sum::<usize>() as u64;
    let (top, below) = question.system().split_at(options.split.unwrap_or(1));
    // What is not abstracted, the chain has to search like any other method.
    let kept = size(top) + question.spec().transition_count() as u64;
    let all = size(question.system());
    let ordering = (question.system().len() as u64).pow(2);
    let leads = below.len() == 1 && size(below) > DOMINANCE * kept;
    Ok(Box::new(AssumeGuarantee {
        game: Game::of_any_relation(question, meter)?,
        options,
        waiting: SEARCH_COST * kept + all / READ_PER_STEP + ordering,
        chain: None,
        lead: if leads { LEAD * all } else { 0 },
    }))
}

impl<'a> AssumeGuarantee<'a> {
    fn start_chain(&self) -> Result<Check<'a>> {
        let game = &self.game;
        let levels = Levels::new(game.without_numbers(), self.options)?;
        Ok(match game.question.settings().is_progress() {
            true => Chain::start(Stuttering::new(levels)?, game.meter),
            false => Chain::start(Quotients::new(levels, game)?, game.meter),
        })
    }
}

impl Engine for AssumeGuarantee<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        let before = self.game.meter.work();
        self.waiting = self.waiting.saturating_sub(until.saturating_sub(before));
        if self.waiting > 0 {
            return Ok(None);
        }
        let chain = self.chain.take().map_or_else(|| self.start_chain(), Ok)?;
        let verdict = self.chain.insert(chain).run(until);
        self.lead = self.lead.saturating_sub(self.game.meter.work() - before);
        verdict
    }

    fn counts(&self) -> Counts {
        (self.chain.as_ref()).map_or(Counts::of_search(0), |chain| chain.counts())
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        (self.chain.as_mut()).map_or(Ok(None), |chain| chain.evidence(holds))
    }

    fn prospect(&self) -> Prospect {
        match (self.chain.as_ref()).map_or(Prospect::Fair, |chain| chain.prospect()) {
            // Without a context, the abstraction of a component costs as much as its search.
            _ if self.game.question.system().len() == 1 => Prospect::Reserve,
            Prospect::Fair if self.lead > 0 => Prospect::Good,
            prospect => prospect,
        }
    }
}
