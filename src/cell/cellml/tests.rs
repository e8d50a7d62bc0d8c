use super::*;
use crate::cell::{Definition, Membrane, Preset, Source, Timing};

const FILE: &str = include_str!("../../../tests/data/cells/two_currents.cellml");

fn changes(pairs: &[(&str, f64)]) -> Changes {
    pairs.iter().map(|&(name, value)| (name.to_owned(), value)).collect()
}

fn timing(text: &str, changes: &Changes) -> Result<Timing> {
    Definition::new(Source::CellMl(text.to_owned()), changes)?.find_timing()
}

#[test]
fn units_a_scaled_potential_an_unnamed_stimulus_and_parameters_give_the_built_in_cell() {
    let second_version = FILE
        .replace("<connection>\n    <map_components", "<connection")
        .replace("component_2=\"gate\"/>", "component_2=\"gate\">");
    for (text, of_file, built_in) in [
        (FILE, vec![], vec![]),
        (
            &second_version,
            vec![("TauClose", 0.1), ("membrane.tau_in", 0.1)],
            vec![("tau_close", 100.0), ("tau_in", 0.1)],
        ),
    ] {
        let system = read(text, &changes(&of_file)).unwrap();
        let membrane = Membrane::new(Preset::MitchellSchaeffer, &changes(&built_in)).unwrap();
        assert!((system.initial_state().potential + 80.0).abs() < 1e-9);
        let ours = system.after_a_kick(-50.0, &timing(text, &changes(&of_file)).unwrap().scheme, 20);
        let expected = membrane.definition.system().after_a_kick(-50.0, &membrane.timing.scheme, 20);
        assert!(expected[0] > -20.0 && expected[19] < -79.0);
        assert!(ours.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 0.01), "{ours:?} {expected:?}");
    }
}

#[test]
fn a_stiff_cell_gets_a_shorter_step() {
    let step_ms = |tau_in| timing(FILE, &changes(&[("tau_in", tau_in)])).unwrap().alone.short;
    assert!(step_ms(0.075) == 0.02 && step_ms(0.003) < 0.006);
}

#[test]
fn what_cannot_be_used_is_refused_with_its_cause() {
    let nested = format!("{}<ci>u</ci>{}", "<apply><minus/>".repeat(5000), "</apply>".repeat(5000));
    for (old, new, cause) in [
        ("<units name=\"ms\">", "<import xlink:href=\"a.cellml\"/><units name=\"ms\">", "imports `a.cellml`"),
        ("prefix=\"milli\" units=\"second\"", "units=\"per_ms\"", "is defined through itself"),
        ("\"t\" units=\"ms\"", "\"t\" units=\"dimensionless\"", "`membrane.t`: it serves as time"),
        ("<rem/>", "<gcd/>", "`membrane.pulse`: its equation has a <gcd>"),
        ("<ci>tau_in</ci>", "<ci>tau</ci>", "no variable `tau`"),
        ("<ci>tau_in</ci>", "<ci>t</ci>", "depend on time other than"),
        ("<ci>tau_in</ci>", &nested, "nested too deeply"),
        ("<rem/><ci>t</ci>", "<rem/><ci>pulse</ci>", "`membrane.pulse`: it is defined through itself"),
        (" initial_value=\"0.15\"", "", "`gate.tau_close`: it has no value"),
        ("initial_value=\"0\"", "initial_value=\"0.9\"", "starts at -8.0 mV"),
        ("<ci>pulse</ci></apply>", "<cn>0.5</cn></apply>", "fires by itself"),
        ("0.075", "1e-7", "blows up"),
        ("0.075", "10", "no stimulus of up to 500 uA/cm2"),
        ("initial_value=\"0\"", "initial_value=\"V\"", "`membrane.u`: it is defined through itself"),
    ] {
        assert!(FILE.contains(old), "{old}");
        let error = timing(&FILE.replace(old, new), &Changes::new()).unwrap_err();
        assert!(error.to_string().contains(cause), "{cause}: {error}");
    }
    let without_potential = small_file("f", "<cn>0</cn>", "1", "").replace("'V' units='mV'", "'V' units='mole'");
    assert!(first_rate(&without_potential).unwrap_err().to_string().contains("looks like the membrane potential"));
    let slip = |name| read(FILE, &changes(&[(name, 1.0)])).err().unwrap().to_string();
    assert!(slip("tau_clos").contains("did you mean `tau_close`") && slip("pulse").contains("no constant"));
}

