//! Systems: programs and explicit models side by side.

mod component;

pub use component::Component;
