//! Recognizes files that we do not read, so that the user is told what they are and how to get a mesh from them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::format::extension;
use super::image;
use crate::error::{Error, Result};

const BY_MESHIO: &str = "convert it with meshio (pip install meshio): meshio convert FILE mesh.vtu";
const BY_PARAVIEW: &str = "open it in ParaView, apply Merge Blocks and save a .vtu file";
const BY_GMSH: &str = "convert it with Gmsh: gmsh FILE -save -o mesh.msh";
const BY_MESHING: &str = "mesh it first, for example with gmsh -3 FILE";
const BY_EIKOMESH: &str = "make a mesh of its labels with `eikomesh mesh`";
const FROM_DICOM: &str = "convert the series to NIfTI with dcm2niix -z y FOLDER, or load it in 3D Slicer and save NRRD";

/// A kind of file, how to convert it, its extensions, and how its content starts in lower case.
struct Foreign(&'static str, &'static str, &'static [&'static str], &'static [&'static [u8]]);

#[rustfmt::skip]
const FOREIGN: &[Foreign] = &[
    Foreign("a Git LFS pointer and not the mesh", "run `git lfs pull`", &[], &[b"version https://git-lfs"]),
    Foreign("a gzip or zip archive", "unpack it first", &[], &[b"\x1f\x8b\x08", b"pk\x03\x04"]),
    Foreign("an archive", "unpack it first", &["tar", "bz2", "xz", "7z", "zst", "rar"], &[]),
    Foreign("a web page and not the mesh", "download the raw file", &[], &[b"<!doctype html", b"<html"]),
    Foreign("an ANSYS Fluent mesh", "convert it with meshio: meshio convert -i ansys FILE mesh.vtu",
        &["cas"], &[b"(0 ", b"(0\"", b"(1 ", b"(2 ", b"(10 "]),
    Foreign("an MFEM mesh", "convert it with MFEM's mesh-explorer, or with Mesh::PrintVTK", &[], &[b"mfem "]),
    Foreign("a binary Medit mesh", "name it .meshb and convert it with meshio: meshio convert FILE mesh.vtu",
        &["meshb"], &[b"\x01\0\0\0\x01\0\0\0", b"\x01\0\0\0\x02\0\0\0", b"\x01\0\0\0\x03\0\0\0", b"\x01\0\0\0\x04\0\0\0"]),
    Foreign("version 1 of Gmsh's format", BY_GMSH, &[], &[b"$nod"]),
    Foreign("a LS-DYNA model", "export it from LS-PrePost as Nastran or STL", &["k", "key"], &[b"*keyword"]),
    Foreign("an Abaqus or AVS mesh", BY_MESHIO, &["inp", "avs", "ucd"], &[b"*heading", b"*node"]),
    Foreign("a Nastran mesh", BY_MESHIO, &["bdf", "nas", "fem"], &[b"begin bulk"]),
    Foreign("an Exodus mesh", BY_PARAVIEW, &["e", "exo", "ex2", "g"], &[b"cdf\x01", b"cdf\x02"]),
    Foreign("a DOLFIN XML mesh", BY_MESHIO, &[], &[b"<dolfin"]),
    Foreign("an OFF mesh", BY_MESHIO, &["off"], &[b"off\n", b"off\r", b"off "]),
    Foreign("a Netgen mesh", BY_MESHIO, &["vol"], &[b"mesh3d"]),
    Foreign("a Tecplot file", BY_PARAVIEW, &["tec", "plt"], &[b"#!tdv"]),
    Foreign("an SU2 mesh", BY_MESHIO, &["su2"], &[b"ndime"]),
    Foreign("a MED mesh", BY_MESHIO, &["med"], &[]),
    Foreign("an I-DEAS or Gambit mesh", BY_GMSH, &["unv", "neu"], &[]),
    Foreign("a COMSOL mesh", "export it from COMSOL as Nastran, and convert that with meshio", &["mphtxt", "mphbin"], &[]),
    Foreign("an FEBio model", "export it from FEBio Studio as VTK", &["feb"], &[b"<febio_spec"]),
    Foreign("a CGNS, EnSight, glTF or VTKHDF file", BY_PARAVIEW, &["cgns", "case", "glb", "gltf", "vtkhdf"], &[b"gltf"]),
    Foreign("an EnSite export", "load it in pyCEPS or OpenEP and save a VTK file", &[], &[b"<dif>", b"<dif "]),
    Foreign("a MATLAB file", "if it is an OpenEP case, save its mesh as VTK with openep-py", &["mat"], &[b"matlab "]),
    Foreign("HDF5 data", "give the .xdmf file that describes it", &["h5", "hdf5", "hdf"], &[b"\x89hdf\r\n"]),
    Foreign("ADIOS data", "write the mesh with FEniCS's XDMFFile", &["bp"], &[]),
    Foreign("a CAD model", BY_MESHING, &["step", "stp", "iges", "igs", "brep", "geo"], &[b"iso-10303"]),
    Foreign("TetGen's input", "mesh it first, with tetgen -pq FILE", &["poly", "smesh"], &[]),
    Foreign("an image and not the mesh", BY_EIKOMESH, &["nii", "hdr", "nrrd", "nhdr", "mha", "mhd"], &[b"nrrd0", b"objecttype"]),
    Foreign("an INRIMAGE or MINC image", "save it as NIfTI or NRRD, for example in ITK-SNAP", &["inr", "mnc"], &[b"#inrimage"]),
];

/// How much of a file's start is looked at.
const REACH: usize = 1024;

fn error(Foreign(name, cure, ..): &Foreign) -> Error {
    let is_no_mesh = name.ends_with("not the mesh") || name.ends_with("archive");
    Error::new(format!("this is {name}{}", if is_no_mesh { "" } else { ", which is not supported" })).cure(*cure)
}

pub(super) fn by_content(bytes: &[u8]) -> Option<Error> {
    let head = bytes[..bytes.len().min(REACH)].to_ascii_lowercase();
    let mut start = head.trim_ascii_start();
    if start.starts_with(b"<?xml") {
        start = start.splitn(2, |&byte| byte == b'>').nth(1)?.trim_ascii_start();
    }
    FOREIGN.iter().find(|foreign| foreign.3.iter().any(|mark| start.starts_with(mark))).map(error)
}

pub(super) fn by_extension(path: &Path) -> Option<Error> {
    let name = if image::is_image(path) { image::without_gz(path) } else { path.to_owned() };
    FOREIGN.iter().find(|foreign| foreign.2.contains(&extension(&name).as_str())).map(error)
}

/// Refuses a DICOM file, or a folder of them. They often have no extension.
pub(super) fn check_not_dicom(path: &Path) -> Result<()> {
    /// A series has few other files among its slices.
    const MOST_FILES_TRIED: usize = 20;
    /// `DICM` follows a preamble of this length.
    const PREAMBLE: usize = 128;
    let is_dicom = |file: &Path| {
        let mut start = [0; PREAMBLE + 4];
        let is_read = file.is_file() && File::open(file).and_then(|mut file| file.read_exact(&mut start)).is_ok();
        is_read && (start.ends_with(b"DICM") || extension(file) == "dcm")
    };
    let mut in_folder = std::fs::read_dir(path).into_iter().flatten().flatten().take(MOST_FILES_TRIED);
    if is_dicom(path) || in_folder.any(|entry| is_dicom(&entry.path())) {
        return Err(Error::new("this is DICOM, which is not supported").in_file(path).cure(FROM_DICOM));
    }
    Ok(())
}
