use std::collections::BTreeSet;

use crate::adapt::{Adapted, Settings, adapt};
use crate::heart::fibers::field::FiberField;
use crate::heart::{Extent, Myocardium, Tissue};
use crate::mesh::shapes::{block, rectangle};
use crate::mesh::topology::Merges;
use crate::mesh::{Mesh, Vec3};
use crate::progress::Silent;
use crate::units::Length;

const SIDE: f64 = 12.0;
const H: f64 = 0.5;

/// Tag 1 where `is_one` says so of a cell's centre and a random number, and else tag 0.
fn tagged(mesh: Mesh, is_one: impl Fn(Vec3, f64) -> bool) -> Myocardium {
    let mut random = fastrand::Rng::with_seed(5);
    let tags = (0..mesh.cell_count()).map(|cell| is_one(mesh.centroid(cell), random.f64()).into()).collect();
    Myocardium::with_ratio(mesh, FiberField::Projected(Vec3::x()), tags, 0.4)
}

fn sheet(cells: u32, is_one: impl Fn(Vec3, f64) -> bool) -> Myocardium {
    tagged(rectangle([SIDE; 2], [cells; 2]), is_one)
}

fn with_tag_one(heart: &Myocardium, tissue: Tissue) -> Myocardium {
    heart.paint(&[(Tissue::untrained("rest", 0.4), Extent::default()), (tissue, Extent::tags(&[1]))], None).unwrap()
}

/// With these CV ratios for tags 0 and 1.
fn with_ratios(heart: &Myocardium, [rest, fibrosis]: [f64; 2]) -> Myocardium {
    let rest = (Tissue::untrained("rest", rest), Extent::default());
    heart.paint(&[rest, (Tissue::untrained("fibrosis", fibrosis), Extent::tags(&[1]))], None).unwrap()
}

fn adapted(source: &Myocardium) -> Adapted {
    adapt(source, &Settings::new(Length::from_mm(H)), &Silent).unwrap()
}

/// The share of tag 1 in the square of 10 edge lengths with this corner.
fn share_in_window(heart: &Myocardium, corner: [f64; 2]) -> f64 {
    let mut measures = [0.0; 2];
    for (element, &tag) in heart.tags().iter().enumerate() {
        let centre = heart.mesh().centroid(element);
        if (0..2).all(|axis| (corner[axis]..corner[axis] + 10.0 * H).contains(&centre[axis])) {
            measures[tag as usize] += heart.mesh().measure(element);
        }
    }
    measures[1] / (measures[0] + measures[1])
}

/// Whether tag 0 joins the two ends of the x axis.
fn conducts_across(heart: &Myocardium) -> bool {
    let mesh = heart.mesh();
    let mut pieces = Merges::new(mesh.node_count());
    for (corners, _) in mesh.elements().zip(heart.tags()).filter(|(_, tag)| **tag == 0) {
        corners.windows(2).for_each(|pair| pieces.join(pair[0], pair[1]));
    }
    let mut pieces_at = |x: f64| -> BTreeSet<u32> {
        (0..).zip(mesh.points()).filter(|(_, p)| (p[0] - x).abs() < 1e-6).map(|(node, _)| pieces.find(node)).collect()
    };
    !pieces_at(0.0).is_disjoint(&pieces_at(mesh.bounds().max.x))
}

#[test]
fn every_tag_keeps_its_share_overall_and_locally_on_an_acute_mesh_of_the_usual_size() {
    let graded = |at: Vec3, chance: f64| chance < 0.1 + 0.5 * at.x / SIDE;
    let (coarse, fine) = (sheet(24, graded), sheet(80, graded));
    let two_ratios = [[0.4, 0.55], [0.3, 0.7]].map(|ratios| with_ratios(&fine, ratios));
    for source in [coarse, with_tag_one(&fine, Tissue::scar("scar"))].into_iter().chain(two_ratios) {
        let Adapted { heart, fidelity, .. } = adapted(&source);
        assert_eq!(heart.acuteness().non_acute, 0);
        assert!(fidelity.nodes_over_ideal < 1.3, "{fidelity:?}");
        assert!(fidelity.by_tag.values().all(|tag| tag.change_percent.abs() < 2.0), "{fidelity:?}");
        assert!(fidelity.fine_texture.is_some_and(|texture| texture.percent > 50.0));
        assert!(heart.warnings().iter().any(|warning| warning.to_string().contains("finer than an element")));
        for corner in (0..15).flat_map(|i| (0..15).map(move |j| [i, j].map(|k| f64::from(k) * H))) {
            let change = share_in_window(&heart, corner) - share_in_window(&source, corner);
            assert!(change.abs() < 0.05, "{change} at {corner:?}");
        }
    }
}

