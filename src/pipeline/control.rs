//! A sweep's control: the same heart and pacing, with one tissue throughout.

use super::{Case, Stages};
use crate::error::{Error, Result};
use crate::heart::Extent;
use crate::progress::Labelled;
use crate::simulate::Model;
use crate::study::{Control, Sweep};

impl Case {
    /// The case without its other tissues, its scalings and its array of velocities. None if it names no control.
    pub(super) fn of_control(&self) -> Result<Option<Self>> {
        let Some(name) = &self.control else { return Ok(None) };
        let conducting = || self.tissues.iter().filter(|tissue| tissue.conducts);
        let mut tissue = conducting().find(|tissue| tissue.name == *name).cloned().ok_or_else(|| {
            let names = Vec::from_iter(conducting().map(|tissue| format!("`{}`", tissue.name))).join(", ");
            Error::new(format!("no tissue that conducts is named `{name}`"))
                .at("control")
                .cure(format!("give one of {names}"))
        })?;
        tissue.extent = Extent::default();
        let mut control = self.clone();
        (control.tissues, control.scaling, control.control) = (vec![tissue], Vec::new(), None);
        control.mesh.reading.conduction.cv_array = None;
        Ok(Some(control))
    }
}

impl Stages<'_> {
    /// Runs a sweep's pacing on the case's control, if it names one.
    pub(super) fn control(&self, sweep: &Sweep, model: Model) -> Result<Option<Control>> {
        let Some(case) = self.case.of_control()? else { return Ok(None) };
        let (tissue, progress) = (case.tissues[0].name.clone(), &Labelled::new("control", self.progress));
        let run = || {
            let stages = Stages::begin(&case, self.log.cache, progress)?;
            let solver = stages.solver(&stages.mesh_for(model)?.heart, model)?;
            let shares = || sweep.shares_on(&solver, progress);
            self.cached("control", &(solver.inputs(), &sweep.fingerprint), shares)
        };
        let [inducibility, reentry] = run().map_err(|error| error.at("control"))?;
        Ok(Some(Control { tissue, inducibility, reentry }))
    }
}
