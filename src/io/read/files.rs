//! The files of one experiment or one series, among them those that only go with another.

use super::detect::Container;
use super::pool::pooled;
use super::side;
use crate::error::{Error, Result, quoted};
use crate::io::bytes::input::{Content, Input, Kind};
use crate::io::layout::mixture::Unused;
use crate::io::layout::table::check_role;
use crate::io::layout::{Grouping, Groups, Reading, Stored, Wanted, kwiat};
use crate::io::{Format, ReadOptions};
use crate::measurement::Measurements;

/// The most values of conditioning bits, each of which takes a pass over the data.
const MOST_CONDITIONS: usize = 1024;

pub(super) struct Files<'a> {
    reading: Reading<'a>,
    /// One input each, or the bits and the recipes of a shadow.
    items: Vec<Vec<&'a Input>>,
    conf: Option<&'a Input>,
}

/// Checks the options, and reads the file that `settings` may name.
pub(super) fn reading(options: &ReadOptions, wanted: Wanted) -> Result<Reading<'_>> {
    options.column.iter().try_for_each(|(role, _)| check_role(role))?;
    if options.shots == Some(0) {
        return Err(Error::input("--shots must be at least 1"));
    }
    let mut reading = Reading::new(options, wanted);
    reading.listed = options.settings.as_deref().map(|text| side::settings(text, options)).transpose()?;
    Ok(reading)
}

impl<'a> Files<'a> {
    pub fn new(inputs: &'a [Input], options: &'a ReadOptions, wanted: Wanted) -> Result<Self> {
        let (reading, mut items, mut conf, mut half) =
            (reading(options, wanted)?, Vec::<Vec<_>>::new(), None, None);
        let is_half = |input| {
            let is_matrix = matches!(Container::of(input, &reading), Ok(Container::Arrays(all, _)) if matches!(&all[..], [one] if one.shape.len() == 2));
            is_matrix && options.settings.is_none()
        };
        for input in inputs {
            match &input.content {
                Content::Text(text)
                    if inputs.len() > 1 && kwiat::has_conf(text) && !kwiat::has_data(text) =>
                {
                    if let Some(first) = conf.replace(input) {
                        return Err(Error::input("only one conf file can be given").at(&first.name));
                    }
                }
                Content::Binary(Kind::Npy, _) if inputs.len() > 1 && is_half(input) => match half.take() {
                    Some(first) => Vec::push(&mut items[first], input),
                    None => {
                        half = Some(items.len());
                        items.push(vec![input]);
                    }
                },
                _ => items.push(vec![input]),
            }
        }
        Ok(Self { reading, items, conf })
    }

    fn read(&self, item: &[&Input]) -> Result<Stored> {
        let (reading, first) = (&self.reading, item[0]);
        let names = item.iter().map(|input| input.name.as_str()).collect::<Vec<_>>().join(" and ");
        let read = || {
            let conf = self
                .conf
                .and_then(Input::text)
                .map(kwiat::Conf::parse)
                .transpose()
                .map_err(|error| error.at("conf"))?;
            let mut container = Container::of(first, reading)?;
            if let (Container::Arrays(all, _), [_, second]) = (&mut container, item)
                && let Container::Arrays(further, _) = Container::of(second, reading)?
            {
                all.extend(further);
                all.iter_mut().zip(item).for_each(|(array, input)| array.name = input.file_name().into());
            }
            let (stored, format) = container.read(first.file_name(), conf.as_ref(), reading)?;
            Ok((stored.numbered_as(reading)?, format))
        };
        // A large file of our own is hashed meanwhile.
        let (read, source) = std::thread::scope(|scope| {
            let is_large = matches!(first.content, Content::Binary(Kind::Hdf5(0), _))
                && reading.wanted == Wanted::Measurements;
            let hash = is_large
                .then(|| std::thread::Builder::new().spawn_scoped(scope, || first.source("")).ok())
                .flatten();
            (read(), hash.and_then(|hash| hash.join().ok()))
        });
        let (mut stored, found) = read.map_err(|error: Error| error.at(&names))?;
        if let Some(conf) = self.conf.filter(|_| found != Format::Kwiat) {
            return Err(Error::input(format!("this conf file does not go with {names}")).at(&conf.name));
        }
        let all: Vec<&mut Result<Measurements>> = match &mut stored {
            Stored::Groups(groups) => groups.iter_mut().map(|group| &mut group.1).collect(),
            Stored::Measurements(_) => Vec::new(),
            _ => return Ok(stored),
        };
        let mut sources = vec![source.unwrap_or_else(|| first.source(""))?];
        sources.extend(
            item[1..].iter().chain(&self.conf).map(|input| input.source("")).collect::<Result<Vec<_>>>()?,
        );
        sources.iter_mut().for_each(|source| source.format = reading.format.unwrap_or(found).to_string());
        sources.extend(reading.bases.as_ref().and_then(|bases| bases.source.clone()));
        for data in all {
            match data {
                Ok(data) => data.sources.clone_from(&sources),
                Err(error) => *error = error.clone().at(&names),
            }
        }
        if let Stored::Measurements(data) = &mut stored {
            data.sources = sources;
        }
        Ok(stored)
    }

