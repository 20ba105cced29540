//! Strong probabilistic simulation (Segala and Lynch 1995), the relation of the paper's MONSS and
//! AGSS. The search is `local`, in which an answer then rests on a flow. `docs/strong.md` gives the
//! rule for rounded probabilities.
//!
//! Rounding is forgiven in one place only, where `flow` compares the system with the specification.
//! Quotients keep all but the last bits of a double, so no tolerance is spent on them.

mod attack;
mod flow;
mod matcher;

pub(super) use matcher::Matcher;
