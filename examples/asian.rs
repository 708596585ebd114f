//! An Asian call on a basket of three correlated assets, with many paths advanced side by side.
//!
//! The option pays on the mean price over a year of trading days. The same option on the geometric
//! mean has a formula, so it serves as a control variate. The price is found twice: on random
//! numbers, and on Sobol points with a Brownian bridge.

use leapstream::job::Runner;
use leapstream::model::Model;
use leapstream::{
    BrownianBridge, Distribution, MultivariateNormal, Result, Sampler, Source, portable,
};

/// The trading days of the year.
pub const DAYS: usize = 252;
const ASSETS: usize = 3;
/// The starting price of each asset, and the strike.
const PRICE: f64 = 100.0;
const RATE: f64 = 0.03;
const VOLATILITY: [f64; ASSETS] = [0.2, 0.25, 0.3];
const CORRELATION: f64 = 0.5;
/// The days whose normals are drawn at once.
const DAYS_AT_ONCE: usize = 4;

/// The mean and the covariance of one day's changes in the logarithms of the prices.
fn daily_changes() -> ([f64; ASSETS], [[f64; ASSETS]; ASSETS]) {
    let mean = VOLATILITY.map(|volatility| (RATE - 0.5 * volatility * volatility) / DAYS as f64);
    let mut covariance = [[0.0; ASSETS]; ASSETS];
    for (i, row) in covariance.iter_mut().enumerate() {
        for (j, entry) in row.iter_mut().enumerate() {
            let correlation = if i == j { 1.0 } else { CORRELATION };
            *entry = correlation * VOLATILITY[i] * VOLATILITY[j] / DAYS as f64;
        }
    }
    (mean, covariance)
}

/// A day's change is the drift, plus the factor times independent standard normals.
pub fn drift_and_factor() -> Result<([f64; ASSETS], [[f64; ASSETS]; ASSETS])> {
    let (drift, covariance) = daily_changes();
    let rows = MultivariateNormal::new(&drift, &covariance)?.factor();
    Ok((drift, std::array::from_fn(|i| std::array::from_fn(|j| rows[i][j]))))
}

fn payoff(mean_growth: f64) -> f64 {
    PRICE * f64::max(mean_growth - 1.0, 0.0) * portable::exp(-RATE)
}

/// The discounted payoffs on the arithmetic and on the geometric mean.
pub fn payoffs(source: Source, paths: u64) -> Result<Model<'static>> {
    let (drift, factor) = drift_and_factor()?;
    // Seven digits are plenty for a day's noise, and an f32 takes half the draws of an f64.
    let normal = Sampler::<f32>::new(&Distribution::normal(0.0, 1.0)?)?;

    Ok(Model::in_blocks(source, paths, ["arithmetic", "geometric"], move |block| {
        // Every slice holds rows, with a value in each row for each path of the block.
        let width = block.width();
        let mut noise = block.substream(0)?;
        let mut normals = vec![0.0; DAYS_AT_ONCE * ASSETS * width];
        let mut logs = vec![0.0; ASSETS * width];
        let mut growth = vec![0.0; width];
        let mut growth_sums = vec![0.0; width];
        let mut log_sums = vec![0.0; width];
        for _ in 0..DAYS / DAYS_AT_ONCE {
            normal.fill(&mut noise, &mut normals);
            block.vectorize(
                #[inline(always)]
                || {
                    for day in normals.chunks(ASSETS * width) {
                        for (asset, logs) in logs.chunks_mut(width).enumerate() {
                            move_prices(drift[asset], factor[asset], day, logs);
                            growth.copy_from_slice(logs);
                            portable::exp_all(&mut growth);
                            add(&mut growth_sums, &growth);
                            add(&mut log_sums, logs);
                        }
                    }
                },
            );
        }
        Ok(both_payoffs(&growth_sums, &log_sums))
    }))
}

