//! An integral that is ready to run, and its rule for stopping.

use super::adaptive::{Adaptation, MappedBlock, Training};
use super::design::{Design, MADE_IN_F32, OBSERVATIONS};
use super::domain::Span;
use super::far_mass::FarMass;
#[cfg(feature = "gpu")]
use super::gpu_worker::GpuWorker;
use super::point_worker::PointWorker;
use crate::error::{Result, ensure};
use crate::estimation::{Estimates, Evidence, Height, Jumps, Site, Stopping, Subject};
use crate::expression::{BLOCK, Evaluator, RandomVariable, point_in_block};
use crate::internals::ExactSteps;
use crate::job::{Backend, Outline, Plan, Runner, Sweep, Tally};
use crate::sobol::Randomisations;
use crate::{Columns, Cpu, sampler};
use serde_json::Value;
use std::sync::{Arc, OnceLock};

/// Evaluations are cheap, so an integral waits for more observations than a model does before it stops.
const LEAST_FOR_TARGET: u64 = 1000;
/// An earlier stop must be borne out by this many points. They miss a region that holds one point in
/// a million with a chance of 1.5%.
const CONFIRMING_POINTS: u64 = 1 << 22;
/// With more Sobol points than this, a step that is off by 2^-32 can move an estimate by its error.
pub(super) const RESOLVING_SOBOL_POINTS: u64 = 1 << 28;
/// Evaluating a point takes longer than drawing it, so a CPU's chunks can be this much shorter than
/// those of a job that only draws.
const EVALUATION_COST: u64 = 4;

/// The rule for stopping an integral, which always confirms an early stop.
pub(super) fn stopping_at(target_error: Option<f64>, design: &Design) -> Stopping {
    Stopping {
        targets: (0..design.quantities)
            .filter_map(|quantity| Some((quantity, target_error?)))
            .collect(),
        least_trials: LEAST_FOR_TARGET,
        trials_in_index: BLOCK as u64,
        confirming_index: CONFIRMING_POINTS / BLOCK as u64,
        randomisations: design.sobol.is_some().then_some(design.randomisations),
    }
}

pub(super) struct IntegralPlan {
    pub design: Arc<Design>,
    /// The known value of each control.
    pub known_values: Vec<f64>,
    /// The evaluations that were asked for.
    pub n: u64,
    pub stopping: Stopping,
    pub confidence: f64,
    /// `None` unless the sampling is adaptive.
    pub training: Option<Training>,
    /// Trained when the plan is prepared.
    pub adaptation: OnceLock<Adaptation>,
    /// Searched for when they are first needed.
    pub far_masses: OnceLock<Vec<FarMass>>,
    pub jumps: Jumps,
}

impl IntegralPlan {
    /// Runs the job, and keeps the estimates at each count where a target would be checked.
    pub fn convergence(&self, runner: &Runner, job: Value) -> Result<Vec<Estimates>> {
        ensure!(
            runner.checkpoint.is_none(),
            "the estimates along the way are not kept in a checkpoint"
        );
        let outline = self.outline()?;
        let session = runner.begin(&outline)?;
        let mut path = Vec::new();
        let tally =
            session.tally(self, &outline, &job, 0..outline.indices, &mut |done, tally| {
                let stop = self
                    .next_stop(done, tally)
                    .min(self.stopping.next_look(done + 1))
                    .min(outline.indices);
                if stop > done && done > 0 && self.evidence(tally).observations.count() > 1 {
                    // Warnings and errors are left to the final estimates.
                    path.extend(self.estimates(tally, &mut Vec::new()).ok());
                }
                stop
            })?;
        path.push(session.finish(self, &tally, job)?.result);
        Ok(path)
    }

    fn evidence<'a>(&'a self, tally: &'a Tally) -> Evidence<'a> {
        let names = &self.design.integrand.names;
        let known = &self.known_values;
        let mut evidence = if self.design.sobol.is_some() {
            let probe = |output, uniforms: &[f64], len| self.heights(output, uniforms, len);
            let subject = Subject { probe: &probe, known_sites: &|most| self.known_sites(most) };
            Evidence::of_randomisations(names, known, &tally.moments, &self.jumps, &subject)
        } else {
            let samples = &tally.moments[self.design.samples_slot(0)];
            Evidence::new(names, known, &tally.moments[OBSERVATIONS], samples)
        };
        evidence.in_f32 = tally.counts[MADE_IN_F32] > 0;
        evidence.is_weighted = self.training.is_some();
        evidence.harmless_samples =
            self.adaptation.get().map_or(&[], |adaptation| &adaptation.harmless_samples);
        evidence
    }

