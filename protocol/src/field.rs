//! A run of bits in a little-endian array of 32-bit words.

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

    /// The word that the field starts in, and its lowest bit there. `low` may lie beyond the first word.
    #[inline]
    fn start(self) -> (usize, usize) {
        (usize::from(self.word) + self.low() / 32, self.low() % 32)
    }

    #[inline]
    fn ones(self) -> u64 {
        (1 << self.bits) - 1
    }

    #[inline]
    pub(crate) fn load(self, words: &[u32]) -> u32 {
        let (word, low) = self.start();
        let next = if low + self.bits() > 32 { words[word + 1] } else { 0 };
        (joined(words[word], next) >> low & self.ones()) as u32
    }

    #[inline]
    pub(crate) fn store(self, words: &mut [u32], value: impl Into<u32>) {
        let (value, (word, low)) = (u64::from(value.into()), self.start());
        debug_assert!(value <= self.ones(), "{value} does not fit {self:?}");
        let (placed, mask) = ((value & self.ones()) << low, self.ones() << low);
        words[word] = words[word] & !mask as u32 | placed as u32;
        if low + self.bits() > 32 {
            words[word + 1] = words[word + 1] & !(mask >> 32) as u32 | (placed >> 32) as u32;
        }
    }

    /// The 64 bits that start at this field's word.
    pub(crate) fn load_wide(self, words: &[u32]) -> u64 {
        joined(words[usize::from(self.word)], words[usize::from(self.word) + 1])
    }

    pub(crate) fn store_wide(self, words: &mut [u32], value: u64) {
        words[usize::from(self.word)..][..2].copy_from_slice(&[value as u32, (value >> 32) as u32]);
    }

    /// The field as many words further on as `index` says.
    pub(crate) fn nth(self, index: usize) -> Self {
        Self { word: self.word + index as u8, ..self }
    }
}

fn joined(low: u32, high: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_changes_only_its_own_bits_wherever_it_lies() {
        for (low, bits) in (0..52).flat_map(|low| [1, 12, 32].map(|bits| (low, bits))) {
            let (field, mut words) = (Field::new(1, low, bits), [u32::MAX; 4]);
            let value = 0x5a5a_5a5a & field.ones() as u32;
            field.store(&mut words, value);
            let whole = words.iter().rev().fold(0, |whole, word| whole << 32 | u128::from(*word));
            assert_eq!(!whole, u128::from(!value & field.ones() as u32) << (32 + low), "{field:?}");
            assert_eq!(field.load(&words), value, "{field:?}");
        }
    }
}
