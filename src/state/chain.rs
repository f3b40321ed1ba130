//! The chain: `U` as a matrix product, for any number of qubits.

use std::borrow::Cow;
use std::sync::OnceLock;

use ndarray::{Array2, Array4, ArrayRef2};

use super::{Factor, Form, State};
use crate::chain::{MAX_BOND, Strings, Tensors};
use crate::error::{Error, Result};
use crate::limits::{self, MAX_DENSE_QUBITS, MAX_MEASURED};
use crate::linalg::{self, C64};
use crate::operator::matrix_of_coefficients;
use crate::pauli::Pauli;
use crate::register::Register;

/// Up to this many qubits a chain has the eigenvectors of its matrix as its factor.
const DECOMPOSED_QUBITS: usize = 10;

#[derive(Debug)]
pub(crate) struct Chain {
    /// Normalized.
    pub tensors: Tensors,
    pub strings: Strings,
    /// Empty for a long chain.
    leading: OnceLock<Factor>,
}

/// Refuses tensors of these shapes, unless they make a chain within the limits.
pub(crate) fn check_shapes(shapes: &[[usize; 4]]) -> Result<()> {
    if !(1..=MAX_MEASURED).contains(&shapes.len()) {
        return Err(Error::input(format!(
            "a chain of {} qubits is not between 1 and the limit of {MAX_MEASURED}",
            shapes.len()
        )));
    }
    for (place, &[left, bits, mixing, right]) in shapes.iter().enumerate() {
        let before = place.checked_sub(1).map_or(1, |before| shapes[before][3]);
        let cause = match () {
            () if bits != 2 => format!("has {bits} values for its qubit, not 2"),
            () if left != before => format!("has the left bond {left}, where {before} is called for"),
            () if place + 1 == shapes.len() && right != 1 => {
                format!("is the last, so its right bond must be 1, not {right}")
            }
            () if !(1..=MAX_BOND).contains(&right) => {
                format!("has the bond {right}, and the limit is {MAX_BOND}")
            }
            () if !(1..=MAX_BOND).contains(&mixing) => {
                format!("has the mixing {mixing}, and the limit is {MAX_BOND}")
            }
            () => continue,
        };
        return Err(Error::input(format!("tensor_{place} {cause}")));
    }
    limits::check_memory(
        "the chain",
        shapes.iter().map(|[left, .., right]| 100.0 * (left * right).pow(2) as f64).sum(),
    )
}

impl Chain {
    /// Divides them by their trace.
    pub fn new(tensors: &Tensors) -> Result<Self> {
        linalg::claim_workspace()?;
        let tensors = tensors.normalized()?;
        Ok(Self { strings: Strings::new(&tensors), tensors, leading: OnceLock::new() })
    }

    fn matrix_on(&self, places: &[usize]) -> Result<Array2<C64>> {
        limits::check_dense(places.len())?;
        let n = 1usize << places.len();
        limits::check_memory("the density matrix", 48.0 * (n * n) as f64)?;
        let mut coefficients = vec![0.0; n * n];
        for (index, value) in (0..).zip(self.strings.on(places)) {
            coefficients[Pauli::nth_string(index, places.len()).place(places.len())] = value / n as f64;
        }
        Ok(matrix_of_coefficients(&coefficients))
    }

    fn factor_on(&self, places: &[usize]) -> Result<Factor> {
        let is_whole = places.len() == self.qubits() && places.len() <= limits::MAX_QUBITS;
        if is_whole && self.tensors.mixing() == 1 {
            limits::check_memory("the state", 64.0 * (1u64 << places.len()) as f64)?;
            return Factor::normalized(&self.tensors.ket().expect("there is no mixing"), 0.0);
        }
        let matrix = self.matrix_on(places)?;
        limits::check_memory("the eigenvectors of the state", 100.0 * matrix.len() as f64)?;
        Ok(State::from_density_matrix(&matrix)?.form.leading().clone())
    }

    fn all(&self) -> Vec<usize> {
        (0..self.qubits()).collect()
    }
}

impl Form for Chain {
    fn qubits(&self) -> usize {
        self.tensors.0.len()
    }

    fn leading(&self) -> &Factor {
        self.leading.get_or_init(|| {
            let small = (self.qubits() <= DECOMPOSED_QUBITS).then(|| self.factor_on(&self.all()).ok());
            small.flatten().unwrap_or(Factor { columns: Array2::zeros((0, 0)), white_noise: f64::NAN })
        })
    }

