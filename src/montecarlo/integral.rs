//! The settings of an integral or an expectation, and their checks.

use super::adaptive::Training;
use super::design::Design;
use super::domain::{ChangeOfVariable, Coordinate};
use super::integral_plan::{IntegralPlan, RESOLVING_SOBOL_POINTS, stopping_at};
use super::sampling::Sampling;
use crate::error::{Result, ensure, invalid};
use crate::estimation::{Estimates, Jumps, Stopping};
use crate::expression::{BLOCK, Binary, Closure, Graph, Integrand, Node, RandomVariable};
use crate::internals::{ExactSteps, excerpt};
use crate::job::parameters::Parameters;
use crate::job::report::describe_job;
use crate::job::{Estimate, Job, Plan, Runner, check_count};
use crate::setting::{OVER, SOBOL, VARIABLE};
use crate::sobol::{Randomisations, Sobol};
use crate::{Distribution, Source, sampler};
use serde::{Deserialize, Serialize};
use std::sync::{Arc, OnceLock};

/// A thread holds about 12 KB for each variable.
const MOST_DIMENSIONS: usize = 10_000;
/// The sums of products grow with the square of this, and a GPU keeps them for each invocation.
const MOST_OUTPUTS: usize = 8;
/// A block must hold whole sets of strata.
const MOST_STRATA: u32 = 256;

/// The job of estimating integrals over ranges, or expectations over random variables, or both.
///
/// The quantities are expressions or closures, up to 8 with the controls. Variables are numbered
/// with the random ones first, then the ranges from the outermost, up to 10,000 in all. Results have
/// the same bits on every CPU path; a GPU works in f32 and says so.
///
/// ```
/// use leapstream::{Distribution, Source, job::Runner, montecarlo::Integral};
///
/// let job = Integral::new(Source::default(), 100_000)
///     .variable("z", Distribution::normal(0.0, 1.0)?)
///     .function("positive part", |point| point[0].max(0.0))
///     .antithetic();
/// let found = Runner::new().run(&job)?.result;
/// assert!((found.first.estimate - 0.39894).abs() < 0.01);
/// assert!(found.quantities[0].variance_saved > Some(0.4));
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Serialize, Deserialize)]
pub struct Integral {
    #[serde(flatten)]
    source: Source,
    n: u64,
    /// `None` stands for the next closure.
    expressions: Vec<Option<String>>,
    /// The name of each closure.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    functions: Vec<String>,
    #[serde(skip)]
    closures: Vec<Closure>,
    variables: Vec<(String, Distribution)>,
    /// Name, from, to.
    over: Vec<[String; 3]>,
    antithetic_pairs: bool,
    strata: Option<u32>,
    /// Each expression, and its known value.
    controls: Vec<(String, f64)>,
    target_error: Option<f64>,
    confidence: f64,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    tabulated: bool,
    #[serde(default, skip_serializing_if = "Parameters::is_empty")]
    parameters: Parameters,
    #[serde(default, skip_serializing_if = "Sampling::is_plain")]
    sampling: Sampling,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    randomisations: Option<u32>,
}

impl Integral {
    /// Takes `n` evaluations, rounded up to whole pairs, sets of strata and equal randomisations.
    pub fn new(source: Source, n: u64) -> Self {
        Self {
            source,
            n,
            expressions: Vec::new(),
            functions: Vec::new(),
            closures: Vec::new(),
            variables: Vec::new(),
            over: Vec::new(),
            antithetic_pairs: false,
            strata: None,
            controls: Vec::new(),
            target_error: None,
            confidence: Estimate::DEFAULT_CONFIDENCE,
            tabulated: false,
            parameters: Parameters::default(),
            sampling: Sampling::Plain,
            randomisations: None,
        }
    }

    /// Adds a quantity, written as text such as `exp(-x^2)`.
    pub fn expression(mut self, text: &str) -> Self {
        self.expressions.push(Some(text.to_owned()));
        self
    }

