//! Several files as one experiment, and the files that only go with another.

use std::collections::HashSet;
use std::path::Path;

use super::detect;
use crate::error::{Error, Result};
use crate::io::bytes::input::{Content, Input};
use crate::io::container::npy::Npy;
use crate::io::layout::arrays::shadow;
use crate::io::layout::kwiat;
use crate::io::{Format, ReadOptions};
use crate::measurement::Measurements;

pub(crate) fn read_all(paths: &[&Path], options: &ReadOptions) -> Result<Measurements> {
    let (mut pool, mut waiting, mut conf, mut array) = (Pool::default(), Vec::new(), None, None);
    for path in paths {
        let input = Input::open(path)?;
        match &input.content {
            Content::Text(text) if kwiat::has_data(text) || kwiat::is_json(text) => waiting.push(input),
            Content::Text(text) if kwiat::has_conf(text) && paths.len() > 1 => {
                if let Some(first) = conf.replace(input) {
                    return Err(Error::input("only one conf file can be given").at(first.name));
                }
            }
            Content::Npy(bytes)
                if paths.len() > 1 && Npy::parse(bytes).is_ok_and(|array| array.shape.len() == 2) =>
            {
                match array.take() {
                    Some(first) => pool.add(shadow_of([&first, &input], options)?, &input.name)?,
                    None => array = Some(input),
                }
            }
            _ => pool.add(measurements(&input, None, options)?, &input.name)?,
        }
    }
    if let Some(conf) = conf.as_ref().filter(|_| waiting.is_empty()) {
        return Err(Error::input("no data file of the Kwiat library goes with this conf file").at(&conf.name));
    }
    for input in waiting.into_iter().chain(array) {
        pool.add(measurements(&input, conf.as_ref(), options)?, &input.name)?;
    }
    pool.finish()
}

pub(crate) fn measurements(
    input: &Input,
    conf: Option<&Input>,
    options: &ReadOptions,
) -> Result<Measurements> {
    detect::stored(input, conf, options)?.into_measurements().map_err(|error| error.at(&input.name))
}

/// A shadow whose bits and recipes were saved apart.
fn shadow_of(inputs: [&Input; 2], options: &ReadOptions) -> Result<Measurements> {
    let [first, second] = inputs.map(|input| match &input.content {
        Content::Npy(bytes) => Npy::parse(bytes),
        _ => Err(Error::input("the file is not an array")),
    });
    let pair = [(inputs[0].file_name(), &first?), (inputs[1].file_name(), &second?)];
    let both = format!("{} and {}", inputs[0].name, inputs[1].name);
    let mut measurements = shadow::from_pair(pair, options).map_err(|error| error.at(both))?;
    for input in inputs {
        measurements.sources.push(input.source(Format::Pennylane, input.sha256()?));
    }
    Ok(measurements)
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
        Ok(all)
    }
}
