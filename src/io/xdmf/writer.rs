//! Writes XDMF 3 with its numbers in HDF5. FEniCS reads one kind of cell from a file, so a volume's tagged faces get a
//! file of their own.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use hdf5_pure::FileBuilder;
use quick_xml::escape::escape;

use crate::error::{Error, Result};
use crate::io::atomic::Batch;
use crate::io::stamp::stamp;
use crate::io::view::View;
use crate::mesh::TAG;
use crate::mesh::arrays::Found;
use crate::mesh::field::{Field, Scalar};
use crate::sort::SortByNumber;

/// The name of the grid of tagged faces, and of its array.
const FACET_TAGS: &str = "facet_tags";

/// The XDMF file of the tagged faces, beside that of the mesh.
fn of_faces(path: &Path) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push("_facets.xdmf");
    path.with_file_name(name)
}

/// The further files that may be written. DOLFINx looks for each XDMF file's numbers under its own name.
pub(in crate::io) fn companions(path: &Path) -> [PathBuf; 3] {
    [path.with_extension("h5"), of_faces(path), of_faces(path).with_extension("h5")]
}

/// The view's cells are simplices of one dimension, or tetrahedra and triangles.
pub(in crate::io) fn write(batch: &mut Batch, path: &Path, view: View) -> Result<()> {
    if let Some(stranger) = companions(path).iter().find(|file| file.exists() && !path.exists()) {
        return Err(Error::new("the mesh would replace this file, which belongs to no earlier mesh")
            .in_file(stranger)
            .cure("choose another name for the output, or move this file"));
    }
    let corners = view.cells().map(|cell| cell.1.len()).max().unwrap_or(0);
    let (elements, faces): (Vec<u32>, Vec<u32>) =
        (0..view.cell_count() as u32).partition(|&cell| view.cell(cell as usize).1.len() == corners);
    // DOLFINx takes a grid's first attribute for its tags.
    let mut arrays: Vec<Found> = view.arrays().iter().collect();
    arrays.sort_by_number(|found| (found.field.name != TAG).into());
    write_grid(batch, path, view, "mesh", &elements, &arrays)?;
    if faces.is_empty() {
        return Ok(());
    }
    let tags = Field::integers(FACET_TAGS, view.tags());
    write_grid(batch, &of_faces(path), view, FACET_TAGS, &faces, &[Found { field: &tags, on_cells: true }])
}

fn write_grid(batch: &mut Batch, path: &Path, view: View, name: &str, cells: &[u32], arrays: &[Found]) -> Result<()> {
    let of_numbers = path.with_extension("h5");
    let file_name = of_numbers.file_name().unwrap_or_default().to_string_lossy();
    if file_name.contains(':') {
        return Err(Error::new("XDMF cannot name a file that has a colon").in_file(path).cure("choose another name"));
    }
    let mut numbers = Numbers { file: FileBuilder::new(), name: escape(file_name).into_owned(), count: 0 };
    let mut grid = numbers.topology(view, cells);
    grid += &format!(
        "<Geometry GeometryType=\"XYZ\">{}</Geometry>\n",
        numbers.reals(&Vec::from_iter(view.coordinates()), 3)
    );
    arrays.iter().for_each(|&found| grid += &numbers.attribute(found, cells));
    batch.add(path, |out| write_xml(out, view, name, &grid))?;
    batch.add(&of_numbers, |out| out.write_all(&numbers.file.finish().map_err(io::Error::other)?))
}

fn write_xml(out: &mut dyn Write, view: View, name: &str, content: &str) -> io::Result<()> {
    writeln!(out, "<?xml version=\"1.0\"?>\n<!-- {} -->", stamp(view))?;
    writeln!(
        out,
        "<Xdmf Version=\"3.0\"><Domain><Grid Name=\"{name}\" GridType=\"Uniform\">\n{content}</Grid></Domain></Xdmf>"
    )
}

/// The HDF5 file. Each method stores an array, and returns the XML that refers to it.
struct Numbers {
    file: FileBuilder,
    name: String,
    count: usize,
}

impl Numbers {
    fn reals(&mut self, values: &[f64], components: usize) -> String {
        let (name, shape, item) = self.next(values.len(), components, "Float", 8);
        self.file.create_dataset(&name).with_f64_data(values).with_shape(&shape);
        item
    }

    fn integers(&mut self, values: &[i32], components: usize) -> String {
        let (name, shape, item) = self.next(values.len(), components, "Int", 4);
        self.file.create_dataset(&name).with_i32_data(values).with_shape(&shape);
        item
    }

    /// The name and the shape of a new array, and its XML.
    fn next(&mut self, values: usize, components: usize, kind: &str, bytes: usize) -> (String, Vec<u64>, String) {
        self.count += 1;
        let shape = Vec::from_iter(
            [values / components].into_iter().chain((components > 1).then_some(components)).map(|size| size as u64),
        );
        let (name, sizes) = (format!("data{}", self.count), Vec::from_iter(shape.iter().map(u64::to_string)).join(" "));
        let place = format!("{}:/{name}", self.name);
        (
            name,
            shape,
            format!(
                r#"<DataItem Format="HDF" Dimensions="{sizes}" DataType="{kind}" Precision="{bytes}">{place}</DataItem>"#
            ),
        )
    }

    fn topology(&mut self, view: View, cells: &[u32]) -> String {
        let corners = view.cell(cells[0] as usize).1.len();
        let nodes: Vec<i32> =
            cells.iter().flat_map(|&cell| view.cell(cell as usize).1).map(|&node| node as i32).collect();
        let (kind, item) = (if corners == 4 { "Tetrahedron" } else { "Triangle" }, self.integers(&nodes, corners));
        format!(
            "<Topology TopologyType=\"{kind}\" NumberOfElements=\"{}\" NodesPerElement=\"{corners}\">{item}</Topology>\n",
            cells.len()
        )
    }

    fn attribute(&mut self, Found { field, on_cells }: Found, cells: &[u32]) -> String {
        let field = if on_cells { &field.select(cells) } else { field };
        let item = match field.scalar.is_integer() && field.storage_as(Scalar::I32) == Scalar::I32 {
            true => self.integers(&Vec::from_iter(field.values.iter().map(|&value| value as i32)), field.components),
            false => self.reals(&field.values, field.components),
        };
        let kind = match field.components {
            1 => "Scalar",
            3 => "Vector",
            9 => "Tensor",
            _ => "Matrix",
        };
        let (name, centre) = (crate::xml::attribute_text(&field.name), if on_cells { "Cell" } else { "Node" });
        format!("<Attribute Name=\"{name}\" AttributeType=\"{kind}\" Center=\"{centre}\">{item}</Attribute>\n")
    }
}
