//! Quantiles and coverage factors. An argument outside its range gives NaN, never a panic.

use std::f64::consts::SQRT_2;

use statrs::function::beta::checked_beta_reg;
use statrs::function::erf::{erfc, erfc_inv};
use statrs::function::gamma::{checked_gamma_ur, ln_gamma};

/// From so many degrees of freedom on, t is normal, and F is χ², to a few parts in a million.
const NORMAL_DOF: f64 = 1e6;
const CHI_SQUARED_DOF: f64 = 1e8;

/// The value that a standard normal variable stays below with this probability.
pub fn normal_quantile(probability: f64) -> f64 {
    -SQRT_2 * erfc_inv(2.0 * probability)
}

/// The chance that a standard normal variable exceeds `z`.
pub fn normal_tail(z: f64) -> f64 {
    0.5 * erfc(z / SQRT_2)
}

/// The chance that χ² exceeds `value`.
pub fn chi_squared_tail(value: f64, dof: f64) -> f64 {
    match value {
        ..=0.0 => 1.0,
        f64::INFINITY => 0.0,
        _ => checked_gamma_ur(dof / 2.0, value / 2.0).unwrap_or(f64::NAN),
    }
}

pub fn chi_squared_quantile(probability: f64, dof: f64) -> f64 {
    where_tail_is(1.0 - probability, dof, |value| chi_squared_tail(value, dof))
}

pub fn fisher_quantile(probability: f64, numerator_dof: f64, denominator_dof: f64) -> f64 {
    if denominator_dof > CHI_SQUARED_DOF {
        return chi_squared_quantile(probability, numerator_dof) / numerator_dof;
    }
    where_tail_is(1.0 - probability, 1.0, |value| fisher_tail(value, numerator_dof, denominator_dof))
}

/// The chance that a χ² exceeds `value`, where it may be divided by a variance factor that is estimated with `dof`.
pub fn quadratic_form_tail(value: f64, dimensions: usize, dof: Option<f64>) -> f64 {
    let count = dimensions as f64;
    dof.map_or_else(|| chi_squared_tail(value, count), |dof| fisher_tail(value / count, count, dof))
}

/// What such a χ² stays below with this probability: n F, where the variance factor is estimated.
pub fn quadratic_form_quantile(probability: f64, dimensions: usize, dof: Option<f64>) -> f64 {
    dimensions as f64 * fisher_quantile(probability, dimensions as f64, dof.unwrap_or(f64::INFINITY))
}

/// The chance that Student's t exceeds `t`.
pub fn student_tail(t: f64, dof: f64) -> f64 {
    let beyond = if dof > NORMAL_DOF { normal_tail(t.abs()) } else { 0.5 * fisher_tail(t * t, 1.0, dof) };
    if t < 0.0 { 1.0 - beyond } else { beyond }
}

/// The t that is exceeded with the chance `tail`, which keeps its digits however small it is.
pub(super) fn student_beyond(tail: f64, dof: f64) -> f64 {
    if dof > NORMAL_DOF || tail == 0.5 {
        return -normal_quantile(tail);
    }
    where_tail_is(2.0 * tail, 1.0, |square| fisher_tail(square, 1.0, dof)).sqrt()
}

/// k for a two-sided interval. Degrees of freedom are rounded down (JCGM 100, G.4.1); `None` is infinite.
pub fn coverage_factor(confidence: f64, dof: Option<f64>) -> f64 {
    /// Keeps a whole number that was computed a little short from falling to the next.
    const ROUNDING: f64 = 1e-9;
    let whole = |dof: f64| if dof < 1.0 { dof } else { (dof + ROUNDING).floor() };
    student_beyond(0.5 - confidence / 2.0, dof.map_or(f64::INFINITY, whole))
}

/// The critical χ² at which a test in `dof` dimensions finds the non-centrality δ0² with this power (Baarda's B-method).
pub fn b_method_critical(dof: f64, delta0: f64, power: f64) -> f64 {
    where_tail_is(power, dof, |value| mixed_tail(delta0 * delta0, |more| chi_squared_tail(value, dof + more)))
}

/// The non-centrality λ with which a χ² exceeds `critical` as often as `power` says. With `variance_dof` the χ² is one
/// that was divided by an estimated variance factor.
pub fn non_centrality(dof: f64, variance_dof: Option<f64>, critical: f64, power: f64) -> f64 {
    let tail = |dof: f64| match variance_dof {
        Some(variance_dof) => fisher_tail(critical / dof, dof, variance_dof),
        None => chi_squared_tail(critical, dof),
    };
    where_tail_is(1.0 - power, critical, |lambda| 1.0 - mixed_tail(lambda, |more| tail(dof + more)))
}

/// A non-central distribution is a Poisson mixture of central ones, which have so many `more` degrees of freedom.
fn mixed_tail(non_centrality: f64, tail: impl Fn(f64) -> f64) -> f64 {
    const MOST_TERMS: f64 = 1000.0;
    let half = non_centrality / 2.0;
    // Twelve standard deviations of the Poisson weights, and more for the long tail of a small mean.
    let reach = 12.0 * half.sqrt() + 20.0;
    // So wide a bell is smooth enough to be sampled.
    let (first, step) = ((half - reach).max(0.0).floor(), (2.0 * reach / MOST_TERMS).ceil());
    let weight = |j: f64| (j * half.max(f64::MIN_POSITIVE).ln() - half - ln_gamma(j + 1.0)).exp();
    let terms = (0..=MOST_TERMS as u32).map(|k| first + step * f64::from(k)).take_while(|&j| j < half + reach);
    terms.map(|j| step * weight(j) * tail(2.0 * j)).sum()
}

