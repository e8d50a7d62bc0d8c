//! Tests across formats. `tests/oracles/formats.py` checks the encodings against VTK and meshio.

use std::fs;
use std::path::{Path, PathBuf};

use nalgebra::Matrix3;

use super::*;
use crate::heart;
use crate::mesh::dataset::Kind;
use crate::mesh::field::Field;
use crate::mesh::{FIBER, Mesh, TAG, Vec3, shapes};
use crate::units::LengthUnit::{Centimetre, Micrometre, Millimetre};

/// The name and content of each file in a folder of `tests/data`.
pub(crate) fn samples(folder: &str) -> Vec<(String, Vec<u8>)> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(folder)).unwrap();
    let read = |entry: fs::DirEntry| (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap());
    let mut files: Vec<_> = entries.map(Result::unwrap).filter(|entry| entry.path().is_file()).map(read).collect();
    files.sort();
    files
}

/// A folder with the square in every text format, each changed by `save_as`.
struct Squares(tempfile::TempDir);

impl Squares {
    fn new(save_as: impl Fn(&str, String) -> Vec<u8>) -> Self {
        let folder = tempfile::Builder::new().prefix("cœur gauche ").tempdir().unwrap();
        for (name, bytes) in [samples("meshes"), samples("tables")].concat() {
            if name.starts_with("square") {
                fs::write(folder.path().join(&name), save_as(&name, String::from_utf8(bytes).unwrap())).unwrap();
            }
        }
        Self(folder)
    }

