//! One view of the mesh, painted in each of the ways that the figures use.

use super::canvas::Canvas;
use super::figure::PANEL;
use super::raster::{Paint, Raster};
use crate::heart::fibers::field::unit_normal;
use crate::mesh::Vec3;
use crate::mesh::topology::NONE;
use crate::report::camera::{Camera, MARGIN};
use crate::report::palette::{self, INK, PAPER, ramp};
use crate::report::scene::{Bands, Display, MOST_MARKED_VIOLATIONS};
use crate::report::site_map::SiteMap;
use crate::report::skin::Face;
use crate::simulate::{Activations, Beat};

/// Beyond this many milliseconds from an upstroke or a repolarization, a node is simply active or at rest.
pub(in crate::report) const FRONT_REACH_MS: f32 = 20.0;

fn interpolate(values: impl Fn(usize) -> f32, face: &Face, weights: [f32; 3]) -> f32 {
    face.nodes.iter().zip(weights).map(|(&node, weight)| values(node as usize) * weight).sum()
}

/// The paint of a face that does not conduct.
pub(super) fn scar(display: &Display, face: &Face) -> Option<Paint> {
    let element = face.element as usize;
    let colour = display.tissue_keys[display.tissue(element)].1;
    (!display.conducts(element)).then_some(Paint { colour, zone: NONE - 1 })
}

fn tissue_colours<'a>(display: &'a Display) -> impl Fn(usize) -> palette::Colour + Sync + 'a {
    let keys = &display.tissue_keys;
    move |element| if display.angles[element].is_acute() { keys[display.tissue(element)].1 } else { palette::NON_ACUTE }
}

/// Tissues, violations, stimuli and block lines.
pub(super) fn tissues(display: &Display, view: &Raster) -> Canvas {
    let colour = tissue_colours(display);
    let mut canvas = view.paint(|face, _| Paint {
        colour: colour(face.element as usize),
        zone: display.tissue(face.element as usize) as u32,
    });
    for marks in &display.marks {
        for at in marks.points(display.mesh).filter_map(|point| view.locate(&point)) {
            canvas.stroke(at, at, 2.2, marks.colour);
        }
    }
    let violations: Vec<usize> = (0..display.angles.len()).filter(|&e| !display.angles[e].is_acute()).collect();
    if violations.len() <= MOST_MARKED_VIOLATIONS {
        for at in violations.into_iter().filter_map(|element| view.locate(&display.mesh.centroid(element))) {
            canvas.stroke(at, at, 5.0, PAPER);
            canvas.stroke(at, at, 3.5, palette::NON_ACUTE);
        }
    }
    canvas
}

/// Single elements and their fibers, at the worst violation in sight, or else where tissues meet.
pub(super) fn close_up(display: &Display, view: &Raster) -> Canvas {
    /// Half the picture's side, in sides of an element.
    const REACH: f64 = 7.0;
    let mesh = display.mesh;
    let middle = |face: &Face| mesh.corners(face.nodes).iter().sum::<Vec3>() / 3.0;
    let mut node_tissues = vec![0; mesh.node_count()];
    for face in &view.faces {
        face.nodes.iter().for_each(|&node| node_tissues[node as usize] = display.tissue(face.element as usize));
    }
    let merit = |face: &Face| {
        let angles = display.angles[face.element as usize];
        let on_border = face.nodes.iter().any(|&n| node_tissues[n as usize] != display.tissue(face.element as usize));
        let violation = if angles.is_acute() { 0.0 } else { angles.largest };
        violation + f64::from(u8::from(on_border)) - view.camera.project(&middle(face)).xy().norm()
    };
    let in_sight = view.faces.iter().filter(|face| view.locate(&middle(face)).is_some());
    let Some((_, chosen)) = in_sight.map(|face| (merit(face), face)).max_by(|a, b| a.0.total_cmp(&b.0)) else {
        return Canvas::new(PANEL, PANEL);
    };
    let side = view.faces.iter().map(|face| mesh.corners(face.nodes)).map(|[a, b, _]| (a - b).norm()).sum::<f64>()
        / view.faces.len() as f64;
    let (centre, reach) = (middle(chosen), (REACH * side).min(view.camera.reach));
    let near: Vec<Face> =
        view.faces.iter().copied().filter(|face| (middle(face) - centre).norm() < 2.0 * reach).collect();
    let facing = |face: &Face| {
        let normal = unit_normal(&mesh.corners(face.nodes));
        normal * normal.dot(&view.camera.toward).signum()
    };
    let toward = near.iter().map(facing).sum::<Vec3>().try_normalize(0.0).unwrap_or(view.camera.toward);
    let close = Raster::new(&mesh.points, near, Camera::new(centre, toward, reach), PANEL);
    let colour = tissue_colours(display);
    let mut canvas = close.paint(|face, _| {
        // Two faces of one tetrahedron differ in a node, and so in the sum.
        let zone = face.nodes.iter().fold(face.element << 8, |sum, &node| sum.wrapping_add(node));
        Paint { colour: colour(face.element as usize), zone }
    });
    for face in &close.faces {
        let half = display.scene.heart.element_fibers()[face.element as usize] * side * 0.16;
        if let [Some(from), Some(to)] = [middle(face) - half, middle(face) + half].map(|end| close.locate(&end)) {
            canvas.stroke(from, to, 0.6, colour(face.element as usize).mix(INK, 0.45));
        }
    }
    canvas.frame((PANEL as f64 * (1.0 - MARGIN.recip()) / 2.0).round() as usize);
    canvas
}

