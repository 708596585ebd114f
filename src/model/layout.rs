//! The settings of a model, and where each of its outputs stands in a tally.

use crate::Source;
use crate::error::{Result, ensure, invalid};
use crate::estimation::Stopping;
use crate::internals::{excerpt, join, short_float};
use crate::job::parameters::Parameters;
use crate::job::sketch::GROUPS;
use crate::job::{Estimate, Tally, check_count};
use crate::sobol::{Randomisations, Sobol};
use serde::Serialize;
use std::ops::Range;

const MOST_VALUES: usize = 64;
const MOST_SERIES: usize = 64;
const MOST_BINS: usize = 10_000;
/// Replications may be expensive, so a target can be met by fewer than an integral needs.
const LEAST_FOR_TARGET: u64 = 100;
/// The Sobol points of each randomisation when a target error is first checked.
const FIRST_STAGE: u64 = 128;

/// The counter of the replications that opened the stream of another.
pub(super) const STRAYED: usize = 0;
/// The counter of those that read past the end of a substream comes next, and then the histograms' counters.
const FIRST_HISTOGRAM_COUNTER: usize = 2;

/// All that a model's result depends on, but for its closure.
#[derive(Clone, Serialize)]
pub(super) struct Settings {
    #[serde(flatten)]
    pub source: Source,
    pub n: u64,
    pub names: Vec<String>,
    pub differences: Vec<Difference>,
    pub series: Vec<Series>,
    pub antithetic_pairs: bool,
    /// Each control's name and known mean.
    pub controls: Vec<(String, f64)>,
    /// Each targeted mean's name and standard error.
    pub target_errors: Vec<(String, f64)>,
    pub confidence: f64,
    pub parameters: Parameters,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sobol_dimensions: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub randomisations: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confirming_runs: Option<u64>,
}

#[derive(Clone, Serialize)]
pub(super) struct Difference {
    pub name: String,
    pub first: String,
    pub second: String,
}

/// Values whose whole distribution is wanted.
#[derive(Clone, Default, Serialize)]
pub(super) struct Series {
    pub name: String,
    pub probabilities: Vec<f64>,
    pub histogram: Option<Histogram>,
}

#[derive(Clone, Copy, Serialize)]
pub(super) struct Histogram {
    pub from: f64,
    pub to: f64,
    pub bins: usize,
}

impl Histogram {
    /// The cells are the bins, with one before and one after them for the values outside.
    pub fn cells(self) -> usize {
        self.bins + 2
    }

    /// The least value of a cell. That of the cell after the last is infinite.
    pub fn cell_start(self, cell: usize) -> f64 {
        match cell {
            0 => f64::NEG_INFINITY,
            _ if cell <= self.bins => {
                self.from + (self.to - self.from) * (cell - 1) as f64 / self.bins as f64
            }
            _ if cell == self.bins + 1 => self.to,
            _ => f64::INFINITY,
        }
    }

    #[inline]
    pub fn cell_of(self, value: f64) -> usize {
        let bins_before = (value - self.from) / (self.to - self.from) * self.bins as f64;
        let mut cell = ((bins_before + 1.0) as usize).min(self.bins + 1);
        // Rounding must not put a value on the wrong side of an edge that the result shows.
        while value < self.cell_start(cell) {
            cell -= 1;
        }
        while value >= self.cell_start(cell + 1) {
            cell += 1;
        }
        cell
    }
}

impl Settings {
    pub fn new(source: Source, n: u64, names: &[&str]) -> Self {
        Self {
            source,
            n,
            names: names.iter().map(|&name| name.to_owned()).collect(),
            differences: Vec::new(),
            series: Vec::new(),
            antithetic_pairs: false,
            controls: Vec::new(),
            target_errors: Vec::new(),
            confidence: Estimate::DEFAULT_CONFIDENCE,
            parameters: Parameters::default(),
            sobol_dimensions: None,
            randomisations: None,
            confirming_runs: None,
        }
    }

    /// The series of this name, which is added if it is new.
    pub fn series_named(&mut self, name: &str) -> &mut Series {
        let known = self.series.iter().position(|series| series.name == name);
        let index = known.unwrap_or_else(|| {
            self.series.push(Series { name: name.to_owned(), ..Series::default() });
            self.series.len() - 1
        });
        &mut self.series[index]
    }
}

