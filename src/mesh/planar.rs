//! A domain in the plane z = 0, from polygons, as a coarse constrained Delaunay mesh whose edges follow every border.

use serde::{Deserialize, Serialize};
use spade::{AngleLimit, ConstrainedDelaunayTriangulation, Point2, RefinementParameters, Triangulation};

use crate::error::{Error, Result};
use crate::mesh::field::Field;
use crate::mesh::geometry::{Bounds, closest_on_segment, distance_to_segment};
use crate::mesh::region::Point;
use crate::mesh::topology::{NONE, groups};
use crate::mesh::{Mesh, TAG, Vec3};
use crate::sort::SortByNumber;
use crate::units::LengthUnit;

/// The tag of what no region covers.
const BACKGROUND: i32 = 1;
/// Points closer than this share of the domain's size were meant to coincide, and were typed with too few digits.
const COINCIDENT: f64 = 1e-6;
/// Delaunay refinement is sure to end below 20.7 degrees.
const SMALLEST_ANGLE: f64 = 20.0;
/// Refinement leaves triangles below this share of the domain's squared size alone, such as those in sharp corners.
const SMALLEST_AREA: f64 = 1e-5;
/// All pairs of sides are tested for crossings, which takes seconds at this count.
const MOST_CORNERS: usize = 20_000;

type Cdt = ConstrainedDelaunayTriangulation<Point2<f64>>;

/// The case file's `[mesh.domain]`. Polygons may turn either way.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Domain {
    pub(crate) outline: Vec<Point>,
    #[serde(default)]
    pub(crate) holes: Vec<Vec<Point>>,
    /// Cut to the outline; a later one covers an earlier one.
    #[serde(default)]
    pub(crate) regions: Vec<TaggedPolygon>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct TaggedPolygon {
    pub(crate) tag: i32,
    pub(crate) polygon: Vec<Point>,
}

/// At least three corners, no two in a row the same, and no two sides crossing.
struct Polygon(Vec<Vec3>);

impl Polygon {
    fn new(corners: &[Point], tolerance: f64) -> Result<Self> {
        let mut corners: Vec<Vec3> = corners.iter().map(|corner| corner.0).collect();
        if corners.iter().any(|corner| corner.z != 0.0) {
            return Err(Error::new("a corner lies off the plane z = 0").cure("give only x and y"));
        }
        corners.dedup_by(|a, b| (*a - *b).norm() <= tolerance);
        if corners.len() > 1 && (corners[0] - corners[corners.len() - 1]).norm() <= tolerance {
            corners.pop();
        }
        let polygon = Self(corners);
        let sides: Vec<[Vec3; 2]> = polygon.sides().collect();
        if let Some(at) = crossings(&sides, tolerance).next() {
            return Err(Error::new(format!("the polygon crosses itself at ({:.4}, {:.4})", at.x, at.y))
                .cure("list its corners in order around it"));
        }
        let doubled_area: f64 = sides.iter().map(|[a, b]| (a - polygon.0[0]).cross(&(b - a)).z).sum();
        let perimeter: f64 = sides.iter().map(|[a, b]| (b - a).norm()).sum();
        if sides.len() < 3 || doubled_area.abs() <= tolerance * perimeter {
            return Err(Error::new("the polygon has no area").cure("give three or more corners that are not in line"));
        }
        Ok(polygon)
    }

    fn sides(&self) -> impl Iterator<Item = [Vec3; 2]> + '_ {
        self.0.iter().zip(self.0.iter().cycle().skip(1)).map(|(&a, &b)| [a, b])
    }

    fn contains(&self, point: &Vec3) -> bool {
        let passes_right = |[a, b]: &[Vec3; 2]| {
            (a.y > point.y) != (b.y > point.y) && point.x < a.x + (b.x - a.x) * (point.y - a.y) / (b.y - a.y)
        };
        self.sides().filter(passes_right).count() % 2 == 1
    }
}

