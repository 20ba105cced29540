//! Building all states of one side, in turns.

use crate::base::policy::states::LAGGING;
use crate::base::{Meter, Result, Turn};
use crate::language::program::explore::WholeModel;
use crate::language::system::{Component, System};
use crate::model::{Kind, Model};
use crate::refinement::engine::Prospect;

pub(super) type Lister<'a> = Box<dyn FnMut(u64) -> Result<Turn<Model>> + 'a>;

/// A lone program pauses once the meter's work has passed the argument. Anything else cannot.
pub(super) fn lister<'a>(side: &'a System, kind: Kind, meter: &'a Meter) -> Lister<'a> {
    let kind = (kind == Kind::Game).then_some(kind);
    let mut paused = None;
    Box::new(move |until| {
        let program = match side.components() {
            [Component::Program(lone)] if kind.is_none_or(|kind| kind == lone.kind()) => lone,
            _ => return side.explore_within(kind, meter).map(Turn::Done),
        };
        let mut whole = (paused.take()).map_or_else(|| WholeModel::start(program, meter), Ok)?;
        if whole.run(until)? {
            return whole.finish().map(Turn::Done);
        }
        Ok(match paused.insert(whole).state_count() > LAGGING.end {
            true => Turn::Paused(Prospect::Poor),
            false => Turn::Paused(Prospect::Fair),
        })
    })
}
