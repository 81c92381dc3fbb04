//! Reads the byte-exact examples, which the gateware's tests use too.

/// The bytes of a listing in which `#` starts a comment.
pub fn bytes(listing: &str) -> Vec<u8> {
    let digits = listing.lines().flat_map(|line| line.split('#').next().unwrap().split_whitespace());
    digits.map(|pair| u8::from_str_radix(pair, 16).unwrap()).collect()
}
