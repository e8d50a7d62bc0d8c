//! All that a first case says about scar and fibrosis, whether a rule on an array or a scan's labels show them.

use super::fibrosis;
use super::scan::LabelledScar;
use crate::heart::Myocardium;
use crate::heart::fibrosis::Fibrosis;

pub(super) struct Disease<'a> {
    pub(super) fibrosis: Option<Fibrosis<'a>>,
    pub(super) labelled: Option<LabelledScar>,
}

impl Disease<'_> {
    /// Whether there is any. The case is then a patient's, with a sweep and a control.
    pub(super) fn is_present(&self) -> bool {
        self.fibrosis.is_some() || self.labelled.is_some()
    }

    /// The case's tissues and scalings for it, if there is any.
    pub(super) fn sections(&self) -> Option<String> {
        let of_labels = self.labelled.iter().map(|own| own.sections.clone());
        let sections = Vec::from_iter(self.fibrosis.iter().map(fibrosis::sections).chain(of_labels));
        self.is_present().then(|| sections.join("\n\n"))
    }

    pub(super) fn spares(&self, heart: &Myocardium, element: usize) -> bool {
        self.fibrosis.as_ref().is_none_or(|own| own.is_healthy(heart.mesh(), element))
            && (self.labelled.is_none() || LabelledScar::spares(heart, element))
    }
}
