//! Building all states of one side, in turns.

use crate::base::policy::states::LAGGING;
use crate::base::{Meter, Result};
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
    pub(super) fn run(&mut self, until: u64) -> Result<Option<Model>> {
        match self.side.components() {
            [Component::Program(program)]
                if self.kind.is_none_or(|kind| kind == program.kind()) =>
            {
                let start = || WholeModel::start(program, self.meter);
                let mut whole = self.paused.take().map_or_else(start, Ok)?;
                if whole.run(until)? {
                    return Ok(Some(whole.finish()?.0));
                }
                self.paused = Some(whole);
                Ok(None)
            }
            _ => self.side.explore_within(self.kind, self.meter).map(Some),
        }
    }

    pub(super) fn prospect(&self) -> Prospect {
        match self.paused.as_ref().map_or(0, WholeModel::state_count) > LAGGING.end {
            true => Prospect::Poor,
            false => Prospect::Fair,
        }
    }
}