/// A file of one component: a potential that rests at -80 mV, a current, and a state `x` that keeps its initial value.
/// `current` is the MathML of the current, which is added to the potential's rate.
fn small_file(name: &str, current: &str, initial_x: &str, more: &str) -> String {
    format!(
        "<model><units name='ms'><unit prefix='milli' units='second'/></units>
         <units name='mV'><unit prefix='milli' units='volt'/></units>
         <component name='c'><variable name='t' units='ms'/><variable name='x' units='kelvin' initial_value='{initial_x}'/>
         <variable name='V' units='mV' initial_value='-80'/><variable name='{name}' units='dimensionless'/>
         <math><apply><eq/><ci>{name}</ci>{current}</apply>
         <apply><eq/><apply><diff/><bvar><ci>t</ci></bvar><ci>V</ci></apply><ci>{name}</ci></apply>
         <apply><eq/><apply><diff/><bvar><ci>t</ci></bvar><ci>x</ci></apply><cn>0</cn></apply></math>{more}</component></model>"
    )
}

/// The rate of the potential at the start.
fn first_rate(text: &str) -> Result<f64> {
    let system = read(text, &Changes::new())?;
    let mut state = system.initial_state();
    system.integrator(1.0, &Default::default()).step(&mut state, &mut Vec::new());
    Ok(state.potential - system.initial_state().potential)
}

#[test]
fn every_function_of_cellml_agrees_with_the_standard_library() {
    type Function = fn(f64) -> f64;
    let functions: [(&str, Function); 28] = [
        ("sin", f64::sin),
        ("cos", f64::cos),
        ("tan", f64::tan),
        ("sec", |x| 1.0 / x.cos()),
        ("csc", |x| 1.0 / x.sin()),
        ("cot", |x| 1.0 / x.tan()),
        ("sinh", f64::sinh),
        ("cosh", f64::cosh),
        ("tanh", f64::tanh),
        ("sech", |x| 1.0 / x.cosh()),
        ("csch", |x| 1.0 / x.sinh()),
        ("coth", |x| 1.0 / x.tanh()),
        ("arcsin", f64::asin),
        ("arccos", f64::acos),
        ("arctan", f64::atan),
        ("arcsec", |x| x.recip().acos()),
        ("arccsc", |x| x.recip().asin()),
        ("arccot", |x| x.recip().atan()),
        ("arcsinh", f64::asinh),
        ("arccosh", f64::acosh),
        ("arctanh", f64::atanh),
        ("arcsech", |x| x.recip().acosh()),
        ("arccsch", |x| x.recip().asinh()),
        ("arccoth", |x| x.recip().atanh()),
        ("ceiling", f64::ceil),
        ("log", f64::log10),
        ("root/><degree><cn>3</cn></degree", f64::cbrt),
        ("factorial", |x| if x == 5.0 { 120.0 } else { f64::NAN }),
    ];
    for (name, function) in functions {
        let operator = if name.contains('<') { format!("<{name}>") } else { format!("<{name}/>") };
        for x in [-2.5, -0.3, 0.6, 5.0].into_iter().filter(|&x| function(x).is_finite()) {
            let text = small_file("f", &format!("<apply>{operator}<ci>x</ci></apply>"), &x.to_string(), "");
            assert!((first_rate(&text).unwrap() - function(x)).abs() < 1e-8, "{name} of {x}");
        }
    }
}

