//! The simulated cores that `--card` and `--verilog` choose among.

use std::io::{self, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use halfnut_cores::{Core, Lockstep, Model, RtlError, Verilog};
use halfnut_lathe::layout_for;
use halfnut_machine::Machine;
use halfnut_protocol::Layout;

use crate::diagnostic::Failure;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Model,
    Rtl,
    Lockstep,
}

/// Makes as many cores of one kind as are wanted.
pub struct Cores {
    kind: Kind,
    users: Option<Arc<Verilog>>,
    /// Emitting a core takes longer than many a run.
    built_in: Mutex<Vec<Arc<Verilog>>>,
}

fn say_compiling() {
    let _ = writeln!(io::stderr(), "Compiling the Verilog; later runs will use the result.");
}

impl Cores {
    /// `None` if the card is not a simulated one. A user's Verilog is compiled at once.
    pub fn choose(card: Option<&str>, verilog: Option<&Path>) -> Result<Option<Self>, Failure> {
        let kind = match (card, verilog) {
            (None | Some("model"), None) => Kind::Model,
            (None | Some("rtl"), _) => Kind::Rtl,
            (Some("lockstep"), _) => Kind::Lockstep,
            (Some(_), None) => return Ok(None),
            (Some(other), Some(_)) => {
                let cause = format!("the card `{other}` runs no Verilog file");
                return Err(Failure::usage("--verilog", &cause, "give --card rtl or --card lockstep"));
            }
        };
        let read = |path: &Path| {
            let refuse = if path.is_file() { Failure::refused } else { Failure::usage };
            Verilog::read(path, say_compiling).map_err(|it| refuse(&path.display().to_string(), &it.cause, &it.remedy))
        };
        Ok(Some(Self { kind, users: verilog.map(read).transpose()?.map(Arc::new), built_in: Mutex::default() }))
    }

    /// A user's core is what it is. The built-in one grows to fit the machine.
    pub fn layout(&self, machine: &Machine) -> Layout {
        self.users.as_ref().map_or_else(|| layout_for(machine), |verilog| verilog.layout)
    }

    /// A core at power-up.
    pub fn open(&self, machine: &Machine) -> Result<Box<dyn Core>, Failure> {
        let layout = self.layout(machine);
        if self.kind == Kind::Model {
            return Ok(Box::new(Model::new(layout, 0)));
        }
        let refuse = |error: RtlError| Failure::refused("--card", &error.cause, &error.remedy);
        let verilog = self.verilog(layout).map_err(refuse)?;
        let rtl = verilog.rtl(say_compiling).map_err(refuse)?;
        Ok(if self.kind == Kind::Rtl { Box::new(rtl) } else { Box::new(Lockstep::new(rtl, verilog.model())) })
    }

    fn verilog(&self, layout: Layout) -> Result<Arc<Verilog>, RtlError> {
        let mut built_in = self.built_in.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = self.users.iter().chain(built_in.iter()).find(|known| known.layout == layout) {
            return Ok(known.clone());
        }
        let emitted = Arc::new(Verilog::built_in(layout)?);
        built_in.push(emitted.clone());
        Ok(emitted)
    }
}
