//! The paragraph that says how the result was made, in words fit for a paper.

use super::markup::{Escaped, section};
use super::numbers::counted;
use super::text::{amount, qubit_order};
use crate::assess::Input;
use crate::estimate::{Loss, Method, Noise, Rank};
use crate::measurement::Source;
use crate::reconstruction::Reconstruction;
use crate::series::Series;

const VERSION: &str = env!("CARGO_PKG_VERSION");
/// The most files whose hashes are listed.
const FILES: usize = 40;

pub(super) fn of_fit(fit: &Reconstruction, command: Option<&str>) -> String {
    let (summary, options) = (fit.summary(), &fit.options);
    let data = summary.input.as_ref().map(|input| format!(" from {},", amount(input))).unwrap_or_default();
    let principle = match (options.method, summary.loss) {
        (Method::LinearInversion, _) => "linear inversion, projected to the nearest physical state".into(),
        (method, Some(Loss::Likelihood)) => format!("maximum likelihood ({method} solver)"),
        (method, Some(Loss::L1)) => format!("least absolute residuals ({method} solver)"),
        (method, _) => format!("least squares ({method} solver)"),
    };
    let choice = match options.rank {
        Rank::Auto => "was chosen from the data",
        Rank::Full => "was not limited",
        Rank::Fixed(_) => "was limited in advance",
    };
    let form = match summary.noise.as_ref().map(|budget| budget.model) {
        _ if options.lossy => {
            "UU† + w·I/n for its Choi matrix, scaled so that the best input gets through whole"
        }
        _ if summary.process.is_some() => "UU† + w·I/n for its Choi matrix, held to preserve the trace",
        Some(Noise::Local) => {
            "ρ = Λ(UU†) + w·I/n, with white noise w and a fitted channel Λ of Pauli errors and damping on single qubits"
        }
        Some(_) => {
            "ρ = Λ(UU†) + w·I/n, with white noise w and a fitted channel Λ of Pauli errors on single qubits and pairs, and damping"
        }
        None if summary.white_noise > 0.0 => "ρ = UU† + w·I/n, with white noise w",
        None => "ρ = UU†",
    };
    let model = match &summary.chain {
        Some(figures) => format!(
            "maximum likelihood (Adam). It has the form ρ = UU†, where U is a matrix product: {}, chosen on held-out \
             shots{}. Its figures are those of this model, and their scatter comes from refits to disjoint parts of the shots",
            super::chain::shape(figures),
            if options.bond.is_some() { " but for the bond" } else { "" }
        ),
        None => format!(
            "{principle}. It has the form {form}; the rank of U {choice}, and is {}",
            summary.noise.as_ref().map_or(summary.rank, |budget| budget.core_rank)
        ),
    };
    let noun = if summary.process.is_some() { "process" } else { "state" };
    let mut text = format!("The {noun} was reconstructed with rhofit {VERSION}{data} by {model}. ");
    if summary.mode.is_some() {
        let how = if options.levels.is_some() { "" } else { ", chosen by Akaike's criterion" };
        text += &format!("It is that of {}{how}. ", summary.size);
    }
    if options.readout.is_some() {
        text += &format!("Readout error was part of the model, so this is the {noun} before readout. ");
    }
    if summary.fidelity_direct.is_some() {
        text += "The direct fidelity is estimated from the data without the fit, and its interval \
                 covers statistical error alone. ";
    }
    if summary.purity_direct.is_some() {
        text += "The direct purity is an unbiased estimate from the data alone. ";
    }
    if let Some(bootstrap) = summary.bootstrap.as_ref().filter(|bootstrap| bootstrap.resamples > 0) {
        text += &format!(
            "The other intervals come from {}. ",
            counted(bootstrap.resamples, "bootstrap resample")
        );
    }
    text += &format!("The seed was {}. ", options.seed);
    let sources = summary.input.as_ref().map_or(&[][..], |input| &input.sources);
    paragraph(&text, &summary.qubit_numbers, command, sources)
}

pub(super) fn of_series(series: &Series<Reconstruction>, command: Option<&str>) -> String {
    let summaries = || series.fits().map(|(_, fit)| fit.summary());
    let mut sources: Vec<Source> = summaries()
        .filter_map(|summary| summary.input.as_ref())
        .flat_map(|input| input.sources.clone())
        .collect();
    sources.sort_by(|a, b| a.name.cmp(&b.name));
    sources.dedup();
    let numbers = summaries().next().map_or(&[][..], |first| &first.qubit_numbers);
    let numbers = if summaries().all(|summary| summary.qubit_numbers == numbers) { numbers } else { &[0] };
    let text = format!(
        "Each state was reconstructed on its own with rhofit {VERSION}. The direct fidelity is estimated from the \
         data without the fitted state, and its interval covers statistical error alone. "
    );
    paragraph(&text, numbers, command, &sources)
}

pub(super) fn of_estimates(input: &Input, command: Option<&str>) -> String {
    let text = format!(
        "The figures were estimated with rhofit {VERSION} from {}, without fitting a state. Purities come from pairs of \
         different shots. The intervals cover statistical error alone, that of any readout calibration included. ",
        amount(input)
    );
    paragraph(&text, &input.qubit_numbers, command, &input.sources)
}

pub(super) fn of_state(numbers: &[usize], command: Option<&str>) -> String {
    let text = format!(
        "The state was analyzed with rhofit {VERSION}, without its data: no figure here has an error bar. "
    );
    paragraph(&text, numbers, command, &[])
}

fn paragraph(text: &str, numbers: &[usize], command: Option<&str>, sources: &[Source]) -> String {
    let order = qubit_order(numbers).map(|order| format!(" Labels: {order}.")).unwrap_or_default();
    let mut body = format!(
        "<p>{}Fidelity is the squared Uhlmann fidelity, and outcome 0 is the eigenvalue +1.{order}</p>",
        Escaped(text)
    );
    if let Some(command) = command {
        body += &format!(r#"<pre id="command">{}</pre>"#, Escaped(command));
    }
    for Source { name, sha256, .. } in sources.iter().take(FILES) {
        body += &format!(r#"<p class="hash">{}: SHA-256 {}</p>"#, Escaped(name), Escaped(sha256));
    }
    if sources.len() > FILES {
        body += &format!(r#"<p class="hash">and {}</p>"#, counted(sources.len() - FILES, "more file"));
    }
    section("Methods", &body)
}
