//! The paper's demonstration: three methods on a uniform convex domain, where the exact front is an ellipse.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::heart::Myocardium;
use crate::mesh::{Mesh, Vec3};
use crate::simulate::{Method, Source, activate};
use crate::units::Length;

/// Each method's largest error against the exact activation times, in percent of the latest time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Accuracy {
    /// The edge length of both meshes.
    pub edge_length_mm: f64,
    /// Fast marching on the adapted mesh.
    pub adapted_percent: f64,
    /// Fast marching on the isotropic mesh.
    pub non_adapted_percent: f64,
    /// Dijkstra on the adapted mesh.
    pub dijkstra_percent: f64,
}

/// One method's activation times.
pub(crate) struct Comparison<'m> {
    pub(crate) label: &'static str,
    pub(crate) mesh: &'m Mesh,
    /// At each node; not finite where the wave never came.
    pub(crate) times_ms: Vec<f64>,
    error_percent: f64,
}

/// Runs the three methods from one source, on two meshes of one edge length.
pub(crate) fn compare_methods<'m>(
    source: Vec3,
    edge_length: Length,
    adapted: &'m Myocardium,
    isotropic: &'m Myocardium,
) -> Result<(Accuracy, Vec<Comparison<'m>>)> {
    if adapted.mesh().bounds().squared_distance(&source) > 0.0 {
        return Err(Error::new("the source lies outside the domain").at("comparison").cure("move it inside"));
    }
    let methods = [
        run("fast marching, adapted mesh", adapted, source, Method::PlainFastMarching)?,
        run("fast marching, isotropic mesh", isotropic, source, Method::PlainFastMarching)?,
        run("Dijkstra, adapted mesh", adapted, source, Method::Dijkstra)?,
    ];
    let [adapted_percent, non_adapted_percent, dijkstra_percent] = methods.each_ref().map(|one| one.error_percent);
    let edge_length_mm = edge_length.mm();
    Ok((Accuracy { edge_length_mm, adapted_percent, non_adapted_percent, dijkstra_percent }, methods.into()))
}

fn run<'m>(label: &'static str, heart: &'m Myocardium, source: Vec3, method: Method) -> Result<Comparison<'m>> {
    let arrival = activate(heart, &[Source::at(source.into())], method)?;
    let (mesh, times_ms) = (heart.mesh(), arrival.times_ms);
    let start = mesh.points[arrival.source_nodes[0]];
    let metric = heart.travel_metric(0);
    let speed = heart.tissues()[0].cv_l().expect("a wave has travelled").in_unit_per_ms(mesh.unit);
    let exact = || mesh.points.iter().map(|point| metric.squared_length(&(point - start)).sqrt() / speed);
    let errors = exact().zip(&times_ms).map(|(exact, time)| (time - exact).abs());
    // In this order a NaN, from a node that was never reached, is the largest.
    let error_percent = 100.0 * errors.max_by(f64::total_cmp).unwrap_or(0.0) / exact().fold(0.0, f64::max);
    Ok(Comparison { label, mesh, times_ms, error_percent })
}