    /// Adds a quantity as a function of the variables at one point. A report cannot hold a closure,
    /// so its parts and checkpoints are told from those of another by its name, by its values at the
    /// first points, and by any [parameters](Self::parameter).
    pub fn function(
        self,
        name: &str,
        function: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.block_function(name, move |variables, values| {
            let mut point = vec![0.0; variables.len()];
            for (index, value) in values.iter_mut().enumerate() {
                for (x, variable) in point.iter_mut().zip(variables) {
                    *x = variable[index];
                }
                *value = function(&point);
            }
        })
    }

    /// [`Self::function`] for many points at once: a slice for each variable, and the values to write.
    pub fn block_function(
        mut self,
        name: &str,
        function: impl Fn(&[&[f64]], &mut [f64]) + Send + Sync + 'static,
    ) -> Self {
        self.expressions.push(None);
        self.functions.push(name.to_owned());
        self.closures.push(Arc::new(function));
        self
    }

    /// Records a setting that a closure captures. It then stands in the report, and a part or a
    /// checkpoint with another value is refused.
    pub fn parameter(mut self, name: &str, value: impl std::fmt::Debug) -> Self {
        self.parameters.set(name, value);
        self
    }

    /// Adds a range, inside those before it. A bound is a number, `inf`, `-inf`, or an expression of
    /// the outer variables.
    pub fn over(mut self, name: &str, from: impl ToString, to: impl ToString) -> Self {
        self.over.push([name.to_owned(), from.to_string(), to.to_string()]);
        self
    }

    /// Adds a random variable.
    pub fn variable(mut self, name: &str, distribution: Distribution) -> Self {
        self.variables.push((name.to_owned(), distribution));
        self
    }

    /// Takes the random variables from tables, as [`Sampler::tabulated`](crate::Sampler::tabulated) does.
    pub fn tabulated(self) -> Self {
        Self { tabulated: true, ..self }
    }

    /// Chooses how the points are placed. Plain sampling is the default.
    pub fn sampling(self, sampling: Sampling) -> Self {
        Self { sampling, ..self }
    }

    /// Splits Sobol points among this many independent randomisations, from 2 to 1,024. Fewer give a
    /// smaller error, and more a surer estimate of it.
    pub fn randomisations(self, count: u32) -> Self {
        Self { randomisations: Some(count), ..self }
    }

    /// Pairs each point with its mirror image.
    pub fn antithetic(self) -> Self {
        Self { antithetic_pairs: true, ..self }
    }

    /// Samples a grid of equal strata, one point in each at a time. `strata` is a power of two from 2
    /// to 256, and the variables take turns at halving them.
    pub fn stratify(self, strata: u32) -> Self {
        Self { strata: Some(strata), ..self }
    }

    /// Adds a control variate: an expression, and the value that integrating it would give.
    pub fn control(mut self, expression: &str, known: f64) -> Self {
        self.controls.push((expression.to_owned(), known));
        self
    }

    /// Stops once every standard error is at most this, or else at `n`. The error is checked each
    /// time the sample has grown by an eighth, or has doubled if it is of Sobol points. Those
    /// counts are fixed, so every CPU path stops at the same one.
    ///
    /// The job never stops on an error that a warning would distrust. A stop within the first few
    /// million points stands only if all of those, up to `n`, bear it out. A closure is therefore
    /// called that often, so keep `n` low if it is slow.
    pub fn target_error(self, std_error: f64) -> Self {
        Self { target_error: Some(std_error), ..self }
    }

    /// Sets the level of the intervals.
    pub fn confidence(self, confidence: f64) -> Self {
        Self { confidence, ..self }
    }

    /// The value of an expression with no variables, such as `e - 1`.
    ///
    /// # Errors
    ///
    /// If the text is not such an expression. The message marks the place.
    pub fn constant(expression: &str) -> Result<f64> {
        let mut graph = Graph::default();
        let root = graph.parse(expression)?;
        Ok(graph.constant_value(root).unwrap_or(f64::NAN))
    }

    /// Runs the job, and returns its estimates at growing counts. The last is its result.
    ///
    /// # Errors
    ///
    /// As for [`Runner::run`], and if the runner has a checkpoint.
    pub fn convergence(&self, runner: &Runner) -> Result<Vec<Estimates>> {
        self.checked_plan(true)?.convergence(runner, describe_job(self)?)
    }

