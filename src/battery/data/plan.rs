//! Running a [`DataBattery`]: reading the input once, and judging what was counted.
//!
//! The first values, the *head*, are held back until we know whether they are rounded. Then they and
//! all the others are counted as they come.

use super::expectation::Expectation;
use super::rounding::Rounding;
use super::shares::{LEAST_VALUES, MOST_KEPT};
use super::tallies::{DataCounts, DataTallies};
use crate::Distribution;
use crate::battery::counting::layout::VALUES_SEEN;
use crate::battery::judging::ks::KsCritical;
use crate::battery::judging::suite::Suite;
use crate::battery::{DataBattery, Finding, Findings, Test};
use crate::error::{Error, Result, ensure, invalid};
use crate::input::{Number, Numbers};
use crate::internals::{DistributionInternals as _, Law, join, short_float};
use crate::job::{Outline, Plan, Sweep, Tally};
use crate::setting::RANGE;
use std::sync::{Mutex, PoisonError};

/// This many uniforms show any grid that matters. A fit has a longer head, as its data may be sorted.
const HEAD_OF_UNIFORMS: usize = 1 << 16;
/// Reading looks for an interruption after this many values.
const PAUSE_INTERVAL: u64 = 1 << 12;
/// Rounding can explain one value beyond each end of a distribution, and no more.
const MOST_STRAYS: usize = 2;
/// Whole numbers that all stay below this are not raw words.
const LEAST_WORD: f64 = 65_536.0;

/// An input can only be read in order, so the whole of it is the job's one index.
pub(crate) struct DataPlan<'a> {
    job: &'a DataBattery,
    suite: Suite,
    /// The tests against a distribution, if there is one.
    fit_tests: Vec<Test>,
    reading: Mutex<Option<Reading>>,
}

/// What one pass over the input gave.
struct Reading {
    written: DataCounts,
    spread: Option<(Rounding, DataCounts)>,
    notes: Vec<String>,
}

/// The numbers of an input, up to the job's limit.
struct CheckedNumbers<'a> {
    numbers: Box<dyn Numbers + 'a>,
    count: u64,
    limit: u64,
}

impl CheckedNumbers<'_> {
    #[inline]
    fn next(&mut self, sweep: &mut Sweep) -> Result<Option<Number>> {
        if self.count == self.limit {
            return Ok(None);
        }
        let Some(number) = self.numbers.next()? else {
            self.limit = self.count;
            return Ok(None);
        };
        self.count += 1;
        if self.count.is_multiple_of(PAUSE_INTERVAL) && sweep.should_pause() {
            return Err(Error::Interrupted);
        }
        Ok(Some(number))
    }
}

impl<'a> DataPlan<'a> {
    pub fn new(job: &'a DataBattery) -> Result<Self> {
        let (fit_tests, counted_tests) = job.tests.split_for_data()?;
        let fit_tests =
            if job.thorough || fit_tests.is_empty() { fit_tests } else { vec![Test::Fit] };
        let suite = Suite::new(&counted_tests, false)?;
        Ok(Self { job, suite, fit_tests, reading: Mutex::default() })
    }

