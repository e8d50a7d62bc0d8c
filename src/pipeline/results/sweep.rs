//! The table and the map of a finished sweep.

use std::io::{self, Write};
use std::path::Path;

use crate::error::Result;
use crate::io::atomic::Batch;
use crate::mesh::Mesh;
use crate::mesh::field::Field;
use crate::study::rotor_map;
use crate::study::sweep::{Pacing, Site, Table};

/// Within a case's folder.
pub(crate) const FOLDER: &str = "sweep";
pub(super) const TABLE: &str = "sweep.json";
const ROWS: &str = "inducibility.csv";
const MAP: &str = "inducibility.vtu";

pub(crate) fn write(folder: &Path, mesh: &Mesh, table: &Table) -> Result<()> {
    let mut batch = Batch::default();
    batch.add(&folder.join(TABLE), |out| super::write_json(out, table))?;
    batch.add(&folder.join(ROWS), |out| write_rows(out, table))?;
    let closest = table.closest_sites(&mesh.points);
    let map = |name: &str, value: fn(&Site) -> Option<f64>| {
        Field::reals(name, closest.iter().map(|&site| value(&table.sites[site]).unwrap_or(f64::NAN)).collect())
    };
    let maps = [
        map("inducibility", |site| Some(site.inducibility)),
        map("window_from", |site| Some(site.vulnerable_window_ms?[0])),
        map("window_to", |site| Some(site.vulnerable_window_ms?[1])),
        Field::reals("reentry_share", rotor_map(mesh, &table.places)),
        Field::integers("site", closest.iter().map(|&site| site as i32 + 1)),
    ];
    super::save_maps(&folder.join(MAP), mesh, maps)?;
    super::circuits::write(folder, mesh, &Vec::from_iter(table.groups.iter().map(|group| &group.mechanism)))?;
    batch.commit()
}

fn write_rows(out: &mut dyn Write, table: &Table) -> io::Result<()> {
    let mut rows = csv::Writer::from_writer(out);
    let has_found_couplings = table.pacing == Pacing::Refractory;
    let headings =
        ["site", "x", "y", "z", "coupling_ms", "outcome", "cycle_length_ms", "last_activation_ms", "sustained_share"];
    rows.write_record(
        headings.into_iter().chain(has_found_couplings.then_some("found_couplings_ms")).chain(["model"]),
    )?;
    for trial in &table.trials {
        let (position, coupling_ms) = (table.sites[trial.site].position, table.coupling_ms[trial.coupling]);
        let found: Vec<String> = trial.found_couplings_ms.iter().map(|&ms| (ms as f32).to_string()).collect();
        rows.serialize((
            trial.site + 1,
            position,
            coupling_ms,
            trial.outcome,
            trial.cycle_length_ms,
            trial.last_activation_ms,
            trial.share(),
            Vec::from_iter(has_found_couplings.then(|| found.join(" "))),
            table.model_of(trial),
        ))?;
    }
    rows.flush()
}
