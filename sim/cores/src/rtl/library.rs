//! Calls into the shared library that was built from `harness.cpp` or `bench.cpp`. This is the only unsafe
//! code of the crate.
#![allow(unsafe_code)]

use std::ffi::c_void;
use std::path::Path;

/// Levels from a clock on; `harness.cpp` says what the lanes carry.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Sample {
    pub clock: u64,
    pub digital: u64,
    pub lanes: [u8; 4],
}

type Open = unsafe extern "C" fn() -> *mut c_void;
type Close = unsafe extern "C" fn(*mut c_void);
type Run = unsafe extern "C" fn(*mut c_void, *const Sample, usize, usize, *mut Sample) -> usize;

/// One verilated core.
pub struct Harness {
    open: Open,
    close: Close,
    run: Run,
    handle: *mut c_void,
}

// SAFETY: the handle owns its whole simulation, which is only reached through `&mut self`.
unsafe impl Send for Harness {}

impl Harness {
    pub fn load(path: &Path) -> Result<Self, libloading::Error> {
        // SAFETY: the library was built from `harness.cpp` or `bench.cpp`, whose functions have these types.
        // It is never unloaded, since Verilator's runtime keeps thread-local state, so the pointers stay valid.
        unsafe {
            let library = Box::leak(Box::new(libloading::Library::new(path)?));
            let open: Open = *library.get(b"halfnut_open")?;
            Ok(Self {
                open,
                close: *library.get(b"halfnut_close")?,
                run: *library.get(b"halfnut_run")?,
                handle: open(),
            })
        }
    }

    pub fn reset(&mut self) {
        // SAFETY: the handle came from `open`, and is replaced at once.
        unsafe {
            (self.close)(self.handle);
            self.handle = (self.open)();
        }
    }

    /// Runs a clock for each element of `changes`, and returns those that it filled.
    pub fn run<'a>(&mut self, stimulus: &[Sample], changes: &'a mut [Sample]) -> &'a [Sample] {
        // SAFETY: the harness reads `stimulus.len()` samples and writes at most one for each clock.
        let count =
            unsafe { (self.run)(self.handle, stimulus.as_ptr(), stimulus.len(), changes.len(), changes.as_mut_ptr()) };
        &changes[..count]
    }
}

impl Drop for Harness {
    fn drop(&mut self) {
        // SAFETY: the handle came from `open`, and is not used again.
        unsafe { (self.close)(self.handle) }
    }
}
