//! The human atrial cell of Courtemanche, Ramirez and Nattel (1998), with all 21 variables.
//!
//! As in Gander et al., the stimulus carries no ion, so it changes no concentration.

mod parameters;

use super::parameters::change;
use super::presets::{Defaults, Published};
use super::symbolic::{Builder, System, Term};
use parameters::{CONTROL, FARADAY, FIBRILLATION, Parameters};

/// The paper's for the remodelled cell. They serve the control cell too.
const DEFAULTS: Defaults =
    Defaults { conductivities: [1.5, 0.24], prepacing: 2000, beats: 20, cycle_ms: 1000.0, timed_every: 1 };

pub(super) const HEALTHY: Published =
    Published { equations: |changes| Ok(system(&change(CONTROL, changes)?)), defaults: DEFAULTS };
pub(super) const REMODELLED: Published =
    Published { equations: |changes| Ok(system(&change(FIBRILLATION, changes)?)), defaults: DEFAULTS };

/// Rises from 0 to 1 around x = 0.
fn rising(x: Term) -> Term {
    1.0 / (1.0 + (-x).exp())
}

/// Close to 0 far below x = 0, and close to x far above it.
fn ramp(x: Term, scale: f64) -> Term {
    x / (1.0 - (-x / scale).exp())
}

fn system(p: &Parameters) -> System {
    let cell = Builder::default();
    let (v, thermal_mv) = (cell.potential(), p.thermal_voltage());
    let [na_i, k_i, ca_i] = [11.17, 139.0, 1.013e-4].map(|initial| cell.variable(initial));

    let e_na = thermal_mv * (p.na_o.ln() - na_i.ln());
    let e_k = thermal_mv * (p.k_o.ln() - k_i.ln());
    let e_ca = 0.5 * thermal_mv * (p.ca_o.ln() - ca_i.ln());
    let i_na = (p.g_na * open_sodium(&cell) + p.g_b_na) * (v - e_na);
    let i_k = potassium_conductance(&cell, p) * (v - e_k);
    let i_cal = p.g_cal * open_calcium(&cell, ca_i, p.tau_fca) * (v - p.e_cal);
    let i_ca = i_cal + p.g_b_ca * (v - e_ca) + p.i_pca_max * ca_i / (0.0005 + ca_i);

    let (u, sigma) = (v / thermal_mv, (p.na_o / 67.3).exp_m1() / 7.0);
    let pump =
        p.i_nak_max * p.k_o / (p.k_o + p.km_k_o) / (1.0 + 0.1245 * (-0.1 * u).exp() + 0.0365 * sigma * (-u).exp());
    let scarcity = p.km_na_i / na_i;
    let i_nak = pump * (1.0 / (1.0 + scarcity * scarcity.sqrt()));
    let (outwards, inwards) = ((p.gamma * u).exp(), ((p.gamma - 1.0) * u).exp());
    let exchanger =
        p.i_naca_max / ((p.km_na.powi(3) + p.na_o.powi(3)) * (p.km_ca + p.ca_o) * (1.0 + p.k_sat * inwards));
    let i_naca = exchanger * outwards * p.ca_o * na_i.powi(3) - exchanger * inwards * p.na_o.powi(3) * ca_i;

    // In mM/ms in the cytosol, for 1 pA/pF of a monovalent ion.
    let flux = p.capacitance / (FARADAY * p.volume_i);
    let from_stores = calcium_from_stores(&cell, p, ca_i, 0.5 * i_cal - 0.2 * i_naca);
    let buffering = 1.0 + bound(ca_i, p.trpn_max, p.km_trpn) + bound(ca_i, p.cmdn_max, p.km_cmdn);
    cell.set_rate(ca_i, (flux * (i_naca - 0.5 * i_ca) + from_stores) / buffering);
    cell.set_rate(na_i, -flux * (3.0 * (i_nak + i_naca) + i_na));
    cell.set_rate(k_i, flux * (2.0 * i_nak - i_k));
    cell.finish(-81.18, -(i_na + i_k + i_ca + i_nak + i_naca))
}

/// How much calcium a buffer binds for each unit that stays free.
fn bound(free: Term, buffer: f64, half_bound: f64) -> Term {
    buffer * half_bound / (free + half_bound).powi(2)
}

/// What the reticulum adds to the cytosol, in mM/ms. `trigger` is the part of the membrane's current that starts a release.
fn calcium_from_stores<'a>(cell: &'a Builder, p: &Parameters, ca_i: Term<'a>, trigger: Term<'a>) -> Term<'a> {
    let v = cell.potential();
    let [ca_up, ca_rel, opened, unspent] = [1.488, 1.488, 0.0, 1.0].map(|initial| cell.variable(initial));
    let w_rate = ramp(v - 7.9, 5.0) * (1.0 + 0.3 * (-(v - 7.9) / 5.0).exp()) / 6.0;
    let w = cell.gate(0.9992, rising(-(v - 40.0) / 17.0), 1.0 / w_rate);
    let release = p.k_rel * opened * opened * unspent * w * (ca_rel - ca_i);
    let transfer = (ca_up - ca_rel) / p.tau_tr;
    let uptake = p.i_up_max * ca_i / (ca_i + p.k_up) - p.i_up_max / p.ca_up_max * ca_up;

    // The paper's F_n, in units of the width of its switches, 13.67e-16.
    let signal = 1e4 / 13.67 * p.volume_rel * release - 5e3 / 13.67 / FARADAY * p.capacitance * trigger;
    let opening = rising(signal - 250.0);
    cell.set_rate(opened, (opening - opened) / p.tau_u);
    cell.set_rate(unspent, (rising(50.0 - signal) - unspent) / (1.91 + 2.09 * opening));
    cell.set_rate(ca_up, uptake - p.volume_rel / p.volume_up * transfer);
    cell.set_rate(ca_rel, (transfer - release) / (1.0 + bound(ca_rel, p.csqn_max, p.km_csqn)));
    p.volume_rel / p.volume_i * release - p.volume_up / p.volume_i * uptake
}

