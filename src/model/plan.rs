//! A model as a job.

use super::definition::{Closure, Model};
use super::intervals::Groups;
use super::layout::{OutputPlaces, STRAYED};
use super::results::{Observed, Results};
use super::worker::{KeptValues, ModelWorker};
use crate::Cpu;
use crate::error::{Result, ensure};
use crate::estimation::{Evidence, Height, Jumps, Subject};
use crate::expression::point_in_block;
use crate::internals::excerpt;
use crate::job::{Backend, Job, Outline, Plan, Sweep, Tally};
use crate::sobol::Randomisations;

const LONGEST_BLOCK: usize = 1 << 16;

impl Job for Model<'_> {
    const KIND: &'static str = "model";
    type Output = Results;

    fn plan(&self) -> Result<impl Plan<Output = Results>> {
        ModelPlan::new(self.shared(), None)
    }
}

pub(super) struct ModelPlan<'a> {
    model: Model<'a>,
    pub layout: OutputPlaces,
    kept: Option<&'a KeptValues>,
    /// `None` without Sobol points.
    jumps: Option<Jumps>,
}

impl<'a> ModelPlan<'a> {
    /// With `kept`, the workers leave each run's values there.
    pub fn new(model: Model<'a>, kept: Option<&'a KeptValues>) -> Result<Self> {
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
        let layout =
            OutputPlaces::new(settings, matches!(model.closure, Closure::OnStream { .. }))?;
        let jumps = settings.sobol_dimensions.map(|dimensions| {
            Jumps::new(dimensions, layout.columns.len(), settings.n, layout.mirrors)
        });
        Ok(Self { model, layout, kept, jumps })
    }

    fn evidence<'b>(&'b self, tally: &'b Tally) -> Evidence<'b> {
        let OutputPlaces { column_names, known_means, mirrors, .. } = &self.layout;
        let moments = &tally.moments;
        let Some(jumps) = &self.jumps else {
            return Evidence::new(column_names, known_means, &moments[0], &moments[mirrors - 1]);
        };
        let probe = |column, points: &[f64], len| self.heights(column, points, len);
        let subject = Subject { probe: &probe, known_sites: &|_| Vec::new() };
        Evidence::of_randomisations(column_names, known_means, moments, jumps, &subject)
    }

    /// A column's values at a block of points. They are run one by one as replication 0, so that all have
    /// the same random numbers. Where the model fails, there is no jump to be found.
    fn heights(&self, column: usize, points: &[f64], len: usize) -> Vec<Height> {
        let mut worker = ModelWorker::new(&self.model, &self.layout, None, Cpu::default()).ok();
        let mut spare = self.layout.empty_tally();
        let mut value =
            |index| worker.as_mut()?.probe(column, point_in_block(points, index), &mut spare).ok();
        (0..len).map(|index| Height::unweighted(value(index).unwrap_or(f64::NAN))).collect()
    }

    fn warn_of_trespasses(&self, tally: &Tally, warnings: &mut Vec<String>) {
        const LEFT: &str = "samples left their substream and repeat the numbers of another, so the intervals may be too narrow";
        let mut warn = |counter: usize, what: &str| {
            if tally.counts[counter] > 0 {
                warnings.push(format!("{} {what}", tally.counts[counter]));
            }
        };
        match self.model.closure {
            Closure::OnStream { takes_substream, .. } => {
                let cure = if takes_substream {
                    "for a model that needs several substreams, call on_streams"
                } else {
                    "keep each sample to its stream, and within the length of its substreams"
                };
                warn(STRAYED, &format!("{LEFT}; {cure}"));
            }
            _ => {
                warn(
                    STRAYED,
                    "replications opened the stream of another, so they share numbers and the intervals \
                     are too narrow; take substreams within a replication, not streams",
                );
                warn(
                    self.layout.overran,
                    "replications read past the end of a substream, and so repeat numbers; lengthen the \
                     substreams, or choose another generator",
                );
            }
        }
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
            outline.drawing(&self.model.settings.source, self.model.closure.columns(streams), 1)?;
        let staged = self.layout.stopping.has_target();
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
            ModelWorker::new(&self.model, &self.layout, self.kept, cpu)
        })
    }

    fn next_stop(&self, done: u64, tally: &Tally) -> u64 {
        let stopping = &self.layout.stopping;
        stopping.next_stop(done, || stopping.is_met_by(&self.evidence(tally)))
    }

    fn confirming_stop(&self, _done: u64) -> u64 {
        self.layout.stopping.confirming_stop()
    }

    fn is_borne_out(&self, early: &Tally, larger: &Tally) -> bool {
        self.evidence(early).is_borne_out_by(&self.evidence(larger))
    }

    fn finish(&self, tally: &Tally, warnings: &mut Vec<String>) -> Result<Results> {
        self.warn_of_trespasses(tally, warnings);
        let means = self.evidence(tally).estimates(self.model.settings.confidence, warnings)?;
        self.layout.stopping.warn_of_missed_targets(&means, warnings);
        let series = 0..self.layout.series.len();
        let distributions = series.map(|index| self.observed(index, tally, warnings)).collect();
        Ok(Results { means, distributions })
    }
}
