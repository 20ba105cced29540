//! What a check can start from.

use std::sync::Arc;

use super::evidence::{Evidence, Proof, View};
use super::options::Method;
use super::value::Question;
use crate::base::Buffer;

/// An earlier result, for [`Options::start`](crate::Options::start): that of
/// [`Outcome::start`](crate::Outcome::start), or a [certificate](Self::read). Clones share their
/// storage.
#[derive(Debug, Clone)]
pub struct Start(pub(crate) Arc<Earlier>);

#[derive(Debug, Default)]
pub(crate) struct Earlier {
    /// Only what this process has decided is trusted.
    pub(crate) decided: Option<Decided>,
    pub(crate) certificate: Option<Buffer<u8>>,
    /// Like the view, it may be of any question.
    pub(crate) evidence: Option<Arc<Evidence>>,
    pub(crate) view: Option<View>,
}

#[derive(Debug)]
pub(crate) struct Decided {
    pub(crate) question: Question,
    pub(crate) holds: bool,
    pub(crate) method: Method,
}

impl PartialEq for Start {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Start {}

impl Earlier {
    pub(crate) fn proof(&self) -> Option<&Proof> {
        match self.evidence.as_deref()? {
            Evidence::Proof(proof) => Some(proof),
            Evidence::Counterexample(_) => None,
        }
    }
}
