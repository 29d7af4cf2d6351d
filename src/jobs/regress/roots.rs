//! The real roots of a polynomial, which is given by the factors of 1, t, t² and so on.

pub fn derivative(factors: &[f64]) -> Vec<f64> {
    factors.iter().enumerate().skip(1).map(|(power, factor)| power as f64 * factor).collect()
}

/// Where it changes its sign within `reach` of zero, in rising order. Between two turning points it does so once at most.
pub fn roots(factors: &[f64], reach: f64) -> Vec<f64> {
    /// Enough to go from any reach to the last bit.
    const HALVINGS: usize = 200;
    if factors.len() < 2 {
        return Vec::new();
    }
    let is_above = |t: f64| factors.iter().rev().fold(0.0, |sum, factor| sum * t + factor) > 0.0;
    let root_between = |ends: &[f64]| {
        let halved = |[low, high]: [f64; 2], _| {
            let middle = 0.5 * (low + high);
            if is_above(middle) == is_above(low) { [middle, high] } else { [low, middle] }
        };
        (is_above(ends[0]) != is_above(ends[1])).then(|| (0..HALVINGS).fold([ends[0], ends[1]], halved)[0])
    };
    let ends = [vec![-reach], roots(&derivative(factors), reach), vec![reach]].concat();
    ends.windows(2).filter_map(root_between).collect()
}