    fn spectrum(&self, _: usize) -> Result<Cow<'_, Factor>> {
        match self.leading() {
            known if !known.columns.is_empty() => Ok(Cow::Borrowed(known)),
            _ => self.factor_on(&self.all()).map(Cow::Owned),
        }
    }

    fn purity(&self) -> f64 {
        self.strings.overlap(&self.strings)
    }

    fn entropy(&self) -> f64 {
        match self.leading() {
            _ if self.tensors.mixing() == 1 => 0.0,
            unknown if unknown.columns.is_empty() => f64::NAN,
            known => known.entropy(),
        }
    }

    fn expectation(&self, string: Pauli) -> f64 {
        self.strings.expectation(0, &Vec::from_iter((0..self.qubits()).rev().map(|bit| string.digit(bit))))
    }

    fn weight_of(&self, ket: &ArrayRef2<C64>) -> f64 {
        self.strings.weight_of(ket)
    }

    fn matrix(&self) -> Result<Array2<C64>> {
        self.matrix_on(&self.all())
    }

    fn reduced(&self, places: &[usize]) -> Result<Box<dyn Form>> {
        if places.len() == self.qubits() && places.len() > MAX_DENSE_QUBITS {
            return Ok(Box::new(Self::new(&self.tensors)?));
        }
        let hint = format!("a part of a chain can have up to {MAX_DENSE_QUBITS} qubits");
        Ok(Box::new(self.factor_on(places).map_err(|error| error.with_hint(hint))?))
    }
}

impl State {
    /// The chain `UUᴴ`, divided by its trace. `U` is the product of a tensor of the shape (left, 2, mixing, right) for
    /// each qubit, from the left.
    ///
    /// # Errors
    /// If the bonds do not match, a bond or a mixing is over 16, or there are over 4,096 qubits.
    pub fn from_tensors(tensors: &[Array4<C64>]) -> Result<Self> {
        check_shapes(&Vec::from_iter(tensors.iter().map(|tensor| tensor.dim().into())))?;
        match tensors.iter().position(|tensor| tensor.iter().any(|entry| !entry.norm_sqr().is_finite())) {
            Some(place) => Err(Error::input(format!(
                "tensor_{place} has an entry that is not finite, or too large to square"
            ))),
            None => Chain::new(&Tensors(tensors.into())).map(Self::of),
        }
    }

    /// Those of a chain. Each is an isometry from its left bond, so the trace is 1.
    pub fn tensors(&self) -> Option<&[Array4<C64>]> {
        Some(&self.as_form::<Chain>()?.tensors.0)
    }

    /// As [`State::named`], but as a chain.
    pub(crate) fn named_chain(name: &str, qubits: usize) -> Option<Result<Self>> {
        let kets = super::named::product_label(name).filter(|kets| kets.len() == qubits);
        if qubits > MAX_MEASURED {
            return Some(Err(Error::input(format!("{qubits} qubits are over the limit of {MAX_MEASURED}"))));
        }
        let tensors = Tensors::family(&name.to_ascii_lowercase(), qubits)
            .or(kets.map(|kets| Tensors::product(&kets)))?;
        Some(Self::from_tensors(&tensors.0))
    }

    /// Itself as a chain, if it is one or is a pure state with a narrow bond.
    pub(crate) fn chained(&self) -> Result<Option<Self>> {
        if self.as_form::<Chain>().is_some() {
            return Ok(Some(self.clone()));
        }
        let tensors = (self.is_ket() && self.register.is_of_qubits())
            .then(|| Tensors::of_ket(&self.factor()))
            .transpose()?
            .flatten();
        tensors.map(|tensors| Ok(Self::of(Chain::new(&tensors)?).on(&self.register))).transpose()
    }

    /// Itself with a factor, which a long chain lacks.
    pub(crate) fn unchained(&self) -> Result<Self> {
        if self.as_form::<Chain>().is_none() {
            return Ok(self.clone());
        }
        let hint = "this needs the state's factor, which a long chain does not have";
        let factor = self.form.spectrum(1).map_err(|error| error.with_hint(hint))?;
        Ok(Self::of(factor.into_owned()).on(&self.register))
    }

    /// A chain in the order of a `register` that has the same qubits, which may be the reverse of its own.
    pub(super) fn chain_on(&self, chain: &Chain, register: &Register) -> Result<Self> {
        match self.register.numbers().iter().eq(register.numbers().iter().rev()) {
            true => Ok(Self::of(Chain::new(&chain.tensors.reversed())?).on(register)),
            false => self.unchained()?.matched_to(register),
        }
    }
}
