//! What a reader of the page can do about each kind of warning. The advice names keys of the case file.

use super::Wording;

pub(in crate::report) struct Topic {
    /// A warning is of this topic if its fixed words hold one of these.
    phrases: &'static [&'static str],
    pub(in crate::report) title: &'static str,
    /// With code between backticks.
    pub(in crate::report) advice: &'static str,
    /// Whether the warning ends with a short cure after a semicolon, which the advice says in full.
    replaces_cure: bool,
}

impl Topic {
    /// The part of a warning that says what was found.
    pub(in crate::report) fn finding<'a>(&self, warning: &'a str) -> &'a str {
        warning.rsplit_once("; ").filter(|_| self.replaces_cure).map_or(warning, |(finding, _)| finding)
    }
}

/// Only the fixed words count, so that no name of the user's can choose the topic.
pub(in crate::report) fn topic_of(warning: &str) -> Option<&'static Topic> {
    let fixed = Wording::of(warning).fixed;
    TOPICS.iter().find(|topic| topic.phrases.iter().any(|phrase| fixed.iter().any(|words| words.contains(phrase))))
}

const TOPICS: &[Topic] = &[
    Topic {
        phrases: &["CV_t/CV_l, which measures"],
        title: "The CV ratio depends on the edge length",
        advice: "To match the tissue itself, set `cv_ratio = \"converged\"` for it. Keep the measured ratio only \
                 to match a monodomain run on a mesh of this edge length.",
        replaces_cure: true,
    },
    Topic {
        phrases: &["CV_l in cm/s"],
        title: "The conduction velocity depends on the edge length",
        advice: "Set a shorter `resolution` for the tissue, or state its `cv_l`. Keep the measured velocity only \
                 to match a monodomain run on a mesh of this edge length.",
        replaces_cure: true,
    },
    Topic {
        phrases: &["singular points"],
        title: "The fibers have no direction at some points",
        advice: "Nothing, if these lie where fibers really converge, as at an apex. Otherwise choose another axis \
                 in `mesh.fibers`, or give measured fibers. The section on acuteness lists the points.",
        replaces_cure: false,
    },
    Topic {
        phrases: &["are not acute"],
        title: "Some elements are not acute",
        advice: "Press Show in the section on acuteness to see the worst. A few do little harm away from a \
                 circuit’s channel. For fewer, adapt the mesh with a shorter `mesh.edge_length`, or smooth the \
                 fibers there.",
        replaces_cure: false,
    },
    Topic {
        phrases: &["texture is finer than an element", "thinner than an element were closed"],
        title: "Some tissue is finer than an element",
        advice: "Nothing, for diffuse fibrosis. If single strands or channels matter, set a `mesh.edge_length` no \
                 longer than their width.",
        replaces_cure: false,
    },
    Topic {
        phrases: &["has a generic shape"],
        title: "A tissue has a generic action potential",
        advice: "The signals’ timing holds, but not the shape of their T wave. Give the tissue a `model` for its own.",
        replaces_cure: false,
    },
    Topic {
        phrases: &["m from the heart", "single elements show in its signal"],
        title: "An electrode is too far or too near",
        advice: "Electrodes are in the mesh’s unit. For one on the tissue, set `ecg.radius` to at least the edge \
                 length, or shorten that.",
        replaces_cure: true,
    },
    Topic {
        phrases: &["runs into itself"],
        title: "The mesh crosses or folds onto itself",
        advice: "Set a shorter `mesh.edge_length`, or smooth the source where it is crumpled or its walls nearly \
                 touch. Waves do not pass through a crossing, but a mesher of volumes may refuse the surface.",
        replaces_cure: true,
    },
    Topic {
        phrases: &["changed in size by"],
        title: "A tissue changed in size",
        advice: "Set a shorter `mesh.edge_length`, above all if the tissue forms a channel or a thin scar.",
        replaces_cure: true,
    },
    Topic {
        phrases: &["too small for the edge length"],
        title: "Some parts are smaller than an element",
        advice: "If they are noise, nothing. If they matter, set a shorter `mesh.edge_length`.",
        replaces_cure: false,
    },
    Topic {
        phrases: &["covers no part of the mesh"],
        title: "A tissue is empty",
        advice: "Check its `tags`, regions or threshold against what `eikomesh info` says of the mesh. \
                 Coordinates are in the mesh’s unit, and a later tissue paints over an earlier one.",
        replaces_cure: false,
    },
    Topic {
        phrases: &["captured none of its"],
        title: "A stimulus started no wave",
        advice: "Give it later, or move it off the block line or ablation. If it was meant to test \
                 refractoriness, nothing.",
        replaces_cure: false,
    },
    Topic {
        phrases: &["is not delivered from"],
        title: "A stimulus comes after the end",
        advice: "Set a longer `simulation.duration`, or give the stimulus earlier.",
        replaces_cure: false,
    },
    Topic {
        phrases: &["the closest conducting node is"],
        title: "A point lies far from the tissue",
        advice: "Check its coordinates and their unit. A click in the 3D view gives those of any place.",
        replaces_cure: false,
    },
    Topic {
        phrases: &["to cross one element"],
        title: "The mesh is too coarse for re-entry",
        advice: "Set a shorter `mesh.edge_length` before using any verdict on re-entry.",
        replaces_cure: true,
    },
    Topic {
        phrases: &["too little to count as re-entry"],
        title: "A few nodes fired once too often",
        advice: "Play the wave to see where. If it is at a channel or a thin strand, run again with a shorter \
                 `mesh.edge_length`, and see whether the verdict holds.",
        replaces_cure: false,
    },
    Topic {
        phrases: &["if that is an openCARP model's bath"],
        title: "Some tags may be bath",
        advice: "If they are, give them to a tissue with `conducts = false`. Until then they conduct, with fibers \
                 filled in from around them.",
        replaces_cure: true,
    },
    Topic {
        phrases: &["unit inferred as"],
        title: "The unit was guessed",
        advice: "Check that this size is right for the anatomy, since every time depends on it. Then state the \
                 unit as `mesh.units`.",
        replaces_cure: true,
    },
    Topic {
        phrases: &["tags taken from array"],
        title: "The tags were chosen by their array’s name",
        advice: "If that is the array with the tissues’ labels, state it as `mesh.tags`. If not, name the right \
                 one there.",
        replaces_cure: true,
    },
    Topic {
        phrases: &["fibers taken from array"],
        title: "The fibers were chosen by their array’s name",
        advice: "If that is the array with the fibers, state it as `mesh.fibers`. If not, name the right one \
                 there.",
        replaces_cure: false,
    },
    Topic {
        phrases: &["that are not whole numbers"],
        title: "Some labels are not whole numbers",
        advice: "Check that `mesh.tags` names labels. To make tissues from a measured value, give each a \
                 `threshold`.",
        replaces_cure: false,
    },
    Topic {
        phrases: &[
            "looks like a placeholder",
            "leave their triangle's plane",
            "were filled from their neighbours",
            "on pieces without any fiber",
            "matched by position",
            "are not joined to the atrium",
            "do not lie on the mesh",
            "are in another unit",
        ],
        title: "The fibers may not be the real ones",
        advice: "Turn on Fibers in the 3D view, and check that they run as they should. If not, give others as \
                 `mesh.fibers`.",
        replaces_cure: false,
    },
    Topic {
        phrases: &["is left out", "are left out"],
        title: "Part of the file was not read",
        advice: "Nothing, unless the case needs that part. If it does, export it as numbers on the nodes or on \
                 linear elements.",
        replaces_cure: false,
    },
    Topic {
        phrases: &["elements are bath", "the bath within the tag"],
        title: "The model has a bath",
        advice: "Nothing: the bath is kept as a tissue that does not conduct. If these elements are tissue, give \
                 them fibers.",
        replaces_cure: false,
    },
    Topic {
        phrases: &["give only the anisotropy"],
        title: "The tensors’ own velocities are not used",
        advice: "Nothing, if each tissue’s `cv_l` is the velocity that you want. Otherwise name the tensors in \
                 `mesh.cv_array` too, with the unit of their velocities.",
        replaces_cure: true,
    },
    Topic {
        phrases: &["unusual mean velocity"],
        title: "The velocities may be in another unit",
        advice: "Check the unit after the array’s name in `mesh.cv_array`. Tensors D are in its square.",
        replaces_cure: true,
    },
    Topic {
        phrases: &["or along their fiber"],
        title: "Some elements have no sheet direction",
        advice: "Nothing, if they are few, as at an apex. Otherwise check the array in `mesh.sheets`.",
        replaces_cure: false,
    },
    Topic {
        phrases: &["and were cut off at it", "no border of scar", "differ from the local sizes"],
        title: "The mesh does not follow all local sizes",
        advice: "Colour `adapted.vtu` by its array `wished_edge_mm`. `mesh.edge_length` is the longest that an array \
                 can ask for. Ragged borders, thin walls and sharp bends force shorter edges than wished.",
        replaces_cure: false,
    },
    Topic {
        phrases: &["does not block: a wave gets past it"],
        title: "A lesion does not block",
        advice: "Look at that place in the 3D view. A line must end at an opening or at another lesion, so one that \
                 ends on a closed appendage needs a ring `around` that too. Otherwise give it a `width`.",
        replaces_cure: false,
    },
    Topic {
        phrases: &["taken for a left atrium"],
        title: "The atrium’s openings were named from its shape",
        advice: "Check them against the 3D view, where a click gives the coordinates of any place. If one is wrong, \
                 state it in `mesh.landmarks`, as in `lspv=30,11,25`.",
        replaces_cure: false,
    },
    Topic {
        phrases: &["has no role in the helix rule"],
        title: "The helix rule does not know some surfaces",
        advice: "Add each of them to `endo`, `rv`, `epi` or `base` in `mesh.fibers`, as in `endo=3+13`.",
        replaces_cure: true,
    },
    Topic {
        phrases: &["the plan leaves re-entry"],
        title: "The plan leaves re-entry",
        advice: "If it remains in the sweep, raise `plan.budget_percent` or `plan.rounds`. If it remains only in the \
                 test, plan from more `sweep.sites`. Lesions seldom stop rotors in tissue that can hold one anywhere.",
        replaces_cure: false,
    },
    Topic {
        phrases: &["holds poorly from other sites"],
        title: "The plan holds poorly from other sites",
        advice: "Judge it by its test, and not by its sweep. If the re-entries that remain circle functional cores, \
                 the tissue holds a rotor wherever it is paced. Sweep it without its fibrosis to see whether that is so.",
        replaces_cure: false,
    },
    Topic {
        phrases: &["test shows no benefit"],
        title: "The plan's test shows no benefit",
        advice: "Raise `plan.test_sites` until some of them start a re-entry without the lesions.",
        replaces_cure: false,
    },
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_topic_goes_by_the_fixed_words_and_drops_the_short_cure() {
        let warning = "tissue `singular points`: edges of 0.5 mm distort CV_t/CV_l, which measures 0.61; that matches";
        let topic = topic_of(warning).unwrap();
        assert_eq!(topic.title, "The CV ratio depends on the edge length");
        assert!(topic.finding(warning).ends_with("measures 0.61"));
        assert!(topic_of("array `the singular points here` is odd").is_none());
    }
}
