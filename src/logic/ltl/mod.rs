//! Path formulas, and deterministic automata for them.
//!
//! A formula is rewritten into a Boolean combination of formulas with one alternation of until and
//! release (`normal_form`). Each of those has a breakpoint automaton (`breakpoint`), and their
//! product has an Emerson-Lei condition (`automaton`). Being deterministic, it is sound for
//! schedulers, for fairness and for games.
//!
//! Such a condition is a Boolean formula too. Its atom `i` says that colour `i` comes infinitely often.

mod automaton;
mod breakpoint;
mod hoa;
mod normal_form;
mod path;

pub(crate) use automaton::{Automaton, Target};
pub(crate) use hoa::Hoa;
pub(crate) use path::{Class, Node, Operator, Path, Paths, UNBOUNDED, Values, junction};
