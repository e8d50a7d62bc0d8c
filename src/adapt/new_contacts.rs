//! Tells the crossings and folds that remeshing made from those that the source has too.

use std::sync::OnceLock;

use crate::mesh::Vec3;
use crate::mesh::crossings::{Contact, Surface};

/// A source surface, which is searched for its own contacts only once a new mesh has any.
pub(super) struct SourceContacts<'a> {
    points: &'a [Vec3],
    triangles: &'a [[u32; 3]],
    /// Those of the triangles that cross or fold.
    in_contact: OnceLock<Vec<[u32; 3]>>,
}

impl<'a> SourceContacts<'a> {
    pub(super) fn new(points: &'a [Vec3], triangles: &'a [[u32; 3]]) -> Self {
        Self { points, triangles, in_contact: OnceLock::new() }
    }

    /// Those contacts of a new mesh that have none of the source's within the size of their triangles.
    pub(super) fn new_among(&self, mut contacts: Vec<Contact>, result: &Surface) -> Vec<Contact> {
        if contacts.is_empty() {
            return contacts;
        }
        let in_contact = self.in_contact.get_or_init(|| self.search());
        if !in_contact.is_empty() {
            let known = Surface::new(self.points, in_contact);
            contacts.retain(|contact| known.locator.closest(&contact.place).distance > result.size_of(contact));
        }
        contacts
    }

    fn search(&self) -> Vec<[u32; 3]> {
        let contacts = Surface::new(self.points, self.triangles).contacts();
        let triangles = contacts.into_iter().flat_map(|contact| contact.triangles);
        triangles.map(|triangle| self.triangles[triangle as usize]).collect()
    }
}
