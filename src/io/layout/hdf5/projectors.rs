//! Projector counts in HDF5: by polarization letters, or by their effects.

use super::Root;
use crate::error::Result;
use crate::io::container::hdf5::datasets::Column;
use crate::io::layout::Reading;
use crate::io::words::labels::circular_note;
use crate::io::words::settings::projector;
use crate::limits;
use crate::measurement::{Effect, Measurements, MeasurementsBuilder, Projector, Term};

impl Root {
    pub(super) fn projectors(
        &self,
        mut builder: MeasurementsBuilder,
        reading: &Reading,
    ) -> Result<Measurements> {
        limits::check_qubits(self.qubits)?;
        let labels = Column::required(&self.file, "projector")?;
        let total = labels.rows()?;
        let rows = 0..total;
        limits::check_memory("the projectors", (200.0 + 32.0 * self.qubits as f64) * rows.len() as f64)?;
        let counts = Column::required(&self.file, "count")?.with_rows(total)?.numbers(rows.clone())?;
        let (times, backgrounds) = (
            self.optional_numbers("time", total, &rows)?,
            self.optional_numbers("background", total, &rows)?,
        );
        let mut terms = self.terms(total)?;
        builder.notes.extend(terms.is_none().then(|| circular_note(reading.circular)));
        labels.each_text(rows.clone(), |at, label| {
            let (count, time) = (counts[at], times.as_ref().map_or(1.0, |times| times[at]));
            let terms = match &mut terms {
                Some(terms) => std::mem::take(&mut terms[at]),
                None => {
                    self.check_width(label)
                        .and_then(|()| projector(label, reading.circular, count, time))?
                        .terms
                }
            };
            let background = backgrounds.as_ref().map_or(0.0, |backgrounds| backgrounds[at]);
            builder.add_projector_row(Projector {
                terms,
                count,
                time,
                background,
                label: label.replace(char::is_control, " "),
            })
        })?;
        builder.build()
    }

    /// The terms of each projector, if the file gives their effects.
    fn terms(&self, total: usize) -> Result<Option<Vec<Vec<Term>>>> {
        let Some(effects) = Column::optional(&self.file, "effects")? else { return Ok(None) };
        let terms = match effects.shape[..] {
            [terms, qubits, 4] if qubits == self.qubits => terms,
            _ => return Err(effects.misshapen(&format!("{0} qubits call for [terms, {0}, 4]", self.qubits))),
        };
        let (coefficients, weights) =
            (effects.all_numbers()?, self.optional_numbers("weight", terms, &(0..terms))?);
        let term = |at: usize| Term {
            weight: weights.as_ref().map_or(1.0, |weights| weights[at]),
            effects: coefficients.as_chunks().0[at * self.qubits..][..self.qubits]
                .iter()
                .map(|&coefficients| Effect { coefficients })
                .collect(),
        };
        Ok(Some(
            self.starts(total, 0..total, terms)?
                .windows(2)
                .map(|ends| (ends[0]..ends[1]).map(term).collect())
                .collect(),
        ))
    }
}
