//! Named arrays on points or cells.

use serde::{Deserialize, Serialize};

/// The number type that a file gave an array, kept so that it is written back the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

impl Scalar {
    pub(crate) fn is_integer(self) -> bool {
        !matches!(self, Self::F32 | Self::F64)
    }
}

/// One row of `components` numbers for each point or cell.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Field {
    pub(crate) name: String,
    pub(crate) scalar: Scalar,
    pub(crate) components: usize,
    pub(crate) values: Vec<f64>,
}

impl Field {
    pub(crate) fn reals(name: &str, values: Vec<f64>) -> Self {
        Self { name: name.to_owned(), scalar: Scalar::F64, components: 1, values }
    }

    pub(crate) fn integers(name: &str, values: impl IntoIterator<Item = i32>) -> Self {
        Self { scalar: Scalar::I32, ..Self::reals(name, values.into_iter().map(f64::from).collect()) }
    }

    pub(crate) fn vectors(name: &str, vectors: &[super::Vec3]) -> Self {
        let mut values = Vec::with_capacity(3 * vectors.len());
        values.extend(vectors.iter().flatten());
        Self { components: 3, ..Self::reals(name, values) }
    }

    pub(crate) fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.components..][..self.components]
    }

    /// The first three components of each row. The field must have that many.
    pub(crate) fn to_vectors(&self) -> Vec<super::Vec3> {
        self.values.chunks_exact(self.components).map(|row| super::Vec3::new(row[0], row[1], row[2])).collect()
    }

    /// A field of the given rows, in their order.
    pub(crate) fn select(&self, rows: &[u32]) -> Self {
        let mut values = Vec::with_capacity(rows.len() * self.components);
        for &row in rows {
            values.extend_from_slice(self.row(row as usize));
        }
        Self { name: self.name.clone(), values, ..*self }
    }
}

/// The fields of a mesh's points or cells, in the file's order, with distinct names.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Fields(Vec<Field>);

impl Fields {
    pub(crate) fn get(&self, name: &str) -> Option<&Field> {
        self.0.iter().find(|field| field.name == name)
    }

    /// Adds a field, in place of any of the same name.
    pub(crate) fn set(&mut self, field: Field) {
        match self.0.iter_mut().find(|old| old.name == field.name) {
            Some(old) => *old = field,
            None => self.0.push(field),
        }
    }

    pub(crate) fn remove(&mut self, name: &str) -> Option<Field> {
        let index = self.0.iter().position(|field| field.name == name)?;
        Some(self.0.remove(index))
    }

    pub(crate) fn iter(&self) -> std::slice::Iter<'_, Field> {
        self.0.iter()
    }

    /// Every field cut down to the given rows.
    pub(crate) fn select(&self, rows: &[u32]) -> Self {
        Self(self.iter().map(|field| field.select(rows)).collect())
    }
}

impl FromIterator<Field> for Fields {
    fn from_iter<I: IntoIterator<Item = Field>>(fields: I) -> Self {
        let mut all = Self::default();
        fields.into_iter().for_each(|field| all.set(field));
        all
    }
}
