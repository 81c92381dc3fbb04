//! The Verilog with whatever is wired to its link, a counter on its step pins, and the time of the test.

use std::cell::{RefCell, RefMut};
use std::rc::Rc;
use std::sync::LazyLock;
use std::time::Duration;

use fastrand::Rng;
use halfnut_cores::Bench;
use halfnut_gateware::{Port, emit};
use halfnut_link::driver::{Clock, SharedMemory};
use halfnut_protocol::Layout;
use halfnut_protocol::units::CLOCK_HZ;

use crate::axi::{self, AxiMemory};
use crate::spi::{self, SpiWire};

/// Small, so that it runs fast and a short program overfills its ring.
pub const LAYOUT: Layout = Layout { axes: 2, encoders: 1, inputs: 1, outputs: 1, ring_bits: 11 };
const CLOCK_NS: u64 = 1_000_000_000 / CLOCK_HZ as u64;
/// The first two outputs of either bench.
const STEP: usize = 0;
const DIR: usize = 1;

static SPI_CORE: LazyLock<String> = LazyLock::new(|| emit(&LAYOUT, Port::Spi).unwrap().verilog);
static AXI_CORE: LazyLock<String> = LazyLock::new(|| emit(&LAYOUT, Port::Axi).unwrap().verilog);

/// What can happen to a frame below the driver.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    Damaged,
    DamagedReply,
    Lost,
    /// The frame before it comes again.
    Repeated,
    CutOff,
    /// It, or its reply, comes after later ones. Only a network does that.
    Overtaken,
}

impl Flaw {
    pub const ON_ANY_LINK: [Self; 5] = [Self::Damaged, Self::DamagedReply, Self::Lost, Self::Repeated, Self::CutOff];
}

pub struct Flaws {
    pub kinds: Vec<Flaw>,
    pub rng: Rng,
}

impl Flaws {
    /// One frame in four suffers.
    pub fn draw(&mut self) -> Option<Flaw> {
        self.rng.choice(self.kinds.iter().copied()).filter(|_| self.rng.u8(..4) == 0)
    }
}

/// What a drive would have counted.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Steps {
    pub net: [i32; 2],
    pub total: [u32; 2],
}

pub struct Board {
    pub bench: Bench,
    pub flaws: Flaws,
    pub steps: Steps,
    pub last_step: Duration,
    /// Nothing reaches the core, and to save time it is not clocked.
    pub unplugged: bool,
    pub wire: SpiWire,
    pub memory: Option<AxiMemory>,
    clocks: u64,
    step_pins: u64,
}

impl Board {
    pub fn run(&mut self, clocks: u64) {
        if self.unplugged {
            self.clocks += clocks;
            return;
        }
        for _ in 0..clocks {
            if let Some(memory) = &mut self.memory {
                memory.drive(&mut self.bench, &mut self.flaws);
            }
            self.bench.clock();
            self.clocks += 1;
            let pins = self.bench.get(STEP);
            let risen = pins & !std::mem::replace(&mut self.step_pins, pins);
            for axis in (0..2).filter(|axis| risen >> axis & 1 == 1) {
                self.steps.net[axis] += if self.bench.get(DIR) >> axis & 1 == 1 { 1 } else { -1 };
                self.steps.total[axis] += 1;
                self.last_step = self.now();
            }
        }
    }

    pub fn power_cycle(&mut self) {
        self.bench.reset();
        self.memory.iter_mut().for_each(AxiMemory::reset);
    }

    fn now(&self) -> Duration {
        Duration::from_nanos(self.clocks * CLOCK_NS)
    }
}

/// The board, as the test and the replaced calls share it.
#[derive(Clone)]
pub struct Shared(Rc<RefCell<Board>>);

impl Shared {
    /// A core on this memory, or else on SPI pins.
    pub fn power_up(memory: Option<SharedMemory>) -> Self {
        let bench = match memory {
            Some(_) => Bench::new(&AXI_CORE, &axi::INPUTS, &axi::OUTPUTS),
            None => Bench::new(&SPI_CORE, &spi::INPUTS, &spi::OUTPUTS),
        };
        let mut board = Board {
            bench: bench.unwrap(),
            flaws: Flaws { kinds: Vec::new(), rng: Rng::with_seed(7) },
            steps: Steps::default(),
            last_step: Duration::ZERO,
            unplugged: false,
            wire: SpiWire::default(),
            memory: memory.map(AxiMemory::new),
            clocks: 0,
            step_pins: 0,
        };
        if board.memory.is_none() {
            board.drive_spi(spi::Pins::default(), 0);
        }
        board.run(5000);
        Self(Rc::new(RefCell::new(board)))
    }

    pub fn get(&self) -> RefMut<'_, Board> {
        self.0.borrow_mut()
    }

    /// Lets time pass for the host alone.
    pub fn skip(&self, time: Duration) {
        self.get().clocks += time.as_nanos() as u64 / CLOCK_NS;
    }
}

impl Clock for Shared {
    fn now(&self) -> Duration {
        self.get().now()
    }

    fn wait(&mut self, time: Duration) {
        self.get().run((time.as_nanos() as u64).div_ceil(CLOCK_NS));
    }
}
