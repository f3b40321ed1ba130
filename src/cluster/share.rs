//! The part of the data that one process holds.

use std::ops::Range;

/// Part `index` of `parts`.
#[derive(Clone, Copy)]
pub(crate) struct Share {
    pub index: usize,
    pub parts: usize,
}

impl Share {
    pub const ALL: Self = Self { index: 0, parts: 1 };

    /// An even run of `total` items.
    pub fn of(self, total: usize) -> Range<usize> {
        total * self.index / self.parts..total * (self.index + 1) / self.parts
    }

    /// The range of x masks that holds about an even part of the strings with these `masks`.
    pub fn of_masks(self, mut masks: Vec<u32>) -> Range<u32> {
        let Range { start, end } = self.of(masks.len());
        let mut mask_at =
            |rank: usize| if rank < masks.len() { *masks.select_nth_unstable(rank).1 } else { u32::MAX };
        mask_at(start)..mask_at(end)
    }
}
