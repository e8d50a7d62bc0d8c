//! The paper's demonstration: three methods on a uniform convex domain, where the exact front is an ellipse.

use super::Stages;
use super::case::ComparisonSection;
use crate::error::{Error, Result};
use crate::heart::Myocardium;
use crate::mesh::{Mesh, Vec3};
use crate::report::data::Accuracy;
use crate::simulate::{Method, Source, activate};

/// One method's activation times.
pub(super) struct Panel<'m> {
    pub(super) label: &'static str,
    pub(super) mesh: &'m Mesh,
    pub(super) times_ms: Vec<f64>,
    error_percent: f64,
}

/// The accuracy at each edge length, and the panels at the case's own.
pub(super) fn compare<'m>(
    stages: &Stages,
    section: &ComparisonSection,
    adapted: &'m Myocardium,
    isotropic: &'m Myocardium,
) -> Result<(Vec<Accuracy>, Vec<Panel<'m>>)> {
    let source = section.source.0;
    if stages.source.mesh().bounds().squared_distance(&source) > 0.0 {
        return Err(Error::new("the source lies outside the domain").at("comparison").cure("move it inside"));
    }
    let accuracy = |edge_length_mm, [adapted, non_adapted, dijkstra]: &[Panel; 3]| Accuracy {
        edge_length_mm,
        adapted_percent: adapted.error_percent,
        non_adapted_percent: non_adapted.error_percent,
        dijkstra_percent: dijkstra.error_percent,
    };
    let own = panels(source, adapted, isotropic)?;
    let mut rows = vec![accuracy(stages.edge_length.mm(), &own)];
    for &length in &section.edge_lengths {
        let (adapted, isotropic) = (stages.adapted(length)?.heart, stages.isotropic(length)?.heart);
        rows.push(accuracy(length.mm(), &panels(source, &adapted, &isotropic)?));
    }
    Ok((rows, own.into()))
}

fn panels<'m>(source: Vec3, adapted: &'m Myocardium, isotropic: &'m Myocardium) -> Result<[Panel<'m>; 3]> {
    Ok([
        panel("fast marching, adapted mesh", adapted, source, Method::PlainFastMarching)?,
        panel("fast marching, isotropic mesh", isotropic, source, Method::PlainFastMarching)?,
        panel("Dijkstra, adapted mesh", adapted, source, Method::Dijkstra)?,
    ])
}

fn panel<'m>(label: &'static str, heart: &'m Myocardium, source: Vec3, method: Method) -> Result<Panel<'m>> {
    let arrival = activate(heart, &[Source::at(source.into())], method)?;
    let (mesh, times_ms) = (heart.mesh(), arrival.times_ms);
    let start = mesh.points[arrival.source_nodes[0]];
    let metric = heart.travel_metric(0);
    let speed = heart.tissues()[0].cv_l().expect("a wave has travelled").in_unit_per_ms(mesh.unit);
    let exact = || mesh.points.iter().map(|point| metric.squared_length(&(point - start)).sqrt() / speed);
    let errors = exact().zip(&times_ms).map(|(exact, time)| (time - exact).abs());
    // In this order a NaN, from a node that was never reached, is the largest.
    let error_percent = 100.0 * errors.max_by(f64::total_cmp).unwrap_or(0.0) / exact().fold(0.0, f64::max);
    Ok(Panel { label, mesh, times_ms, error_percent })
}
