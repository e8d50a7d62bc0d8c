//! The human ventricular cell of ten Tusscher and Panfilov (2006), with all 19 variables.
//!
//! The stimulus carries no ion, so it changes no concentration.

use serde::{Deserialize, Serialize};

use super::Changes;
use super::parameters::change;
use super::presets::{Defaults, Published};
use super::symbolic::{Builder, System, Term};
use crate::error::Result;

/// The conductivities of Niederer's benchmark, whose 1400 cm2 of membrane in a cm3 are 800 here. The epicardial cell
/// is published in its steady state at 1 Hz, and its rested beat is its fifth.
const STEADY: Defaults = Defaults {
    conductivities: [1.334 * 800.0 / 1400.0, 0.176 * 800.0 / 1400.0],
    prepacing: 0,
    beats: 4,
    cycle_ms: 1000.0,
    timed_every: 1,
};
/// The others start from the same state, and have to settle.
const SETTLING: Defaults = Defaults { prepacing: 100, ..STEADY };

pub(super) const EPICARDIAL: Published =
    Published { equations: |changes| cell(EPI, Notch::Deep, changes), defaults: STEADY };
pub(super) const MID_WALL: Published = Published {
    equations: |changes| cell(Parameters { g_ks: 0.098, ..EPI }, Notch::Deep, changes),
    defaults: SETTLING,
};
pub(super) const ENDOCARDIAL: Published = Published {
    equations: |changes| cell(Parameters { g_to: 0.073, ..EPI }, Notch::Shallow, changes),
    defaults: SETTLING,
};
pub(super) const BORDER_ZONE: Published =
    Published { equations: |changes| cell(REMODELLED, Notch::Deep, changes), defaults: SETTLING };

/// Conductances in nS/pF, pumps in pA/pF, and concentrations in mM.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Parameters {
    g_na: f64,
    g_k1: f64,
    g_to: f64,
    g_kr: f64,
    g_ks: f64,
    /// A permeability, in the paper's own unit.
    g_cal: f64,
    g_pk: f64,
    g_b_na: f64,
    g_b_ca: f64,
    i_nak_max: f64,
    i_naca_max: f64,
    i_pca_max: f64,
    /// In mM/ms.
    i_up_max: f64,
    /// In 1/ms.
    k_rel: f64,
    k_leak: f64,
    /// The factor on the f gate's time constant above 0 mV, with which the paper steepens restitution.
    tau_f_scale: f64,
    k_o: f64,
    na_o: f64,
    ca_o: f64,
}

const EPI: Parameters = Parameters {
    g_na: 14.838,
    g_k1: 5.405,
    g_to: 0.294,
    g_kr: 0.153,
    g_ks: 0.392,
    g_cal: 3.98e-5,
    g_pk: 0.0146,
    g_b_na: 0.00029,
    g_b_ca: 0.000592,
    i_nak_max: 2.724,
    i_naca_max: 1000.0,
    i_pca_max: 0.1238,
    i_up_max: 0.006375,
    k_rel: 0.102,
    k_leak: 0.00036,
    tau_f_scale: 1.0,
    k_o: 5.4,
    na_o: 140.0,
    ca_o: 2.0,
};
const REMODELLED: Parameters =
    Parameters { g_na: 0.38 * EPI.g_na, g_cal: 0.31 * EPI.g_cal, g_kr: 0.3 * EPI.g_kr, g_ks: 0.2 * EPI.g_ks, ..EPI };

/// In C/mol.
const FARADAY: f64 = 96_485.341_5;
/// RT/F at 310 K, in mV.
const THERMAL_MV: f64 = 8314.472 * 310.0 / FARADAY;
/// The volumes of the cytosol, the reticulum and the dyadic subspace, and the capacitance in the unit that fits them.
const CYTOSOL: f64 = 0.016404;
const RETICULUM: f64 = 0.001094;
const SUBSPACE: f64 = 0.000_054_68;
const CAPACITANCE: f64 = 0.185;

/// The transient outward current recovers slowly in the endocardium.
#[derive(Clone, Copy)]
enum Notch {
    Deep,
    Shallow,
}

fn cell(base: Parameters, notch: Notch, changes: &Changes) -> Result<System> {
    Ok(system(&change(base, changes)?, notch))
}

/// Falls from 1 to 0 around x = 0.
fn falling(x: Term) -> Term {
    1.0 / (1.0 + x.exp())
}

fn bell(x: Term, width: f64) -> Term {
    (-x * x / width).exp()
}

