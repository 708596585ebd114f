//! Feeding draws to a kernel that reduces them, a batch of *items* at a time.
//!
//! An item is what the kernel takes in one go: a value to test, or a point. The kernel defines
//! `take_item`, and calls `each_item` and `item_draw` from one of the files under `shaders/items/`. So
//! it is written once, wherever its draws come from. Usually they are made inline, in the kernel's own
//! registers. A bank, a long state or a long item goes through a buffer of raw values.

use super::counted::Counted;
use super::generators::{FAST_STATE_WORDS, state_len};
use super::lanes::{ColumnPieces, Lanes};
use super::shader::{Origin, Shader, halves, wgsl};
use super::{DeviceBank, Dispatch, Gpu, Output};
use crate::error::{Error, Result};
use crate::internals::{Mapping, SourceInternals as _, join};
use crate::sobol::Sobol;
use crate::{Columns, Source};
use num_integer::Integer;
use std::ops::Range;
use wgpu::Buffer;

/// The draws of one invocation. They repay its share of the reduction.
const LANE_DRAWS: u64 = 1024;
/// The same where a jump places each lane, which costs as much as 256 draws of xoshiro.
const STEPPED_LANE_DRAWS: u64 = 2048;
/// This many items are a whole number of blocks of four words, which is how inline draws come.
const INLINE_ITEMS: u64 = 4;
/// lavapipe ends a shader's loops after 65,535 turns in all. This leaves some for the reduction.
const MOST_LOOP_TURNS: u64 = 56_000;
/// Inline draws wait in registers, which limits an item and its lookahead to these.
const MOST_WINDOW_WORDS: u64 = 128;
const MOST_INLINE_LOOKAHEAD: u64 = 32;
/// The states of the lanes that step one sequence may take this much of the device.
const MOST_STATE_BYTES: u64 = 3 << 20;
/// A buffer of raw values may take this much, or two bytes for each draw of a submission if that is more. On a
/// discrete card that is 512 MB, which gives even long items a lane for most of its cores.
const LEAST_BUFFER_LIMIT: u64 = 64 << 20;

/// What a kernel asks of its items.
#[derive(Clone, Copy)]
pub(crate) struct ItemShape {
    pub draws: u64,
    /// The draws after an item that it may also read. Only items of one draw have any.
    pub lookahead: u64,
    /// Runs of this many items stay with one invocation. It is a power of two.
    pub run: u64,
    /// The most turns that the kernel's loops take over one item.
    pub loop_turns: u64,
    /// The most items of a submission.
    pub batch_len: u64,
}

impl ItemShape {
    /// The items of an invocation that should take about so many draws.
    /// They are a multiple of `least`, a power of two.
    fn items_each(self, draws: u64, turns_per_draw: u64, least: u64) -> u64 {
        let affordable = MOST_LOOP_TURNS / (self.loop_turns + self.draws * turns_per_draw);
        let grain = self.run.max(least);
        ((draws / self.draws).min(affordable) / grain).max(1) * grain
    }
}

/// A shader that has `each_item`, and still lacks its kernel.
#[derive(Clone)]
pub(crate) struct ItemShader {
    pub shader: Shader,
    pub(super) items_each: u32,
}

impl ItemShader {
    fn new(mut shader: Shader, shape: ItemShape, items_each: u64) -> Self {
        shader.number("ITEMS_EACH", items_each as u32).number("ITEM_DRAWS", shape.draws as u32);
        Self { shader, items_each: items_each as u32 }
    }

    /// For items in a buffer of raw values, such as those of [`Batch::uploaded`].
    pub fn buffered(mapping: Mapping, shape: ItemShape) -> Self {
        let mut shader = Shader::new(mapping);
        shader.code(wgsl!("items/buffered"));
        Self::interleaved(shader, shape)
    }

    fn interleaved(mut shader: Shader, shape: ItemShape) -> Self {
        shader.code(wgsl!("items/interleaved")).number("ITEMS_IN_RUN", shape.run as u32);
        // These lanes cost nothing to start, and more of them hide the wait for memory.
        Self::new(shader, shape, shape.items_each(LANE_DRAWS / 4, 0, 1))
    }

