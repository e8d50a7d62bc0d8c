//! The bodies of the targets in `fuzz/`. Each panics only on a bug, whatever the bytes.

use crate::heart::{self, FiberSpec};
use crate::io;
use crate::mesh::census::Census;
use crate::mesh::dataset::{Dataset, Kind};
use crate::mesh::repair::{self, Conventions};
use crate::mesh::{Mesh, Vec3};
use crate::training::curves;
use crate::units::LengthUnit::Millimetre;

/// Reads any format, writes it in each, reads that back, and repairs it. The files of a mesh that has several are
/// parted by a line `--next file--`.
pub fn mesh(bytes: &[u8]) {
    let Some(file) = io::fuzz::read_and_rewrite(bytes) else { return };
    if let Ok((mesh, ..)) = repair::repair(file.dataset.clone(), Millimetre, &Conventions::default()) {
        assert_sound(&mesh);
        if let Ok((tags, _)) = heart::tags(&mesh, None) {
            assert_eq!(tags.len(), mesh.cell_count());
        }
    }
    heart::describe_file(file, None);
}

/// Gives the bytes to each parser of tables and of command-line values.
pub fn tables(bytes: &[u8]) {
    io::fuzz::tables(bytes);
    let text = io::text::decode(bytes);
    let _ = (curves::parse(&text), text.parse::<crate::Length>(), text.parse::<crate::CvRatio>());
    if let Ok(roles) = text.parse::<crate::scan::Roles>() {
        assert_eq!(roles.to_string().parse(), Ok(roles));
    }
    if let Ok(spec) = text.parse::<FiberSpec>() {
        assert_eq!(spec.to_string().parse(), Ok(spec));
    }
}

/// Reads an image. One whose voxels lie in another file is parted from that by a line `--next file--`.
pub fn image(bytes: &[u8]) {
    if let Some(image) = io::fuzz::image(bytes) {
        assert_eq!(image.grid.values.len(), image.grid.frame.count());
        assert!(image.grid.frame.voxel_volume() > 0.0);
    }
}

/// Reads a CellML file, and takes a step.
pub fn cellml(bytes: &[u8]) {
    if let Ok(system) = crate::cell::cellml::read(&io::text::decode(bytes), &Default::default()) {
        system.take_a_cautious_step();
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

    /// Meshes of several files, each as one input.
    fn bundles() -> Vec<(String, Vec<u8>)> {
        let file = |name: String| samples("fenics").into_iter().find(|sample| sample.0 == name).unwrap().1;
        let joined = |stem: &str| [file(format!("{stem}.xdmf")), file(format!("{stem}.h5"))].join(io::fuzz::NEXT_FILE);
        samples("bundles")
            .into_iter()
            .chain(["dolfinx", "checkpoint"].map(|stem| (stem.into(), joined(stem))))
            .collect()
    }

    /// Cuts, overwrites, repeats or inserts a little.
    fn mutate(mut bytes: Vec<u8>, random: &mut fastrand::Rng) -> Vec<u8> {
        const WORDS: [&str; 8] = ["0", "-1", " 4294967296 ", "1e308", " nan ", "\n", "9999999", "\u{0}"];
        let at = random.usize(..bytes.len());
        let end = bytes.len().min(at + random.usize(1..24));
        // Most other changes shift all offsets in a binary file, which is then refused at once.
        match random.u8(..7) {
            0 => bytes.truncate(at + 1),
            1 | 5 | 6 => bytes[at] = random.u8(..),
            2 => drop(bytes.splice(at..at, bytes[at..end].to_vec())),
            3 => drop(bytes.splice(at..end, *b" ")),
            _ => drop(bytes.splice(at..=at, WORDS[random.usize(..WORDS.len())].bytes())),
        }
        bytes
    }

    #[test]
    fn damaged_files_give_an_error_or_a_sound_mesh() {
        let mut random = fastrand::Rng::with_seed(5);
        let rounds = std::env::var("EIKOMESH_FUZZ_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
        type Target = fn(&[u8]);
        // The faults are larger, so they get fewer mutations.
        let plan: [(&str, Target, usize); 8] = [
            ("images", image, 1000),
            ("cells", cellml, 2000),
            ("cell_faults", cellml, 50),
            ("meshes", mesh, 300),
            ("bundles", mesh, 300),
            ("faults", mesh, 30),
            ("tables", tables, 300),
            ("faults", tables, 30),
        ];
        for (folder, target, mutations) in plan {
            for (_, seed) in if folder == "bundles" { bundles() } else { samples(folder) } {
                target(&seed);
                for _ in 0..mutations * rounds {
                    target(&(0..random.u8(1..4)).fold(seed.clone(), |bytes, _| mutate(bytes, &mut random)));
                }
            }
        }
    }

    #[test]
    fn each_bundle_of_files_is_a_mesh_before_it_is_damaged() {
        for (name, seed) in bundles() {
            assert!(io::fuzz::read_and_rewrite(&seed).is_some_and(|file| file.files.len() > 1), "{name}");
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