/// Where two sides cross, farther than `tolerance` from the ends of both.
fn crossings(sides: &[[Vec3; 2]], tolerance: f64) -> impl Iterator<Item = Vec3> + '_ {
    let straddle = move |[a, b]: &[Vec3; 2], ends: &[Vec3; 2]| {
        let [first, second] = ends.map(|end| (b - a).cross(&(end - a)).z);
        (first * second < 0.0 && first.abs().min(second.abs()) > tolerance * (b - a).norm())
            .then(|| first / (first - second))
    };
    let crossing = move |one: &[Vec3; 2], other: &[Vec3; 2]| {
        straddle(one, other)?;
        let mut at = one[0].lerp(&one[1], straddle(other, one)?);
        // A side along an axis stays exactly on its line.
        for (side, axis) in [(one, 0), (one, 1), (other, 0), (other, 1)] {
            if side[0][axis] == side[1][axis] {
                at[axis] = side[0][axis];
            }
        }
        Some(at)
    };
    (0..sides.len()).flat_map(move |i| sides[..i].iter().filter_map(move |other| crossing(&sides[i], other)))
}

impl Domain {
    pub(crate) fn mesh(&self, unit: LengthUnit) -> Result<Mesh> {
        let lists = || [&self.outline].into_iter().chain(&self.holes).chain(self.regions.iter().map(|r| &r.polygon));
        if lists().map(Vec::len).sum::<usize>() > MOST_CORNERS {
            return Err(Error::new(format!("the polygons have more than {MOST_CORNERS} corners"))
                .cure("simplify them, or give a mesh file"));
        }
        let size = Bounds::around(self.outline.iter().map(|corner| &corner.0)).size().max();
        let polygon = |corners, name: String| Polygon::new(corners, COINCIDENT * size).map_err(|error| error.at(name));
        let outline = polygon(&self.outline, "the outline".to_owned())?;
        let holes = self.holes.iter().zip(1..).map(|(hole, n)| polygon(hole, format!("hole {n}")));
        let holes = holes.collect::<Result<Vec<_>>>()?;
        let regions = self.regions.iter().zip(1..).map(|(region, n)| polygon(&region.polygon, format!("region {n}")));
        let regions = regions.collect::<Result<Vec<_>>>()?;

        let sides: Vec<_> = [&outline].into_iter().chain(&holes).chain(&regions).flat_map(Polygon::sides).collect();
        let cdt = triangulate(&sides, size)?;
        let mut shown = vec![false; regions.len()];
        let tags = tag_faces(&cdt, |point| {
            if !outline.contains(point) || holes.iter().any(|hole| hole.contains(point)) {
                return None;
            }
            let top = regions.iter().rposition(|region| region.contains(point));
            top.into_iter().for_each(|region| shown[region] = true);
            Some(top.map_or(BACKGROUND, |region| self.regions[region].tag))
        });
        if tags.iter().all(Option::is_none) {
            return Err(Error::new("the holes cover the whole outline").cure("make them smaller"));
        }
        if let Some(hidden) = shown.iter().position(|shown| !shown) {
            return Err(Error::new("it lies outside the domain or under later regions")
                .at(format!("region {}", hidden + 1))
                .cure("move it, or list it after the regions that it should cover"));
        }
        Ok(tagged_faces(&cdt, &tags, unit))
    }

    pub(crate) fn is_convex(&self) -> bool {
        let outline = Polygon(self.outline.iter().map(|corner| corner.0).collect());
        let turns = || outline.sides().flat_map(|[a, b]| outline.0.iter().map(move |c| (b - a).cross(&(c - a)).z));
        let slack = COINCIDENT * Bounds::around(&outline.0).size().norm_squared();
        self.holes.is_empty() && (turns().all(|turn| turn >= -slack) || turns().all(|turn| turn <= slack))
    }
}

