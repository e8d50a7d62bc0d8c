//! The order of a symmetric tensor's six components, on which programs differ.
//!
//! Every array is held in VTK's order, so a reader puts any other into that.

use super::arrays::plain;
use super::field::Field;

/// The row and the column of each component.
pub(crate) type Order = [(usize, usize); 6];

/// xx, yy, zz, xy, yz, xz.
pub(crate) const VTK_ORDER: Order = [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)];
/// xx, xy, xz, yy, yz, zz, as in XDMF.
pub(crate) const UPPER_TRIANGLE: Order = [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)];

/// The ways to name the three axes.
const AXES: [&str; 3] = ["xyz", "123", "012"];

/// The row and the column that each of six or nine names stands for, if together they name a whole tensor.
/// A name ends in its two axes, as `XY`, `D_yz` and `sigma13` do.
pub(crate) fn places_of(names: &[String]) -> Option<Vec<(usize, usize)>> {
    AXES.iter().find_map(|axes| {
        let place = |name: &String| {
            let mut letters = plain(name);
            let column = axes.find(letters.pop()?)?;
            Some((axes.find(letters.pop()?)?, column))
        };
        let places: Vec<(usize, usize)> = names.iter().map(place).collect::<Option<_>>()?;
        sources(&places).is_some().then_some(places)
    })
}

/// For each component in the order that we hold, the index among `places` that has it. Nine are held row by row.
fn sources(places: &[(usize, usize)]) -> Option<Vec<usize>> {
    let find = |wanted: (usize, usize)| places.iter().position(|&place| place == wanted);
    match places.len() {
        6 => VTK_ORDER.iter().map(|&(row, column)| find((row, column)).or_else(|| find((column, row)))).collect(),
        9 => (0..9).map(|index| find((index / 3, index % 3))).collect(),
        _ => None,
    }
}

impl Field {
    /// Puts a tensor whose components lie at these `places` into the order that we hold. Any other array stays.
    pub(crate) fn reorder_tensor(&mut self, places: &[(usize, usize)]) {
        let Some(sources) = sources(places).filter(|_| places.len() == self.components) else { return };
        let mut stored = vec![0.0; self.components];
        for row in self.values.chunks_exact_mut(self.components) {
            stored.copy_from_slice(row);
            row.iter_mut().zip(&sources).for_each(|(value, &source)| *value = stored[source]);
        }
    }

    /// As [`Self::reorder_tensor`], by the names that a file gives to the components.
    pub(crate) fn reorder_by_names(&mut self, names: &[String]) {
        self.reorder_tensor(&places_of(names).unwrap_or_default());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn reordered(names: &str, values: &[f64]) -> Vec<f64> {
        let mut field = Field { components: values.len(), ..Field::reals("D", values.to_vec()) };
        field.reorder_by_names(&Vec::from_iter(names.split(',').map(str::to_owned)));
        field.values
    }

    #[test]
    fn names_in_any_spelling_give_the_order() {
        let held = [11.0, 22.0, 33.0, 12.0, 23.0, 13.0];
        assert_eq!(reordered("XX,YY,ZZ,YZ,ZX,XY", &[11.0, 22.0, 33.0, 23.0, 13.0, 12.0]), held);
        assert_eq!(reordered("S11,S22,S33,S12,S13,S23", &[11.0, 22.0, 33.0, 12.0, 13.0, 23.0]), held);
        assert_eq!(reordered("D(0 0),D(1 0),D(1 1),D(2 0),D(2 1),D(2 2)", &[11.0, 12.0, 22.0, 13.0, 23.0, 33.0]), held);
        let nine = reordered("xx,yy,zz,xy,yx,xz,zx,yz,zy", &[11.0, 22.0, 33.0, 12.0, 21.0, 13.0, 31.0, 23.0, 32.0]);
        assert_eq!(nine, [11.0, 12.0, 13.0, 21.0, 22.0, 23.0, 31.0, 32.0, 33.0]);
    }

    #[test]
    fn names_of_anything_else_change_nothing() {
        let values = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
        for names in ["fx,fy,fz,sx,sy,sz", "0,1,2,3,4,5", "xx,xx,zz,yz,xz,xy", "yy,xx"] {
            assert_eq!(reordered(names, &values), values, "{names}");
        }
    }
}
