//! Every tuned number of the surface adapter, with its reason.
//!
//! Lengths are in edge lengths, unless they say otherwise. Any change here changes the meshes.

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
    /// In each pass.
    pub(super) sweeps: usize,
    /// The share by which a part's number of faces may be off.
    pub(super) count_tolerance: f64,
}

crate::adapt::common::tuning! {
    /// Connected components that are small for the edge length.
    components: Components {
        /// Edges are at most this share of the root of a component's area, which leaves it about a hundred triangles.
        longest_edge: f64 = 0.15,
        /// A component that would need shorter edges than this is not worth them, and stays as it is.
        shortest_edge: f64 = 0.02,
        /// So does a small one with less area than this share of its squared length: no triangle in it can be acute.
        least_width: f64 = 0.02,
    }

    /// Which edges are kept, and how closely.
    features: Features {
        /// The cosine of the 50 degrees between two normals from which an edge is a ridge. Anatomies bend by less.
        ridge_cosine: f64 = 0.643,
        /// The cosine of 25 degrees, which is enough for a long edge, as in a coarse or designed shape.
        long_ridge_cosine: f64 = 0.906,
        /// From this length an edge is long in that sense.
        long_ridge: f64 = 8.0,
        /// A fold that has flattened out this far from it is roughness, not a ridge.
        ridge_flank: f64 = 0.5,
        /// A shorter ridge is roughness too.
        shortest_ridge: f64 = 2.0,
        /// The cosine of 30 degrees. A ridge that meets another feature more narrowly would force slivers.
        narrowest_meeting_cosine: f64 = 0.866,
        /// So is a shorter branch of another feature, which would put two corners too near each other.
        shortest_branch: f64 = 1.0,
        /// A shorter loop of features, less than the outline of one face, loses its bluntest ridge.
        shortest_loop: f64 = 2.0,
        /// A tag is ragged if its borders turn sharply this often for each edge length, as they do along cells.
        ragged_turns_per_edge: f64 = 0.15,
        /// On a plane, also this often in all. A polygon with fewer corners was probably drawn.
        fewest_ragged_turns: usize = 9,
        /// How far an edge may cut the bends of a curve that shapes the surface.
        tolerance: f64 = 0.25,
        /// The same for a border between tags. It is looser, since such borders zigzag along the source's edges.
        border_tolerance: f64 = 0.5,
        /// The same as a share of a region's area over its perimeter, which keeps thin regions open.
        tolerance_of_region_width: f64 = 0.3,
        /// The same as a share of a whole tag's area over its perimeter, which keeps its area.
        tolerance_of_tag_width: f64 = 0.1,
        /// The share of a region's width for a ragged border, whose area is restored afterwards. At less, a region of
        /// one triangle cannot turn acute.
        ragged_tolerance_of_region_width: f64 = 1.5,
        /// And of a tag's. At more, a thin band widens until its faces are acute, and cannot be narrowed again.
        ragged_tolerance_of_tag_width: f64 = 0.3,
    }

    /// How far, and from when on, vertices may lie off their curves.
    leeway: Leeway {
        /// As a share of a curve's tolerance, which leaves the rest for the bends that its edges cut.
        of_tolerance: f64 = 0.5,
        /// At least this for a curve that shapes the surface, or a flap of one triangle could not turn acute.
        least_of_shapes: f64 = 0.1,
        /// The repair loosens smooth borders in this sweep, when moves and the likely edits have failed.
        first_sweep_if_smooth: usize = 2,
        /// And firm curves in this one, when all plain edits have.
        first_sweep_if_firm: usize = 6,
        /// And drawn ones, where nothing is lifted, in this one: after many perturbations.
        first_sweep_if_drawn: usize = 24,
        /// On a curved surface, a shorter straight line may be just one edge of the source.
        shortest_drawn: f64 = 3.0,
        /// An anchor stays this share of the arc between its neighbours' from each, which keeps them in order.
        gap_between_arcs: f64 = 0.02,
    }

    /// Which bends of a curve are pinned, and where its edges are split.
    curves: Curves {
        /// Both ends of a straight stretch of this length are corners, since it was drawn on purpose.
        long_stretch: f64 = 4.0,
        /// The same on a plane, where borders are drawn and not segmented.
        long_stretch_on_plane: f64 = 1.5,
        /// Of such corners that are nearer than this, one is enough. The edge between them would be a sliver's.
        least_gap: f64 = 0.05,
        /// A turn of 35 degrees, here in radians, is a corner if it is no mere zigzag.
        sharp_turn: f64 = 0.61,
        /// It is none between two straight stretches of this length.
        short_stretch: f64 = 0.9,
        /// Nor is it if the curve turns by 50 degrees, here in radians, when measured over `wide_span`.
        sharp_turn_over_wide_span: f64 = 0.87,
        /// To each side. Such corners also keep this distance, which leaves room for an edge between them.
        wide_span: f64 = 1.5,
        /// A curve is at least this many wide spans long, so that a small loop still shows its corners.
        fewest_wide_spans: f64 = 6.0,
        /// An edge is split at a bend that it misses by this share of the tolerance, which removes the deviation.
        bend_worth_a_split: f64 = 0.5,
        /// But only within this share of the edge from its middle, or one half would be too short.
        split_off_middle: f64 = 0.25,
    }

    /// The search for the source's closest point.
    search: ClosestPoint {
        /// In steps. A longer walk is going in circles, or is slower than the tree.
        longest_walk: usize = 16,
        /// A walk that ends further than this from its point has probably ended on another fold of the surface.
        furthest_result: f64 = 0.3,
        /// A neighbouring element can be closer only if the side to it is within this many distances of the point from
        /// the surface, unless the surface folds back.
        clearance: f64 = 1.0,
    }

    /// The parts of a pass.
    partition: Partition {
        /// In faces. A part of this size stays in a core's cache.
        largest_part: usize = 6000,
        /// No part of this size is cut, or its vertices would be mostly locked.
        smallest_part: usize = 1200,
        /// Enough to keep several threads busy although the parts differ in cost.
        fewest_parts: usize = 16,
        /// The least share of the faces on each side of a cut. Above it the cut is random, so each pass has its own.
        least_share: f64 = 0.4,
        /// The width of that random range, which is centred on a half.
        share_spread: f64 = 0.2,
        /// In radians about each axis: how far the cuts' directions are turned at most, which reaches any direction.
        largest_turn: f64 = 2.0,
        /// This many faces are enough to tell a part's longest extent.
        samples: usize = 128,
    }

    /// What a face costs. A perfect one costs nothing.
    energy: Energy {
        /// How much a wrong size costs against a wrong shape, which matters more for acuteness.
        size_weight: f64 = 0.3,
        /// Keeps the cost of a tiny triangle bounded, since features can force one.
        size_offset: f64 = 0.25,
        /// A wide angle costs gently from 78 degrees, and steeply from 86, before it reaches its limit.
        wide_angle: [AnglePenalty; 2] =
            [AnglePenalty { onset: 0.21, weight: 4.0 }, AnglePenalty { onset: 0.07, weight: 40.0 }],
        /// The same for a narrow angle, from 24 and from 18 degrees.
        narrow_angle: [AnglePenalty; 2] =
            [AnglePenalty { onset: 2.25, weight: 0.05 }, AnglePenalty { onset: 3.08, weight: 0.3 }],
        /// Deviation costs from this share of its limit. Any face on a curved source has some.
        free_deviation: f64 = 0.25,
        /// The weight of its square beyond that, which makes a face at the limit cost as much as a poor shape.
        deviation_weight: f64 = 0.5,
        /// What a vertex at the end of its leeway costs for each side on the curve: enough to draw it back where it can.
        offset_weight: f64 = 0.03,
        /// The cosine of the 45 degrees from which tilting against the source costs, well before a fold.
        free_alignment: f64 = 0.7,
        /// For each unit of severity, so that a step back within a limit pays even when it is small.
        cost_of_fault: f64 = 0.03,
    }

    /// Beyond these a face has a fault.
    limits: Limits {
        /// The cotangent of 89.95 degrees: acute beyond the doubt of rounding.
        widest_cotangent: f64 = 0.00087,
        /// The cotangent of 89.5 degrees, which leaves a margin for files that round coordinates or fibers.
        widest_cotangent_with_margin: f64 = 0.0087,
        /// The cotangent of 15.2 degrees, which keeps the mesh above 15 with a margin.
        narrowest_cotangent: f64 = 3.68,
        /// How far a centroid may lie from the source. Deviation is measured in this, or in a curve's tolerance.
        centroid_distance: f64 = 0.16,
        /// Each further step of this much deviation is one more serious fault, so that repairs bring a face back.
        deviation_step: f64 = 0.5,
        /// Up to this many, which together still count less than a fold.
        most_deviation_steps: u32 = 6,
        /// No shorter edge is split, which keeps slivers out.
        shortest_split: f64 = 0.1,
        /// Unless it is this share of the shortest side of the source's element there, whose detail may need it.
        shortest_split_over_source: f64 = 0.5,
        /// And never one shorter than this, as in the cusp between two borders that touch.
        shortest_split_ever: f64 = 0.02,
        /// No move shrinks a face below this share of the ideal area, which has edges of a hundredth.
        smallest_size: f64 = 1e-4,
    }

    /// What the faults of a face count. Each is four times the next, so a few lesser ones are never traded for it.
    severity: Severity {
        /// It faces the other way than the source.
        folded: u32 = 64,
        /// An angle beyond `widest_cotangent`.
        not_acute: u32 = 16,
        /// Too narrow an angle, or a step of deviation beyond the limit.
        serious: u32 = 4,
        /// No margin below a right angle, the tag of the region next door, or any deviation beyond the limit.
        slight: u32 = 1,
    }

    /// The first stage: faces of the right size and shape.
    sizing: Sizing {
        /// It begins at no more than 2^3 times the edge length. Coarser levels would save next to no time.
        most_halvings: u32 = 3,
        /// And at no more than this many times the source's edge length, where little detail is lost.
        coarsest_over_source: f64 = 1.2,
        /// And with no fewer faces than this, or their number would be too much a matter of chance.
        fewest_faces: f64 = 400.0,
        /// The first level has to find the number of faces, and is cheap.
        first_level: Level = Level { sweeps: 5, count_tolerance: 0.012 },
        /// Later levels inherit a good number, and each forced change would only disturb their lattice.
        later_levels: Level = Level { sweeps: 3, count_tolerance: 0.06 },
        /// A level ends when a pass splits or collapses less than this share of the faces, since more gain little.
        converged_share: f64 = 0.03,
        /// Or after this many passes, where splits and collapses keep undoing each other.
        most_passes: usize = 12,
        /// The faces to aim for, over the ideal number. The repair adds some.
        density: f64 = 0.98,
        /// A longer edge is split. Its halves are not too short.
        too_long: f64 = 1.45,
        /// A longer edge is one that no part could split. Rough fibers alone make none.
        far_too_long: f64 = 5.0,
        /// A shorter edge is collapsed.
        too_short: f64 = 0.62,
        /// While a part has too few faces, edges just above the mean are split too.
        too_long_if_too_few: f64 = 1.1,
        /// While it has too many, edges just below the mean are collapsed too.
        too_short_if_too_many: f64 = 0.9,
        /// A collapse may not make a longer edge, which the next sweep would only split, unless there was one before.
        longest_edge_made: f64 = 1.6,
        /// Nor a face with more skew, which moves could not mend.
        most_skew_made: f64 = 2.5,
        /// Nor one with more of the deviation allowed, which leaves a margin for the moves after it.
        most_deviation_made: f64 = 0.8,
        /// A collapse whose new edge is this many times too long, by the fibers at hand, is not even rated.
        hopeless_length: f64 = 1.05,
        /// A move may cost this much, because the metric changes under it and would otherwise hold it back.
        move_slack: f64 = 0.02,
    }

    /// When an edge is flipped for the sake of shape.
    flips: Flips {
        /// With a larger sum of the two cotangents opposite an edge, a flip cannot pay. Equilateral faces have 1.15.
        largest_cotangent_sum: f64 = 0.3,
        /// Unless a face has this much of the deviation allowed, which the other diagonal may lessen.
        notable_deviation: f32 = 0.5,
        /// What a squared miss of the ideal number of faces around a vertex costs. Moves cannot change that number.
        valence_weight: f64 = 0.1,
        /// In degrees. Faces whose angles at a vertex average more than this cannot be made acute by moves.
        widest_mean_angle: f64 = 87.0,
        /// That counts as this much of a squared miss, which outweighs the usual ones.
        cost_of_too_few_faces: f64 = 10.0,
        /// A smaller gain may be rounding, and could be won back and forth for ever.
        least_gain: f64 = 1e-6,
    }

    /// Moves of one vertex, and the tilt that any change may cause.
    moves: Moves {
        /// In square roots of a face's mean area: about half an edge. The quadratic model means little farther out.
        longest_step: f64 = 0.7,
        /// The shares of the Newton step that are tried in turn. Each costs a search for every face.
        step_shares: [f64; 2] = [1.0, 0.4],
        /// A step that promises less than this is not worth those searches.
        least_gain: f64 = 0.015,
        /// How far a vertex may be lifted off the source as a last resort: well within the deviation allowed.
        highest_lift: f64 = 0.08,
        /// No change may tilt a face beyond this cosine, unless one that it replaces was worse: folds begin so.
        least_alignment_in_sizing: f32 = 0.3,
        /// The repair needs more freedom, and its penalties see to the rest.
        least_alignment_in_repair: f32 = 0.05,
    }

    /// Vertices that are pinned to tips and pits of the source, which the faces would cut off.
    missed_nodes: MissedNodes {
        /// Before the repair, any node further than this from the mesh gets one.
        furthest_before_repair: f64 = 0.16,
        /// After it, a slightly looser limit, since each new vertex disturbs faces that are acute.
        furthest_after_repair: f64 = 0.17,
        /// A node this near to an edge on a curve is left to that curve, whose own limit is a little less.
        furthest_beside_curve: f64 = 0.38,
        /// How far a vertex may move from its node at first, which keeps the node near.
        leeway: f64 = 0.08,
        /// And once firm curves are loosened, which keeps it within the limit.
        late_leeway: f64 = 0.2,
        /// Nearly all nodes should be this near, which bounds the 99th percentile of the distance.
        near: f64 = 0.095,
        /// The share of the nodes that may be further.
        share_not_near: f64 = 0.012,
        /// How often the repaired mesh is checked for missed nodes. Each repair can cut off new ones, but ever fewer.
        most_checks: usize = 2,
    }

    /// Shifts of ragged borders that give the regions their areas again.
    areas: Areas {
        /// A region that is within this share of its area is left alone.
        tolerance: f64 = 0.0003,
        /// These passes work on every region. Each removes about two thirds of what is wrong.
        passes_for_all: usize = 2,
        /// Later ones only on those that are off by this share of their whole tag's area.
        tolerance_of_tag: f64 = 0.001,
        /// Their bound, since some borders are held by their faces.
        most_passes: usize = 8,
        /// The factor on each shift, since some vertices cannot move and a zigzag's sides partly cancel.
        overshoot: f64 = 1.4,
        /// What a shift may cost: as much as a few poor faces.
        slack: f64 = 3.0,
        /// Penalties count this much meanwhile, so that the moves that follow a shift remove its faults.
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

    /// The removal of crossings and folds.
    separation: Separation {
        /// Each searches the mesh for contacts again, and cuts it elsewhere.
        most_passes: usize = 12,
        /// The contacts that are left by then have mostly reached a length that no single change shortens.
        first_forcing_pass: usize = 2,
        /// Only about one forcing in ten parts a contact and is repaired.
        forcings_per_contact: usize = 4,
        /// Each begins by refining at up to this many faces. More make too many new contacts.
        most_refinements: usize = 3,
        /// The changes that may then be tried to remove a contact. One that needs more is rarely repaired.
        forced_trials: usize = 80,
        /// The edits that may be tried to repair that: a few for each fault.
        trials_after_forcing: usize = 400,
        /// One in this many of them is a lift, which finds room where the source is crumpled.
        one_lift_in: usize = 3,
        /// It has stalled if a pass leaves more than this share of the contacts.
        stalled_share: f64 = 0.8,
        /// Unless there are only this many, for which passes are cheap.
        contacts_worth_finishing: usize = 30,
        /// In the first pass, and as many more in each later one. Most contacts go with a few.
        trials_per_contact: usize = 30,
        /// After a forced edit, this many trials repair what it broke.
        repairing_trials: usize = 10,
        /// A part has all faces within this many sizes of a contact's triangles, which the changed faces may meet.
        reach: f64 = 2.0,
        /// The cosine of the 20 degrees to which a fold is opened if it can be.
        open_cosine: f64 = 0.94,
    }

    /// The second stage: how its effort is spent. It counts sweeps across passes.
    repair: Repair {
        /// A bound only: most repairs end after a few, with no fault left.
        most_passes: usize = 40,
        /// The later repairs, with the search that mapping makes, begin with few faults.
        most_passes_per_check: usize = 16,
        /// An isotropic mesh only needs its folds and slivers removed.
        passes_if_isotropic: usize = 3,
        /// The work allowed for one repair, in faces rated, which bounds the time that a crumpled source takes.
        ratings: usize = 6_000_000,
        /// More of it for a larger mesh, which has more faults.
        ratings_per_face: usize = 50,
        /// Among ragged borders, the lesser faults get only this many once every face is acute.
        ratings_if_acute: usize = 400_000,
        /// And these for each face, which take less than half as long as sizing.
        ratings_per_face_if_acute: usize = 5,
        /// A pass may spend one in this many of the ratings left, so that later passes get to try their other edits.
        budget_divisor: usize = 2,
        /// Up to this many faults, the costly methods are affordable: perturbing before lifting, and further checks.
        few_faults: usize = 40,
        /// Lifting is the last resort, so with few faults it waits until this pass.
        first_lifting_pass_if_few: usize = 11,
        /// Among ragged borders, only until this one, if a pass removes no fault or every face is acute.
        first_lifting_pass_if_ragged: usize = 4,
        /// With many, it begins as soon as the plain edits have had their turn.
        first_lifting_pass_if_many: usize = 2,
        /// With this many after the first pass, it begins in the second, in place of all perturbations.
        very_many_faults: usize = 150,
        /// The repair has stalled if this many passes leave more than `stalled_share` of the faults.
        stall_passes: usize = 6,
        /// At that rate it would use up its budget without an end in sight.
        stalled_share: f64 = 0.75,
        /// It is not judged before this pass, by which every method has begun.
        first_stall_check: usize = 12,
        /// Nor with only this many faults, where zero is within reach and passes are cheap.
        faults_worth_finishing: usize = 6,
        /// With every face acute, it ends when this many passes have removed no fault.
        patience_without_severe_faults: usize = 3,
        /// Later passes work on this many rings of faces around the faults, which is the room that a trial needs.
        rings_around_faults: usize = 5,
        /// The first repeats the last of the pass before, for the faces that were locked then.
        sweeps_per_pass: usize = 3,
        /// How many edits the first sweeps try at each face: most faults need only a move. Later sweeps perturb.
        edits_by_sweep: [usize; 4] = [1, 6, 10, 10],
        /// After this many passes slight faults are let be, since what is left of them costs more than it is worth.
        passes_for_slight_faults: usize = 3,
        /// After this many, all effort in a part goes to any face that is not acute.
        passes_for_serious_faults: usize = 12,
        /// From this sweep on, a faulty face's vertices on missed nodes are freed: acuteness matters more than a tip.
        first_unpinning_sweep: usize = 14,
        /// How often lifting is tried at a face, and each time at each of its vertices, since it is random.
        lifts: usize = 4,
        /// Penalties count this much against distortion in the first sweep, so that easy faults cost little shape.
        first_penalty_weight: f64 = 2.0,
        /// The factor on that weight from one sweep to the next.
        penalty_weight_growth: f64 = 1.5,
        /// The weight's bound, at which distortion still keeps faces from degenerating.
        full_penalty_weight: f64 = 10.0,
    }

    /// One trial of the repair: an edit, and the moves and flips that follow it.
    trials: Trials {
        /// A face with less than this share of the ideal area tries collapses before a split, and any other after.
        small_face: f64 = 0.9,
        /// As an edit of its own, a random move is up to this share of the longest step: enough to leave a minimum.
        random_move: f64 = 0.5,
        /// Where a Newton step fails because the metric jumps, a random move of this share may still gain.
        small_random_move: f64 = 0.25,
        /// How often the vertices of the faulty faces are relaxed before the trial is judged.
        relaxing_sweeps: usize = 4,
        /// After a change of connectivity, this many of those flip nothing, or they would just flip it back.
        sweeps_before_flips: usize = 2,
        /// A new vertex has four faces. Up to this many more bring it to the ideal six.
        most_faces_added: usize = 2,
        /// One time in this many a curve is split for that, as must be where curves hem the vertex in.
        one_curve_split_in: u32 = 4,
    }

    /// The repair's way out of a local minimum: a forced change, a series of trials, and one verdict on the whole.
    perturbation: Perturbation {
        /// Where lifting is allowed, the effort goes to that until this sweep, since it is cheaper.
        first_sweep_if_lifting: usize = 9,
        /// A face gets one more perturbation in each sweep whenever this many have passed, as faults become fewer.
        sweeps_per_increase: usize = 8,
        /// More forced edits than this break more than the trials can mend.
        most_forced_edits: usize = 2,
        /// The trials after the forced change, for each sweep that has passed: a fault that lasts needs more.
        trials_per_sweep: usize = 2,
        /// Their bound, which leaves effort for a fresh start.
        most_trials: usize = 60,
        /// One that ends with as many faults may cost up to this many penalty weights, so the next starts elsewhere.
        slack: f64 = 0.3,
        /// One in this many beside a curve refines: between features there is often no room for acute faces this large.
        one_refining_in: u32 = 4,
        /// It then gets this many times the trials, since it has changed many faces.
        refining_effort: usize = 3,
        /// It refines towards a random place between the widest corner and this share of the way to another.
        centre_spread: f64 = 0.3,
        /// The edge length there, as a random share of the face's shortest side.
        finest: Range<f64> = 0.3..0.9,
        /// How fast that length grows with the distance. A steeper grading could not be acute.
        grading: f64 = 0.6,
        /// Each halves the long edges, so these reach the finest length.
        refining_sweeps: usize = 4,
        /// A bound on the vertices in the refined area, which keeps it local.
        most_refined_vertices: usize = 40,
        /// How often they are flipped around and relaxed after each sweep, so that the next splits good faces.
        smoothing_sweeps: usize = 3,
    }
}
