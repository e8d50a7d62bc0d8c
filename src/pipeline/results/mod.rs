//! The result files of simulations and sweeps. docs/simulation.md describes each.

mod circuits;
pub(crate) mod film;
pub(crate) mod journal;
pub(crate) mod plan;
mod signals;
pub(crate) mod strategies;
pub(crate) mod sweep;

use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;

use crate::error::Result;
use crate::heart::Myocardium;
use crate::io::atomic::Batch;
use crate::mesh::field::{Field, Fields};
use crate::mesh::{Mesh, TAG};
use crate::simulate::{Activations, Protocol, Simulation};
use crate::study::Mechanism;
use crate::units::Time;

/// Within a case's folder.
pub(crate) const FOLDER: &str = "simulation";
pub(crate) const REPORT: &str = "report.json";
pub(crate) const SUMMARY: &str = "summary.json";
const ACTIVATIONS: &str = "activations.bin";
const MECHANISM: &str = "circuits.json";
const MAPS: &str = "maps.vtu";
const PROBES: &str = "probes.csv";

const MAGIC: &[u8; 8] = b"EIKOBEAT";
const FORMAT_VERSION: u32 = 1;
/// The paper's time step.
const TRACE_INTERVAL: Time = Time::from_ms(1.0);

/// Writes a simulation's files into a folder.
pub(crate) fn write(
    folder: &Path,
    heart: &Myocardium,
    simulation: &Simulation,
    mechanism: Option<&Mechanism>,
    protocol: &Protocol,
) -> Result<()> {
    let (mesh, activations) = (heart.mesh(), &simulation.activations);
    let mut batch = Batch::default();
    batch.add(&folder.join(SUMMARY), |out| write_json(out, &simulation.summary))?;
    batch.add(&folder.join(ACTIVATIONS), |out| write_beats(out, activations))?;
    batch.add(&folder.join(PROBES), |out| write_traces(out, simulation))?;
    if let Some(mechanism) = mechanism {
        batch.add(&folder.join(MECHANISM), |out| write_json(out, mechanism))?;
        circuits::write(folder, mesh, &[mechanism])?;
    }
    let maps = [
        Field::reals("activation_time", activations.first_activation_map()),
        Field::reals("last_activation_time", activations.last_activation_map()),
        Field::reals("apd", activations.apd_map()),
        Field::reals("cycle_length", activations.cycle_length_map()),
        Field::integers("activations", activations.by_node().map(|beats| beats.len() as i32)),
    ];
    save_maps(&folder.join(MAPS), mesh, maps)?;
    simulation.signals.iter().try_for_each(|recorded| signals::add(&mut batch, folder, recorded))?;
    film::write(folder, mesh, activations, protocol.frame_interval)?;
    if protocol.voltage {
        film::write_voltage(folder, heart, activations, protocol.frame_interval)?;
    }
    batch.commit()
}

/// The name of a folder's report, simulation summary, sweep table or plan, if it has one that some version of ours wrote.
pub(crate) fn summary_in(folder: &Path) -> Option<&'static str> {
    let telling_keys = [
        (REPORT, "eikomesh_version"),
        (SUMMARY, "reentrant_beats"),
        (sweep::TABLE, "coupling_ms"),
        (plan::SUMMARY, "lesion_percent"),
    ];
    let has_key = |name, key| {
        let json: serde_json::Value = serde_json::from_slice(&std::fs::read(folder.join(name)).ok()?).ok()?;
        json.get("format_version").and(json.get(key)).map(drop)
    };
    telling_keys.into_iter().find_map(|(name, key)| has_key(name, key).map(|()| name))
}

/// Saves the mesh with its tags and the given point fields alone.
fn save_maps(path: &Path, mesh: &Mesh, maps: impl IntoIterator<Item = Field>) -> Result<()> {
    let bare = Mesh {
        unit: mesh.unit,
        points: mesh.points.clone(),
        tetrahedra: mesh.tetrahedra.clone(),
        triangles: mesh.triangles.clone(),
        lines: mesh.lines.clone(),
        point_fields: Fields::from_iter(maps),
        cell_fields: mesh.cell_fields.get(TAG).cloned().into_iter().collect(),
        notes: mesh.notes.clone(),
    };
    // VTU holds every field, so there is nothing to warn of.
    crate::io::save(path, &bare).map(drop)
}

/// Writes a struct with `format_version` as its first key.
fn write_json(out: &mut dyn Write, content: &impl Serialize) -> io::Result<()> {
    #[derive(Serialize)]
    struct Versioned<T> {
        format_version: u32,
        #[serde(flatten)]
        content: T,
    }
    Ok(serde_json::to_writer_pretty(out, &Versioned { format_version: FORMAT_VERSION, content })?)
}

fn write_beats(out: &mut dyn Write, activations: &Activations) -> io::Result<()> {
    out.write_all(MAGIC)?;
    out.write_all(&FORMAT_VERSION.to_le_bytes())?;
    out.write_all(&(activations.node_count() as u32).to_le_bytes())?;
    out.write_all(&activations.duration_ms.to_le_bytes())?;
    activations.by_node().try_for_each(|beats| out.write_all(&(beats.len() as u32).to_le_bytes()))?;
    let pairs = activations.all().iter().map(|beat| [beat.activation_ms, beat.repolarization_ms].map(f32::to_le_bytes));
    pairs.into_iter().try_for_each(|pair| out.write_all(pair.as_flattened()))
}

fn write_traces(out: &mut dyn Write, simulation: &Simulation) -> io::Result<()> {
    let (activations, probes) = (&simulation.activations, Vec::from_iter(simulation.probes()));
    let mut table = csv::Writer::from_writer(out);
    // The prefix also keeps a spreadsheet from taking a name for a formula.
    table.write_record(["time_ms".to_owned()].into_iter().chain(probes.iter().map(|(name, _)| format!("v_{name}"))))?;
    for time in instants(activations, TRACE_INTERVAL).filter(|_| !probes.is_empty()) {
        let values = probes.iter().map(|&(_, node)| u8::from(activations.is_active(node, time)).to_string());
        table.write_record([time.to_string()].into_iter().chain(values))?;
    }
    table.flush()
}

/// Evenly spaced times in ms, from 0 to the end at most.
fn instants(activations: &Activations, interval: Time) -> impl ExactSizeIterator<Item = f64> + use<> {
    // Rounding must not drop an end that the steps reach.
    const ROUNDING: f64 = 1e-9;
    let steps = (activations.duration_ms / interval.ms() + ROUNDING) as usize;
    (0..steps + 1).map(move |step| step as f64 * interval.ms())
}
