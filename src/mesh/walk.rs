//! Finds the tetrahedron that holds a point by walking from one nearby, which is far quicker than a search tree.

use super::each::Each;
use super::topology::{NONE, tet_neighbours};
use super::{Mesh, Vec3};
use crate::parallel;

/// The most steps from element to element. A longer walk is circling, or slower than the tree.
const LONGEST_WALK: usize = 24;

/// A cube of [`Starts`] is as large as this many mean elements, so that few inside the mesh are without one.
const ELEMENTS_PER_CUBE: f64 = 6.0;
/// The cubes are larger where a thin wall in a large box would need more than this many for each element.
const MOST_CUBES_PER_ELEMENT: f64 = 2.0;

/// A grid of cubes over a mesh. Each names an element with a corner or its centroid in it, or else the first.
struct Starts {
    origin: Vec3,
    cubes_per_length: Vec3,
    counts: [usize; 3],
    elements: Vec<u32>,
}

impl Starts {
    fn new(volume: &Mesh) -> Self {
        let (bounds, count) = (volume.bounds(), volume.element_count() as f64);
        let least_volume = bounds.size().product() / MOST_CUBES_PER_ELEMENT;
        let side = ((ELEMENTS_PER_CUBE * volume.total_measure()).max(least_volume) / count).cbrt();
        // A very flat box has less room than one layer of such cubes, and would get too many along its long sides.
        let most_along_axis = count.sqrt() as usize + 1;
        let counts = [0, 1, 2].each(|axis| ((bounds.size()[axis] / side) as usize).clamp(1, most_along_axis));
        let cubes_per_length = Vec3::from_fn(|axis, _| counts[axis] as f64 / bounds.size()[axis]);
        let mut starts =
            Self { origin: bounds.min, cubes_per_length, counts, elements: vec![0; counts.iter().product()] };
        // Corners fill the cubes at the boundary. A centroid is a better start, and so comes second.
        let corners = (0..)
            .zip(&volume.tetrahedra)
            .flat_map(|(element, &nodes)| volume.corners(nodes).each(|corner| (element, corner)));
        let centroids = (0..volume.element_count()).map(|element| (element as u32, volume.centroid(element)));
        corners.chain(centroids).for_each(|(element, point)| {
            let cube = starts.cube_of(&point);
            starts.elements[cube] = element;
        });
        starts
    }

    /// The nearest, if the point lies outside.
    #[inline]
    fn cube_of(&self, point: &Vec3) -> usize {
        let place = (point - self.origin).component_mul(&self.cubes_per_length);
        let [x, y, z] = [0, 1, 2].each(|axis| (place[axis] as usize).min(self.counts[axis] - 1));
        (z * self.counts[1] + y) * self.counts[0] + x
    }
}

pub(crate) struct Walker<'a> {
    mesh: &'a Mesh,
    neighbours: Vec<[u32; 4]>,
    starts: Starts,
}

impl<'a> Walker<'a> {
    pub(crate) fn new(volume: &'a Mesh) -> Self {
        let (neighbours, starts) =
            parallel::join(|| tet_neighbours(volume.node_count(), &volume.tetrahedra), || Starts::new(volume));
        Self { mesh: volume, neighbours, starts }
    }

    /// An element that is mostly within a few steps of a point. It depends on nothing but the point.
    #[inline]
    pub(crate) fn element_near(&self, point: &Vec3) -> u32 {
        self.starts.elements[self.starts.cube_of(point)]
    }

    /// Moves `element` to the one that holds the point and gives its weights there, unless the boundary is in the way.
    #[inline]
    pub(crate) fn walk(&self, element: &mut u32, point: &Vec3) -> Option<[f64; 4]> {
        for _ in 0..LONGEST_WALK {
            let nodes = self.mesh.tetrahedra[*element as usize];
            let from_point = |corner: usize| self.mesh.points[nodes[corner] as usize] - point;
            let (a, b, c, d) = (from_point(0), from_point(1), from_point(2), from_point(3));
            let (ab, cd) = (a.cross(&b), c.cross(&d));
            let volumes = [b.dot(&cd), -a.dot(&cd), d.dot(&ab), -c.dot(&ab)];
            let exit = (1..4).fold(0, |least, corner| if volumes[corner] < volumes[least] { corner } else { least });
            if volumes[exit] >= 0.0 {
                let scale = volumes.iter().sum::<f64>().recip();
                return scale.is_finite().then(|| volumes.each(|volume| volume * scale));
            }
            *element = Some(self.neighbours[*element as usize][exit]).filter(|&next| next != NONE)?;
        }
        None
    }
}
