//! Writes a graph as a WGSL function.
//!
//! Each node becomes one `let`, which calls the guarded arithmetic of `shaders/guarded.wgsl`, or the
//! functions that `powers.wgsl` and `special.wgsl` build on it.
//! Constants go into the shader's data, and none of the user's text goes anywhere.

use super::graph::Node;
use super::integrand::{Integrand, RandomVariable};
use crate::Sampler;
use crate::error::{Result, ensure, invalid};
use crate::gpu::shader::{Shader, wgsl};
use crate::internals::{DistributionInternals as _, Law, Precision, SamplerInternals as _, join};

/// What `shaders/guarded.wgsl` takes as infinity.
const HUGE: f64 = (1u128 << 126) as f64;
/// Drivers take minutes over much longer shaders.
const MOST_NODES: usize = 2048;

/// Adds the function `evaluate(parameters)` to a shader. It returns the integrand's outputs.
///
/// `word_of` gives the WGSL for a coordinate's random 32-bit word, in terms of those parameters. The
/// kernel must define `OUTPUTS`, and `stored`, which reads a constant from the shader's data.
pub(crate) fn add_evaluate(
    shader: &mut Shader,
    integrand: &Integrand,
    parameters: &str,
    word_of: impl Fn(usize) -> String,
) -> Result<()> {
    let last_uses = integrand.graph.last_uses(&integrand.outputs);
    let count = last_uses.iter().flatten().count();
    ensure!(
        count <= MOST_NODES,
        "the GPU takes up to {MOST_NODES} operations, not {count}; run this on the CPU"
    );
    let mut body = String::new();
    for (id, &node) in integrand.graph.nodes.iter().enumerate() {
        if last_uses[id].is_none() {
            continue;
        }
        let value = match node {
            Node::Constant(bits) => constant(shader, f64::from_bits(bits))?,
            Node::WideConstant(value) => constant(shader, value.to_f64())?,
            Node::Uniform(coordinate) => format!("real(leap_uniform({}))", word_of(coordinate)),
            Node::Complement(coordinate) => {
                format!("real(leap_uniform(~({})))", word_of(coordinate))
            }
            Node::Variate(coordinate) => {
                variate(shader, &integrand.random_variables[coordinate], &word_of(coordinate))?
            }
            Node::Closure(_) => {
                return Err(invalid!("a closure cannot run on the GPU; write it as an expression"));
            }
            Node::Unary(operation, a) => format!("{}(n{a})", operation.wgsl()),
            Node::Binary(operation, a, b) => format!("{}(n{a}, n{b})", operation.wgsl()),
            Node::If(test, yes, no) => format!("real_if(n{test}, n{yes}, n{no})"),
        };
        body += &format!("    let n{id} = {value};\n");
    }
    let outputs = join(integrand.outputs.iter().map(|id| format!("n{id}")), ", ");
    shader.code(wgsl!("guarded")).code(wgsl!("powers")).code(wgsl!("special")).code(&format!(
        "fn evaluate({parameters}) -> array<Real, OUTPUTS> {{\n{body}    return array({outputs});\n}}"
    ));
    Ok(())
}

fn constant(shader: &mut Shader, value: f64) -> Result<String> {
    if value.is_nan() {
        return Ok("Real(0.0, true)".to_owned());
    }
    Ok(format!("stored({}u)", shader.store([f32_bits(value)?])))
}

fn variate(shader: &mut Shader, variable: &RandomVariable, word: &str) -> Result<String> {
    let RandomVariable { distribution, sampler, .. } = variable;
    // A method that takes 64 bits gets the word as its high half, and the middle of the low half.
    let bits = format!("vec2(0x80000000u * {}u, {word})", u32::from(sampler.method().takes_u64()));
    let is_integer = distribution.is_integer();
    let invert = match distribution.law() {
        Law::Discrete(_) if is_integer => shader.variate(sampler.method(), Precision::Whole)?,
        _ => shader.variate(Sampler::<f32>::new(distribution)?.method(), Precision::Single)?,
    };
    Ok(if is_integer {
        format!("real(leap_whole_to_f32({invert}({bits})))")
    } else {
        format!("real(clamp({invert}({bits}), -HUGE, HUGE))")
    })
}

/// A number as the guarded arithmetic holds it. One that would vanish or overflow is refused.
pub(crate) fn f32_bits(value: f64) -> Result<u32> {
    let fits = value == 0.0 || value.is_infinite() || (1.0 / HUGE..HUGE).contains(&value.abs());
    ensure!(
        fits,
        "{value:e} is beyond the range of f32, which the GPU works in; run this on the CPU"
    );
    Ok((value.clamp(-HUGE, HUGE) as f32).to_bits())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Source;
    use crate::internals::SourceInternals as _;

    const DIVIDE_PAIRS: &str = "
        @group(0) @binding(2) var<storage, read> pairs: array<vec2<f32>>;
        @group(0) @binding(3) var<storage, read_write> quotients: array<f32>;
        @compute @workgroup_size(64)
        fn main(@builtin(global_invocation_id) id: vec3<u32>) {
            quotients[id.x] = real_exact_div(real(pairs[id.x].x), real(pairs[id.x].y)).value;
        }";

    /// WGSL allows a quotient to be off by 2.5 units in the last place.
    #[test]
    fn a_quotient_is_exact_however_roughly_the_device_divides() {
        let Some(gpu) = crate::gpu::for_test() else { return };
        let mut stream = Source::default().open().unwrap();
        let mut pairs = Vec::new();
        for whole in 1..=4096 {
            pairs.push([whole as f32; 2]);
            pairs.push([(-7 * whole) as f32, whole as f32]);
            pairs.push([stream.next_f32(), 1e9 * stream.next_f32()]);
        }
        let want: Vec<f32> = pairs.iter().map(|[a, b]| a / b).collect();
        for rough in ["a * (1.0 / b)", "a / b * 1.0000003", "a / b * 0.9999997"] {
            let guarded =
                wgsl!("guarded").replace("{ return a / b; }", &format!("{{ return {rough}; }}"));
            assert_ne!(guarded, wgsl!("guarded"));
            let mut shader = Shader::new(Source::default().mapping());
            let program = shader.code(&guarded).code(DIVIDE_PAIRS).compile(&gpu, 1).unwrap();
            let input = gpu.upload(bytemuck::cast_slice(&pairs)).unwrap();
            let output = gpu.zeros(pairs.len() as u64).unwrap();
            gpu.submit(&[program.dispatch(&[], &input, &output, pairs.len() as u32 / 64)]).unwrap();
            assert!(gpu.read::<f32>(&output).unwrap() == want, "{rough}");
        }
    }
}
