//! Zip archives: NumPy's .npz, and the parts of a workbook.

use std::cell::RefCell;
use std::io::{self, Read};
use std::rc::Rc;

use zip::ZipArchive;

use super::array::Array;
use super::npy;
use crate::error::{Error, Result, listing, quoted};
use crate::io::bytes::input::{Bytes, Place, read_declared};
use crate::limits;

#[derive(Clone)]
pub(crate) struct Archive<'a> {
    zip: Rc<RefCell<ZipArchive<Box<dyn Bytes + 'a>>>>,
    /// The name and the stated size of each member.
    members: Rc<[(String, u64)]>,
    pub packed: u64,
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::input(format!("the zip archive is cut off or damaged: {error}"))
}

impl<'a> Archive<'a> {
    pub fn open(place: &'a Place) -> Result<Self> {
        let (bytes, packed) = place.open()?;
        let mut zip = ZipArchive::new(bytes).map_err(damaged)?;
        let count = zip.len();
        let member = |index| {
            let member = zip.by_index_raw(index).map_err(damaged)?;
            Ok((String::from_utf8_lossy(member.name_raw()).into_owned(), member.size()))
        };
        let members: Rc<[_]> = (0..count).map(member).collect::<Result<_>>()?;
        limits::check_expansion(packed, members.iter().fold(0, |sum, member| member.1.saturating_add(sum)))?;
        Ok(Self { zip: Rc::new(zip.into()), members, packed })
    }

    pub fn has(&self, name: &str) -> bool {
        self.members.iter().any(|member| member.0 == name)
    }

    pub fn member(&self, name: &str) -> Result<Vec<u8>> {
        let index = self.members.iter().position(|member| member.0 == name);
        self.bytes(index.ok_or_else(|| damaged(format!("it lacks {name}")))?)
    }

    fn bytes(&self, index: usize) -> Result<Vec<u8>> {
        let mut zip = self.zip.borrow_mut();
        let mut member = zip.by_index(index).map_err(damaged)?;
        let bytes = read_declared(&mut member, self.members[index].1, self.packed)?;
        // The checksum is compared at the end.
        match member.read(&mut [0]).map_err(damaged)? {
            0 => Ok(bytes),
            _ => Err(damaged("a member is longer than it says")),
        }
    }

    /// Refuses members that understate their size, before a library unpacks them without a limit.
    pub fn check_sizes(&self) -> Result<()> {
        let mut zip = self.zip.borrow_mut();
        for (index, (_, size)) in self.members.iter().enumerate() {
            let mut member = zip.by_index(index).map_err(damaged)?.take(size + 1);
            if io::copy(&mut member, &mut io::sink()).map_err(damaged)? > *size {
                return Err(damaged("a member is longer than it says"));
            }
        }
        limits::check_memory("the workbook", self.members.iter().map(|member| 2.0 * member.1 as f64).sum())
    }

    pub fn arrays(&self) -> Result<Vec<Array<'a>>> {
        let mut arrays = Vec::new();
        for (index, (name, size)) in self.members.iter().enumerate() {
            let Some(name) = name.strip_suffix(".npy") else { continue };
            let (archive, mut zip) = (self.clone(), self.zip.borrow_mut());
            match npy::arrays(name, zip.by_index(index).map_err(damaged)?, *size, move || {
                archive.bytes(index)
            }) {
                Ok(fields) => arrays.extend(fields),
                Err(error) => arrays.push(Array::unreadable(name, error)),
            }
        }
        if arrays.is_empty() {
            let names = listing(self.members.iter().map(|member| quoted(&member.0)));
            return Err(Error::input(format!(
                "the zip archive is no workbook or .npz file: it holds {names}"
            ))
            .with_hint("unpack it"));
        }
        Ok(arrays)
    }
}
