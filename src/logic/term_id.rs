//! The index of a state formula, by which path formulas refer to it.

use crate::base::typed_index;

typed_index! {
    /// A term of one [`Terms`](super::Terms).
    pub(crate) TermId
}
