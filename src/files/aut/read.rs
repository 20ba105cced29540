//! The header and the transitions.

use super::usual::LabelCache;
use super::{TAU, distribution};
use crate::base::{Buffer, Doubt, ListInterner, Result};
use crate::files::draft::Draft;
use crate::files::input::{Cursor, Lines};
use crate::files::mark::{INITIAL_SET, is_mark};
use crate::files::weight::Weight;
use crate::model::{ActionId, CADP_INTERNAL, Model, StateId, canonical_action};

pub(crate) fn read(lines: &mut Lines<'_>, draft: Draft<'_>) -> Result<Model> {
    let meter = lines.meter;
    let mut reader = Reader {
        draft,
        cache: LabelCache::new(meter)?,
        labels: ListInterner::new(meter.account())?,
        actions: meter.buffer(),
        transitions: 0,
    };
    let announced = reader.read_header(lines)?;
    loop {
        reader.read_usual_lines(lines)?;
        if !lines.advance()? {
            break;
        }
        reader.read_line(lines)?;
    }
    lines.check_count("transitions", announced, reader.transitions)?;
    let has = |label: &str| reader.labels.find(label.as_bytes()).is_some();
    reader.draft.builder.origin.may_be_cadp = has(CADP_INTERNAL) && !has(TAU);
    if reader.draft.builder.initial_count() > 1 && reader.draft.marks.find(INITIAL_SET).is_none() {
        let cause = "the initial distribution is read as a set of initial states; begin in a state that leads to it";
        reader.draft.remark(Some(Doubt::InitialDistribution), cause);
    }
    if reader.draft.marks.len() > 0 {
        reader.draft.builder.drop_last_state_if_isolated(meter)?;
    }
    reader.draft.finish()
}

struct Reader<'a> {
    draft: Draft<'a>,
    cache: LabelCache,
    /// The labels as they are spelt, and the action of each.
    labels: ListInterner<u8>,
    actions: Buffer<ActionId>,
    transitions: u64,
}

impl Reader<'_> {
    /// Reads `des (initial, transitions, states)` and returns the number of transitions.
    fn read_header(&mut self, lines: &mut Lines<'_>) -> Result<u64> {
        lines.advance()?;
        let mut cursor = lines.cursor();
        if !cursor.eat_text(b"des") {
            return Err(cursor.expected("`des`"));
        }
        cursor.expect(b'(')?;
        let mut initial = cursor.mark();
        cursor.take_while(|b| b != b',');
        cursor.expect(b',')?;
        let transitions = cursor.number("the number of transitions")?;
        cursor.expect(b',')?;
        let states = cursor.number("the number of states")?;
        cursor.expect(b')')?;
        cursor.expect_end()?;
        self.draft.cover_states(states)?;
        let mut support = self.draft.meter.buffer::<StateId>();
        distribution::read(&mut initial, states as usize, lines.meter, |state, _| {
            support.push(state)
        })?;
        initial.expect(b',')?;
        lines.vouch_for(states)?;
        for &state in support.iter() {
            self.draft.meter.tick(1)?;
            self.draft.builder.add_initial_state(state)?;
        }
        Ok(transitions)
    }

    /// Reads on through the bytes at hand, up to a line that needs [`read_line`](Self::read_line).
    fn read_usual_lines(&mut self, lines: &mut Lines<'_>) -> Result<()> {
        const PIECE: usize = 1 << 16;
        let builder = &mut self.draft.builder;
        let states = builder.state_count();
        let text = lines.unread();
        let text = &text[..text.len().min(PIECE)];
        let mut rest = text;
        let mut count = 0;
        while let Some(window) = rest.first_chunk()
            && let Some(line) = self.cache.parse(window)
            && line.source.index() < states
            && line.target.index() < states
        {
            builder.add_choice(line.source, line.action, &[line.target])?;
            rest = &rest[line.length..];
            count += 1;
        }
        self.transitions += count;
        lines.pass(text.len() - rest.len(), count)
    }

    fn read_line(&mut self, lines: &Lines<'_>) -> Result<()> {
        let states = self.draft.builder.state_count();
        let mut cursor = lines.cursor();
        cursor.expect(b'(')?;
        let source = cursor.state(states)?;
        cursor.expect(b',')?;
        if source.index() + 1 == states
            && let Some(mark) = read_mark(cursor, source)
        {
            self.draft.marks.intern(mark, self.draft.meter)?;
            self.transitions += 1;
            return Ok(());
        }
        let action = self.read_label(&mut cursor)?;
        cursor.expect(b',')?;
        distribution::read(&mut cursor, states, lines.meter, |target, share| {
            self.draft.push_successor(target, Weight::exactly(share))
        })?;
        cursor.expect(b')')?;
        // mCRL2 may end the file with the byte 4.
        cursor.eat(4);
        cursor.expect_end()?;
        self.transitions += 1;
        let closed = self.draft.close_choice(source, Some(action));
        closed.map_err(|error| lines.blame(lines.number, error))
    }

    fn read_label(&mut self, cursor: &mut Cursor<'_>) -> Result<ActionId> {
        let start = cursor.mark();
        if cursor.peek() == Some(b'"') {
            let label = cursor.quoted()?;
            let action = self.action(label, start)?;
            self.cache.insert(label, action);
            return Ok(action);
        }
        let length = cursor.outside_brackets(|b| b == b',');
        let length = length.filter(|&length| length < cursor.rest().len());
        let label = cursor.take(length.ok_or_else(|| start.expected("a label and a comma"))?);
        let begins = |quote: &str| label.starts_with(quote.as_bytes());
        if label.contains(&b'"') || ["“", "”", "„"].into_iter().any(begins) {
            return Err(start.error("a label must be in straight double quotes, or have none"));
        }
        if !label.iter().any(u8::is_ascii_whitespace) {
            return self.action(label, start);
        }
        let without_blanks = label.iter().copied().filter(|b| !b.is_ascii_whitespace());
        self.action(&self.draft.meter.collect(without_blanks)?, start)
    }

    fn action(&mut self, label: &[u8], start: Cursor<'_>) -> Result<ActionId> {
        let (index, is_new) = self.labels.intern(label, self.draft.meter)?;
        if is_new {
            let action = match start.name(label)? {
                "" => return Err(start.error("the label is empty")),
                TAU => ActionId::UNNAMED,
                name => self.draft.builder.action(&canonical_action(name))?,
            };
            self.actions.push(action)?;
        }
        Ok(self.actions[index as usize])
    }
}

/// The rest of a line that is a self-loop with a mark for its label.
fn read_mark(mut cursor: Cursor<'_>, source: StateId) -> Option<&str> {
    cursor.eat(b'"');
    let label = cursor.take_while(|b| b.is_ascii_alphanumeric() || b"_%".contains(&b));
    let mark = str::from_utf8(label).ok().filter(|name| is_mark(name))?;
    cursor.eat(b'"');
    let is_loop = cursor.eat(b',') && cursor.number("").ok()? == u64::from(source.0);
    (is_loop && cursor.rest() == b")").then_some(mark)
}
