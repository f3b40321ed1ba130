//! Outputs that appear whole or not at all.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};

pub(crate) const NO_INPUTS: &[&Path] = &[];

/// A path that was found writable before the work began.
///
/// The content goes to a temporary file beside it, which is synced and then renamed. So a full disk
/// or a kill leaves an existing file as it was. Nothing is on disk until [`Output::write_with`].
#[derive(Debug)]
pub(crate) struct Output {
    /// As given.
    path: PathBuf,
    /// With links followed, so that a link stays a link.
    target: PathBuf,
}

impl Output {
    /// Checks that `path` can be written and is none of the `inputs`.
    pub fn new(path: impl AsRef<Path>, inputs: &[impl AsRef<Path>]) -> Result<Self> {
        let path = path.as_ref();
        if let Some(input) = inputs.iter().map(AsRef::as_ref).find(|input| same_file(input, path)) {
            return Err(Error::input(format!("the output would overwrite the input {}", input.display()))
                .at(path.display())
                .with_hint("give the output another name"));
        }
        let output = Self { path: path.into(), target: follow_links(path) };
        output.probe().map_err(|error| output.failed(error))?;
        Ok(output)
    }

    /// As [`Output::new`], and the name must have one of these `endings`, in either case.
    pub fn ending_in(endings: &[&str], path: impl AsRef<Path>, inputs: &[impl AsRef<Path>]) -> Result<Self> {
        let output = Self::new(path, inputs)?;
        output.check_ending(endings).map(|()| output)
    }

    pub(crate) fn check_ending(&self, endings: &[&str]) -> Result<()> {
        if endings.iter().any(|ending| self.ends_with(ending)) {
            return Ok(());
        }
        Err(Error::input("the name is not that of a format for this output")
            .at(self.path.display())
            .with_hint(format!("end it with {}", endings.join(" or "))))
    }

    pub(crate) fn ends_with(&self, ending: &str) -> bool {
        self.path.to_string_lossy().to_ascii_lowercase().ends_with(ending)
    }

    /// Whether both would be written to one place.
    pub fn collides_with(&self, other: &Self) -> bool {
        let place =
            |target: &Path| (folder(target).canonicalize().ok(), target.file_name().map(PathBuf::from));
        place(&self.target) == place(&other.target)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    fn probe(&self) -> io::Result<()> {
        if self.path.is_dir() || self.path.to_string_lossy().ends_with(std::path::is_separator) {
            return Err(io::Error::other("it is a folder"));
        }
        if self.is_stream() {
            return Ok(());
        }
        match fs::metadata(&self.path) {
            Ok(existing) if existing.permissions().readonly() => {
                return Err(io::Error::other("it is read-only"));
            }
            Ok(_) => drop(OpenOptions::new().write(true).open(&self.path)?),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            Err(_) => {}
        }
        self.temporary().map(drop)
    }

    /// A pipe or a device, which a rename would replace.
    fn is_stream(&self) -> bool {
        fs::metadata(&self.path).is_ok_and(|existing| !existing.is_file())
    }

    fn temporary(&self) -> io::Result<NamedTempFile> {
        // Opened as any new file is, so that the user's umask sets its permissions.
        let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
        tempfile::Builder::new().prefix(".rhofit-").suffix(".part").make_in(folder(&self.target), create)
    }

    pub fn write_bytes(&self, bytes: &[u8]) -> Result<()> {
        self.write_with(|out| out.write_all(bytes))
    }

    /// Replaces the file with what `fill` writes.
    pub fn write_with(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.replace(fill).map_err(|error| self.failed(error))
    }

    fn replace(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let write = |file: &File| {
            let mut buffered = BufWriter::with_capacity(1 << 18, file);
            fill(&mut buffered).and_then(|()| buffered.flush())
        };
        if self.is_stream() {
            return write(&OpenOptions::new().write(true).open(&self.path)?);
        }
        let temporary = self.temporary()?;
        if let Ok(existing) = fs::metadata(&self.target) {
            // Some file systems have no permissions to set.
            let _ = temporary.as_file().set_permissions(existing.permissions());
        }
        write(temporary.as_file())?;
        temporary.as_file().sync_all()?;
        temporary.persist(&self.target).map_err(|failure| failure.error)?;
        // This makes the rename durable where folders can be synced. The file is whole either way.
        let _ = File::open(folder(&self.target)).and_then(|folder| folder.sync_all());
        Ok(())
    }

    fn failed(&self, error: io::Error) -> Error {
        let cause = match error.kind() {
            io::ErrorKind::NotFound => "its folder does not exist".into(),
            _ => error.to_string(),
        };
        Error::system(format!("the output cannot be written: {cause}")).at(self.path.display())
    }
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The end of a chain of symbolic links, which need not exist yet.
fn follow_links(path: &Path) -> PathBuf {
    let next = |path: &PathBuf| fs::read_link(path).ok().map(|target| folder(path).join(target));
    std::iter::successors(Some(path.to_path_buf()), next).take(64).last().unwrap_or_default()
}

#[cfg(unix)]
fn same_file(input: &Path, output: &Path) -> bool {
    use std::os::fd::AsFd;
    use std::os::unix::fs::MetadataExt;

    let input = match input == Path::new("-") {
        true => io::stdin().as_fd().try_clone_to_owned().and_then(|stdin| File::from(stdin).metadata()),
        false => fs::metadata(input),
    };
    matches!((input, fs::metadata(output)), (Ok(a), Ok(b)) if a.is_file() && (a.dev(), a.ino()) == (b.dev(), b.ino()))
}

#[cfg(not(unix))]
fn same_file(input: &Path, output: &Path) -> bool {
    matches!((input.canonicalize(), output.canonicalize()), (Ok(a), Ok(b)) if a == b)
}
