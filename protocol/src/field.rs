//! A run of bits in a little-endian array of 32-bit words.

use bitvec::prelude::*;

/// Where a value lies in a record, a frame or a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    word: u8,
    low: u8,
    bits: u8,
}

impl Field {
    /// `bits` bits of word `word`, from bit `low` up.
    pub const fn new(word: u8, low: u8, bits: u8) -> Self {
        Self { word, low, bits }
    }

    /// The word that holds the field.
    pub const fn word(self) -> i64 {
        self.word as i64
    }

    /// The number of its lowest bit.
    pub const fn low(self) -> usize {
        self.low as usize
    }

    /// Its width.
    pub const fn bits(self) -> usize {
        self.bits as usize
    }

    /// Its bits, in place.
    pub const fn mask(self) -> i64 {
        ((1 << self.bits) - 1) << self.low
    }

    /// The field's value in `word`. A field of 32 bits is the word itself, sign and all.
    pub const fn of(self, word: i64) -> i64 {
        if self.bits == 32 { word } else { (word & self.mask()) >> self.low }
    }

    /// `value` moved to the field's place.
    pub const fn place(self, value: i64) -> i64 {
        value << self.low
    }

    fn range(self) -> core::ops::Range<usize> {
        let start = usize::from(self.word) * 32 + self.low();
        start..start + self.bits()
    }

    pub(crate) fn load(self, words: &[u32]) -> u32 {
        words.view_bits::<Lsb0>()[self.range()].load_le()
    }

    pub(crate) fn store(self, words: &mut [u32], value: impl Into<u32>) {
        let value = value.into();
        debug_assert!(u64::from(value) >> self.bits == 0, "{value} does not fit {self:?}");
        words.view_bits_mut::<Lsb0>()[self.range()].store_le(value);
    }

    /// The 64 bits that start at this field's word.
    pub(crate) fn load_wide(self, words: &[u32]) -> u64 {
        words[usize::from(self.word)..][..2].view_bits::<Lsb0>().load_le()
    }

    pub(crate) fn store_wide(self, words: &mut [u32], value: u64) {
        words[usize::from(self.word)..][..2].view_bits_mut::<Lsb0>().store_le(value);
    }

    /// The field as many words further on as `index` says.
    pub(crate) fn nth(self, index: usize) -> Self {
        Self { word: self.word + index as u8, ..self }
    }
}
