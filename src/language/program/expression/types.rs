//! The types of expressions.

use std::fmt;

use super::nodes::NodeId;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Type {
    Bool,
    Int,
    Double,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Typed {
    pub(crate) node: NodeId,
    pub(crate) value_type: Type,
}

impl Type {
    /// Whether a value of this type may stand where `wanted` is needed.
    pub(crate) fn fits(self, wanted: Self) -> bool {
        self == wanted || (self, wanted) == (Self::Int, Self::Double)
    }

    pub(crate) fn common(self, other: Self) -> Option<Self> {
        [self, other]
            .into_iter()
            .find(|&both| self.fits(both) && other.fits(both))
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Bool => "bool",
            Self::Int => "int",
            Self::Double => "double",
        })
    }
}
