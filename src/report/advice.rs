//! What a reader of the page can do about each kind of warning. The advice names keys of the case file.

use crate::warning::WarningKind;

pub(super) struct Advice {
    pub(super) title: &'static str,
    /// It takes the place of the warning's own short cure. Code stands between backticks.
    pub(super) text: &'static str,
}

/// None where a warning's own words say all that there is to say.
pub(super) fn advice(kind: WarningKind) -> Option<Advice> {
    use WarningKind::*;
    let (title, text) = match kind {
        NotRead => (
            "Part of the file was not read",
            "Nothing, unless the case needs that part. If it does, export it as numbers on the nodes or on \
             linear elements.",
        ),
        DoubtfulUnit => (
            "The unit may be wrong",
            "Check that this size is right for the anatomy, since every time depends on it. Then state the \
             unit as `mesh.units`.",
        ),
        TagsGuessed => (
            "The tags were chosen by their array’s name",
            "If that is the array with the tissues’ labels, state it as `mesh.tags`. If not, name the right \
             one there.",
        ),
        FractionalTags => (
            "Some labels are not whole numbers",
            "Check that `mesh.tags` names labels. To make tissues from a measured value, give each a \
             `threshold`.",
        ),
        FibersGuessed => (
            "The fibers were chosen by their array’s name",
            "If that is the array with the fibers, state it as `mesh.fibers`. If not, name the right one \
             there.",
        ),
        ClosedSurface => return None,
        DoubtfulImage => (
            "The image’s header is unclear",
            "Check the heart’s size, and that it is no mirror image: fibers by rule would then wind the wrong way.",
        ),
        ShapeChanged => (
            "The mesh differs from the scan",
            "Look at those places on the slices and in the 3D view. Results there rest on our assumptions.",
        ),
        SurfacesGuessed => (
            "The ventricles’ surfaces were labelled from their shape",
            "Colour the 3D view by Surface to check them. If left and right are swapped, click in the left ventricle \
             for the line that corrects it.",
        ),
        DoubtfulFibers | PlaceholderFibers => (
            "The fibers may not be the real ones",
            "Turn on Fibers in the 3D view, and check that they run as they should. If not, give others as \
             `mesh.fibers`.",
        ),
        SingularFibers => (
            "The fibers have no direction at some points",
            "Nothing, if these lie where fibers really converge, as at an apex. Otherwise choose another axis \
             in `mesh.fibers`, or give measured fibers. The section on acuteness lists the points.",
        ),
        SurfacesWithoutRole => (
            "The helix rule does not know some surfaces",
            "Add each of them to `endo`, `rv`, `epi` or `base` in `mesh.fibers`, as in `endo=3+13`.",
        ),
        MissingSheets => (
            "Some elements have no sheet direction",
            "Nothing, if they are few, as at an apex. Otherwise check the array in `mesh.sheets`.",
        ),
        OpeningsGuessed => (
            "The atrium’s openings were named from its shape",
            "Check them against the 3D view, where a click gives the coordinates of any place. If one is wrong, \
             state it in `mesh.landmarks`, as in `lspv=30,11,25`.",
        ),
        Bath => (
            "The model has a bath",
            "Nothing: the bath is kept as a tissue that does not conduct. If these elements are tissue, give \
             them fibers.",
        ),
        PossibleBath => (
            "Some tags may be bath",
            "If they are, give them to a tissue with `conducts = false`. Until then they conduct, with fibers \
             filled in from around them.",
        ),
        UnusedTensorVelocities => (
            "The tensors’ own velocities are not used",
            "Nothing, if each tissue’s `cv_l` is the velocity that you want. Otherwise name the tensors in \
             `mesh.cv_array` too, with the unit of their velocities.",
        ),
        DoubtfulVelocities => (
            "The velocities may be in another unit",
            "Check the unit after the array’s name in `mesh.cv_array`. Tensors D are in its square.",
        ),
        EmptyTissue => (
            "A tissue is empty",
            "Check its `tags`, regions or threshold against what `eikomesh info` says of the mesh. \
             Coordinates are in the mesh’s unit, and a later tissue paints over an earlier one.",
        ),
        CoarsePatch => (
            "The conduction velocity depends on the edge length",
            "Leave out the tissue’s `resolution` and `fiber_angle`, and it gets its converged velocity. Keep them only \
             to match a monodomain run on a mesh of this edge length.",
        ),
        CoarseMonodomain => (
            "The mesh is too coarse for the monodomain model",
            "The model chooses a mesh that is fine enough, unless it is given one with `--mesh` or \
             `monodomain.refinement` is below 1. Run it without those to check a verdict.",
        ),
        NonAcute => (
            "Some elements are not acute",
            "Press Show in the section on acuteness to see the worst. A few do little harm away from a \
             circuit’s channel. For fewer, adapt the mesh with a shorter `mesh.edge_length`, or smooth the \
             fibers there.",
        ),
        FineTexture => (
            "Some tissue is finer than an element",
            "Nothing, for diffuse fibrosis. If single strands or channels matter, set a `mesh.edge_length` no \
             longer than their width.",
        ),
        SmallPieces => (
            "Some parts are smaller than an element",
            "If they are noise, nothing. If they matter, set a shorter `mesh.edge_length`.",
        ),
        SizesNotMet => (
            "The mesh does not follow all local sizes",
            "Colour `adapted.vtu` by its array `wished_edge_mm`. `mesh.edge_length` is the longest that an array \
             can ask for. Ragged borders, thin walls and sharp bends force shorter edges than wished.",
        ),
        Crossings => (
            "The mesh crosses or folds onto itself",
            "Set a shorter `mesh.edge_length`, or smooth the source where it is crumpled or its walls nearly \
             touch. Waves do not pass through a crossing, but a mesher of volumes may refuse the surface.",
        ),
        TissueSizeChanged => (
            "A tissue changed in size",
            "Set a shorter `mesh.edge_length`, above all if the tissue forms a channel or a thin scar.",
        ),
        FarPoint => (
            "A point lies far from the tissue",
            "Check its coordinates and their unit. A click in the 3D view gives those of any place.",
        ),
        CoarseMesh => (
            "The mesh is too coarse for re-entry",
            "Set a shorter `mesh.edge_length` before using any verdict on re-entry.",
        ),
        LateStimulus => {
            ("A stimulus comes after the end", "Set a longer `simulation.duration`, or give the stimulus earlier.")
        }
        LateAblation => (
            "An ablation starts after the end",
            "It has no effect on this result. Give it an earlier `start`, or simulate for longer.",
        ),
        PacedToTheEnd => (
            "The pacing lasts to the end",
            "Set a longer `simulation.duration`, or give fewer pulses, to see whether the re-entry outlasts them.",
        ),
        NoCapture => (
            "A stimulus started no wave",
            "Give it later, or move it off the block line or ablation. If it was meant to test \
             refractoriness, nothing.",
        ),
        StrayBeats => (
            "A few nodes fired once too often",
            "Play the wave to see where. If it is at a channel or a thin strand, run again with a shorter \
             `mesh.edge_length`, and see whether the verdict holds.",
        ),
        GenericActionPotential => (
            "A tissue has a generic action potential",
            "The signals’ timing holds, but not the shape of their T wave. Give the tissue a `model` for its own.",
        ),
        MisplacedElectrode => (
            "An electrode is too far or too near",
            "Electrodes are in the mesh’s unit. For one on the tissue, set `ecg.radius` to at least the edge \
             length, or shorten that.",
        ),
        LesionLeaks => (
            "A lesion does not block",
            "Look at that place in the 3D view. A line must end at an opening or at another lesion, so one that \
             ends on a closed appendage needs a ring `around` that too. Otherwise give it a `width`.",
        ),
        UnconfirmedVerdicts => (
            "The monodomain model has not confirmed these verdicts",
            "In patchy fibrosis the eikonal solvers get many trials wrong. If every tissue has a cell model, run the \
             case with `solver = \"monodomain\"`; `eikomesh sweep --dry-run --model monodomain` says what that needs.",
        ),
        InducibleControl => (
            "The pacing starts re-entry without fibrosis too",
            "Raise `sweep.least_margin` or `sweep.s2_from`, or lower `sweep.pulses`, until the control stays quiet.",
        ),
        PlanLeavesReentry => (
            "The plan leaves re-entry",
            "If it remains in the sweep, raise `plan.budget_percent`, `plan.most_lesions` or `plan.rounds`. If it remains only in the \
             test, plan from more `sweep.sites`. Lesions seldom stop rotors in tissue that can hold one anywhere.",
        ),
        PlanHoldsPoorly => (
            "The plan holds poorly from other sites",
            "Judge it by its test, and not by its sweep. If the re-entries that remain circle functional cores, \
             the tissue holds a rotor wherever it is paced. Give the case a `control` to see whether that is so.",
        ),
        PlanUntested => (
            "The plan's test shows no benefit",
            "Raise `plan.test_sites` until some of them start a re-entry without the lesions.",
        ),
        Repair | DoubtfulCells | DoubtfulFibrosis | Assumption | ScarPaintedOver | UnusedKey | RequiredPartsLost
        | LinksChanged | Unreached | OtherRounding | NotWritten | EarlierFiles | FailedStep | Unknown => return None,
    };
    Some(Advice { title, text })
}