fn open_sodium(cell: &Builder) -> Term<'_> {
    let v = cell.potential();
    let gate = |initial, opening, closing| cell.gate(initial, opening / (opening + closing), 1.0 / (opening + closing));
    let m = gate(2.908e-3, 0.32 * ramp(v + 47.13, 10.0), 0.08 * (-v / 11.0).exp());

    let (is_low, never) = (v.is_below(-40.0), cell.constant(0.0));
    let h_closing_low = 3.56 * (0.079 * v).exp() + 3.1e5 * (0.35 * v).exp();
    let h_closing = is_low.select(h_closing_low, rising((v + 10.66) / 11.1) / 0.13);
    let h = gate(0.9649, is_low.select(0.135 * (-(v + 80.0) / 6.8).exp(), never), h_closing);

    let j_opening = (-127140.0 * (0.2444 * v).exp() - 3.474e-5 * (-0.04391 * v).exp()) * (v + 37.78);
    let j_closing_low = 0.1212 * (-0.01052 * v).exp() * rising(0.1378 * (v + 40.14));
    let j_closing = is_low.select(j_closing_low, 0.3 * (-2.535e-7 * v).exp() * rising(0.1 * (v + 32.0)));
    let j = gate(0.9775, is_low.select(j_opening * rising(-0.311 * (v + 79.23)), never), j_closing);
    m.powi(3) * h * j
}

/// Of I_K1, I_to, I_Kur, I_Kr and I_Ks together.
fn potassium_conductance<'a>(cell: &'a Builder, p: &Parameters) -> Term<'a> {
    let v = cell.potential();
    let opening =
        0.65 / ((-(v + 10.0) / 8.5).exp() + (-(v - 30.0) / 59.0).exp()) + 0.65 / (2.5 + ((v + 82.0) / 17.0).exp());
    let oi_rate = 1.0 / (18.53 + ((v + 113.7) / 10.95).exp()) + 1.0 / (35.56 + (-(v + 1.26) / 7.44).exp());
    let ui_rate = 1.0 / (21.0 + (-(v - 185.0) / 28.0).exp()) + ((v - 158.0) / 16.0).exp();
    let oa = cell.gate(3.043e-2, rising((v + 20.47) / 17.54), 1.0 / (p.k_q10 * opening));
    let oi = cell.gate(0.9992, rising(-(v + 43.1) / 5.3), 1.0 / (p.k_q10 * oi_rate));
    let ua = cell.gate(4.966e-3, rising((v + 30.3) / 9.6), 1.0 / (p.k_q10 * opening));
    let ui = cell.gate(0.9986, rising(-(v - 99.45) / 27.48), 1.0 / (p.k_q10 * ui_rate));

    let xr_rate = 3e-4 * ramp(v + 14.1, 5.0) + 7.3898e-5 * ramp(3.3328 - v, 5.1237);
    let xs_rate = 8e-5 * ramp(v - 19.9, 17.0) + 7e-5 * ramp(19.9 - v, 9.0);
    let xr = cell.gate(3.296e-5, rising((v + 14.1) / 6.5), 1.0 / xr_rate);
    let xs = cell.gate(1.869e-2, rising((v - 19.9) / 12.7).sqrt(), 1.0 / xs_rate);

    let g_k1 = p.g_k1 * rising(-0.07 * (v + 80.0));
    let g_kur = p.g_kur_scale * (0.005 + 0.05 * rising((v - 15.0) / 13.0));
    let g_kr = p.g_kr * rising(-(v + 15.0) / 22.4);
    g_k1 + p.g_to * (oa.powi(3) * oi) + g_kur * (ua.powi(3) * ui) + g_kr * xr + p.g_ks * xs.powi(2)
}

fn open_calcium<'a>(cell: &'a Builder, ca_i: Term<'a>, tau_fca: f64) -> Term<'a> {
    let v = cell.potential();
    let d_rate = 0.035 * ramp(v + 10.0, 6.24) * (1.0 + (-(v + 10.0) / 6.24).exp());
    let d = cell.gate(1.367e-4, rising((v + 10.0) / 8.0), 1.0 / d_rate);
    let tau_f = 9.0 / (0.0197 * (-(0.0337 * (v + 10.0)).powi(2)).exp() + 0.02);
    let f = cell.gate(0.9996, rising(-(v + 28.0) / 6.9), tau_f);
    d * f * cell.gate(0.7755, 0.00035 / (0.00035 + ca_i), cell.constant(tau_fca))
}