    fn clean() -> Self {
        Self::new(|_, text| text.into())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn mesh(&self, name: &str) -> Mesh {
        load(&self.path(name), Some(Millimetre)).unwrap_or_else(|error| panic!("{error}")).mesh
    }
}

const SQUARES: [&str; 12] = [
    "square.vtk",
    "square.vtp",
    "square.ply",
    "square.mesh",
    "square-2.msh",
    "square-4.msh",
    "square.pts",
    "square.node",
    "square.xdmf",
    "square.stl",
    "square.obj",
    "square-carto.mesh",
];
/// So many of [`SQUARES`] hold tags.
const TAGGED: usize = 9;

#[test]
fn every_format_gives_the_same_square() {
    let squares = Squares::clean();
    let corners = [[0.5, 0.5], [40.5, 0.5], [40.5, 40.5], [0.5, 40.5]].map(|[x, y]| Vec3::new(x, y, 0.5));
    for (index, name) in SQUARES.into_iter().enumerate() {
        let mesh = squares.mesh(name);
        assert_eq!((&mesh.points[..], &mesh.triangles[..]), (&corners[..], &[[0, 1, 2], [0, 2, 3]][..]), "{name}");
        assert_eq!(heart::tags(&mesh, None).unwrap().0, if index < TAGGED { [4, 7] } else { [0, 0] }, "{name}");
    }
    for name in ["square.vtk", "square-2.msh", "square.elem", "square", "square.xdmf"] {
        assert_eq!(squares.mesh(name).cell_fields.get(FIBER).unwrap().values, [0.6, 0.8, 0.0, 0.0, 1.0, 0.0], "{name}");
    }
}

#[test]
fn text_as_people_save_it_gives_the_same_mesh() {
    type SaveAs = fn(&str, String) -> Vec<u8>;
    let variants: [(&str, SaveAs); 11] = [
        ("CRLF", |_, text| text.replace('\n', "\r\n").into()),
        ("CR", |_, text| text.replace('\n', "\r").into()),
        ("byte-order mark", |_, text| format!("\u{FEFF}{text}").into()),
        ("UTF-16", |_, text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("tabs", |_, text| text.replace(' ', "\t").replace('\n', " \n\t").into()),
        ("blank lines", |_, text| format!("\n{}", text.replace('\n', "\n\n")).into()),
        ("no blank line", |_, text| text.replace("\n\n", "\n").trim_end().into()),
        ("comments", |_, text| text.replace("\n40.5 ", "\n# é\n40.5 ").replace(" 0.5\n", " 0.5 # z\n").into()),
        ("capitals", |_, text| text.to_uppercase().into()),
        ("Fortran", |_, text| {
            text.replace("40.5", "0.405D+02").replace(" 7\n", " 7.0\n").replace("\n7\n", "\n7.0\n").into()
        }),
        ("no header", |name, text| text[if name.ends_with("lon") { 2 } else { 0 }..].into()),
    ];
    let summary = |mesh: Mesh| {
        let values: Vec<_> =
            mesh.cell_fields.iter().chain(mesh.point_fields.iter()).map(|field| &field.values).collect();
        format!("{:?}", (&mesh.points, &mesh.triangles, values, heart::tags(&mesh, None).unwrap().0))
    };
    let clean = Squares::clean();
    for (variant, save_as) in variants {
        let squares = Squares::new(save_as);
        for name in SQUARES {
            assert_eq!(summary(squares.mesh(name)), summary(clean.mesh(name)), "{name} with {variant}");
        }
    }
}

#[test]
fn content_wins_over_a_wrong_extension() {
    let squares = Squares::clean();
    for name in SQUARES.into_iter().filter(|&name| name != "square.pts" && name != "square.node") {
        for disguise in ["other.stl", "other.txt"] {
            fs::copy(squares.path(name), squares.path(disguise)).unwrap();
            assert_eq!(squares.mesh(disguise).points, squares.mesh(name).points, "{name}");
        }
    }
}

#[test]
fn a_carto_export_keeps_its_maps_and_loses_what_was_cut_out() {
    let loaded = load(&Squares::clean().path("square-carto.mesh"), None).unwrap();
    let values = |name| loaded.mesh.point_fields.get(name).map(|field| format!("{:?}", field.values));
    assert_eq!(values("LAT").unwrap(), "[-12.5, NaN, 30.5, 41.5]");
    assert_eq!(values("SCAR").unwrap(), "[1.0, 0.0, 0.0, 0.0]");
    assert_eq!(values("Force"), None);
    assert_eq!((loaded.mesh.unit, loaded.stored.cells, loaded.mesh.element_count()), (Millimetre, 3, 2));
    assert!(loaded.warnings[0].to_string().contains("cut out"));
}

#[test]
fn a_damaged_file_is_refused_with_its_place_and_cause() {
    let cases = [
        ("square.vtk", "POINTS 4", "POINTS 4000000000", "line 5: a count of 4000000000 cannot fit"),
        ("square.vtk", "POINTS 4", "POINTS 5", "line 10: expected a number, found `METADATA`"),
        ("square.vtk", "CELLS 2 8", "CELLS 3 8", "8 numbers do not make 3 cells"),
        ("square.vtk", "3 0 2 3", "3 0 2 4", "cell 1: node index 4 (from 0) is out of range"),
        ("square.vtk", "40.5 40.5", "40.5 nan", "node 2: the coordinates (40.5, NaN, 0.5)"),
        ("square.vtk", "40.5 40.5", "40,5 40,5", "write decimal points"),
        ("square.vtk", "UNSTRUCTURED_GRID", "STRUCTURED_POINTS", "`STRUCTURED_POINTS` is not supported"),
        ("square.vtp", "Points=\"4\"", "Points=\"999999999999\"", "over the limit"),
        ("square.vtp", ">3 6<", ">7 6<", "offsets do not fit"),
        ("square.vtp", "</VTKFile>", "", "the file ends early"),
        ("square.ply", "face 2", "face 1", "more data than the header announces"),
        ("square.ply", "3 0 2 3", "3 0 2 -3", "uses node -3"),
        ("square.stl", "endsolid square", "", "the file ends"),
        ("square.obj", "f -4", "f 0", "line 8: cell 1 uses node 0"),
        ("square.mesh", "Triangles\n2", "Triangles\n1", "more rows than the section announces"),
        ("square-2.msh", "10 20 1", "10 20 2", "element 3 uses node 2, which does not exist"),
        ("square-4.msh", "4.1 0", "4 0", "gmsh -format msh41"),
        ("square-carto.mesh", "= 4", "= 5", "announces 5 vertices, but 4 follow"),
        ("square.pts", "4\n", "3\n", "announces 3 nodes, but 4 follow"),
        ("square.elem", "3 7", "3 7.5", "line 3: Tr takes 3 nodes and then a whole tag"),
        ("square.lon", "0.0 1.0 0.0\n", "", "1 rows of fibers for 2 elements"),
        ("square.lon", "1\n", "3\n", "not 1, 2 or the number of rows"),
        ("square.node", "3 40.5", "5 40.5", "line 4: node 5 stands where node 3 should"),
        ("square.ele", "2 3 1", "3 3 1", "announces 3 rows, but 2 follow"),
        ("square.ele", "1 3 4", "1 3 5", "cell 1: node index 4 (from 0) is out of range"),
        ("square.ele", "2 3 1", "2 3 1 BIN", "Chaste's binary form"),
        (
            "square.xdmf",
            "\"4 3\"",
            "\"5 3\"",
            "geometry of grid `mesh`: there are 12 numbers where the counts call for 15",
        ),
        (
            "square.xdmf",
            "\"Triangle\"",
            "\"3DCoRectMesh\"",
            "`3DCoRectMesh` is not supported; open the file in ParaView",
        ),
        ("square.xdmf", "Grid/Geometry", "Mesh/Geometry", "leads nowhere"),
        ("square.xdmf", "\"XML\">7 4", "\"HDF\">tags.h5:/ct", "tags.h5: array `ct`: cannot read the file"),
        ("square.lon", "1\n", "2\n", "line 2: expected 6 numbers"),
    ];
    for (name, good, bad, expected) in cases {
        let squares = Squares::new(|file, text| if file == name { text.replacen(good, bad, 1) } else { text }.into());
        let message = load(&squares.path(name), None).unwrap_err().to_string();
        assert!(message.contains(name) && message.contains(expected), "{message}");
    }
}

#[test]
fn a_binary_file_that_ends_early_is_refused() {
    for (name, bytes) in samples("meshes").into_iter().filter(|sample| !sample.0.starts_with("square")) {
        let whole = MeshFile::parse(&bytes, Path::new(&name)).unwrap().dataset;
        for length in (0..bytes.len()).step_by(7) {
            // Only a cut between sections leaves a valid file, which then has fewer sections.
            if let Ok(part) = MeshFile::parse(&bytes[..length], Path::new(&name)) {
                assert_eq!(part.dataset.points, whole.points, "{name} cut at {length}");
                assert!(
                    part.dataset.cells.iter().zip(whole.cells.iter()).all(|(a, b)| a == b),
                    "{name} cut at {length}"
                );
            }
        }
    }
}

#[test]
fn pieces_of_a_file_become_one_mesh() {
    let squares = Squares::new(|_, text| match (text.find("<Piece"), text.find("</PolyData")) {
        (Some(start), Some(end)) => [&text[..end], &text[start..].replace(" 0.5\n", " 9.5\n")].concat().into(),
        _ => Vec::new(),
    });
    let mesh = squares.mesh("square.vtp");
    assert_eq!(mesh.triangles, [[0, 1, 2], [0, 2, 3], [4, 5, 6], [4, 6, 7]]);
    assert_eq!((mesh.points[4].z, heart::tags(&mesh, None).unwrap().0), (9.5, vec![4, 7, 4, 7]));
}

/// A strip in centimetres, of a size that no unit could be inferred from, with a link and fields.
fn strip() -> Mesh {
    let mut mesh = Mesh { unit: Centimetre, lines: vec![[0, 5]], ..shapes::rectangle([1.0, 1.0 / 3.0], [2, 1]) };
    mesh.cell_fields.set(Field::integers(TAG, 1..=5));
    mesh.cell_fields.set(Field::vectors(FIBER, &[Vec3::new(0.6, 0.8, 0.0); 5]));
    mesh.cell_fields.set(Field::vectors("sheet", &[Vec3::z(); 5]));
    mesh.point_fields.set(Field::reals("LAT <ms>", vec![0.1, f64::NAN, 2.0, 3.0, 4.0, 5.0]));
    mesh
}

#[test]
fn each_format_keeps_the_unit_and_names_what_it_cannot_hold() {
    let (folder, mesh) = (Squares::clean(), strip());
    for extension in ["vtu", "vtp", "vtk", "ply", "stl", "obj", "mesh"] {
        let path = folder.path(&format!("strip.{extension}"));
        let warnings = format!("{:?}", save(&path, &mesh).unwrap());
        let back = load(&path, None).unwrap().mesh;
        assert_eq!(back.unit, Centimetre);
        assert!((0..4).all(|t| back.corners(back.triangles[t]) == mesh.corners(mesh.triangles[t])), "{extension}");
        assert_eq!(back.lines.is_empty(), warnings.contains("type line"), "{extension}: {warnings}");
        assert_eq!(back.point_fields.get("LAT <ms>").is_none(), warnings.contains("`LAT <ms>`"), "{extension}");
        assert_eq!(back.cell_fields.get(FIBER).is_none(), warnings.contains("`fiber`"), "{extension}");
        assert_eq!(heart::tags(&back, None).unwrap().0[..4] != [1, 2, 3, 4], warnings.contains(TAG), "{extension}");
    }
}

#[test]
fn an_opencarp_model_is_in_micrometres_and_keeps_links_and_sheets() {
    let (folder, mesh) = (Squares::clean(), strip());
    save(&folder.path("a.b.elem"), &mesh).unwrap();
    let text = |name| fs::read_to_string(folder.path(name)).unwrap();
    assert!(text("a.b.pts").starts_with("6\n0.0 0.0 0.0\n5000.0 0.0 0.0\n"));
    assert_eq!(text("a.b.elem"), "5\nTr 0 1 4 1\nTr 0 4 3 2\nTr 1 2 5 3\nTr 1 5 4 4\nLn 0 5 5\n");
    assert_eq!(text("a.b.lon"), format!("2\n{}", "0.6 0.8 0.0 0.0 0.0 1.0\n".repeat(5)));
    let loaded = load(&folder.path("a.b.pts"), None).unwrap();
    assert_eq!((loaded.mesh.unit, loaded.mesh.cell_fields), (Micrometre, mesh.cell_fields));
    assert!(check_output(&folder.path("a.b.lon"), &loaded.files[..1]).is_err());
}

#[test]
fn an_opencarp_hexahedron_has_its_second_face_reversed() {
    let folder = Squares::clean();
    fs::write(folder.path("cube.pts"), "8\n0 0 0\n2 0 0\n2 2 0\n0 2 0\n0 0 2\n0 2 2\n2 2 2\n2 0 2\n").unwrap();
    fs::write(folder.path("cube.elem"), "1\nHx 0 1 2 3 4 5 6 7\n").unwrap();
    let cube = folder.mesh("cube.pts");
    assert!(cube.tetrahedra.len() == 6 && (0..6).all(|cell| (cube.measure(cell) - 8.0 / 6.0).abs() < 1e-12));
}

#[test]
fn a_medit_metric_is_stored_in_mmgs_order() {
    let folder = Squares::clean();
    let tensor = Matrix3::new(11.0, 12.0, 13.0, 12.0, 22.0, 23.0, 13.0, 23.0, 33.0);
    let mut mesh = strip();
    save_with_metric(&folder.path("flat.mesh"), &mesh, || vec![tensor; 6]).unwrap();
    assert!(fs::read_to_string(folder.path("flat.sol")).unwrap().contains("\n6\n1 3\n11.0 12.0 22.0\n"));
    let flat = Matrix3::new(11.0, 12.0, 0.0, 12.0, 22.0, 0.0, 0.0, 0.0, 22.0);
    assert_eq!(folder.mesh("flat.mesh").point_fields.get("metric").unwrap().row(5), flat.as_slice());
    mesh.points[0].z = 0.1;
    save_with_metric(&folder.path("strip.mesh"), &mesh, || vec![tensor; 6]).unwrap();
    assert!(
        fs::read_to_string(folder.path("strip.sol")).unwrap().contains("\n6\n1 3\n11.0 12.0 22.0 13.0 23.0 33.0\n")
    );
    assert_eq!(folder.mesh("strip.mesh").point_fields.get("metric").unwrap().row(5), tensor.as_slice());
}

#[test]
fn a_volume_in_a_surface_format_becomes_its_outer_surface() {
    let (folder, block) = (Squares::clean(), shapes::block([2.0, 3.0, 4.0], [2, 2, 2]));
    assert!(save(&folder.path("block.stl"), &block).unwrap()[0].to_string().contains("outer surface"));
    let surface = MeshFile::read(&folder.path("block.stl")).unwrap().dataset;
    assert!(surface.cells.len() == 48 && surface.cells.iter().all(|cell| cell.0 == Kind::Triangle));
    let cone =
        |nodes: &[u32]| Matrix3::from_fn(|axis, corner| surface.points[nodes[corner] as usize][axis]).determinant();
    assert!((surface.cells.iter().map(|cell| cone(cell.1)).sum::<f64>() / 6.0 - 24.0).abs() < 1e-9);
}
