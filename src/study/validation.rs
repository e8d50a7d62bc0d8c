//! One protocol in both models: the eikonal one against the monodomain one, each on its own mesh.

use serde::Serialize;

use crate::error::Result;
use crate::heart::Myocardium;
use crate::mesh::Mesh;
use crate::mesh::locate::Locator;
use crate::parallel;
use crate::simulate::{Simulation, Summary};
use crate::warning::Warning;

/// How an eikonal simulation compares with the same one in the monodomain model.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Validation {
    /// None if no place fired in both models.
    pub first_beat: Option<FirstBeat>,
    /// The eikonal model's verdict.
    pub eikonal: Summary,
    /// The monodomain model's.
    pub monodomain: Summary,
    /// The ratio of their `solve_seconds`.
    pub speed_up: f64,
    /// Those of both simulations.
    #[serde(skip)]
    pub warnings: Vec<Warning>,
}

/// The eikonal model's first activation times minus the monodomain model's, at the nodes of the latter's mesh.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FirstBeat {
    /// Those that fired in both models.
    pub compared_nodes: usize,
    /// In the monodomain model.
    pub latest_ms: f64,
    /// Negative if the eikonal wave is early.
    pub mean_error_ms: f64,
    /// Without the errors' signs.
    pub mean_absolute_error_ms: f64,
    /// The largest would only show the jump across a block line, which the two meshes place a little differently.
    pub absolute_error_p95_ms: f64,
}

impl Validation {
    /// Each simulation comes with the heart that it ran on. Both are of one anatomy, in one unit.
    pub fn new(eikonal: (&Myocardium, &Simulation), monodomain: (&Myocardium, &Simulation)) -> Result<Self> {
        let ((eikonal_heart, eikonal), (monodomain_heart, monodomain)) = (eikonal, monodomain);
        let (times, reference) =
            (eikonal.activations.first_activation_map(), monodomain.activations.first_activation_map());
        eikonal_heart.check_one_for_each_node("the eikonal simulation", &times)?;
        monodomain_heart.check_one_for_each_node("the monodomain simulation", &reference)?;
        let labelled = |model: &str, simulation: &Simulation| -> Vec<Warning> {
            simulation.warnings.iter().map(|warning| warning.clone().about(model)).collect()
        };
        Ok(Self {
            first_beat: FirstBeat::new(&interpolate(eikonal_heart.mesh(), &times, monodomain_heart.mesh()), &reference),
            speed_up: monodomain.summary.solve_seconds / eikonal.summary.solve_seconds,
            warnings: [labelled("eikonal", eikonal), labelled("monodomain", monodomain)].concat(),
            eikonal: eikonal.summary.clone(),
            monodomain: monodomain.summary.clone(),
        })
    }
}

/// NaN where a corner of the closest element has none.
fn interpolate(source: &Mesh, values: &[f64], target: &Mesh) -> Vec<f64> {
    let locator = Locator::new(source);
    let at = |point| {
        let foot = locator.closest(point);
        let corners = source.cell(foot.element as usize).iter().zip(foot.weights).filter(|corner| corner.1 > 0.0);
        corners.map(|(&node, weight)| weight * values[node as usize]).sum()
    };
    parallel::map(&target.points[..], at)
}

impl FirstBeat {
    fn new(eikonal_ms: &[f64], monodomain_ms: &[f64]) -> Option<Self> {
        let errors = eikonal_ms.iter().zip(monodomain_ms).map(|(eikonal, monodomain)| eikonal - monodomain);
        let errors: Vec<f64> = errors.filter(|error| error.is_finite()).collect();
        let mut sizes: Vec<f64> = errors.iter().map(|error| error.abs()).collect();
        sizes.sort_by(f64::total_cmp);
        Some(Self {
            compared_nodes: errors.len(),
            latest_ms: monodomain_ms.iter().copied().fold(0.0, f64::max),
            mean_error_ms: errors.iter().sum::<f64>() / errors.len() as f64,
            mean_absolute_error_ms: sizes.iter().sum::<f64>() / errors.len() as f64,
            absolute_error_p95_ms: *sizes.get(sizes.len() * 95 / 100)?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_places_that_fired_in_both_models_are_compared() {
        let expected = FirstBeat {
            compared_nodes: 2,
            latest_ms: 30.0,
            mean_error_ms: -1.0,
            mean_absolute_error_ms: 2.0,
            absolute_error_p95_ms: 3.0,
        };
        assert_eq!(FirstBeat::new(&[11.0, 17.0, f64::NAN, 5.0], &[10.0, 20.0, 30.0, f64::NAN]), Some(expected));
        assert_eq!(FirstBeat::new(&[f64::NAN], &[1.0]), None);
    }
}
