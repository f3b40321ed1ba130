//! States of sites with any number of levels, and of one mode of light.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use ndarray::{Array2, s};
use rayon::prelude::*;

use super::{Factor, State};
use crate::error::{Error, Result, quoted};
use crate::linalg::{self, C64};
use crate::mode::displaced_parity;
use crate::register::Register;
use crate::{limits, qudit};

/// The most levels of a named state of a mode.
const MOST_NAMED: usize = 400;

impl State {
    /// The levels of each site, from the left. A qubit has 2, and a mode those up to its cut.
    pub fn dims(&self) -> Vec<usize> {
        self.register.dims()
    }

    /// The same matrix, as a state of sites with these levels.
    ///
    /// # Errors
    /// Unless their product is the state's dimension.
    pub fn with_dims(self, dims: &[usize]) -> Result<Self> {
        if self.dims() == dims {
            return Ok(self);
        }
        let (n, state) = (qudit::checked_dimension(dims)?, self.unchained()?);
        let register = match self.qubits() == dims.len() {
            true => self.register.alone(),
            false => Register::plain(dims.len(), self.register.order),
        };
        // A table of entries is filled with zeros up to a power of two.
        let is_padded = state.register.is_of_qubits() && n.next_power_of_two() == state.dimension();
        let same = if state.dimension() == n {
            Some(state.leading())
        } else {
            state.cut_to(n, 0.0).filter(|_| is_padded)
        };
        let misfit = || {
            Error::input(format!(
                "a state of {} does not have the dims {}",
                self.register.size(),
                qudit::shape(dims)
            ))
        };
        Ok(same.ok_or_else(misfit)?.on(&register.with_dims(dims)))
    }

    /// Its first `n` rows, with zeros after its own, unless that loses more than this weight.
    pub(crate) fn cut_to(&self, n: usize, most_lost: f64) -> Option<Self> {
        let Factor { columns, white_noise } = self.form.leading();
        let mut whole = columns.clone();
        if *white_noise > 0.0 {
            limits::check_dimension(columns.nrows()).ok()?;
            whole = linalg::side_by_side(
                columns,
                &(Array2::<C64>::eye(columns.nrows()) * self.form.leading().floor().sqrt()),
            );
        }
        let kept = Array2::from_shape_fn((n, whole.ncols()), |at| whole.get(at).copied().unwrap_or_default());
        let lost = linalg::norm_squared(&whole.slice(s![n.min(whole.nrows()).., ..]));
        Self::normalized(&kept, 0.0).ok().filter(|_| lost <= most_lost + 1e-14)
    }

    /// As a target or a start, where it or the `register` is not of qubits.
    pub(super) fn matched_by_levels(&self, register: &Register) -> Result<Self> {
        let (own, state) = (&self.register, self.unchained()?);
        let is_shapeless = own.is_of_qubits() || own.len() == 1;
        let with = |wanted: &Register| match () {
            () if own.is_mode() && wanted.len() == 1 => state.cut_to(wanted.dimension(), 1e-4),
            () => state
                .clone()
                .with_dims(&wanted.dims())
                .ok()
                .filter(|_| is_shapeless || own.dims() == wanted.dims()),
        };
        match (with(register), with(&register.entire())) {
            _ if register.is_mode() && is_shapeless => {
                Ok(state.leading().on(&Register::mode(state.dimension())))
            }
            (Some(state), _) => Ok(state.on(register)),
            (_, Some(whole)) => whole.on(&register.entire()).part(register.numbers()),
            _ => Err(Error::input(format!(
                "a state of {} is no target or start for {}",
                own.size(),
                register.size()
            ))),
        }
    }

    /// The chance of each level, for each site by ascending number. For a mode, that of each photon number.
    pub fn populations(&self) -> Vec<Vec<f64>> {
        if self.register.is_of_qubits() {
            return self.bloch_vectors().iter().map(|[.., z]| vec![0.5 + 0.5 * z, 0.5 - 0.5 * z]).collect();
        }
        let (dims, weights) = (self.dims(), linalg::column_norms_squared(&self.factor().t()));
        let of_site = |place: usize| {
            let mut sums = vec![self.white_noise() / dims[place] as f64; dims[place]];
            qudit::indices_within(&dims, &[place])
                .into_iter()
                .zip(&weights)
                .for_each(|(level, own)| sums[level] += own);
            sums
        };
        self.register.ascending().into_iter().map(of_site).collect()
    }

    /// The Wigner function of a mode, with a row for each `p` and a column for each `x`, where `α = (x + ip)/√2`.
    ///
    /// # Errors
    /// Unless the state has one site, whose levels are then the photon numbers.
    pub fn wigner(&self, x: &[f64], p: &[f64]) -> Result<Array2<f64>> {
        if self.qubits() != 1 || self.dimension() > MOST_NAMED {
            let size = self.register.size();
            return Err(Error::input(format!(
                "the Wigner function is that of one mode of up to {MOST_NAMED} levels, not of {size}"
            )));
        }
        limits::check_memory("the Wigner function", 16.0 * x.len() as f64 * p.len() as f64)?;
        let matrix = self.density_matrix()?;
        let value = |at: usize| {
            let alpha = C64::new(x[at % x.len()], p[at / x.len()]) * FRAC_1_SQRT_2;
            linalg::inner(&matrix, &displaced_parity(alpha, matrix.nrows())) / PI
        };
        let values = (0..x.len() * p.len()).into_par_iter().map(value).collect();
        Ok(Array2::from_shape_vec((p.len(), x.len()), values).expect("whole rows"))
    }