fn system(p: &Parameters, notch: Notch) -> System {
    let cell = Builder::default();
    let v = cell.potential();
    let [na_i, k_i, ca_i, ca_sr, ca_ss, unspent] =
        [8.604, 136.89, 0.000126, 3.64, 0.00036, 0.9073].map(|initial| cell.variable(initial));

    let e_na = THERMAL_MV * (p.na_o / na_i).ln();
    let e_k = THERMAL_MV * (p.k_o / k_i).ln();
    let e_ks = THERMAL_MV * ((p.k_o + 0.03 * p.na_o) / (k_i + 0.03 * na_i)).ln();
    let e_ca = 0.5 * THERMAL_MV * (p.ca_o / ca_i).ln();

    let i_na = (p.g_na * open_sodium(&cell) + p.g_b_na) * (v - e_na);
    let i_ks = p.g_ks * open_slow_rectifier(&cell) * (v - e_ks);
    let rectifiers = p.g_k1 * open_inward_rectifier(v - e_k) + p.g_kr * open_rapid_rectifier(&cell);
    let others = p.g_to * open_transient_outward(&cell, notch) + p.g_pk * falling((25.0 - v) / 5.98);
    let i_k = ((p.k_o / 5.4).sqrt() * rectifiers + others) * (v - e_k) + i_ks;

    let boltzmann = (2.0 * (v - 15.0) / THERMAL_MV).exp();
    let drive = 4.0 * FARADAY * (v - 15.0) / THERMAL_MV * (0.25 * ca_ss * boltzmann - p.ca_o) / (boltzmann - 1.0);
    let i_cal = p.g_cal * open_calcium(&cell, ca_ss, p.tau_f_scale) * drive;
    let i_ca = p.g_b_ca * (v - e_ca) + p.i_pca_max * ca_i / (ca_i + 0.0005);

    let u = v / THERMAL_MV;
    let pump = p.i_nak_max * p.k_o / (p.k_o + 1.0) / (1.0 + 0.1245 * (-0.1 * u).exp() + 0.0353 * (-u).exp());
    let i_nak = pump * na_i / (na_i + 40.0);
    let (outwards, inwards) = ((0.35 * u).exp(), (-0.65 * u).exp());
    let exchanger = p.i_naca_max / ((87.5f64.powi(3) + p.na_o.powi(3)) * (1.38 + p.ca_o) * (1.0 + 0.1 * inwards));
    let i_naca = exchanger * outwards * p.ca_o * na_i.powi(3) - exchanger * inwards * 2.5 * p.na_o.powi(3) * ca_i;

    let load = 2.5 - 1.5 / (1.0 + (1.5 / ca_sr).powi(2));
    let opening = 0.15 / load * ca_ss * ca_ss;
    let release = p.k_rel * opening * unspent / (0.06 + opening) * (ca_sr - ca_ss);
    let uptake = p.i_up_max * ca_i * ca_i / (ca_i * ca_i + 0.00025 * 0.00025) - p.k_leak * (ca_sr - ca_i);
    let transfer = 0.0038 * (ca_ss - ca_i);
    cell.set_rate(unspent, 0.005 * (1.0 - unspent) - 0.045 * load * ca_ss * unspent);

    let flux = CAPACITANCE / (CYTOSOL * FARADAY);
    let into_cytosol = transfer - uptake * RETICULUM / CYTOSOL - 0.5 * flux * (i_ca - 2.0 * i_naca);
    let into_subspace = (release * RETICULUM - (transfer + 0.5 * flux * i_cal) * CYTOSOL) / SUBSPACE;
    cell.set_rate(ca_i, into_cytosol / buffering(ca_i, 0.2, 0.001));
    cell.set_rate(ca_sr, (uptake - release) / buffering(ca_sr, 10.0, 0.3));
    cell.set_rate(ca_ss, into_subspace / buffering(ca_ss, 0.4, 0.00025));
    cell.set_rate(na_i, -flux * (i_na + 3.0 * (i_nak + i_naca)));
    cell.set_rate(k_i, -flux * (i_k - 2.0 * i_nak));
    cell.finish(-85.23, -(i_na + i_k + i_cal + i_ca + i_nak + i_naca))
}

/// How much calcium has to flow in for each unit that stays free.
fn buffering(free: Term, buffer: f64, half_bound: f64) -> Term {
    1.0 + buffer * half_bound / (free + half_bound).powi(2)
}