    fn expectation(&self) -> Expectation<'_> {
        match (&self.job.tests.dist, &self.suite.fit_cells, self.job.range) {
            (Some(distribution), Some(cells), _) => Expectation::Fit { distribution, cells },
            (.., Some((low, high))) => Expectation::Whole { low, high },
            _ => Expectation::Uniforms,
        }
    }

    /// The head, and its rounding.
    fn read_head(
        &self,
        reader: &mut CheckedNumbers,
        sweep: &mut Sweep,
        notes: &mut Vec<String>,
    ) -> Result<(Vec<Number>, Option<Rounding>)> {
        let expectation = self.expectation();
        let is_fit = matches!(expectation, Expectation::Fit { .. });
        let len = if is_fit { MOST_KEPT } else { HEAD_OF_UNIFORMS };
        let mut head = Vec::new();
        // Values that the distribution never gives, each with its error. Rounding may excuse them.
        let mut strays: Vec<(f64, Error)> = Vec::new();
        while head.len() < len
            && let Some(number) = reader.next(sweep)?
        {
            let value = number.value;
            if !expectation.admits(&number) && strays.iter().all(|(seen, _)| *seen != value) {
                strays.push((value, expectation.refusal(value, &reader.numbers.place())));
                if !is_fit || strays.len() > MOST_STRAYS {
                    return Err(strays.swap_remove(0).1);
                }
            }
            head.push(number);
        }
        let rounding = self.rounding_of(head.iter().map(|number| number.value).collect(), notes)?;
        match strays.into_iter().find(|(value, _)| !is_excused(*value, rounding.as_ref())) {
            Some((_, error)) => Err(error),
            None => Ok((head, rounding)),
        }
    }

    fn rounding_of(&self, head: Vec<f64>, notes: &mut Vec<String>) -> Result<Option<Rounding>> {
        Ok(match self.expectation() {
            _ if !self.job.thorough => None,
            Expectation::Whole { .. } => None,
            Expectation::Fit { distribution, .. } => match distribution.law() {
                Law::Discrete(_) => None,
                _ => Rounding::detect(head, distribution, notes),
            },
            Expectation::Uniforms if head.iter().all(|x| x.fract() == 0.0 && *x < LEAST_WORD) => {
                notes.push(format!(
                    "the values are small whole numbers, which cannot pass as uniforms; give their \
                     ends with {RANGE}"
                ));
                None
            }
            // A grid in raw words is a fault of their generator.
            Expectation::Uniforms if head.iter().any(|&x| x > 1.0) => None,
            Expectation::Uniforms => {
                Rounding::detect(head, &Distribution::uniform(0.0, 1.0)?, notes)
            }
        })
    }

    fn read(&self, sweep: &mut Sweep) -> Result<Reading> {
        let input = &self.job.input;
        let expectation = self.expectation();
        let numbers = input.open(matches!(expectation, Expectation::Uniforms))?;
        let mut reader =
            CheckedNumbers { numbers, count: 0, limit: self.job.n.unwrap_or(u64::MAX) };
        let mut head_notes = Vec::new();
        let (head, rounding) = self.read_head(&mut reader, sweep, &mut head_notes)?;
        ensure!(!head.is_empty(), "{input} holds no numbers");

        let backend = sweep.backend().clone();
        let mut tallies = DataTallies::new(
            expectation,
            self.fit_tests.iter().any(|&test| test != Test::Fit),
            rounding.as_ref(),
            &self.suite.layout,
            &backend,
            reader.numbers.modulus(),
        )?;
        for number in head {
            tallies.add(&number)?;
        }
        let is_fit = matches!(expectation, Expectation::Fit { .. });
        let excusing = rounding.as_ref().filter(|_| is_fit);
        while let Some(number) = reader.next(sweep)? {
            if !expectation.admits(&number) && !is_excused(number.value, excusing) {
                return Err(expectation.refusal(number.value, &reader.numbers.place()));
            }
            tallies.add(&number)?;
        }
        let (written, spread) = tallies.finish()?;

        let mut notes = reader.numbers.notes();
        notes.extend(head_notes);
        let count = reader.count;
        if let Some(n) = self.job.n
            && count < n
        {
            notes
                .push(format!("{input} ended after {count} of the {n} values that were asked for"));
        }
        Ok(Reading { written, spread: rounding.zip(spread), notes })
    }

    /// The findings on one version of the data.
    fn evaluate(&self, counted: &DataCounts, warnings: &mut Vec<String>) -> Result<Vec<Finding>> {
        let DataCounts { tally, shares } = counted;
        if self.fit_tests.is_empty() {
            return self.suite.evaluate(tally, KsCritical::Find, warnings);
        }
        let n = tally.counts[VALUES_SEEN];
        let alpha = self.suite.alpha;
        let may_leave_out = self.job.tests.names_none() && self.fit_tests.len() > 1;
        let has_cells = self.suite.pools(tally).len() > 1;
        let mut findings = Vec::new();
        for &test in &self.fit_tests {
            match test {
                Test::Fit if may_leave_out && !has_cells => {}
                Test::Fit => {
                    findings.extend(self.suite.evaluate(tally, KsCritical::Find, warnings)?);
                }
                _ if n < LEAST_VALUES => ensure!(
                    may_leave_out && !findings.is_empty(),
                    "{n} values are too few: the {test} test needs at least {LEAST_VALUES}"
                ),
                Test::Ks => findings.push(shares.kolmogorov_smirnov(alpha)),
                _ => findings.push(shares.anderson_darling(alpha)),
            }
        }
        Ok(findings)
    }

    /// Replaces each finding that the rounding disturbs with the finding on the spread values.
    fn allow_for_rounding(
        &self,
        findings: &mut [Finding],
        rounding: &Rounding,
        spread: &DataCounts,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let n = spread.tally.counts[VALUES_SEEN];
        let mut fit_edges: Vec<f64> =
            self.suite.pools(&spread.tally).iter().map(|pool| pool.top).collect();
        fit_edges.pop();
        let mut replaced = Vec::new();
        for (written, spread) in findings.iter_mut().zip(self.evaluate(spread, &mut Vec::new())?) {
            // The estimate of the disturbance is rough, so a rejection must also survive spreading.
            let is_cleared = written.rejected && !spread.rejected;
            if is_cleared || rounding.disturbs(written, n, &fit_edges) {
                if !replaced.contains(&spread.name) {
                    replaced.push(spread.name);
                }
                *written = spread;
            }
        }
        if !replaced.is_empty() {
            warnings.push(rounding.warning(&join(replaced, ", ")));
        }
        Ok(())
    }
}

fn is_excused(value: f64, rounding: Option<&Rounding>) -> bool {
    rounding.is_some_and(|rounding| rounding.can_give(value))
}

impl Plan for DataPlan<'_> {
    type Output = Findings;

    fn outline(&self) -> Result<Outline> {
        let mut outline = Outline::new(1, self.suite.layout.empty_tally());
        outline.in_order = Some("an input is read once, from its start".into());
        Ok(outline)
    }

    fn advance(&self, sweep: &mut Sweep) -> Result<()> {
        let reading = self.read(sweep)?;
        sweep.complete(1).clone_from(&reading.written.tally);
        *self.reading.lock().unwrap_or_else(PoisonError::into_inner) = Some(reading);
        Ok(())
    }

    fn finish(&self, _: &Tally, warnings: &mut Vec<String>) -> Result<Findings> {
        let reading = self.reading.lock().unwrap_or_else(PoisonError::into_inner).take();
        let Reading { written, spread, notes } = reading
            .ok_or_else(|| invalid!("a test of an input must be run whole, in one process"))?;
        warnings.extend(notes);
        let mut findings = self.evaluate(&written, warnings)?;
        if let Some((rounding, spread)) = &spread {
            self.allow_for_rounding(&mut findings, rounding, spread, warnings)?;
        }
        let shares = spread.as_ref().map_or(&written.shares, |(_, spread)| &spread.shares);
        if let Some((value, _)) = shares.far_out() {
            warnings.push(format!(
                "the value {} is far outside what the distribution is likely to give",
                short_float(value)
            ));
        }
        Ok(Findings::new(written.tally.counts[VALUES_SEEN], self.suite.alpha, findings))
    }
}
