//! The `#` lines that divide a `.pexp` file. Any other `#` line is a comment.

use crate::base::Result;
use crate::files::input::{Cursor, Lines};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Section {
    Transitions,
    States,
    Labels,
    /// Rewards or observations.
    Ignored,
}

impl Section {
    pub(super) fn of(mut cursor: Cursor<'_>) -> Option<Self> {
        cursor.eat(b'#').then_some(())?;
        match (cursor.word(), cursor.word()) {
            (b"Transitions", [] | [b'(', ..]) => Some(Self::Transitions),
            (b"States", []) => Some(Self::States),
            (b"Labels", []) => Some(Self::Labels),
            (b"Reward", b"structure")
            | (b"State" | b"Transition", b"rewards")
            | (b"Observations", []) => Some(Self::Ignored),
            _ => None,
        }
    }
}

/// The lines of one section.
pub(super) struct Body<'l, 'a> {
    pub(super) lines: &'l mut Lines<'a>,
    /// The section that follows, once this one has ended.
    pub(super) next: Option<Section>,
    section: Section,
    has_begun: bool,
}

impl<'l, 'a> Body<'l, 'a> {
    pub(super) fn new(lines: &'l mut Lines<'a>, section: Section) -> Self {
        Self {
            lines,
            next: None,
            section,
            has_begun: false,
        }
    }

    /// Moves to the next line of data, if the section has one.
    #[inline]
    pub(super) fn advance(&mut self) -> Result<bool> {
        while self.next.is_none() && self.lines.advance()? {
            let mut cursor = self.lines.cursor();
            if cursor.peek() != Some(b'#') || matches!(cursor.rest(), b"#DECLARATION" | b"#END") {
                self.has_begun = true;
                return Ok(true);
            }
            // A file of one section may begin with its heading.
            self.next = Section::of(cursor).filter(|&next| self.has_begun || next != self.section);
        }
        Ok(false)
    }

    /// Moves to a line that must be there.
    pub(super) fn require(&mut self, what: &str) -> Result<()> {
        if self.advance()? {
            return Ok(());
        }
        let cause = format!("expected {what}, but nothing follows; is the file truncated?");
        Err(self.lines.error_at_end(cause))
    }
}
