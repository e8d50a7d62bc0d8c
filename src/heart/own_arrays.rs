//! The caller's own arrays on a heart's mesh.

use std::sync::Arc;

use super::Myocardium;
use super::transfer::placement::first_elements;
use crate::error::{Error, Result};
use crate::mesh::field::Field;
use crate::mesh::topology::NONE;
use crate::mesh::{FIBER, NamedArray, Rows, TAG};

impl Myocardium {
    /// With an array that has a row for each node or for each element. It replaces any of the same name. A
    /// [`Threshold`](super::Threshold) can name it, and later meshes inherit it.
    ///
    /// If the heart's [conduction](Self::with_conduction) names the array, it follows the new values. A link gets the
    /// row of an element at its first node.
    pub fn with_array(self, array: &NamedArray) -> Result<Self> {
        match array.rows {
            Rows::Points => self.with_array_on_nodes(array),
            Rows::Cells => self.with_array_on_elements(array),
            Rows::Either => {
                Err(Error::new(format!("array `{}` has no place", array.name)).cure("put it on points or on cells"))
            }
        }
    }

    fn with_array_on_nodes(mut self, array: &NamedArray) -> Result<Self> {
        let (name, field) = (&array.name, checked_rows(array, self.mesh.node_count(), "node")?);
        let is_used = self.conduction().name(name);
        let mesh = Arc::make_mut(&mut self.mesh);
        mesh.point_fields.set(field);
        if !is_used {
            return Ok(self);
        }
        // One on the cells would be found first.
        mesh.cell_fields.remove(name);
        self.with_conduction(&self.conduction())
    }

    fn with_array_on_elements(mut self, array: &NamedArray) -> Result<Self> {
        let (name, components) = (array.name.as_str(), array.components);
        if [FIBER, TAG].contains(&name) {
            return Err(Error::new(format!("array `{name}` is the heart's own")).cure("choose another name"));
        }
        let mut field = checked_rows(array, self.mesh.element_count(), "element")?;
        let mesh = Arc::make_mut(&mut self.mesh);
        if mesh.cell_count() > mesh.element_count() {
            let owners = first_elements(mesh);
            for owner in (mesh.element_count()..mesh.cell_count()).map(|cell| owners[mesh.cell(cell)[0] as usize]) {
                let missing = if array.is_integer { 0.0 } else { f64::NAN };
                let row = if owner == NONE { vec![missing; components] } else { field.row(owner as usize).to_vec() };
                field.values.extend(row);
            }
        }
        mesh.cell_fields.set(field);
        if self.conduction().name(name) { self.with_conduction(&self.conduction()) } else { Ok(self) }
    }
}

/// An array with a row for each of `count` things, unless the values do not fit.
fn checked_rows(array: &NamedArray, count: usize, thing: &str) -> Result<Field> {
    let NamedArray { name, components, values, .. } = array;
    if *components == 0 || Some(values.len()) != components.checked_mul(count) {
        let cause = format!("array `{name}` has {} values for {count} {thing}s", values.len());
        return Err(Error::new(cause).cure(format!("give a row of {components} for each {thing}")));
    }
    Ok(array.to_field())
}
