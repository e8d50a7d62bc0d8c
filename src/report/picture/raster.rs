//! A depth-buffered rasterizer. It finds once what each sample sees, so that many frames can be painted from it.

use super::canvas::Canvas;
use crate::heart::fibers::field::unit_normal;
use crate::mesh::Vec3;
use crate::mesh::each::Each;
use crate::mesh::topology::NONE;
use crate::parallel;
use crate::report::camera::Camera;
use crate::report::palette::{Colour, INK, PAPER};
use crate::report::skin::Face;

/// Samples along each side of a pixel.
const SUPERSAMPLING: usize = 2;
/// A step in depth, as a share of the camera's reach, that sets one sheet apart from another behind it.
const DEPTH_GAP: f32 = 0.04;
/// How far a line darkens the colour under it.
const LINE_STRENGTH: f32 = 0.5;
/// Keeps rounding from opening cracks between triangles.
const OVERLAP: f64 = 1e-9;

#[derive(Clone, Copy)]
struct Sample {
    face: u32,
    /// The barycentric weights of the face's first two corners.
    weights: [f32; 2],
    depth: f32,
    /// The depth of the nearest face that looks away from the eye. In a volume, the wall that is seen ends there.
    wall_end: f32,
}

/// Whether a point of the mesh can be seen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Sight {
    Clear,
    /// It lies under the surface, within the wall of a volume that is seen there.
    WithinWall,
    /// It lies in another wall, or is cut away.
    Hidden,
}

/// The colour of a place. A line is drawn wherever `zone` changes: an isochrone, a border or an edge.
#[derive(Clone, Copy)]
pub(super) struct Paint {
    pub(super) colour: Colour,
    pub(super) zone: u32,
}

pub(super) struct Raster {
    pub(super) camera: Camera,
    pub(super) faces: Vec<Face>,
    /// For each face, how much darker than its paint it is.
    shadows: Vec<f32>,
    /// Samples along the side of the square.
    side: usize,
    samples: Vec<Sample>,
}

impl Raster {
    pub(super) fn new(points: &[Vec3], faces: Vec<Face>, camera: Camera, pixels: usize) -> Self {
        let side = pixels * SUPERSAMPLING;
        let seen: Vec<Vec3> = points.iter().map(|point| camera.project(point)).collect();
        let corners = |face: &Face| face.nodes.each(|node| seen[node as usize]);
        let shadows = faces.iter().map(|face| shadow(unit_normal(&corners(face)))).collect();
        let samples = vec![Sample { face: NONE, weights: [0.0; 2], depth: f32::MIN, wall_end: f32::MIN }; side * side];
        let mut raster = Self { camera, faces: Vec::new(), shadows, side, samples };
        for (index, face) in faces.iter().enumerate() {
            raster.fill(index as u32, corners(face).each(|corner| on_grid(&corner, side)));
        }
        Self { faces, ..raster }
    }

    fn fill(&mut self, face: u32, [a, b, c]: [Vec3; 3]) {
        let area = (a.x - c.x) * (b.y - c.y) - (a.y - c.y) * (b.x - c.x);
        // The grid's rows run downwards, which turns the sign of the area.
        let looks_away = area > 0.0;
        let (low, high) = (a.inf(&b).inf(&c), a.sup(&b).sup(&c));
        let span = |axis: usize| (low[axis] - 0.5).ceil() as usize..((high[axis] + 0.5) as usize).min(self.side);
        for y in span(1) {
            for x in span(0) {
                let (dx, dy) = (x as f64 + 0.5 - c.x, y as f64 + 0.5 - c.y);
                let first = (dx * (b.y - c.y) - dy * (b.x - c.x)) / area;
                let second = (dy * (a.x - c.x) - dx * (a.y - c.y)) / area;
                let depth = (c.z + first * (a.z - c.z) + second * (b.z - c.z)) as f32;
                let sample = &mut self.samples[y * self.side + x];
                let is_inside = first >= -OVERLAP && second >= -OVERLAP && first + second <= 1.0 + OVERLAP;
                if is_inside && depth > sample.depth {
                    *sample = Sample { face, weights: [first as f32, second as f32], depth, ..*sample };
                }
                if is_inside && looks_away {
                    sample.wall_end = sample.wall_end.max(depth);
                }
            }
        }
    }

    /// The pixel of a point of the mesh, unless it is hidden, cut away or out of the picture.
    pub(super) fn locate(&self, point: &Vec3) -> Option<[f32; 2]> {
        let seen = Some(self.camera.project(point)).filter(|seen| seen.xy().amax() < 1.0 - OVERLAP)?;
        let place = on_grid(&seen, self.side);
        // A point on a rim may fall just beside the mesh, so the samples around it count too.
        let around = |at: f64| (at as usize).saturating_sub(1)..(at as usize + 2).min(self.side);
        let mut samples = around(place.y).flat_map(|y| around(place.x).map(move |x| y * self.side + x));
        let shown = samples.any(|sample| (self.samples[sample].depth - seen.z as f32).abs() < DEPTH_GAP);
        shown.then(|| self.pixel_of(point))
    }

    /// For a point of a volume. The faces of a surface have no outside, so it can only be asked to [`Self::locate`] one.
    pub(super) fn sight_in_volume(&self, point: &Vec3) -> Sight {
        if self.locate(point).is_some() {
            return Sight::Clear;
        }
        let (sample, depth) = self.sample_at(point);
        if (sample.wall_end - DEPTH_GAP..sample.depth).contains(&depth) { Sight::WithinWall } else { Sight::Hidden }
    }