    /// A plan that is `staged` can give estimates along the way.
    fn checked_plan(&self, staged: bool) -> Result<IntegralPlan> {
        self.check_sizes()?;
        let (integrand, coordinates) = self.integrand()?;
        self.check_method()?;
        let strata = self.strata.unwrap_or(1) as usize;
        let mirrors = if self.antithetic_pairs { 2 } else { 1 };
        let randomisations = self.randomisation_count();
        // A standard error takes two observations, and one more for each control.
        let least_observations = (2 + self.controls.len()).max(randomisations as usize);
        let least_samples = (strata * mirrors * least_observations) as u64;
        let is_adaptive = self.sampling.is_adaptive();
        let least_n =
            if is_adaptive { Training::LEAST_N.max(2 * least_samples) } else { least_samples };
        check_count("n", self.n, least_n)?;

        let sobol = match self.sampling {
            Sampling::Plain => None,
            _ => Some(Sobol::new(&self.source, coordinates.len())?),
        };
        let training =
            sobol.clone().filter(|_| is_adaptive).map(|sobol| Training::new(sobol, self.n));
        let samples = match &training {
            None => self.n,
            // Sobol points leave the whole share, even one that training does not use up, so that they
            // can be a power of two.
            Some(_) if self.sampling.is_sobol() => self.n - Training::share_of(self.n),
            Some(training) => self.n - training.points(),
        };
        let points = samples.div_ceil(mirrors as u64 * u64::from(randomisations));
        let points = points.next_multiple_of(strata as u64);
        let first_stage = (staged && self.sampling.is_sobol()).then_some(1);
        let jumps = Jumps::new(coordinates.len(), integrand.outputs.len(), self.n, mirrors);
        let design = Design {
            source: self.source.clone(),
            integrand,
            quantities: self.expressions.len(),
            coordinates,
            sobol: sobol.filter(|_| self.sampling.is_sobol()),
            randomisations: Randomisations::new(
                randomisations,
                points.div_ceil(BLOCK as u64),
                first_stage,
            ),
            strata,
            mirrors,
            points,
        };
        Ok(IntegralPlan {
            jumps,
            stopping: stopping_at(self.target_error, &design),
            design: design.into(),
            known_values: self.controls.iter().map(|&(_, known)| known).collect(),
            n: self.n,
            confidence: self.confidence,
            training,
            adaptation: OnceLock::new(),
            far_masses: OnceLock::new(),
        })
    }

    fn randomisation_count(&self) -> u32 {
        const DEFAULT: u32 = Randomisations::DEFAULT_COUNT;
        self.randomisations.unwrap_or(match self.sampling {
            Sampling::Plain | Sampling::Adaptive => 1,
            Sampling::Sobol => DEFAULT,
            Sampling::AdaptiveSobol => DEFAULT - Training::share_of(DEFAULT.into()) as u32,
        })
    }

    fn check_sizes(&self) -> Result<()> {
        let dimensions = self.variables.len() + self.over.len();
        let outputs = self.expressions.len() + self.controls.len();
        ensure!(!self.expressions.is_empty(), "there is nothing to integrate; give an expression");
        ensure!(
            outputs <= MOST_OUTPUTS,
            "{outputs} expressions and controls are past the limit of {MOST_OUTPUTS}"
        );
        ensure!(
            dimensions > 0,
            "there is no variable; give a range ({OVER}) or a distribution ({VARIABLE})"
        );
        ensure!(
            dimensions <= MOST_DIMENSIONS,
            "{dimensions} variables are past the limit of {MOST_DIMENSIONS}"
        );
        let in_closures = self.expressions.iter().filter(|text| text.is_none()).count();
        ensure!(
            in_closures == self.closures.len(),
            "the job has a closure, which only its own program can repeat"
        );
        Ok(())
    }

