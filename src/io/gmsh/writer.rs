//! Writes Gmsh's format 2.2 as text, with the tags as physical groups and the arrays as views.

use std::io::{Result, Write};

use super::element_types::code_of;
use crate::io::stamp::stamp;
use crate::io::text::Row;
use crate::io::view::View;
use crate::mesh::arrays::Found;
use crate::mesh::groups::{GEOMETRICAL, PHYSICAL};

/// The arrays that it writes. Gmsh knows scalars, vectors and tensors.
pub(in crate::io) fn held(view: View<'_>) -> Vec<Found<'_>> {
    view.arrays().iter().filter(|found| [1, 3, 9].contains(&found.field.components)).collect()
}

/// The group of each cell. Gmsh has none below 1, and DOLFINx drops a cell without one, so such tags are renumbered.
fn groups(view: View) -> Vec<i64> {
    let tags = view.tags();
    let highest = i64::from(tags.iter().copied().max().unwrap_or(0).max(0));
    tags.into_iter().map(i64::from).map(|tag| if tag > 0 { tag } else { highest + 1 - tag }).collect()
}

pub(in crate::io) fn write(out: &mut dyn Write, view: View) -> Result<()> {
    writeln!(out, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Comments\n{}\n$EndComments", stamp(view))?;
    let named: Vec<_> = view.notes.groups.iter().filter_map(|group| Some((group, group.name.as_deref()?))).collect();
    if !named.is_empty() {
        writeln!(out, "$PhysicalNames\n{}", named.len())?;
        named
            .iter()
            .try_for_each(|(group, name)| writeln!(out, "{} {} {}", group.dimension, group.tag, quoted(name)))?;
        writeln!(out, "$EndPhysicalNames")?;
    }
    writeln!(out, "$Nodes\n{}", view.points.len())?;
    (1..).zip(view.points).try_for_each(|(number, point)| writeln!(out, "{number} {}", Row(point.as_slice())))?;
    writeln!(out, "$EndNodes\n$Elements\n{}", view.cell_count())?;
    for (((kind, nodes), group), number) in view.cells().zip(groups(view)).zip(1..) {
        write!(out, "{number} {} 2 {group} {group}", code_of(kind).expect("the cells were fitted to the format"))?;
        nodes.iter().try_for_each(|node| write!(out, " {}", node + 1))?;
        writeln!(out)?;
    }
    writeln!(out, "$EndElements")?;
    for Found { field, on_cells } in held(view) {
        if [PHYSICAL, GEOMETRICAL].contains(&field.name.as_str()) {
            continue;
        }
        let (section, rows) =
            (if on_cells { "ElementData" } else { "NodeData" }, field.values.chunks(field.components));
        // One string, which is the name; one real number, the time; and three integers: the step, and the shape.
        writeln!(out, "${section}\n1\n{}\n1\n0\n3\n0\n{}\n{}", quoted(&field.name), field.components, rows.len())?;
        (1..).zip(rows).try_for_each(|(number, row)| writeln!(out, "{number} {}", Row(row)))?;
        writeln!(out, "$End{section}")?;
    }
    Ok(())
}

/// The format has no escapes.
fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace(|letter: char| letter == '"' || letter.is_control(), "_"))
}