    fn inline(mut shader: Shader, window: InlineWindow, shape: ItemShape, items_each: u64) -> Self {
        let draw_from = |words: Range<u64>| -> String {
            words.step_by(4).map(|at| format!("    draw_four_at({at}u);\n")).collect()
        };
        let lookahead = draw_from(0..window.lookahead_words);
        let turn = draw_from(window.lookahead_words..window.words());
        let word =
            |at: u64| if at < window.words() { format!("window[{at}]") } else { "0u".into() };
        let moved = join((0..window.words()).map(|at| word(at + window.item_words)), ", ");
        shader
            .code(wgsl!("items/inline"))
            .number("WINDOW_WORDS", window.words() as u32)
            .number("ITEMS_IN_TURN", window.items_in_turn() as u32)
            .code(&format!("fn draw_lookahead() {{\n{lookahead}}}"))
            .code(&format!("fn draw_turn() {{\n{turn}}}"))
            .code(&format!("fn pass_item() {{ window = Window({moved}); }}"));
        Self::new(shader, shape, items_each)
    }
}

/// The sizes of the window in `shaders/items/inline.wgsl`.
#[derive(Clone, Copy)]
struct InlineWindow {
    item_words: u64,
    lookahead_words: u64,
}

impl InlineWindow {
    fn new(shape: ItemShape, words_per_draw: u64) -> Self {
        Self {
            item_words: shape.draws * words_per_draw,
            lookahead_words: (shape.lookahead * words_per_draw).next_multiple_of(4),
        }
    }

    /// The fewest items that take a multiple of four words.
    fn items_in_turn(self) -> u64 {
        4 / self.item_words.gcd(&4)
    }

    fn words(self) -> u64 {
        self.lookahead_words + self.items_in_turn() * self.item_words
    }
}

/// The items of one submission.
pub(crate) struct Batch {
    /// Their indices in the job.
    pub items: Range<u64>,
    pub(super) origin: Origin,
    /// What the shader reads at binding 2.
    pub(super) input: Buffer,
}

impl Batch {
    /// Items of one draw each, from the start of a buffer of raw values.
    pub fn uploaded(items: Range<u64>, raw: Buffer) -> Self {
        Self { items, origin: origin_of(&[0, 1]), input: raw }
    }

    pub fn len(&self) -> u32 {
        (self.items.end - self.items.start) as u32
    }
}

fn origin_of(fields: &[u32]) -> Origin {
    let mut origin = Origin::default();
    origin[..fields.len()].copy_from_slice(fields);
    origin
}

/// Where the draws of a batch come from.
enum Route {
    Counted { counted: Counted, unused: Buffer },
    Stepped { lanes: Lanes, items_each: u64 },
    Buffered { bank: Box<DeviceBank>, columns: u64, raw: Buffer },
    Sobol { scrambles: Buffer },
}

/// The items of a job, on the device.
pub(crate) struct Items {
    gpu: Gpu,
    route: Route,
    shape: ItemShape,
    /// The offset of the first item.
    first_draw: u128,
}

impl Items {
    /// The items of a bank, read row by row, and the shader that takes them. There are `total` at most.
    pub fn drawn(
        gpu: &Gpu,
        source: &Source,
        columns: Columns,
        mut shape: ItemShape,
        total: u64,
    ) -> Result<(Self, ItemShader)> {
        let (mut shader, _) = Shader::drawing(source)?;
        let state_words = state_len(source)?;
        let window = InlineWindow::new(shape, Output::RAW.words(source).into());
        let is_light = columns.count() == 1 && state_words <= FAST_STATE_WORDS;
        let is_short =
            window.words() <= MOST_WINDOW_WORDS && shape.lookahead <= MOST_INLINE_LOOKAHEAD;
        let buffer_limit = LEAST_BUFFER_LIMIT.max(2 * gpu.batch_len());
        let most_bytes = if is_light && is_short { MOST_STATE_BYTES } else { buffer_limit };
        let most_bytes = most_bytes.min(gpu.binding_bytes());
        shape.batch_len = shape.batch_len.min(total).max(1).next_multiple_of(shape.run);

        let (route, shader) = if !(is_light && is_short) {
            let route = buffered_route(gpu, source, columns, &mut shape, most_bytes)?;
            (route, ItemShader::buffered(source.mapping(), shape))
        } else if let Some(counted) = Counted::of(source)? {
            // A shard or a chunk may start anywhere in a block.
            shader.counted(columns, false).code(wgsl!("items/counted"));
            let items_each = shape.items_each(LANE_DRAWS, 0, INLINE_ITEMS);
            let route = Route::Counted { counted, unused: gpu.zeros(1)? };
            (route, ItemShader::inline(shader, window, shape, items_each))
        } else {
            shader.code(wgsl!("items/stepped"));
            // A step may loop over the words of its state.
            let items_each = shape.items_each(STEPPED_LANE_DRAWS, state_words, INLINE_ITEMS);
            let count = shape.batch_len.div_ceil(items_each).min(most_bytes / 4 / state_words);
            shape.batch_len = count * items_each;
            let pieces =
                ColumnPieces { columns: 0..1, count, draws_each: items_each * shape.draws };
            let lanes = Lanes::new(gpu, source, columns, pieces)?;
            let route = Route::Stepped { lanes, items_each };
            (route, ItemShader::inline(shader, window, shape, items_each))
        };
        Ok((Self { gpu: gpu.clone(), route, shape, first_draw: source.first_draw() }, shader))
    }

