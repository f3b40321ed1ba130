//! Seeded random streams that are the same on every platform and at every thread count.

mod bases;
mod shots;

use rand::{RngCore, SeedableRng};

pub(crate) use bases::{haar_bases, haar_direction, random_bases, sorted_sample};
pub(crate) use shots::{binomial, draw_mean, multinomial};

pub(crate) type Rng = rand_xoshiro::Xoshiro256PlusPlus;

/// The independent stream number `index` of `seed` for one `purpose`.
pub(crate) fn stream(seed: u64, purpose: &str, index: usize) -> Rng {
    let mix = |state: u64, word: u64| Rng::seed_from_u64(state).next_u64() ^ word;
    let keyed = purpose.bytes().fold(seed, |state, byte| mix(state, byte.into()));
    Rng::seed_from_u64(mix(keyed, index as u64))
}
