//! Draws from the influences' distributions (JCGM 101, 6.4).
//!
//! Every draw is a rising function of a standard normal one, so correlating the normal draws gives a Gaussian copula.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector, Vector3};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::{normal_tail, student_beyond};
use crate::diagnostics::{Code, Diagnostic};
use crate::instrument::{Combination, Instrument, PARAMETER_COUNT, ParameterMatrix, ParameterVector, RandomTerm};
use crate::units::{Distribution, Uncertainty};

/// Seeded random numbers that are the same on every machine.
#[derive(Debug)]
pub struct Random(ChaCha8Rng);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self::stream(seed, 0)
    }

    /// One of a seed's many independent sequences.
    pub fn stream(seed: u64, stream: u64) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream(stream);
        Self(generator)
    }

    pub fn normal(&mut self) -> f64 {
        self.0.sample(rand_distr::StandardNormal)
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.random::<f64>()
    }

    /// One of 0..count.
    pub fn below(&mut self, count: usize) -> usize {
        self.between(0.0, count as f64) as usize
    }
}

/// Warns where trials can give intervals but no standard deviation.
pub fn heavy_tail_warning<'a>(mut uncertainties: impl Iterator<Item = &'a Uncertainty>) -> Option<Diagnostic> {
    let is_heavy = |u: &Uncertainty| {
        u.standard > 0.0 && u.distribution == Distribution::Normal && u.dof.is_some_and(|dof| dof <= 2.0)
    };
    let text = "an influence has a t distribution with 2 degrees of freedom or fewer, which has no variance: of the Monte Carlo \
         figures use the intervals only";
    uncertainties.any(is_heavy).then(|| Code::HeavyTails.note(text))
}

/// Makes samplers that share their tables, since thousands of readings have the same degrees of freedom.
#[derive(Debug, Default)]
pub struct Samplers {
    /// By the bits of the degrees of freedom, each with the first influence that had them.
    tables: BTreeMap<u64, (StudentTable, Uncertainty)>,
}

impl Samplers {
    pub fn single(&mut self, uncertainty: &Uncertainty) -> Sampler {
        let Uncertainty { standard, distribution, dof, .. } = *uncertainty;
        let student = dof.filter(|_| distribution == Distribution::Normal && standard > 0.0).map(|dof| {
            self.tables.entry(dof.to_bits()).or_insert_with(|| (StudentTable::new(dof), *uncertainty)).0.clone()
        });
        Sampler { width: standard * distribution.limit_over_standard().unwrap_or(1.0), distribution, student }
    }

    pub fn reading(&mut self, term: &RandomTerm) -> ReadingSampler {
        let [constant, ranged] = [&term.constant, &term.ranged].map(|part| self.single(part));
        ReadingSampler { constant, ranged, combination: term.combination }
    }

    /// The correlation matrix may be singular.
    pub fn copula(&mut self, uncertainties: &[Uncertainty], correlation: Option<DMatrix<f64>>) -> Copula {
        let root = correlation.filter(|matrix| !matrix.is_empty()).map(|matrix| {
            // The symmetric root is the one that does not depend on the signs and order of the eigenvectors.
            let mut eigen = matrix.symmetric_eigen();
            eigen.eigenvalues.apply(|value| *value = value.max(0.0).sqrt());
            eigen.recompose()
        });
        Copula { samplers: uncertainties.iter().map(|uncertainty| self.single(uncertainty)).collect(), root }
    }

    /// One influence for each t distribution among those made so far.
    pub fn with_dof(&self) -> impl Iterator<Item = &Uncertainty> {
        self.tables.values().map(|(_, uncertainty)| uncertainty)
    }
}

/// The error of one influence.
#[derive(Debug, Clone)]
pub struct Sampler {
    /// The standard uncertainty, or the limit of a distribution that has one.
    width: f64,
    distribution: Distribution,
    student: Option<StudentTable>,
}