/// A triangulation in which each side is a chain of constrained edges.
fn triangulate(sides: &[[Vec3; 2]], size: f64) -> Result<Cdt> {
    let tolerance = COINCIDENT * size;
    let mut nodes: Vec<Vec3> = Vec::new();
    for point in sides.iter().map(|side| side[0]).chain(crossings(sides, tolerance)) {
        if nodes.iter().all(|node| (node - point).norm() > tolerance) {
            nodes.push(point);
        }
    }
    // Inside a frame no side lies on the convex hull, where rounding would leave slivers.
    let bounds = Bounds::around(&nodes);
    let (min, max) = (bounds.min.add_scalar(-size), bounds.max.add_scalar(size));
    let frame = [min, Vec3::new(min.x, max.y, 0.0), max, Vec3::new(max.x, min.y, 0.0)];
    let mut cdt = Cdt::new();
    let handles = nodes.iter().chain(&frame).map(|node| cdt.insert(Point2::new(node.x, node.y)));
    let handles = handles
        .collect::<std::result::Result<Vec<_>, _>>()
        .map_err(|_| Error::new("a coordinate is too large or too close to zero").cure("round it"))?;
    for [a, b] in sides {
        let on_side = (0..nodes.len()).filter(|&node| distance_to_segment(&nodes[node], a, b) <= tolerance);
        let mut chain: Vec<(f64, usize)> = on_side.map(|node| (closest_on_segment(&nodes[node], a, b), node)).collect();
        chain.sort_by_number(|link| link.0);
        for link in chain.windows(2) {
            if cdt.try_add_constraint(handles[link[0].1], handles[link[1].1]).is_empty() {
                let at = nodes[link[0].1];
                return Err(Error::new(format!("two sides nearly coincide near ({:.4}, {:.4})", at.x, at.y))
                    .cure("give both the same corners, or move them apart"));
            }
        }
    }
    cdt.refine(
        RefinementParameters::new()
            .with_angle_limit(AngleLimit::from_deg(SMALLEST_ANGLE))
            .with_min_required_area(SMALLEST_AREA * size * size),
    );
    Ok(cdt)
}

/// Asks for the tag of each patch between constraints once, in its largest triangle, where rounding cannot mislead.
fn tag_faces(cdt: &Cdt, mut tag_at: impl FnMut(&Vec3) -> Option<i32>) -> Vec<Option<i32>> {
    // Face 0 is the outer one.
    let faces: Vec<_> = cdt.inner_faces().collect();
    let across = faces.iter().map(|face| {
        face.adjacent_edges().map(|edge| match edge.rev().face().as_inner() {
            Some(other) if !edge.is_constraint_edge() => other.index() as u32 - 1,
            _ => NONE,
        })
    });
    let (patches, count) = groups(&across.collect::<Vec<_>>(), |_, _| true);
    let mut largest = vec![(f64::NEG_INFINITY, Vec3::zeros()); count];
    for (face, &patch) in faces.iter().zip(&patches) {
        if face.area() > largest[patch as usize].0 {
            largest[patch as usize] = (face.area(), Vec3::new(face.center().x, face.center().y, 0.0));
        }
    }
    let tags: Vec<Option<i32>> = largest.iter().map(|(_, centre)| tag_at(centre)).collect();
    patches.iter().map(|&patch| tags[patch as usize]).collect()
}