fn open_sodium(cell: &Builder) -> Term<'_> {
    let v = cell.potential();
    let tau_m = falling((-60.0 - v) / 5.0) * 0.1 * (falling((v + 35.0) / 5.0) + falling((v - 50.0) / 200.0));
    let m = cell.gate(0.00172, falling((-56.86 - v) / 9.03).powi(2), tau_m);

    let (available, is_low) = (falling((v + 71.55) / 7.43).powi(2), v.is_below(-40.0));
    let h_low = 0.057 * (-(v + 80.0) / 6.8).exp() + 2.7 * (0.079 * v).exp() + 3.1e5 * (0.3485 * v).exp();
    let h_high = 0.77 / 0.13 * falling(-(v + 10.66) / 11.1);
    let h = cell.gate(0.7444, available, 1.0 / is_low.select(h_low, h_high));

    let j_opening = (-25428.0 * (0.2444 * v).exp() - 6.948e-6 * (-0.04391 * v).exp()) * (v + 37.78);
    let j_closing = 0.02424 * (-0.01052 * v).exp() * falling(-0.1378 * (v + 40.14));
    let j_low = j_opening * falling(0.311 * (v + 79.23)) + j_closing;
    let j_high = 0.6 * (0.057 * v).exp() * falling(-0.1 * (v + 32.0));
    let j = cell.gate(0.7045, available, 1.0 / is_low.select(j_low, j_high));
    m.powi(3) * h * j
}

/// `drive` is the potential above the reversal potential.
fn open_inward_rectifier(drive: Term) -> Term {
    let opening = 0.1 * falling(0.06 * (drive - 200.0));
    let closing = (3.0 * (0.0002 * (drive + 100.0)).exp() + (0.1 * (drive - 10.0)).exp()) * falling(-0.5 * drive);
    opening / (opening + closing)
}

fn open_rapid_rectifier(cell: &Builder) -> Term<'_> {
    let v = cell.potential();
    let tau_activation = 2700.0 * falling((-45.0 - v) / 10.0) * falling((v + 30.0) / 11.5);
    let tau_inactivation = 3.36 * falling((-60.0 - v) / 20.0) * falling((v - 60.0) / 20.0);
    cell.gate(0.00621, falling((-26.0 - v) / 7.0), tau_activation)
        * cell.gate(0.4712, falling((v + 88.0) / 24.0), tau_inactivation)
}

fn open_slow_rectifier(cell: &Builder) -> Term<'_> {
    let v = cell.potential();
    let tau = 1400.0 * falling((5.0 - v) / 6.0).sqrt() * falling((v - 35.0) / 15.0) + 80.0;
    cell.gate(0.0095, falling((-5.0 - v) / 14.0), tau).powi(2)
}

fn open_transient_outward(cell: &Builder, notch: Notch) -> Term<'_> {
    let v = cell.potential();
    let r = cell.gate(2.42e-8, falling((20.0 - v) / 6.0), 9.5 * bell(v + 40.0, 1800.0) + 0.8);
    let (half_mv, tau_s) = match notch {
        Notch::Deep => (-20.0, 85.0 * bell(v + 45.0, 320.0) + 5.0 * falling((v - 20.0) / 5.0) + 3.0),
        Notch::Shallow => (-28.0, 1000.0 * bell(v + 67.0, 1000.0) + 8.0),
    };
    r * cell.gate(0.999998, falling((v - half_mv) / 5.0), tau_s)
}

fn open_calcium<'a>(cell: &'a Builder, ca_ss: Term<'a>, tau_f_scale: f64) -> Term<'a> {
    let v = cell.potential();
    let tau_d =
        (1.4 * falling((-35.0 - v) / 13.0) + 0.25) * 1.4 * falling((v + 5.0) / 5.0) + falling((50.0 - v) / 20.0);
    let d = cell.gate(3.373e-5, falling((-8.0 - v) / 7.5), tau_d);

    let at_rest = falling((v + 30.0) / 10.0);
    let tau_f = 1102.5 * bell(v + 27.0, 225.0) + 200.0 * falling((13.0 - v) / 10.0) + 180.0 * at_rest + 20.0;
    let f = cell.gate(0.7888, falling((v + 20.0) / 7.0), v.is_below(0.0).select(tau_f, tau_f_scale * tau_f));
    let tau_f2 = 562.0 * bell(v + 27.0, 240.0) + 31.0 * falling((25.0 - v) / 10.0) + 80.0 * at_rest;
    let f2 = cell.gate(0.9755, 0.67 * falling((v + 35.0) / 7.0) + 0.33, tau_f2);

    let unbound = 1.0 / (1.0 + (ca_ss / 0.05).powi(2));
    d * f * f2 * cell.gate(0.9953, 0.6 * unbound + 0.4, 80.0 * unbound + 2.0)
}
