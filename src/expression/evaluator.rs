//! Evaluation on the CPU: the reference or the fast path, and then the rescue of any overflow.

use super::block_evaluator::BlockEvaluator;
use super::integrand::Integrand;
use super::reference::ReferenceEvaluator;
use super::rescue::{Rescue, watched_nodes};
use crate::Cpu;

/// Evaluates an integrand on the CPU, with the same bits on every path.
pub(crate) struct Evaluator<'a> {
    pub integrand: &'a Integrand,
    path: Path<'a>,
    rescue: Rescue<'a>,
}

enum Path<'a> {
    Reference(ReferenceEvaluator<'a>),
    Blocks(BlockEvaluator<'a>),
}

impl<'a> Evaluator<'a> {
    pub fn new(integrand: &'a Integrand, cpu: Cpu) -> Self {
        let wanted = [integrand.outputs.clone(), watched_nodes(integrand)].concat();
        let path = if cpu == Cpu::REFERENCE {
            Path::Reference(ReferenceEvaluator::new(integrand, wanted))
        } else {
            Path::Blocks(BlockEvaluator::new(integrand, wanted, cpu))
        };
        Self { integrand, path, rescue: Rescue::new(integrand, cpu) }
    }

    /// Evaluates `len` points, whose coordinate j starts at `uniforms[j * BLOCK]`. Returns a slice
    /// for each output.
    pub fn run<'b>(&'b mut self, uniforms: &'b [f64], len: usize) -> Vec<&'b [f64]> {
        let values = match &mut self.path {
            Path::Reference(evaluator) => evaluator.run(uniforms, len),
            Path::Blocks(evaluator) => evaluator.run(uniforms, len),
        };
        self.rescue.mend(values, uniforms)
    }
}
