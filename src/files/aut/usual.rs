//! The fast path for the line that tools write: `(12,"send",345)`, with a short label that has
//! been seen before. It reads eight bytes at a time, and leaves all else to the general reader.

use crate::base::{Buffer, Meter, Result};
use crate::model::{ActionId, StateId};

/// How many bytes must be at hand. A usual line is shorter.
pub(super) const WINDOW: usize = 64;
const SLOTS: usize = 1 << 10;

/// A label of up to 15 bytes with its closing quote, padded with zeros. It is never 0.
type Key = u128;

pub(super) struct Transition {
    pub(super) source: StateId,
    pub(super) action: ActionId,
    pub(super) target: StateId,
    /// The length of the line, with its end.
    pub(super) length: usize,
}

/// The actions of recent labels.
pub(super) struct LabelCache(Buffer<(Key, ActionId)>);

impl LabelCache {
    pub(super) fn new(meter: &Meter) -> Result<Self> {
        meter.filled(SLOTS + 1, (0, ActionId::UNNAMED)).map(Self)
    }

    /// Remembers the action of a label that stood in quotes.
    pub(super) fn insert(&mut self, label: &[u8], action: ActionId) {
        let mut padded = [0; size_of::<Key>()];
        if label.len() < padded.len() {
            padded[..label.len()].copy_from_slice(label);
            padded[label.len()] = b'"';
            let key = Key::from_le_bytes(padded);
            let slot = slot_of(key);
            if self.0[slot].0 != key {
                self.0[slot + 1] = self.0[slot];
                self.0[slot] = (key, action);
            }
        }
    }

    /// A label may be in its slot or the next, so that two which collide can both stay.
    #[inline]
    fn find(&self, key: Key) -> Option<ActionId> {
        let slots = &self.0[slot_of(key)..][..2];
        slots.iter().find(|slot| slot.0 == key).map(|slot| slot.1)
    }

    /// The line at the start of `text`, if it is a usual one.
    #[inline]
    pub(super) fn parse(&self, text: &[u8; WINDOW]) -> Option<Transition> {
        let (source, at) = number(text, after(text, 0, b"(")?)?;
        let at = after(text, at, b",\"").or_else(|| after(text, at, b", \""))?;
        let (key, at) = label(text, at)?;
        let at = after(text, at, b",")?;
        let (target, at) = number(text, at).or_else(|| number(text, after(text, at, b" ")?))?;
        let length = after(text, at, b")\n").or_else(|| after(text, at, b")\r\n"))?;
        Some(Transition {
            source,
            action: self.find(key)?,
            target,
            length,
        })
    }
}

#[inline]
fn slot_of(key: Key) -> usize {
    let folded = key as u64 ^ ((key >> 64) as u64).rotate_left(29);
    (folded.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - SLOTS.ilog2())) as usize
}

#[inline]
fn after<const N: usize>(text: &[u8; WINDOW], at: usize, expected: &[u8; N]) -> Option<usize> {
    (text.get(at..)?.first_chunk() == Some(expected)).then_some(at + N)
}

/// A word with `byte` in every place.
const fn spread(byte: u8) -> u64 {
    u64::from_ne_bytes([byte; 8])
}

/// The first one to eight digits, and the position after them.
#[inline]
fn number(text: &[u8; WINDOW], at: usize) -> Option<(StateId, usize)> {
    let digits = u64::from_le_bytes(*text.get(at..)?.first_chunk()?) ^ spread(b'0');
    // Adding 0x76 sets the top bit of each byte above 9.
    let others = (digits.wrapping_add(spread(0x76)) | digits) & spread(0x80);
    let length = others.trailing_zeros() / 8;
    let digits = digits.checked_shl(64 - 8 * length)?;
    // Neighbours are joined to numbers of two, four and eight digits.
    let twos = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (twos.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    let value = fours.wrapping_mul(10_000 << 32 | 1) >> 32;
    Some((StateId(value as u32), at + length as usize))
}

/// The label up to its closing quote, and the position after that.
#[inline]
fn label(text: &[u8; WINDOW], at: usize) -> Option<(Key, usize)> {
    let (low, rest) = text.get(at..)?.split_first_chunk()?;
    let low = u64::from_le_bytes(*low);
    if let Some((key, length)) = through_quote(low) {
        return Some((key.into(), at + length));
    }
    let (high, length) = through_quote(u64::from_le_bytes(*rest.first_chunk()?))?;
    Some((Key::from(high) << 64 | Key::from(low), at + 8 + length))
}

/// The bytes of a word up to and including its first quote, and their number.
#[inline]
fn through_quote(word: u64) -> Option<(u64, usize)> {
    let zeros = word ^ spread(b'"');
    let quotes = zeros.wrapping_sub(spread(1)) & !zeros & spread(0x80);
    let kept = quotes ^ quotes.checked_sub(1)?;
    Some((word & kept, quotes.trailing_zeros() as usize / 8 + 1))
}
