//! The period of a generator from its seed, and what theory says of it.

use super::{Condition, Spectrum, conditions, cycle, spectral};
use crate::Source;
use crate::error::{Result, ensure};
use crate::internals::{GeneratorInternals as _, Kind, Lcg, SourceInternals as _, join, orbit};
use crate::job::Runner;
use crate::job::report::{Report, Run, describe};
use num_bigint::BigUint;
use serde::{Deserialize, Serialize};
use std::fmt;

/// A search of this many steps takes minutes.
const LARGEST_BUDGET: u64 = 10_000_000_000;
/// The values of a cycle up to this long are listed.
const LONGEST_LISTED_CYCLE: u64 = 16;

/// The analysis of a generator from its seed. Congruential generators are settled by number theory,
/// in milliseconds; where there is no theory, a cycle is looked for by stepping.
///
/// ```
/// use leapstream::{Source, analysis::Analyze};
///
/// let found = Analyze::new(Source::new("lcg:a=5,c=3,m=16".parse()?)).run()?;
/// assert_eq!(found.period.as_deref(), Some("16"));
/// assert!(found.conditions.iter().all(|condition| condition.holds));
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Analyze {
    #[serde(flatten)]
    source: Source,
    budget: u64,
}

/// What [`Analyze`] finds; it has an example. Numbers that can be huge are decimal strings.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    /// The length of the state's cycle. `None` if none was found within the budget.
    pub period: Option<String>,
    /// How many states, from the seed on, come before the cycle.
    pub tail: Option<String>,
    /// 1% of the period.
    pub safe_draws: Option<String>,
    /// No seed of this generator has a longer period.
    pub period_bound: String,
    /// How the period was found.
    pub method: String,
    /// The raw values of a cycle of at most 16.
    pub cycle: Vec<String>,
    /// The conditions for the longest period.
    pub conditions: Vec<Condition>,
    /// The spectral test of an LCG, in 2 to 8 dimensions.
    pub spectral: Vec<Spectrum>,
}

impl Analyze {
    pub(crate) const KIND: &str = "analyze";

    /// Any seed is allowed, also one that would freeze. The search for a cycle gets 1e7 steps.
    pub fn new(source: Source) -> Self {
        Self { source, budget: 10_000_000 }
    }

    /// Sets the steps that the search for a cycle may take, up to 1e10.
    pub fn budget(self, steps: u64) -> Self {
        Self { budget: steps, ..self }
    }

    /// Works the analysis out.
    ///
    /// # Errors
    ///
    /// If the budget is above 1e10, the generator cannot take the seed, or the address does not exist.
    pub fn run(&self) -> Result<Analysis> {
        self.run_on(&Runner::new())
    }

    fn run_on(&self, runner: &Runner) -> Result<Analysis> {
        ensure!(
            self.budget <= LARGEST_BUDGET,
            "the budget {} is past the limit of 1e10 steps",
            self.budget
        );
        let generator = self.source.generator();
        let state = if self.source.address() == (0, 0, 0) {
            self.source.unchecked_seed_state()?
        } else {
            self.source.start()?
        };
        let family = generator.family();

        let mut tail = 0;
        let mut conditions = Vec::new();
        let mut spectral = Vec::new();
        match generator.kind() {
            Kind::Lcg(Lcg(map)) => {
                tail = orbit(*map, state[0]).tail;
                conditions = conditions::of_lcg(*map, state[0]);
                spectral = spectral::test(*map, state[0]);
            }
            Kind::Combined(combined) => {
                for (&map, &z) in combined.components.iter().zip(&state) {
                    tail = tail.max(orbit(map, z).tail);
                }
                conditions = conditions::of_components(&combined.components, &state);
            }
            _ => {}
        }

        let mut method = "number theory".to_owned();
        let mut period = family.period(&state);
        if period.is_none() {
            method = format!("cycle detection, within {} steps", self.budget);
            if let Some(found) = cycle::find(family, &state, self.budget, runner)? {
                tail = found.tail;
                period = Some(found.period.into());
            }
        }
        let cycle = match period.as_ref().map(u64::try_from) {
            Some(Ok(short)) if short <= LONGEST_LISTED_CYCLE => {
                cycle::values(family, &state, tail, short)
            }
            _ => Vec::new(),
        };
        Ok(Analysis {
            period: period.as_ref().map(BigUint::to_string),
            tail: period.is_some().then(|| tail.to_string()),
            safe_draws: period.map(|period| (period / 100u8).to_string()),
            period_bound: family.period_bound().to_string(),
            cycle,
            method,
            conditions,
            spectral,
        })
    }

    /// [`Self::run`], as a report.
    ///
    /// # Errors
    ///
    /// As for [`Self::run`].
    pub fn report(&self) -> Result<Report<Analysis>> {
        self.report_on(&Runner::new())
    }

    /// [`Self::report`], which ends early if the runner is [interrupted](Runner::interrupt_on). The work
    /// is always done by scalar code on one thread.
    ///
    /// # Errors
    ///
    /// As for [`Self::run`], and if it is interrupted.
    pub fn report_on(&self, runner: &Runner) -> Result<Report<Analysis>> {
        let started = std::time::Instant::now();
        let result = self.run_on(runner)?;
        Ok(Report::new(describe(Self::KIND, self)?, result, Run::scalar_since(started)))
    }
}

/// A whole number as it is, unless it has too many digits to read.
fn shortened(digits: &str) -> String {
    const MOST_DIGITS: usize = 100;
    if digits.len() <= MOST_DIGITS {
        return digits.to_owned();
    }
    format!("about {}.{}e{}", &digits[..1], &digits[1..4], digits.len() - 1)
}

impl fmt::Display for Analysis {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match (&self.period, &self.tail, &self.safe_draws) {
            (Some(period), Some(tail), Some(safe)) => {
                let period = shortened(period);
                let safe = shortened(safe);
                write!(
                    formatter,
                    "period: {period} (by {})\ntail: {tail}\nsafe draws (1% of the period): {safe}",
                    self.method
                )?;
            }
            _ => write!(
                formatter,
                "period: not found by {}; it is at most {}",
                self.method, self.period_bound
            )?,
        }
        if !self.cycle.is_empty() {
            write!(formatter, "\ncycle: {}", join(&self.cycle, ", "))?;
        }
        for (index, condition) in self.conditions.iter().enumerate() {
            if index == 0 || self.conditions[index - 1].rule != condition.rule {
                write!(formatter, "\n\n{}", condition.rule)?;
            }
            write!(
                formatter,
                "\n  {}  {}",
                if condition.holds { "holds" } else { "FAILS" },
                condition.name
            )?;
            if let Some(reason) = &condition.reason {
                write!(formatter, ": {reason}")?;
            }
        }
        if !self.spectral.is_empty() {
            write!(
                formatter,
                "\n\nSpectral test (a merit of 1 is the best possible)\n  dimension    spacing   merit      planes  normal"
            )?;
        }
        for Spectrum { dimension, spacing, merit, planes, normal, .. } in &self.spectral {
            write!(
                formatter,
                "\n  {dimension:>9}  {spacing:>9.3e}  {merit:.4}  {planes:>10}  ({})",
                join(normal, ", ")
            )?;
        }
        Ok(())
    }
}