    /// The state called `name` on sites with these levels: a digit for each, `ghz`, or any name of [`State::named`].
    ///
    /// `ghz` is the equal sum of 0…0, 1…1, 2…2 and so on, as far as every site has levels.
    ///
    /// # Errors
    /// If the name is unknown, or does not fit the sites.
    pub fn named_on(name: &str, dims: &[usize]) -> Result<Self> {
        let register = Register::plain(dims.len(), Default::default()).with_dims(dims);
        if register.is_of_qubits() || is_of_a_mode(name) {
            return Self::named(name, dims.len());
        }
        let (n, least) = (qudit::checked_dimension(dims)?, dims.iter().copied().min().unwrap_or(2));
        let ones = dims.iter().fold(0, |index, levels| index * levels + 1);
        let indices = match name.to_ascii_lowercase().as_str() {
            "ghz" => (0..least).map(|level| level * ones).collect(),
            digits if is_of_digits(digits) => vec![qudit::index_of(digits, dims)?],
            _ if n.is_power_of_two() && dims.len() == 1 => {
                return Self::named(name, n.ilog2() as usize)?.with_dims(dims);
            }
            _ => {
                return Err(Error::input(format!(
                    "there is no state of {} called {}",
                    register.size(),
                    quoted(name)
                ))
                .with_hint("use ghz, a digit for each site, fock:N, coherent:α, cat:α, or a state file"));
            }
        };
        limits::check_memory("the state", 32.0 * n as f64)?;
        let ket = Array2::from_shape_fn((n, 1), |(index, _)| C64::from(f64::from(indices.contains(&index))));
        Ok(Self::normalized(&ket, 0.0)?.on(&register))
    }

    /// `fock:N`, `coherent:α` or `cat:α`, with all levels that matter to 10⁻¹⁴.
    pub(super) fn of_a_mode(name: &str) -> Result<Self> {
        let (family, value) = name.split_once(':').unwrap_or_default();
        let (family, value) = (family.to_ascii_lowercase(), value.replace(' ', "").replace('−', "-"));
        let refuse = |needed: &str| Error::input(format!("{} needs {needed} after its colon", quoted(name)));
        let mut ket = vec![C64::ONE];
        if family == "fock" {
            let photons = value.parse().ok().filter(|&photons| photons < MOST_NAMED);
            ket.splice(..0, vec![C64::ZERO; photons.ok_or_else(|| refuse("a photon number under 400"))?]);
        } else {
            let alpha = value.parse::<C64>().ok().filter(|alpha| alpha.norm() <= 15.0);
            let alpha = alpha.ok_or_else(|| refuse("an amplitude of up to 15, such as 2 or 1.5+0.5i,"))?;
            while ket[ket.len() - 1].norm_sqr() > 1e-14 * alpha.norm_sqr().exp()
                || (ket.len() as f64) < alpha.norm_sqr()
            {
                ket.push(ket[ket.len() - 1] * alpha / (ket.len() as f64).sqrt());
            }
            ket.iter_mut().skip(1).step_by(2).filter(|_| family == "cat").for_each(|odd| *odd = C64::ZERO);
        }
        ket.resize(ket.len().max(2), C64::ZERO);
        let register = Register::mode(ket.len());
        Ok(Self::normalized(&Array2::from_shape_fn((ket.len(), 1), |(level, _)| ket[level]), 0.0)?
            .on(&register))
    }

    /// After each site at these places has been replaced by white noise with this chance.
    pub(crate) fn depolarized(&self, places: std::ops::Range<usize>, chance: f64) -> Result<Self> {
        let (dims, mut matrix) = (self.dims(), self.density_matrix()?);
        limits::check_memory("the true state", 120.0 * matrix.len() as f64)?;
        for place in places {
            let (levels, stride) = (dims[place], dims[place + 1..].iter().product::<usize>());
            let firsts = Vec::from_iter((0..matrix.nrows()).filter(|index| index / stride % levels == 0));
            let old = matrix.clone();
            matrix *= C64::from(1.0 - chance);
            for (&row, &column) in
                firsts.iter().flat_map(|row| firsts.iter().map(move |column| (row, column)))
            {
                let diagonal = || (0..levels).map(|level| [row + level * stride, column + level * stride]);
                let mean = diagonal().map(|at| old[at]).sum::<C64>() * chance / levels as f64;
                diagonal().for_each(|at| matrix[at] += mean);
            }
        }
        Ok(Self::from_density_matrix(&matrix)?.on(&self.register))
    }
}

pub(super) fn is_of_a_mode(name: &str) -> bool {
    name.split_once(':')
        .is_some_and(|(family, _)| ["fock", "coherent", "cat"].contains(&&*family.to_ascii_lowercase()))
}

pub(crate) fn is_of_digits(name: &str) -> bool {
    !name.is_empty() && name.bytes().all(|mark| mark.is_ascii_digit() || mark == b' ')
}