    /// The pixel of a point, whether or not it is in sight.
    pub(super) fn pixel_of(&self, point: &Vec3) -> [f32; 2] {
        let place = on_grid(&self.camera.project(point), self.side);
        [place.x, place.y].map(|at| at as f32 / SUPERSAMPLING as f32)
    }

    /// Whether nothing lies between a point and the eye. It need not be on the mesh.
    pub(super) fn is_uncovered(&self, point: &Vec3) -> bool {
        let (sample, depth) = self.sample_at(point);
        depth > sample.depth - DEPTH_GAP
    }

    /// What is seen in a point's direction, and the point's own depth.
    fn sample_at(&self, point: &Vec3) -> (Sample, f32) {
        let place = on_grid(&self.camera.project(point), self.side);
        let [x, y] = [place.x, place.y].map(|at| (at as usize).min(self.side - 1));
        (self.samples[y * self.side + x], place.z as f32)
    }

    /// Paints each sample by its face and the barycentric weights of that face's nodes.
    pub(super) fn paint(&self, paint: impl Fn(&Face, [f32; 3]) -> Paint + Sync) -> Canvas {
        let of_sample = |&Sample { face, weights: [first, second], .. }: &Sample| match self.faces.get(face as usize) {
            Some(seen) => {
                let Paint { colour, zone } = paint(seen, [first, second, 1.0 - first - second]);
                Paint { colour: colour.mix(INK, self.shadows[face as usize]), zone }
            }
            None => Paint { colour: PAPER, zone: NONE },
        };
        let paints: Vec<Paint> = parallel::map(&self.samples[..], of_sample);
        let lined = |here: usize| {
            let differs = |there: usize| {
                there < paints.len()
                    && (paints[here].zone != paints[there].zone
                        || (self.samples[here].depth - self.samples[there].depth).abs() > DEPTH_GAP)
            };
            let on_line = differs(here + 1)
                || differs(here + self.side)
                || differs(here.wrapping_sub(1))
                || differs(here.wrapping_sub(self.side));
            if on_line { paints[here].colour.mix(INK, LINE_STRENGTH) } else { paints[here].colour }
        };
        let width = self.side / SUPERSAMPLING;
        let pixel = |index: usize| {
            let first = (index / width * self.side + index % width) * SUPERSAMPLING;
            let mut sums = [0; 3];
            for sample in 0..SUPERSAMPLING * SUPERSAMPLING {
                let Colour(parts) = lined(first + sample / SUPERSAMPLING * self.side + sample % SUPERSAMPLING);
                sums = [0, 1, 2].each(|part| sums[part] + usize::from(parts[part]));
            }
            Colour(sums.each(|sum| (sum / (SUPERSAMPLING * SUPERSAMPLING)) as u8))
        };
        Canvas { width, pixels: parallel::map(0..width * width, pixel) }
    }
}

/// From the camera's coordinates to a square grid whose rows run downwards.
fn on_grid(seen: &Vec3, side: usize) -> Vec3 {
    Vec3::new((1.0 + seen.x) * side as f64 / 2.0, (1.0 - seen.y) * side as f64 / 2.0, seen.z)
}

/// A lamp above the left shoulder lights both sides of a sheet, and leaves one that faces the eye its true colour.
fn shadow(normal: Vec3) -> f32 {
    let lamp = Vec3::new(-0.3, 0.4, 1.0);
    let lit = (normal * normal.z.signum()).dot(&lamp).clamp(0.0, 1.0);
    0.55 * (1.0 - lit as f32)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::shapes::{block, sphere};
    use crate::report::skin::outside;

    #[test]
    fn a_sphere_is_a_disc_without_cracks_that_hides_its_far_side() {
        let mesh = sphere(1.0, 5);
        let raster = Raster::new(&mesh.points, outside(&mesh), Camera::new(Vec3::zeros(), Vec3::z(), 1.25), 50);
        for (index, sample) in raster.samples.iter().enumerate() {
            let [x, y] = [index % 100, index / 100].map(|at| (at as f64 + 0.5) / 40.0 - 1.25);
            let Some(face) = raster.faces.get(sample.face as usize) else {
                assert!(x.hypot(y) > 0.995, "a crack at {x}, {y}");
                continue;
            };
            let ([a, b, c], [first, second]) = (mesh.corners(face.nodes), sample.weights.map(f64::from));
            let seen = c + (a - c) * first + (b - c) * second;
            assert!((seen.x - x).abs() < 1e-6 && (seen.y + y).abs() < 1e-6 && seen.z >= 0.0, "{seen} at {x}, {y}");
        }
        assert_eq!(raster.locate(&Vec3::new(0.0, 0.6, 0.8)), Some([25.0, 13.0]));
        assert_eq!(raster.locate(&Vec3::new(0.0, 0.6, -0.8)), None);
    }

    #[test]
    fn only_the_near_one_of_two_walls_shows_what_lies_within_it() {
        let mut mesh = block([6.0; 3], [3; 3]);
        let points = mesh.points.clone();
        mesh.tetrahedra.retain(|corners| corners.iter().any(|&node| (points[node as usize].z - 3.0).abs() > 2.0));
        let camera = Camera::new(Vec3::repeat(3.0), Vec3::z(), 4.0);
        let raster = Raster::new(&mesh.points, outside(&mesh), camera, 50);
        let sight = |z: f64| raster.sight_in_volume(&Vec3::new(2.5, 3.3, z));
        assert_eq!([7.0, 6.0, 5.0, 1.0].map(sight), [Sight::Hidden, Sight::Clear, Sight::WithinWall, Sight::Hidden]);
    }
}
