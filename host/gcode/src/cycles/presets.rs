//! What the first blocks of G71 to G76 set for the cycles after them.

use crate::run::Control;

macro_rules! presets {
    ($($name:ident: $kind:ty,)*) => {
        /// The parameters of the same names, and what [`super::Memory`] holds of a first block.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(crate) struct Presets {
            $($name: $kind,)*
            pockets: bool,
            has_back_off: bool,
        }

        impl Control {
            pub(crate) fn presets(&self) -> Presets {
                let (pockets, has_back_off) = (self.memory.pockets, self.memory.has_back_off);
                Presets { $($name: self.parameters.$name,)* pockets, has_back_off }
            }

            pub(crate) fn take_presets(&mut self, presets: &Presets) {
                $(self.parameters.$name = presets.$name;)*
                (self.memory.pockets, self.memory.has_back_off) = (presets.pockets, presets.has_back_off);
            }
        }
    };
}

presets! {
    rough_depth: f64,
    rough_retract: f64,
    pattern_stock_x: f64,
    pattern_stock_z: f64,
    pattern_passes: u32,
    groove_back_off: f64,
    run_out_tenths: f64,
    thread_min_cut: f64,
    thread_allowance: f64,
    thread_finish_passes: u32,
    thread_angle: f64,
}