impl Sampler {
    pub fn new(uncertainty: &Uncertainty) -> Self {
        Samplers::default().single(uncertainty)
    }

    pub fn draw(&self, random: &mut Random) -> f64 {
        if self.width == 0.0 { 0.0 } else { self.at(random.normal()) }
    }

    /// The error that is as often exceeded as the standard normal value `z`.
    pub fn at(&self, z: f64) -> f64 {
        let both_tails = || 2.0 * normal_tail(z.abs());
        let size = match self.distribution {
            Distribution::Normal => self.student.as_ref().map_or(z, |table| table.at(z.abs())),
            Distribution::Rectangular => 1.0 - both_tails(),
            Distribution::Triangular => 1.0 - both_tails().sqrt(),
            Distribution::Arcsine => (FRAC_PI_2 * both_tails()).cos(),
        };
        self.width * size.copysign(z)
    }
}

/// ln(t/z) at even steps of z. It is nearly a parabola, and inverting t for every draw would take a thousand times longer.
#[derive(Debug, Clone)]
struct StudentTable(Arc<[f64]>);

impl StudentTable {
    const STEP: f64 = 0.05;
    const NODES: usize = 140;

    fn new(dof: f64) -> Self {
        let node = |index: usize| {
            let z = (index as f64 + 0.5) * Self::STEP;
            (student_beyond(normal_tail(z), dof) / z).ln()
        };
        Self((0..Self::NODES).map(node).collect())
    }

    fn at(&self, z: f64) -> f64 {
        let place = z / Self::STEP - 0.5;
        let middle = (place.round() as usize).clamp(1, Self::NODES - 2);
        let (before, here, after, offset) =
            (self.0[middle - 1], self.0[middle], self.0[middle + 1], place - middle as f64);
        z * (here + 0.5 * offset * (after - before + offset * (after - 2.0 * here + before))).exp()
    }
}

/// Influences that are drawn together.
#[derive(Debug, Clone)]
pub struct Copula {
    samplers: Vec<Sampler>,
    /// Times its transpose it is the correlation matrix. `None` for independent influences.
    root: Option<DMatrix<f64>>,
}

impl Copula {
    pub fn draw(&self, random: &mut Random) -> DVector<f64> {
        let independent = DVector::from_fn(self.samplers.len(), |_, _| random.normal());
        let mut errors = self.root.as_ref().map(|root| root * &independent).unwrap_or(independent);
        errors.iter_mut().zip(&self.samplers).for_each(|(error, sampler)| *error = sampler.at(*error));
        errors
    }
}

/// The random error of one kind of reading.
#[derive(Debug, Clone)]
pub struct ReadingSampler {
    constant: Sampler,
    ranged: Sampler,
    combination: Combination,
}

impl ReadingSampler {
    pub fn new(term: &RandomTerm) -> Self {
        Samplers::default().reading(term)
    }

    /// `range_factor` is 1/d for an angle and d for a distance.
    pub fn draw(&self, range_factor: f64, random: &mut Random) -> f64 {
        match self.combination {
            Combination::Quadrature => self.constant.draw(random) + range_factor * self.ranged.draw(random),
            // Parts that add linearly are one error.
            Combination::Linear => {
                let z = random.normal();
                self.constant.at(z) + range_factor * self.ranged.at(z)
            }
        }
    }
}

/// One draw of what is common to an instrument's readings.
#[derive(Debug, Clone, Copy, Default)]
pub struct InstrumentErrors {
    pub parameters: ParameterVector,
    /// From temperature, pressure and humidity; each adds to `scale`.
    pub air: [f64; 3],
}

/// All of an instrument's influences.
#[derive(Debug, Clone)]
pub struct InstrumentSampler {
    parameters: Copula,
    air: [Sampler; 3],
    position: [Sampler; 3],
    readings: [ReadingSampler; 3],
}

