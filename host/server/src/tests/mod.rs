//! The station on the virtual lathe, in simulated time.
