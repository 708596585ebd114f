//! Pictures of what jobs found.

use super::figure::{Axis, BLUE, Figure, GREY, Marks, ORANGE, PALE_BLUE, Point, RED};
use crate::battery::Findings;
use crate::error::{Result, ensure, invalid};
use crate::job::Estimate;
use crate::montecarlo::Estimates;
use crate::traffic::{Flow, Road, Vehicle};

/// The band of some estimates' intervals, and their line.
fn with_band(
    title: &'static str,
    x: Axis,
    y_label: &str,
    estimates: &[(f64, Estimate)],
    label: &str,
) -> Result<Figure> {
    let bounded = || estimates.iter().filter(|(_, estimate)| estimate.ci_low.is_finite());
    let lower = bounded().map(|(x, estimate)| (*x, estimate.ci_low));
    let band: Vec<Point> =
        lower.chain(bounded().rev().map(|(x, estimate)| (*x, estimate.ci_high))).collect();
    let line: Vec<Point> = estimates.iter().map(|(x, estimate)| (*x, estimate.estimate)).collect();
    let level = format!("{}% interval", (estimates[0].1.confidence * 1e6).round() / 1e4);
    let figure = Figure::new(
        title,
        x,
        Axis::around(y_label, band.iter().chain(&line).map(|point| point.1)),
    )?;
    let figure =
        if band.is_empty() { figure } else { figure.with(Marks::Area(band), PALE_BLUE, &level) };
    Ok(figure.with(Marks::Lines(vec![line]), BLUE, label))
}

impl Figure {
    /// The autocorrelations of a battery, between the bounds that chance keeps to at its level.
    pub fn correlogram(findings: &Findings) -> Result<Self> {
        let bound = |lag: u64, critical: f64| {
            critical * ((findings.n - lag) as f64).sqrt() / findings.n as f64
        };
        let lags = findings.tests.iter().filter_map(|test| {
            Some((test.lag? as f64, test.correlation?, bound(test.lag?, test.critical)))
        });
        let reach = lags
            .clone()
            .map(|(_, r, bound)| r.abs().max(bound))
            .reduce(f64::max)
            .ok_or_else(|| invalid!("a correlogram needs autocorrelations"))?;
        let x =
            Axis::new("lag", (0.0, lags.clone().map(|entry| entry.0).fold(0.0, f64::max) + 1.0));
        let bars = lags
            .clone()
            .map(|(lag, r, _)| [(lag - 0.3, r.max(0.0)), (lag + 0.3, r.min(0.0))])
            .collect();
        let bounds = [1.0, -1.0].map(|sign| {
            lags.clone()
                .flat_map(|(lag, _, bound)| [-0.5, 0.5].map(|side| (lag + side, sign * bound)))
                .collect()
        });
        Ok(Self::new(
            "Correlogram",
            x,
            Axis::new("autocorrelation", (-1.15 * reach, 1.15 * reach)),
        )?
        .with(Marks::Boxes(bars), BLUE, &format!("{} values", findings.n))
        .with(
            Marks::Lines(bounds.to_vec()),
            RED,
            &format!("bounds of chance at alpha {}", findings.alpha),
        ))
    }

    /// The first quantity of [`Integral::convergence`](crate::montecarlo::Integral::convergence),
    /// with its band.
    pub fn convergence(path: &[Estimates]) -> Result<Self> {
        ensure!(
            path.len() > 1,
            "a convergence picture needs several blocks of samples; use a larger n"
        );
        let estimates: Vec<_> =
            path.iter().map(|step| ((step.n as f64).log10(), step.first)).collect();
        let x = Axis {
            logarithmic: true,
            ..Axis::new("samples", (estimates[0].0, estimates[path.len() - 1].0))
        };
        with_band("Convergence", x, "estimate", &estimates, "estimate")
    }

    /// Flow against density, from a sweep.
    pub fn fundamental_diagram(sweep: &[Flow]) -> Result<Self> {
        ensure!(sweep.len() > 1, "a fundamental diagram needs at least two densities");
        let mut flows: Vec<_> = sweep.iter().map(|flow| (flow.density, flow.flow)).collect();
        flows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let x = Axis::new(
            "density (vehicles a cell)",
            (0.0, (1.05 * flows[flows.len() - 1].0).min(1.0)),
        );
        let mut figure =
            with_band("Fundamental diagram", x, "flow (vehicles a step)", &flows, "mean flow")?;
        figure.axes[1].range.0 = 0.0;
        let points = flows.iter().map(|(density, flow)| (*density, flow.estimate)).collect();
        Ok(figure.with(Marks::Dots { points, radius: 3 }, BLUE, ""))
    }

    /// The vehicles of [`Traffic::history`](crate::traffic::Traffic::history) in space and time. Jams
    /// are the bands that drift backward.
    pub fn space_time(road: Road, history: &[Vec<Vehicle>]) -> Result<Self> {
        let (x, y) = (
            Axis::new("position (cells)", (0.0, road.cells() as f64)),
            Axis::new("time (steps)", (0.0, history.len() as f64)),
        );
        let marks = |wanted: &dyn Fn(u64) -> bool| {
            let steps = history.iter().enumerate().flat_map(|(step, vehicles)| {
                vehicles.iter().map(move |vehicle| (step as f64, vehicle))
            });
            let cells = steps
                .filter(|(_, vehicle)| wanted(vehicle.speed.into()))
                .map(|(step, vehicle)| (f64::from(vehicle.cell), step));
            Marks::Boxes(
                cells.map(|(cell, step)| [(cell, step + 1.0), (cell + 1.0, step)]).collect(),
            )
        };
        let free = road.vmax().saturating_sub(1).max(1);
        Ok(Self::new("Jams in space and time", x, y)?
            .with(marks(&|speed| speed >= free), GREY, "moving freely")
            .with(marks(&|speed| speed > 0 && speed < free), ORANGE, "slowed")
            .with(marks(&|speed| speed == 0), RED, "stopped"))
    }
}
