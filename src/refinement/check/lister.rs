//! Building all states of one side, in turns.

use crate::base::policy::states::LAGGING;
use crate::base::{Meter, Result, Turn};
use crate::language::program::explore::WholeModel;
use crate::language::system::{Component, System};
use crate::model::{Kind, Model};
use crate::refinement::engine::Prospect;

pub(super) struct Lister<'a> {
    side: &'a System,
    kind: Option<Kind>,
    meter: &'a Meter,
    paused: Option<WholeModel<'a>>,
}

impl<'a> Lister<'a> {
    pub(super) fn new(side: &'a System, kind: Kind, meter: &'a Meter) -> Self {
        let kind = (kind == Kind::Game).then_some(kind);
        Self {
            side,
            kind,
            meter,
            paused: None,
        }
    }

    /// A lone program pauses once the meter's work has passed `until`. Anything else cannot.
    pub(super) fn run(&mut self, until: u64) -> Result<Turn<Model>> {
        let program = match self.side.components() {
            [Component::Program(lone)] if self.kind.is_none_or(|kind| kind == lone.kind()) => lone,
            _ => return (self.side.explore_within(self.kind, self.meter)).map(Turn::Done),
        };
        let start = || WholeModel::start(program, self.meter);
        let mut whole = self.paused.take().map_or_else(start, Ok)?;
        if whole.run(until)? {
            return Ok(Turn::Done(whole.finish()?));
        }
        let is_large = self.paused.insert(whole).state_count() > LAGGING.end;
        Ok(Turn::Paused(match is_large {
            true => Prospect::Poor,
            false => Prospect::Fair,
        }))
    }
}
