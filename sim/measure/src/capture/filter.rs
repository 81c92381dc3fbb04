//! Drops the false pulses that an encoder's cable picks up, as a controller's own input filter does.

use std::collections::VecDeque;

const MAX_PENDING: usize = 1024;

/// A time, a wire and its new level.
pub(super) type Edge = (u64, usize, bool);

/// Holds every edge back for the filter's length. Those that pass keep their times and their order.
pub(super) struct Filter {
    pub shortest_ns: u64,
    pub dropped: u64,
    pending: VecDeque<Edge>,
}

impl Filter {
    pub fn new(shortest_ns: u64) -> Self {
        Self { shortest_ns, dropped: 0, pending: VecDeque::new() }
    }

    /// Call `due` first, until it gives no more.
    #[inline]
    pub fn push(&mut self, edge: Edge, filtered: bool) {
        match filtered.then(|| self.pending.iter().rposition(|earlier| earlier.1 == edge.1)).flatten() {
            Some(index) => {
                self.pending.remove(index);
                self.dropped += 1;
            }
            None => self.pending.push_back(edge),
        }
    }

    /// The next edge that nothing from `now_ns` on can take back.
    #[inline]
    pub fn due(&mut self, now_ns: u64) -> Option<Edge> {
        let is_full = self.pending.len() >= MAX_PENDING;
        self.pending.pop_front_if(|edge| is_full || now_ns - edge.0 >= self.shortest_ns)
    }
}