    fn check_method(&self) -> Result<()> {
        Estimate::check_confidence(self.confidence)?;
        if let Some(count) = self.randomisations {
            ensure!(self.sampling.is_sobol(), "only Sobol points have randomisations; use {SOBOL}");
            Randomisations::check_count(count)?;
        }
        if let Some(strata) = self.strata {
            ensure!(
                !self.sampling.is_sobol(),
                "Sobol points are stratified already, so they take no strata"
            );
            ensure!(
                strata.is_power_of_two() && (2..=MOST_STRATA).contains(&strata),
                "{strata} strata must be a power of two from 2 to {MOST_STRATA}"
            );
        }
        self.target_error.map_or(Ok(()), Stopping::check_target)?;
        ensure!(
            self.controls.iter().all(|(_, known)| known.is_finite()),
            "the value of a control must be finite"
        );
        Ok(())
    }

    /// The function on the unit cube, and what each coordinate stands for.
    fn integrand(&self) -> Result<(Integrand, Vec<Coordinate>)> {
        let mut graph = Graph::default();
        let random_variables = self.declare_random_variables(&mut graph)?;
        let ranges = self.declare_ranges(&mut graph)?;
        let mut outputs = Vec::new();
        let mut names = Vec::new();
        let mut functions = self.functions.iter().enumerate();
        let controls = self.controls.iter().map(|(text, _)| Some(text));
        for expression in self.expressions.iter().map(Option::as_ref).chain(controls) {
            let (name, mut value) = match expression {
                Some(text) => (text, graph.parse(text)?),
                None => {
                    let (index, name) = functions.next().expect("every closure has a name");
                    (name, graph.add(Node::Closure(index)))
                }
            };
            names.push(excerpt(name));
            // One weight at a time: a value of 0 then stays 0 where their product would overflow.
            for range in &ranges {
                value = graph.binary(Binary::Mul, value, range.weight);
            }
            outputs.push(value);
        }
        let integrand =
            Integrand { graph, outputs, names, random_variables, closures: self.closures.clone() };
        let mut coordinates = vec![Coordinate::OF_RANDOM_VARIABLE; self.variables.len()];
        coordinates.extend(ranges.iter().map(|range| range.coordinate));
        Ok((integrand, coordinates))
    }

    fn declare_random_variables(&self, graph: &mut Graph) -> Result<Vec<RandomVariable>> {
        let mut variables: Vec<RandomVariable> = Vec::new();
        for (coordinate, (name, distribution)) in self.variables.iter().enumerate() {
            let variate = graph.add(Node::Variate(coordinate));
            graph.declare(name, variate)?;
            // The many steps of a path share one table.
            variables.push(match variables.last() {
                Some(last) if last.distribution == *distribution => last.clone(),
                _ => RandomVariable {
                    distribution: distribution.clone(),
                    sampler: sampler::chosen(distribution, self.tabulated)?,
                    exact_steps: self
                        .resolves_words()
                        .then(|| ExactSteps::of(distribution))
                        .flatten()
                        .map(Arc::new),
                },
            });
        }
        Ok(variables)
    }

    /// Whether the points could show that a discrete variable's probabilities are rounded to 2^-32. With
    /// a target it is not known how far Sobol points will go, so the plan warns if they go that far.
    fn resolves_words(&self) -> bool {
        let is_fine_net = self.target_error.is_none() && self.n > RESOLVING_SOBOL_POINTS;
        self.sampling.is_adaptive() || self.sampling.is_sobol() && is_fine_net
    }

    fn declare_ranges(&self, graph: &mut Graph) -> Result<Vec<ChangeOfVariable>> {
        let mut changes = Vec::new();
        for [name, from, to] in &self.over {
            let change = ChangeOfVariable::new(graph, from, to)
                .map_err(|error| invalid!("the range of {}: {error}", excerpt(name)))?;
            graph.declare(name, change.x)?;
            changes.push(change);
        }
        Ok(changes)
    }
}

impl std::fmt::Debug for Integral {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Integral({})", serde_json::json!(self))
    }
}

impl Job for Integral {
    const KIND: &'static str = "integrate";
    type Output = Estimates;

    fn plan(&self) -> Result<impl Plan<Output = Estimates>> {
        self.checked_plan(self.target_error.is_some())
    }
}
