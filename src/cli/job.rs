//! What `reconstruct` and `process` share: read, fit, write and print.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::arguments::{Groups, Reading, shell_line};
use super::watch::Watch;
use super::{Status, check_outputs, console, launch};
use crate::cluster::Peers;
use crate::error::{Error, Result, quoted};
use crate::estimate::Options;
use crate::io::Output;
use crate::limits::MAX_DENSE_QUBITS;
use crate::measurement::Measurements;
use crate::reconstruction::{is_chain, process, reconstruct};
use crate::report::Report;
use crate::series::Series;

pub(super) struct Job<'a> {
    pub files: &'a [PathBuf],
    /// The other options that may name a file.
    pub sides: Vec<&'a PathBuf>,
    pub reading: &'a Reading,
    pub keep: &'a Option<Vec<usize>>,
    pub groups: &'a Groups,
    pub output: &'a Option<PathBuf>,
    pub report: &'a Option<PathBuf>,
    pub json: bool,
    pub options: &'a dyn Fn(&Measurements) -> Result<Options>,
    pub is_process: bool,
}

impl Job<'_> {
    pub fn run(&self, line: &[OsString], peers: Peers) -> Result<Status> {
        let Self { keep, report, json, .. } = *self;
        let inputs: Vec<&Path> = self
            .files
            .iter()
            .chain(self.sides.iter().copied())
            .map(PathBuf::as_path)
            .chain(self.reading.inputs())
            .collect();
        let leads = peers.place().0 == 0;
        if leads {
            check_outputs(self.output.as_deref(), report.as_deref(), &inputs)?;
        }
        if self.groups.by.is_some() {
            return match peers.is_alone() {
                true => self.run_series(&inputs, line),
                false => Err(Error::input("processes share one fit, not a series")
                    .with_hint("run --by as one process")),
            };
        }

        let watch = Watch::start("reading")?;
        let data = launch::read(self.files, &self.reading.options(keep.clone(), None)?, &peers, line)?;
        let mut options = Options { peers, ..(self.options)(&data)? };
        if data.qubits() > MAX_DENSE_QUBITS && is_chain(&data, &options)? {
            self.output
                .iter()
                .try_for_each(|path| Output::ending_in(&[".h5", ".hdf5"], path, &inputs).map(drop))?;
        }
        options.on_progress(watch.observer());
        watch.protect("starting");
        let fit = if self.is_process { process(&data, &options) } else { reconstruct(&data, &options) }?;

        if !leads {
            return Ok(Status::Done);
        }

        watch.protect("writing");
        let saved = self.output.iter().try_for_each(|path| fit.write(path));
        let reported =
            report.iter().try_for_each(|path| Report::of_fit(&fit, Some(&shell_line(line)))?.write(path));
        let converged = fit.summary().converged == Some(true);
        let status = watch.finish(if converged { Status::Done } else { Status::NotConverged });

        // The findings of a long run are worth printing even if the disk is full.
        console::summary(fit.summary(), json)?;
        saved.and(reported)?;
        if fit.interrupted() {
            let remedy = match &self.output {
                Some(path) => format!("resume with --start {} and another -o", path.display()),
                None => "the state so far is not kept without -o".into(),
            };
            console::remark("interrupted", &remedy);
        }
        Ok(status)
    }

    fn run_series(&self, inputs: &[&Path], line: &[OsString]) -> Result<Status> {
        let watch = Watch::start("reading")?;
        let data =
            Series::read(self.files, &self.reading.options(self.keep.clone(), self.groups.by.clone())?)?;
        data.check_outputs(self.output.as_deref(), self.groups.table.as_deref(), inputs)?;
        let mut options =
            data.fits().next().map_or(Ok(Options::default()), |(_, first)| (self.options)(first))?;
        options.on_progress(watch.observer());
        watch.protect("starting");
        let fits = if self.is_process { data.process(&options) } else { data.reconstruct(&options) }?;

        watch.protect("writing");
        let written = [
            self.groups.table.iter().try_for_each(|path| fits.write_table(path)),
            self.report
                .iter()
                .try_for_each(|path| Report::of_series(&fits, Some(&shell_line(line))).write(path)),
            self.output.iter().try_for_each(|path| fits.write(path)),
        ];
        let converged = fits.fits().all(|(_, fit)| fit.summary().converged == Some(true));
        let mut status = watch.finish(if converged { Status::Done } else { Status::NotConverged });

        console::result(&fits, self.json)?;
        fits.warnings().iter().for_each(|warning| console::remark("warning", warning));
        if !matches!(status, Status::Interrupted) {
            for (name, error) in
                fits.groups().iter().filter_map(|(name, fit)| Some((name, fit.as_ref().err()?))).take(12)
            {
                status = Status::of(&error.clone().at(format!("{} {},", fits.by, quoted(name))));
            }
        }
        written.into_iter().collect::<Result<()>>().map(|()| status)
    }
}