    /// Sobol points, and a shader that has `sobol_word` in place of `item_draw`.
    pub fn sobol(gpu: &Gpu, sobol: &Sobol, shape: ItemShape) -> Result<(Self, ItemShader)> {
        let mut shader = Shader::with_sobol(sobol);
        shader.code(wgsl!("items/sobol"));
        let route = Route::Sobol { scrambles: gpu.upload_scrambles(sobol)? };
        let items = Self { gpu: gpu.clone(), route, shape, first_draw: 0 };
        Ok((items, ItemShader::interleaved(shader, shape)))
    }

    /// Moves Sobol points on to another randomisation.
    pub fn use_scrambles_of(&mut self, sobol: &Sobol) -> Result<()> {
        self.route = Route::Sobol { scrambles: self.gpu.upload_scrambles(sobol)? };
        Ok(())
    }

    /// Cuts some items into batches, and submits the dispatches that `readers` gives for each.
    pub fn each_batch(
        &mut self,
        items: Range<u64>,
        mut readers: impl FnMut(&Batch) -> Vec<Dispatch>,
    ) -> Result<()> {
        for start in items.clone().step_by(self.shape.batch_len as usize) {
            let end = items.end.min(start + self.shape.batch_len);
            let mut dispatches = Vec::new();
            let batch = self.prepare(start..end, &mut dispatches)?;
            dispatches.extend(readers(&batch));
            self.gpu.submit(&dispatches)?;
        }
        Ok(())
    }

    /// Readies the device for a batch, at once or by adding to the dispatches that come before it.
    fn prepare(&mut self, items: Range<u64>, dispatches: &mut Vec<Dispatch>) -> Result<Batch> {
        let ItemShape { draws, lookahead, .. } = self.shape;
        let offset_of = |row: u64| self.first_draw + u128::from(row) * u128::from(draws);
        let len = items.end - items.start;
        let (origin, input) = match &mut self.route {
            Route::Counted { counted, unused } => {
                (counted.origin(offset_of(items.start)), &*unused)
            }
            Route::Stepped { lanes, items_each } => {
                let count = len.div_ceil(*items_each);
                dispatches.extend(lanes.placing(offset_of(items.start), count)?);
                (origin_of(&[count as u32]), &lanes.states)
            }
            Route::Buffered { bank, columns, raw } => {
                let (row, first) = items.start.div_rem(columns);
                bank.seek(offset_of(row))?;
                let rows = (first + len + lookahead).div_ceil(*columns) * draws;
                dispatches.extend(bank.fill_but_last(raw, rows)?);
                (origin_of(&[first as u32, *columns as u32]), &*raw)
            }
            Route::Sobol { scrambles } => (origin_of(&halves(items.start)), &*scrambles),
        };
        Ok(Batch { items, origin, input: input.clone() })
    }
}

/// Makes a buffer of about `most_bytes` at most, and shortens the batches to fit it.
fn buffered_route(
    gpu: &Gpu,
    source: &Source,
    columns: Columns,
    shape: &mut ItemShape,
    most_bytes: u64,
) -> Result<Route> {
    let bank = DeviceBank::new(gpu, source, columns, &Output::RAW)?;
    let width = columns.count();
    let row_bytes = bank.row_bytes() * shape.draws;
    // A batch may start at the end of a row, and it reads its lookahead too.
    let spare = width - 1 + shape.lookahead;
    let rows_for = |items: u64| (items + spare).div_ceil(width);
    // A batch much shorter than its lookahead would make the same draws over and over.
    let suitable = (most_bytes / row_bytes).max(rows_for(shape.run + shape.lookahead));
    let rows = rows_for(shape.batch_len).min(suitable).min(gpu.binding_bytes() / row_bytes);
    if rows < rows_for(shape.run) {
        return Err(Error::Gpu(format!(
            "{} rows of {width} draws do not fit a buffer of this device",
            rows_for(shape.run) * shape.draws
        )));
    }
    shape.batch_len = (rows * width - spare) / shape.run * shape.run;
    let raw = gpu.zeros(rows * row_bytes / 4)?;
    Ok(Route::Buffered { bank: Box::new(bank), columns: width, raw })
}
