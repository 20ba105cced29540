//! What comes of abstracting a question.

use super::meaning::Meaning;
use crate::base::Buffer;
use crate::question::Question;

/// A question about smaller programs. If it holds, so does the real one.
pub(crate) struct Abstract {
    pub(crate) question: Question,
    /// Per component of its system and variable of that. An explicit model has none.
    pub(crate) meanings: Buffer<Buffer<Meaning>>,
}

pub(crate) enum Attempt {
    Made(Box<Abstract>),
    /// These variables must be visible too.
    Needs(Vec<String>),
    /// No view of this sort abstracts the question.
    Unsuited,
}
