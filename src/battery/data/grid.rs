//! Finding the evenly spaced points that some values were rounded to.
//!
//! The step can be anything, and the points may have been rounded again when they were written:
//! seconds as minutes read 0.017, 0.033, 0.05. So we guess the step from the smallest gaps, number
//! the values by it, and fit a straight line of value against number. A close fit is a grid.

/// Numbers with this many decimal places are taken as written in full.
const AMPLE_PLACES: u32 = 10;
/// Values that differ by less than this share of their scale differ only by float arithmetic.
const FLOAT_NOISE: f64 = 1e-9;
/// Any two values lie on a grid.
const LEAST_POINTS: usize = 3;
/// A value may miss its point by this share of a step, as those that were stored in f32 do.
const STEP_SLACK: f64 = 0.02;
/// It may also miss by half of its last decimal place, and by a little for the error of the line.
const PLACE_SLACK: f64 = 0.75;
/// A grid is believed if unrelated values would lie so close to it with at most this probability.
const COINCIDENCE: f64 = 1e-3;
/// The guessed step weighs as much in the line as about eight neighbouring points.
const GUESS_WEIGHT: f64 = 40.0;
/// This share of the values must be on the grid. The others were recorded more finely.
const LEAST_SHARE_ON_GRID: f64 = 0.9;

/// The points `origin + k step`, for whole k.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    origin: f64,
    pub step: f64,
    /// How far from its point a value may be.
    tolerance: f64,
}

impl Grid {
    /// The grid of values that are in rising order, and whose typical spread is `scale`.
    ///
    /// Without a tie there is none, because rounding that is too fine to make one harms no test.
    pub fn detect(sorted: &[f64], scale: f64) -> Option<Self> {
        let groups = || sorted.chunk_by(|low, high| high - low <= FLOAT_NOISE * scale);
        let repeated: Vec<f64> =
            groups().filter(|group| group.len() > 1).map(|group| group[0]).collect();
        if repeated.is_empty() {
            return None;
        }
        let distinct: Vec<f64> = groups().map(|group| group[0]).collect();
        let holds_most = |grid: &Self| {
            let on_grid = sorted.iter().filter(|&&value| grid.point_of(value).is_some()).count();
            on_grid as f64 >= LEAST_SHARE_ON_GRID * sorted.len() as f64
        };
        // A few values off the grid are unlikely to repeat, so the first try leaves them out.
        Self::through(&repeated).filter(holds_most).or_else(|| Self::through(&distinct))
    }

    /// The point that `value` stands for, unless it is off the grid.
    pub fn point_of(&self, value: f64) -> Option<f64> {
        let point = self.nearest(value);
        ((value - point).abs() <= self.tolerance).then_some(point)
    }

    /// The last point up to `x`.
    pub fn point_up_to(&self, x: f64) -> f64 {
        let point = self.nearest(x);
        if point - x <= FLOAT_NOISE * self.step { point } else { point - self.step }
    }

    fn steps_to(&self, x: f64) -> f64 {
        ((x - self.origin) / self.step).round()
    }

    fn nearest(&self, x: f64) -> f64 {
        self.origin + self.steps_to(x) * self.step
    }

    /// A grid through all of these distinct values, which are in rising order.
    fn through(values: &[f64]) -> Option<Self> {
        if values.len() < LEAST_POINTS {
            return None;
        }
        let place = last_place(values);
        let gaps = || values.array_windows().map(|[low, high]| high - low);
        let smallest = gaps().fold(f64::MAX, f64::min);
        // Once it is written down, one step shows as either of two gaps that are a place apart.
        let single_steps: Vec<f64> = gaps().filter(|&gap| gap <= smallest + 1.5 * place).collect();
        let average = single_steps.iter().sum::<f64>() / single_steps.len() as f64;

        let middle = values[values.len() / 2];
        let mut outwards = values.to_vec();
        outwards.sort_by(|a, b| (a - middle).abs().total_cmp(&(b - middle).abs()));
        [average, smallest].into_iter().find_map(|guess| {
            let grid = Self::fitted(&outwards, guess, place);
            grid.explains(values).then_some(grid)
        })
    }

    /// Fits the line by least squares, with Welford's updates. Each value is numbered by the line
    /// so far, so the step is well known by the time it must bridge the wide gaps of the tails.
    fn fitted(outwards: &[f64], guess: f64, place: f64) -> Self {
        let start = outwards[0];
        let mut grid = Self { origin: start, step: guess, tolerance: 0.0 };
        let mut mean_number = 0.0;
        let mut mean_offset = 0.0;
        let mut squares = 0.0;
        let mut products = 0.0;
        for (count, &value) in (1u32..).zip(outwards) {
            let number = grid.steps_to(value);
            let deviation = number - mean_number;
            mean_number += deviation / f64::from(count);
            mean_offset += (value - start - mean_offset) / f64::from(count);
            squares += deviation * (number - mean_number);
            products += deviation * (value - start - mean_offset);
            grid.step = (products + GUESS_WEIGHT * guess) / (squares + GUESS_WEIGHT);
            grid.origin = start + mean_offset - mean_number * grid.step;
        }
        let step = products / squares;
        let origin = start + mean_offset - mean_number * step;
        Self { origin, step, tolerance: (PLACE_SLACK * place).max(STEP_SLACK * step) }
    }

    fn explains(&self, values: &[f64]) -> bool {
        let has_own_point = |&[low, high]: &[f64; 2]| self.steps_to(low) < self.steps_to(high);
        let worst_miss = values.iter().map(|&x| (x - self.nearest(x)).abs()).fold(0.0, f64::max);
        // Two of the values are used up in fixing the line.
        let chance = libm::pow(2.0 * worst_miss / self.step, (values.len() - 2) as f64);
        values.array_windows().all(has_own_point)
            && worst_miss <= self.tolerance
            && chance <= COINCIDENCE
    }
}

/// The unit of the last decimal place that any of the values needs, or 0 if they are in full.
fn last_place(values: &[f64]) -> f64 {
    let mut scales = (0..AMPLE_PLACES).map(|places| 10u64.pow(places) as f64);
    let writes_all = |scale: &f64| values.iter().all(|&x| (x * scale).round() / scale == x);
    scales.find(writes_all).map_or(0.0, f64::recip)
}
