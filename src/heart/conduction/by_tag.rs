//! A velocity or a third ratio for each tag, which divides the tissues that have several tags.

use std::collections::BTreeMap;

use crate::error::{Error, Result};
use crate::heart::tissue::{Tissue, TissueId};
use crate::heart::{CvRatio, Myocardium};
use crate::mesh::Tag;
use crate::units::Speed;

impl Myocardium {
    /// With a rested velocity along the fibers for some tags; the others must have one already. Where the tags of one
    /// tissue come to differ, each part becomes a tissue, named after its first tag.
    pub(super) fn with_tag_velocities(&self, velocities: &BTreeMap<Tag, Speed>) -> Result<Self> {
        let velocities = self.by_tag_numbers(velocities, "velocities")?;
        let with_velocity = |tag: i32, tissue: &Tissue| {
            let missing =
                || Error::new(format!("tag {tag} has no velocity")).cure("give one for each tag but the scar");
            tissue.clone().with_velocity(velocities.get(&tag).copied().or(tissue.cv_l()).ok_or_else(missing)?)
        };
        self.with_tissues_by_tag(with_velocity)
    }

    /// With CV_n/CV_l for each tag of an element that conducts.
    pub(in crate::heart) fn with_normal_ratios(&self, ratios: &CvRatio) -> Result<Self> {
        let (ratios, of_elements) = (ratios.by_numbers(&self.mesh)?, crate::heart::tags::distinct(self.tags()));
        let heart = self.with_tissues_by_tag(|tag, tissue| match of_elements.contains(&tag) {
            true => tissue.clone().with_normal_ratio(ratios.of_tags(&[tag])?[0]),
            false => Ok(tissue.clone()),
        })?;
        heart.check_conduction().map(|()| heart)
    }

    /// Values by the numbers of their tags, each of which must be on the mesh and given once.
    pub(crate) fn by_tag_numbers<T: Copy>(&self, values: &BTreeMap<Tag, T>, what: &str) -> Result<BTreeMap<i32, T>> {
        let tags: Vec<Tag> = values.keys().cloned().collect();
        let mut by_number = BTreeMap::new();
        for (tag, (_, value)) in self.mesh.element_tag_numbers(&tags)?.into_iter().zip(values) {
            if self.tissue_of_tag(tag).is_none() {
                let present: Vec<i32> = self.ratios_by_tag().into_keys().collect();
                return Err(Error::new(format!("no cell has the tag {tag}")).cure(format!("use some of {present:?}")));
            }
            if by_number.insert(tag, *value).is_some() {
                return Err(Error::new(format!("tag {tag} has two {what}")).cure("give each tag once"));
            }
        }
        Ok(by_number)
    }

    /// `change` makes the tissue of each tag that conducts from the one that it has.
    fn with_tissues_by_tag(&self, change: impl Fn(i32, &Tissue) -> Result<Tissue>) -> Result<Self> {
        let (mut tissues, mut tissue_of_tag) = (Vec::new(), BTreeMap::new());
        for (id, old) in (0..).map(TissueId).zip(self.tissues()) {
            // Each with its first tag.
            let mut parts: Vec<(Tissue, i32)> = Vec::new();
            for tag in self.tags_of(id) {
                let new = if old.conducts() { change(tag, old)? } else { old.clone() };
                let part = parts.iter().position(|part| part.0 == new).unwrap_or(parts.len());
                parts.extend((part == parts.len()).then_some((new, tag)));
                TissueId::check_count(tissues.len() + parts.len())?;
                tissue_of_tag.insert(tag, TissueId((tissues.len() + part) as u16));
            }
            let is_divided = parts.len() > 1;
            let name = |tag: i32| if is_divided { format!("{}, tag {tag}", old.name) } else { old.name.clone() };
            tissues.extend(parts.into_iter().map(|(part, tag)| Tissue { name: name(tag), ..part }));
        }
        Ok(self.clone().made_of(tissues, tissue_of_tag))
    }
}
