//! A basis on each site, with each site's readout confusion.

use std::collections::HashMap;

use ndarray::{Array2, ArrayRef2, Axis, aview1};

use super::{Effects, General, Scheme};
use crate::error::{Error, Result, quoted};
use crate::linalg::{self, C64};
use crate::measurement::kind::{Direct, Share};
use crate::operator::{Detector, Sites, along};
use crate::{limits, qudit};

/// How far a matrix may be from unitary, which allows for digits lost in a text file.
const ROUNDING: f64 = 1e-3;

/// One site's readout error.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Misread {
    /// `[read][prepared]`.
    pub matrix: Array2<f64>,
    pub inverse: Array2<f64>,
    /// Those of each prepared level, if they are known.
    pub shots: Option<Vec<f64>>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Local {
    /// The bases of all sites, each with any name and the unitary that is applied before the level is read.
    pub bases: Vec<(String, Array2<C64>)>,
    /// For each setting, the number of each site's basis.
    pub settings: Vec<Vec<usize>>,
    /// For each site, or none.
    pub readout: Vec<Misread>,
}

impl Local {
    /// Adds a basis, and gives its number. Rounding in the matrix is taken out.
    pub fn add_basis(&mut self, name: &str, matrix: &ArrayRef2<C64>) -> Result<usize> {
        let defect = linalg::dot_adjoint(matrix, matrix) - Array2::<C64>::eye(matrix.nrows());
        if let Some(defect) =
            defect.iter().map(|entry| entry.norm()).find(|own| !(0.0..=ROUNDING).contains(own))
        {
            return Err(Error::input(format!(
                "the matrix is not unitary: an entry of UU† is off by {defect:.3}"
            )));
        }
        let is_exact = defect.iter().all(|entry| entry.norm() < 1e-14);
        let unitary =
            if is_exact { matrix.to_owned() } else { linalg::svd(matrix).map(|(u, _, v)| u.dot(&v))? };
        self.bases.push((name.into(), unitary));
        Ok(self.bases.len() - 1)
    }

    /// The number of each site's basis in a label such as `M1 Z`. `given(name, levels)` comes before the known names.
    pub fn setting_named(
        &mut self,
        label: &str,
        dims: &[usize],
        known: &mut HashMap<(String, usize), usize>,
        given: impl Fn(&str, usize) -> Option<Array2<C64>>,
    ) -> Result<Vec<usize>> {
        let mut words: Vec<&str> = label.split_whitespace().collect();
        if words.len() == 1 && dims.len() > 1 {
            words = words[0].split_inclusive(|_| true).collect();
        }
        if words.len() != dims.len() {
            return Err(Error::input(format!(
                "{} is not one name for each of the {} sites",
                quoted(label),
                dims.len()
            )));
        }
        let number = |(word, &levels): (&str, &usize)| {
            if let Some(&number) = known.get(&(word.into(), levels)) {
                return Ok(number);
            }
            let unitary = given(word, levels).or_else(|| qudit::named_basis(word, levels)).ok_or_else(|| {
                Error::input(format!("there is no basis of {levels} levels called {}", quoted(word)))
                    .with_hint("use Z, M1, M2, …, or X01, Y01, …; or give its kets to --bases as name,outcome,index,re,im")
            })?;
            known.insert((word.into(), levels), self.bases.len());
            self.add_basis(word, &unitary)
        };
        words.into_iter().zip(dims).map(number).collect()
    }

    /// Whether every basis is the one that its name means by itself.
    pub fn has_known_names(&self) -> bool {
        self.bases.iter().all(|(name, own)| {
            qudit::named_basis(name, own.nrows())
                .is_some_and(|known| linalg::norm_squared(&(known - own)) < 1e-24)
        })
    }

    /// The data of `counts` for each setting's outcomes in turn. Equal settings are added up.
    pub fn with_counts(self, dims: &[usize], counts: &[f64]) -> Result<General> {
        let (n, mut numbers, mut settings, mut sums) =
            (dims.iter().product(), HashMap::new(), Vec::new(), Vec::new());
        for (setting, counts) in self.settings.iter().zip(counts.chunks(n)) {
            let number = *numbers.entry(setting).or_insert_with(|| {
                settings.push(setting.clone());
                settings.len() - 1
            });
            sums.resize(n * settings.len(), 0.0);
            sums[n * number..].iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
        }
        let starts = (0..=settings.len()).map(|setting| setting * n).collect();
        General::new(
            Scheme::new(dims.into(), Effects::Local(Self { settings, ..self }), starts, Vec::new()),
            sums,
        )
    }

    /// Refuses so many settings, if a count for each of their outcomes would not fit in memory.
    pub fn check_size(dims: &[usize], settings: usize) -> Result<()> {
        limits::check_memory(
            "a count for every outcome",
            64.0 * settings as f64 * qudit::checked_dimension(dims)? as f64,
        )
    }

    pub fn name(&self, setting: usize) -> String {
        let words: Vec<&str> = self.settings[setting].iter().map(|&basis| &*self.bases[basis].0).collect();
        if words[0].is_empty() { format!("#{setting}") } else { words.join(" ") }
    }

    pub fn unitary(&self, setting: usize, place: usize) -> &Array2<C64> {
        &self.bases[self.settings[setting][place]].1
    }

    pub(super) fn detector(&self, dims: &[usize], is_misread: bool) -> Sites {
        let confusion = self.readout.iter().filter(|_| is_misread).map(|site| site.matrix.clone()).collect();
        Sites::new(dims, self.settings.len(), |setting, place| self.unitary(setting, place), confusion)
    }

