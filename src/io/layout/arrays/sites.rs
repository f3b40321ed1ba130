//! Arrays of sites with more levels, of any kets or operators, and of one mode.

use ndarray::Array2;

use super::around::unused;
use super::unitaries::{index, misshapen, real};
use super::{called, is_named};
use crate::error::{Error, Result};
use crate::io::container::array::{Array, Entries};
use crate::io::layout::mode::{self, Stated};
use crate::io::layout::{Grouping, Reading};
use crate::io::words::names::{self, Names};
use crate::io::words::unit::Unit;
use crate::linalg::{self, C64};
use crate::measurement::{Data, Effects, General, Local, Measurements, Scheme};
use crate::operator::unfolded;
use crate::pauli::QubitOrder;
use crate::{limits, qudit};

/// How far an operator may be from positive, as a share of its largest eigenvalue.
const ROUNDING: f64 = 1e-3;

/// The arrays, and which of them were asked for.
struct Found<'s, 'a> {
    all: &'s [Array<'a>],
    used: Vec<&'s str>,
}

impl<'s, 'a> Found<'s, 'a> {
    fn get(&mut self, names: Names) -> Result<Option<&'s Array<'a>>> {
        let mut named = self.all.iter().filter(|array| is_named(array, names));
        match (named.next(), named.next()) {
            (Some(first), Some(second)) => {
                Err(Error::input(format!("{first} and {second} have one meaning; keep one")))
            }
            (first, _) => Ok(first.inspect(|array| self.used.push(&array.name))),
        }
    }

    fn require(&mut self, names: Names) -> Result<&'s Array<'a>> {
        self.get(names)?.ok_or_else(|| Error::input(format!("the array {} is missing", names[0])))
    }

    fn number(&mut self, names: Names) -> Result<Option<f64>> {
        self.get(names)?.map(|array| Ok(reals(array, Some(1))?[0])).transpose()
    }
}

/// Its entries in order. One alone stands for all of a wanted `length`.
fn reals(array: &Array, length: Option<usize>) -> Result<Vec<f64>> {
    limits::check_memory(
        "the array",
        64.0 * array.shape.iter().map(|&length| length as f64).product::<f64>(),
    )?;
    let entries = array.entries()?;
    let length = length.unwrap_or(entries.len());
    if ![1, length].contains(&entries.len()) {
        return Err(misshapen(array, format!("{length} entries are called for")));
    }
    (0..length)
        .map(|at| entries.real(at % entries.len()).map_err(|error| array.at(error.at(format!("entry {at}")))))
        .collect()
}

/// The measurements, if the arrays are of one of these kinds.
pub(crate) fn read(
    arrays: &[Array],
    reading: &Reading,
    order: QubitOrder,
    numbers: Option<&[usize]>,
) -> Result<Option<Measurements>> {
    let has =
        |names| arrays.iter().any(|array| is_named(array, names) && !array.is_text && !array.is_attribute());
    let is_local =
        called(arrays, "unitaries").is_some_and(|array| array.shape.len() == 4 && array.shape[3] > 2);
    let mut found = Found { all: arrays, used: Vec::new() };
    let mut data = match () {
        () if is_local || has(&["unitaries0"]) => reading.of_sites(local(&mut found)?, order, numbers)?,
        () if has(&["kets", "operators"]) && has(names::COUNT) => {
            reading.of_sites(effects(&mut found, reading)?, order, numbers)?
        }
        () if has(names::QUADRATURE) && has(names::PHASE) => quadratures(&mut found, reading)?,
        () if has(names::PARITY) && has(&["re", "alpha"]) => parities(&mut found, reading)?,
        () => return Ok(None),
    };
    let is_left = |array: &&Array| {
        !found.used.contains(&&*array.name) && !array.is_attribute() && !reading.passes_over(array.leaf())
    };
    data.ignored.extend(arrays.iter().filter(is_left).filter_map(|array| unused(array).doubt(true, false)));
    let left = Vec::from_iter(arrays.iter().filter(is_left));
    data.notes
        .extend((!left.is_empty()).then(|| format!("arrays not used: {}", crate::error::listing(left))));
    data.notes.extend(
        found
            .used
            .iter()
            .any(|name| name.ends_with("kets"))
            .then(|| "each ket's squared norm was taken as its efficiency".into()),
    );
    Ok(Some(data))
}

