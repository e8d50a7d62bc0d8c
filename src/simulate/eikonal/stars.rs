//! A volume laid out for marching: each node's star, which is its edges and the tetrahedra between them.

use super::branchless::{earlier, prefetch, prefetch_lines};
use super::hopf_lax::lag;
use super::node::SolverNode;
use super::stencils::Spoke;
use crate::mesh::geometry::TET_FACES;
use crate::mesh::ids::Id;
use crate::mesh::topology::Incidence;
use crate::parallel;

/// The travel times along a tetrahedron's edges, each beside that of the opposite edge. One cache line.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(super) struct Tetrahedron([[f64; 2]; 3]);

impl Tetrahedron {
    /// From the travel time between two corners.
    pub(super) fn new(edge: impl Fn(usize, usize) -> f64) -> Self {
        Self([[edge(0, 1), edge(2, 3)], [edge(0, 2), edge(1, 3)], [edge(0, 3), edge(1, 2)]])
    }

    /// The travel time between two different corners. Opposite edges have the same exclusive or of their corners.
    #[inline(always)]
    fn edge(&self, i: usize, j: usize) -> f64 {
        self.0[(i ^ j) - 1][usize::from(i * j != 0)]
    }

    fn largest_lag(&self) -> f64 {
        let angles = TET_FACES.into_iter().flat_map(|[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]);
        angles.map(|[a, b, c]| lag(self.edge(a, b), self.edge(a, c), self.edge(b, c))).fold(0.0, f64::max)
    }
}

/// An edge or a link from a node to a neighbour.
#[derive(Debug, Clone, Copy)]
pub(super) struct Ray {
    pub(super) node: SolverNode,
    /// Whether any face at it is obtuse at the neighbour.
    pub(super) ends_obtuse: bool,
    /// The least travel time in the tetrahedra around it, whose fibers may differ.
    pub(super) length: f64,
}

/// A tetrahedron as seen from one of its nodes, the hub. Its three other corners are its *ends*.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sector {
    /// The tetrahedron's number times four, plus the hub's corner.
    corner: u32,
    /// Which of the hub's rays leads to each end.
    pub(super) rays: [u32; 3],
}

impl Sector {
    pub(super) const UNUSED: Self = Self { corner: 0, rays: [0; 3] };
}

/// The travel times in a [`Sector`].
#[derive(Clone, Copy)]
pub(super) struct Lengths<'a> {
    tetrahedron: &'a Tetrahedron,
    hub: usize,
}

impl Lengths<'_> {
    /// From the hub to an end.
    #[inline(always)]
    pub(super) fn to(self, end: usize) -> f64 {
        self.tetrahedron.0[end][self.side(end)]
    }

    /// Between the two other ends.
    #[inline(always)]
    pub(super) fn opposite(self, end: usize) -> f64 {
        self.tetrahedron.0[end][1 - self.side(end)]
    }

    /// To the end `x`: from the hub, and from the two [other ends](other_ends).
    #[inline(always)]
    pub(super) fn to_target(self, x: usize) -> [f64; 3] {
        let [b, c] = other_ends(x);
        [self.to(x), self.opposite(c), self.opposite(b)]
    }

    /// From the hub to those two, and between them.
    #[inline(always)]
    pub(super) fn of_face_opposite(self, x: usize) -> [f64; 3] {
        let [b, c] = other_ends(x);
        [self.to(b), self.to(c), self.opposite(x)]
    }

    /// The first edge of each pair is the one at corner 0.
    #[inline(always)]
    fn side(self, end: usize) -> usize {
        usize::from((self.hub != 0) & (self.hub != end + 1))
    }
}

/// The two ends of a sector other than this one.
#[inline(always)]
pub(super) fn other_ends(end: usize) -> [usize; 2] {
    [[1, 2], [2, 0], [0, 1]][end]
}

#[derive(Clone, Copy)]
pub(super) struct Star<'a> {
    pub(super) rays: &'a [Ray],
    pub(super) sectors: &'a [Sector],
}

#[derive(Debug, Clone, Copy, Default)]
struct Start {
    first_ray: u32,
    first_sector: u32,
}

/// The stars of some nodes, node after node.
struct Lists {
    /// One for each node, and one more where the lists end.
    starts: Vec<Start>,
    rays: Vec<Ray>,
    sectors: Vec<Sector>,
}

impl Lists {
    fn new() -> Self {
        Self { starts: vec![Start::default()], rays: Vec::new(), sectors: Vec::new() }
    }

    fn end(&self) -> Start {
        Start { first_ray: self.rays.len() as u32, first_sector: self.sectors.len() as u32 }
    }

