//! What a stage repaired, inferred or did not achieve, although it gave a result.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::message::{Message, Phrase, Setting};

/// What a warning is about, in the order of the stages. A program can decide by this, and need not read the words.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum WarningKind {
    /// Reading mended a defect of the input, or joined its parts.
    Repair,
    /// A part of the input was not read.
    NotRead,
    /// The input's cells may be of another type than the file says.
    DoubtfulCells,
    /// The unit of the coordinates was guessed, or seems wrong.
    DoubtfulUnit,
    /// An image's header contradicts itself, or leaves its orientation unsaid.
    DoubtfulImage,
    /// The mesh has parts that its scan does not show, or lacks parts that the scan has.
    ShapeChanged,
    /// The surfaces of the ventricles were labelled from their shape.
    SurfacesGuessed,
    /// The array of tags was chosen by its name.
    TagsGuessed,
    /// Some tags were not whole numbers.
    FractionalTags,
    /// The array or the columns of fibers were chosen by their names.
    FibersGuessed,
    /// The fibers were mended or matched to the mesh, or are all the same.
    DoubtfulFibers,
    /// The fibers of a curved mesh all lie along one axis, as programs write them when they have none.
    PlaceholderFibers,
    /// The surface has no valve opening: it is a capped chamber, or the skin of a wall.
    ClosedSurface,
    /// The fibers have no direction at some points.
    SingularFibers,
    /// The helix rule was not told the role of some of the boundary.
    SurfacesWithoutRole,
    /// Some elements have no sheet direction.
    MissingSheets,
    /// The openings of an atrium were named from its shape.
    OpeningsGuessed,
    /// Some elements are an openCARP model's bath.
    Bath,
    /// Some tags may be such a bath, and conduct.
    PossibleBath,
    /// Tensors give only the anisotropy, although their velocities vary.
    UnusedTensorVelocities,
    /// The velocities of an array may be in another unit.
    DoubtfulVelocities,
    /// An image or a map of fibrosis has gaps, or does not seem to fit its rule.
    DoubtfulFibrosis,
    /// A first case file rests on an assumption.
    Assumption,
    /// A tissue covers no part of the mesh.
    EmptyTissue,
    /// What was scar conducts after painting.
    ScarPaintedOver,
    /// A key of the case has no effect.
    UnusedKey,
    /// The patch on which a velocity was measured is too coarse.
    CoarsePatch,
    /// The mesh of a monodomain run is too coarse for its waves.
    CoarseMonodomain,
    /// Some elements are not acute.
    NonAcute,
    /// Some tissue is finer than an element.
    FineTexture,
    /// Some pieces of the mesh are smaller than an element.
    SmallPieces,
    /// The new mesh does not follow all local sizes.
    SizesNotMet,
    /// The new mesh crosses or folds onto itself.
    Crossings,
    /// A tissue's area or volume changed.
    TissueSizeChanged,
    /// Vertices or edges that the input requires were not kept.
    RequiredPartsLost,
    /// The links of a bilayer became longer on a mesh that the built-in surface adapter did not make.
    LinksChanged,
    /// A point that the user gave lies far from the tissue.
    FarPoint,
    /// Some tissue is cut off from every source.
    Unreached,
    /// A wave takes longer to cross one element than the tissue needs to recover.
    CoarseMesh,
    /// A stimulus comes after the end of the simulation.
    LateStimulus,
    /// An ablation starts after the end of the simulation.
    LateAblation,
    /// Pulses hide whether a re-entry is still there at the end.
    PacedToTheEnd,
    /// A stimulus started no wave.
    NoCapture,
    /// A few nodes fired once more than the pulses explain.
    StrayBeats,
    /// A tissue has no action potential of its own.
    GenericActionPotential,
    /// An electrode is very far from the tissue, or very near it.
    MisplacedElectrode,
    /// A lesion does not block.
    LesionLeaks,
    /// Verdicts of an eikonal solver that the monodomain model did not confirm.
    UnconfirmedVerdicts,
    /// A sweep's pacing starts re-entry even without the heart's fibrosis.
    InducibleControl,
    /// Re-entry remains with a plan's lesions.
    PlanLeavesReentry,
    /// A plan does much worse from other sites than from those that it was made for.
    PlanHoldsPoorly,
    /// No trial of a plan's test had a re-entry to cure.
    PlanUntested,
    /// Some trials ran on a processor that rounds differently.
    OtherRounding,
    /// The format of a written file cannot hold everything.
    NotWritten,
    /// Files that were already in a folder were kept, replaced or removed.
    EarlierFiles,
    /// A step failed, and the work went on without it.
    FailedStep,
    /// Version 0.1.0 stored only the sentence.
    Unknown,
}

/// Something that the user should know about a result. It prints as one sentence: the finding, and then any cure.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Warning {
    kind: WarningKind,
    message: Message,
}

impl Warning {
    pub(crate) fn new(kind: WarningKind, finding: impl Into<String>) -> Self {
        Self { kind, message: Message::new(finding) }
    }

    /// What it is about.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// What was found, and where.
    pub fn finding(&self) -> String {
        self.message.without_cure(Setting::to_string)
    }

    /// What the user can do about it, if anything.
    pub fn cure(&self) -> Option<String> {
        self.message.cure.as_ref().map(|cure| cure.worded(Setting::to_string))
    }

    /// The option or the key that it concerns, if there is one.
    pub fn setting(&self) -> Option<&Setting> {
        self.message.setting()
    }

    /// The sentence, for a front end that has its own way to `name` a setting.
    pub fn worded(&self, name: fn(&Setting) -> String) -> String {
        self.message.worded(name)
    }

    /// Says what it is a warning about, such as a probe or one case of several.
    pub fn about(mut self, subject: impl fmt::Display) -> Self {
        self.message =
            Message { cure: self.message.cure.take(), ..Message::new(format!("{subject}: {}", self.finding())) };
        self
    }

    pub(crate) fn with_cure(mut self, cure: impl Into<String>) -> Self {
        self.message.cure = Some(Phrase::plain(cure));
        self
    }

    /// With a cure that ends by naming an option, such as "if that is wrong, set" and `units`.
    pub(crate) fn with_cure_by(mut self, cure: impl Into<String>, option: &str) -> Self {
        self.message.cure = Some(Phrase::before_option(cure, option));
        self
    }

    /// For where going on would give a wrong result.
    pub(crate) fn into_error(self) -> Error {
        Error::of_message(self.message)
    }

    /// For a warning whose options were given as keys in a section of a case file.
    pub(crate) fn set_section(&mut self, section: &str) {
        self.message.set_section(section);
    }
}

/// For a step that failed without stopping the work.
impl From<Error> for Warning {
    fn from(error: Error) -> Self {
        Self { kind: WarningKind::FailedStep, message: error.into_message() }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(Setting::to_string))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_front_end_names_the_option_and_leaves_a_users_text_alone() {
        let warning = Warning::new(WarningKind::TagsGuessed, "tags taken from array `the option `x``");
        let mut warning = warning.with_cure_by("choose another with", "tags").about("target");
        let finding = "target: tags taken from array `the option `x``";
        assert_eq!(warning.to_string(), format!("{finding}; choose another with the option `tags`"));
        assert_eq!(warning.worded(|_| "--tags".to_owned()), format!("{finding}; choose another with --tags"));
        warning.set_section("mesh");
        assert_eq!(warning.setting(), Some(&Setting::Key("mesh.tags".to_owned())));
    }
}