/// Where a series comes from and goes to. Its sketch has the series' own index.
pub(super) struct SeriesLayout {
    pub name: String,
    /// Its place in a row, unless the model observes it.
    pub value: Option<usize>,
    pub histogram: Option<Histogram>,
    /// Its histogram's counters: one for each group, cell by cell.
    pub counters: Range<usize>,
}

/// Checked settings, with every name turned into a place.
///
/// A row is what one run gives: the returned values, then the differences. The columns of the moments
/// are the same values in another order, with the controls last.
pub(super) struct OutputPlaces {
    /// How many values the closure returns.
    pub returned: usize,
    /// The places in a row of the two values of each difference.
    pub differences: Vec<[usize; 2]>,
    /// The place in a row of each column.
    pub columns: Vec<usize>,
    pub column_names: Vec<String>,
    pub known_means: Vec<f64>,
    /// Its targets name columns.
    pub stopping: Stopping,
    /// The counter of the replications that overran. A simulation has only ever had one counter for both.
    pub overran: usize,
    pub series: Vec<SeriesLayout>,
    /// The runs of each stream: 2 if antithetic, else 1.
    pub mirrors: usize,
    /// The job's indices. Each is a stream, and without Sobol points an independent observation.
    pub streams: u64,
    pub sobol: Option<SobolLayout>,
}

/// The Sobol points of a model, and which of them each replication takes.
pub(super) struct SobolLayout {
    pub points: Sobol,
    pub randomisations: Randomisations,
}

impl SobolLayout {
    /// The layout for at least this many streams, if the model takes Sobol points.
    fn new(settings: &Settings, streams: u64) -> Result<Option<Self>> {
        let Some(dimensions) = settings.sobol_dimensions else {
            ensure!(
                settings.randomisations.is_none(),
                "only Sobol points have randomisations; use Model::sobol"
            );
            return Ok(None);
        };
        let count = settings.randomisations.unwrap_or(Randomisations::DEFAULT_COUNT);
        Randomisations::check_count(count)?;
        let first_stage = (!settings.target_errors.is_empty()).then_some(FIRST_STAGE);
        Ok(Some(Self {
            points: Sobol::new(&settings.source, dimensions)?,
            randomisations: Randomisations::new(count, streams.div_ceil(count.into()), first_stage),
        }))
    }
}

/// A model's rule for stopping, on random numbers and with no stop to confirm.
pub(super) fn stopping_at(targets: Vec<(usize, f64)>) -> Stopping {
    Stopping {
        targets,
        least_trials: LEAST_FOR_TARGET,
        trials_in_index: 1,
        confirming_index: 0,
        randomisations: None,
    }
}

/// The place of `name` among `names`, or an error that lists them.
pub(super) fn place_of(name: &str, names: &[impl AsRef<str>], what: &str) -> Result<usize> {
    names.iter().position(|known| known.as_ref() == name).ok_or_else(|| {
        let known = join(names.iter().map(|known| format!("'{}'", excerpt(known.as_ref()))), ", ");
        let known =
            if names.is_empty() { "there is none".to_owned() } else { format!("it has {known}") };
        invalid!("the model has no {what} called '{}'; {known}", excerpt(name))
    })
}

