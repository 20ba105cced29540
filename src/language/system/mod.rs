//! Systems: programs and explicit models side by side, and the labels that users define on them.

mod align;
mod component;
mod define;
mod merge;
mod modules;
mod names;
mod product;
mod tabulate;
mod value;

pub(crate) use align::Alignment;
pub use component::Component;
pub(crate) use modules::Selection;
pub(crate) use tabulate::values_of;
pub use value::System;
