//! Assume-guarantee as an engine: the chain that suits the relation, and its share of the work.

use std::cell::Cell;
use std::rc::Rc;

use super::chain::{Chain, Check};
use super::layout::Layout;
use super::levels::Levels;
use super::progress::Stuttering;
use super::qualitative::Qualitative;
use super::strong::Strong;
use crate::base::policy::chain::{
    DOMINANCE, LEAD, LOCKSTEP, LOCKSTEP_ALLOWANCE, READ_PER_STEP, SEARCH_COST,
};
use crate::base::policy::{Share, check::TURN};
use crate::base::{Meter, Portfolio, Result, Turn};
use crate::question::{Options, Question};
use crate::refinement::engine::{Counts, Engine, Found, Prospect};
use crate::refinement::game::{Game, Variant};
use crate::refinement::on_demand;

/// The paper's AGCS and AGSS, over as many components as the system comes apart into.
pub(crate) fn assume_guarantee<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    on_demand::explicit(start, question, options, meter)
}

fn chain<'a>(game: &Game<'a>, layout: &Layout, options: &Options) -> Result<Check<'a>> {
    let levels = Levels::new(game.without_numbers(), layout, options.abstraction)?;
    let seed = options.start.as_ref();
    Ok(match game.variant {
        Variant::Qualitative => {
            Box::new(Chain::new(Qualitative::new(levels)?, game.meter).seed(seed)?)
        }
        Variant::Progress { .. } => {
            Box::new(Chain::new(Stuttering::new(levels)?, game.meter).seed(seed)?)
        }
        Variant::Strong => Box::new(Strong::new(levels, game, seed)?),
    })
}

struct Decision<'a> {
    holds: bool,
    chain: Check<'a>,
}

/// Of the chain that has worked last.
struct Report {
    counts: Cell<Counts>,
    prospect: Cell<Prospect>,
}

struct AssumeGuarantee<'a> {
    game: Game<'a>,
    /// One chain per layout.
    chains: Portfolio<'a, Decision<'a>>,
    report: Rc<Report>,
    winner: Option<Check<'a>>,
    /// It passes turns of so many steps first. It has no answer before it has searched the top
    /// components and the specification and read the rest, and by then another engine may have one.
    waiting: u64,
    /// For so many more steps its prospect is good.
    lead: u64,
}

fn start<'a>(question: &'a Question, options: &'a Options, meter: &'a Meter) -> Result<Check<'a>> {
    let game = Game::of_any_relation(question, meter)?;
    let layout = Layout::new(&game, options)?;
    let system = question.system();
    let transitions = |component: u32| system[component as usize].transition_count() as u64;
    let all: u64 = (0..system.len() as u32).map(transitions).sum();
    let on_top: u64 = layout.top.iter().copied().map(transitions).sum();
    // What is not abstracted, the chain has to search like any other method.
    let kept = on_top + question.spec().transition_count() as u64;
    let leads = layout.top.len() + 1 == system.len() && all - on_top > DOMINANCE * kept;
    let lockstep = Layout::for_lockstep(&game, options)?;
    let mut engine = AssumeGuarantee {
        game,
        chains: Portfolio::new(TURN, meter),
        report: Rc::new(Report {
            counts: Cell::new(Counts::of_search(0)),
            prospect: Cell::new(Prospect::Fair),
        }),
        winner: None,
        waiting: SEARCH_COST * kept + all / READ_PER_STEP,
        lead: if leads { LEAD * all } else { 0 },
    };
    engine.enter(layout, options, Share::EQUAL, u64::MAX);
    if let Some(layout) = lockstep {
        engine.enter(layout, options, LOCKSTEP, LOCKSTEP_ALLOWANCE);
    }
    Ok(Box::new(engine))
}

impl<'a> AssumeGuarantee<'a> {
    /// Adds a chain, which withdraws after `allowance` steps.
    fn enter(&mut self, layout: Layout, options: &'a Options, share: Share, mut allowance: u64) {
        let game = self.game.clone();
        let report = self.report.clone();
        let mut paused = None;
        self.chains.enter(share, move |until| {
            let before = game.meter.work();
            let mut chain = (paused.take()).map_or_else(|| chain(&game, &layout, options), Ok)?;
            let verdict = chain.run(until.min(before.saturating_add(allowance)));
            report.counts.set(chain.counts());
            report.prospect.set(chain.prospect());
            allowance = allowance.saturating_sub(game.meter.work() - before);
            Ok(match verdict? {
                Some(holds) => Turn::Done(Decision { holds, chain }),
                None if allowance == 0 => Turn::Withdrawn,
                None => {
                    paused = Some(chain);
                    Turn::Paused(share.prospect)
                }
            })
        });
    }
}

impl Engine for AssumeGuarantee<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        let before = self.game.meter.work();
        self.waiting = self.waiting.saturating_sub(until.saturating_sub(before));
        if self.waiting > 0 {
            return Ok(None);
        }
        let decision = self.chains.run(until)?;
        self.lead = self.lead.saturating_sub(self.game.meter.work() - before);
        Ok(decision.map(|Decision { holds, chain }| {
            self.winner = Some(chain);
            holds
        }))
    }

    fn counts(&self) -> Counts {
        self.report.counts.get()
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        (self.winner.as_mut()).map_or(Ok(None), |chain| chain.evidence(holds))
    }

    fn prospect(&self) -> Prospect {
        match self.report.prospect.get() {
            // Without a context, the abstraction of a component costs as much as its search.
            _ if self.game.question.system().len() == 1 => Prospect::Reserve,
            Prospect::Fair if self.lead > 0 => Prospect::Good,
            prospect => prospect,
        }
    }
}
