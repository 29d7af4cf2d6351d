//! The forms in which an uncertainty is written.

use super::{Key, Node, Shape, inline};
use crate::error::Result;
use crate::units::{Distribution, Evaluation, Measure, Uncertainty, print};

/// A normal distribution with degrees of freedom, which this word makes obligatory.
pub const STUDENT: &str = "t";

pub const DISTRIBUTIONS: [(&str, Distribution); 5] = [
    ("normal", Distribution::Normal),
    ("rectangular", Distribution::Rectangular),
    ("triangular", Distribution::Triangular),
    ("arcsine", Distribution::Arcsine),
    (STUDENT, Distribution::Normal),
];

pub const EVALUATIONS: [(&str, Evaluation); 2] = [("A", Evaluation::A), ("B", Evaluation::B)];

const LONG_FORM: &[Key] = &[
    Key("standard", Shape::Quantity, "A standard uncertainty."),
    Key("limit", Shape::Quantity, "The half-width of the `distribution`."),
    Key("expanded", Shape::Quantity, "An expanded uncertainty, with its `k`."),
    Key("k", Shape::Number, "The coverage factor of `expanded`."),
    Key("distribution", Shape::Words(&["normal", "rectangular", "triangular", "arcsine", STUDENT]), "Its shape."),
    Key("dof", Shape::Number, "Degrees of freedom; infinite if absent."),
    Key("type", Shape::Words(&["A", "B"]), "How it was evaluated; B if absent."),
];

pub const UNCERTAINTY: Shape = Shape::Either(&[Shape::Quantity, Shape::Keys(LONG_FORM)]);

impl Node {
    /// An uncertainty in any of its forms. It may be zero.
    pub fn uncertainty(&self, measure: impl Into<Measure>) -> Result<Uncertainty> {
        let measure = measure.into();
        if !self.has_keys() {
            return self.spread(measure).map(Uncertainty::normal);
        }
        let keys = self.keys(LONG_FORM)?;
        let distribution = keys.read("distribution", |node| node.choice(&DISTRIBUTIONS))?.unwrap_or_default();
        if keys.get("distribution").is_some_and(|node| node.is(STUDENT)) {
            keys.require("dof")?;
        }
        let standard = match ["standard", "limit", "expanded", "k"].map(|key| keys.get(key)) {
            [Some(standard), None, None, None] => standard.spread(measure)?,
            [None, Some(limit), None, None] => {
                let remedy = "add `distribution: rectangular`, `triangular` or `arcsine`";
                let divisor = distribution.limit_over_standard();
                limit.spread(measure)? / divisor.ok_or_else(|| self.fault("a limit needs its distribution", remedy))?
            }
            [None, None, Some(expanded), _] => {
                expanded.spread(measure)? / keys.require("k")?.number_that_is("1 or more", |k| k >= 1.0)?
            }
            _ => {
                let remedy = "give one of `standard`, `limit` with `distribution`, and `expanded` with `k`";
                return Err(self.fault("the uncertainty is given in no way, or in more than one", remedy));
            }
        };
        let dof = keys.read("dof", |node| node.number_that_is("1 or more", |dof| dof >= 1.0))?;
        let evaluation = keys.read("type", |node| node.choice(&EVALUATIONS))?;
        Ok(Uncertainty { standard, distribution, dof, evaluation: evaluation.unwrap_or_default() })
    }

    /// The standard uncertainty alone, where zero would mean an infinite weight.
    pub fn positive_uncertainty(&self, measure: impl Into<Measure>) -> Result<f64> {
        match self.uncertainty(measure)?.standard {
            0.0 => Err(self.fault("the uncertainty is zero", "give one above zero")),
            standard => Ok(standard),
        }
    }

    fn spread(&self, measure: Measure) -> Result<f64> {
        match self.quantity(measure)? {
            value if value < 0.0 => Err(self.fault("the uncertainty is negative", "give it without a sign")),
            value => Ok(value),
        }
    }
}

/// The YAML that reads back as exactly this uncertainty.
pub fn uncertainty_text(uncertainty: &Uncertainty, measure: impl Into<Measure>) -> String {
    let (&Uncertainty { standard, distribution, dof, evaluation }, measure) = (uncertainty, measure.into());
    if *uncertainty == Uncertainty::normal(standard) {
        return print::exact(standard, measure);
    }
    let limit = distribution.limit_over_standard().and_then(|divisor| print::exact_through(standard, measure, divisor));
    let mut entries = vec![limit.map_or_else(|| ("standard", print::exact(standard, measure)), |text| ("limit", text))];
    let shape = DISTRIBUTIONS.iter().find(|row| row.1 == distribution && distribution != Distribution::Normal);
    entries.extend(shape.map(|row| ("distribution", row.0.to_owned())));
    entries.extend(dof.filter(|dof| dof.is_finite()).map(|dof| ("dof", dof.to_string())));
    entries.extend((evaluation == Evaluation::A).then(|| ("type", "A".to_owned())));
    inline(entries)
}
