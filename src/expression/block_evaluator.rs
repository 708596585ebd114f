//! The fast path: each operation runs as one vectorised loop over a block of points.
//!
//! A node's values live in a register, which here is an array as long as a block. A register is used
//! again once its last reader has run, so that even a long expression stays in the cache.

use super::graph::{Id, Node};
use super::integrand::{BLOCK, Integrand};
use super::operation::choose;
use crate::Cpu;
use crate::internals::{LEAST_UNIFORM, Scratch, map, vectorized};

/// Where a node's block of values is.
#[derive(Clone, Copy)]
enum Storage {
    /// Among the uniforms that the caller gives.
    Coordinate(usize),
    Register(usize),
    /// No output depends on the node.
    Unused,
}

/// A node to work out, and the register that takes its values.
#[derive(Clone, Copy)]
struct Instruction {
    node: Node,
    register: usize,
}

pub(crate) struct BlockEvaluator<'a> {
    integrand: &'a Integrand,
    /// The nodes whose values `run` returns.
    wanted: Vec<Id>,
    cpu: Cpu,
    /// The place of each node.
    places: Vec<Storage>,
    steps: Vec<Instruction>,
    registers: Vec<Scratch>,
}

impl<'a> BlockEvaluator<'a> {
    pub fn new(integrand: &'a Integrand, wanted: Vec<Id>, cpu: Cpu) -> Self {
        let mut evaluator = Self {
            integrand,
            wanted,
            cpu,
            places: Vec::new(),
            steps: Vec::new(),
            registers: Vec::new(),
        };
        evaluator.assign_places();
        evaluator
    }

    fn assign_places(&mut self) {
        let graph = &self.integrand.graph;
        let mut last_uses = graph.last_uses(&self.wanted);
        let mut free_registers = Vec::new();
        for (id, &node) in graph.nodes.iter().enumerate() {
            let place = match node {
                _ if last_uses[id].is_none() => Storage::Unused,
                Node::Uniform(coordinate) => Storage::Coordinate(coordinate),
                Node::Constant(bits) => Storage::Register(self.new_register(f64::from_bits(bits))),
                Node::WideConstant(value) => Storage::Register(self.new_register(value.to_f64())),
                _ => {
                    let register = free_registers.pop().unwrap_or_else(|| self.new_register(0.0));
                    self.steps.push(Instruction { node, register });
                    for operand in graph.operands(node) {
                        // Taking the last use frees an operand only once, even in x * x.
                        let is_dead = last_uses[operand].take_if(|last| *last == id).is_some();
                        // A constant's register is filled once, and must last for every block.
                        let is_reusable = is_dead && graph.constant_value(operand).is_none();
                        if is_reusable && let Storage::Register(dead) = self.places[operand] {
                            free_registers.push(dead);
                        }
                    }
                    Storage::Register(register)
                }
            };
            self.places.push(place);
        }
    }

    fn new_register(&mut self, value: f64) -> usize {
        let mut register = Scratch::default();
        register.take(BLOCK).fill(value);
        self.registers.push(register);
        self.registers.len() - 1
    }

    fn values<'b>(&'b self, id: Id, uniforms: &'b [f64], len: usize) -> &'b [f64] {
        match self.places[id] {
            Storage::Coordinate(coordinate) => &uniforms[coordinate * BLOCK..][..len],
            Storage::Register(register) => self.registers[register].held(len),
            Storage::Unused => unreachable!("only outputs and their operands are read"),
        }
    }

    pub fn run<'b>(&'b mut self, uniforms: &'b [f64], len: usize) -> Vec<&'b [f64]> {
        for index in 0..self.steps.len() {
            let Instruction { node, register } = self.steps[index];
            // The target is taken out, so that the other registers can be read while it is written.
            let mut target = std::mem::take(&mut self.registers[register]);
            self.run_node(node, uniforms, target.take(len));
            self.registers[register] = target;
        }
        self.wanted.iter().map(|&id| self.values(id, uniforms, len)).collect()
    }

    fn run_node(&self, node: Node, uniforms: &[f64], out: &mut [f64]) {
        let cpu = self.cpu;
        let len = out.len();
        let values = |id| self.values(id, uniforms, len);
        match node {
            Node::Constant(_) | Node::WideConstant(_) | Node::Uniform(_) => {}
            Node::Complement(coordinate) => {
                vectorized!(cpu, map(&uniforms[coordinate * BLOCK..], out, |u| 1.0 - u))
            }
            Node::Variate(coordinate) => {
                vectorized!(
                    cpu,
                    map(&uniforms[coordinate * BLOCK..], out, |u| u.max(LEAST_UNIFORM))
                );
                self.integrand.random_variables[coordinate].of_uniforms(cpu, out);
            }
            Node::Unary(operation, a) => operation.apply_block(cpu, values(a), out),
            Node::Binary(operation, a, b) => operation.apply_block(cpu, values(a), values(b), out),
            Node::If(test, yes, no) => {
                let choices = values(test).iter().zip(values(yes).iter().zip(values(no)));
                vectorized!(
                    cpu,
                    for (out, (&test, (&yes, &no))) in out.iter_mut().zip(choices) {
                        *out = choose(test, yes, no);
                    }
                );
            }
            Node::Closure(index) => {
                let variables: Vec<&[f64]> =
                    self.integrand.graph.operands(node).into_iter().map(values).collect();
                // What the closure leaves unwritten must not depend on earlier blocks.
                out.fill(0.0);
                self.integrand.closures[index](&variables, out);
            }
        }
    }
}
