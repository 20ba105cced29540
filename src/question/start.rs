//! What a check can start from.

use std::sync::Arc;

use super::evidence::{Evidence, Proof, View};
use super::options::{Method, Start};
use super::value::Question;
use crate::base::Buffer;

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

impl Start {
    pub(crate) fn new(earlier: Earlier) -> Self {
        Self(Arc::new(earlier))
    }

    pub(crate) fn earlier(&self) -> &Earlier {
        self.0.downcast_ref().expect("only `new` makes one")
    }
}

impl Earlier {
    pub(crate) fn proof(&self) -> Option<&Proof> {
        self.evidence.as_deref()?.proof()
    }
}
