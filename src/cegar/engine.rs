//! Assume-guarantee as engines: one for each way to lay out the chain.

use super::chain::Chain;
use super::layout::Layout;
use crate::base::{Error, Meter, Result};
use crate::engine::{Counts, Engine, Found, Prospect};
use crate::on_demand;
use crate::question::{Abstraction, Method, Options, Question};
use crate::solver::Game;

/// About the steps that a search spends on a transition.
const SEARCH_COST: u64 = 12;
/// Where one component is abstracted and has most transitions, a chain that succeeds mostly does so
/// within this many steps per transition.
const LEAD: u64 = 32;
/// Steps enough for a few million pairs.
const LOCKSTEP_ALLOWANCE: u64 = 1 << 28;

type Started<'a> = Result<Box<dyn Engine + 'a>>;

/// The usual chain, over as many components as the system comes apart into.
pub(crate) fn assume_guarantee<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Started<'a> {
    on_demand::decoupled(usual, question, options, meter)
}

/// A chain in which modules that share variables stay one component. That is better where they
/// are coupled tightly, and `auto` leaves such systems to the other methods.
pub(crate) fn undivided<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Started<'a> {
    if options.method == Method::Auto
        || options.split.is_some()
        || question.decoupled(meter)?.is_none()
    {
        return Err(is_needless());
    }
    on_demand::explicit(usual, question, options, meter)
}

/// One bounded try with the layout for components in lockstep, which `auto` also leaves to others.
pub(crate) fn in_lockstep<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Started<'a> {
    fn start<'a>(question: &'a Question, options: &'a Options, meter: &'a Meter) -> Started<'a> {
        let game = Game::new(question, meter)?;
        let layout = Layout::for_lockstep(&game)?.ok_or_else(is_needless)?;
        let mut engine = AssumeGuarantee::new(game, layout, options);
        (engine.lead, engine.allowance) = (LOCKSTEP_ALLOWANCE, LOCKSTEP_ALLOWANCE);
        Ok(Box::new(engine))
    }
    let is_free = options.method != Method::Auto && !options.keep_order && options.split.is_none();
    if !is_free || question.parts().len() < 3 || question.settings().is_progress() {
        return Err(is_needless());
    }
    on_demand::explicit(start, question, options, meter)
}

fn usual<'a>(question: &'a Question, options: &'a Options, meter: &'a Meter) -> Started<'a> {
    let (system, is_auto) = (question.system(), options.method == Method::Auto);
    if is_auto && system.len() == 1 {
        return Err(is_needless());
    }
    if question.settings().is_progress() {
        return super::progress::progress(question, options, meter);
    }
    let game = Game::new(question, meter)?;
    let layout = Layout::new(&game, options)?;
    let transitions = |component: u32| system[component as usize].transition_count() as u64;
    let all: u64 = (0..system.len() as u32).map(transitions).sum();
    let on_top: u64 = layout.top.iter().copied().map(transitions).sum();
    // What is not abstracted, the chain has to search like any other method.
    let kept = on_top + question.spec().transition_count() as u64;
    // The lead may cost eight times the search, so the chain must be able to save as much.
    let leads = layout.top.len() + 1 == system.len() && all - on_top > 8 * kept;
    let mut engine = AssumeGuarantee::new(game, layout, options);
    engine.lead = if leads { LEAD * all } else { 0 };
    engine.waiting = if is_auto {
        SEARCH_COST * kept + all / 16
    } else {
        0
    };
    Ok(Box::new(engine))
}

fn is_needless() -> Error {
    Error::Unsupported("another engine suits the question better".into())
}

struct AssumeGuarantee<'a> {
    game: Game<'a>,
    abstraction: Abstraction,
    /// Until the chain is begun.
    layout: Option<Layout>,
    chain: Option<Chain<'a>>,
    /// It passes turns of so many steps first. It has no answer before it has searched the top
    /// components and the specification and read the rest, and by then another engine may have one.
    waiting: u64,
    /// For so many more steps its prospect is good.
    lead: u64,
    /// After so many more steps it gives up.
    allowance: u64,
}

impl<'a> AssumeGuarantee<'a> {
    fn new(game: Game<'a>, layout: Layout, options: &Options) -> Self {
        Self {
            game,
            abstraction: options.abstraction,
            layout: Some(layout),
            chain: None,
            waiting: 0,
            lead: 0,
            allowance: u64::MAX,
        }
    }
}

impl Engine for AssumeGuarantee<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        let (meter, before) = (self.game.meter, self.game.meter.work());
        self.waiting = self.waiting.saturating_sub(until.saturating_sub(before));
        if let Some(layout) = self.layout.take_if(|_| self.waiting == 0) {
            self.chain = Some(Chain::new(&self.game, layout, self.abstraction)?);
        }
        let Some(chain) = &mut self.chain else {
            return Ok(None);
        };
        let verdict = chain.run(until.min(before.saturating_add(self.allowance)))?;
        self.lead = self.lead.saturating_sub(meter.work() - before);
        self.allowance = self.allowance.saturating_sub(meter.work() - before);
        if verdict.is_none() && self.allowance == 0 {
            return Err(is_needless());
        }
        Ok(verdict)
    }

    fn counts(&self) -> Counts {
        let none = Counts {
            iterations: 1,
            ..Counts::default()
        };
        self.chain.as_ref().map_or(none, Chain::counts)
    }

    fn evidence(&mut self, _holds: bool) -> Result<Option<Found>> {
        Ok(self
            .chain
            .as_mut()
            .map(Chain::evidence)
            .transpose()?
            .map(Found::from))
    }

    fn prospect(&self) -> Prospect {
        if self.lead > 0 {
            Prospect::Good
        } else {
            Prospect::Fair
        }
    }
}
