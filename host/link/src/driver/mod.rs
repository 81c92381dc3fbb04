//! The four drivers. Each takes its kernel or USB calls and its clock as parameters, so that tests can put the
//! simulated gateware in their place.

mod clock;
mod device;
pub(crate) mod dma;
pub(crate) mod ftdi;
mod memory;
pub(crate) mod spi;
pub(crate) mod udp;
mod usb;

pub use clock::{Clock, WallClock};
pub use dma::DmaCard;
pub use ftdi::{FtdiCard, FtdiPort};
pub use memory::SharedMemory;
pub use spi::{SpiBus, SpiCard};
pub use udp::{Datagrams, UdpCard, resolve};
