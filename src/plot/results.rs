//! Pictures of what jobs found.

use super::axis::Axis;
use super::figure::{BLUE, Figure, GREEN, GREY, Marks, ORANGE, PALE_BLUE, Point, RED};
use crate::battery::Findings;
use crate::error::{Result, ensure};
use crate::estimation::Estimates;
use crate::job::Estimate;
use crate::traffic::{Flow, Road, Vehicle};

/// The height of a correlogram, as a multiple of its tallest bar or bound.
const HEADROOM: f64 = 1.15;
const HALF_BAR_WIDTH: f64 = 0.3;

/// A line through some estimates, each at its x, on the band of their confidence intervals.
fn with_band(
    title: &'static str,
    x: Axis,
    y_label: &str,
    estimates: &[(f64, Estimate)],
    label: &str,
) -> Result<Figure> {
    // The outline of the band runs forward along the lower bounds, and back along the upper ones.
    let bounded = estimates.iter().filter(|(_, estimate)| estimate.ci_low.is_finite());
    let mut band: Vec<Point> = bounded.clone().map(|(x, estimate)| (*x, estimate.ci_low)).collect();
    band.extend(bounded.rev().map(|(x, estimate)| (*x, estimate.ci_high)));
    let line: Vec<Point> = estimates.iter().map(|(x, estimate)| (*x, estimate.estimate)).collect();

    let y = Axis::around(y_label, band.iter().chain(&line).map(|&(_, y)| y));
    let mut figure = Figure::new(title, x, y)?;
    if !band.is_empty() {
        let (_, first) = estimates[0];
        let percent = (first.confidence * 1e6).round() / 1e4;
        figure = figure.with(Marks::Area(band), PALE_BLUE, &format!("{percent}% interval"));
    }
    Ok(figure.with(Marks::Lines(vec![line]), BLUE, label))
}

impl Figure {
    /// The autocorrelations of a battery, between the bounds that chance keeps to at its level.
    ///
    /// # Errors
    ///
    /// If the findings hold no autocorrelation.
    pub fn correlogram(findings: &Findings) -> Result<Self> {
        let n = findings.n;
        let mut bars = Vec::new();
        let mut upper_bound = Vec::new();
        let mut longest_lag = 0.0;
        let mut tallest = 0.0;
        for test in &findings.tests {
            let (Some(lag), Some(correlation)) = (test.lag, test.correlation) else { continue };
            // This is the correlation whose z score is the critical one.
            let bound = test.critical * ((n - lag) as f64).sqrt() / n as f64;
            let lag = lag as f64;
            bars.push([
                (lag - HALF_BAR_WIDTH, correlation.max(0.0)),
                (lag + HALF_BAR_WIDTH, correlation.min(0.0)),
            ]);
            upper_bound.extend([(lag - 0.5, bound), (lag + 0.5, bound)]);
            longest_lag = lag.max(longest_lag);
            tallest = correlation.abs().max(bound).max(tallest);
        }
        ensure!(!bars.is_empty(), "a correlogram needs autocorrelations");
        let lower_bound = upper_bound.iter().map(|&(lag, bound)| (lag, -bound)).collect();

        let x = Axis::new("lag", 0.0, longest_lag + 1.0);
        let y = Axis::new("autocorrelation", -HEADROOM * tallest, HEADROOM * tallest);
        let bounds_label = format!("bounds of chance at alpha {}", findings.alpha);
        Ok(Self::new("Correlogram", x, y)?
            .with(Marks::Boxes(bars), BLUE, &format!("{n} values"))
            .with(Marks::Lines(vec![upper_bound, lower_bound]), RED, &bounds_label))
    }

    /// The first quantity of [`Integral::convergence`](crate::montecarlo::Integral::convergence),
    /// with its band.
    ///
    /// # Errors
    ///
    /// If there are fewer than two estimates, or their range is too narrow or too wide to draw.
    pub fn convergence(path: &[Estimates]) -> Result<Self> {
        ensure!(
            path.len() > 1,
            "a convergence picture needs several blocks of samples; use a larger n"
        );
        let estimates: Vec<_> =
            path.iter().map(|step| ((step.n as f64).log10(), step.first)).collect();
        let (first, _) = estimates[0];
        let (last, _) = estimates[estimates.len() - 1];
        let x = Axis { logarithmic: true, ..Axis::new("samples", first, last) };
        with_band("Convergence", x, "estimate", &estimates, "estimate")
    }

