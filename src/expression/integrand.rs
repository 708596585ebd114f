//! A graph together with all that is needed to evaluate it.

use super::graph::{Graph, Id, Node};
use crate::internals::{ExactSteps, LEAST_UNIFORM, SamplerInternals as _, map_in_place};
use crate::{Cpu, Distribution, Sampler};
use std::sync::Arc;

/// The points of a block. Float sums are rounded block by block, so this number is part of every
/// integral's result and can never change.
pub(crate) const BLOCK: usize = 512;

/// One point of a block, in which coordinate j starts at `block[j * BLOCK]`.
pub(crate) fn point_in_block(block: &[f64], index: usize) -> Vec<f64> {
    block[index..].iter().step_by(BLOCK).copied().collect()
}

/// A closure over a block: one slice for each variable, and the values to write.
pub(crate) type Closure = Arc<dyn Fn(&[&[f64]], &mut [f64]) + Send + Sync>;

/// A variable that is made from its coordinate by inversion.
#[derive(Clone)]
pub(crate) struct RandomVariable {
    pub distribution: Distribution,
    pub sampler: Sampler<f64>,
    /// These stand in for a discrete sampler's table where its rounding could show.
    pub exact_steps: Option<Arc<ExactSteps>>,
}

impl RandomVariable {
    pub fn of_uniform(&self, u: f64) -> f64 {
        match &self.exact_steps {
            Some(steps) => steps.value(u.max(LEAST_UNIFORM)),
            None => self.sampler.method().of_uniform(u),
        }
    }

    /// [`Self::of_uniform`] over positive uniforms.
    pub fn of_uniforms(&self, cpu: Cpu, values: &mut [f64]) {
        match &self.exact_steps {
            Some(steps) => map_in_place(values, |u| steps.value(u)),
            None => self.sampler.method().of_uniforms(cpu, values),
        }
    }
}

/// A function from a point of the unit cube to one or more values.
pub(crate) struct Integrand {
    pub graph: Graph,
    /// The nodes whose values are wanted.
    pub outputs: Vec<Id>,
    /// What each output is called.
    pub names: Vec<String>,
    /// These take the first coordinates, in order.
    pub random_variables: Vec<RandomVariable>,
    pub closures: Vec<Closure>,
}

impl Integrand {
    pub fn dimensions(&self) -> usize {
        self.graph.variables.len()
    }

    /// The nodes on which the outputs depend, each after its operands.
    pub fn used_nodes(&self) -> impl Iterator<Item = (Id, Node)> {
        let last_uses = self.graph.last_uses(&self.outputs);
        self.graph.nodes.iter().copied().enumerate().filter(move |&(id, _)| last_uses[id].is_some())
    }
}
