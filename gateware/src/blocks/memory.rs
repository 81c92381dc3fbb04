//! Block RAM with one write port and one read port. A word is read one clock after its address.
//! Reading a word in the clock that writes it gives an undefined value.

use std::fmt::Write;

use rust_hdl::prelude::*;

#[derive(LogicBlock)]
pub struct Memory<T: Synth> {
    pub clock: Signal<In, Clock>,
    /// Addresses wrap at the memory's size.
    pub read_address: Signal<In, Bits<16>>,
    pub read_data: Signal<Out, T>,
    pub write: Signal<In, Bit>,
    pub write_address: Signal<In, Bits<16>>,
    pub write_data: Signal<In, T>,
    _words: Vec<T>,
    _preloaded: bool,
}

impl<T: Synth> Memory<T> {
    /// 2 to the power `address_bits` words. With no contents they are undefined until written.
    pub fn new(address_bits: usize, mut contents: Vec<T>) -> Self {
        let preloaded = !contents.is_empty();
        contents.resize(1 << address_bits, T::default());
        Self {
            clock: Signal::default(),
            read_address: Signal::default(),
            read_data: Signal::default(),
            write: Signal::default(),
            write_address: Signal::default(),
            write_data: Signal::default(),
            _words: contents,
            _preloaded: preloaded,
        }
    }
}

impl<T: Synth> Logic for Memory<T> {
    fn update(&mut self) {
        let size = self._words.len();
        if self.clock.pos_edge() {
            self.read_data.next = self._words[self.read_address.val().index() % size];
            if self.write.val() {
                self._words[self.write_address.val().index() % size] = self.write_data.val();
            }
        }
    }

    fn connect(&mut self) {
        self.read_data.connect();
    }

    fn hdl(&self) -> Verilog {
        let (last, top) = (self._words.len() - 1, self._words.len().ilog2() - 1);
        let mut text = format!("(* no_rw_check *) reg [{}:0] words [0:{last}];\n", T::BITS - 1);
        for (address, word) in self._words.iter().enumerate().filter(|_| self._preloaded) {
            let _ = writeln!(text, "initial words[{address}] = {};", word.verilog());
        }
        let _ = write!(
            text,
            "always @(posedge clock) begin\n    read_data <= words[read_address[{top}:0]];\n    \
             if (write) words[write_address[{top}:0]] <= write_data;\nend"
        );
        Verilog::Custom(text)
    }
}
