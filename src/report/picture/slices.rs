//! The mesh's outline on slices of its scan.

use super::canvas::Canvas;
use crate::mesh::Vec3;
use crate::mesh::topology::boundary_faces;
use crate::report::palette::{Colour, OUTLINES};
use crate::report::scene::Display;
use crate::scan::slices::{PIXELS, Slice};

const COLUMNS: usize = 4;
/// In pixels.
const GAP: usize = 8;
const LINE_RADIUS: f32 = 0.9;

/// None if the heart comes from no image.
pub(in crate::report) fn png(display: &Display) -> Option<Vec<u8>> {
    let slices = Some(display.scene.slices).filter(|slices| !slices.is_empty())?;
    let outlines = outlines(display);
    let mut figure = Canvas::new(COLUMNS * (PIXELS + GAP) - GAP, slices.len().div_ceil(COLUMNS) * (PIXELS + GAP) - GAP);
    for (index, slice) in slices.iter().enumerate() {
        let mut panel = Canvas { width: PIXELS, pixels: slice.greys.iter().map(|&grey| Colour([grey; 3])).collect() };
        for (colour, faces) in &outlines {
            for [from, to] in faces.iter().filter_map(|&face| section(slice, display.mesh.corners(face))) {
                panel.stroke(from, to, LINE_RADIUS, *colour);
            }
        }
        figure.paste([index % COLUMNS, index / COLUMNS].map(|count| count * (PIXELS + GAP)), &panel);
    }
    Some(figure.png())
}

/// That of the whole mesh, over it that of all but its first tissue, and over that the scar's.
fn outlines(display: &Display) -> Vec<(Colour, Vec<[u32; 3]>)> {
    let mesh = display.mesh;
    let from_rank = |first: usize| {
        let elements = (0..mesh.element_count()).filter(|&element| display.tissue(element) >= first);
        if !mesh.is_volume() {
            return elements.map(|element| mesh.triangles[element]).collect();
        }
        let tetrahedra: Vec<[u32; 4]> = elements.map(|element| mesh.tetrahedra[element]).collect();
        boundary_faces(mesh.node_count(), &tetrahedra).iter().map(|face| face.0).collect()
    };
    OUTLINES.into_iter().zip([0, 1, display.conducting.len()].map(from_rank)).collect()
}

/// In pixels, the ends of the line along which a triangle passes through a slice.
fn section(slice: &Slice, corners: [Vec3; 3]) -> Option<[[f32; 2]; 2]> {
    let heights = corners.map(|corner| (corner - slice.origin).dot(&slice.steps[0].cross(&slice.steps[1])));
    let crossed =
        [[0, 1], [1, 2], [2, 0]].into_iter().filter(|&[from, to]| (heights[from] > 0.0) != (heights[to] > 0.0));
    let mut ends = crossed.map(|[from, to]| {
        let point = corners[from].lerp(&corners[to], heights[from] / (heights[from] - heights[to]));
        slice.steps.map(|step| ((point - slice.origin).dot(&step) / step.norm_squared() + 0.5) as f32)
    });
    Some([ends.next()?, ends.next()?])
}
