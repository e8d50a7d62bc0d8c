//! A sweep's pacing sites on the mesh, coloured by how many of the trials at each sustain a re-entry.

use super::palette::{self, Colour};
use super::skin::Face;
use super::tally::Tally;
use crate::heart::Myocardium;
use crate::mesh::ids::NodeId;
use crate::mesh::{Mesh, Vec3};
use crate::simulate::protocol::pieces::{Connection, Pieces};
use crate::study::sweep::Table;

/// What readers call the site at an index of [`Table::sites`]: they count from 1, here as in the CSV and the VTU.
pub(super) fn site_number(index: usize) -> usize {
    index + 1
}

pub(super) fn site_name(index: usize) -> String {
    site_number(index).to_string()
}

/// A plan's test paces other places than the sweep, so its sites are T1, T2 and so on.
pub(super) fn test_site_name(index: usize) -> String {
    format!("T{}", site_number(index))
}

pub(super) struct Site {
    /// Such as "3", or "T3" in a plan's test.
    pub(super) name: String,
    /// Where it is drawn. A site within a wall would be hidden, so it is drawn on the closest node outside.
    pub(super) point: Vec3,
    /// The closest node outside.
    pub(super) node: u32,
    /// How many of its trials, or of their runs, sustain a re-entry.
    pub(super) sustained: usize,
}

impl Site {
    /// The sites of a table, each named after its index.
    pub(super) fn all(table: &Table, name: fn(usize) -> String, mesh: &Mesh, outside: &[Face]) -> Vec<Self> {
        let mut outer_nodes: Vec<u32> = outside.iter().flat_map(|face| face.nodes).collect();
        outer_nodes.sort_unstable();
        outer_nodes.dedup();
        let site = |(index, &sustained): (usize, &usize)| {
            let position = Vec3::from(table.sites[index].position);
            let gap = |node: u32| (mesh.points[node as usize] - position).norm_squared();
            let node = outer_nodes.iter().copied().min_by(|&a, &b| gap(a).total_cmp(&gap(b))).unwrap_or(0);
            let point = if mesh.is_volume() { mesh.points[node as usize] } else { position };
            Self { name: name(index), point, node, sustained }
        };
        Tally::of(table).by_site.iter().enumerate().map(site).collect()
    }

    pub(super) fn induces(&self) -> bool {
        self.sustained > 0
    }
}

pub(super) struct SiteMap {
    pub(super) sites: Vec<Site>,
    /// Each element's closest site, as an index. None in isolated tissue, of which no site outside it says anything.
    pub(super) closest: Vec<Option<usize>>,
    pub(super) tally: Tally,
    /// The colours of 1, 2 and more that sustain, up to the most of any site. Few coupling intervals ever induce, so
    /// a scale up to all of them would leave the map blank.
    pub(super) scale: Vec<Colour>,
}

impl SiteMap {
    /// `ablated` are the nodes of the sweep's ablations.
    pub(super) fn new(
        table: &Table,
        heart: &Myocardium,
        ablated: impl IntoIterator<Item = NodeId>,
        outside: &[Face],
    ) -> Self {
        let mesh = heart.mesh();
        let tally = Tally::of(table);
        let most = tally.by_site.iter().copied().max().unwrap_or(0);
        let shade = |count: usize| if most > 1 { (count - 1) as f32 / (most - 1) as f32 } else { 1.0 };
        let scale: Vec<Colour> = (1..=most).map(|count| palette::ramp(&palette::INDUCIBLE, shade(count))).collect();
        let sites = Site::all(table, site_name, mesh, outside);
        let centroids: Vec<Vec3> = (0..mesh.element_count()).map(|element| mesh.centroid(element)).collect();
        let pieces = Pieces::new(heart, ablated);
        let is_isolated = |element: usize| {
            let is_parted = |&node: &u32| matches!(pieces.of(node), Connection::Island | Connection::CutOff);
            mesh.cell(element).iter().all(is_parted) && heart.conducting_tissue(element).is_some()
        };
        let closest = table.closest_sites(&centroids).into_iter().enumerate();
        let closest = closest.map(|(element, site)| (!is_isolated(element)).then_some(site)).collect();
        Self { sites, closest, tally, scale }
    }

    pub(super) fn has_isolated_tissue(&self) -> bool {
        self.closest.contains(&None)
    }

    pub(super) fn colour(&self, site: &Site) -> Colour {
        site.sustained.checked_sub(1).map_or(palette::NOT_INDUCIBLE, |step| self.scale[step])
    }
}
