//! A link that damages, loses, repeats and cuts off frames.

use fastrand::Rng;
use halfnut_protocol::units::CLOCK_HZ;

use crate::scenario::LinkFlaws;

pub struct Wire {
    flaws: LinkFlaws,
    rng: Rng,
    last_frame: Vec<u8>,
}

impl Wire {
    pub fn new(flaws: LinkFlaws, seed: u64) -> Self {
        Self { flaws, rng: Rng::with_seed(!seed), last_frame: Vec::new() }
    }

    /// SCK's period, rounded up to whole clocks.
    pub fn clocks_per_bit(&self) -> u64 {
        (CLOCK_HZ as f64 / 1e6 / self.flaws.sck_mhz).ceil() as u64
    }

    /// What reaches the card when `frame` is sent. The host hears the reply to the last of these.
    pub fn deliveries(&mut self, frame: &[u8]) -> Vec<Vec<u8>> {
        if self.rng.f64() < self.flaws.loss_rate {
            return Vec::new();
        }
        let earlier = std::mem::replace(&mut self.last_frame, frame.to_vec());
        let mut deliveries = Vec::new();
        if self.rng.f64() < self.flaws.repeat_rate && !earlier.is_empty() {
            deliveries.push(earlier);
        }
        let length = if self.rng.f64() < self.flaws.cut_rate { self.rng.usize(1..frame.len()) } else { frame.len() };
        deliveries.push(frame[..length].to_vec());
        deliveries.iter_mut().for_each(|bytes| self.damage(bytes));
        deliveries
    }

    pub fn damage(&mut self, bytes: &mut [u8]) {
        let mut bit = 0.0;
        while self.flaws.bit_error_rate > 0.0 {
            bit += ((1.0 - self.rng.f64()).ln() / (-self.flaws.bit_error_rate).ln_1p()).floor();
            let Some(byte) = bytes.get_mut(bit as usize / 8) else { return };
            *byte ^= 1 << (bit as usize % 8);
            bit += 1.0;
        }
    }
}
