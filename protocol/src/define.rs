//! Macros that declare numbers together with a table of their names, which generators read.

macro_rules! named_constants {
    ($table:ident: $type:ty; $($(#[$doc:meta])* $name:ident = $value:expr;)*) => {
        $($(#[$doc])* pub const $name: $type = $value;)*

        /// Every constant of this module, by name.
        pub const $table: &[(&str, $type)] = &[$((stringify!($name), $name)),*];
    };
}

macro_rules! numbered_enum {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $number:expr,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $($(#[$variant_doc])* $variant = $number,)*
        }

        impl $name {
            /// Every variant, in the order of their numbers.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The variant that has this number on the wire.
            pub fn from_number(number: u32) -> Option<Self> {
                Self::ALL.iter().copied().find(|variant| *variant as u32 == number)
            }
        }
    };
}
