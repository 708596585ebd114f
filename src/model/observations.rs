//! Adds the values of a series to its sketch and its histogram.

use super::layout::SeriesLayout;
use crate::error::{Error, Result, invalid};
use crate::internals::excerpt;
use crate::job::Tally;
use crate::job::sketch::GROUPS;

/// Takes what a model observes. A fault is kept until the model returns, so that observing needs no `?`.
pub(super) struct Observations<'a> {
    series: &'a [SeriesLayout],
    tally: &'a mut Tally,
    /// With Sobol points, the randomisation of these replications. Only whole ones are independent.
    randomisation: Option<u32>,
    fault: Option<Error>,
}

impl<'a> Observations<'a> {
    pub fn new(
        series: &'a [SeriesLayout],
        tally: &'a mut Tally,
        randomisation: Option<u32>,
    ) -> Self {
        Self { series, tally, randomisation, fault: None }
    }

    #[inline]
    pub fn observe(&mut self, replication: u64, name: &str, value: f64) {
        let is_it = |series: &SeriesLayout| series.value.is_none() && series.name == name;
        match self.series.iter().position(is_it) {
            Some(index) if value.is_finite() => self.add(index, replication, value),
            _ => self.refuse(name, value),
        }
    }

    /// Adds the values of a row that have a series. They must be finite.
    pub fn add_row(&mut self, replication: u64, row: &[f64]) {
        for (index, series) in self.series.iter().enumerate() {
            if let Some(place) = series.value {
                self.add(index, replication, row[place]);
            }
        }
    }

    pub fn fail(&mut self, fault: Error) {
        self.fault.get_or_insert(fault);
    }

    /// The first fault, if there was one.
    pub fn finish(self) -> Result<()> {
        self.fault.map_or(Ok(()), Err)
    }

    #[inline]
    fn add(&mut self, index: usize, replication: u64, value: f64) {
        let group = (self.randomisation.map_or(replication, u64::from) % GROUPS as u64) as usize;
        self.tally.sketches[index].add(group, value);
        let series = &self.series[index];
        if let Some(histogram) = series.histogram {
            self.tally.counts[series.counters.start + GROUPS * histogram.cell_of(value) + group] +=
                1;
        }
    }

    #[cold]
    fn refuse(&mut self, name: &str, value: f64) {
        if self.fault.is_some() {
            return;
        }
        let shown = excerpt(name);
        self.fail(match self.series.iter().find(|series| series.name == name) {
            None => invalid!(
                "'{shown}' is observed, but the job asks for no quantiles or histogram of it"
            ),
            Some(SeriesLayout { value: Some(_), .. }) => {
                invalid!(
                    "'{shown}' is a value that the model returns, so it cannot be observed too"
                )
            }
            Some(_) => invalid!("an observed '{shown}' is {value}, but must be finite"),
        });
    }
}
