//! The paper's AGCS and AGSS: the loop over quotients of listed components.
//!
//! For strong simulation, combined simulation is checked first. If it fails, so does strong
//! simulation. If it holds, the loop goes on from its partitions, since no coarser ones can do, with
//! quotients that sum the probabilities.

use super::chain::{Abstraction, Analysis, Chain, Check};
use super::layout::split;
use super::levels::Levels;
use super::progress::Stuttering;
use super::refine::{Refinement, to_bisimulation};
use super::trail::Trail;
use crate::base::policy::Share;
use crate::base::policy::chain::{DOMINANCE, LEAD, READ_PER_STEP, SEARCH_COST, STRONG_LEAD};
use crate::base::{Meter, Result};
use crate::model::Model;
use crate::question::evidence::Evidence;
use crate::question::{Options, Question};
use crate::refinement::engine::{Counts, Found, Prospect};
use crate::refinement::game::{Game, Variant};
use crate::refinement::on_demand;
use crate::refinement::search::unfold;

/// A partition with more blocks than this, and with fewer states per block, saves little.
const FINE: usize = 16;
/// So many counterexamples that are each larger than all before take a counter apart value by
/// value.
const PATIENCE: u32 = 48;
/// Without a context, bisimulation costs less than the iterations beyond so many blocks, or
/// than their checks beyond so many pairs, and one more per state of the two sides.
const MANY_BLOCKS: usize = 64;
const MANY_PAIRS: usize = 1 << 12;

/// Over as many components as the system comes apart into.
pub(crate) fn on_components<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Check<'a>> {
    on_demand::explicit(start, question, options, meter)
}

fn start<'a>(question: &'a Question, options: &'a Options, meter: &'a Meter) -> Result<Check<'a>> {
    let game = Game::of_any_relation(question, meter)?;
    let levels = Levels::new(&game, options, Outlook::new(question, options).lead)?;
    if question.settings().is_progress() {
        return Ok(Chain::start(Stuttering::new(levels, game), meter));
    }
    let quotients = Quotients {
        levels,
        with_numbers: Some(game).filter(|game| game.variant == Variant::Strong),
        largest_cex: 0,
        growths: 0,
        lost_pairs: 0,
    };
    Ok(Chain::start(quotients, meter))
}

/// What the sizes of listed components promise, in steps.
struct Outlook {
    /// The chain has no answer before it has ordered the components, searched those on top and the
    /// specification, and read the rest. By then another engine may have one.
    least: u64,
    /// For so long its prospect is good.
    lead: u64,
}

impl Outlook {
    fn new(question: &Question, options: &Options) -> Self {
        let size = |models: &[Model]| models.iter().map(|m| m.transition_count() as u64).sum();
        let system = question.system();
        let (top, below) = system.split_at(split(question, options));
        let all: u64 = size(system);
        let kept = size(top) + question.spec().transition_count() as u64;
        let leads = below.len() == 1 && size(below) > DOMINANCE * kept;
        Self {
            least: SEARCH_COST * kept + all / READ_PER_STEP + (system.len() as u64).pow(2),
            lead: if leads { LEAD * all } else { 0 },
        }
    }
}

/// The terms on which the chain joins the other engines.
pub(crate) fn chain_share(question: &Question, options: &Options) -> Share {
    if question.parts().len() == 1 {
        return Share::after(0, Prospect::Reserve);
    } else if !question.is_explicit() {
        return Share::EQUAL;
    }
    match Outlook::new(question, options) {
        Outlook { least, lead: 0 } => Share::after(least, Prospect::Fair),
        Outlook { least, .. } => Share::after(least / Prospect::Fair.price(), Prospect::Good),
    }
}

struct Quotients<'a> {
    levels: Levels<'a>,
    /// The game of strong simulation, while combined simulation is checked.
    with_numbers: Option<Game<'a>>,
    /// The most nodes of an abstract counterexample so far, and how often that has grown.
    largest_cex: usize,
    growths: u32,
    /// Of all checks that have failed.
    lost_pairs: u64,
}

impl Quotients<'_> {
    /// Whether the only level is better off as a bisimulation. An abstraction that saves little can
    /// be worse than none, as it lets the context go where it never really does.
    fn is_in_vain(&self) -> bool {
        let partition = &self.levels.built[0].partition;
        let blocks = partition.sizes.len();
        let states = partition.block_of.len() + self.levels.game.question.spec().state_count();
        let is_costly = self.lost_pairs > (MANY_PAIRS + states) as u64;
        self.growths > PATIENCE
            || self.levels.top.is_empty() && (blocks > MANY_BLOCKS || is_costly)
            || blocks > FINE && FINE * blocks > partition.block_of.len()
    }
}

impl<'a> Abstraction<'a> for Quotients<'a> {
    type Cex = Trail;
    type Refinement = Refinement;

    fn check(&mut self, until: u64) -> Result<Option<Check<'a>>> {
        self.levels.check(until)
    }

    fn raise_demands(&mut self, spent: u64) -> bool {
        let Some(game) = self.with_numbers.take() else {
            return false;
        };
        self.levels.sum_probabilities(game);
        self.levels.lead = self.levels.lead.max(STRONG_LEAD * spent);
        true
    }

    fn abstract_counterexample(&mut self, lost: Check<'a>) -> Result<Trail> {
        self.lost_pairs += lost.counts().pairs;
        let trail = Trail::new(lost, &self.levels)?;
        self.growths += u32::from(trail.size() > self.largest_cex);
        self.largest_cex = self.largest_cex.max(trail.size());
        Ok(trail)
    }

    fn concretize(&mut self, trail: &mut Trail, until: u64) -> Result<Analysis<Refinement>> {
        trail.descend(&mut self.levels, until)
    }

    /// Levels further up are left alone until a counterexample comes back to them.
    fn refine(&mut self, trail: Trail, refinement: Refinement) -> Result<Option<Trail>> {
        let meter = self.levels.game.meter;
        let index = trail.level(&self.levels);
        // Refinement below may already have taken from the abstraction what the attack used.
        self.levels.reopen(index);
        if self.levels.update_abstraction(index)? {
            return Ok(trail.retreat());
        }
        refinement.apply(self.levels.reopen(index), index == 0, meter)?;
        self.levels.refinements += 1;
        // The trail names choices of summed quotients, which a split numbers anew.
        if self.levels.game.variant == Variant::Strong {
            return Ok(None);
        }
        if self.levels.len() == 1 && self.is_in_vain() {
            to_bisimulation(self.levels.reopen(0), meter)?;
            self.levels.opponent = None;
        }
        Ok(trail.retreat())
    }

    fn real_counterexample(&mut self, trail: Trail) -> Result<Option<Found>> {
        let mut found = trail.into_counterexample(&mut self.levels)?;
        if let Some(opponent) = &self.levels.opponent {
            found = unfold(found, opponent, &self.levels.game)?;
        }
        Ok(Some(Evidence::Counterexample(found).into()))
    }

    fn real_proof(&mut self, found: Found) -> Result<Found> {
        self.levels.complete(found)
    }

    fn counts(&self) -> Counts {
        self.levels.counts()
    }

    fn prospect(&self, spent: u64) -> Prospect {
        self.levels.prospect(spent)
    }
}
