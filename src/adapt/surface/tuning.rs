//! Every tuned number of the surface adapter, with its reason.
//!
//! Lengths are in edge lengths, unless they say otherwise. Any change here changes the meshes. The words, such as pass,
//! round and attempt, are defined in [`common`](crate::adapt::common).

use std::ops::Range;

/// A cost of `weight` times the square of how far an angle's cotangent has passed `onset`.
#[derive(Clone, Copy)]
pub(super) struct AnglePenalty {
    pub(super) onset: f64,
    pub(super) weight: f64,
}

/// How much sizing does at one level of coarseness.
#[derive(Clone, Copy)]
pub(super) struct Level {
    /// The rounds in each pass.
    pub(super) rounds: usize,
    /// The share by which a part's number of faces may be off.
    pub(super) count_tolerance: f64,
}

crate::adapt::common::tuning! {
    /// Connected components that are small for the edge length.
    components: Components {
        /// The longest edge, as a share of the root of the component's area. That leaves it about 100 triangles.
        longest_edge: f64 = 0.15,
        /// A component that would need shorter edges than this is not worth them, and is left unchanged.
        shortest_edge: f64 = 0.02,
        /// A small component with less area than this share of its squared length is too thin to become acute.
        least_width: f64 = 0.02,
    }

    /// Which edges of the source become curves, and how closely the mesh follows them.
    features: Features {
        /// An edge is a ridge if its faces' normals differ by 50 degrees, as this cosine says. Anatomies bend less.
        ridge_cosine: f64 = 0.643,
        /// The cosine of 25 degrees, which makes a ridge of a long edge, as in a coarse or designed shape.
        long_ridge_cosine: f64 = 0.906,
        /// The length from which `long_ridge_cosine` applies to an edge.
        long_ridge: f64 = 8.0,
        /// A fold is roughness, and no ridge, if the surface is flat again at this distance from it.
        ridge_flank: f64 = 0.5,
        /// A ridge that is shorter than this is roughness.
        shortest_ridge: f64 = 2.0,
        /// The cosine of 30 degrees. A ridge that meets another curve more narrowly would force slivers.
        narrowest_meeting_cosine: f64 = 0.866,
        /// A ridge that branches off a curve must be this long, or it would put two corners too near each other.
        shortest_branch: f64 = 1.0,
        /// A loop of curves that is shorter than this cannot hold one face, and loses its bluntest ridge.
        shortest_loop: f64 = 2.0,
        /// A tag is ragged if its borders have this many sharp turns per edge length, as when they run along cells.
        ragged_turns_per_edge: f64 = 0.15,
        /// On a plane, a ragged tag also needs this many turns in all. A polygon with fewer was probably drawn.
        fewest_ragged_turns: usize = 9,
        /// How far an edge may stray from a curve that shapes the surface: a boundary, a ridge or a junction.
        tolerance: f64 = 0.25,
        /// How far it may stray from a border between tags. That is more, since such borders zigzag.
        border_tolerance: f64 = 0.5,
        /// A border's tolerance is at most this share of a region's area over its perimeter, to keep thin ones open.
        tolerance_of_region_width: f64 = 0.3,
        /// It is also at most this share of a whole tag's area over its perimeter, to keep the tag's area.
        tolerance_of_tag_width: f64 = 0.1,
        /// `tolerance_of_region_width` for a ragged border. At less, a region of one triangle cannot turn acute.
        ragged_tolerance_of_region_width: f64 = 1.5,
        /// `tolerance_of_tag_width` for a ragged border. At more, a thin band widens and cannot be narrowed again.
        ragged_tolerance_of_tag_width: f64 = 0.3,
    }

    /// How far the vertices of a loosened curve may lie off it, and when each kind of curve is loosened.
    leeway: Leeway {
        /// The leeway as a share of the curve's tolerance. The rest is left for the bends that its edges cut.
        of_tolerance: f64 = 0.5,
        /// The least leeway of a curve that shapes the surface, or a flap of one triangle could not turn acute.
        least_of_shapes: f64 = 0.1,
        /// The round of the repair that loosens smooth borders. By then, moves and the likely edits have failed.
        first_round_if_smooth: usize = 2,
        /// The round that loosens firm curves, such as boundaries and ridges. By then, all plain edits have failed.
        first_round_if_firm: usize = 6,
        /// The round that loosens drawn curves where vertices may not be lifted. Many perturbations come first.
        first_round_if_drawn: usize = 24,
        /// On a curved surface, a straight line counts as drawn from this length. A shorter one may be one edge.
        shortest_drawn: f64 = 3.0,
        /// An anchor keeps this share of the arc between its two neighbours clear of each, so they stay in order.
        gap_between_arcs: f64 = 0.02,
    }

    /// Which bends of a curve are corners, and where its edges are split.
    curves: Curves {
        /// Both ends of a straight stretch of this length are corners, since it was drawn on purpose.
        long_stretch: f64 = 4.0,
        /// `long_stretch` on a plane, where borders are drawn and not segmented.
        long_stretch_on_plane: f64 = 1.5,
        /// Of two such corners that are nearer than this, one is kept. An edge between them would make a sliver.
        least_gap: f64 = 0.05,
        /// A turn of 35 degrees, here in radians, is a corner unless it is part of a zigzag.
        sharp_turn: f64 = 0.61,
        /// A sharp turn between two straight stretches of this length is no zigzag.
        short_stretch: f64 = 0.9,
        /// A sharp turn is also no zigzag if the curve turns by 50 degrees, here in radians, over `wide_span`.
        sharp_turn_over_wide_span: f64 = 0.87,
        /// The length to each side over which that turn is measured. Such corners also keep this far apart.
        wide_span: f64 = 1.5,
        /// On a short curve the span shrinks to fit this many times, so that a small loop still shows its corners.
        fewest_wide_spans: f64 = 6.0,
        /// An edge is split at a bend that it misses by this share of the tolerance, which removes the deviation.
        bend_worth_a_split: f64 = 0.5,
        /// That bend must lie within this share of the edge from its middle, or one half would be too short.
        split_off_middle: f64 = 0.25,
    }

    /// The search for the source's closest point.
    search: ClosestPoint {
        /// The most steps of a walk from element to element. A longer one is circling, or slower than the tree.
        longest_walk: usize = 16,
        /// A walk that ends further than this from its point has probably ended on another fold of the surface.
        furthest_result: f64 = 0.3,
        /// A walk looks across a side only if the side is within this many times the point's distance from the surface.
        /// Beyond a farther side, no element is closer unless the surface folds back.
        clearance: f64 = 1.0,
    }

    /// How a pass cuts the mesh into parts.
    partition: Partition {
        /// The most faces in a part. A part of this size stays in a core's cache.
        largest_part: usize = 6000,
        /// A part with no more faces than this is not cut, or most of its vertices would be locked.
        smallest_part: usize = 1200,
        /// This many parts keep several threads busy, although the parts differ in cost.
        fewest_parts: usize = 16,
        /// The least share of the faces on each side of a cut. The share is random, so that passes cut differently.
        least_share: f64 = 0.4,
        /// The width of the range of that random share, which is centred on a half.
        share_spread: f64 = 0.2,
        /// How far the cuts' directions are turned about each axis, in radians. This reaches any direction.
        largest_turn: f64 = 2.0,
        /// This many faces are enough to tell a part's longest extent.
        samples: usize = 128,
    }

    /// What a face costs. A perfect one costs nothing.
    energy: Energy {
        /// How much a wrong size costs against a wrong shape, which matters more for acuteness.
        size_weight: f64 = 0.3,
        /// This is added to a face's size, which bounds the cost of the tiny faces that features can force.
        size_offset: f64 = 0.25,
        /// A wide angle costs gently from 78 degrees, and steeply from 86, before it reaches its limit.
        wide_angle: [AnglePenalty; 2] =
            [AnglePenalty { onset: 0.21, weight: 4.0 }, AnglePenalty { onset: 0.07, weight: 40.0 }],
        /// A narrow angle costs gently from 24 degrees, and steeply from 18.
        narrow_angle: [AnglePenalty; 2] =
            [AnglePenalty { onset: 2.25, weight: 0.05 }, AnglePenalty { onset: 3.08, weight: 0.3 }],
        /// Deviation is free up to this share of its limit, since any face on a curved source has some.
        free_deviation: f64 = 0.25,
        /// The weight of the squared deviation beyond that. A face at the limit then costs as much as a poor shape.
        deviation_weight: f64 = 0.5,
        /// What a vertex at the end of its leeway costs, for each edge on the curve. This draws it back if it can go.
        offset_weight: f64 = 0.03,
        /// The cosine of 45 degrees. A face that tilts more against the source costs extra, well before it folds.
        free_alignment: f64 = 0.7,
        /// The cost of each unit of severity, so that even a small step back within a limit pays.
        cost_of_fault: f64 = 0.03,
    }

    /// A face that is beyond one of these limits has a fault.
    limits: Limits {
        /// The cotangent of 89.95 degrees: acute beyond the doubt of rounding.
        widest_cotangent: f64 = 0.00087,
        /// The cotangent of 89.5 degrees, which leaves a margin for files that round coordinates or fibers.
        widest_cotangent_with_margin: f64 = 0.0087,
        /// The cotangent of 15.2 degrees, which keeps the mesh above 15 with a margin.
        narrowest_cotangent: f64 = 3.68,
        /// How far a centroid may lie from the source. A deviation is a multiple of this, or of a curve's tolerance.
        centroid_distance: f64 = 0.16,
        /// Each further step of this much deviation adds a serious fault, so that the repair brings a face back.
        deviation_step: f64 = 0.5,
        /// The most steps of deviation that count. Together they still count less than a fold.
        most_deviation_steps: u32 = 6,
        /// No shorter edge is split, which keeps slivers out.
        shortest_split: f64 = 0.1,
        /// A shorter edge is split after all if it has this share of the shortest side of the source's element there.
        shortest_split_over_source: f64 = 0.5,
        /// No edge below this length is ever split, not even in the cusp between two borders that touch.
        shortest_split_ever: f64 = 0.02,
        /// No move shrinks a face below this share of the ideal area, at which its edges are a hundredth as long.
        smallest_size: f64 = 1e-4,
    }

    /// What the faults of a face count. Each is four times the next, so that it outweighs a few lesser ones.
    severity: Severity {
        /// The face points the other way than the source.
        folded: u32 = 64,
        /// The face has an angle beyond `widest_cotangent`.
        not_acute: u32 = 16,
        /// The face has too narrow an angle, or a whole step of deviation beyond the limit.
        serious: u32 = 4,
        /// The face has no margin below a right angle, lies over the next region's tag, or deviates beyond the limit.
        slight: u32 = 1,
    }

    /// The first stage: faces of the right size and shape.
    sizing: Sizing {
        /// Sizing starts coarse and halves the edges up to this often. Coarser levels would save next to no time.
        most_halvings: u32 = 3,
        /// The first level's edges are at most this many times as long as the source's, so little detail is lost.
        coarsest_over_source: f64 = 1.2,
        /// The first level has at least this many faces, or their number would be too much a matter of chance.
        fewest_faces: f64 = 400.0,
        /// The first level gets most rounds, since it has to find the right number of faces and is cheap.
        first_level: Level = Level { rounds: 5, count_tolerance: 0.012 },
        /// Later levels inherit a good number of faces, and each forced change would only disturb their lattice.
        later_levels: Level = Level { rounds: 3, count_tolerance: 0.06 },
        /// A level ends when a pass splits or collapses less than this share of the faces, since more gain little.
        converged_share: f64 = 0.03,
        /// A level also ends after this many passes, since splits and collapses can keep undoing each other.
        most_passes: usize = 12,
        /// The number of faces to aim for, as a share of the ideal number. The repair adds some.
        density: f64 = 0.98,
        /// An edge that is longer than this is split. Its halves are then not too short.
        too_long: f64 = 1.45,
        /// An edge that is still longer than this was locked in every pass. Rough fibers alone make none so long.
        far_too_long: f64 = 5.0,
        /// An edge that is shorter than this is collapsed.
        too_short: f64 = 0.62,
        /// `too_long` while a part has too few faces.
        too_long_if_too_few: f64 = 1.1,
        /// `too_short` while a part has too many faces.
        too_short_if_too_many: f64 = 0.9,
        /// A collapse may make no longer edge than this, unless there was one before. The next round would split it.
        longest_edge_made: f64 = 1.6,
        /// A collapse may make no face with more skew than this, since moves could not mend it.
        most_skew_made: f64 = 2.5,
        /// A collapse may use this share of the deviation allowed, which leaves a margin for the moves after it.
        most_deviation_made: f64 = 0.8,
        /// A collapse is not even rated if the present fibers make its new edge too long by this factor.
        hopeless_length: f64 = 1.05,
        /// A move may cost this much, because the metric changes under it and would otherwise hold it back.
        move_slack: f64 = 0.02,
    }

    /// When an edge is flipped for the sake of shape.
    flips: Flips {
        /// No flip is tried if the cotangents opposite the edge sum to more. Equilateral faces have 1.15.
        largest_cotangent_sum: f64 = 0.3,
        /// A flip is tried after all if a face uses this share of the deviation allowed, since it may lessen that.
        notable_deviation: f32 = 0.5,
        /// The cost of the squared error in the number of faces around a vertex. Moves cannot change that number.
        valence_weight: f64 = 0.1,
        /// In degrees. Faces whose angles at a vertex average more than this cannot be made acute by moves.
        widest_mean_angle: f64 = 87.0,
        /// A vertex with such faces counts as this much squared error, which outweighs the usual errors.
        cost_of_too_few_faces: f64 = 10.0,
        /// A smaller gain may be rounding, and could be won back and forth for ever.
        least_gain: f64 = 1e-6,
    }

    /// Moves of one vertex, and the tilt that any change may cause.
    moves: Moves {
        /// The longest step, in square roots of a face's area: about half an edge. Newton's method fails farther out.
        longest_step: f64 = 0.7,
        /// The shares of the Newton step that are tried in turn. Each costs a search for every face.
        step_shares: [f64; 2] = [1.0, 0.4],
        /// A step that promises less gain than this is not worth those searches.
        least_gain: f64 = 0.015,
        /// How far a vertex may be lifted off the source as a last resort: well within the deviation allowed.
        highest_lift: f64 = 0.08,
        /// No change may tilt a face against the source beyond this cosine, unless it replaces a worse one.
        least_alignment_in_sizing: f32 = 0.3,
        /// That cosine in the repair, which needs more freedom and has penalties against folds.
        least_alignment_in_repair: f32 = 0.05,
    }

    /// Vertices that are pinned to tips and pits of the source, which the faces would cut off.
    missed_nodes: MissedNodes {
        /// Before the repair, a vertex is pinned to any node of the source that is further than this from the mesh.
        furthest_before_repair: f64 = 0.16,
        /// That distance after the repair. It is a little more, since each new vertex disturbs acute faces.
        furthest_after_repair: f64 = 0.17,
        /// A node this near to an edge on a curve gets no vertex, since the curve has its own limit.
        furthest_beside_curve: f64 = 0.38,
        /// How far a pinned vertex may move from its node at first.
        leeway: f64 = 0.08,
        /// How far it may move once firm curves are loosened. The node is then still within the limit.
        late_leeway: f64 = 0.2,
        /// Nearly all nodes should be this near, which bounds the 99th percentile of the distance.
        near: f64 = 0.095,
        /// The share of the nodes that may be further than `near`.
        share_not_near: f64 = 0.012,
        /// How often the repaired mesh is checked for missed nodes. Each repair can cut off new ones, but ever fewer.
        most_checks: usize = 2,
    }

    /// Shifts of ragged borders that give the regions their areas again.
    areas: Areas {
        /// A region that is within this share of its area is left alone.
        tolerance: f64 = 0.0003,
        /// This many passes work on every region. Each removes about two thirds of the error in its area.
        passes_for_all: usize = 2,
        /// Later passes work only on regions whose error exceeds this share of their whole tag's area.
        tolerance_of_tag: f64 = 0.001,
        /// The most passes in all, since some borders are held by their faces and never arrive.
        most_passes: usize = 8,
        /// The factor on each shift, since some vertices cannot move and a zigzag's sides partly cancel.
        overshoot: f64 = 1.4,
        /// The most that a shift may cost, which is as much as a few poor faces.
        slack: f64 = 3.0,
        /// The weight of penalties during shifts, so that the moves that follow a shift remove its faults.
        penalty_weight: f64 = 3.0,
    }

    /// Bringing the two ends of a bilayer's link opposite each other.
    links: Links {
        /// Two vertices are not tried if they would have to move farther than this in all, since that seldom succeeds.
        largest_misfit: f64 = 0.9,
        /// They count as aligned within this share of the link's length, which then changes by about 3 % at most.
        tolerance: f64 = 0.25,
        /// They also count as aligned within this distance, since a link between coincident sheets has no length.
        least_tolerance: f64 = 1e-4,
    }

    /// The removal of crossings and folds, which are both called contacts.
    separation: Separation {
        /// The most passes. Each searches the mesh for contacts again, and cuts it into other parts.
        most_passes: usize = 12,
        /// From this pass on, faces are forced apart. No single change shortens the contacts that are left by then.
        first_forcing_pass: usize = 2,
        /// How often that is tried for each contact. Only about one forcing in ten succeeds.
        forcings_per_contact: usize = 4,
        /// A forcing begins by refining at up to this many faces. More would make too many new contacts.
        most_refinements: usize = 3,
        /// The attempts that a forcing has to remove its contact. One that needs more can rarely be repaired.
        forced_attempts: usize = 80,
        /// The attempts to repair the faults that a forcing made, which is a few for each fault.
        attempts_after_forcing: usize = 400,
        /// One in this many of those attempts is a lift, which finds room where the source is crumpled.
        one_lift_in: usize = 3,
        /// The separation gives up if a pass leaves more than this share of the contacts.
        stalled_share: f64 = 0.8,
        /// It never gives up with only this many contacts, for which passes are cheap.
        contacts_worth_finishing: usize = 30,
        /// The attempts for each contact in the first pass. Each later pass adds as many again.
        attempts_per_contact: usize = 30,
        /// After a forced edit, this many attempts repair what it broke.
        repairing_attempts: usize = 10,
        /// A part has all faces within this many sizes of a contact's triangles, which the changed faces may meet.
        reach: f64 = 2.0,
        /// The cosine of the 20 degrees to which a fold is opened if it can be.
        open_cosine: f64 = 0.94,
    }

    /// The second stage, and how its effort is spent. Its rounds are numbered on through all passes.
    repair: Repair {
        /// The most passes of the first repair. Most repairs end after a few, with no fault left.
        most_passes: usize = 40,
        /// The most passes of a later repair, which begins with few faults.
        most_passes_per_check: usize = 16,
        /// An isotropic mesh only needs its folds and slivers removed.
        passes_if_isotropic: usize = 3,
        /// The work allowed for one repair, in faces rated, which bounds the time that a crumpled source takes.
        ratings: usize = 6_000_000,
        /// The ratings that are added for each face, since a larger mesh has more faults.
        ratings_per_face: usize = 50,
        /// Among ragged borders, the lesser faults get only this many ratings once every face is acute.
        ratings_if_acute: usize = 400_000,
        /// The ratings that are added to those for each face. They take less than half as long as sizing.
        ratings_per_face_if_acute: usize = 5,
        /// A pass may spend one in this many of the ratings left, so that later passes get to try their other edits.
        budget_divisor: usize = 2,
        /// Up to this many faults, the costly methods are affordable: perturbing before lifting, and further checks.
        few_faults: usize = 40,
        /// Lifting is the last resort, so with few faults it waits until this pass.
        first_lifting_pass_if_few: usize = 11,
        /// Among ragged borders, lifting begins in this pass if a pass removes no fault or every face is acute.
        first_lifting_pass_if_ragged: usize = 4,
        /// With many faults, lifting begins in this pass, as soon as the plain edits have had their turn.
        first_lifting_pass_if_many: usize = 2,
        /// With this many faults after the first pass, lifting begins in the second and replaces all perturbations.
        very_many_faults: usize = 150,
        /// The repair has stalled if this many passes leave more than `stalled_share` of the faults.
        stall_passes: usize = 6,
        /// A repair that removes faults more slowly would use up its budget without an end in sight.
        stalled_share: f64 = 0.75,
        /// No repair counts as stalled before this pass, by which every method has begun.
        first_stall_check: usize = 12,
        /// No repair counts as stalled with only this many faults, since zero is within reach and passes are cheap.
        faults_worth_finishing: usize = 6,
        /// Once every face is acute, the repair ends when this many passes have removed no fault.
        patience_without_severe_faults: usize = 3,
        /// Later passes work on this many rings of faces around the faults, which is the room that an attempt needs.
        rings_around_faults: usize = 5,
        /// The rounds in a pass. The first repeats the last of the pass before, for the faces that were locked then.
        rounds_per_pass: usize = 3,
        /// How many edits the first rounds try at each face: most faults need only a move. Later rounds perturb.
        edits_by_round: [usize; 4] = [1, 6, 10, 10],
        /// After this many passes, slight faults are ignored. Removing the last ones costs more than it is worth.
        passes_for_slight_faults: usize = 3,
        /// After this many passes, all effort in a part goes to its faces that are not acute, if it has any.
        passes_for_serious_faults: usize = 12,
        /// From this round on, a faulty face's vertices on missed nodes are freed: acuteness matters more than a tip.
        first_unpinning_round: usize = 14,
        /// How often a lift is tried at each vertex of a face. One try is too few, since lifts are random.
        lifts: usize = 4,
        /// Penalties count this much against distortion in the first round, so that easy faults cost little shape.
        first_penalty_weight: f64 = 2.0,
        /// The factor on that weight from one round to the next.
        penalty_weight_growth: f64 = 1.5,
        /// The greatest weight of penalties. At that, distortion still keeps faces from degenerating.
        full_penalty_weight: f64 = 10.0,
    }

    /// One attempt of the repair: an edit, and the moves and flips that follow it.
    attempts: Attempts {
        /// A face with less than this share of the ideal area tries collapses first, and any other a split.
        small_face: f64 = 0.9,
        /// A random move goes up to this share of the longest step, which is enough to leave a local minimum.
        random_move: f64 = 0.5,
        /// Where a Newton step fails because the metric jumps, a random move of this share may still gain.
        small_random_move: f64 = 0.25,
        /// How often the vertices of the faulty faces are relaxed before the attempt is judged.
        relaxing_rounds: usize = 4,
        /// After an edit, this many rounds of relaxing flip nothing, or they would just flip it back.
        rounds_before_flips: usize = 2,
        /// A new vertex has four faces. Up to this many are added, which brings it to the ideal six.
        most_faces_added: usize = 2,
        /// One time in this many, a curve may be split to add a face. A vertex between curves has no other way.
        one_curve_split_in: u32 = 4,
    }

    /// The repair's way out of a local minimum: a forced change, a series of attempts, and one verdict on the whole.
    perturbation: Perturbation {
        /// Where lifting is allowed, perturbations wait until this round, since lifting is cheaper.
        first_round_if_lifting: usize = 9,
        /// After every so many rounds a face gets one more perturbation in each, since faults become fewer.
        rounds_per_increase: usize = 8,
        /// The most edits that are forced at once. More would break more than the attempts can mend.
        most_forced_edits: usize = 2,
        /// The attempts after the forced change, for each round that has passed: a fault that lasts needs more.
        attempts_per_round: usize = 2,
        /// The most attempts in one perturbation, which leaves effort for a fresh start.
        most_attempts: usize = 60,
        /// A perturbation that removes no fault is kept if it costs under this many penalty weights, for variety.
        slack: f64 = 0.3,
        /// Beside a curve, one perturbation in this many refines, since large acute faces often have no room there.
        one_refining_in: u32 = 4,
        /// A perturbation that refines gets this many times the attempts, since it has changed many faces.
        refining_effort: usize = 3,
        /// The centre of refinement lies between the widest corner and this share of the way to another corner.
        centre_spread: f64 = 0.3,
        /// The edge length at that centre, as a random share of the face's shortest side.
        finest: Range<f64> = 0.3..0.9,
        /// How fast the edge length grows with the distance from the centre. A steeper grading could not be acute.
        grading: f64 = 0.6,
        /// The rounds of refinement. Each halves the long edges, so this many reach the finest length.
        refining_rounds: usize = 4,
        /// The most vertices in the refined area, which keeps the change local.
        most_refined_vertices: usize = 40,
        /// How often those vertices are relaxed after each round, so that the next round splits good faces.
        smoothing_rounds: usize = 3,
    }
}
