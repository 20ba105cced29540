//! Models as text: programs, the syntax that they are read from, and systems of them.

pub(crate) mod program;
pub(crate) mod syntax;
pub(crate) mod system;
