//! Vectors that are stored as three arrays or columns, such as `fiber_x`, `fiber_y` and `fiber_z`.

use std::collections::BTreeMap;

use super::arrays::plain;
use super::field::{Field, Fields};

/// What tells a vector's components apart. The earlier of two that fit wins.
const AXES: [[char; 3]; 4] = [['x', 'y', 'z'], ['0', '1', '2'], ['1', '2', '3'], ['u', 'v', 'w']];

/// For each vector that some of the names spell, its plain name and the indices of the names of its three or two
/// components. The axis ends or else starts a name, and a unit in brackets may follow.
pub(crate) fn vectors_among<'a>(names: impl Iterator<Item = &'a str>) -> BTreeMap<String, Vec<usize>> {
    let without_unit = |name: &str| match name.split_once(['(', '[']) {
        Some((start, inside)) if !is_axis(&plain(inside)) => plain(start),
        _ => plain(name),
    };
    let index_of: BTreeMap<String, usize> = names.map(without_unit).zip(0..).collect();
    let mut vectors = BTreeMap::<String, Vec<usize>>::new();
    for axes in AXES {
        for name in index_of.keys() {
            let ending = name.strip_suffix(axes[0]).map(|stem| (stem, axes.map(|axis| format!("{stem}{axis}"))));
            let starting = name.strip_prefix(axes[0]).map(|stem| (stem, axes.map(|axis| format!("{axis}{stem}"))));
            for (stem, spellings) in ending.into_iter().chain(starting) {
                // Bare `x`, `y` and `z` often stand beside bare `u`, `v` and `w`.
                let stem = if stem.is_empty() && axes != AXES[0] { String::from_iter(axes) } else { stem.to_owned() };
                let indices = spellings.iter().map_while(|spelling| index_of.get(spelling).copied());
                let indices: Vec<usize> = indices.collect();
                // A pair such as `s1` and `s2` is seldom a vector.
                let is_vector = indices.len() == 3 || indices.len() == 2 && axes[0] != '1';
                if is_vector && vectors.get(&stem).is_none_or(|earlier| earlier.len() < indices.len()) {
                    vectors.insert(stem, indices);
                }
            }
        }
    }
    vectors
}

fn is_axis(text: &str) -> bool {
    text.len() == 1 && AXES.as_flattened().iter().any(|&axis| text.starts_with(axis))
}

impl Fields {
    /// The vector of a name whose components are three or two of these arrays, and their names.
    pub(crate) fn vector_from_components(&self, name: &str) -> Option<(Field, Vec<String>)> {
        let scalars: Vec<&Field> = self.iter().filter(|field| field.components == 1).collect();
        let indices = vectors_among(scalars.iter().map(|field| field.name.as_str())).remove(&plain(name))?;
        let parts: Vec<&Field> = indices.into_iter().map(|index| scalars[index]).collect();
        let values = (0..parts[0].values.len()).flat_map(|row| parts.iter().map(move |part| part.values[row]));
        let field = Field { components: parts.len(), ..Field::reals(name, values.collect()) };
        Some((field, parts.iter().map(|part| part.name.clone()).collect()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_are_found_in_any_order_and_spelling() {
        for names in ["id,Fiber Y,Fiber X,Fiber Z", "id,fiber:1,fiber:0,fiber:2", "id,fiber[2],fiber[1],fiber[3]"] {
            assert_eq!(vectors_among(names.split(','))["fiber"], [2, 1, 3], "{names}");
        }
        assert_eq!(vectors_among("element,fy,fx,s1,s2".split(',')), [("f".to_owned(), vec![2, 1])].into());
        let found = vectors_among("x (mm),y (mm),z (mm),u,v,w,x_dir,y_dir,z_dir,lat".split(','));
        assert_eq!(Vec::from_iter(found.keys()), ["", "dir", "uvw"]);
    }
}
