//! The human atrial cell of Courtemanche, Ramirez and Nattel (1998), with all 21 variables.
//!
//! As in Gander et al., the stimulus carries no ion, so it changes no concentration.

mod parameters;
mod rates;

use std::sync::Arc;

use multiversion::multiversion;

use super::elementary::{exp, ln};
use super::parameters::change;
use super::presets::{Defaults, Published};
use super::{CellState, Equations, Integrator, LANES, Lanes, Scheme, Timing};
use crate::error::Result;
use parameters::{CONTROL, FARADAY, FIBRILLATION, Parameters};
use rates::{GATES, Row, Table};

/// fCa, u and v; [Na]i and [K]i; calcium in the cytosol and in the uptake and release compartments.
const OTHERS: usize = 8;
const VARIABLES: usize = GATES + OTHERS;

/// The paper's for the remodelled cell. They serve the control cell too.
const DEFAULTS: Defaults =
    Defaults { conductivities: [1.5, 0.24], prepacing: 2000, beats: 20, cycle_ms: 1000.0, timed_every: 1 };

pub(super) const HEALTHY: Published =
    Published { equations: |changes| Ok(Arc::new(change(CONTROL, changes)?)), defaults: DEFAULTS };
pub(super) const REMODELLED: Published =
    Published { equations: |changes| Ok(Arc::new(change(FIBRILLATION, changes)?)), defaults: DEFAULTS };

impl Equations for Parameters {
    fn initial_state(&self) -> CellState {
        let gates: [f64; GATES] = [
            2.908e-3, 0.9649, 0.9775, 3.043e-2, 0.9992, 4.966e-3, 0.9986, 3.296e-5, 1.869e-2, 1.367e-4, 0.9996, 0.9992,
        ];
        let others: [f64; OTHERS] = [0.7755, 0.0, 1.0, 11.17, 139.0, 1.013e-4, 1.488, 1.488];
        CellState { potential: -81.18, variables: [&gates[..], &others].concat() }
    }

    fn timing(&self) -> Result<Timing> {
        Ok(Timing::of_paper(self.longest_step_ms()))
    }

    fn integrator(&self, step_ms: f64, _: &Scheme) -> Box<dyn Integrator> {
        Box::new(Kernel::new(self, step_ms))
    }

    /// The tabulated gates lie cell by cell, as the table's rows do, so that they are updated without transposing. The
    /// others lie variable by variable, and are updated across the cells.
    fn slot(&self, variable: usize, lane: usize) -> usize {
        if variable < GATES { lane * GATES + variable } else { variable * LANES + lane }
    }
}

struct Kernel {
    table: Table,
    parameters: Parameters,
    derived: Derived,
}

/// What follows from the parameters and the step, with divisions turned into factors.
struct Derived {
    step_ms: f64,
    thermal_voltage: f64,
    ln_na_o: f64,
    ln_k_o: f64,
    ln_ca_o: f64,
    /// mM/ms in the cytosol for 1 pA/pF of a monovalent ion.
    flux: f64,
    up_to_cytosol: f64,
    release_to_cytosol: f64,
    release_to_up: f64,
    leak_rate: f64,
    transfer_rate: f64,
    /// What a step leaves of these gates' distances from their steady states.
    f_ca_kept: f64,
    u_kept: f64,
}

impl Kernel {
    fn new(p: &Parameters, step_ms: f64) -> Self {
        let derived = Derived {
            step_ms,
            thermal_voltage: p.thermal_voltage(),
            ln_na_o: p.na_o.ln(),
            ln_k_o: p.k_o.ln(),
            ln_ca_o: p.ca_o.ln(),
            flux: p.capacitance / (FARADAY * p.volume_i),
            up_to_cytosol: p.volume_up / p.volume_i,
            release_to_cytosol: p.volume_rel / p.volume_i,
            release_to_up: p.volume_rel / p.volume_up,
            leak_rate: p.i_up_max / p.ca_up_max,
            transfer_rate: p.tau_tr.recip(),
            f_ca_kept: (-step_ms / p.tau_fca).exp(),
            u_kept: (-step_ms / p.tau_u).exp(),
        };
        Self { table: Table::new(p, step_ms), parameters: *p, derived }
    }
}

