//! Writes Gmsh's format 4.1 as text, with the tags as physical groups and the arrays as views.

use std::collections::BTreeSet;
use std::io::{Result, Write};

use super::element_types::code_of;
use crate::io::stamp::stamp;
use crate::io::text::Row;
use crate::io::view::View;
use crate::mesh::arrays::Found;
use crate::mesh::geometry::Bounds;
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
    writeln!(out, "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Comments\n{}\n$EndComments", stamp(view))?;
    let named: Vec<_> = view.notes.groups.iter().filter_map(|group| Some((group, group.name.as_deref()?))).collect();
    if !named.is_empty() {
        writeln!(out, "$PhysicalNames\n{}", named.len())?;
        named
            .iter()
            .try_for_each(|(group, name)| writeln!(out, "{} {} {}", group.dimension, group.tag, quoted(name)))?;
        writeln!(out, "$EndPhysicalNames")?;
    }
    let groups = groups(view);
    let entities = BTreeSet::from_iter(view.cells().map(|cell| cell.0.dimension()).zip(groups.iter().copied()));
    write_entities(out, view, &entities)?;
    write_nodes(out, view, entities.last().copied().unwrap_or((3, 1)))?;
    write_elements(out, view, &groups)?;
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

/// One for each dimension and group, under that group's number.
fn write_entities(out: &mut dyn Write, view: View, entities: &BTreeSet<(u8, i64)>) -> Result<()> {
    let counts =
        [0, 1, 2, 3].map(|dimension| entities.iter().filter(|entity| entity.0 == dimension).count().to_string());
    writeln!(out, "$Entities\n{}", counts.join(" "))?;
    let Bounds { min, max } = Bounds::around(view.points);
    let (min, max) = (Row(min.as_slice()), Row(max.as_slice()));
    for (dimension, group) in entities {
        // A point has a place. The others have a box, and a boundary that we leave empty.
        match dimension {
            0 => writeln!(out, "{group} {min} 1 {group}"),
            _ => writeln!(out, "{group} {min} {max} 1 {group} 0"),
        }?;
    }
    writeln!(out, "$EndEntities")
}

/// All in one block, of an entity of the highest dimension.
fn write_nodes(out: &mut dyn Write, view: View, (dimension, entity): (u8, i64)) -> Result<()> {
    let count = view.points.len();
    writeln!(out, "$Nodes\n1 {count} 1 {count}\n{dimension} {entity} 0 {count}")?;
    (1..=count).try_for_each(|number| writeln!(out, "{number}"))?;
    view.points.iter().try_for_each(|point| writeln!(out, "{}", Row(point.as_slice())))?;
    writeln!(out, "$EndNodes")
}

/// A block for each run of cells of one kind and group, so that the cells keep their order.
fn write_elements(out: &mut dyn Write, view: View, groups: &[i64]) -> Result<()> {
    let cells = Vec::from_iter(0..view.cell_count());
    let runs = || cells.chunk_by(|&one, &other| (view.cell(one).0, groups[one]) == (view.cell(other).0, groups[other]));
    writeln!(out, "$Elements\n{0} {1} 1 {1}", runs().count(), cells.len())?;
    for run in runs() {
        let kind = view.cell(run[0]).0;
        let code = code_of(kind).expect("the cells were fitted to the format");
        writeln!(out, "{} {} {code} {}", kind.dimension(), groups[run[0]], run.len())?;
        for &cell in run {
            write!(out, "{}", cell + 1)?;
            view.cell(cell).1.iter().try_for_each(|node| write!(out, " {}", node + 1))?;
            writeln!(out)?;
        }
    }
    writeln!(out, "$EndElements")
}

/// The format has no escapes.
fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace(|letter: char| letter == '"' || letter.is_control(), "_"))
}
