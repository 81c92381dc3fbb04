//! Programs go in, and the card's pins are judged. With `--nocapture` the tests print their figures.

mod curves;
mod faults;
mod feeds;
mod polygon;
mod random;
mod signals;
mod tapping;
mod threads;
mod trial;
mod waveform;