/// The same payoffs, with each path made from one Sobol point.
pub fn payoffs_on_sobol_points(source: Source, paths: u64) -> Result<Model<'static>> {
    let (drift, factor) = drift_and_factor()?;
    let normal = Sampler::tabulated(&Distribution::normal(0.0, 1.0)?)?;
    let days: Vec<f64> = (1..=DAYS).map(|day| day as f64).collect();
    let bridge = BrownianBridge::new(&days)?;

    let model = Model::in_blocks(source, paths, ["arithmetic", "geometric"], move |block| {
        // The bridge takes three rows at a time as one, so the first three coordinates fix the ends of
        // three independent motions, the next three their middles, and so on.
        let width = block.width();
        let mut normals = vec![0.0; DAYS * ASSETS * width];
        let mut motions = vec![0.0; DAYS * ASSETS * width];
        block.fill_sobol(0, &mut normals)?;
        normal.invert(&mut normals)?;
        bridge.build(&normals, &mut motions)?;

        let mut logs = vec![0.0; width];
        let mut growth_sums = vec![0.0; width];
        let mut log_sums = vec![0.0; width];
        block.vectorize(
            #[inline(always)]
            || {
                for (day, motions) in days.iter().zip(motions.chunks(ASSETS * width)) {
                    for asset in 0..ASSETS {
                        logs.fill(0.0);
                        move_prices(drift[asset] * day, factor[asset], motions, &mut logs);
                        add(&mut log_sums, &logs);
                        portable::exp_all(&mut logs);
                        add(&mut growth_sums, &logs);
                    }
                }
            },
        );
        Ok(both_payoffs(&growth_sums, &log_sums))
    });
    // A block holds whole paths, so a shorter one stays in the cache.
    Ok(model.sobol(DAYS * ASSETS).block_len(32))
}

fn both_payoffs(growth_sums: &[f64], log_sums: &[f64]) -> [Vec<f64>; 2] {
    let count = (DAYS * ASSETS) as f64;
    [
        growth_sums.iter().map(|sum| payoff(sum / count)).collect(),
        log_sums.iter().map(|sum| payoff(portable::exp(sum / count))).collect(),
    ]
}

/// Adds a change to one asset's logarithm on every path. `normals` has a row for each asset.
#[inline(always)]
fn move_prices<T: Copy + Into<f64>>(
    drift: f64,
    weights: [f64; ASSETS],
    normals: &[T],
    logs: &mut [f64],
) {
    let (first, rest) = normals.split_at(logs.len());
    let (second, third) = rest.split_at(logs.len());
    for (log, ((&a, &b), &c)) in logs.iter_mut().zip(first.iter().zip(second).zip(third)) {
        *log += drift + weights[0] * a.into() + weights[1] * b.into() + weights[2] * c.into();
    }
}

#[inline(always)]
fn add(sums: &mut [f64], values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += value;
    }
}

/// The logarithm of the geometric mean is normal, so Black and Scholes' formula applies.
fn geometric_price() -> Result<f64> {
    let (drift, covariance) = daily_changes();
    let days = DAYS as f64;
    let mean = drift.iter().sum::<f64>() / ASSETS as f64 * (days + 1.0) / 2.0;
    let daily_variance = covariance.as_flattened().iter().sum::<f64>() / (ASSETS * ASSETS) as f64;
    let sd = (daily_variance * (days + 1.0) * (2.0 * days + 1.0) / (6.0 * days)).sqrt();
    let normal = Distribution::normal(0.0, 1.0)?;
    let growth = portable::exp(mean + 0.5 * sd * sd) * normal.cdf(mean / sd + sd)?;
    Ok(PRICE * (growth - normal.cdf(mean / sd)?) * portable::exp(-RATE))
}

fn main() -> Result<()> {
    let source = Source::default().seed(1);
    let random = payoffs(source.clone(), 1 << 17)?.antithetic();
    let sobol = payoffs_on_sobol_points(source, 1 << 17)?;
    for (name, model) in [("Random numbers", random), ("Sobol points", sobol)] {
        let controlled = model.control("geometric", geometric_price()?);
        println!("{name}\n{}", Runner::new().run(&controlled)?.result);
    }
    Ok(())
}

#[test]
fn gives_the_known_answer() -> Result<()> {
    let mut errors = Vec::new();
    for build in [payoffs, payoffs_on_sobol_points] {
        let model = build(Source::default(), 1 << 16)?;
        let found = Runner::new().run(&model)?.result.mean("geometric")?;
        assert!((found.estimate - geometric_price()?).abs() < 4.0 * found.std_error, "{found}");
        errors.push(found.std_error);
    }
    assert!(errors[1] < errors[0] / 5.0, "{errors:?}");
    main()
}
