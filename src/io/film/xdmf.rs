//! A film as XDMF 3: an index, and an HDF5 file with one copy of the mesh and the compressed frames.
//!
//! meshio reads no offsets into a plain binary file, so the index cannot point into the IGB file.

use std::io::{self, Write};
use std::path::Path;

use hdf5_pure::{File, FileAccessProperties, FileLocking, SyncPolicy, make_f32_type, make_u8_type};

use super::{Film, Sample, create, failure};
use crate::error::Result;
use crate::mesh::Mesh;

/// The crate holds new arrays in memory until they are committed, so frames are committed in batches of this size.
const BATCH_BYTES: usize = 1 << 24;
/// Each batch is a group, and HDF5 searches a group from its start, so a batch has no more frames than this.
const MOST_FRAMES_PER_BATCH: usize = 256;
/// The fastest level of deflate already shrinks frames of zeros and ones some twenty times.
const DEFLATE_LEVEL: u32 = 1;

/// Writes the index at `path`, and beside it the HDF5 file of the same name.
pub(crate) fn write(path: &Path, film: Film, frames: impl Iterator<Item = Vec<u8>>) -> Result<()> {
    let arrays = path.with_extension("h5");
    write_arrays(&arrays, film, frames).map_err(|error| failure(&arrays, &io::Error::other(error)))?;
    create(path, |out| write_index(out, film, &arrays.file_name().unwrap_or_default().to_string_lossy()))
}

fn write_arrays(
    path: &Path,
    film: Film,
    frames: impl Iterator<Item = Vec<u8>>,
) -> std::result::Result<(), hdf5_pure::Error> {
    // Nobody reads the file until it is complete, and a cluster's disk may have no locks.
    let access = FileAccessProperties::new().with_sync_policy(SyncPolicy::OnClose).with_locking(FileLocking::Disabled);
    let file = File::create_with_options(path, Default::default(), access)?;
    let (root, mesh) = (file.root(), film.mesh);
    let (nodes, elements) = (mesh.node_count() as u64, mesh.element_count() as u64);
    let coordinates: Vec<f64> = mesh.points.iter().flatten().copied().collect();
    let corners: Vec<u32> = (0..mesh.element_count()).flat_map(|element| mesh.cell(element)).copied().collect();
    root.create_dataset("points", move |array| _ = array.with_f64_data(&coordinates).with_shape(&[nodes, 3]))?;
    root.create_dataset("cells", move |array| {
        array.with_u32_data(&corners).with_shape(&[elements, shape(mesh).1 as u64]);
    })?;
    for (number, frame) in frames.enumerate() {
        // Only new groups under the root keep a commit cheap: with nested ones, its time grows with the file.
        let batch = group_of(film, number);
        if number.is_multiple_of(frames_per_batch(film)) {
            file.commit()?;
            root.create_group(&batch)?;
        }
        root.create_dataset(&format!("{batch}/{number}"), |array| match film.sample {
            Sample::Byte => {
                array.with_raw_data(make_u8_type(), frame, nodes).with_chunks(&[nodes]).with_deflate(DEFLATE_LEVEL);
            }
            Sample::Float => _ = array.with_raw_data(make_f32_type(), frame, nodes),
        })?;
    }
    file.close()
}

fn frames_per_batch(film: Film) -> usize {
    BATCH_BYTES.div_ceil(film.mesh.node_count() * number_type(film).1).min(MOST_FRAMES_PER_BATCH)
}

fn group_of(film: Film, frame: usize) -> String {
    format!("frames_from_{}", frame - frame % frames_per_batch(film))
}

/// XDMF's name for the film's numbers, and the bytes of one.
fn number_type(film: Film) -> (&'static str, usize) {
    match film.sample {
        Sample::Byte => ("UChar", 1),
        Sample::Float => ("Float", 4),
    }
}

/// `arrays` is the name of the HDF5 file.
fn write_index(out: &mut dyn Write, film: Film, arrays: &str) -> io::Result<()> {
    let (Film { mesh, name, .. }, (kind, bytes)) = (film, number_type(film));
    let (nodes, elements, (shape, corners)) = (mesh.node_count(), mesh.element_count(), shape(mesh));
    let item = |name: &str, sizes: String, kind: &str, bytes: usize| {
        format!(
            r#"<DataItem Format="HDF" Dimensions="{sizes}" NumberType="{kind}" Precision="{bytes}">{arrays}:/{name}</DataItem>"#
        )
    };
    let points = item("points", format!("{nodes} 3"), "Float", 8);
    let cells = item("cells", format!("{elements} {corners}"), "UInt", 4);
    writeln!(out, r#"<?xml version="1.0"?>"#)?;
    writeln!(
        out,
        r#"<Xdmf Version="3.0"><Domain><Grid Name="{name}" GridType="Collection" CollectionType="Temporal">"#
    )?;
    for frame in 0..film.frame_count {
        let (time, batch) = (frame as f64 * film.interval_ms, group_of(film, frame));
        let values = item(&format!("{batch}/{frame}"), nodes.to_string(), kind, bytes);
        writeln!(out, r#"<Grid Name="frame {frame}" GridType="Uniform"><Time Value="{time}"/>"#)?;
        writeln!(out, r#"  <Topology TopologyType="{shape}" NumberOfElements="{elements}">{cells}</Topology>"#)?;
        writeln!(out, r#"  <Geometry GeometryType="XYZ">{points}</Geometry>"#)?;
        writeln!(out, r#"  <Attribute Name="{name}" AttributeType="Scalar" Center="Node">{values}</Attribute>"#)?;
        writeln!(out, "</Grid>")?;
    }
    writeln!(out, "</Grid></Domain></Xdmf>")
}

fn shape(mesh: &Mesh) -> (&'static str, usize) {
    if mesh.is_volume() { ("Tetrahedron", 4) } else { ("Triangle", 3) }
}