fn fisher_tail(value: f64, numerator_dof: f64, denominator_dof: f64) -> f64 {
    let x = denominator_dof / (denominator_dof + numerator_dof * value);
    checked_beta_reg(denominator_dof / 2.0, numerator_dof / 2.0, x).unwrap_or(f64::NAN)
}

/// Inverts a falling function of a positive value by bisection, which cannot diverge in a far tail.
fn where_tail_is(chance: f64, guess: f64, tail: impl Fn(f64) -> f64) -> f64 {
    /// The search stays between this and its inverse, clear of overflow.
    const LARGEST: f64 = 1e300;
    /// Relative, and about that of the tails themselves.
    const PRECISION: f64 = 1e-12;
    if !(chance > 0.0 && chance < 1.0 && guess > 0.0) || tail(guess).is_nan() {
        return f64::NAN;
    }
    let (mut low, mut high) = (guess, guess);
    while tail(high) > chance && high < LARGEST {
        (low, high) = (high, high * 4.0);
    }
    while tail(low) < chance && low > LARGEST.recip() {
        (low, high) = (low / 4.0, low);
    }
    while high - low > PRECISION * high {
        let middle = 0.5 * (low + high);
        if tail(middle) > chance { low = middle } else { high = middle }
    }
    0.5 * (low + high)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_near(found: f64, printed: f64, last_digit: f64) {
        assert!((found - printed).abs() <= 0.51 * last_digit, "{found} is not {printed}");
    }

    #[test]
    fn coverage_factors_match_table_g2_of_jcgm_100() {
        for (dof, k95, k99) in [(1.0, 12.71, 63.66), (2.0, 4.30, 9.92), (16.7, 2.12, 2.92), (50.0, 2.01, 2.68)] {
            assert_near(coverage_factor(0.95, Some(dof)), k95, 0.01);
            assert_near(coverage_factor(0.99, Some(dof)), k99, 0.01);
        }
        assert_near(coverage_factor(0.95, None), 1.960, 0.001);
        assert_near(coverage_factor(0.95, Some(9e5)), 1.960, 0.001);
        assert_near(student_beyond(0.025, 10.0), 2.228, 0.001);
    }

    #[test]
    fn chi_squared_and_fisher_match_printed_tables() {
        assert_near(chi_squared_quantile(0.95, 2.0).sqrt(), 2.4477, 1e-4);
        assert_near(chi_squared_quantile(0.95, 3.0).sqrt(), 2.7955, 1e-4);
        assert_near(chi_squared_quantile(0.025, 100.0), 74.222, 1e-3);
        assert_near(chi_squared_tail(18.307, 10.0), 0.05, 1e-5);
        assert_near(fisher_quantile(0.95, 3.0, 10.0), 3.708, 1e-3);
        assert_near(fisher_quantile(0.99, 20.0, 60.0), 2.198, 1e-3);
    }

    #[test]
    fn a_million_degrees_of_freedom_match_wilson_and_hilferty() {
        let (dof, z) = (1e6_f64, 1.959_964);
        let expected = dof * (1.0 - 2.0 / (9.0 * dof) + z * (2.0 / (9.0 * dof)).sqrt()).powi(3);
        assert_near(chi_squared_quantile(0.975, dof), expected, 0.1);
    }

    /// Baarda's values for α0 = 0.1 % and a power of 80 %.
    #[test]
    fn the_b_method_matches_baarda() {
        let delta0 = normal_quantile(0.9995) + normal_quantile(0.8);
        assert_near(delta0, 4.1321, 1e-4);
        assert_near(b_method_critical(1.0, delta0, 0.8).sqrt(), 3.2905, 1e-4);
        assert_near(b_method_critical(2.0, delta0, 0.8), 11.730, 1e-3);
        assert_near(b_method_critical(3.0, delta0, 0.8), 12.633, 1e-3);
    }

    #[test]
    fn arguments_out_of_range_give_nan() {
        assert!(chi_squared_quantile(0.95, 0.0).is_nan());
        assert!(fisher_quantile(1.5, 2.0, 3.0).is_nan());
        assert!(coverage_factor(0.9, Some(-1.0)).is_nan());
    }

    /// Power 80 % at 5 %: λ from the usual tables of the non-central χ², and from Cohen's d = 0.5 with 64 in each of
    /// two groups, which gives λ = 8 and a power of 80.15 %.
    #[test]
    fn non_centralities_are_those_of_the_tables() {
        for (dof, printed) in [(1.0, 7.85), (2.0, 9.63), (3.0, 10.90), (6.0, 13.62)] {
            assert_near(non_centrality(dof, None, chi_squared_quantile(0.95, dof), 0.8), printed, 0.01);
        }
        assert_near(non_centrality(1.0, Some(126.0), fisher_quantile(0.95, 1.0, 126.0), 0.8015), 8.0, 0.01);
    }
}