/// `display` says what does not conduct, if the view is of its mesh.
pub(super) fn isochrones(display: Option<&Display>, view: &Raster, times_ms: &[f64], bands: &Bands) -> Canvas {
    let paints: Vec<Paint> =
        (0..bands.count).map(|band| Paint { colour: bands.colour(band), zone: band as u32 }).collect();
    let positions: Vec<f32> = times_ms.iter().map(|&time| bands.position(time) as f32).collect();
    let timed = |face: &Face, weights| match interpolate(|node| positions[node], face, weights) {
        position if position.is_finite() => paints[(position as usize).min(bands.count - 1)],
        _ => Paint { colour: palette::NEVER_ACTIVATED, zone: NONE - 2 },
    };
    view.paint(|face, weights| display.and_then(|display| scar(display, face)).unwrap_or_else(|| timed(face, weights)))
}

/// How many milliseconds an instant lies inside a node's nearest beat, or outside it if negative, and the share of
/// that beat that has passed. The first is continuous in space, so a front crosses an element where it should.
fn depth_and_phase(beats: &[Beat], time: f32, duration: f32) -> [f32; 2] {
    let of_beat = |&Beat { activation_ms: start, repolarization_ms: end, .. }: &Beat| {
        let length = if end.is_finite() { end - start } else { duration };
        [(time - start).min(end - time).min(FRONT_REACH_MS), ((time - start) / length).clamp(0.0, 1.0)]
    };
    beats.iter().map(of_beat).fold([-FRONT_REACH_MS, 0.0], |best, next| if next[0] > best[0] { next } else { best })
}

/// Active tissue in red and the rest in blue.
pub(super) fn wave(display: &Display, view: &Raster, activations: &Activations, time_ms: f64) -> Canvas {
    let state = |beats| depth_and_phase(beats, time_ms as f32, activations.duration_ms as f32);
    let states: Vec<[f32; 2]> = activations.by_node().map(state).collect();
    view.paint(|face, weights| {
        let [depth, phase] = [0, 1].map(|part| interpolate(|node| states[node][part], face, weights));
        let colour = if depth >= 0.0 { ramp(&palette::ACTIVE, phase) } else { palette::RESTING };
        scar(display, face).unwrap_or(Paint { colour, zone: 0 })
    })
}

/// Each place in the colour of a sweep's closest site, with the sites' numbers while they fit.
pub(super) fn inducibility(display: &Display, map: &SiteMap, view: &Raster) -> Canvas {
    const MOST_NUMBERS: usize = 40;
    const RADIUS: f32 = 19.0;
    let mut canvas = view.paint(|face, _| {
        let site = map.closest[face.element as usize];
        scar(display, face).unwrap_or(Paint { colour: map.sites[site].colour, zone: site as u32 })
    });
    for (at, number) in map.sites.iter().filter_map(|site| Some((view.locate(&site.point)?, site.number))) {
        if map.sites.len() > MOST_NUMBERS {
            canvas.stroke(at, at, 2.5, INK);
            continue;
        }
        let at = at.map(|place| place.clamp(RADIUS + 2.0, PANEL as f32 - RADIUS - 2.0));
        canvas.stroke(at, at, RADIUS + 1.0, INK);
        canvas.stroke(at, at, RADIUS, PAPER);
        canvas.centred_text(at, &format!("{number}"), INK);
    }
    canvas
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_drawn_as_active_is_the_pseudo_potential() {
        let beat = |activation_ms, repolarization_ms| {
            (crate::mesh::ids::NodeId(0), Beat { activation_ms, repolarization_ms, pulse: 0 })
        };
        let activations =
            Activations::from_log(1, 900.0, &[beat(10.0, 200.0), beat(215.0, 300.0), beat(600.0, f32::INFINITY)]);
        for time in (0..900).map(|ms| ms as f32 + 0.5) {
            let [depth, phase] = depth_and_phase(activations.of(0), time, 900.0);
            assert_eq!(depth >= 0.0, activations.is_active(0, time.into()), "{time}");
            assert!((0.0..=1.0).contains(&phase));
        }
    }
}
