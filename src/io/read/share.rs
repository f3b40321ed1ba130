//! One of several parts of a data set, for a process of a cluster job.

use std::path::Path;

use super::detect::Container;
use super::files::{Files, reading};
use crate::cluster::Share;
use crate::error::Result;
use crate::io::bytes::input::Input;
use crate::io::layout::{Wanted, hdf5};
use crate::io::{Format, ReadOptions};
use crate::measurement::Measurements;

/// Reads part `index` of `parts`, or `None` if there are too few data for it to get any.
///
/// The parts are runs of settings, whole groups of strings with one x mask, or runs of projectors,
/// and together they are what [`Measurements::read_with`] gives. Of counts and expectations as rhofit
/// writes them in HDF5 only the part is held, and only part 0 has the file among its sources. Any
/// other file, and any with `keep`, is read whole and then cut.
pub(crate) fn read_share(
    path: impl AsRef<Path>,
    options: &ReadOptions,
    index: usize,
    parts: usize,
) -> Result<Option<Measurements>> {
    assert!(index < parts);
    let (input, share) = (Input::open(path.as_ref())?, Share { index, parts });
    let (reading, named) =
        (reading(options, Wanted::Measurements)?, |error: crate::Error| error.at(&input.name));
    if let Ok(Container::Own(file)) = Container::of(&input, &reading)
        && let Some(mut part) = hdf5::read_share(file, &reading, share).map_err(named)?
    {
        reading.check_applied()?;
        if index == 0 {
            part.sources.push(input.source(Format::Hdf5)?);
        }
        return Ok(Some(part));
    }
    let all = Files::new(&[input], options, Wanted::Measurements)?.measurements()?;
    Ok(all.data()?.share(share).map(|data| Measurements { held: data.into(), ..all }))
}

// With the other tests of clusters, since it reaches every reader.
#[cfg(all(test, feature = "mpi"))]
mod tests {
    use super::*;
    use crate::simulate::{Design, SimulateOptions, simulate};

    #[test]
    fn the_shares_of_a_file_are_its_data_in_whole_groups() {
        let folder = tempfile::tempdir().unwrap();
        for (design, name) in [Design::Settings(11), Design::Paulis(90)]
            .into_iter()
            .flat_map(|design| ["a.h5", "a.csv"].map(|name| (design.clone(), name)))
        {
            let (path, mut experiment) = (folder.path().join(name), SimulateOptions::new(4, design));
            experiment.shots = Some(50);
            let all = simulate(&experiment).unwrap().measurements().clone();
            all.write(&path).unwrap();
            for parts in [1, 3, 20] {
                let read = |index| read_share(&path, &ReadOptions::default(), index, parts).unwrap();
                let shares: Vec<_> =
                    (0..parts).map(|index| read(index).map(|part| part.data().unwrap().clone())).collect();
                assert!((0..parts).map(|index| all.data().unwrap().share(Share { index, parts })).eq(shares));
                let shares: Vec<Measurements> = (0..parts).filter_map(read).collect();
                assert!(shares.len() >= parts.min(11));
                assert_eq!(shares.iter().map(Measurements::settings).sum::<usize>(), all.settings());
                assert_eq!(shares.iter().filter_map(Measurements::shots).sum::<f64>(), all.shots().unwrap());
            }
        }
    }
}