fn tagged_faces(cdt: &Cdt, tags: &[Option<i32>], unit: LengthUnit) -> Mesh {
    let mut mesh = Mesh::surface(unit, Vec::new(), Vec::new());
    let mut nodes = vec![None; cdt.num_vertices()];
    for (face, _) in cdt.inner_faces().zip(tags).filter(|(_, tag)| tag.is_some()) {
        mesh.triangles.push(face.vertices().map(|vertex| {
            *nodes[vertex.index()].get_or_insert_with(|| {
                mesh.points.push(Vec3::new(vertex.position().x, vertex.position().y, 0.0));
                mesh.points.len() as u32 - 1
            })
        }));
    }
    mesh.cell_fields.set(Field::integers(TAG, tags.iter().flatten().copied()));
    mesh
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::geometry::area_vector;

    fn corners(list: &[[f64; 2]]) -> Vec<Point> {
        list.iter().map(|&[x, y]| Point(Vec3::new(x, y, 0.0))).collect()
    }

    fn square(x: f64, y: f64, side: f64) -> Vec<Point> {
        corners(&[[x, y], [x + side, y], [x + side, y + side], [x, y + side]])
    }

    fn mesh(outline: Vec<Point>, holes: Vec<Vec<Point>>, regions: Vec<Vec<Point>>) -> Result<Mesh> {
        let regions = regions.into_iter().zip(2..).map(|(polygon, tag)| TaggedPolygon { tag, polygon }).collect();
        Domain { outline, holes, regions }.mesh(LengthUnit::Millimetre)
    }

    #[track_caller]
    fn assert_areas(mesh: &Mesh, expected: &[f64], tolerance: f64) {
        let mut areas = vec![0.0; expected.len()];
        for (&triangle, &tag) in mesh.triangles.iter().zip(&mesh.cell_fields.get(TAG).unwrap().values) {
            let area = area_vector(&mesh.corners(triangle)).z;
            assert!(area > 1e-9, "a triangle of area {area}");
            areas[tag as usize - 1] += area;
        }
        assert!(areas.iter().zip(expected).all(|(a, b)| (a - b).abs() < tolerance), "{areas:?} {expected:?}");
    }

    #[test]
    fn regions_overlap_touch_and_stick_out_around_a_hole() {
        let regions = vec![square(1.0, 1.0, 4.0), square(3.0, 3.0, 4.0), square(7.0, 4.0, 5.0)];
        let mesh = mesh(square(0.0, 0.0, 10.0), vec![square(0.5, 8.0, 1.0)], regions).unwrap();
        assert_areas(&mesh, &[56.0, 12.0, 16.0, 15.0], 1e-12);
    }

    #[test]
    fn a_concave_outline_may_repeat_corners_and_turn_clockwise() {
        let l = [[0.0, 0.0], [0.0, 2.0], [1.0, 2.0], [1.0, 1.0], [1.0, 1.0], [2.0, 1.0], [2.0, 0.0], [0.0, 0.0]];
        assert_areas(&mesh(corners(&l), vec![], vec![]).unwrap(), &[3.0], 1e-12);
    }

    #[test]
    fn a_corner_rounded_off_a_slanted_side_leaves_no_sliver() {
        for y in [0.333333, 0.333334] {
            let region = corners(&[[0.0, 0.0], [1.0, 0.0], [1.0, y]]);
            let mesh = mesh(corners(&[[0.0, 0.0], [3.0, 0.0], [3.0, 1.0]]), vec![], vec![region]).unwrap();
            assert_areas(&mesh, &[4.0 / 3.0, 1.0 / 6.0], 1e-5);
        }
    }

    #[test]
    fn random_turned_squares_keep_their_area() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100 {
            let mut turned = |radius: f64| {
                let (x, y, turn) = (4.0 + 2.0 * random.f64(), 4.0 + 2.0 * random.f64(), random.f64());
                let angles = [0.0, 1.0, 2.0, 3.0].map(|quarter| (turn + quarter) * std::f64::consts::FRAC_PI_2);
                corners(&angles.map(|angle| [x + radius * angle.cos(), y + radius * angle.sin()]))
            };
            let mesh = mesh(square(0.0, 0.0, 10.0), vec![], vec![turned(7.0), turned(3.0), turned(2.0)]).unwrap();
            let tags = &mesh.cell_fields.get(TAG).unwrap().values;
            let top: f64 = (0..tags.len()).filter(|&t| tags[t] == 4.0).map(|t| mesh.measure(t)).sum();
            assert!((top - 8.0).abs() < 1e-4 && (mesh.total_measure() - 100.0).abs() < 1e-4);
        }
    }

    #[test]
    fn impossible_polygons_are_named() {
        let message = |result: Result<Mesh>| result.unwrap_err().to_string();
        let bow_tie = corners(&[[0.0, 0.0], [2.0, 2.0], [2.0, 0.0], [0.0, 2.0]]);
        assert!(message(mesh(bow_tie, vec![], vec![])).contains("crosses itself at (1.0000, 1.0000)"));
        assert!(message(mesh(vec![], vec![], vec![])).contains("no area"));
        assert!(message(mesh(square(0.0, 0.0, 1.0), vec![], vec![square(2.0, 0.0, 1.0)])).starts_with("region 1"));
    }
}
