//! A model as a job.

use super::definition::{Closure, Model};
use super::intervals::Groups;
use super::layout::{Layout, OVERRAN, STRAYED};
use super::results::{Observed, Results};
use super::worker::{KeptValues, ModelWorker};
use crate::cpu::Cpu;
use crate::error::{Result, ensure};
use crate::expression::point_in_block;
use crate::job::{Backend, Job, Outline, Plan, Sweep, Tally};
use crate::montecarlo::{Evidence, Height, Jumps, next_look};
use crate::sobol::Randomisations;
use crate::stream::Columns;
use crate::text::{excerpt, short_float};

const LONGEST_BLOCK: usize = 1 << 16;
/// A standard error from fewer observations is too unsure to stop on.
const LEAST_FOR_TARGET: u64 = 100;

impl Job for Model<'_> {
    const KIND: &'static str = "model";
    type Output = Results;

    fn plan(&self) -> Result<impl Plan<Output = Results>> {
        ModelPlan::new(self, None)
    }
}

pub(super) struct ModelPlan<'a> {
    model: &'a Model<'a>,
    pub layout: Layout,
    kept: Option<&'a KeptValues>,
    /// `None` without Sobol points.
    jumps: Option<Jumps>,
}

impl<'a> ModelPlan<'a> {
    /// With `kept`, the workers leave each run's values there.
    pub fn new(model: &'a Model<'a>, kept: Option<&'a KeptValues>) -> Result<Self> {
        ensure!(
            (1..=LONGEST_BLOCK).contains(&model.block_len),
            "a block has 1 to {LONGEST_BLOCK} replications, not {}",
            model.block_len
        );
        ensure!(
            model.settings.sobol_dimensions.is_none() || matches!(model.closure, Closure::Block(_)),
            "only a model made by Model::in_blocks can read Sobol points"
        );
        let settings = &model.settings;
        let layout = Layout::new(settings)?;
        let jumps = settings.sobol_dimensions.map(|dimensions| {
            Jumps::new(dimensions, layout.columns.len(), settings.n, layout.mirrors)
        });
        Ok(Self { model, layout, kept, jumps })
    }

    fn evidence<'b>(&'b self, tally: &'b Tally) -> Evidence<'b> {
        let Layout { column_names, known_means, mirrors, .. } = &self.layout;
        match &self.jumps {
            Some(jumps) => {
                let mut evidence =
                    Evidence::of_randomisations(column_names, known_means, &tally.moments);
                evidence.allow_for_jumps(jumps, &|column, points, len| {
                    self.heights(column, points, len)
                });
                evidence
            }
            None => Evidence::new(
                column_names,
                known_means,
                &tally.moments[0],
                &tally.moments[mirrors - 1],
            ),
        }
    }

    /// A column's values at a block of points. They are run one by one as replication 0, so that all have
    /// the same random numbers. Where the model fails, there is no jump to be found.
    fn heights(&self, column: usize, points: &[f64], len: usize) -> Vec<Height> {
        let mut worker = ModelWorker::new(self.model, &self.layout, None, Cpu::default()).ok();
        let mut spare = self.layout.empty_tally();
        let mut value =
            |index| worker.as_mut()?.probe(column, point_in_block(points, index), &mut spare).ok();
        (0..len).map(|index| Height::unweighted(value(index).unwrap_or(f64::NAN))).collect()
    }

    /// The first index, from `index` on, at which the targets are checked.
    fn next_look(&self, index: u64) -> u64 {
        match &self.layout.sobol {
            Some(sobol) => sobol.randomisations.next_end_of_stage(index),
            None => next_look(index),
        }
    }

    fn meets_targets(&self, tally: &Tally) -> bool {
        let evidence = self.evidence(tally);
        let is_met = |&(column, target): &(usize, f64)| evidence.has_error_within(column, target);
        evidence.trials() >= LEAST_FOR_TARGET && self.layout.targets.iter().all(is_met)
    }

