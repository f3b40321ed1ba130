//! The library's errors as Python exceptions.

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rhofit::ErrorKind;

pyo3::import_exception!(rhofit._errors, InputError);
pyo3::import_exception!(rhofit._errors, NumericalError);
pyo3::import_exception!(rhofit._errors, SystemFailure);

pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for rhofit::Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| {
            let arguments = (error.to_string(), error.hint().map(String::from));
            match error.kind() {
                ErrorKind::Input => InputError::new_err(arguments),
                ErrorKind::Numerical => NumericalError::new_err(arguments),
                _ => SystemFailure::new_err(arguments),
            }
        })
    }
}

pub fn json(value: &impl serde::Serialize) -> PyResult<String> {
    serde_json::to_string(value).map_err(|error| PyRuntimeError::new_err(error.to_string()))
}
