//! An angle encoder's error as a Fourier series of order two.

use nalgebra::Vector3;

/// An angle as its cosine and sine, which spares the model most of its trigonometry.
#[derive(Debug, Clone, Copy)]
pub struct Phase {
    pub cos: f64,
    pub sin: f64,
}

impl Phase {
    pub fn of(angle: f64) -> Self {
        /// Corrections are smaller, and there the series is exact to rounding.
        const TINY: f64 = 1e-3;
        if angle.abs() < TINY {
            let square = angle * angle;
            return Self { cos: 1.0 - square * (0.5 - square / 24.0), sin: angle * (1.0 - square / 6.0) };
        }
        let (sin, cos) = angle.sin_cos();
        Self { cos, sin }
    }

    pub fn along(x: f64, y: f64) -> Self {
        let length = (x * x + y * y).sqrt();
        Self { cos: x / length, sin: y / length }
    }

    pub fn angle(self) -> f64 {
        self.sin.atan2(self.cos)
    }

    pub fn plus(self, angle: f64) -> Self {
        let other = Self::of(angle);
        Self { cos: self.cos * other.cos - self.sin * other.sin, sin: self.sin * other.cos + self.cos * other.sin }
    }

    /// cos, sin, cos 2, sin 2
    pub fn harmonics(self) -> [f64; 4] {
        [self.cos, self.sin, self.cos * self.cos - self.sin * self.sin, 2.0 * self.sin * self.cos]
    }

    pub fn turn_about_z(self, vector: &Vector3<f64>) -> Vector3<f64> {
        Vector3::new(self.cos * vector.x - self.sin * vector.y, self.sin * vector.x + self.cos * vector.y, vector.z)
    }
}

#[derive(Debug, Clone)]
pub struct Encoder {
    pub index: f64,
    /// a1, b1, a2, b2
    pub terms: [f64; 4],
}

impl Encoder {
    pub fn correction(&self, reading: Phase) -> f64 {
        self.index + self.terms.iter().zip(reading.harmonics()).map(|(term, harmonic)| term * harmonic).sum::<f64>()
    }

    /// The derivative of the corrected angle by the reading.
    pub fn slope(&self, reading: Phase) -> f64 {
        let ([a1, b1, a2, b2], [cos, sin, cos2, sin2]) = (self.terms, reading.harmonics());
        1.0 - a1 * sin + b1 * cos + 2.0 * (b2 * cos2 - a2 * sin2)
    }

    /// The reading that corrects to `angle`. Each round gains as many digits as the terms are small.
    pub fn reading(&self, angle: Phase) -> Phase {
        /// In radians: the last place of an angle.
        const ROUNDING: f64 = 1e-16;
        const ROUNDS: usize = 12;
        let (mut reading, mut applied) = (angle, 0.0);
        for _ in 0..ROUNDS {
            let correction = self.correction(reading);
            if (correction - applied).abs() < ROUNDING {
                break;
            }
            (reading, applied) = (angle.plus(-correction), correction);
        }
        reading
    }
}
