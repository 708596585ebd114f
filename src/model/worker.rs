//! Runs replications on one thread, and tallies them.

use super::definition::{Closure, Model};
use super::layout::{OutputPlaces, STRAYED};
use super::observations::Observations;
use super::replication::{Block, Points, Replication};
use super::replications::Replications;
use crate::error::{Result, ensure, invalid};
use crate::internals::excerpt;
use crate::job::{Tally, Worker};
use crate::sobol::Stretch;
use crate::{Cpu, Stream};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// The returned values of runs that wait to be written, by the first replication of their batch.
pub(super) type KeptValues = Mutex<BTreeMap<u64, Vec<f64>>>;

pub(super) struct ModelWorker<'a> {
    model: &'a Model<'a>,
    layout: &'a OutputPlaces,
    kept: Option<&'a KeptValues>,
    cpu: Cpu,
    streams: Replications,
    /// The stream that a simulation is given, which keeps its memory from one sample to the next.
    reused: Option<Stream>,
    /// With Sobol points, the batch's randomisation.
    randomisation: Option<u32>,
    points: Option<Points>,
    /// The rows of a batch: replication by replication, and in each the plain run first.
    rows: Vec<f64>,
    /// One observation, in the order of the moments' columns.
    observation: Vec<f64>,
}

impl<'a> ModelWorker<'a> {
    pub fn new(
        model: &'a Model<'a>,
        layout: &'a OutputPlaces,
        kept: Option<&'a KeptValues>,
        cpu: Cpu,
    ) -> Result<Self> {
        let streams =
            Replications::new(&model.settings.source, model.closure.columns(layout.streams), cpu)?;
        Ok(Self {
            model,
            layout,
            kept,
            cpu,
            streams,
            reused: None,
            randomisation: None,
            points: None,
            rows: Vec::new(),
            observation: Vec::new(),
        })
    }

    fn row_len(&self) -> usize {
        self.layout.columns.len()
    }

    /// Calls the closure for a batch, which is one replication or a block, and writes the values that
    /// it returns to the rows of this mirror.
    fn call(&mut self, width: usize, mirror: usize, tally: &mut Tally) -> Result<()> {
        let OutputPlaces { returned, mirrors, ref series, .. } = *self.layout;
        let row_len = self.row_len();
        let mut rows = self.rows.chunks_mut(row_len).skip(mirror).step_by(mirrors);
        let streams = &self.streams.cursor;
        let mirrored = mirror == 1;
        let observations = Observations::new(series, tally, self.randomisation);
        match &self.model.closure {
            Closure::One(run) => {
                let mut replication = Replication { streams, mirrored, observations };
                let row = rows.next().expect("a batch has a row for each run");
                run(&mut replication, &mut row[..returned]).map_err(|error| invalid!("{error}"))?;
                replication.observations.finish()
            }
            Closure::OnStream { run, .. } => {
                let stream = self.reused.get_or_insert_with(|| streams.open(0, false));
                streams.reopen(stream);
                run(stream, rows.next().expect("a batch has a row for each run"));
                Ok(())
            }
            Closure::Block(run) => {
                let points = self.points.as_ref();
                let mut block =
                    Block { streams, width, points, cpu: self.cpu, mirrored, observations };
                let values = run(&mut block).map_err(|error| invalid!("{error}"))?;
                for (name, column) in self.model.settings.names.iter().zip(&values) {
                    ensure!(
                        column.len() == width,
                        "the model returned {} values of '{}' for a block of {width}",
                        column.len(),
                        excerpt(name)
                    );
                }
                for (index, row) in rows.enumerate() {
                    row.iter_mut().zip(&values).for_each(|(value, column)| *value = column[index]);
                }
                block.observations.finish()
            }
        }
    }

    /// The value of one column of the moments, where replication 0 is given this point for its Sobol point.
    /// What it observes goes to the `spare` tally.
    pub fn probe(&mut self, column: usize, point: Vec<f64>, spare: &mut Tally) -> Result<f64> {
        self.rows.resize(self.row_len(), 0.0);
        self.points = Some(Points::Probed(point));
        self.call(1, 0, spare)?;
        self.layout.add_differences(&mut self.rows);
        Ok(self.rows[self.layout.columns[column]])
    }

