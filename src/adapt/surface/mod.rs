//! The built-in adapter for triangle surfaces.
//!
//! It shapes the mesh coarse to fine in a smoothed metric, and then repairs, in the exact metric, each face that is
//! not acute or strays from the source. docs/method.md has the whole scheme.

mod curve;
mod draft;
mod energy;
mod features;
mod ground;
mod guide;
mod operations;
mod outline;
mod pass;
mod patch;
mod pieces;
mod rating;
mod relax;
mod repair;
mod sweep;

use crate::mesh::topology::NONE;
use crate::mesh::{Mesh, Vec3};
use crate::metric::anisotropy::Anisotropy;
use crate::metric::fibers::FiberField;
use crate::progress::Progress;
use crate::transfer::placement::Placement;
use crate::transfer::sheets::Sheets;
use curve::Curve;
use draft::{Draft, Face};
use ground::{Ground, Search};
pub(super) use pieces::small_pieces;
use rating::Judge;

/// Shaping begins at no more than 2^3 times the edge length.
const MOST_HALVINGS: u32 = 3;
/// It begins with no fewer faces than this, or their number would be too much a matter of chance.
const FEWEST_FACES: f64 = 400.0;
/// Passes at one level end when they split or collapse less than this share of the faces.
const SETTLED: f64 = 0.03;
const MOST_SHAPING_PASSES: usize = 12;
const REPAIR_PASSES: usize = 24;
const ROUNDS_PER_PASS: usize = 3;

fn tune(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}

/// A mesh of the source with edges of about `h` in the metric, in which every triangle is acute if it can be made so.
pub(super) fn adapt(source: &Mesh, anisotropy: &Anisotropy, h: f64, progress: &dyn Progress) -> Mesh {
    let mut job = Job::new(source, anisotropy, h, None);
    job.shape(progress);
    job.repair(progress);
    job.draft.into_mesh(source.unit)
}

/// An isotropic mesh of the source with edges of about `h`.
pub(super) fn refine(source: &Mesh, tags: &[i32], h: f64, progress: &dyn Progress) -> Mesh {
    let ratios = vec![1.0; source.triangles.len()];
    adapt(source, &Anisotropy { fibers: FiberField::Projected(Vec3::x()), tags: tags.to_vec(), ratios }, h, progress)
}

/// Makes another adapter's mesh of the source acute, with local changes.
pub(super) fn repair(source: &Mesh, anisotropy: &Anisotropy, start: Mesh, h: f64, progress: &dyn Progress) -> Mesh {
    let mut job = Job::new(source, anisotropy, h, Some(&start));
    job.repair(progress);
    job.draft.into_mesh(source.unit)
}

struct Job<'a> {
    ground: Ground<'a>,
    anisotropy: &'a Anisotropy,
    h: f64,
    /// The longest edge length that each sheet can bear.
    longest: Vec<f64>,
    curves: Vec<Curve>,
    draft: Draft,
    passes: u64,
    clock: std::time::Instant,
}

impl<'a> Job<'a> {
    /// The first draft is `start`, whose own features are then the ones kept, or else the source.
    fn new(source: &'a Mesh, anisotropy: &'a Anisotropy, h: f64, start: Option<&Mesh>) -> Self {
        let clock = std::time::Instant::now();
        let (ground, (longest_of_facets, _)) = rayon::join(|| Ground::new(source), || pieces::longest_edges(source));
        let mut longest = vec![0.0; ground.sheets.count];
        for (&sheet, length) in ground.sheets.of_triangle.iter().zip(longest_of_facets) {
            longest[sheet as usize] = length;
        }
        let (mesh, under) = match start {
            Some(start) => (start, Placement::new(source, start).of_elements(|_, foot| foot.element)),
            None => (source, (0..source.triangles.len() as u32).collect()),
        };
        let face = |(&nodes, under): (&[u32; 3], u32)| {
            let (sheet, tag) = (ground.sheets.of_triangle[under as usize], anisotropy.tags[under as usize]);
            Face { nodes, curves: [NONE; 3], sheet, tag, under }
        };
        let faces: Vec<Face> = mesh.triangles.iter().zip(under).map(face).collect();
        let sizes: Vec<f64> = faces.iter().map(|face| longest[face.sheet as usize].min(h)).collect();
        let tags: Vec<i32> = faces.iter().map(|face| face.tag).collect();
        let features = match start {
            Some(start) => {
                features::feature_edges(&Sheets::new(start), &crate::mesh::locate::Locator::new(start), &tags, &sizes)
            }
            None => features::feature_edges(&ground.sheets, &ground.locator, &tags, &sizes),
        };
        let (draft, curves) = outline::outline(mesh, &features, faces, &sizes);
        Self { ground, anisotropy, h, longest, curves, draft, passes: 0, clock }
    }

