//! Setting a model's parameters by name.

use std::collections::BTreeMap;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::error::{Error, Result};

/// `base`, a struct of numbers, with the named fields changed. Letter case is free, as papers write `g_CaL`.
pub(super) fn change<P: Serialize + DeserializeOwned>(base: P, changes: &BTreeMap<String, f64>) -> Result<P> {
    let Ok(Value::Object(mut fields)) = serde_json::to_value(base) else { unreachable!("parameters are a struct") };
    let mut changed = BTreeMap::new();
    for (given, &value) in changes {
        let name = given.to_lowercase();
        if !fields.contains_key(&name) {
            let names: Vec<&str> = fields.keys().map(String::as_str).collect();
            let closest = names.iter().min_by_key(|known| strsim::damerau_levenshtein(known, &name)).unwrap_or(&"");
            let cure = format!("did you mean `{closest}`? It has {}", names.join(", "));
            return Err(Error::new(format!("the model has no parameter `{given}`")).cure(cure));
        }
        if let Some(other) = changed.insert(name.clone(), given) {
            return Err(Error::new(format!("`{other}` and `{given}` are the same parameter")).cure("keep one"));
        }
        let (allowed, wanted) = match name.split('_').next() {
            Some("v" | "e") => (true, "a finite number"),
            Some("tau") => (value > 0.0, "a positive number"),
            _ => (value >= 0.0, "a number that is not negative"),
        };
        if !(allowed && value.is_finite()) {
            return Err(Error::new(format!("the parameter `{given}` is {value}")).cure(format!("give {wanted}")));
        }
        fields[&name] = value.into();
    }
    serde_json::from_value(Value::Object(fields)).map_err(|error| Error::new(error.to_string()))
}

#[cfg(test)]
mod tests {
    use crate::cell::{Membrane, Preset};

    fn control_with(changes: &[(&str, f64)]) -> crate::Result<Membrane> {
        Membrane::new(Preset::Courtemanche, &changes.iter().map(|&(name, value)| (name.to_owned(), value)).collect())
    }

    #[test]
    fn five_conductances_turn_the_control_cell_into_the_remodelled_one() {
        let changes = [("g_Na", 8.0), ("g_K1", 0.18), ("g_to", 0.026), ("g_CaL", 0.037), ("g_Ks", 0.1)];
        let after_a_kick =
            |membrane: Membrane| membrane.definition.system().after_a_kick(-40.0, &membrane.timing.scheme, 1);
        let remodelled = after_a_kick(Membrane::new(Preset::CourtemancheAf, &Default::default()).unwrap());
        assert_eq!(after_a_kick(control_with(&changes).unwrap()), remodelled);
        assert_ne!(after_a_kick(control_with(&[]).unwrap()), remodelled);
    }

    #[test]
    fn slips_are_named() {
        let message = |changes| control_with(changes).unwrap_err().to_string();
        assert!(message(&[("gCaL", 0.1)]).contains("did you mean `g_cal`"));
        assert!(message(&[("g_na", -1.0)]).contains("not negative"));
        assert!(message(&[("tau_tr", 0.0)]).contains("positive"));
        assert!(message(&[("e_cal", f64::NAN)]).contains("finite"));
        assert!(message(&[("g_na", 1.0), ("g_Na", 2.0)]).contains("the same parameter"));
    }
}