    /// The standard errors along several named paths of
    /// [`Integral::convergence`](crate::montecarlo::Integral::convergence), on logarithmic axes.
    ///
    /// # Errors
    ///
    /// If no path has a standard error above 0.
    pub fn standard_errors(paths: &[(String, Vec<Estimates>)]) -> Result<Self> {
        let line_of = |(_, path): &(String, Vec<Estimates>)| -> Vec<Point> {
            let measured = path.iter().filter(|step| step.first.std_error > 0.0);
            measured.map(|step| ((step.n as f64).log10(), step.first.std_error.log10())).collect()
        };
        let lines: Vec<Vec<Point>> = paths.iter().map(line_of).collect();
        let points = || lines.iter().flatten();
        ensure!(
            points().next().is_some(),
            "every standard error is 0, so there is nothing to draw"
        );
        let x = Axis { logarithmic: true, ..Axis::around("samples", points().map(|&(x, _)| x)) };
        let y =
            Axis { logarithmic: true, ..Axis::around("standard error", points().map(|&(_, y)| y)) };

        let mut figure = Self::new("Convergence", x, y)?;
        let colours = [BLUE, ORANGE, GREEN, RED, GREY].into_iter().cycle();
        for (((name, _), line), colour) in paths.iter().zip(lines).zip(colours) {
            figure = figure.with(Marks::Lines(vec![line]), colour, name);
        }
        Ok(figure)
    }

    /// Flow against density, from a sweep.
    ///
    /// # Errors
    ///
    /// If the sweep has fewer than two densities.
    pub fn fundamental_diagram(sweep: &[Flow]) -> Result<Self> {
        ensure!(sweep.len() > 1, "a fundamental diagram needs at least two densities");
        let mut flows: Vec<_> = sweep.iter().map(|flow| (flow.density, flow.flow)).collect();
        flows.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let (densest, _) = flows[flows.len() - 1];
        let x = Axis::new("density (vehicles a cell)", 0.0, (1.05 * densest).min(1.0));
        let mut figure =
            with_band("Fundamental diagram", x, "flow (vehicles a step)", &flows, "mean flow")?;
        figure.y.low = 0.0;
        let points = flows.iter().map(|(density, flow)| (*density, flow.estimate)).collect();
        Ok(figure.with(Marks::Dots { points, radius: 3 }, BLUE, ""))
    }

    /// The vehicles of [`Traffic::history`](crate::traffic::Traffic::history) in space and time. Jams
    /// are the bands that drift backward.
    ///
    /// # Errors
    ///
    /// If the history is empty.
    pub fn space_time(road: Road, history: &[Vec<Vehicle>]) -> Result<Self> {
        // A driver who dawdles on an open road is one below the limit, and is not held up.
        let least_free_speed = road.vmax().saturating_sub(1).max(1);
        let mut free = Vec::new();
        let mut slowed = Vec::new();
        let mut stopped = Vec::new();
        for (step, vehicles) in history.iter().enumerate() {
            for vehicle in vehicles {
                let boxes = match u64::from(vehicle.speed) {
                    0 => &mut stopped,
                    speed if speed < least_free_speed => &mut slowed,
                    _ => &mut free,
                };
                let cell = f64::from(vehicle.cell);
                let time = step as f64;
                boxes.push([(cell, time + 1.0), (cell + 1.0, time)]);
            }
        }
        let x = Axis::new("position (cells)", 0.0, road.cells() as f64);
        let y = Axis::new("time (steps)", 0.0, history.len() as f64);
        Ok(Self::new("Jams in space and time", x, y)?
            .with(Marks::Boxes(free), GREY, "moving freely")
            .with(Marks::Boxes(slowed), ORANGE, "slowed")
            .with(Marks::Boxes(stopped), RED, "stopped"))
    }
}
