//! Choices from a table of weights, where each row serves several values.
//!
//! The uniforms are drawn into the output first. Then each row is added up once, and its running sums turn all of its
//! uniforms into choices. So only one row of sums is ever held on a thread.

use super::Weight;
use super::bad_row::BadRow;
use super::choice::{RunningSums, check_rows};
use crate::error::{Result, ensure};
use crate::memory::reserved;
use crate::parallel;
use crate::stream::passes::Passes;
use crate::stream::uniform::fill_positive_uniforms;

/// A tile has at least so many lines if the output does, and more where a row of weights is long. Each tile adds up
/// its rows again.
const LEAST_LINES: usize = 256;
/// The uniforms of one row that are searched together.
const BATCH: usize = 256;

/// `out` is lines that each have a value for each of `rows`.
pub(super) fn fill(
    source: &mut dyn Passes,
    weights: &[impl Weight],
    alternatives: usize,
    rows: &[usize],
    out: &mut [i64],
) -> Result<()> {
    check_rows(weights.len(), alternatives, rows, "weights")?;
    ensure!(
        out.len().is_multiple_of(rows.len()),
        "{} choices are not the same number for each of {} rows",
        out.len(),
        rows.len()
    );
    if out.is_empty() {
        return Ok(());
    }
    let uniforms: &mut [f64] = bytemuck::cast_slice_mut(out);
    source.fill_with(uniforms, |draws, _, out| fill_positive_uniforms(draws, out))?;

    let is_parallel = source.is_parallel();
    let tile_width = rows.len().div_ceil(if is_parallel { parallel::threads() } else { 1 });
    let tile_lines = LEAST_LINES.max(alternatives / 4);
    for lines in out.chunks_mut(rows.len().saturating_mul(tile_lines)) {
        let mut tiles: Vec<Tile> =
            rows.chunks(tile_width).map(|rows| Tile { rows, lines: Vec::new() }).collect();
        for line in lines.chunks_mut(rows.len()) {
            tiles
                .iter_mut()
                .zip(line.chunks_mut(tile_width))
                .for_each(|(tile, part)| tile.lines.push(part));
        }
        parallel::try_for_each_if(is_parallel, tiles, |tile| tile.pick(weights, alternatives))
            .map_err(|error| {
                BadRow::of_weights_in_rows(weights, alternatives, rows).map_or(error, Into::into)
            })?;
    }
    Ok(())
}

/// Some columns of some lines of the output, with the row of weights that each column takes.
struct Tile<'a> {
    rows: &'a [usize],
    lines: Vec<&'a mut [i64]>,
}

impl Tile<'_> {
    fn pick(mut self, weights: &[impl Weight], alternatives: usize) -> Result<()> {
        let rows = self.rows;
        let mut sums = RunningSums::with_room(alternatives)?;
        let mut picked = [0; BATCH];
        let mut uniforms = [0.0; BATCH];
        let lines_in_batch = self.lines.len().min(BATCH);
        for columns in columns_by_row(rows)?.chunk_by(|&one, &next| rows[one] == rows[next]) {
            let row = rows[columns[0]];
            sums.add_up(&weights[row * alternatives..][..alternatives], Some(row))?;
            for columns in columns.chunks(BATCH / lines_in_batch) {
                for lines in self.lines.chunks_mut(lines_in_batch) {
                    let len = lines.len() * columns.len();
                    for (line, uniforms) in lines.iter().zip(uniforms.chunks_mut(columns.len())) {
                        columns
                            .iter()
                            .zip(uniforms)
                            .for_each(|(&column, u)| *u = bytemuck::cast(line[column]));
                    }
                    sums.pick_all(&uniforms[..len], &mut picked[..len]);
                    for (line, picked) in lines.iter_mut().zip(picked.chunks(columns.len())) {
                        columns
                            .iter()
                            .zip(picked)
                            .for_each(|(&column, &index)| line[column] = index);
                    }
                }
            }
        }
        Ok(())
    }
}

/// The columns, with those of one row together. It is a counting sort.
fn columns_by_row(rows: &[usize]) -> Result<Vec<usize>> {
    let least = rows.iter().copied().min().unwrap_or(0);
    let span = rows.iter().map(|row| row - least + 1).max().unwrap_or(0);
    let zeros = |len| -> Result<Vec<usize>> {
        let mut zeros = reserved(len, "the order of the rows")?;
        zeros.resize(len, 0);
        Ok(zeros)
    };
    let mut places = zeros(span)?;
    rows.iter().for_each(|row| places[row - least] += 1);
    let mut start = 0;
    for place in &mut places {
        start += std::mem::replace(place, start);
    }
    let mut columns = zeros(rows.len())?;
    for (column, row) in rows.iter().enumerate() {
        columns[places[row - least]] = column;
        places[row - least] += 1;
    }
    Ok(columns)
}
