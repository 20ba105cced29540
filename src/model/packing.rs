//! Tuples of component states, packed into words and numbered.

use super::StateId;
use crate::base::{Buffer, IndexTable, Meter, Result, hash_of, index32};

/// Once one tuple in this many has been found, a table of all is worth its size.
const DENSE_SHARE: usize = 16;
/// It is so at once if it has at most this many entries per state of a component.
const DENSE_RATIO: usize = 64;

/// Where one component's state lies in a packed tuple.
#[derive(Debug, Clone, Copy)]
pub(super) struct Field {
    word: u32,
    shift: u32,
    mask: u64,
}

impl Field {
    #[inline]
    pub(super) fn get(self, words: &[u64]) -> StateId {
        StateId((words[self.word as usize] >> self.shift & self.mask) as u32)
    }

    #[inline]
    pub(super) fn set(self, words: &mut [u64], state: StateId) {
        let word = &mut words[self.word as usize];
        *word = *word & !(self.mask << self.shift) | u64::from(state.0) << self.shift;
    }

    /// The other fields of a tuple of one word, moved together.
    #[inline]
    fn rest(self, word: u64) -> u32 {
        let below = word & ((1 << self.shift) - 1);
        (below | word >> (self.shift + self.mask.count_ones()) << self.shift) as u32
    }
}

#[derive(Debug)]
enum Lookup {
    /// Per packed value, its number plus one.
    Dense(Buffer<u32>),
    /// With an anchor, the table has only the tuples that are not first there.
    Hashed(IndexTable, Option<Anchor>),
}

/// Tightly coupled components give each state of the largest few tuples. The first is found by that
/// state, near those of its neighbours.
#[derive(Debug)]
struct Anchor {
    field: Field,
    /// Per state: the rest of its first tuple, and the number of that plus one.
    firsts: Buffer<[u32; 2]>,
}

/// The states of a product, numbered in the order they were found.
#[derive(Debug)]
pub(crate) struct Tuples {
    pub(super) fields: Buffer<Field>,
    /// Words per tuple.
    pub(super) width: usize,
    words: Buffer<u64>,
    len: usize,
    lookup: Lookup,
    /// How many values a tuple can have, if a table of them all could ever be built; or else 0.
    values: usize,
}

