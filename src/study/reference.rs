//! The monodomain model of a heart on which a faster solver runs. It checks that solver's sweeps, and makes its plans.

use std::sync::OnceLock;

use crate::error::Result;
use crate::heart::Myocardium;
use crate::progress::Progress;
use crate::simulate::{Model, MonodomainSettings, Solver, monodomain};
use crate::training::{MonodomainMesh, adapt_for_monodomain};

/// Unless it is asked for, it is used up to this size. That is three whole atria, and half a minute of one core for a trial.
const MOST_NODES: f64 = 3e5;

/// Its mesh and its solver are made when they are first needed.
#[derive(Debug)]
pub(crate) struct Reference {
    heart: Myocardium,
    settings: MonodomainSettings,
    solver: OnceLock<Solver>,
}

impl Reference {
    pub(crate) fn new(heart: &Myocardium, settings: MonodomainSettings) -> Self {
        Self {
            heart: heart.clone(),
            settings: MonodomainSettings { as_in_paper: false, ..settings },
            solver: OnceLock::new(),
        }
    }

    pub(crate) fn has_cell_models(&self) -> bool {
        monodomain::check_tissues(&self.heart).is_ok()
    }

    /// Whether it can run, and is small enough to do so without being asked for.
    pub(crate) fn is_affordable(&self) -> bool {
        let nodes = |wanted: MonodomainMesh| self.heart.mesh().ideal_nodes_for(wanted.mean_edge_length());
        self.solver.get().is_some()
            || MonodomainMesh::new(&self.heart, &self.settings).map(nodes).is_ok_and(|nodes| nodes <= MOST_NODES)
    }

    pub(crate) fn solver(&self, progress: &dyn Progress) -> Result<&Solver> {
        if let Some(solver) = self.solver.get() {
            return Ok(solver);
        }
        let heart = adapt_for_monodomain(&self.heart, &self.settings, progress)?.heart;
        let solver = Solver::with_settings(&heart, Model::Monodomain, &self.settings)?;
        Ok(self.solver.get_or_init(|| solver))
    }

    /// The solver in which lesions are judged: the monodomain model if it is `wanted`, or by default if it is affordable.
    pub(crate) fn judge_for<'a>(
        &'a self,
        own: &'a Solver,
        wanted: Option<bool>,
        progress: &dyn Progress,
    ) -> Result<&'a Solver> {
        let changes = own.model() != Model::Monodomain && wanted.unwrap_or_else(|| self.is_affordable());
        if changes { self.solver(progress) } else { Ok(own) }
    }
}
