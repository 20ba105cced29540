//! Programs: modules of guarded commands over typed variables, before any state is built.
//!
//! A [`Program`] is some modules of a [`Code`]. It knows no file syntax: a reader fills the code,
//! and every method starts from the program.

mod built_in;
mod chains;
mod code;
mod cone;
mod decisions;
mod draft;
pub(crate) mod explore;
pub(crate) mod expression;
mod fault;
pub(crate) mod generator;
mod link;
mod offers;
mod refusals;
mod source;
mod split;
mod stored;
mod synchronisation;
mod table;
mod value;

pub(crate) use crate::model::{DEADLOCK, INIT};
pub(crate) use code::{
    Assignment, Code, Command, ModelType, Module, Symbol, Update, Variable, label_key,
};
pub(crate) use draft::{Draft, Import};
pub(crate) use fault::{Cause, Fault, Halt, Step, catch};
pub use generator::{CallbackResult, Generator, Sink};
pub(crate) use link::{Piece, link};
pub(crate) use refusals::{MARK, REFUSAL, Refuser};
pub(crate) use source::{Offset, Source, Sources, Span};
pub use split::Group;
pub(crate) use split::Split;
pub use value::Program;
pub(crate) use value::Scope;