impl InstrumentSampler {
    pub fn new(instrument: &Instrument) -> Self {
        let priors = instrument.systematic.map(|parameter| parameter.uncertainty().unwrap_or(Uncertainty::ZERO));
        let dynamic =
            |matrix: &ParameterMatrix| DMatrix::from_column_slice(PARAMETER_COUNT, PARAMETER_COUNT, matrix.as_slice());
        let air = instrument.atmosphere.as_ref().map_or([Uncertainty::ZERO; 3], |air| air.scale_uncertainties());
        Self {
            parameters: Samplers::default().copula(&priors, instrument.correlation.as_deref().map(dynamic)),
            air: air.each_ref().map(Sampler::new),
            position: instrument.station_position.each_ref().map(Sampler::new),
            readings: instrument.random.each_ref().map(ReadingSampler::new),
        }
    }

    pub fn common(&self, random: &mut Random) -> InstrumentErrors {
        let parameters = ParameterVector::from_column_slice(self.parameters.draw(random).as_slice());
        InstrumentErrors { parameters, air: self.air.each_ref().map(|sampler| sampler.draw(random)) }
    }

    /// Of the instrument's centre, along the station's axes.
    pub fn position(&self, random: &mut Random) -> Vector3<f64> {
        self.position.each_ref().map(|sampler| sampler.draw(random)).into()
    }

    /// Of hz, v or sd at a slope distance.
    pub fn reading(&self, component: usize, distance: f64, random: &mut Random) -> f64 {
        self.readings[component].draw(if component < 2 { 1.0 / distance } else { distance }, random)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const Z_975: f64 = 1.959_963_985;

    fn shaped(distribution: Distribution, dof: Option<f64>) -> Uncertainty {
        Uncertainty { distribution, dof, ..Uncertainty::normal(2.0) }
    }

    /// The 97.5 % points follow from each distribution function by hand; those of t are from printed tables.
    #[test]
    fn each_distribution_has_its_own_quantiles() {
        for (distribution, dof, quantile) in [
            (Distribution::Normal, None, Z_975),
            (Distribution::Rectangular, None, 0.95 * 3f64.sqrt()),
            (Distribution::Triangular, None, (1.0 - 0.05f64.sqrt()) * 6f64.sqrt()),
            (Distribution::Arcsine, None, (0.95 * FRAC_PI_2).sin() * 2f64.sqrt()),
            (Distribution::Normal, Some(1.0), 12.7062),
            (Distribution::Normal, Some(5.0), 2.5706),
        ] {
            let sampler = Sampler::new(&shaped(distribution, dof));
            assert!((sampler.at(Z_975) / 2.0 - quantile).abs() < 1e-4, "{distribution:?} {dof:?}");
            assert_eq!(sampler.at(-Z_975), -sampler.at(Z_975));
        }
    }

    /// Two rectangular influences under a Gaussian copula have the correlation (6/π) asin(ρ/2) (Pearson, 1907).
    #[test]
    fn a_copula_keeps_the_shapes_and_correlates_them() {
        const DRAWS: usize = 100_000;
        let correlation = DMatrix::from_row_slice(3, 3, &[1.0, 0.6, -1.0, 0.6, 1.0, -0.6, -1.0, -0.6, 1.0]);
        let copula = Samplers::default().copula(&[shaped(Distribution::Rectangular, None); 3], Some(correlation));
        let (mut random, mut moments) = (Random::new(1), DMatrix::zeros(3, 3));
        for _ in 0..DRAWS {
            let errors = copula.draw(&mut random);
            assert!(errors.amax() <= 2.0 * 3f64.sqrt() && (errors[0] + errors[2]).abs() < 1e-6);
            moments += &errors * errors.transpose() / (4.0 * DRAWS as f64);
        }
        assert!((moments[(1, 1)] - 1.0).abs() < 0.01);
        assert!((moments[(0, 1)] - 3.0 / FRAC_PI_2 * 0.3f64.asin()).abs() < 0.01);
    }
}