fn local(found: &mut Found) -> Result<Data> {
    let numbered = (0..).map_while(|place| called(found.all, &format!("unitaries_{place}")));
    let arrays: Vec<&Array> =
        called(found.all, "unitaries").map_or_else(|| numbered.collect(), |whole| vec![whole]);
    let settings = arrays.first().and_then(|array| array.shape.first().copied()).unwrap_or(0);
    // Each site's matrices, and its place among them.
    let mut sites: Vec<(&Array, Entries, Option<usize>, usize)> = Vec::new();
    for array in arrays {
        let (places, levels) = match array.shape[..] {
            [own, rows, columns] if own == settings && rows == columns => (vec![None], rows),
            [_, places @ 1..=30, rows, columns] if rows == columns => ((0..places).map(Some).collect(), rows),
            _ => {
                return Err(misshapen(
                    array,
                    "it must be settings × sites × d × d, or for one site settings × d × d".into(),
                ));
            }
        };
        let entries = array.entries()?;
        sites.extend(places.into_iter().map(|place| (array, entries.clone(), place, levels)));
        found.used.push(&array.name);
    }
    let dims: Vec<usize> = sites.iter().map(|site| site.3).collect();
    Local::check_size(&dims, settings)?;
    let (mut local, mut known, n) =
        (Local::default(), std::collections::HashMap::new(), dims.iter().product::<usize>());
    for setting in 0..settings {
        let mut bases = Vec::new();
        for (array, entries, place, levels) in &sites {
            let at: Vec<usize> = std::iter::once(setting).chain(*place).collect();
            let matrix = Array2::from_shape_fn((*levels, *levels), |(row, column)| {
                entries.get(&[&at[..], &[row, column]].concat())
            });
            let key = Vec::from_iter(matrix.iter().map(|entry| [entry.re.to_bits(), entry.im.to_bits()]));
            if !known.contains_key(&key) {
                let number = local.add_basis("", &matrix);
                known.insert(
                    key.clone(),
                    number.map_err(|error| error.at(format!("{}{at:?}", array.leaf())))?,
                );
            }
            bases.push(known[&key]);
        }
        local.settings.push(bases);
    }
    let counts = match (found.get(&["bits", "digits"])?, found.get(names::COUNT)?) {
        (None, Some(count)) if count.shape == [settings, n] => {
            let entries = count.entries()?;
            (0..settings * n).map(|at| real(&entries, "count", &[at / n, at % n])).collect::<Result<_>>()?
        }
        (Some(bits), None) if matches!(bits.shape[..], [first, _, last] if [first, last] == [settings, dims.len()]) =>
        {
            let (entries, mut counts) = (bits.entries()?, vec![0.0; settings * n]);
            for (setting, shot) in
                (0..settings).flat_map(|setting| (0..bits.shape[1]).map(move |shot| (setting, shot)))
            {
                let digit = |outcome: usize, (place, &levels): (usize, &usize)| -> Result<usize> {
                    Ok(outcome * levels
                        + index(
                            &entries,
                            "bits",
                            &[setting, shot, place],
                            levels as f64,
                            "a level of its site",
                        )?)
                };
                counts[setting * n + dims.iter().enumerate().try_fold(0, digit)?] += 1.0;
            }
            counts
        }
        _ => {
            let sites = dims.len();
            return Err(Error::input(format!(
                "the unitaries call for either bits of the shape [{settings}, shots, {sites}] or count of [{settings}, {n}]"
            )));
        }
    };
    local.with_counts(&dims, &counts).map(Data::General)
}

