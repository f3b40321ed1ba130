//! Several parts as one experiment.

use std::collections::HashSet;

use crate::error::{Error, Result};
use crate::measurement::Measurements;

/// From each part with the name of its file.
pub(super) fn pooled<'n>(
    parts: impl IntoIterator<Item = (&'n str, Result<Measurements>)>,
) -> Result<Measurements> {
    let mut pool = Pool::default();
    parts.into_iter().try_for_each(|(name, part)| pool.add(part?, name))?;
    pool.finish()
}

/// Pools parts of equal size first, so that thousands of files take `n log n`.
#[derive(Default)]
struct Pool {
    /// Each with its number of files and the name of the first.
    parts: Vec<(Measurements, usize, String)>,
}

impl Pool {
    fn add(&mut self, mut part: Measurements, name: &str) -> Result<()> {
        if !self.parts.is_empty() {
            part.repairs.iter_mut().for_each(|repair| *repair = format!("{name}: {repair}"));
        }
        self.parts.push((part, 1, name.into()));
        self.merge_while(|earlier, later| earlier == later)
    }

    fn merge_while(&mut self, ready: impl Fn(usize, usize) -> bool) -> Result<()> {
        while matches!(self.parts[..], [.., (_, earlier, _), (_, later, _)] if ready(earlier, later)) {
            let (Some(later), Some(earlier)) = (self.parts.pop(), self.parts.pop()) else { break };
            let pooled = earlier.0.pooled(later.0).map_err(|error| error.at(later.2))?;
            self.parts.push((pooled, earlier.1 + later.1, earlier.2));
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Measurements> {
        self.merge_while(|_, _| true)?;
        let (mut all, ..) = self.parts.pop().ok_or_else(|| Error::input("no file is named"))?;
        let mut seen = HashSet::new();
        // A side file comes with each file that it goes with.
        all.sources.retain(|source| {
            !["kwiat", "bases"].contains(&source.format.as_str()) || seen.insert(source.name.clone())
        });
        seen.clear();
        if let Some(twice) = all.sources.iter().find(|source| !seen.insert(source.name.clone())) {
            all.notes.push(format!("{} is named twice, so its data count twice", twice.name));
        }
        seen.clear();
        all.notes.retain(|note| seen.insert(note.clone()));
        seen.clear();
        all.ignored.retain(|warning| seen.insert(warning.clone()));
        Ok(all)
    }
}
