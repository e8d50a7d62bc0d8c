//! Gives neighbouring elements the same orientation.

use crate::mesh::Vec3;
use crate::mesh::split::positive;
use crate::mesh::topology::{Incidence, NONE, across};
use crate::parallel;

/// Turns the minority of each sheet around, and returns their number. Sheets end at non-manifold edges.
/// A sheet that cannot be oriented keeps a seam where neighbours disagree.
pub(crate) fn triangles(node_count: usize, triangles: &mut [[u32; 3]]) -> usize {
    let incidence = Incidence::new(node_count, triangles);
    // The only other triangle on a side, and whether it disagrees.
    let link = |index: usize, side: [u32; 2]| {
        across(triangles, &incidence, index, side).map_or((NONE, false), |(other, agrees)| (other, !agrees))
    };
    let of = |(index, &[a, b, c]): (usize, &[u32; 3])| [link(index, [b, c]), link(index, [c, a]), link(index, [a, b])];
    let links: Vec<[(u32, bool); 3]> = parallel::map(parallel::numbered(triangles), of);
    if !links.as_flattened().iter().any(|link| link.1) {
        return 0;
    }
    let mut against_first: Vec<Option<bool>> = vec![None; triangles.len()];
    let mut turned = 0;
    for first in 0..triangles.len() {
        if against_first[first].is_some() {
            continue;
        }
        against_first[first] = Some(false);
        let mut sheet = vec![(first, false)];
        let mut next = 0;
        while let Some(&(triangle, against)) = sheet.get(next) {
            next += 1;
            for (other, disagrees) in links[triangle] {
                if other != NONE && against_first[other as usize].is_none() {
                    against_first[other as usize] = Some(against != disagrees);
                    sheet.push((other as usize, against != disagrees));
                }
            }
        }
        let minority = 2 * sheet.iter().filter(|member| member.1).count() <= sheet.len();
        for &(triangle, _) in sheet.iter().filter(|member| member.1 == minority) {
            triangles[triangle].swap(1, 2);
            turned += 1;
        }
    }
    turned
}

/// Makes every volume positive, and returns the number that were not.
pub(super) fn tetrahedra(points: &[Vec3], tetrahedra: &mut [[u32; 4]]) -> usize {
    let was_turned = |nodes: &mut [u32; 4]| std::mem::replace(nodes, positive(*nodes, points)) != *nodes;
    tetrahedra.iter_mut().map(was_turned).filter(|&turned| turned).count()
}
