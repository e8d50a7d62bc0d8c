//! The pseudo-potential and the voltage as films, in one form for each kind of reader.
//!
//! The frames are made anew for each file and never all held, so a film takes no more memory than its mesh.

use std::path::Path;

use super::instants;
use crate::error::{Error, ErrorKind, Result};
use crate::heart::Myocardium;
use crate::io::film::{Film, Sample, igb, xdmf};
use crate::memory;
use crate::mesh::Mesh;
use crate::parallel;
use crate::simulate::{Activations, Protocol, Voltage};
use crate::units::Time;

/// The disk space of all files for each node and frame: a byte in the plain one, and a little in the compressed ones.
const BYTES_PER_VALUE: f64 = 1.3;
/// The same for the voltage, which is a float in each of two files.
const BYTES_PER_VOLTAGE: f64 = 8.0;

/// Fails if the film of a protocol will not fit on the disk of `folder`, which need not exist yet.
pub(crate) fn check_space(folder: &Path, mesh: &Mesh, protocol: &Protocol) -> Result<()> {
    let (frames, nodes) = ((protocol.duration.ms() / protocol.frame_interval.ms()).floor() + 1.0, mesh.node_count());
    let bytes = (BYTES_PER_VALUE + if protocol.voltage { BYTES_PER_VOLTAGE } else { 0.0 }) * frames * nodes as f64;
    let Some(free) = free_space(folder).filter(|&free| free < bytes) else { return Ok(()) };
    let cause = format!(
        "a film of {frames} frames of {nodes} nodes needs about {}, and the disk of {} has {} free",
        memory::size(bytes),
        folder.display(),
        memory::size(free)
    );
    let cure = "give a longer `frame_interval`, or choose another output folder";
    Err(Error::new(cause).at("simulation").of_kind(ErrorKind::TooLarge).cure(cure))
}

#[cfg(unix)]
fn free_space(folder: &Path) -> Option<f64> {
    let disk = std::path::absolute(folder).ok()?.ancestors().find_map(|above| rustix::fs::statvfs(above).ok())?;
    // Some network drives claim to have no size.
    (disk.f_blocks > 0).then_some(disk.f_bavail as f64 * disk.f_frsize as f64)
}

#[cfg(not(unix))]
fn free_space(_folder: &Path) -> Option<f64> {
    None
}

/// Writes into a folder that exists, and that nobody reads until it is complete.
pub(super) fn write(folder: &Path, mesh: &Mesh, activations: &Activations, interval: Time) -> Result<()> {
    let frame_count = instants(activations, interval).len();
    let film = Film { mesh, name: "potential", sample: Sample::Byte, frame_count, interval_ms: interval.ms() };
    // pyCEPS reads only floats.
    let floats = || {
        let frames = activity(activations, interval, [0.0, 1.0].map(f32::to_le_bytes));
        igb::write_compressed(&folder.join("potential_float.igb.gz"), Film { sample: Sample::Float, ..film }, frames)
    };
    let bytes = || {
        let frames = || activity(activations, interval, [[0], [1]]);
        igb::write(&folder.join("potential.igb"), film, frames())?;
        xdmf::write(&folder.join("potential.xdmf"), film, frames())
    };
    let (floats, bytes) = parallel::join(floats, bytes);
    bytes.and(floats)
}

/// As [`write`], for the voltage in mV.
pub(super) fn write_voltage(
    folder: &Path,
    heart: &Myocardium,
    activations: &Activations,
    interval: Time,
) -> Result<()> {
    let (voltage, frame_count) = (Voltage::new(heart, activations)?, instants(activations, interval).len());
    let film =
        Film { mesh: heart.mesh(), name: "voltage", sample: Sample::Float, frame_count, interval_ms: interval.ms() };
    let frame = |ms: f64| voltage.at(Time::from_ms(ms)).into_iter().flat_map(|mv| (mv as f32).to_le_bytes()).collect();
    igb::write(&folder.join("voltage.igb"), film, instants(activations, interval).map(frame))?;
    xdmf::write(&folder.join("voltage.xdmf"), film, instants(activations, interval).map(frame))
}

/// Each frame in turn, with the bytes `active` or `resting` for each node. Every beat is passed once.
fn activity<const BYTES: usize>(
    activations: &Activations,
    interval: Time,
    [resting, active]: [[u8; BYTES]; 2],
) -> impl Iterator<Item = Vec<u8>> {
    let nodes = activations.node_count();
    let mut frame = vec![resting; nodes];
    let mut begun_beats = vec![0; nodes];
    let mut next_changes = vec![f32::NEG_INFINITY; nodes];
    instants(activations, interval).map(|time| time as f32).map(move |time| {
        for (node, change) in next_changes.iter_mut().enumerate().filter(|(_, change)| **change <= time) {
            let (beats, begun) = (activations.of(node), &mut begun_beats[node]);
            *begun += beats[*begun..].iter().take_while(|beat| beat.activation_ms <= time).count();
            let end = beats[..*begun].last().map(|beat| beat.repolarization_ms).filter(|&end| time < end);
            let next = beats.get(*begun).map(|beat| beat.activation_ms);
            frame[node] = if end.is_some() { active } else { resting };
            *change = end.into_iter().chain(next).fold(f32::INFINITY, f32::min);
        }
        frame.as_flattened().to_vec()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::ids::NodeId;
    use crate::simulate::Beat;

    #[test]
    fn frames_show_what_is_active_also_when_beats_overlap_or_fall_between_them() {
        let beats = [(0, 0.0, 10.0), (0, 11.0, 12.0), (0, 13.0, 45.0), (0, 30.0, 35.0), (2, 20.0, f32::INFINITY)];
        let log =
            beats.map(|(node, on, off)| (NodeId(node), Beat { activation_ms: on, repolarization_ms: off, pulse: 0 }));
        let activations = Activations::from_log(3, 50.0, &log);
        let frames = Vec::from_iter(activity(&activations, Time::from_ms(10.0), [[0], [1]]));
        let at = |frame: u8| [0, 1, 2].map(|node| u8::from(activations.is_active(node, 10.0 * f64::from(frame))));
        assert_eq!(frames, Vec::from_iter((0..=5).map(at)));
    }

    #[cfg(unix)]
    #[test]
    fn a_film_that_no_disk_holds_is_refused() {
        let mesh = crate::mesh::shapes::rectangle([1.0; 2], [9; 2]);
        let folder = std::env::temp_dir().join("not/made/yet");
        let of = |duration_ms| check_space(&folder, &mesh, &Protocol::new(Time::from_ms(duration_ms), Vec::new()));
        assert_eq!((of(100.0), of(1e20).map_err(|error| error.kind())), (Ok(()), Err(ErrorKind::TooLarge)));
    }
}
