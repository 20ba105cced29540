//! What every layer needs: errors, the budget, and containers that grow within it.

mod bits;
mod bottom_component;
mod budget;
mod buffer;
mod count;
mod doubt;
mod error;
mod file;
mod id;
mod interner;
mod lists;
mod memory;
mod meter;
mod remark;
mod table;
mod union_find;
mod wording;

pub(crate) use bits::{Bits, ones};
pub(crate) use bottom_component::bottom_component;
pub use budget::{Budget, CancelToken, Phase, Progress};
pub(crate) use buffer::Buffer;
pub use count::Count;
pub use doubt::Doubt;
pub use error::{Error, Place, Result, Stop};
pub use file::write_file;
pub(crate) use id::{NONE, index32, typed_index};
pub(crate) use interner::{ListInterner, RowInterner};
pub(crate) use lists::Lists;
pub(crate) use memory::{Account, Booking};
pub(crate) use meter::Meter;
pub(crate) use remark::{Caution, Remark};
pub(crate) use table::{IndexTable, hash_of};
pub(crate) use union_find::UnionFind;
pub(crate) use wording::{listed, nearest};
