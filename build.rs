//! Links the system's OpenBLAS, which holds the LAPACK and CBLAS that `ndarray-linalg` calls.

use std::process::Command;

fn main() {
    println!("cargo:rerun-if-changed=build.rs");
    if std::env::var_os("DOCS_RS").is_some() || pkg_config::probe_library("openblas").is_ok() {
        return;
    }
    // Homebrew keeps it off both pkg-config's path and the linker's.
    let brew = Command::new("brew").args(["--prefix", "openblas"]).output();
    if let Some(found) = brew.ok().filter(|found| found.status.success()) {
        let prefix = String::from_utf8_lossy(&found.stdout);
        println!("cargo:rustc-link-search={}/lib", prefix.trim());
    }
    println!("cargo:rustc-link-lib=dylib=openblas");
}