#[test]
fn a_rare_tissue_of_a_far_lower_ratio_keeps_its_area() {
    let Adapted { heart, fidelity, .. } = adapted(&with_ratios(&sheet(80, |_, chance| chance < 0.3), [0.7, 0.3]));
    assert_eq!(heart.acuteness().non_acute, 0);
    assert!(fidelity.by_tag.values().all(|tag| tag.change_percent.abs() < 2.0), "{fidelity:?}");
}

#[test]
fn a_thin_scar_within_fibrosis_does_not_leak() {
    let line = |at: Vec3| (at.x - 6.0 - (at.y / 2.0).sin()).abs() < 0.13;
    let source = sheet(120, |at, chance| line(at) || chance < 0.2);
    assert!(!conducts_across(&source));
    for source in [with_tag_one(&source, Tissue::scar("scar")), source] {
        assert!(!conducts_across(&adapted(&source).heart));
    }
    assert!(conducts_across(&adapted(&sheet(120, |_, chance| chance < 0.2)).heart));
}

#[test]
fn dense_fibrosis_that_blocks_does_not_leak_however_wide_it_is() {
    for (half_width, share) in [(4.0, 0.8), (4.0, 0.84), (1.0, 0.88)] {
        let source = sheet(120, |at, chance| (at.x - 6.0).abs() < half_width && chance < share);
        assert!(!conducts_across(&source), "{half_width}, {share}");
        assert!(!conducts_across(&adapted(&with_tag_one(&source, Tissue::scar("scar"))).heart));
    }
    // Tag 1 is not known to be scar, and is the commonest within the band.
    let narrow = sheet(120, |at, chance| (at.x - 6.0).abs() < 1.5 && chance < 0.8);
    assert!(!conducts_across(&narrow) && !conducts_across(&adapted(&narrow).heart));
}

#[test]
fn dense_fibrosis_that_is_not_known_to_block_costs_no_acuteness() {
    for ratios in [[0.8, 0.25], [0.25, 0.8]] {
        let source = with_ratios(&sheet(120, |at, chance| (at.x - 6.0).abs() < 2.0 && chance < 0.75), ratios);
        assert_eq!(adapted(&source).heart.acuteness().non_acute, 0, "{ratios:?}");
    }
}

#[test]
fn a_thin_channel_through_dense_fibrosis_stays_open() {
    let channel = |at: Vec3| (at.y - 6.0 - (at.x / 2.0).sin()).abs() < 0.08;
    let band = |at: Vec3, chance: f64| (3.0..9.0).contains(&at.x) && chance < 0.92;
    let scar = |heart: Myocardium| with_tag_one(&heart, Tissue::scar("scar"));
    let open = scar(sheet(120, |at, chance| band(at, chance) && !channel(at)));
    assert!(conducts_across(&open) && conducts_across(&adapted(&open).heart));
    assert!(!conducts_across(&adapted(&scar(sheet(120, band))).heart));
}

#[test]
fn a_volume_keeps_its_shares_and_its_thin_wall_of_scar() {
    let source = tagged(block([4.0, 3.0, 2.0], [20, 15, 10]), |at, chance| (2.0..2.2).contains(&at.x) || chance < 0.2);
    let Adapted { heart, fidelity, .. } = adapted(&with_tag_one(&source, Tissue::scar("scar")));
    assert!(fidelity.by_tag.values().all(|tag| tag.change_percent.abs() < 2.0), "{fidelity:?}");
    assert!(!conducts_across(&source) && !conducts_across(&heart));
}

#[test]
fn clean_borders_and_a_tag_of_one_small_cell_are_traced() {
    let one_cell = sheet(24, |at, _| (at - Vec3::new(6.3, 6.2, 0.0)).norm() < 0.1);
    for source in [sheet(24, |at, _| at.x < 5.0), one_cell] {
        let fidelity = adapted(&source).fidelity;
        assert!(fidelity.fine_texture.is_none() && fidelity.by_tag[&1].change_percent.abs() < 2.0, "{fidelity:?}");
    }
}
