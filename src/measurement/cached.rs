//! Values that are worked out when first needed.

use std::fmt;
use std::sync::OnceLock;

/// What follows from the rest of its owner. A copy starts without it, so that it may be changed.
pub(crate) struct Cached<T>(OnceLock<T>);

impl<T> Cached<T> {
    /// `make` may use other threads, which may ask too. So no lock is held meanwhile.
    pub fn get_or_init(&self, make: impl FnOnce() -> T) -> &T {
        self.0.get().unwrap_or_else(|| {
            let made = make();
            self.0.get_or_init(|| made)
        })
    }
}

impl<T> Default for Cached<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<T> Clone for Cached<T> {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl<T> PartialEq for Cached<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> fmt::Debug for Cached<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}
