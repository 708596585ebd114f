//! Fills of f32 draws, on the parameters that their f64 namesakes have in `varying`.

use super::varying::{spread, whole};
use super::{Case, LEN, case, filling, open};
use leapstream::varying::Fill;
use leapstream::{Result, Stream};

fn singles(seed: u64, low: f64, high: f64) -> Vec<f32> {
    spread(seed, low, high).into_iter().map(|value| value as f32).collect()
}

fn counts(seed: u64, low: f64, high: f64) -> Vec<u32> {
    whole(spread(seed, low, high))
}

fn on_each_generator<P: 'static, T: Copy + Default + 'static>(
    name: &str,
    parameters: fn() -> P,
    fill: fn(&mut Stream, &P, &mut [T]) -> Result<()>,
) -> [Case; 2] {
    ["xoshiro256pp", "philox4x32"].map(|generator| {
        case(format!("{generator}/{name}-slice"), move || {
            let parameters = parameters();
            let mut stream = open(generator);
            filling(LEN, move |out| fill(&mut stream, &parameters, out).unwrap())
        })
    })
}

pub fn cases() -> Vec<Case> {
    let families = [
        on_each_generator(
            "f32-bernoulli",
            || singles(1, 0.05, 0.45),
            |stream, ps, out| stream.fill_bernoulli_f32(ps, out),
        ),
        on_each_generator(
            "f32-uniform",
            || (singles(1, 0.0, 1.0), singles(2, 2.0, 3.0)),
            |stream, (lows, highs), out| stream.fill_uniform_f32(lows, highs, out),
        ),
        on_each_generator(
            "f32-integers",
            || counts(2, 10.0, 1000.0),
            |stream, ns, out| stream.fill_index_f32(ns, out),
        ),
        on_each_generator(
            "f32-normal",
            || (singles(1, 0.0, 1.0), singles(2, 1.0, 2.0)),
            |stream, (means, sds), out| stream.fill_normal_f32(means, sds, out),
        ),
        on_each_generator(
            "f32-lognormal",
            || (singles(1, 0.0, 1.0), singles(2, 0.2, 1.0)),
            |stream, (mus, sigmas), out| stream.fill_lognormal_f32(mus, sigmas, out),
        ),
        on_each_generator(
            "f32-exponential",
            || singles(1, 0.5, 8.0),
            |stream, means, out| stream.fill_exponential_f32(means, out),
        ),
        on_each_generator(
            "f32-gamma",
            || (singles(1, 0.5, 8.0), singles(2, 1.0, 2.0)),
            |stream, (shapes, scales), out| stream.fill_gamma_f32(shapes, scales, out),
        ),
        on_each_generator("f32-gumbel", || (), |stream, (), out| stream.fill_gumbel_f32(out)),
        on_each_generator(
            "varying-gumbel",
            || (),
            |stream, (), out| stream.fill_gumbel(0.0, 1.0, out),
        ),
        on_each_generator(
            "f32-poisson",
            || singles(1, 0.5, 8.0),
            |stream, means, out| stream.fill_poisson_f32(means, out),
        ),
        on_each_generator(
            "f32-large-poisson",
            || singles(1, 10.0, 1000.0),
            |stream, means, out| stream.fill_poisson_f32(means, out),
        ),
        on_each_generator(
            "f32-binomial",
            || (counts(1, 1.0, 40.0), singles(2, 0.05, 0.95)),
            |stream, (ns, ps), out| stream.fill_binomial_f32(ns, ps, out),
        ),
        on_each_generator(
            "f32-large-binomial",
            || (counts(1, 100.0, 1e4), singles(2, 0.05, 0.95)),
            |stream, (ns, ps), out| stream.fill_binomial_f32(ns, ps, out),
        ),
    ];
    families.into_iter().flatten().collect()
}
