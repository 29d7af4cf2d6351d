//! The moments and the histogram of one output, in memory that does not grow.

/// The bins are even in x / (width + |x|). That covers every value, and is finest where the intervals end.
#[derive(Debug, Clone)]
pub struct Tally {
    width: f64,
    bins: Vec<u64>,
    count: u64,
    /// Of x, x² and x⁴.
    sums: [f64; 3],
    extremes: [f64; 2],
}

impl Tally {
    /// `first` are some values to size the bins by, where the linear u is no guide.
    pub fn new(linear_u: f64, first: &[f64], bins: usize) -> Self {
        let mut sizes: Vec<f64> = first.iter().map(|value| value.abs()).collect();
        let median = *sizes.select_nth_unstable_by(first.len() / 2, f64::total_cmp).1;
        let width = 2.0 * linear_u.max(median).max(f64::MIN_POSITIVE);
        Self { width, bins: vec![0; bins], count: 0, sums: [0.0; 3], extremes: [f64::INFINITY, f64::NEG_INFINITY] }
    }

    pub fn add(&mut self, values: &[f64]) {
        let (half, last) = (self.bins.len() as f64 / 2.0, self.bins.len() - 1);
        let (mut sums, [mut least, mut most]) = ([0.0; 3], self.extremes);
        for &value in values {
            let square = value * value;
            sums = [sums[0] + value, sums[1] + square, sums[2] + square * square];
            (least, most) = (least.min(value), most.max(value));
            self.bins[last.min((half * (1.0 + value / (self.width + value.abs()))) as usize)] += 1;
        }
        self.sums = [0, 1, 2].map(|power| self.sums[power] + sums[power]);
        self.extremes = [least, most];
        self.count += values.len() as u64;
    }

    pub fn count(&self) -> f64 {
        self.count as f64
    }

    pub fn mean(&self) -> f64 {
        self.sums[0] / self.count()
    }

    pub fn deviation(&self) -> f64 {
        ((self.sums[1] - self.sums[0] * self.mean()).max(0.0) / (self.count() - 1.0)).sqrt()
    }

    /// By how much [`Self::deviation`] would scatter between runs of this size.
    pub fn deviation_uncertainty(&self) -> f64 {
        let [_, second, fourth] = self.sums.map(|sum| sum / self.count());
        if second > 0.0 { ((fourth - second * second).max(0.0) / (4.0 * second * self.count())).sqrt() } else { 0.0 }
    }

    pub fn spread(&self) -> Spread<'_> {
        let running = self.bins.iter().scan(0, |total, count| {
            *total += count;
            Some(*total as f64)
        });
        Spread { tally: self, up_to: running.collect() }
    }
}

/// The distribution function of a tally.
pub struct Spread<'a> {
    tally: &'a Tally,
    /// The count in each bin and all below it.
    up_to: Vec<f64>,
}

impl Spread<'_> {
    pub fn quantile(&self, probability: f64) -> f64 {
        let Tally { width, bins, extremes, .. } = self.tally;
        let rank = (probability * self.tally.count()).clamp(0.5, self.tally.count() - 0.5);
        let bin = self.up_to.partition_point(|&total| total < rank);
        let place = (bin + 1) as f64 - (self.up_to[bin] - rank) / bins[bin] as f64;
        let squeezed = 2.0 * place / bins.len() as f64 - 1.0;
        (width * squeezed / (1.0 - squeezed.abs())).clamp(extremes[0], extremes[1])
    }

    /// The share of trials below a quantile is binomial. Two standard deviations to each side steady the slope.
    pub fn quantile_uncertainty(&self, probability: f64) -> f64 {
        let step = 2.0 * (probability * (1.0 - probability) / self.tally.count()).sqrt();
        let (low, high) = ((probability - step).max(0.0), (probability + step).min(1.0));
        (self.quantile(high) - self.quantile(low)) / (high - low) * step / 2.0
    }

    /// JCGM 101, 7.7.
    pub fn shortest(&self, confidence: f64) -> [f64; 2] {
        const STEPS: u32 = 100;
        let interval = |step: u32| {
            let below = (1.0 - confidence) * f64::from(step) / f64::from(STEPS);
            [self.quantile(below), self.quantile(below + confidence)]
        };
        (0..=STEPS).map(interval).min_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0]))).unwrap_or(self.tally.extremes)
    }
}
