//! The laboratory data, which lie beside the checkout and not in it.

use std::io::Write;
use std::path::{Path, PathBuf};

/// The folder of the data. Without it a test skips and says so, except under CI, where it fails.
pub fn folder() -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data");
    if folder.is_dir() {
        return Some(folder);
    }
    assert!(std::env::var_os("CI").is_none(), "the laboratory data are not in {}", folder.display());
    // The test harness hides what `eprintln!` prints in a test that passes.
    let _ = writeln!(std::io::stderr(), "skipped: the laboratory data are not in {}", folder.display());
    None
}
