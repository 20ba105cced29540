//! What a check can start from.

use std::sync::Arc;

use super::evidence::{Evidence, Proof};
use super::options::Options;

/// An earlier result, for [`Options::start`]. Clones share their storage.
#[derive(Debug, Clone)]
pub struct Start(pub(crate) Arc<Earlier>);

#[derive(Debug, Default)]
pub(crate) struct Earlier {
    pub(crate) evidence: Option<Arc<Evidence>>,
}

impl PartialEq for Start {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Start {}

impl Options {
    /// The proof to start from, which may be of any question.
    pub(crate) fn earlier_proof(&self) -> Option<&Proof> {
        match self.start.as_ref()?.0.evidence.as_deref()? {
            Evidence::Proof(proof) => Some(proof),
            Evidence::Counterexample(_) => None,
        }
    }
}
