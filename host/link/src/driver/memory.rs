//! Memory that the host shares with a bus master or another process. This is the only unsafe code of the crate.
//!
//! It is reached one aligned word at a time, since uncached memory faults on the unaligned and exclusive
//! accesses that `memcpy` and read-modify-write atomics may use.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::sync::atomic::{AtomicU32, Ordering, fence};

use halfnut_protocol::dma;
use memmap2::{MmapOptions, MmapRaw};

/// The words of [`halfnut_protocol::dma`].
pub struct SharedMemory {
    map: MmapRaw,
    /// Holds any lock on the file for as long as it is mapped.
    _file: File,
}

impl SharedMemory {
    /// Maps the start of a device, or a file of exactly the layout's size.
    pub fn map(file: File) -> io::Result<Self> {
        let metadata = file.metadata()?;
        if metadata.is_file() && metadata.len() != dma::BYTES as u64 {
            return Err(io::Error::other(format!("it has {} bytes, and a ring has {}", metadata.len(), dma::BYTES)));
        }
        Ok(Self { map: MmapOptions::new().len(dma::BYTES).map_raw(&file)?, _file: file })
    }

    fn word(&self, place: usize) -> &AtomicU32 {
        assert!(place < dma::BYTES / 4, "word {place} is outside the ring");
        // SAFETY: the word lies inside the mapping, which is page-aligned, writable and lives as long as `self`.
        // This process reaches it only through atomics, so writes from outside are no data race.
        unsafe { AtomicU32::from_ptr(self.map.as_mut_ptr().cast::<u32>().add(place)) }
    }

    /// Reads a word.
    pub fn load(&self, place: usize) -> u32 {
        u32::from_le(self.word(place).load(Ordering::Relaxed))
    }

    /// Writes a word.
    pub fn store(&self, place: usize, value: u32) {
        self.word(place).store(value.to_le(), Ordering::Relaxed);
    }

    /// Fills `bytes` from the words that start at `place`.
    pub fn read(&self, place: usize, bytes: &mut [u8]) {
        for (chunk, place) in bytes.as_chunks_mut().0.iter_mut().zip(place..) {
            *chunk = self.load(place).to_le_bytes();
        }
    }

    /// Writes `bytes` to the words that start at `place`.
    pub fn write(&self, place: usize, bytes: &[u8]) {
        for (chunk, place) in bytes.as_chunks().0.iter().zip(place..) {
            self.store(place, u32::from_le_bytes(*chunk));
        }
    }

    /// The other side sees every access before this ahead of any after it.
    pub fn barrier(&self) {
        fence(Ordering::SeqCst);
        // A fence orders accesses only among the CPUs, and the FPGA is not one of them. On 32-bit ARM the
        // uncached mapping is strongly ordered, which does the same.
        #[cfg(target_arch = "aarch64")]
        // SAFETY: a barrier changes no register and no memory.
        unsafe {
            std::arch::asm!("dsb sy", options(nostack, preserves_flags));
        }
    }
}
