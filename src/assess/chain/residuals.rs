//! The shots beside shots that the fitted chain gives in the same settings.
//!
//! Every string on up to four neighbours is compared, and every string on two qubits that are further apart.

use rayon::prelude::*;

use crate::chain::Strings;
use crate::estimate::Shots;
use crate::linalg::vectorized;
use crate::random::stream;

const WINDOW: usize = 4;
/// How far apart two qubits may be.
const REACH: usize = 128;
/// The most shots that are compared.
const MOST_SHOTS: usize = 1 << 17;
/// The shots that are drawn together: whole words of bits.
const BLOCK: usize = 512;

/// One string's mean over the shots that measure it.
pub(super) struct Misfit {
    /// Its places and digits.
    pub letters: Vec<(usize, usize)>,
    pub measured: f64,
    pub modelled: f64,
    /// In standard deviations.
    pub score: f64,
}

/// For one qubit and some shots, a bit each: whether it had X, Y and Z, and what the lab and the chain read.
type Words = [Vec<u64>; 5];

fn words_of(shots: &Shots, strings: &Strings, seed: u64) -> Vec<Words> {
    // Pieces of unequal counts are taken as often as those call for.
    let (mut due, most) = (0.5, shots.list.iter().map(|shot| shot.2).fold(0.0, f32::max));
    let is_taken = |shot: &&(u32, u32, f32)| {
        due = due % 1.0 + f64::from(shot.2 / most);
        due >= 1.0
    };
    let taken: Vec<_> = shots.list.iter().filter(is_taken).take(MOST_SHOTS).collect();
    let block = |(number, block): (usize, &[&(u32, u32, f32)])| -> Vec<Words> {
        let zero =
            |place, shot: usize| shots.zero(place, shots.record.direction(block[shot].0 as usize, place));
        let drawn = strings.draw(block.len(), zero, &mut stream(seed, "shots of the chain", number));
        let of_place = |(place, drawn): (usize, Vec<bool>)| {
            let mut words = Words::default().map(|_| vec![0; block.len().div_ceil(64)]);
            for (shot, (&&(setting, row, _), drawn)) in block.iter().zip(drawn).enumerate() {
                let (digit, is_against) = shots.nearest_letter(setting as usize, place);
                let bits = [
                    digit == 1,
                    digit == 2,
                    digit == 3,
                    shots.record.is_one(row as usize, place) != is_against,
                    drawn != is_against,
                ];
                words
                    .iter_mut()
                    .zip(bits)
                    .for_each(|(words, bit)| words[shot / 64] |= u64::from(bit) << (shot % 64));
            }
            words
        };
        drawn.into_iter().enumerate().map(of_place).collect()
    };
    let blocks: Vec<Vec<Words>> = taken.par_chunks(BLOCK).enumerate().map(block).collect();
    let joined = |place: usize| {
        std::array::from_fn(|kind| blocks.iter().flat_map(|block| &block[place][kind]).copied().collect())
    };
    (0..shots.record.qubits).map(joined).collect()
}

/// The shots that measure a string, and their parities in the lab and in the chain.
struct Parities([Vec<u64>; 3]);

impl Parities {
    #[inline(always)]
    fn with(&self, words: &Words, digit: usize) -> Self {
        let [measures, ours, theirs] = &self.0;
        let both = |a: &[u64], b: &[u64]| a.iter().zip(b).map(|(a, b)| a ^ b).collect();
        Self([
            measures.iter().zip(&words[digit - 1]).map(|(a, b)| a & b).collect(),
            both(ours, &words[3]),
            both(theirs, &words[4]),
        ])
    }

    /// The shots, and the odd ones on either side, of the string with one more letter.
    fn tally_with(&self, words: &Words, digit: usize) -> [f64; 3] {
        let ([measures, ours, theirs], length) = (&self.0, words[0].len());
        let [measures, ours, theirs, own, read, drawn] =
            [measures, ours, theirs, &words[digit - 1], &words[3], &words[4]].map(|words| &words[..length]);
        vectorized(
            pulp::Arch::new(),
            #[inline(always)]
            move || {
                let mut sums = [0u64; 3];
                for at in 0..length {
                    let both = measures[at] & own[at];
                    sums[0] += u64::from(both.count_ones());
                    sums[1] += u64::from((both & (ours[at] ^ read[at])).count_ones());
                    sums[2] += u64::from((both & (theirs[at] ^ drawn[at])).count_ones());
                }
                sums.map(|sum| sum as f64)
            },
        )
    }
}

/// Adds the strings that go on from these `letters` at the place `next` or later.
fn extend(
    all: &[Words],
    parities: &Parities,
    letters: &mut Vec<(usize, usize)>,
    next: usize,
    found: &mut Vec<Misfit>,
) {
    let first = letters.first().map_or(next, |first| first.0);
    let end = first + [1, REACH, WINDOW][letters.len().min(2)];
    for (place, digit) in (next..end.min(all.len())).flat_map(|place| [1, 2, 3].map(|digit| (place, digit))) {
        let [shots, ours, theirs] = parities.tally_with(&all[place], digit);
        letters.push((place, digit));
        if shots > 0.0 {
            // Were the chain true, the odd shots would fall on either side as by the toss of a coin.
            let rare = (ours + theirs).min(2.0 * shots - ours - theirs);
            let score = (theirs - ours) / (rare * (1.0 - rare / (2.0 * shots)) + 1.0).sqrt();
            let [measured, modelled] = [ours, theirs].map(|odd| 1.0 - 2.0 * odd / shots);
            found.push(Misfit { letters: letters.clone(), measured, modelled, score });
            if place + 1 < first + WINDOW {
                extend(all, &parities.with(&all[place], digit), letters, place + 1, found);
            }
        }
        letters.pop();
    }
}

/// How many strings were compared, and for each first place the worst of them.
pub(super) fn compare(shots: &Shots, strings: &Strings, seed: u64) -> (usize, Vec<Misfit>) {
    let all = words_of(shots, strings, seed);
    let nothing = Parities([u64::MAX, 0, 0].map(|word| vec![word; all[0][0].len()]));
    let from = |first: usize| {
        let mut found = Vec::new();
        extend(&all, &nothing, &mut Vec::new(), first, &mut found);
        (found.len(), found.into_iter().max_by(|a, b| a.score.abs().total_cmp(&b.score.abs())))
    };
    let (counts, worst): (Vec<usize>, Vec<_>) = (0..all.len()).into_par_iter().map(from).unzip();
    (counts.iter().sum(), worst.into_iter().flatten().collect())
}
