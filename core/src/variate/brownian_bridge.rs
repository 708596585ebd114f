//! Brownian paths that are built from their coarsest features to their finest.

use crate::cpu::{Cpu, vectorized};
use crate::error::{Result, ensure};
use std::collections::VecDeque;

/// Builds Brownian paths from standard normals, the end first and then the midpoints.
///
/// The paths have the same distribution as sums of steps would. But the first few normals now decide most of a
/// path, and the first coordinates are where Sobol points are most even.
///
/// ```
/// let bridge = leapstream_core::BrownianBridge::new(&[1.0, 2.0, 3.0, 4.0])?;
/// let mut path = [0.0; 4];
/// bridge.build(&[1.0, 0.0, 0.0, 0.0], &mut path)?;
/// assert_eq!(path, [0.5, 1.0, 1.5, 2.0]);
/// # Ok::<(), leapstream_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct BrownianBridge {
    /// In the order of the normals.
    steps: Vec<Bisection>,
}

/// The value at one time, given those at two times that are built already.
#[derive(Clone, Debug)]
struct Bisection {
    time: usize,
    /// The nearest built time on either side, and its weight in the mean. The start of the path is 0,
    /// so it needs no entry.
    neighbours: Vec<(usize, f64)>,
    sd: f64,
}

impl BrownianBridge {
    /// A bridge for paths that start at 0 at time 0, and are wanted at these times.
    ///
    /// # Errors
    ///
    /// Unless there are some times, and they are positive, finite and rising.
    pub fn new(times: &[f64]) -> Result<Self> {
        ensure!(!times.is_empty(), "a Brownian bridge needs at least one time");
        let time_before = |index: usize| index.checked_sub(1).map_or(0.0, |before| times[before]);
        for (index, &time) in times.iter().enumerate() {
            ensure!(
                time > time_before(index) && time.is_finite(),
                "time {index} is {time:?}, but the times must be positive, finite and rising"
            );
        }

        let last = times.len() - 1;
        let mut steps =
            vec![Bisection { time: last, neighbours: Vec::new(), sd: times[last].sqrt() }];
        // Each gap is a run of times that are still to build. The times around it are built.
        let mut gaps = VecDeque::new();
        gaps.push_back(0..last);
        while let Some(gap) = gaps.pop_front() {
            if gap.is_empty() {
                continue;
            }
            let time = gap.start + (gap.len() - 1) / 2;
            let since = times[time] - time_before(gap.start);
            let until = times[gap.end] - times[time];
            let mut neighbours = vec![(gap.end, since / (since + until))];
            neighbours.extend(gap.start.checked_sub(1).map(|at| (at, until / (since + until))));
            steps.push(Bisection {
                time,
                neighbours,
                sd: (since / (since + until) * until).sqrt(),
            });
            gaps.extend([gap.start..time, time + 1..gap.end]);
        }
        Ok(Self { steps })
    }

    /// Builds any number of paths side by side. `normals` and `paths` each have a row for every time,
    /// with a value in each row for every path. The first row of `normals` matters most.
    ///
    /// # Errors
    ///
    /// If the slices differ in length, or do not hold a whole row for every time.
    pub fn build(&self, normals: &[f64], paths: &mut [f64]) -> Result<()> {
        let times = self.steps.len();
        ensure!(
            normals.len() == paths.len() && paths.len().is_multiple_of(times),
            "{} normals and {} values of paths must each be {times} equal rows",
            normals.len(),
            paths.len()
        );
        let width = paths.len() / times;
        vectorized!(
            Cpu::default(),
            for (step, normals) in self.steps.iter().zip(normals.chunks(width.max(1))) {
                step.build(normals, paths);
            }
        );
        Ok(())
    }
}

impl Bisection {
    #[inline(always)]
    fn build(&self, normals: &[f64], paths: &mut [f64]) {
        let width = normals.len();
        let (earlier, rest) = paths.split_at_mut(self.time * width);
        let (row, later) = rest.split_at_mut(width);
        for (value, normal) in row.iter_mut().zip(normals) {
            *value = self.sd * normal;
        }
        for &(time, weight) in &self.neighbours {
            let neighbour = if time < self.time {
                &earlier[time * width..]
            } else {
                &later[(time - self.time - 1) * width..]
            };
            for (value, known) in row.iter_mut().zip(neighbour) {
                *value += weight * known;
            }
        }
    }
}
