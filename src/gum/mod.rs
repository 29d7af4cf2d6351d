//! Uncertainty after the GUM (JCGM 100) and its supplements on Monte Carlo (JCGM 101 and 102).

mod quantiles;
mod sampling;

pub use quantiles::{
    b_method_critical, chi_squared_quantile, chi_squared_tail, coverage_factor, fisher_quantile, normal_quantile,
    normal_tail, student_quantile,
};
pub use sampling::{Copula, InstrumentErrors, InstrumentSampler, Random, ReadingSampler, Sampler};