    fn known_sites(&self, most: usize) -> Vec<Site> {
        let Design { integrand, coordinates, .. } = &*self.design;
        let site = |(axis, place): (usize, f64)| match self.adaptation.get() {
            Some(adaptation) => Site::new(axis, adaptation.map.uniform_for(axis, place), false),
            None => {
                let is_range = axis >= integrand.random_variables.len();
                Site::new(axis, place, is_range && coordinates[axis].span == Span::Bounded)
            }
        };
        integrand.steep_places().take(most).map(site).collect()
    }

    /// An output at a block of points, as the job would sample it there.
    fn heights(&self, output: usize, uniforms: &[f64], len: usize) -> Vec<Height> {
        let cpu = Cpu::default();
        let mut evaluator = Evaluator::new(&self.design.integrand, cpu);
        let Some(adaptation) = self.adaptation.get() else {
            let values = evaluator.run(uniforms, len)[output];
            return values.iter().copied().map(Height::unweighted).collect();
        };
        let mut mapped = MappedBlock::default();
        let (points, weights) = mapped.fill(cpu, &adaptation.map, uniforms, len, None);
        let height = |(index, (&value, &weight))| {
            let point = || point_in_block(points, index);
            // What the backstop counts is no part of these points' nets.
            let is_own = adaptation.counted_weight(output, value, weight, point) == weight;
            Height { value, weight: if is_own { weight } else { 0.0 } }
        };
        evaluator.run(points, len)[output].iter().zip(weights).enumerate().map(height).collect()
    }

    fn estimates(&self, tally: &Tally, warnings: &mut Vec<String>) -> Result<Estimates> {
        let mut estimates = self.evidence(tally).estimates(self.confidence, warnings)?;
        estimates.n += self.training.as_ref().map_or(0, Training::points);
        Ok(estimates)
    }

    /// Finds how an adaptive job samples, unless that is known.
    fn train(&self, cpu: Cpu, is_interrupted: &(dyn Fn() -> bool + Sync)) -> Result<()> {
        if let (Some(training), None) = (&self.training, self.adaptation.get()) {
            // A job with a target may stop anywhere, but never on fewer points than confirm it.
            let samples =
                if self.stopping.has_target() { self.n.min(CONFIRMING_POINTS) } else { self.n };
            _ = self.adaptation.set(training.run(&self.design, samples, cpu, is_interrupted)?);
        }
        Ok(())
    }

    fn may_stop(&self, tally: &Tally) -> bool {
        let evidence = self.evidence(tally);
        self.stopping.is_met_by(&evidence) && !self.misses_mass(&evidence)
    }

    fn far_masses(&self) -> &[FarMass] {
        self.far_masses.get_or_init(|| FarMass::search(&self.design, self.adaptation.get()))
    }

    fn map_warnings(&self, estimates: &Estimates) -> Vec<String> {
        self.adaptation
            .get()
            .map_or(Vec::new(), |adaptation| adaptation.warnings(&self.design.integrand, estimates))
    }

    fn misses_mass(&self, evidence: &Evidence) -> bool {
        // If there are no estimates, the job may as well stop and report why.
        let Ok(estimates) = evidence.estimates(self.confidence, &mut Vec::new()) else {
            return false;
        };
        let is_missed = |far: &FarMass| {
            let quantity = estimates.quantities.get(far.output);
            quantity.is_some_and(|quantity| far.is_missed(quantity, estimates.n))
        };
        self.far_masses().iter().any(is_missed) || !self.map_warnings(&estimates).is_empty()
    }

    fn rounding_warning(&self, estimates: &Estimates) -> Option<String> {
        let is_rounded = |variable: &RandomVariable| {
            variable.exact_steps.is_none() && ExactSteps::of(&variable.distribution).is_some()
        };
        let is_fine_net = self.design.sobol.is_some() && estimates.n > RESOLVING_SOBOL_POINTS;
        (is_fine_net && self.design.integrand.random_variables.iter().any(is_rounded)).then(|| {
            "the probabilities of a discrete variable were rounded to 2^-32, which so many Sobol points \
             can show, so the standard error may be too small; give this n and no target error, and \
             they are exact".to_owned()
        })
    }

