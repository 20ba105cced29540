//! Assume-guarantee as an engine: which chain is run, and for how long.

use super::chain::Chain;
use super::layout::Layout;
use crate::base::{Error, Meter, Result};
use crate::engine::{Counts, Engine, Prospect, drops_out};
use crate::evidence::Evidence;
use crate::question::{Method, Options, Question};
use crate::solver::Game;

/// Where one component is abstracted and has most transitions, a chain that succeeds mostly does so
/// within this many steps per transition.
const LEAD: u64 = 32;
/// Steps enough for a few million pairs.
const LOCKSTEP_ALLOWANCE: u64 = 1 << 28;

struct AssumeGuarantee<'a> {
    game: Game<'a>,
    options: &'a Options,
    chain: Chain<'a>,
    /// The steps taken so far.
    work: u64,
    /// For so many steps its prospect is good.
    lead: u64,
    /// Components in lockstep first get one bounded try with a layout of their own. Many such
    /// components are better off in a chain after all.
    is_lockstep_try: bool,
}

pub(crate) fn assume_guarantee<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    let (system, is_auto) = (question.system(), options.method == Method::Auto);
    if is_auto && system.len() == 1 {
        return Err(Error::Unsupported(
            "a single component is best searched as it is".into(),
        ));
    }
    if question.settings().is_progress() {
        return super::progress::progress(question, options, meter);
    }
    let game = Game::new(question, meter)?;
    let lockstep = if is_auto {
        None
    } else {
        Layout::for_lockstep(&game, options)?
    };
    let is_lockstep_try = lockstep.is_some();
    let layout = lockstep.map_or_else(|| Layout::new(&game, options), Ok)?;
    let transitions = |component: u32| system[component as usize].transition_count() as u64;
    let all: u64 = (0..system.len() as u32).map(transitions).sum();
    let on_top: u64 = layout.top.iter().copied().map(transitions).sum();
    let leads = layout.top.len() + 1 == system.len() && all > 2 * on_top;
    Ok(Box::new(AssumeGuarantee {
        chain: Chain::new(&game, layout, options.abstraction)?,
        game,
        options,
        work: 0,
        lead: if leads { LEAD * all } else { 0 },
        is_lockstep_try,
    }))
}

impl AssumeGuarantee<'_> {
    fn run_chain(&mut self, until: u64) -> Result<Option<bool>> {
        let before = self.game.meter.work();
        let verdict = self.chain.run(until);
        self.work += self.game.meter.work() - before;
        verdict
    }
}

impl Engine for AssumeGuarantee<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        if self.is_lockstep_try {
            let end = self.game.meter.work() + LOCKSTEP_ALLOWANCE - self.work;
            match self.run_chain(until.min(end)) {
                Ok(None) if self.work >= LOCKSTEP_ALLOWANCE => {}
                Err(error) if drops_out(&error) => {}
                verdict => return verdict,
            }
            self.is_lockstep_try = false;
            self.chain.release();
            let layout = Layout::new(&self.game, self.options)?;
            self.chain = Chain::new(&self.game, layout, self.options.abstraction)?;
        }
        self.run_chain(until)
    }

    fn counts(&self) -> Counts {
        self.chain.counts()
    }

    fn evidence(&mut self, _holds: bool) -> Result<Option<Evidence>> {
        self.chain.evidence().map(Some)
    }

    fn prospect(&self) -> Prospect {
        if self.work < self.lead {
            Prospect::Good
        } else {
            Prospect::Fair
        }
    }
}