    fn sizes(&self, coarseness: f64) -> Vec<f64> {
        self.longest.iter().map(|longest| longest.min(coarseness * self.h)).collect()
    }

    /// Gives the draft near-equilateral faces of the right size. It begins near the source's own edge length, where
    /// little detail is lost, and halves the edges from there.
    fn shape(&mut self, progress: &dyn Progress) {
        let source = self.ground.mesh();
        let ideal_faces = source.total_measure() / (0.25 * 3f64.sqrt() * self.h * self.h);
        let refinement = (ideal_faces / source.triangles.len() as f64).sqrt();
        let affordable = |&halvings: &u32| {
            let coarseness = f64::from(1 << halvings);
            coarseness <= tune("LEVEL", 1.2) * refinement && ideal_faces / (coarseness * coarseness) >= FEWEST_FACES
        };
        let halvings = (1..=MOST_HALVINGS).take_while(affordable).last().unwrap_or(0);
        progress.begin("shaping the mesh", u64::from(halvings) + 1);
        for level in (0..=halvings).rev() {
            let coarseness = f64::from(1 << level);
            let guide = guide::smoothed(&self.ground.sheets, self.anisotropy, coarseness / refinement);
            let (sizes, anisotropy) = (self.sizes(coarseness), guide.as_ref().unwrap_or(self.anisotropy));
            let (ground, curves) = (&self.ground, &self.curves[..]);
            let judge = Judge { ground, curves, anisotropy, sizes: &sizes, coarseness, exact_search: None };
            if level < halvings {
                self.draft.subdivide(&judge);
            }
            let rounds = if level == halvings { tune("R0", 5.0) } else { tune("R1", 3.0) } as usize;
            for pass in 0..MOST_SHAPING_PASSES {
                self.passes += 1;
                let resized = self.draft.pass(judge, self.draft.all_faces(), self.passes, |patch| patch.sweep(rounds));
                if tune("LOG", 0.0) > 0.0 {
                    let restless = self.draft.vertices.iter().filter(|v| v.restless).count();
                    eprintln!(
                        "{:.3} level {level} faces {:.3} resized {resized} restless {restless}",
                        self.clock.elapsed().as_secs_f64(),
                        self.draft.faces.len() as f64 / ideal_faces * coarseness * coarseness
                    );
                }
                if pass > 0 && (resized as f64) < SETTLED * self.draft.faces.len() as f64 {
                    break;
                }
            }
            progress.advance(1);
        }
    }

    fn repair(&mut self, progress: &dyn Progress) {
        progress.begin("making it acute", REPAIR_PASSES as u64);
        let (ground, curves, sizes) = (&self.ground, &self.curves[..], self.sizes(1.0));
        let exact_search = Some(Search::Closest);
        let judge = Judge { ground, curves, anisotropy: self.anisotropy, sizes: &sizes, coarseness: 1.0, exact_search };
        let mut chosen = self.draft.all_faces();
        for pass in 0..REPAIR_PASSES {
            self.passes += 1;
            let rounds = pass * (ROUNDS_PER_PASS - 1)..pass * (ROUNDS_PER_PASS - 1) + ROUNDS_PER_PASS;
            let faults = self.draft.pass(judge, chosen, self.passes, |patch| {
                patch.repair(rounds.clone());
                patch
                    .living()
                    .map(|(_, r)| {
                        let f = r.faults as usize;
                        (f & 1)
                            + (((f & 6 != 0) as usize) << 16)
                            + (((f & 56 != 0) as usize) << 32)
                            + (((f >= 64) as usize) << 48)
                    })
                    .sum()
            });
            if tune("LOG", 0.0) > 0.0 {
                eprintln!(
                    "{:.3} repair {pass} faces {} tag {} blemish {} obtuse {} folded {}",
                    self.clock.elapsed().as_secs_f64(),
                    self.draft.faces.len(),
                    faults & 65535,
                    (faults >> 16) & 65535,
                    (faults >> 32) & 65535,
                    faults >> 48
                );
            }
            progress.advance(1);
            if faults == 0 {
                break;
            }
            chosen = self.draft.faces_near_restless(5);
        }
    }
}