    fn observed(&self, index: usize, tally: &Tally, warnings: &mut Vec<String>) -> Observed {
        let series = &self.model.settings.series[index];
        let name = excerpt(&series.name);
        let buckets = tally.sketches[index].sorted();
        let independent = self.evidence(tally).observations.count();
        let groups = Groups::new(&buckets, independent, self.model.settings.confidence);
        let mut observed = Observed {
            name: series.name.clone(),
            count: groups.total(),
            least: buckets.first().map_or(f64::NAN, |bucket| bucket.least),
            greatest: buckets.last().map_or(f64::NAN, |bucket| bucket.greatest),
            quantiles: Vec::new(),
            histogram: Vec::new(),
        };
        if buckets.is_empty() {
            warnings
                .push(format!("the model neither returned nor observed a value called '{name}'"));
            return observed;
        }
        for &probability in &series.probabilities {
            let quantile = groups.quantile(&buckets, probability);
            if !(quantile.ci_low.is_finite() && quantile.ci_high.is_finite()) {
                warnings.push(format!(
                    "there are too few replications to bound the {probability:?} quantile of '{name}' on both sides"
                ));
            }
            observed.quantiles.push(quantile);
        }
        if let Some(histogram) = series.histogram {
            let counters = &tally.counts[self.layout.series[index].counters.clone()];
            observed.histogram = groups.bins(histogram, counters);
        }
        observed
    }
}

impl Plan for ModelPlan<'_> {
    type Output = Results;

    fn outline(&self) -> Result<Outline> {
        let streams = self.layout.streams;
        let outline = Outline::new(streams, self.layout.empty_tally());
        // How many draws a replication takes is unknown, so the workers watch for overruns.
        let mut outline =
            outline.drawing(&self.model.settings.source, Columns::Streams(streams), 1)?;
        let staged = !self.layout.targets.is_empty();
        if let Some(sobol) = self.layout.sobol.as_ref().filter(|_| !staged) {
            let points = streams / u64::from(sobol.randomisations.count);
            outline.warnings.extend(Randomisations::uneven_warning(points, self.model.settings.n));
        }
        Ok(Outline { staged, fingerprinted: self.model.fingerprinted, ..outline })
    }

    fn advance(&self, sweep: &mut Sweep) -> Result<()> {
        ensure!(
            matches!(sweep.backend(), Backend::Cpu(_)),
            "a closure cannot run on the GPU; gpu::Include serves a kernel of your own"
        );
        let cpu = sweep.cpu();
        sweep.share(self.model.batch_len(), || {
            ModelWorker::new(self.model, &self.layout, self.kept, cpu)
        })
    }

    fn next_stop(&self, done: u64, tally: &Tally) -> u64 {
        if self.layout.targets.is_empty() {
            u64::MAX
        } else if self.next_look(done) == done && self.meets_targets(tally) {
            done
        } else {
            self.next_look(LEAST_FOR_TARGET.max(done + 1))
        }
    }

    fn finish(&self, tally: &Tally, warnings: &mut Vec<String>) -> Result<Results> {
        if tally.counts[STRAYED] > 0 {
            warnings.push(format!(
                "{} replications opened the stream of another, so they share numbers and the \
                 intervals are too narrow; take substreams within a replication, not streams",
                tally.counts[STRAYED]
            ));
        }
        if tally.counts[OVERRAN] > 0 {
            warnings.push(format!(
                "{} replications read past the end of a substream, and so repeat numbers; lengthen \
                 the substreams, or choose another generator",
                tally.counts[OVERRAN]
            ));
        }
        let means = self.evidence(tally).estimates(self.model.settings.confidence, warnings)?;
        for &(column, target) in &self.layout.targets {
            let quantity = &means.quantities[column];
            if quantity.value.std_error > target {
                warnings.push(format!(
                    "the target error {} of '{}' was not reached in {} runs",
                    short_float(target),
                    excerpt(&quantity.name),
                    means.n
                ));
            }
        }
        let series = 0..self.layout.series.len();
        let distributions = series.map(|index| self.observed(index, tally, warnings)).collect();
        Ok(Results { means, distributions })
    }
}