    /// Adds the star of the next node, given its links and each of its tetrahedra with its number and nodes.
    fn push<'a>(
        &mut self,
        hub: u32,
        links: &[Spoke],
        around: impl Iterator<Item = (u32, [u32; 4], &'a Tetrahedron)> + Clone,
    ) {
        let mut neighbours: Vec<u32> =
            around.clone().flat_map(|(_, nodes, _)| nodes).filter(|&node| node != hub).collect();
        neighbours.extend(links.iter().map(|link| link.node.0));
        neighbours.sort_unstable();
        neighbours.dedup();
        let ray_to = |neighbour: u32| neighbours.partition_point(|&node| node < neighbour);
        let first = self.rays.len();
        let unmeasured = |&node: &u32| Ray { node: SolverNode(node), ends_obtuse: false, length: f64::INFINITY };
        self.rays.extend(neighbours.iter().map(unmeasured));
        for link in links {
            let ray = &mut self.rays[first + ray_to(link.node.0)];
            ray.length = earlier(ray.length, link.length());
        }
        for (number, nodes, tetrahedron) in around {
            let corner = nodes.iter().position(|&node| node == hub).expect("the tetrahedron is one of the hub's");
            let lengths = Lengths { tetrahedron, hub: corner };
            let rays = [1, 2, 3].map(|step| ray_to(nodes[corner ^ step]));
            for (end, ray) in rays.into_iter().enumerate() {
                let ([b, c], ray) = (other_ends(end), &mut self.rays[first + ray]);
                let is_obtuse = |b: usize, c: usize| lag(lengths.to(end), lengths.opposite(c), lengths.to(b)) > 0.0;
                ray.ends_obtuse |= is_obtuse(b, c) || is_obtuse(c, b);
                ray.length = earlier(ray.length, lengths.to(end));
            }
            self.sectors.push(Sector { corner: 4 * number + corner as u32, rays: rays.map(|ray| ray as u32) });
        }
        self.starts.push(self.end());
    }

    fn append(&mut self, other: &Self) {
        let end = self.end();
        self.starts.extend(other.starts[1..].iter().map(|start| Start {
            first_ray: end.first_ray + start.first_ray,
            first_sector: end.first_sector + start.first_sector,
        }));
        self.rays.extend_from_slice(&other.rays);
        self.sectors.extend_from_slice(&other.sectors);
    }
}

pub(super) struct Stars {
    lists: Lists,
    tetrahedra: Vec<Tetrahedron>,
}

impl Stars {
    /// `nodes` has the solver's nodes of each tetrahedron.
    pub(super) fn new<'a>(
        node_count: usize,
        nodes: &[[u32; 4]],
        tetrahedra: Vec<Tetrahedron>,
        links_of: impl Fn(SolverNode) -> &'a [Spoke] + Sync,
    ) -> Self {
        // Only one round's stars are ever held twice.
        const NODES_PER_ROUND: usize = 1 << 13;
        const NODES_PER_TASK: usize = 1 << 7;
        let incidence = Incidence::new(node_count, nodes);
        let stars_of = |hubs: &[u32]| {
            let mut lists = Lists::new();
            let described = |&number: &u32| (number, nodes[number as usize], &tetrahedra[number as usize]);
            hubs.iter()
                .for_each(|&hub| lists.push(hub, links_of(SolverNode(hub)), incidence.of(hub).iter().map(described)));
            lists
        };
        let mut lists = Lists::new();
        lists.sectors.reserve_exact(4 * nodes.len());
        for round in Vec::from_iter(0..node_count as u32).chunks(NODES_PER_ROUND) {
            let parts: Vec<Lists> = parallel::map(parallel::Chunks(round, NODES_PER_TASK), stars_of);
            parts.iter().for_each(|part| lists.append(part));
        }
        Self { lists, tetrahedra }
    }

    #[inline(always)]
    pub(super) fn of(&self, node: SolverNode) -> Star<'_> {
        let Lists { starts, rays, sectors } = &self.lists;
        let (start, end) = (starts[node.index()], starts[node.index() + 1]);
        Star {
            rays: &rays[start.first_ray as usize..end.first_ray as usize],
            sectors: &sectors[start.first_sector as usize..end.first_sector as usize],
        }
    }

    #[inline(always)]
    pub(super) fn lengths(&self, sector: &Sector) -> Lengths<'_> {
        Lengths { tetrahedron: &self.tetrahedra[sector.corner as usize / 4], hub: sector.corner as usize % 4 }
    }

    pub(super) fn all_rays(&self) -> &[Ray] {
        &self.lists.rays
    }

    pub(super) fn largest_lag(&self) -> f64 {
        parallel::map(&self.tetrahedra[..], Tetrahedron::largest_lag).into_iter().fold(0.0, f64::max)
    }

    /// Asks the processor for a tetrahedron ahead of time.
    #[inline(always)]
    pub(super) fn prefetch_lengths(&self, sector: &Sector) {
        prefetch(&self.tetrahedra, sector.corner as usize / 4);
    }

    /// The same for a node's star.
    #[inline(always)]
    pub(super) fn prefetch(&self, node: SolverNode) {
        // These hold the usual 14 rays and 24 sectors, wherever they begin in a line.
        let Start { first_ray, first_sector } = self.lists.starts[node.index()];
        prefetch_lines(&self.lists.rays, first_ray as usize, 5);
        prefetch_lines(&self.lists.sectors, first_sector as usize, 7);
    }
}
