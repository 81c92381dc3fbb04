//! Writes the store on a thread of its own, because a disk can stall for longer than the ring lasts.

use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::{Edit, Store};
use crate::api::{Notice, Problem};

/// One transaction.
#[derive(Default)]
pub struct Change {
    pub edits: Vec<Edit>,
    /// The oldest first.
    pub alarms: Vec<Notice>,
    pub replaces_alarms: bool,
}

pub struct Keeper {
    changes: Sender<Change>,
    outcomes: Receiver<(Change, Result<(), Problem>)>,
}

impl Keeper {
    pub fn new(store: Arc<Mutex<Store>>) -> Self {
        let ((changes, inbox), (outbox, outcomes)) = (mpsc::channel(), mpsc::channel());
        std::thread::spawn(move || {
            inbox.into_iter().try_for_each(|change| {
                let outcome = store.lock().unwrap_or_else(PoisonError::into_inner).write(&change);
                outbox.send((change, outcome)).ok()
            })
        });
        Self { changes, outcomes }
    }

    pub fn write(&self, change: Change) {
        // The thread lives as long as this sender.
        let _ = self.changes.send(change);
    }

    /// The oldest change that is done with, if there is one within `patience`.
    pub fn outcome(&self, patience: Duration) -> Option<(Change, Result<(), Problem>)> {
        self.outcomes.recv_timeout(patience).ok()
    }
}
