//! The numbers of packed states. They take most of a search's memory, so a slot has only 32 bits.

use crate::base::{Buffer, Meter, Result, hash_of, index32};

/// States that are placed between two looks at the meter.
const PIECE: usize = 1 << 12;
const FIRST_SLOTS: usize = 16;

pub(super) struct States {
    width: usize,
    len: usize,
    words: Buffer<u64>,
    /// A number plus one, and some of its hash in the bits that no number needs. Zero is free.
    slots: Buffer<u32>,
}

impl States {
    pub(super) fn new(width: usize, meter: &Meter) -> Result<Self> {
        Ok(Self {
            width,
            len: 0,
            words: meter.buffer(),
            slots: meter.zeroed(FIRST_SLOTS)?,
        })
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(super) fn get(&self, number: u32) -> &[u64] {
        &self.words[number as usize * self.width..][..self.width]
    }

    #[inline(always)]
    fn is(&self, number: u32, state: &[u64]) -> bool {
        match state {
            [only] => self.words[number as usize] == *only,
            _ => self.get(number).iter().eq(state),
        }
    }

    /// Asks the memory for a state's slot, so that several such waits overlap.
    #[inline]
    pub(super) fn warm(&self, state: &[u64]) -> u32 {
        self.slots[home(state, self.slots.len() - 1).0]
    }

    /// The state's number, or else the free slot for it.
    #[inline(always)]
    pub(super) fn probe(&self, state: &[u64]) -> Result<u32, (usize, u32)> {
        let last = self.slots.len() - 1;
        let (mut position, tag) = home(state, last);
        loop {
            let slot = self.slots[position];
            let number = (slot ^ tag).wrapping_sub(1);
            if slot == 0 {
                return Err((position, tag));
            } else if (number as usize) < last && self.is(number, state) {
                return Ok(number);
            }
            position = (position + 1) & last;
        }
    }

    /// A failure changes nothing.
    #[inline]
    pub(super) fn intern(&mut self, state: &[u64], meter: &Meter) -> Result<u32> {
        debug_assert_eq!(state.len(), self.width);
        if self.len >= self.slots.len() / 8 * 5 {
            self.grow(meter)?;
        }
        self.probe(state).or_else(|(position, tag)| {
            let next = index32(self.len + 1, "states or pairs")?;
            self.words.extend_from_slice(state)?;
            self.slots[position] = tag | next;
            self.len += 1;
            Ok(next - 1)
        })
    }

    #[cold]
    fn grow(&mut self, meter: &Meter) -> Result<()> {
        let mut slots = meter.zeroed::<u32>(2 * self.slots.len())?;
        let (last, mut next) = (slots.len() - 1, 0);
        for piece in self.words.chunks(PIECE * self.width) {
            for state in piece.chunks_exact(self.width) {
                let (mut position, tag) = home(state, last);
                while slots[position] != 0 {
                    position = (position + 1) & last;
                }
                next += 1;
                slots[position] = tag | next;
            }
            meter.tick(piece.len() / 2)?;
        }
        self.slots = slots;
        Ok(())
    }

    /// All states, one after the other.
    pub(super) fn words(&self) -> &[u64] {
        &self.words
    }

    pub(super) fn into_words(self) -> Buffer<u64> {
        self.words
    }
}

/// The first position to try among those up to `last`, and the tag.
#[inline(always)]
fn home(state: &[u64], last: usize) -> (usize, u32) {
    let hash = match state {
        [only] => hash_of(only),
        _ => hash_of(state),
    };
    let position = hash.rotate_left(32) as usize & last;
    (position, hash as u32 & !(last as u32))
}