impl OutputPlaces {
    pub fn new(settings: &Settings, is_simulation: bool) -> Result<Self> {
        Estimate::check_confidence(settings.confidence)?;
        // Nothing refers to a simulation's values by name, so theirs may repeat.
        let row_names = row_names(settings, is_simulation)?;
        let returned = |name: &str| place_of(name, &settings.names, "returned value");

        let mut differences = Vec::new();
        for Difference { first, second, .. } in &settings.differences {
            differences.push([returned(first)?, returned(second)?]);
        }

        let mut controls = Vec::new();
        for (name, known) in &settings.controls {
            let place = returned(name)?;
            ensure!(!controls.contains(&place), "'{}' is a control twice", excerpt(name));
            ensure!(known.is_finite(), "the known mean of '{}' must be finite", excerpt(name));
            controls.push(place);
        }
        let mut columns: Vec<usize> =
            (0..row_names.len()).filter(|place| !controls.contains(place)).collect();
        ensure!(!columns.is_empty(), "every value is a control, so there is nothing to estimate");
        let estimated = columns.len();
        columns.extend(&controls);
        let column_names: Vec<String> =
            columns.iter().map(|&place| row_names[place].to_owned()).collect();

        let mut targets = Vec::new();
        for (name, std_error) in &settings.target_errors {
            Stopping::check_target(*std_error)?;
            targets.push((place_of(name, &column_names[..estimated], "mean")?, *std_error));
        }

        // A standard error takes two observations, and one more for each control.
        let mirrors = 1 + usize::from(settings.antithetic_pairs);
        check_count("n", settings.n, (mirrors * (2 + controls.len())) as u64)?;
        let streams = settings.n.div_ceil(mirrors as u64);
        let sobol = SobolLayout::new(settings, streams)?;
        let confirming_runs = settings.confirming_runs.unwrap_or(0).min(settings.n);
        Ok(Self {
            returned: settings.names.len(),
            differences,
            columns,
            column_names,
            known_means: settings.controls.iter().map(|&(_, known)| known).collect(),
            stopping: Stopping {
                confirming_index: confirming_runs.div_ceil(mirrors as u64),
                randomisations: sobol.as_ref().map(|sobol| sobol.randomisations),
                ..stopping_at(targets)
            },
            overran: STRAYED + usize::from(!is_simulation),
            series: series_layouts(&settings.series, &row_names)?,
            mirrors,
            streams: sobol.as_ref().map_or(streams, |sobol| sobol.randomisations.indices()),
            sobol,
        })
    }

    /// Completes a row that has its returned values.
    pub fn add_differences(&self, row: &mut [f64]) {
        for (place, &[first, second]) in (self.returned..).zip(&self.differences) {
            row[place] = row[first] - row[second];
        }
    }

    /// The first moments are of the independent observations. With antithetic pairs, the second are
    /// of single runs. With Sobol points, each randomisation has the moments of its single runs.
    pub fn empty_tally(&self) -> Tally {
        let counters = self.series.last().map_or(self.overran + 1, |last| last.counters.end);
        let slots =
            self.sobol.as_ref().map_or(self.mirrors, |sobol| sobol.randomisations.count as usize);
        let mut tally = Tally::new(counters, &vec![self.columns.len(); slots]);
        tally.sketches.resize_with(self.series.len(), Default::default);
        tally
    }
}

fn row_names(settings: &Settings, may_repeat: bool) -> Result<Vec<&str>> {
    let differences = settings.differences.iter().map(|difference| &difference.name);
    let names: Vec<&str> = settings.names.iter().chain(differences).map(String::as_str).collect();
    ensure!(
        !settings.names.is_empty() && names.len() <= MOST_VALUES,
        "a model has 1 to {MOST_VALUES} values and differences, not {}",
        names.len()
    );
    for (place, name) in names.iter().enumerate() {
        ensure!(
            may_repeat || !names[..place].contains(name),
            "two values are called '{}'",
            excerpt(name)
        );
    }
    Ok(names)
}

fn series_layouts(all: &[Series], row_names: &[&str]) -> Result<Vec<SeriesLayout>> {
    ensure!(
        all.len() <= MOST_SERIES,
        "up to {MOST_SERIES} names may have quantiles or a histogram, not {}",
        all.len()
    );
    let mut layouts = Vec::new();
    let mut next_counter = FIRST_HISTOGRAM_COUNTER;
    for Series { name, probabilities, histogram } in all {
        for &probability in probabilities {
            ensure!(
                probability > 0.0 && probability < 1.0,
                "the probability {} of a quantile must be between 0 and 1, such as 0.95",
                short_float(probability)
            );
        }
        if let Some(Histogram { from, to, bins }) = *histogram {
            ensure!(
                (1..=MOST_BINS).contains(&bins),
                "a histogram has 1 to {MOST_BINS} bins, not {bins}"
            );
            ensure!(
                from < to && ((to - from) * bins as f64).is_finite(),
                "the range {}..{} of a histogram must rise, by a finite distance",
                short_float(from),
                short_float(to)
            );
        }
        let counters = next_counter..next_counter + GROUPS * histogram.map_or(0, Histogram::cells);
        next_counter = counters.end;
        let value = row_names.iter().position(|known| known == name);
        layouts.push(SeriesLayout { name: name.clone(), value, histogram: *histogram, counters });
    }
    Ok(layouts)
}
