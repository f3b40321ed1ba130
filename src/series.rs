//! Several experiments in one go: the states of a sweep, or those under each value of a herald.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, OnceLock};

use serde::ser::{Error as _, Serialize, Serializer};
use serde_json::{Value, json};

use crate::assess::Summary;
use crate::error::{Error, Result};
use crate::estimate::{Options, Progress};
use crate::measurement::Measurements;
use crate::reconstruction::{Reconstruction, fit_and_assess, fit_process, with_threads};

/// Above this dimension, one fit keeps all threads busy, and several at once would only multiply the memory.
const MOST_SIDE_BY_SIDE: usize = 512;

/// The measurements, or the fits, of each group. A group that fails holds its error, and the others stand.
///
/// ```
/// use rhofit::{Options, ReadOptions, Series};
///
/// let table = b"delay,pauli,value\n0,X,1\n0,Y,0\n0,Z,0\n5,X,0.6\n5,Y,0\n5,Z,0\n";
/// let mut reading = ReadOptions::default();
/// reading.by = Some("delay".into());
/// let fits = Series::from_bytes("run", table, &reading)?.reconstruct(&Options::default())?;
/// let (delay, fit) = &fits.groups()[1];
/// assert!(delay == "5" && (fit.clone()?.summary().purity - 0.68).abs() < 1e-4);
/// # Ok::<(), rhofit::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Series<T> {
    pub(crate) by: String,
    pub(crate) groups: Vec<(String, Result<T>)>,
}

impl<T> Series<T> {
    /// Each group's name and content, in the order in which they first appear in the files.
    pub fn groups(&self) -> &[(String, Result<T>)] {
        &self.groups
    }

    /// The groups that did not fail.
    pub(crate) fn fits(&self) -> impl Iterator<Item = (&str, &T)> + Clone {
        self.groups.iter().filter_map(|(name, content)| Some((name.as_str(), content.as_ref().ok()?)))
    }
}

impl Series<Measurements> {
    /// Fits each group as [`reconstruct`](crate::reconstruct) does, several at a time.
    ///
    /// Progress counts the groups. After an interruption, those that had not begun hold an error.
    ///
    /// # Errors
    /// If no group can be fitted, as when the options do not suit the data.
    pub fn reconstruct(&self, options: &Options) -> Result<Series<Reconstruction>> {
        self.fit_each(options, fit_and_assess)
    }

    /// The same with [`process`](crate::process).
    ///
    /// # Errors
    /// As [`Series::reconstruct`].
    pub fn process(&self, options: &Options) -> Result<Series<Reconstruction>> {
        self.fit_each(options, fit_process)
    }

    fn fit_each(
        &self,
        options: &Options,
        job: fn(&Measurements, &Options) -> Result<Reconstruction>,
    ) -> Result<Series<Reconstruction>> {
        let (total, outer) = (self.groups.len(), options.watcher.0.clone());
        let shared = Arc::new((AtomicUsize::new(0), AtomicBool::new(false)));
        let (mut options, seen) = (options.clone(), shared.clone());
        options.on_progress(move |progress| {
            let progress = Progress {
                stage: "fitting the groups",
                done: seen.0.load(SeqCst),
                total: Some(total),
                loss: None,
                ..*progress
            };
            let step = outer.as_ref().map_or(ControlFlow::Continue(()), |watch| watch(&progress));
            seen.1.fetch_or(step.is_break(), SeqCst);
            step
        });
        let (next, fits) = (AtomicUsize::new(0), (0..total).map(|_| OnceLock::new()).collect::<Vec<_>>());
        let (done, is_stopped) = &*shared;
        let work = || {
            let places = std::iter::repeat_with(|| next.fetch_add(1, SeqCst));
            for at in places.take_while(|&at| at < total && !is_stopped.load(SeqCst)) {
                let (name, data) = &self.groups[at];
                let mut fit = data.as_ref().map_err(Error::clone).and_then(|data| job(data, &options));
                fit.iter_mut().for_each(|fit| fit.summary.group = Some(name.clone()));
                fits[at].get_or_init(|| fit);
                done.fetch_add(1, SeqCst);
            }
        };
        // A fixed number of workers, so that a thread that waits within a fit does not begin ever more.
        let is_small = self.fits().all(|(_, data)| {
            data.data().is_ok_and(|rows| rows.dimension(data.qubits()) <= MOST_SIDE_BY_SIDE)
        });
        let workers = || if is_small { rayon::current_num_threads() } else { 1 };
        with_threads(&options, || {
            rayon::scope(|scope| (0..workers()).for_each(|_| scope.spawn(|_| work())))
        })?;

        let unfitted = || Err(Error::system("the run was interrupted before this group"));
        let fits = fits.into_iter().map(|fit| fit.into_inner().unwrap_or_else(unfitted));
        let all = Series {
            by: self.by.clone(),
            groups: self.groups.iter().map(|group| group.0.clone()).zip(fits).collect(),
        };
        let read = self.groups.iter().position(|group| group.1.is_ok()).unwrap_or(0);
        match all.groups.get(read).filter(|_| all.fits().next().is_none()) {
            Some((_, Err(error))) => Err(error.clone()),
            _ => Ok(all),
        }
    }
}

/// The list that `--json` prints: each group's summary with its `error`, or else nulls.
impl Serialize for Series<Reconstruction> {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let object = |(name, fit): &(String, Result<Reconstruction>)| {
            let mut object =
                serde_json::to_value(fit.as_ref().map_or(&Summary::default(), Reconstruction::summary))?;
            if let Some(entries) = object.as_object_mut().filter(|_| fit.is_err()) {
                entries.values_mut().for_each(|value| *value = Value::Null);
                (object["warnings"], object["notes"]) = (json!([]), json!([]));
            }
            object["group"] = json!(name);
            object["error"] = json!(fit.as_ref().err().map(Error::to_string));
            Ok(object)
        };
        let objects: serde_json::Result<Vec<Value>> = self.groups.iter().map(object).collect();
        objects.map_err(S::Error::custom)?.serialize(serializer)
    }
}
