//! Gmsh's numbers for the types of elements, up to the ninth order.

use crate::mesh::dataset::Kind;

/// Each kind with the number and the count of nodes of every type that is read as it.
/// A type with more nodes than its kind keeps only its corners, which come first.
#[rustfmt::skip]
const TYPES: &[(Kind, &[(i32, usize)])] = &[
    (Kind::Vertex, &[(15, 1)]),
    (Kind::Line, &[(1, 2), (26, 4), (27, 5), (28, 6), (62, 7), (63, 8), (64, 9), (65, 10), (66, 11)]),
    (Kind::Triangle, &[
        (2, 3), (20, 9), (21, 10), (22, 12), (23, 15), (24, 15), (25, 21), (42, 28), (43, 36), (44, 45), (45, 55),
        (46, 66), (52, 18), (53, 21), (54, 24), (55, 27), (56, 30),
    ]),
    (Kind::Quad, &[
        (3, 4), (36, 16), (37, 25), (38, 36), (39, 12), (40, 16), (41, 20), (47, 49), (48, 64), (49, 81), (50, 100),
        (51, 121), (57, 24), (58, 28), (59, 32), (60, 36), (61, 40),
    ]),
    (Kind::Tetrahedron, &[
        (4, 4), (29, 20), (30, 35), (31, 56), (32, 22), (33, 28), (71, 84), (72, 120), (73, 165), (74, 220),
        (75, 286), (79, 34), (80, 40), (81, 46), (82, 52), (83, 58), (137, 16),
    ]),
    (Kind::Hexahedron, &[
        (5, 8), (12, 27), (17, 20), (92, 64), (93, 125), (94, 216), (95, 343), (96, 512), (97, 729), (98, 1000),
        (99, 32), (100, 44), (101, 56), (102, 68), (103, 80), (104, 92), (105, 104),
    ]),
    (Kind::Wedge, &[
        (6, 6), (13, 18), (18, 15), (90, 40), (91, 75), (106, 126), (107, 196), (108, 288), (109, 405), (110, 550),
        (111, 24), (112, 33), (113, 42), (114, 51), (115, 60), (116, 69), (117, 78),
    ]),
    (Kind::Pyramid, &[
        (7, 5), (14, 14), (19, 13), (118, 30), (119, 55), (120, 91), (121, 140), (122, 204), (123, 285), (124, 385),
        (125, 21), (126, 29), (127, 37), (128, 45), (129, 53), (130, 61), (131, 69),
    ]),
    (Kind::QuadraticLine, &[(8, 3)]),
    (Kind::QuadraticTriangle, &[(9, 6)]),
    (Kind::QuadraticQuad, &[(16, 8)]),
    (Kind::BiquadraticQuad, &[(10, 9)]),
    (Kind::QuadraticTetrahedron, &[(11, 10)]),
];

/// The kind of a type, and the number of nodes that the file lists for it.
pub(super) fn element_type(code: i32) -> Option<(Kind, usize)> {
    TYPES.iter().find_map(|&(kind, types)| Some((kind, types.iter().find(|known| known.0 == code)?.1)))
}

/// The type of the first order that a kind is written as, if it has one.
pub(in crate::io) fn code_of(kind: Kind) -> Option<i32> {
    /// These come first among the [`TYPES`].
    const LINEAR_KINDS: usize = 8;
    TYPES[..LINEAR_KINDS].iter().find(|known| known.0 == kind).map(|(_, types)| types[0].0)
}