/// The operator as a row, unless it is not positive to three digits.
fn checked(matrix: &Array2<C64>) -> Result<ndarray::Array1<f64>> {
    let (size, hermitian) = (linalg::norm_squared(matrix), (linalg::adjoint(matrix) + matrix) * 0.5);
    if !size.is_normal() || linalg::norm_squared(&(matrix - &hermitian)) > ROUNDING * ROUNDING * size {
        return Err(Error::input("the operator is zero, not finite or not Hermitian"));
    }
    match linalg::eigh(&hermitian)?.0[..] {
        [least, .., most] if least < -ROUNDING * most.max(0.0) => {
            Err(Error::input(format!("the operator is not positive: it has the eigenvalue {least:.4}"))
                .with_hint("give the effect of each outcome, such as (I + A)/2 for an observable A of ±1"))
        }
        _ => Ok(unfolded(&hermitian)),
    }
}

fn effects(found: &mut Found, reading: &Reading) -> Result<Data> {
    let array = found.require(&["kets", "operators"])?;
    let (rows, n, are_kets) = match (&array.shape[..], is_named(array, &["kets"])) {
        (&[rows, n] | &[rows, n, 1], true) => (rows, n, true),
        (&[rows, n, columns], false) if n == columns => (rows, n, false),
        _ => return Err(misshapen(array, "kets must be K × n, and operators K × n × n".into())),
    };
    let stated = found.get(&["dims"])?.map(|own| reals(own, None)).transpose()?;
    let dims = reading
        .dims
        .clone()
        .or(stated.map(|own| own.iter().map(|&levels| levels as usize).collect()))
        .unwrap_or(vec![n]);
    if qudit::checked_dimension(&dims)? != n {
        return Err(misshapen(array, format!("the dims are {}", qudit::shape(&dims))));
    }
    let (width, count) = (if are_kets { n } else { n * n }, found.require(names::COUNT)?);
    limits::check_memory("the operators", 64.0 * rows as f64 * width as f64)?;
    if count.shape.iter().product::<usize>() != rows {
        return Err(misshapen(count, format!("{} has {rows} rows", array.leaf())));
    }
    let (counts, entries) = (reals(count, Some(rows))?, array.entries()?);
    let names = found.get(&["setting", "settings"])?.map(|own| match own.shape.iter().product::<usize>() {
        length if length == rows => own.entries(),
        _ => Err(misshapen(own, format!("{} has {rows} rows", array.leaf()))),
    });
    let (names, mut settings) = (names.transpose()?, Grouping::default());
    (0..rows)
        .for_each(|row| settings.add(&names.as_ref().map_or("all".into(), |names| names.text(row)), row));
    let (order, mut starts) =
        (Vec::from_iter(settings.groups.iter().flat_map(|group| group.1.clone())), vec![0]);
    settings.groups.iter().for_each(|group| starts.push(starts[starts.len() - 1] + group.1.len()));
    // An exposure scales its operator.
    let times = found.get(names::TIME)?.map_or(Ok(vec![1.0; rows]), |own| match reals(own, Some(rows))? {
        times if times.iter().all(|time| (1e-30..1e30).contains(time)) => Ok(times),
        _ => Err(own.at(Error::input("every time must be positive"))),
    })?;
    let scale = |row: usize| if are_kets { times[row].sqrt() } else { times[row] };
    let all = Array2::from_shape_fn((rows, width), |(row, at)| {
        entries.number(order[row] * width + at) * scale(order[row])
    });
    let mut operators = Array2::zeros((if are_kets { 0 } else { rows }, width));
    for (at, row) in all.rows().into_iter().enumerate() {
        let place = |error: Error| error.at(format!("{}[{}]", array.leaf(), order[at]));
        if !are_kets {
            operators
                .row_mut(at)
                .assign(&checked(&row.to_shape((n, n)).expect("a square").into_owned()).map_err(place)?);
        } else if !(1e-100..1e100).contains(&row.iter().map(C64::norm_sqr).sum::<f64>()) {
            return Err(place(Error::input("the ket is zero or not finite")));
        }
    }
    let effects = if are_kets { Effects::Kets(all) } else { Effects::Operators(operators) };
    let scheme =
        Scheme::new(dims, effects, starts, settings.groups.into_iter().map(|group| group.0).collect());
    General::new(scheme, order.iter().map(|&row| counts[row]).collect()).map(Data::General)
}

