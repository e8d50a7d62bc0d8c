//! The constants of the Courtemanche model.

use serde::{Deserialize, Serialize};

/// In J/(mol K).
const GAS_CONSTANT: f64 = 8.3143;
/// In C/mmol.
pub(super) const FARADAY: f64 = 96.4867;

/// Conductances in nS/pF, currents in pA/pF, concentrations in mM, volumes in um3, times in ms.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Parameters {
    pub(super) g_na: f64,
    pub(super) g_k1: f64,
    pub(super) g_to: f64,
    /// A factor, because this conductance depends on the potential.
    pub(super) g_kur_scale: f64,
    pub(super) g_kr: f64,
    pub(super) g_ks: f64,
    pub(super) g_cal: f64,
    pub(super) g_b_na: f64,
    pub(super) g_b_ca: f64,
    pub(super) e_cal: f64,
    pub(super) i_nak_max: f64,
    pub(super) i_naca_max: f64,
    pub(super) i_pca_max: f64,
    /// In mM/ms.
    pub(super) i_up_max: f64,
    pub(super) k_q10: f64,
    pub(super) gamma: f64,
    pub(super) k_sat: f64,
    /// In 1/ms.
    pub(super) k_rel: f64,
    pub(super) k_up: f64,
    pub(super) km_na_i: f64,
    pub(super) km_k_o: f64,
    pub(super) km_na: f64,
    pub(super) km_ca: f64,
    pub(super) km_cmdn: f64,
    pub(super) km_trpn: f64,
    pub(super) km_csqn: f64,
    pub(super) cmdn_max: f64,
    pub(super) trpn_max: f64,
    pub(super) csqn_max: f64,
    pub(super) ca_up_max: f64,
    pub(super) tau_tr: f64,
    pub(super) tau_fca: f64,
    pub(super) tau_u: f64,
    pub(super) k_o: f64,
    pub(super) na_o: f64,
    pub(super) ca_o: f64,
    /// In K.
    pub(super) temperature: f64,
    /// In pF.
    pub(super) capacitance: f64,
    pub(super) volume_i: f64,
    pub(super) volume_up: f64,
    pub(super) volume_rel: f64,
}

/// The 1998 paper's Table 1, with the further digits of the model's CellML version.
pub(super) const CONTROL: Parameters = Parameters {
    g_na: 7.8,
    g_k1: 0.09,
    g_to: 0.1652,
    g_kur_scale: 1.0,
    g_kr: 0.029411765,
    g_ks: 0.12941176,
    g_cal: 0.12375,
    g_b_na: 0.0006744375,
    g_b_ca: 0.001131,
    e_cal: 65.0,
    i_nak_max: 0.59933874,
    i_naca_max: 1600.0,
    i_pca_max: 0.275,
    i_up_max: 0.005,
    k_q10: 3.0,
    gamma: 0.35,
    k_sat: 0.1,
    k_rel: 30.0,
    k_up: 0.00092,
    km_na_i: 10.0,
    km_k_o: 1.5,
    km_na: 87.5,
    km_ca: 1.38,
    km_cmdn: 0.00238,
    km_trpn: 0.0005,
    km_csqn: 0.8,
    cmdn_max: 0.05,
    trpn_max: 0.07,
    csqn_max: 10.0,
    ca_up_max: 15.0,
    tau_tr: 180.0,
    tau_fca: 2.0,
    tau_u: 8.0,
    k_o: 5.4,
    na_o: 140.0,
    ca_o: 1.8,
    temperature: 310.0,
    capacitance: 100.0,
    volume_i: 13668.0,
    volume_up: 1109.52,
    volume_rel: 96.48,
};

/// The remodelling that Gander et al. use.
pub(super) const FIBRILLATION: Parameters =
    Parameters { g_na: 8.0, g_k1: 0.18, g_to: 0.026, g_cal: 0.037, g_ks: 0.1, ..CONTROL };

impl Parameters {
    /// RT/F in mV.
    pub(super) fn thermal_voltage(&self) -> f64 {
        GAS_CONSTANT * self.temperature / FARADAY
    }
}