impl Tuples {
    /// For components with these numbers of states.
    pub(crate) fn new(sizes: impl Iterator<Item = usize>, meter: &Meter) -> Result<Self> {
        let mut fields = meter.buffer();
        let mut word = 0;
        let mut used = 0;
        let mut total_size = 0usize;
        let mut largest = (0, 0);
        for size in sizes {
            largest = largest.max((size, fields.len()));
            let bits = usize::BITS - size.saturating_sub(1).leading_zeros();
            if used + bits >= 64 {
                (word, used) = (word + 1, 0);
            }
            fields.push(Field {
                word,
                shift: used,
                mask: (1 << bits) - 1,
            })?;
            used += bits;
            total_size = total_size.saturating_add(size);
        }
        // A table of all tuples beats hashing, and is affordable, when one component dwarfs the
        // others or all are small.
        let values = if word == 0 && used < 31 { 1 << used } else { 0 };
        let lookup = if (1..=total_size.saturating_mul(DENSE_RATIO)).contains(&values) {
            Lookup::Dense(meter.zeroed(values)?)
        } else {
            let field = fields[largest.1];
            let rest_fits = word == 0 && used - field.mask.count_ones() <= 32;
            let firsts =
                (rest_fits && largest.0 >= total_size / 2).then(|| meter.zeroed(largest.0));
            let anchor = firsts.transpose()?.map(|firsts| Anchor { field, firsts });
            Lookup::Hashed(IndexTable::new(meter.account()), anchor)
        };
        Ok(Self {
            fields,
            width: word as usize + 1,
            words: meter.buffer(),
            len: 0,
            lookup,
            values,
        })
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The steps of work that finding a tuple takes.
    #[inline]
    pub(super) fn lookup_cost(&self) -> usize {
        match self.lookup {
            Lookup::Dense(_) => 2,
            Lookup::Hashed(ref others, Some(_)) if 2 * others.len() <= self.len => 4,
            _ => 8 + self.width,
        }
    }

    /// The state of one component in a state of the product.
    #[inline]
    pub(crate) fn get(&self, state: StateId, component: usize) -> StateId {
        self.fields[component].get(self.words(state))
    }

    /// The states of all components in a state of the product.
    pub(crate) fn tuple(&self, state: StateId) -> impl ExactSizeIterator<Item = StateId> {
        let words = self.words(state);
        self.fields.iter().map(move |field| field.get(words))
    }

    /// The number of a tuple, if it has one. `words` is scratch space.
    pub(crate) fn number(
        &self,
        tuple: impl Iterator<Item = StateId>,
        words: &mut Buffer<u64>,
    ) -> Result<Option<StateId>> {
        words.clear();
        words.resize(self.width, 0)?;
        for (field, state) in self.fields.iter().zip(tuple) {
            field.set(words, state);
        }
        Ok(self.find(words))
    }

    #[inline]
    pub(super) fn words(&self, state: StateId) -> &[u64] {
        &self.words[state.index() * self.width..][..self.width]
    }

    #[inline]
    fn hash(words: &[u64]) -> u64 {
        match words {
            [word] => hash_of(word),
            _ => hash_of(words),
        }
    }

    #[inline(always)]
    fn find(&self, words: &[u64]) -> Option<StateId> {
        let table = match &self.lookup {
            Lookup::Dense(numbers) => {
                return numbers[words[0] as usize].checked_sub(1).map(StateId);
            }
            Lookup::Hashed(table, None) => table,
            Lookup::Hashed(others, Some(Anchor { field, firsts })) => {
                let [rest, number] = firsts[field.get(words).index()];
                if number == 0 || rest == field.rest(words[0]) {
                    return number.checked_sub(1).map(StateId);
                }
                others
            }
        };
        let is_key = |index| self.words(StateId(index)).iter().eq(words);
        table.find(Self::hash(words), is_key).map(StateId)
    }

    #[inline(always)]
    pub(super) fn intern(&mut self, words: &[u64], meter: &Meter) -> Result<StateId> {
        (self.find(words)).map_or_else(|| self.insert(words, meter), Ok)
    }

    fn insert(&mut self, words: &[u64], meter: &Meter) -> Result<StateId> {
        if self.len + 1 == self.values / DENSE_SHARE && !matches!(self.lookup, Lookup::Dense(_)) {
            self.make_dense(meter)?;
        }
        self.words.extend_from_slice(words)?;
        let number = index32(self.len + 1, "states or pairs")?;
        match &mut self.lookup {
            Lookup::Dense(numbers) => numbers[words[0] as usize] = number,
            Lookup::Hashed(_, Some(Anchor { field, firsts }))
                if firsts[field.get(words).index()][1] == 0 =>
            {
                firsts[field.get(words).index()] = [field.rest(words[0]), number]
            }
            Lookup::Hashed(table, _) => table.insert_as(Self::hash(words), self.len, meter)?,
        }
        self.len += 1;
        debug_assert_eq!(self.words.len(), self.len * self.width);
        Ok(StateId(self.len as u32 - 1))
    }

    #[cold]
    fn make_dense(&mut self, meter: &Meter) -> Result<()> {
        // Near a memory limit, the hash table lasts longer.
        let headroom = meter.account().headroom();
        if headroom.is_some_and(|bytes| bytes / 16 < self.values) {
            return Ok(());
        }
        let mut numbers = meter.zeroed(self.values)?;
        for (&word, number) in self.words.iter().zip(1..) {
            meter.tick(2)?;
            numbers[word as usize] = number;
        }
        self.lookup = Lookup::Dense(numbers);
        Ok(())
    }

    /// Frees the lookup table, after which tuples can only be read.
    pub(super) fn frozen(mut self) -> Self {
        self.lookup = Lookup::Hashed(IndexTable::new(self.words.account()), None);
        self
    }
}