/// How the entries of one array belong to those of another: one to each, or along an axis of a matrix.
#[derive(Clone, Copy, PartialEq)]
enum Spread {
    Each,
    /// With the number of columns, as the next.
    ByRow(usize),
    ByColumn(usize),
}

impl Spread {
    /// Nothing tells the axes of a square matrix apart.
    fn of(part: &Array, whole: &Array) -> Option<Self> {
        match (&part.axes()[..], &whole.axes()[..]) {
            (own, all) if own == all => Some(Self::Each),
            (&[own], &[rows, columns]) if rows != columns && own == rows => Some(Self::ByRow(columns)),
            (&[own], &[rows, columns]) if rows != columns && own == columns => Some(Self::ByColumn(columns)),
            _ => None,
        }
    }

    fn index(self, of_whole: usize) -> usize {
        match self {
            Self::Each => of_whole,
            Self::ByRow(columns) => of_whole / columns,
            Self::ByColumn(columns) => of_whole % columns,
        }
    }
}

fn quadratures(found: &mut Found, reading: &Reading) -> Result<Measurements> {
    let (phase, quadrature) = (found.require(names::PHASE)?, found.require(names::QUADRATURE)?);
    let (phases, values) = (reals(phase, None)?, reals(quadrature, None)?);
    let place = Spread::of(phase, quadrature).ok_or_else(|| {
        misshapen(
            phase,
            format!("{quadrature} needs a phase for each sample, or for each place along one axis"),
        )
    })?;
    let stated = Stated {
        radians: match crate::io::words::heading::Heading::new(&phase.title()).unit {
            Unit::Radians(radians) => Some(radians),
            _ => None,
        },
        efficiency: found.number(&["efficiency"])?,
        vacuum_variance: found.number(&["vacuumvariance"])?,
    };
    let samples = values.iter().enumerate().map(|(at, &x)| [phases[place.index(at)], x]).collect();
    mode::of_quadratures(samples, stated, reading, |at, error| quadrature.at(error.at(format!("entry {at}"))))
}

fn parities(found: &mut Found, reading: &Reading) -> Result<Measurements> {
    let array = found.require(names::PARITY)?;
    let parities = reals(array, None)?;
    let parts = match found.get(&["alpha"])? {
        Some(alpha) if alpha.axes() == array.axes() => vec![(alpha, C64::ONE)],
        _ => vec![(found.require(&["re", "alpha"])?, C64::ONE), (found.require(names::IMAGINARY)?, C64::I)],
    };
    let spreads: Option<Vec<Spread>> = parts.iter().map(|part| Spread::of(part.0, array)).collect();
    let spreads = spreads.filter(|all| all[0] == Spread::Each || all[0] != all[1]).ok_or_else(|| {
        misshapen(parts[0].0, format!("{array} needs a displacement for each entry, or two axes of different lengths"))
            .with_hint("a square grid could be either way round: save `re, im = np.meshgrid(re, im)` if each row has one im, as QuTiP's have, and add indexing=\"ij\" if it has one re")
    })?;
    let entries = parts.iter().map(|part| part.0.entries()).collect::<Result<Vec<_>>>()?;
    let shots = found.get(names::SHOTS)?.map(|own| reals(own, Some(parities.len()))).transpose()?;
    let point = |(at, &parity): (usize, &f64)| {
        let alpha =
            (0..parts.len()).map(|own| parts[own].1 * entries[own].number(spreads[own].index(at))).sum();
        mode::point(alpha, parity, shots.as_ref().map(|shots| shots[at]))
            .map_err(|error| error.at(format!("entry {at}")))
    };
    mode::of_parities(
        &parities.iter().enumerate().map(point).collect::<Result<Vec<_>>>()?,
        found.number(&["efficiency", "contrast"])?,
        reading,
    )
}