impl Integrator for Kernel {
    fn step(&self, potentials: &mut [f64], variables: &mut [Lanes]) {
        step(self, potentials, variables.as_chunks_mut().0);
    }
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn step(kernel: &Kernel, potentials: &mut [f64], blocks: &mut [[Lanes; VARIABLES]]) {
    let (mut channels, mut rows) = (Channels::default(), [Row::default(); LANES]);
    let (mut gained, mut kept) = ([[0.0; GATES]; LANES], [[0.0; GATES]; LANES]);
    for (potentials, block) in potentials.chunks_mut(LANES).zip(blocks) {
        let (gates, others) = block.split_at_mut(GATES);
        let (gates, others) = (gates.as_flattened_mut(), &mut others.as_chunks_mut().0[0]);
        for (&potential, row) in potentials.iter().zip(&mut rows) {
            kernel.table.look_up(potential, row);
        }
        for (lane, (row, gates)) in rows.iter().zip(gates.as_chunks().0).enumerate().take(potentials.len()) {
            channels.note(&kernel.parameters, row, gates, lane);
            gained[lane].copy_from_slice(row.gained());
            kept[lane].copy_from_slice(row.kept());
        }
        for ((gate, gained), kept) in gates.iter_mut().zip(gained.as_flattened()).zip(kept.as_flattened()) {
            *gate = gained + kept * *gate;
        }
        match potentials.first_chunk_mut::<LANES>() {
            // A known count makes this one pass of vector instructions.
            Some(full) => {
                for (lane, potential) in full.iter_mut().enumerate() {
                    *potential = step_others(kernel, *potential, others, &channels, lane);
                }
            }
            None => {
                for (lane, potential) in potentials.iter_mut().enumerate() {
                    *potential = step_others(kernel, *potential, others, &channels, lane);
                }
            }
        }
    }
}

/// What the potential and the tabulated gates contribute to the currents of a block.
#[derive(Default)]
struct Channels {
    g_na: Lanes,
    g_k: Lanes,
    g_cal: Lanes,
    w: Lanes,
    pump: Lanes,
    exchange_out: Lanes,
    exchange_in: Lanes,
}

impl Channels {
    #[inline(always)]
    fn note(&mut self, p: &Parameters, row: &Row, gates: &[f64; GATES], lane: usize) {
        let [m, h, j, oa, oi, ua, ui, xr, xs, d, f, w] = *gates;
        let [g_k1, g_kur, g_kr, pump, exchange_out, exchange_in] = row.factors();
        self.g_na[lane] = p.g_na * m * m * m * h * j + p.g_b_na;
        self.g_k[lane] = g_k1 + p.g_to * oa * oa * oa * oi + g_kur * ua * ua * ua * ui + g_kr * xr + p.g_ks * xs * xs;
        self.g_cal[lane] = p.g_cal * d * f;
        (self.w[lane], self.pump[lane]) = (w, pump);
        (self.exchange_out[lane], self.exchange_in[lane]) = (exchange_out, exchange_in);
    }
}

/// Advances all of one cell but its tabulated gates, and returns its potential.
#[inline(always)]
fn step_others(kernel: &Kernel, vm: f64, others: &mut [Lanes; OTHERS], channels: &Channels, lane: usize) -> f64 {
    let (p, k) = (&kernel.parameters, &kernel.derived);
    let [f_ca, u, v, na, potassium, ca, ca_up, ca_rel] = others.each_ref().map(|variable| variable[lane]);

    let e_na = k.thermal_voltage * (k.ln_na_o - ln(na));
    let e_k = k.thermal_voltage * (k.ln_k_o - ln(potassium));
    let e_ca = 0.5 * k.thermal_voltage * (k.ln_ca_o - ln(ca));
    let i_k = channels.g_k[lane] * (vm - e_k);
    let i_na = channels.g_na[lane] * (vm - e_na);
    let i_cal = channels.g_cal[lane] * f_ca * (vm - p.e_cal);
    let i_ca = i_cal + p.g_b_ca * (vm - e_ca) + p.i_pca_max * ca / (0.0005 + ca);
    let scarcity = p.km_na_i / na;
    let i_nak = channels.pump[lane] / (1.0 + scarcity * scarcity.sqrt());
    let i_naca = channels.exchange_out[lane] * na * na * na - channels.exchange_in[lane] * ca;

    let release = p.k_rel * u * u * v * channels.w[lane] * (ca_rel - ca);
    let transfer = k.transfer_rate * (ca_up - ca_rel);
    let uptake = p.i_up_max * ca / (ca + p.k_up) - k.leak_rate * ca_up;
    let buffer = |most: f64, km: f64, free: f64| most * km / ((free + km) * (free + km));
    let ca_gain = k.flux * (i_naca - 0.5 * i_ca) - k.up_to_cytosol * uptake + k.release_to_cytosol * release;
    let ca_buffering = 1.0 + buffer(p.trpn_max, p.km_trpn, ca) + buffer(p.cmdn_max, p.km_cmdn, ca);

    let trigger = 1e-12 * p.volume_rel * release - 5e-13 / FARADAY * p.capacitance * (0.5 * i_cal - 0.2 * i_naca);
    let u_steady = switch(trigger - 3.4175e-13);
    let v_steady = switch(6.835e-14 - trigger);
    let f_ca_steady = 0.00035 / (0.00035 + ca);

    let dt = k.step_ms;
    others[0][lane] = f_ca_steady + (f_ca - f_ca_steady) * k.f_ca_kept;
    others[1][lane] = u_steady + (u - u_steady) * k.u_kept;
    others[2][lane] = v_steady + (v - v_steady) * exp(-dt / (1.91 + 2.09 * u_steady));
    others[3][lane] = na - dt * k.flux * (3.0 * (i_nak + i_naca) + i_na);
    others[4][lane] = potassium + dt * k.flux * (2.0 * i_nak - i_k);
    others[5][lane] = ca + dt * ca_gain / ca_buffering;
    others[6][lane] = ca_up + dt * (uptake - k.release_to_up * transfer);
    others[7][lane] = ca_rel + dt * (transfer - release) / (1.0 + buffer(p.csqn_max, p.km_csqn, ca_rel));
    vm - dt * (i_na + i_k + i_ca + i_nak + i_naca)
}

/// The steep sigmoid through which the calcium flux works the release gates.
#[inline(always)]
fn switch(flux: f64) -> f64 {
    /// Beyond e^50 the sigmoid is flat, and its tail would sink into slow subnormal numbers.
    const FLAT: f64 = 50.0;
    1.0 / (1.0 + exp((flux * (-1.0 / 13.67e-16)).clamp(-FLAT, FLAT)))
}
