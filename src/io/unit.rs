//! Finds the unit of a file's coordinates, which hardly any format records.

use std::ops::RangeInclusive;

use super::format::Format;
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::units::LengthUnit;
use crate::warning::{Warning, WarningKind};

/// The longest side that a heart or a chamber has in each unit: 15 to 300 mm. Nothing but micrometres gives
/// numbers in the thousands, so small samples of tissue are recognized there too.
fn plausible_size(unit: LengthUnit) -> RangeInclusive<f64> {
    match unit {
        LengthUnit::Micrometre => 1e3..=5e5,
        _ => 15.0 / unit.mm()..=300.0 / unit.mm(),
    }
}

/// The unit of a mesh whose bounding box has `size` as its longest side, and a warning if that is a guess.
pub(super) fn infer(format: Format, size: f64) -> Result<(LengthUnit, Option<Warning>)> {
    let customary = match format {
        Format::Carp => Some(LengthUnit::Micrometre).filter(|_| size > *plausible_size(LengthUnit::Millimetre).end()),
        Format::Carto => Some(LengthUnit::Millimetre),
        _ => None,
    };
    if let Some(unit) = customary {
        return Ok((unit, None));
    }
    let fitting: Vec<LengthUnit> = LengthUnit::ALL.into_iter().filter(|&u| plausible_size(u).contains(&size)).collect();
    let shown = super::text::rounded(size);
    let cause = match fitting[..] {
        [unit] => {
            let guess = Warning::new(
                WarningKind::DoubtfulUnit,
                format!("unit inferred as {unit}, as the mesh is {shown} across"),
            );
            return Ok((unit, Some(guess.with_cure_by("if that is wrong, set", "units"))));
        }
        [one, other] => format!("the unit is ambiguous: a mesh that is {shown} across may be in {one} or in {other}"),
        _ => format!("the unit is ambiguous: a mesh that is {shown} across has the size of a heart in no unit"),
    };
    Err(Error::new(cause).cure_by("give um, mm, cm or m as", "units"))
}

/// A warning if a mesh has not the size of a heart in the unit that was stated for it.
pub(crate) fn doubt(mesh: &Mesh) -> Option<Warning> {
    let size_mm = mesh.bounds().size().max() * mesh.unit.mm();
    (!plausible_size(LengthUnit::Millimetre).contains(&size_mm)).then(|| {
        let (unit, shown) = (mesh.unit, super::text::rounded(size_mm));
        let finding = format!("read in {unit}, the mesh is {shown} mm across, which no human heart is");
        Warning::new(WarningKind::DoubtfulUnit, finding).with_cure("check `mesh.units`")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_atrium_is_recognized_in_every_unit() {
        for unit in LengthUnit::ALL {
            let (found, sentence) = infer(Format::Ply, 62.8 / unit.mm()).unwrap();
            assert_eq!(found, unit);
            assert!(sentence.unwrap().to_string().contains(&format!("inferred as {unit},")));
            assert_eq!(infer(Format::Carp, 62.8 / unit.mm()).unwrap().0, unit);
        }
    }

    #[test]
    fn a_size_that_fits_two_units_or_none_is_refused() {
        for size in [20.0, 1.0, 500.0, 1e-3, 1e7] {
            assert!(infer(Format::Ply, size).unwrap_err().to_string().contains("`units`"), "{size}");
        }
        assert_eq!(infer(Format::Carp, 500.0), Ok((LengthUnit::Micrometre, None)));
    }
}
