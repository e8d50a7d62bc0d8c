//! The bodies of the targets in `fuzz/`. Each panics only on a bug, whatever the bytes.

use std::path::Path;

use super::format::Format;
use super::view::View;
use super::{MeshFile, carp, curves, fiber_file, fit, medit, obj, ply, stl, text, vtk, vtx};
use crate::mesh::census::Census;
use crate::mesh::dataset::{Dataset, Kind};
use crate::mesh::field::Fields;
use crate::mesh::repair::{self, Conventions};
use crate::mesh::{Mesh, Vec3};
use crate::source::{self, FiberSpec};
use crate::units::LengthUnit::Millimetre;

/// Reads any format of a single file, writes it in each, reads that back, and repairs it.
pub fn mesh(bytes: &[u8]) {
    // Binary STL of the wrong length is the one input that only its extension identifies.
    let Ok(file) = MeshFile::parse(&text::without_mark(bytes.to_vec()), Path::new("mesh.stl")) else { return };
    for format in [Format::Vtu, Format::Vtp, Format::LegacyVtk, Format::Ply, Format::Obj, Format::Stl, Format::Medit] {
        rewrite(View::of_dataset(&file.dataset, None), format);
    }
    if let Ok((mesh, ..)) = repair::repair(file.dataset.clone(), Millimetre, &Conventions::default()) {
        assert_sound(&mesh);
        if let Ok((tags, _)) = source::tags(&mesh, None) {
            assert_eq!(tags.len(), mesh.cell_count());
        }
    }
    source::describe(file, None);
}

fn rewrite(view: View, format: Format) {
    let fitted = fit::fit(view, format, |_| true, &mut Vec::new());
    let view = view.with_cells(fitted.as_ref());
    let mut bytes = Vec::new();
    let written = match format {
        Format::Vtu => vtk::xml_writer::write_grid(&mut bytes, view),
        Format::Vtp => vtk::xml_writer::write_polydata(&mut bytes, view),
        Format::LegacyVtk => vtk::legacy_writer::write(&mut bytes, view),
        Format::Ply => ply::write(&mut bytes, view),
        Format::Obj | Format::Stl if view.cell_count() == 0 => return,
        Format::Obj => obj::write(&mut bytes, view),
        Format::Stl => stl::write(&mut bytes, view),
        _ => medit::write(&mut bytes, view, 3, &|_| 0),
    };
    assert!(written.is_ok());
    let back = MeshFile::parse(&bytes, Path::new("mesh")).unwrap_or_else(|error| panic!("{format:?}: {error}")).dataset;
    assert_eq!(back.cells.len(), view.cell_count(), "{format:?}");
    assert!(format == Format::Stl || back.points == view.points, "{format:?}");
    if matches!(format, Format::Vtu | Format::Vtp | Format::LegacyVtk) {
        let numbers = |fields: &Fields| {
            format!("{:?}", fields.iter().flat_map(|f| &f.values).map(|x| x + 0.0).collect::<Vec<_>>())
        };
        assert_eq!(numbers(&back.point_fields), numbers(view.point_fields), "{format:?}");
        assert_eq!(numbers(&back.cell_fields), numbers(view.cell_fields), "{format:?}");
    }
}

/// Gives the bytes to each parser of tables and of command-line values.
pub fn tables(bytes: &[u8]) {
    let _ = (carp::points(bytes), carp::elements(bytes), carp::directions(bytes));
    let _ = (fiber_file::rows(bytes.to_vec(), false), medit::read_solution(bytes, 4));
    let text = text::decode(bytes);
    let _ = (vtx::parse(&text), curves::parse(&text), text.parse::<crate::Length>(), text.parse::<crate::CvRatio>());
    if let Ok(spec) = text.parse::<FiberSpec>() {
        assert_eq!(spec.to_string().parse(), Ok(spec));
    }
}

/// Repairs triangles on a coarse lattice, where nodes coincide and line up all the time.
pub fn repair(bytes: &[u8]) {
    const NODES: usize = 16;
    let Some((places, corners)) = bytes.split_first_chunk::<NODES>() else { return };
    let point = |byte: u8| Vec3::new((byte & 3).into(), (byte >> 2 & 3).into(), (byte >> 4 & 1).into());
    let mut dataset = Dataset { points: places.map(point).into(), ..Dataset::default() };
    for triangle in corners.chunks_exact(3) {
        dataset.cells.push(Kind::Triangle, triangle.iter().map(|&corner| u32::from(corner) % NODES as u32));
    }
    if let Ok((mesh, ..)) = repair::repair(dataset, Millimetre, &Conventions::default()) {
        assert_sound(&mesh);
        assert!((0..mesh.element_count()).all(|element| mesh.measure(element) > 0.0));
    }
}

/// What every stage after repair relies on.
fn assert_sound(mesh: &Mesh) {
    let mut seen = std::collections::BTreeSet::new();
    for cell in 0..mesh.tetrahedra.len() + mesh.triangles.len() {
        let nodes: std::collections::BTreeSet<u32> = mesh.cell(cell).iter().copied().collect();
        assert_eq!(nodes.len(), mesh.cell(cell).len(), "a cell uses a node twice");
        assert!(nodes.iter().all(|&node| (node as usize) < mesh.node_count()));
        assert!(seen.insert(nodes), "a cell is there twice");
    }
    assert!(mesh.cell_fields.iter().all(|field| field.values.len() == field.components * mesh.cell_count()));
    assert!(mesh.is_volume() || Census::of(mesh).components > 0);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::tests::samples;

    /// Cuts, overwrites, repeats or inserts a little.
    fn mutate(mut bytes: Vec<u8>, random: &mut fastrand::Rng) -> Vec<u8> {
        const WORDS: [&str; 8] = ["0", "-1", " 4294967296 ", "1e308", " nan ", "\n", "9999999", "\u{0}"];
        let at = random.usize(..bytes.len());
        let end = bytes.len().min(at + random.usize(1..24));
        match random.u8(..5) {
            0 => bytes.truncate(at + 1),
            1 => bytes[at] = random.u8(..),
            2 => drop(bytes.splice(at..at, bytes[at..end].to_vec())),
            3 => drop(bytes.splice(at..end, *b" ")),
            _ => drop(bytes.splice(at..=at, WORDS[random.usize(..WORDS.len())].bytes())),
        }
        bytes
    }

    #[test]
    fn damaged_files_give_an_error_or_a_sound_mesh() {
        let mut random = fastrand::Rng::with_seed(5);
        for (folder, target) in [("meshes", mesh as fn(&[u8])), ("tables", tables)] {
            for (_, seed) in samples(folder) {
                target(&seed);
                for _ in 0..300 {
                    target(&(0..random.u8(1..4)).fold(seed.clone(), |bytes, _| mutate(bytes, &mut random)));
                }
            }
        }
    }

    #[test]
    fn any_heap_of_triangles_is_repaired() {
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..3000 {
            repair(&(0..random.usize(19..140)).map(|_| random.u8(..)).collect::<Vec<_>>());
        }
    }
}
