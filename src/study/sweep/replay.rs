//! One trial of a sweep, as a protocol that any model can run.

use std::fmt;
use std::str::FromStr;

use super::{Pulses, Settings, Sweep};
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::simulate::Protocol;
use crate::units::Time;

/// Names one run of a sweep. It is written `3@280ms`, or `3@280ms,2` for the second repeat. A comma may stand for the `@`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Replay {
    /// Counted from 1.
    pub site: usize,
    /// The interval that the sweep's [`Pulses`] varies. It need not be one of the sweep's.
    pub coupling: Time,
    /// Counted from 1. The first is undisturbed.
    pub repeat: u32,
}

impl Replay {
    /// The undisturbed run at a site, counted from 1.
    pub fn new(site: usize, coupling: Time) -> Self {
        Self { site, coupling, repeat: 1 }
    }
}

impl Sweep<'_> {
    /// The protocol of one run, with the sweep's ablations. Any model can simulate it.
    pub fn replay(&self, run: &Replay, progress: &dyn Progress) -> Result<Protocol> {
        let (settings, sites) = (&self.settings, self.electrodes.len());
        if !(1..=sites).contains(&run.site) || !(1..=settings.repeats).contains(&run.repeat) {
            let cure = format!("its sites are 1 to {sites}, and its repeats 1 to {}", settings.repeats);
            return Err(Error::new(format!("the sweep has no trial {run}")).cure(cure));
        }
        let pacer = self.pacer(run.site - 1, run.repeat - 1);
        let couplings_ms = if let Pulses::Refractory { count, .. } = settings.pulses {
            let pulses = Pulses::Refractory { margin: run.coupling, count };
            Settings { pulses, least_margin: run.coupling, ..settings.clone() }.check()?;
            pacer.run(self.solver.at_rest(), run.coupling.ms(), progress)?.0
        } else {
            settings.stated_couplings_ms(run.coupling.ms(), pacer.repeat)
        };
        let protocol = pacer.protocol(&couplings_ms).map_err(|error| error.at(format!("trial {run}")))?;
        Ok(Protocol { ablations: self.ablations.clone(), ..protocol })
    }
}

impl fmt::Display for Replay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@{}ms", self.site, self.coupling.ms())?;
        if self.repeat == 1 { Ok(()) } else { write!(f, ",{}", self.repeat) }
    }
}

impl FromStr for Replay {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse = |site: &str, coupling: &str, repeat: &str| {
            Some(Self { site: site.parse().ok()?, coupling: coupling.parse().ok()?, repeat: repeat.parse().ok()? })
        };
        let parsed = match text.split([',', '@']).map(str::trim).collect::<Vec<_>>()[..] {
            [site, coupling] => parse(site, coupling, "1"),
            [site, coupling, repeat] => parse(site, coupling, repeat),
            _ => None,
        };
        let cure = "write its site and coupling interval, such as 3@280ms, and after them any repeat";
        parsed.ok_or_else(|| Error::new(format!("`{text}` is not a trial")).cure(cure))
    }
}