#[test]
fn an_initial_value_may_name_a_formula_of_later_states_but_no_other_scale() {
    let with_unit = |unit: &str| {
        let more = format!(
            "<variable name='y' units='{unit}'/><variable name='frozen' units='mV' initial_value='V'/>
             <math><apply><eq/><ci>y</ci><apply><plus/><ci>V</ci><ci>frozen</ci><ci>t</ci></apply></apply></math>"
        );
        first_rate(&small_file("f", "<ci>x</ci>", "y", &more))
    };
    assert_eq!(with_unit("kelvin").unwrap(), -160.0);
    assert!(with_unit("celsius").unwrap_err().to_string().contains("which has another unit"));
}

#[test]
fn offsets_count_in_a_temperature_but_not_in_a_compound_unit() {
    let text = "<model>
        <units name='fahrenheit'><unit units='celsius' multiplier='0.5555555555555556' offset='32'/></units>
        <units name='per_degree'><unit units='fahrenheit' exponent='-1'/></units>
        <units name='per_kelvin'><unit units='kelvin' exponent='-1'/></units>
        <units name='wrong'><unit units='kelvin' exponent='2' offset='1'/></units></model>";
    let (model, _) = xml::parse(text).unwrap();
    let unit = |name| units::Unit::named(name, &[&model]);
    for (value, from, to, expected) in [
        (98.6, "fahrenheit", "kelvin", 310.15),
        (37.0, "celsius", "fahrenheit", 98.6),
        (1.0, "per_degree", "per_kelvin", 1.8),
    ] {
        let conversion = unit(from).unwrap().in_terms_of(unit(to).unwrap()).unwrap();
        assert!((value * conversion.factor + conversion.offset - expected).abs() < 1e-9, "{from} to {to}");
    }
    assert!(unit("wrong").unwrap_err().to_string().contains("has an offset"));
}

#[test]
fn pulses_of_current_are_switched_off_and_any_other_use_of_time_is_refused() {
    let apply = |operator: &str, a: &str, b: &str| format!("<apply><{operator}/>{a}{b}</apply>");
    let number = |value: f64| format!("<cn>{value}</cn>");
    let between = |time: &str, from: f64, to: f64| {
        apply("and", &apply("geq", time, &number(from)), &apply("lt", time, &number(to)))
    };
    let on_while = |condition: &str, on: &str| {
        format!("<piecewise><piece>{on}{condition}</piece><otherwise><cn>0.5</cn></otherwise></piecewise>")
    };
    let (time, current) = ("<ci>t</ci>", &number(30.0));
    let rate = |name: &str, formula: &str| first_rate(&small_file(name, formula, "1", ""));

    let train = between(&apply("rem", time, &number(700.0)), 0.0, 2.0);
    for name in ["i_Stim", "I_app", "unusual"] {
        assert_eq!(rate(name, &on_while(&train, current)).unwrap(), 0.5, "{name}");
        assert_eq!(rate(name, &on_while(&between(time, 5e4, 5e4 + 3.0), current)).unwrap(), 0.5, "{name}");
        assert_eq!(rate(name, &number(0.5)).unwrap(), 0.5, "{name}");
    }
    assert_eq!(rate("i_Stim", &on_while(&between(time, 100.0, 1e9), current)).unwrap(), 0.0);
    assert_eq!(rate("always", &on_while(&apply("geq", time, &number(0.0)), current)).unwrap(), 30.0);

    let switches = [0.5, 40.0, 1e3, 9.9e3, 1e4, 6e5, 1e15].map(|from| apply("gt", time, &number(from)));
    let windows = [[3e3, 3.2e3], [7e7, 7e7 + 100.0]].map(|[from, to]| between(time, from, to));
    let mut formulas: Vec<String> = switches.iter().chain(&windows).map(|when| on_while(when, current)).collect();
    formulas.push(format!("<apply><tanh/>{}</apply>", apply("minus", time, &number(1e6))));
    // Brief, but a conductance rather than a current.
    formulas.push(apply("times", "<ci>V</ci>", &on_while(&between(time, 2e4, 2e4 + 5.0), current)));
    for formula in formulas {
        let error = rate("drug", &formula).unwrap_err().to_string();
        assert!(error.starts_with("variable `c.drug`: the equations depend on time"), "{formula}: {error}");
    }
}
