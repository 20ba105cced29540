//! Witnesses as JSON. `docs/logics.md` lists the keys.

use serde::Serialize;

use super::{Move, Position, Witness};
use crate::base::json::Seq;

/// How many positions of a component the outline has.
const OUTLINED: usize = 100;

impl Witness {
    /// All positions with their moves.
    pub(super) fn whole(&self) -> impl Serialize {
        #[derive(Serialize)]
        struct Whole<'a, Path, Positions> {
            claim: &'a str,
            whole: bool,
            memory: bool,
            lead_in: usize,
            starts: &'a [u32],
            path: Path,
            component: &'a [u32],
            positions: Positions,
        }
        Whole {
            claim: &self.claim,
            whole: self.is_whole(),
            memory: self.has_memory,
            lead_in: self.lead_in,
            starts: &self.starts,
            path: Seq(|| self.path().map(Position::index)),
            component: &self.component,
            positions: Seq(|| self.positions().map(with_moves)),
        }
    }

    /// The claim, the path and the start of the component.
    pub(in crate::logic) fn outline(&self) -> impl Serialize {
        #[derive(Serialize)]
        struct Outline<'a, Path, Component> {
            claim: &'a str,
            lead_in: usize,
            path: Path,
            component_size: Option<usize>,
            component: Component,
        }
        Outline {
            claim: &self.claim,
            lead_in: self.lead_in,
            path: Seq(|| (0..self.path.len()).map(|step| self.with_step(step))),
            component_size: self.is_closed.then_some(self.component.len()),
            component: Seq(|| self.component().take(OUTLINED).map(with_moves)),
        }
    }

    /// A position of the path, with the move that leaves it.
    fn with_step(&self, step: usize) -> impl Serialize {
        #[derive(Serialize)]
        struct Step<'a> {
            action: Option<&'a str>,
            choice: Option<usize>,
        }
        let (position, taken) = self.step(step);
        let step = Step {
            action: taken.map(Move::action),
            choice: taken.and_then(Move::choice),
        };
        described(position, step)
    }
}

fn with_moves(position: Position<'_>) -> impl Serialize {
    #[derive(Serialize)]
    struct Moves<List> {
        moves: Option<List>,
    }
    #[derive(Serialize)]
    struct Taken<'a> {
        choice: Option<usize>,
        action: &'a str,
        successors: &'a [u32],
    }
    let list = Seq(move || {
        position.moves().map(|taken| Taken {
            choice: taken.choice(),
            action: taken.action(),
            successors: taken.witness.successors.get(taken.index as usize),
        })
    });
    let moves = position.entry().moves.is_some().then_some(list);
    described(position, Moves { moves })
}

/// A position, with the keys of `more`.
fn described(position: Position<'_>, more: impl Serialize) -> impl Serialize {
    #[derive(Serialize)]
    struct Described<'a, More> {
        id: u32,
        state: Option<u32>,
        name: Option<&'a str>,
        memory: u32,
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        opponent: bool,
        #[serde(flatten)]
        more: More,
    }
    Described {
        id: position.index,
        state: position.state().map(|state| state.0),
        name: position.name(),
        memory: position.memory(),
        opponent: position.is_opponents(),
        more,
    }
}
