//! What bounds the time, memory and stack that any text can cost. `docs/structured-text.md` states them.

pub const TEXT_BYTES: usize = 1 << 20;
pub const NAME_CHARACTERS: usize = 64;
pub const STRING_CHARACTERS: usize = 200;
/// Brackets and statements inside one another, in one program, function or block.
pub const NESTING: usize = 40;
/// The same with operators, counted through every call.
pub const EXPANDED_NESTING: usize = 160;
/// Instances inside instances.
pub const INSTANCE_NESTING: usize = 8;
/// Variables, counting each element and member.
pub const VARIABLES: usize = 100_000;
/// Variables, ports, constants and intermediate results, of 8 bytes each.
pub const CELLS: usize = 1_000_000;
pub const INSTRUCTIONS: usize = 250_000;
/// Statements, expressions and declarations visited, counting a body again at each call.
pub const COMPILE_WORK: usize = 1_000_000;
/// Contacts in the whole ladder, where each rung repeats the conditions around it.
pub const DRAWN_CONTACTS: usize = 500_000;
/// An XOR that would expand to more contacts is drawn as one.
pub const XOR_CONTACTS: usize = 64;
/// Instructions that one scan may execute.
pub const SCAN_INSTRUCTIONS: usize = 500_000;
pub const ERRORS: usize = 20;
