//! The arguments that ask for Monte Carlo trials.

use crate::gum::{FEWEST_TRIALS, TrialPlan, Trials};
use crate::limits;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Monte Carlo")]
pub struct TrialArguments {
    /// Check the linear result with N trials through the non-linear model, or with `adaptive` until they are stable
    #[arg(long, value_name = "N", value_parser = trials)]
    monte_carlo: Option<Trials>,
    /// The same seed gives the same draws, on any number of threads [default: 1]
    #[arg(long, value_name = "S", requires = "monte_carlo")]
    seed: Option<u64>,
    /// The significant digits of u to which the intervals must agree [default: a tolerance of 5 % of u]
    #[arg(long, value_name = "N", requires = "monte_carlo", value_parser = clap::value_parser!(u8).range(1..=3))]
    digits: Option<u8>,
}

fn trials(text: &str) -> Result<Trials, String> {
    match text.parse::<f64>() {
        Ok(count) if count.fract() == 0.0 && (FEWEST_TRIALS as f64..=limits::TRIALS as f64).contains(&count) => {
            Ok(Trials::Fixed(count as u64))
        }
        _ if text == "adaptive" => Ok(Trials::Adaptive),
        _ => Err(format!(
            "give `adaptive`, or a whole number from {FEWEST_TRIALS} to the limit of {}, such as 200000 or 1e6",
            limits::TRIALS
        )),
    }
}

impl TrialArguments {
    pub fn plan(&self) -> Option<TrialPlan> {
        self.monte_carlo.map(|trials| TrialPlan { trials, seed: self.seed.unwrap_or(1), digits: self.digits })
    }
}
