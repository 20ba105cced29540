//! The choices for some valuations of some variables, and the commands that have just those.

use super::decisions::Decisions;
use super::expression::NodeId;
use super::offers::{Offer, Offers};
use super::{Assignment, Command};
use crate::base::{Buffer, Meter, Result, RowInterner};

pub(super) struct Table {
    /// All that the choices read or write.
    pub(super) variables: Buffer<u32>,
    /// Per row, its valuation.
    pub(super) keys: RowInterner<i32>,
    /// Per row its first choice, and then the number of choices.
    starts: Buffer<usize>,
    offers: Offers,
}

/// A choice of a row. The first choices of all rows of a variant make one command, the second
/// another, and so on.
#[derive(Clone, Copy)]
struct Entry<'a> {
    layer: usize,
    key: &'a [i32],
    offer: Offer<'a>,
}

impl Table {
    pub(super) fn new(variables: &[u32], meter: &Meter) -> Result<Self> {
        Ok(Self {
            variables: meter.copy(variables)?,
            keys: RowInterner::new(variables.len(), meter.account()),
            starts: meter.collect([0])?,
            offers: Offers::new(variables.len(), meter.account())?,
        })
    }

    pub(super) fn choices(&self, row: u32) -> impl ExactSizeIterator<Item = Offer<'_>> {
        let choices = self.starts[row as usize]..self.starts[row as usize + 1];
        choices.map(|choice| self.offers.get(choice))
    }

    /// Adds a row for a new valuation, with the choices that `fill` adds. A failure adds nothing.
    pub(super) fn add(
        &mut self,
        key: &[i32],
        fill: impl FnOnce(&mut Offers) -> Result<()>,
        meter: &Meter,
    ) -> Result<()> {
        debug_assert!(self.keys.find(key).is_none());
        self.offers.truncate(self.starts[self.keys.len()]);
        fill(&mut self.offers)?;
        self.starts.reserve(1)?;
        self.keys.intern(key, meter)?;
        self.starts.push(self.offers.variants.len())
    }

    /// Whether the state is that of a row with a choice.
    pub(super) fn has_choice(&self, decisions: &mut Decisions) -> Result<NodeId> {
        let rows = (0..self.keys.len() as u32).filter(|&row| self.choices(row).len() > 0);
        decisions.among(&self.variables, rows.map(|row| self.keys.get(row)))
    }

    /// Adds commands that have the choices of the rows, and none in other states. Each variant
    /// gets at least one, like its given command and in its vector. Returns, per variant, where
    /// it has a choice.
    pub(super) fn add_commands(
        &self,
        variants: impl Iterator<Item = (Command, u32)>,
        decisions: &mut Decisions,
    ) -> Result<Buffer<NodeId>> {
        let meter = decisions.draft.meter;
        let (entries, mut enabled) = (self.entries(meter)?, meter.buffer());
        let place = |entry: &Entry| (entry.offer.variant, entry.layer);
        let mut layers = entries.chunk_by(|a, b| place(a) == place(b)).peekable();
        for ((like, vector), variant) in variants.zip(0..) {
            let mut next = || layers.next_if(|layer| layer[0].offer.variant == variant);
            let first = next().unwrap_or_default();
            for layer in [first].into_iter().chain(std::iter::from_fn(next)) {
                let guard =
                    decisions.among(&self.variables, layer.iter().map(|entry| entry.key))?;
                enabled.cover(variant as usize, guard)?;
                self.add_updates(layer, &like, decisions)?;
                (decisions.draft).add_command(Some(&like), &[guard.into()], &[vector])?;
            }
        }
        Ok(enabled)
    }

    /// By variant, layer and key.
    fn entries(&self, meter: &Meter) -> Result<Buffer<Entry<'_>>> {
        let (mut entries, mut layers) = (meter.buffer(), meter.buffer());
        for row in 0..self.keys.len() as u32 {
            for offer in self.choices(row) {
                meter.tick(32)?;
                let next = layers.cover(offer.variant as usize, 0)?;
                let (layer, key) = (std::mem::replace(next, *next + 1), self.keys.get(row));
                entries.push(Entry { layer, key, offer })?;
            }
            (self.choices(row)).for_each(|offer| layers[offer.variant as usize] = 0);
        }
        entries.sort_unstable_by_key(|entry| (entry.offer.variant, entry.layer, entry.key));
        Ok(entries)
    }

    /// One for the first outcomes of the choices, one for the second, and so on.
    fn add_updates(&self, all: &[Entry], like: &Command, decisions: &mut Decisions) -> Result<()> {
        let meter = decisions.draft.meter;
        let mut layer = meter.copy(all)?;
        let mut outcome = 0;
        while !layer.is_empty() {
            let rows = (layer.iter()).map(|entry| (entry.key, entry.offer.probabilities[outcome]));
            let otherwise = (layer.len() < all.len()).then_some(0.0);
            let probability = decisions.lookup(&self.variables, rows, otherwise)?;
            let mut assignments = meter.buffer();
            for (column, &variable) in self.variables.iter().enumerate() {
                let next = |entry: &Entry| entry.offer.successor(outcome)[column];
                if layer.iter().any(|entry| next(entry) != entry.key[column]) {
                    let rows = layer.iter().map(|entry| (entry.key, next(entry).into()));
                    let value = decisions.lookup(&self.variables, rows, None)?;
                    assignments.push(Assignment::new(like.at, variable, value))?;
                }
            }
            (decisions.draft).add_update(like.at, [probability; 2], &assignments)?;
            outcome += 1;
            layer.retain(|entry| entry.offer.probabilities.len() > outcome);
        }
        Ok(())
    }
}
