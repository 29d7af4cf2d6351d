//! n − 1 of moist air, after Ciddor (1996) in NIST's arrangement, and after the IAG's closed formula of 1999.

use serde::{Deserialize, Serialize};

use crate::instrument::Weather;

const ICE_POINT: f64 = 273.15;
const GAS_CONSTANT: f64 = 8.314_472;

/// Which speed of light a distance meter depends on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum IndexKind {
    /// An interferometer.
    Phase,
    /// A modulated or pulsed distance meter.
    Group,
}

/// The formula for the refractive index.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Formula {
    #[default]
    Ciddor,
    /// It assumes 375 ppm of carbon dioxide.
    #[serde(rename = "iag-1999")]
    Iag1999,
}

impl Formula {
    /// `wavelength` is that in a vacuum, in metres.
    pub(super) fn refractivity(self, kind: IndexKind, wavelength: f64, weather: &Weather, carbon_dioxide: f64) -> f64 {
        let wavenumber_squared = (1e-6 / wavelength).powi(2);
        match self {
            Self::Ciddor => ciddor(kind, wavenumber_squared, weather, carbon_dioxide),
            Self::Iag1999 => iag(kind, wavenumber_squared, weather),
        }
    }
}

/// Σ c_k S^k. The group index is n − λ dn/dλ, which multiplies the k-th term by 2k + 1.
fn dispersion(kind: IndexKind, wavenumber_squared: f64, coefficients: &[f64]) -> f64 {
    let factor = |power: i32| if kind == IndexKind::Group { f64::from(2 * power + 1) } else { 1.0 };
    let terms = (0..).zip(coefficients);
    terms.map(|(power, coefficient)| factor(power) * coefficient * wavenumber_squared.powi(power)).sum()
}

fn ciddor(kind: IndexKind, wavenumber_squared: f64, weather: &Weather, carbon_dioxide: f64) -> f64 {
    let resonance = |strength: f64, at: f64| match kind {
        IndexKind::Phase => strength / (at - wavenumber_squared),
        IndexKind::Group => strength * (at + wavenumber_squared) / (at - wavenumber_squared).powi(2),
    };
    let standard_air = 1e-8 * (resonance(5_792_105.0, 238.0185) + resonance(167_917.0, 57.362));
    let standard_vapour = 1.022e-8 * dispersion(kind, wavenumber_squared, &[295.235, 2.6422, -0.032_380, 0.004_028]);

    let Weather { temperature, pressure, .. } = *weather;
    let enhancement = 1.000_62 + 3.14e-8 * pressure + 5.6e-7 * temperature * temperature;
    let vapour_fraction = enhancement * vapour_pressure(weather) / pressure;
    let moles = pressure / (compressibility(weather, vapour_fraction) * GAS_CONSTANT * (temperature + ICE_POINT));
    let standard_moles = 101_325.0 / (0.999_592_211_5 * GAS_CONSTANT * 288.15);
    let air = (1.0 - vapour_fraction) * moles / standard_moles * (1.0 + 0.534 * (carbon_dioxide - 450e-6));
    let vapour = vapour_fraction * moles * 0.018_015 / 0.009_859_38;
    air * standard_air + vapour * standard_vapour
}

fn iag(kind: IndexKind, wavenumber_squared: f64, weather: &Weather) -> f64 {
    let standard_air = dispersion(kind, wavenumber_squared, &[287.6155, 1.628_87, 0.0136]);
    let (pressure_hpa, vapour_hpa) = (weather.pressure / 100.0, vapour_pressure(weather) / 100.0);
    1e-6 * (ICE_POINT / 1013.25 * standard_air * pressure_hpa - 11.27 * vapour_hpa) / (weather.temperature + ICE_POINT)
}

fn compressibility(weather: &Weather, vapour_fraction: f64) -> f64 {
    let (t, x) = (weather.temperature, vapour_fraction);
    let density = weather.pressure / (t + ICE_POINT);
    let dry = 1.581_23e-6 - 2.9331e-8 * t + 1.1043e-10 * t * t;
    let moist = (5.707e-6 - 2.051e-8 * t) * x + (1.9898e-4 - 2.376e-6 * t) * x * x;
    1.0 - density * (dry + moist) + density * density * (1.83e-11 - 0.765e-8 * x * x)
}

/// In Pa, by the IAPWS equations for saturation over water and, below 0 °C, over ice.
fn vapour_pressure(weather: &Weather) -> f64 {
    let kelvin = weather.temperature + ICE_POINT;
    let saturation = if weather.temperature < 0.0 {
        let ratio = kelvin / 273.16;
        611.657 * (-13.928_169 * (1.0 - ratio.powf(-1.5)) + 34.707_823_8 * (1.0 - ratio.powf(-1.25))).exp()
    } else {
        let w = kelvin - 0.238_555_575_678 / (kelvin - 650.175_348_448);
        let a = w * w + 1_167.052_145_28 * w - 724_213.167_032;
        let b = -17.073_846_940_1 * w * w + 12_020.824_702_5 * w - 3_232_555.032_23;
        let c = 14.915_108_613_5 * w * w - 4_823.265_736_16 * w + 405_113.405_421;
        1e6 * (2.0 * c / ((b * b - 4.0 * a * c).sqrt() - b)).powi(4)
    };
    saturation * weather.humidity / 100.0
}