    pub(super) fn joined(&self, other: &Self) -> Self {
        let later = |setting: &Vec<usize>| setting.iter().map(|basis| basis + self.bases.len()).collect();
        let settings = self.settings.iter().cloned().chain(other.settings.iter().map(later)).collect();
        Self { bases: [&self.bases[..], &other.bases].concat(), settings, readout: Vec::new() }
    }

    /// The counts of the sites at these places.
    pub(super) fn narrowed(&self, data: &General, places: &[usize]) -> Result<General> {
        let dims: Vec<usize> = places.iter().map(|&place| data.scheme.dims[place]).collect();
        let (indices, n) = (qudit::indices_within(&data.scheme.dims, places), dims.iter().product());
        let mut counts = vec![0.0; n * self.settings.len()];
        for (sums, own) in counts.chunks_mut(n).zip(data.settings()) {
            indices.iter().zip(own).for_each(|(&index, count)| sums[index] += count);
        }
        let settings =
            self.settings.iter().map(|setting| places.iter().map(|&place| setting[place]).collect());
        Self { settings: settings.collect(), ..self.clone() }.with_counts(&dims, &counts)
    }

    /// The variance that the calibration's own shots give `Σ weight·frequency`, to first order.
    pub(super) fn calibration_variance(&self, data: &General, weights: &[f64]) -> f64 {
        let dims = &data.scheme.dims;
        let of_site = |(place, site): (usize, &Misread)| {
            let totals = data.settings().zip(data.totals());
            let mut before: Vec<f64> =
                totals.flat_map(|(own, total)| own.iter().map(move |count| count / total)).collect();
            along(&mut before, dims, place, &site.inverse);
            let (levels, stride) = (dims[place], dims[place + 1..].iter().product::<usize>());
            let mut slopes = Array2::<f64>::zeros((levels, levels));
            for (weights, before) in weights.chunks(levels * stride).zip(before.chunks(levels * stride)) {
                for ((read, prepared), slope) in slopes.indexed_iter_mut() {
                    *slope += aview1(&weights[read * stride..][..stride])
                        .dot(&aview1(&before[prepared * stride..][..stride]));
                }
            }
            let [first, second] = [1, 2].map(|power| (slopes.powi(power) * &site.matrix).sum_axis(Axis(0)));
            Some(((second - first.pow2()) / aview1(site.shots.as_ref()?)).sum())
        };
        self.readout.iter().enumerate().filter_map(of_site).sum::<f64>().max(0.0)
    }

    /// Whether the bases pass as drawn from a 2-design, for each site and for each pair.
    ///
    /// Two such bases have `Σ|⟨a|b⟩|⁴ = 2d/(d + 1)` on average, and the deviations of two sites are independent.
    fn are_random(&self, dims: &[usize]) -> bool {
        let sample = Vec::from_iter((0..self.settings.len()).step_by(self.settings.len().div_ceil(150)));
        let pairs = Vec::from_iter(
            sample.iter().flat_map(|&a| sample.iter().take_while(move |&&b| b < a).map(move |&b| (a, b))),
        );
        let of_site = |(place, &levels): (usize, &usize)| {
            let deviation = |&(a, b): &(usize, usize)| {
                let overlaps = linalg::dot_adjoint(self.unitary(a, place), self.unitary(b, place));
                overlaps.iter().map(|z| z.norm_sqr().powi(2)).sum::<f64>()
                    - 2.0 * levels as f64 / (levels + 1) as f64
            };
            ndarray::Array1::from_iter(pairs.iter().map(deviation))
        };
        let sites: Vec<_> = dims.iter().enumerate().map(of_site).collect();
        let passes = |terms: &ndarray::Array1<f64>| terms.sum() < 7.0 * terms.dot(terms).sqrt();
        (0..sites.len()).all(|a| passes(&sites[a]) && (0..a).all(|b| passes(&(&sites[a] * &sites[b]))))
    }

    /// From random settings, in which an outcome stands for `⊗((d + 1)·|o⟩⟨o| − I)`.
    pub(super) fn sampled_fidelity(
        &self,
        data: &General,
        ket: &ArrayRef2<C64>,
    ) -> std::result::Result<Direct, String> {
        let (dims, n, settings) = (&data.scheme.dims, ket.nrows(), self.settings.len() as f64);
        if settings < 10.0 || !self.are_random(dims) {
            return Err(
                "the settings neither span the target, nor pass as a random sample of unbiased or Haar bases"
                    .into(),
            );
        }
        let chances = self.detector(dims, false).rates(ket);
        let mut weights = chances.clone();
        for (place, &levels) in dims.iter().enumerate() {
            along(&mut weights, dims, place, &(Array2::eye(levels) * (levels + 1) as f64 - 1.0));
        }
        weights.iter_mut().for_each(|weight| *weight = (*weight - (n as f64).recip()) / settings);
        let ideals =
            Vec::from_iter(weights.chunks(n).zip(chances.chunks(n)).map(|(a, b)| aview1(a).dot(&aview1(b))));
        // The target's own score is 1 − 1/n. Far less means that its telling settings are missing.
        let ideal: f64 = ideals.iter().sum();
        if ideal < 0.6 || ideals.iter().any(|&own| own > 0.3 * ideal) {
            return Err("too few of these settings see the target's coherence".into());
        }
        (0..)
            .zip(&self.readout)
            .for_each(|(place, site)| along(&mut weights, dims, place, &site.inverse.t()));
        let shares = data
            .shares(&weights, None)
            .into_iter()
            .zip(ideals)
            .map(|(share, ideal)| Share { ideal, ..share });
        let found = Direct::of_sample((n as f64).recip(), &Vec::from_iter(shares), 0.0);
        Ok(found.with_error(data.calibration_reach(&weights) / ideal))
    }
}
