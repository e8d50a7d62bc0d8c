//! CellML's units, as multiples of SI units.

use super::named;
use crate::error::{Error, Result};
use crate::xml::Element;

/// Real files define a unit through two or three others.
const MOST_LOOKUPS: u32 = 200;
/// Powers and factors that differ by less are the same.
const ROUNDING: f64 = 1e-9;

/// A multiple of powers of the metre, the kilogram, the second, the ampere, the kelvin, the mole and the candela.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Unit {
    factor: f64,
    /// What its 0 is in SI units, such as 273.15 for degrees Celsius.
    zero: f64,
    powers: [f64; 7],
}

const ONE: Unit = Unit { factor: 1.0, zero: 0.0, powers: [0.0; 7] };
pub(super) const MILLISECOND: Unit = Unit { factor: 1e-3, powers: [0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0], ..ONE };
pub(super) const MILLIVOLT: Unit = Unit { factor: 1e-3, powers: [2.0, 1.0, -3.0, -1.0, 0.0, 0.0, 0.0], ..ONE };

/// A value in one unit, times `factor` plus `offset`, is the value in another. A rate needs only the factor.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Conversion {
    pub(super) factor: f64,
    pub(super) offset: f64,
}

impl Conversion {
    pub(super) const NONE: Self = Self { factor: 1.0, offset: 0.0 };

    pub(super) fn changes_nothing(self) -> bool {
        (self.factor - 1.0).abs() < ROUNDING && self.offset.abs() < ROUNDING
    }
}

impl Unit {
    /// From this unit to `other`, if both measure the same.
    pub(super) fn in_terms_of(self, other: Self) -> Option<Conversion> {
        let is_same_kind = self.powers.iter().zip(other.powers).all(|(own, other)| (own - other).abs() < ROUNDING);
        let (factor, offset) = (self.factor / other.factor, (self.zero - other.zero) / other.factor);
        is_same_kind.then_some(Conversion { factor, offset })
    }

    pub(super) fn is_dimensionless(self) -> bool {
        self.in_terms_of(ONE).is_some()
    }

    /// `scopes` are the component and the model, which may both define units.
    pub(super) fn named(name: &str, scopes: &[&Element]) -> Result<Self> {
        resolve(name, scopes, &mut 0)
    }
}

fn resolve(name: &str, scopes: &[&Element], lookups: &mut u32) -> Result<Unit> {
    *lookups += 1;
    if *lookups > MOST_LOOKUPS {
        return Err(Error::new(format!("the unit `{name}` is defined through itself")).cure("correct its definition"));
    }
    let mut defined = scopes.iter().flat_map(|scope| named(scope, "units"));
    let Some(definition) = defined.find(|units| units.get("name") == Some(name)) else {
        return standard(name).ok_or_else(|| Error::new(format!("the unit `{name}` is not defined")).cure("define it"));
    };
    let mut whole = ONE;
    for part in named(definition, "unit") {
        let unreadable =
            |text: &str| Error::new(format!("`{text}` in the unit `{name}` is no number")).cure("correct it");
        let number = |key, unstated| {
            part.get(key).map_or(Ok(unstated), |text| text.trim().parse().map_err(|_| unreadable(text)))
        };
        let prefix = part.get("prefix").map_or(Ok(0), |text| power_of_ten(text).ok_or_else(|| unreadable(text)))?;
        let (base, exponent) =
            (resolve(part.get("units").unwrap_or_default(), scopes, lookups)?, number("exponent", 1.0)?);
        whole.factor *= number("multiplier", 1.0)? * (10f64.powi(prefix) * base.factor).powf(exponent);
        whole.powers.iter_mut().zip(base.powers).for_each(|(power, of_base)| *power += exponent * of_base);
        // In a product or a power, such as joules for each degree, only differences count. So it has no zero of its own.
        let offset = number("offset", 0.0)?;
        if exponent == 1.0 && named(definition, "unit").count() == 1 {
            whole.zero = base.zero - offset * whole.factor;
        } else if offset != 0.0 {
            let cause = format!("the unit `{name}` has an offset, but is a product or a power");
            return Err(Error::new(cause).cure("remove the offset"));
        }
    }
    Ok(whole)
}

fn power_of_ten(prefix: &str) -> Option<i32> {
    let thousands = "yocto zepto atto femto pico nano micro milli - kilo mega giga tera peta exa zetta yotta";
    match prefix.trim() {
        "centi" => Some(-2),
        "deci" => Some(-1),
        "deca" | "deka" => Some(1),
        "hecto" => Some(2),
        other => {
            other.parse().ok().or_else(|| Some(3 * (thousands.split(' ').position(|name| name == other)? as i32 - 8)))
        }
    }
}

fn standard(name: &str) -> Option<Unit> {
    let (factor, powers) = match name {
        "dimensionless" | "radian" | "steradian" => (1.0, [0, 0, 0, 0, 0, 0, 0]),
        "metre" | "meter" => (1.0, [1, 0, 0, 0, 0, 0, 0]),
        "litre" | "liter" => (1e-3, [3, 0, 0, 0, 0, 0, 0]),
        "kilogram" => (1.0, [0, 1, 0, 0, 0, 0, 0]),
        "gram" => (1e-3, [0, 1, 0, 0, 0, 0, 0]),
        "second" => (1.0, [0, 0, 1, 0, 0, 0, 0]),
        "hertz" | "becquerel" => (1.0, [0, 0, -1, 0, 0, 0, 0]),
        "ampere" => (1.0, [0, 0, 0, 1, 0, 0, 0]),
        "kelvin" | "celsius" => (1.0, [0, 0, 0, 0, 1, 0, 0]),
        "mole" => (1.0, [0, 0, 0, 0, 0, 1, 0]),
        "katal" => (1.0, [0, 0, -1, 0, 0, 1, 0]),
        "coulomb" => (1.0, [0, 0, 1, 1, 0, 0, 0]),
        "newton" => (1.0, [1, 1, -2, 0, 0, 0, 0]),
        "pascal" => (1.0, [-1, 1, -2, 0, 0, 0, 0]),
        "joule" => (1.0, [2, 1, -2, 0, 0, 0, 0]),
        "watt" => (1.0, [2, 1, -3, 0, 0, 0, 0]),
        "volt" => (1.0, [2, 1, -3, -1, 0, 0, 0]),
        "ohm" => (1.0, [2, 1, -3, -2, 0, 0, 0]),
        "siemens" => (1.0, [-2, -1, 3, 2, 0, 0, 0]),
        "farad" => (1.0, [-2, -1, 4, 2, 0, 0, 0]),
        "henry" => (1.0, [2, 1, -2, -2, 0, 0, 0]),
        "weber" => (1.0, [2, 1, -2, -1, 0, 0, 0]),
        "tesla" => (1.0, [0, 1, -2, -1, 0, 0, 0]),
        "gray" | "sievert" => (1.0, [2, 0, -2, 0, 0, 0, 0]),
        "candela" | "lumen" => (1.0, [0, 0, 0, 0, 0, 0, 1]),
        "lux" => (1.0, [-2, 0, 0, 0, 0, 0, 1]),
        _ => return None,
    };
    let zero = if name == "celsius" { 273.15 } else { 0.0 };
    Some(Unit { factor, zero, powers: powers.map(f64::from) })
}
