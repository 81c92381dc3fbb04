//! Places in the ring.

/// A count of the words ever written, which wraps at 65,536. Its low bits are the address in the ring.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RingIndex(pub u16);

impl RingIndex {
    /// The index `words` further on.
    #[must_use]
    pub fn advanced(self, words: usize) -> Self {
        Self(self.0.wrapping_add(words as u16))
    }

    /// The words from `earlier` up to this index.
    pub fn since(self, earlier: Self) -> usize {
        usize::from(self.0.wrapping_sub(earlier.0))
    }
}
