use super::*;
use crate::CvRatio;
use crate::mesh::ids::NodeId;
use crate::simulate::protocol::pieces::Pieces;
use crate::simulate::protocol::select::Selector;

/// The verdict must follow the nodes that are really ablated.
#[test]
fn a_lesion_that_loses_a_few_nodes_is_found_open_there() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/inputs/atrium.vtu");
    let heart = Myocardium::read(path, None, "1,0,0", None, CvRatio::uniform(1.0).unwrap()).unwrap();
    let selector = Selector::new(&heart);
    let (anatomy, points) = (selector.anatomy().unwrap(), &heart.mesh().points);
    for width in [None, Some(Length::from_mm(4.0))] {
        for region in [Region::around(&["right_veins"], None, width), Region::between("lspv", "rspv", width)] {
            let lesion = anatomy.place(&region).unwrap();
            let verdict = |nodes: Vec<&u32>| {
                let pieces = Pieces::new(&heart, nodes.into_iter().copied().map(NodeId));
                anatomy.check(1, &lesion, &pieces, || Pieces::new(&heart, []))
            };
            assert!(verdict(lesion.nodes.iter().collect()).blocks);
            for spared in lesion.nodes.iter().step_by(9).map(|&node| points[node as usize]) {
                let verdict = verdict(
                    lesion.nodes.iter().filter(|&&node| (points[node as usize] - spared).norm() > 6.0).collect(),
                );
                assert!(!verdict.blocks && (spared - crate::mesh::Vec3::from(verdict.gap.unwrap())).norm() < 10.0);
            }
        }
    }
}