    /// Completes the rows of one replication with their differences, and tallies them.
    fn record(&mut self, replication: u64, rows: Range<usize>, tally: &mut Tally) -> Result<()> {
        let layout = self.layout;
        let row_len = self.row_len();
        let rows = &mut self.rows[rows];
        for row in rows.chunks_mut(row_len) {
            layout.add_differences(row);
            self.observation.clear();
            for (&place, name) in layout.columns.iter().zip(&layout.column_names) {
                ensure!(
                    row[place].is_finite(),
                    "replication {replication}: '{}' is {}, but must be finite",
                    excerpt(name),
                    row[place]
                );
                self.observation.push(row[place]);
            }
            let runs_slot = self.randomisation.map_or(layout.mirrors - 1, |number| number as usize);
            tally.moments[runs_slot].add(&self.observation)?;
            Observations::new(&layout.series, tally, self.randomisation).add_row(replication, row);
        }
        if layout.mirrors == 2 && self.randomisation.is_none() {
            let pair_mean = |&place: &usize| rows[place].midpoint(rows[row_len + place]);
            self.observation.clear();
            self.observation.extend(layout.columns.iter().map(pair_mean));
            tally.moments[0].add(&self.observation)?;
        }
        Ok(())
    }

    fn run_batch(&mut self, batch: Range<u64>, tally: &mut Tally) -> Result<()> {
        let width = (batch.end - batch.start) as usize;
        let each = self.layout.mirrors * self.row_len();
        self.rows.resize(width * each, 0.0);
        self.streams.go_to(batch.start)?;
        for mirror in 0..self.layout.mirrors {
            self.call(width, mirror, tally).map_err(|error| match width {
                1 => invalid!("replication {}: {error}", batch.start),
                _ => invalid!("replications {} to {}: {error}", batch.start, batch.end - 1),
            })?;
        }
        for (index, replication) in batch.clone().enumerate() {
            self.record(replication, index * each..(index + 1) * each, tally)?;
        }

        let trespasses = self.streams.take_trespasses(self.reused.as_ref());
        // A block's banks are all that it can open, and their columns are its own.
        let strayed = trespasses.strayed && !matches!(self.model.closure, Closure::Block(_));
        let is_counted = strayed && self.layout.overran == STRAYED;
        tally.counts[STRAYED] += u64::from(strayed);
        tally.counts[self.layout.overran] +=
            u64::from(trespasses.overran && !is_counted) * width as u64;

        if let Some(kept) = self.kept {
            let rows = self.rows.chunks(self.row_len());
            let values = rows.flat_map(|row| &row[..self.layout.returned]).copied().collect();
            kept.lock().unwrap_or_else(PoisonError::into_inner).insert(batch.start, values);
        }
        Ok(())
    }
}

impl Worker for ModelWorker<'_> {
    fn run(&mut self, replications: Range<u64>, tally: &mut Tally) -> Result<()> {
        let _watching = self.streams.watch();
        let mut start = replications.start;
        while start < replications.end {
            let mut end = replications.end.min(start + self.model.batch_len());
            // A batch keeps to one randomisation.
            if let Some(sobol) = &self.layout.sobol {
                let Stretch { randomisation, items } =
                    sobol.randomisations.first_stretch(start..end);
                end = start + (items.end - items.start);
                self.randomisation = Some(randomisation);
                let sobol = sobol.points.randomisation(randomisation).on(self.cpu);
                self.points = Some(Points::Sobol { sobol, first: items.start });
            }
            self.run_batch(start..end, tally)?;
            start = end;
        }
        Ok(())
    }
}

impl Model<'_> {
    /// The replications that one call of the closure runs, at most.
    pub(super) fn batch_len(&self) -> u64 {
        match self.closure {
            Closure::One(_) | Closure::OnStream { .. } => 1,
            Closure::Block(_) => self.block_len as u64,
        }
    }
}
