//! Gives each cell of a Gmsh file one tag, though its entity may be in any number of physical groups.

use std::collections::{BTreeMap, BTreeSet};

use crate::mesh::dataset::{Cells, Dataset};
use crate::mesh::field::Field;
use crate::mesh::groups::{GEOMETRICAL, Group, PHYSICAL};
use crate::warning::{Warning, WarningKind};

/// A dimension and a number, which together identify an entity or a group.
type Key = (u8, i32);

/// An entity of version 4.
struct Entity {
    /// The entity that it is a partition's part of, or else itself.
    whole: i32,
    groups: Vec<i32>,
}

#[derive(Default)]
pub(super) struct Groups {
    names: BTreeMap<Key, String>,
    entities: BTreeMap<Key, Entity>,
    /// For each group, its entities that are in other groups too.
    shared_entities: BTreeMap<Key, BTreeSet<i32>>,
    /// The group and the entity of each cell. Version 4 states only the entity.
    physical: Vec<i32>,
    geometrical: Vec<i32>,
}

impl Groups {
    pub(super) fn add_name(&mut self, dimension: u8, tag: i32, name: &str) {
        if dimension <= 3 && !name.is_empty() {
            self.names.insert((dimension, unsigned(tag)), name.to_owned());
        }
    }

    pub(super) fn add_entity(&mut self, dimension: u8, entity: i32, whole: i32, groups: &[f64]) {
        let mut groups: Vec<i32> = groups.iter().map(|&group| unsigned(group as i32)).collect();
        groups.dedup();
        if groups.len() > 1 {
            groups.iter().for_each(|&group| self.share((dimension, group), whole));
        }
        self.entities.insert((dimension, entity), Entity { whole, groups });
    }

    /// Records the tags of the last of `cells`. Version 2 repeats a cell for each of its groups.
    pub(super) fn add_cell(&mut self, cells: &Cells, group: i32, entity: i32) {
        let (cell, group) = (self.physical.len(), unsigned(group));
        if let Some(previous) = cell.checked_sub(1)
            && self.physical[previous] != group
            && self.geometrical[previous] == entity
            && entity > 0
            && cells.get(previous).1.iter().all(|node| cells.get(cell).1.contains(node))
        {
            let dimension = cells.get(cell).0.dimension();
            self.share((dimension, self.physical[previous]), entity);
            self.share((dimension, group), entity);
        }
        self.physical.push(group);
        self.geometrical.push(entity);
    }

    fn share(&mut self, group: Key, entity: i32) {
        self.shared_entities.entry(group).or_default().insert(entity);
    }

    /// Sets the dataset's arrays of tags and its groups.
    pub(super) fn finish(mut self, dataset: &mut Dataset) {
        let in_several_groups = self.tag_by_entities(&dataset.cells);
        if in_several_groups > 0 {
            let finding =
                format!("cells in groups that overlap, given the tag of the smaller group: {in_several_groups}");
            dataset.warn(Warning::new(WarningKind::Repair, finding));
        }
        dataset.cell_fields.set(Field::integers(PHYSICAL, self.physical));
        dataset.cell_fields.set(Field::integers(GEOMETRICAL, self.geometrical));
        let keys: BTreeSet<Key> = self.names.keys().chain(self.shared_entities.keys()).copied().collect();
        let group = |key @ (dimension, tag): Key| {
            let shared_entities = Vec::from_iter(self.shared_entities.remove(&key).unwrap_or_default());
            Group { dimension, tag, name: self.names.remove(&key), shared_entities }
        };
        dataset.notes.groups = keys.into_iter().map(group).collect();
    }

    /// Gives each cell the smallest of its entity's groups, since a scar lies within the myocardium and not the
    /// reverse. Returns the number of cells that have several.
    fn tag_by_entities(&mut self, cells: &Cells) -> usize {
        let keys = || cells.iter().zip(&self.geometrical).map(|(cell, &entity)| (cell.0.dimension(), entity));
        let mut entity_sizes = BTreeMap::<Key, usize>::new();
        keys().filter(|key| self.entities.contains_key(key)).for_each(|key| *entity_sizes.entry(key).or_default() += 1);
        let (mut group_sizes, mut in_several_groups) = (BTreeMap::<Key, usize>::new(), 0);
        for (key, &size) in &entity_sizes {
            let groups = &self.entities[key].groups;
            groups.iter().for_each(|&group| *group_sizes.entry((key.0, group)).or_default() += size);
            in_several_groups += if groups.len() > 1 { size } else { 0 };
        }
        for (key, entity) in &mut self.entities {
            entity.groups.sort_by_key(|&group| group_sizes.get(&(key.0, group)));
        }
        for (cell, (kind, _)) in cells.iter().enumerate() {
            if let Some(entity) = self.entities.get(&(kind.dimension(), self.geometrical[cell])) {
                self.physical[cell] = entity.groups.first().copied().unwrap_or(0);
                self.geometrical[cell] = entity.whole;
            }
        }
        in_several_groups
    }
}

/// A group's sign only says which way its entity faces.
fn unsigned(group: i32) -> i32 {
    group.saturating_abs()
}