    fn draws_of(&self, points: u64) -> u128 {
        u128::from(points) * u128::from(self.design.draws_per_point())
    }
}

impl Plan for IntegralPlan {
    type Output = Estimates;

    fn outline(&self) -> Result<Outline> {
        let design = &self.design;
        let staged = self.stopping.has_target();
        // With a target, how many draws are used is known only at the end.
        let draws = if staged { 0 } else { self.draws_of(design.points) };
        ensure!(draws < 1 << 63, "n is {}, which takes more than the limit of 2^63 draws", self.n);
        let mut outline = Outline::new(design.blocks(), design.empty_tally());
        if design.sobol.is_none() {
            outline = outline.drawing(&design.source, Columns::ONE, draws)?;
        } else if !staged {
            outline.warnings.extend(Randomisations::uneven_warning(design.points, self.n));
        }
        Ok(Outline { staged, fingerprinted: !design.integrand.closures.is_empty(), ..outline })
    }

    fn prepare(&self, sweep: &Sweep) -> Result<()> {
        ensure!(
            self.training.is_none() || matches!(sweep.backend(), Backend::Cpu(_)),
            "adaptive sampling needs more digits than the GPU's f32 has; run it on the CPU"
        );
        let runner = sweep.runner();
        self.train(sweep.cpu(), &|| runner.is_interrupted())
    }

    fn advance(&self, sweep: &mut Sweep) -> Result<()> {
        // A fingerprint is taken before the job begins.
        Plan::prepare(self, sweep)?;
        let draws_per_block = BLOCK as u64 * self.design.draws_per_point();
        let least_blocks = sweep.backend().least_chunk() / draws_per_block;
        #[cfg(feature = "gpu")]
        if let Some(gpu) = sweep.gpu() {
            return sweep
                .run_on_device(least_blocks, || GpuWorker::new(&gpu, &self.design, least_blocks));
        }
        let cpu = sweep.cpu();
        let worker = || PointWorker::new(&self.design, self.adaptation.get(), cpu);
        sweep.share(least_blocks / EVALUATION_COST, worker)
    }

    fn next_stop(&self, done: u64, tally: &Tally) -> u64 {
        self.stopping.next_stop(done, || self.may_stop(tally))
    }

    fn confirming_stop(&self, _done: u64) -> u64 {
        self.stopping.confirming_stop()
    }

    fn is_borne_out(&self, early: &Tally, larger: &Tally) -> bool {
        self.evidence(early).is_borne_out_by(&self.evidence(larger))
    }

    fn finish(&self, tally: &Tally, warnings: &mut Vec<String>) -> Result<Estimates> {
        // A merge of parts was never prepared.
        self.train(Cpu::default(), &|| false)?;
        let estimates = self.estimates(tally, warnings)?;
        warnings.extend(self.map_warnings(&estimates));
        let integrand = &self.design.integrand;
        for variable in &integrand.random_variables {
            warnings.extend(sampler::fallback_warning(&variable.sampler, &variable.distribution));
        }
        warnings.extend(self.rounding_warning(&estimates));
        warnings.dedup();
        for (quantity, &output) in estimates.quantities.iter().zip(&integrand.outputs) {
            if quantity.value.std_error == 0.0 && integrand.graph.constant_value(output).is_none() {
                warnings.push(format!(
                    "every observation of {} was the same, so the standard error of 0 says nothing \
                     of values too rare to have been sampled",
                    quantity.name
                ));
            }
        }
        for (output, quantity) in estimates.quantities.iter().enumerate() {
            let mut own_masses = self.far_masses().iter().filter(|far| far.output == output);
            let warning =
                |far: &FarMass| far.warning(quantity, estimates.n, self.training.is_some());
            warnings.extend(own_masses.find_map(warning));
        }
        if self.stopping.has_target() && self.design.sobol.is_none() {
            let draws = self.draws_of(estimates.n / self.design.mirrors as u64);
            warnings.extend(self.design.source.warnings(Columns::ONE, draws)?);
        }
        self.stopping.warn_of_missed_targets(&estimates, warnings);
        Ok(estimates)
    }
}