    /// What each item holds, with its name.
    fn read_each(&self) -> Vec<(&'a str, Result<Stored>)> {
        self.reading.settle(self.items.iter().enumerate(), |&(at, item)| {
            self.reading.file.set((at, self.items.len()));
            (item[0].name.as_str(), self.read(item))
        })
    }

    /// What the only file holds.
    pub fn stored(&self) -> Result<Stored> {
        self.refuse_by()?;
        let stored = self.read(&self.items[0])?;
        self.reading.check_applied().map_err(|error| error.at(&self.items[0][0].name))?;
        Ok(stored)
    }

    pub fn measurements(&self) -> Result<Measurements> {
        self.refuse_by()?;
        let data = self.pooled()?;
        self.reading.check_applied().map(|()| data)
    }

    fn refuse_by(&self) -> Result<()> {
        match self.reading.by {
            Some(_) => Err(Error::input("with by, the data are a series and not one experiment")
                .with_hint("read them as a Series")),
            None => Ok(()),
        }
    }

    fn pooled(&self) -> Result<Measurements> {
        let named = |(name, stored)| Ok((String::from(name), measurements_of(stored, name)?));
        let mut parts: Vec<_> = self.read_each().into_iter().map(named).collect::<Result<_>>()?;
        if !self.reading.passes_over("file") {
            let (unused, mut doubts) = (Unused { noun: "input", name: "file", is_firm: false }, Vec::new());
            // A copy of each is compared, so long ones are not.
            let copy = |data: &Measurements| {
                Some(data)
                    .filter(|data| {
                        data.nature().has_strings
                            && (data.settings() as f64) * 2f64.powi(data.qubits() as i32) < 1e6
                    })
                    .cloned()
                    .ok_or(Error::input(""))
            };
            unused.compare(&mut doubts, 1, &self.reading, &parts, copy)?;
            parts.iter_mut().take(1).for_each(|part| part.1.ignored.append(&mut doubts));
        }
        let (names, parts): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        pooled(names.iter().map(String::as_str).zip(parts.into_iter().map(Ok)))
    }

    /// The measurements under each value of `by`, over all files.
    pub fn groups(&self, by: &str) -> Result<Groups> {
        let (reading, mut all) = (&self.reading, Grouping::default());
        let parts = self.read_each();
        let mut conditions: Vec<String> = reading.conditions.take().into_iter().collect();
        if conditions.len() > MOST_CONDITIONS {
            return Err(Error::input(format!("--by {} has over {MOST_CONDITIONS} values", quoted(by))));
        }
        conditions.sort_by_key(String::len);
        for (name, stored) in parts.into_iter().filter(|_| conditions.is_empty()) {
            match stored {
                Ok(Stored::Groups(groups)) => {
                    groups.into_iter().for_each(|(group, data)| all.add(&group, (name, data)))
                }
                stored if reading.is_by("file") => all.add(name, (name, measurements_of(stored, name))),
                stored => {
                    measurements_of(stored, name)?;
                    return Err(Error::input(format!("nothing in the file is called {}", quoted(by)))
                        .at(name)
                        .with_hint(
                            "--by takes a column, a key or an array; or file, sheet, or a bit such as bit4",
                        ));
                }
            }
        }
        let conditioned = conditions.into_iter().map(|value| {
            reading.condition.replace(Some(value.clone()));
            (value, self.pooled())
        });
        let groups: Groups =
            all.groups.into_iter().map(|(group, parts)| (group, pooled(parts))).chain(conditioned).collect();
        match groups.iter().find(|group| group.1.is_ok()).or(groups.first()) {
            Some((_, Err(error))) => Err(error.clone()),
            _ => reading.check_applied().map(|()| groups),
        }
    }
}

fn measurements_of(stored: Result<Stored>, name: &str) -> Result<Measurements> {
    stored?.into_measurements().map_err(|error| error.at(name))
}
