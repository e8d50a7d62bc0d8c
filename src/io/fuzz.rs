//! The part of the fuzz targets that needs the parsers and writers themselves.

use std::path::Path;

use super::format::Format;
use super::image::Image;
use super::view::View;
use super::{MeshFile, carp, fiber_table, fit, gmsh, medit, obj, ply, stl, tetgen, text, vtk, vtx};
use crate::error::Error;
use crate::mesh::field::Fields;

/// Parts the files within one input.
pub(crate) const NEXT_FILE: &[u8] = b"\n--next file--\n";

/// Reads any format, writes it in each, and reads that back.
pub(crate) fn read_and_rewrite(bytes: &[u8]) -> Option<MeshFile> {
    let file = read(&split_files(bytes))?;
    for format in [
        Format::Vtu,
        Format::Vtp,
        Format::LegacyVtk,
        Format::Ply,
        Format::Obj,
        Format::Stl,
        Format::Medit,
        Format::Gmsh,
    ] {
        rewrite(View::of_dataset(&file.dataset, None), format);
    }
    Some(file)
}

fn split_files(mut bytes: &[u8]) -> Vec<&[u8]> {
    let mut files = Vec::new();
    while let Some(end) = bytes.windows(NEXT_FILE.len()).position(|window| window == NEXT_FILE) {
        files.push(&bytes[..end]);
        bytes = &bytes[end + NEXT_FILE.len()..];
    }
    files.push(bytes);
    files
}

/// The files are those of a TetGen mesh, or else a mesh file and each that it names, in turn. The disk is not read.
fn read(files: &[&[u8]]) -> Option<MeshFile> {
    if let [nodes, elements, faces] = files
        && let Ok(mut reader) = tetgen::Reader::of_nodes(nodes)
    {
        reader.add_elements(elements).and_then(|()| reader.add_faces(faces)).ok()?;
        let files = tetgen::files(Path::new("mesh")).into();
        return Some(MeshFile { dataset: reader.dataset, format: Format::TetGen, files, stamped: None });
    }
    let mut further = files[1..].iter();
    let mut companions = |name: &str| Ok((name.into(), further.next().ok_or(Error::new("no more files"))?.to_vec()));
    // Binary STL of the wrong length is the one input that only its extension identifies.
    MeshFile::parse_with(&text::without_mark(files[0].to_vec()), Path::new("mesh.stl"), &mut companions).ok()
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
        Format::Gmsh => gmsh::writer::write(&mut bytes, view),
        _ => medit::write(&mut bytes, view, medit::dimension_of(view), &|_| 0),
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

/// Reads an image in any format, with the files that it names.
pub(crate) fn image(bytes: &[u8]) -> Option<Image> {
    /// Keeps each run short.
    const MOST_VOXELS: usize = 1 << 16;
    let files = split_files(bytes);
    let mut further = files[1..].iter();
    let mut companions = |name: &str| Ok((name.into(), further.next().ok_or(Error::new("no more files"))?.to_vec()));
    Image::parse(files[0], Path::new("image.hdr"), &mut companions, MOST_VOXELS).ok()
}

/// Gives the bytes to each parser of tables.
pub(crate) fn tables(bytes: &[u8]) {
    use carp::{binary_reader, text_reader};
    let _ = (text_reader::points(bytes), text_reader::elements(bytes), text_reader::directions(bytes));
    let _ = (binary_reader::points(bytes), binary_reader::elements(bytes), binary_reader::directions(bytes));
    let _ = (fiber_table::parse(&text::decode(bytes)), medit::read_solution(bytes, 4));
    let _ = vtx::parse(&text::decode(bytes));
}
