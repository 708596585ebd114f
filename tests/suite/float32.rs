//! The f32 draws on the CPU: their twins, their golden values, their limits and their use in comparisons.
//!
//! Unit tests beside the code check their CDFs word by word, and the Python tests check them against SciPy's.

use crate::common::*;
use leapstream::prelude::*;
use leapstream::{Cpu, Result, portable};

const LEN: usize = 6000;

/// Checks the fills of streams and banks against single draws, on every path. Gives a golden line.
macro_rules! family {
    ($draw:ident, $fill:ident $(, $key:ident = $values:expr)* $(; $unwrap:ident)?) => {{
        $(let $key = cycled(&$values, LEN);)*
        let draw = |stream: &mut Stream, _index: usize| stream.$draw($($key[_index]),*)$(.$unwrap())?;
        let mut line = String::new();
        for source in extremes().into_iter().chain(["xoshiro256pp", "mrg32k3a", "philox4x32"].map(source)) {
            let mut stream = source.open().unwrap().on(Cpu::REFERENCE);
            let want: Vec<_> = (0..LEN).map(|index| draw(&mut stream, index)).collect();
            let mut got = want.clone();
            for cpu in cpus() {
                let mut filled = source.open().unwrap().on(cpu);
                filled.$fill($(&$key,)* &mut got).unwrap();
                assert_same(&got, &want, &format!("{} on {source}, {cpu}", stringify!($draw)));
                assert_eq!(filled.offset(), stream.offset());
            }
            let want: Vec<f64> = want.into_iter().map(f64::from).collect();
            assert!(want.iter().all(|value| value.is_finite()), "{} on {source}", stringify!($draw));
            line = format!("{} {:?} {} {}\n", stringify!($draw), want[0], checksum(&want), stream.offset());
        }

        // Three rows of 2,000 columns, from a keyed bank and from a bank of streams.
        let (key, ids) = (Key::new(5).antithetic(true), Vec::from_iter(0..LEN as u64 / 3));
        let mut streams: Vec<_> = ids.iter().map(|&id| key.source(id, 9).open().unwrap()).collect();
        let want: Vec<_> = (0..LEN).map(|index| draw(&mut streams[index % ids.len()], index)).collect();
        let (mut keyed, mut banked) = (want.clone(), want.clone());
        key.bank(&ids, 9).unwrap().in_parallel().$fill($(&$key,)* &mut keyed).unwrap();
        let mut bank = key.source(0, 9).bank(Columns::Substreams(ids.len() as u64)).unwrap();
        bank.$fill($(&$key,)* &mut banked).unwrap();
        assert!(keyed == want && banked == want, "{}", stringify!($draw));
        assert!(key.stream(0, 9).$draw($($key[0]),*)$(.$unwrap())? == want[0]);
        line
    }};
}

#[test]
fn fills_are_single_draws_and_keep_their_golden_values() {
    let ps = [0.3, 0.0, 1.0, 1e-9, 0.5, 0.97, 1e-42];
    let mut powers = cycled(&[-103.0, -0.3, 1e-9, 2.5, 88.0], 40);
    portable::exp_f32_all(&mut powers);
    let mut logarithms = powers.clone();
    portable::ln_f32_all(&mut logarithms);
    assert_eq!((powers[3], logarithms[3]), (portable::exp_f32(2.5), portable::ln_f32(powers[3])));
    let lines = [
        family!(bernoulli_f32, fill_bernoulli_f32, p = ps; unwrap),
        family!(index_f32, fill_index_f32, n = [6, 1, u32::MAX, 1 << 20]; unwrap),
        family!(uniform_f32, fill_uniform_f32, a = [1.0, -1e37, -1e-45], b = [5.0, 1.0, 1.0000001, 1e37]; unwrap),
        family!(normal_f32, fill_normal_f32, a = [50.0, 0.0, -1e37], b = [8.0, 0.0, 1e-40, 1e37]; unwrap),
        family!(lognormal_f32, fill_lognormal_f32, a = [1.0, -20.0, 22.0], b = [2.0, 0.0, 1e-4, 10.0]; unwrap),
        family!(exponential_f32, fill_exponential_f32, a = [4.0, 0.0, 1e-28, 1e37]; unwrap),
        family!(gamma_f32, fill_gamma_f32, a = [2.5, 0.0, 1e-4, 0.6, 1e9], b = [2.0, 0.0, 1e-28, 1e28]; unwrap),
        family!(gumbel_f32, fill_gumbel_f32),
        family!(poisson_f32, fill_poisson_f32, a = [3.5, 0.0, 1e-40, 15.999, 16.0, 0.2, 700.0, 8e6]; unwrap),
        family!(binomial_f32, fill_binomial_f32, n = [30, 0, 1, 32, 5000, 8_000_000], p = ps; unwrap),
        format!("exp_f32 {:?}\nln_f32 {:?}\n", &powers[..5], &logarithms[..5]),
    ];
    let lines = lines.concat();
    assert!(lines == include_str!("../stored/float32.txt"), "\n{lines}");
}

#[test]
fn a_bad_parameter_is_refused_and_takes_no_draw() {
    let mut stream = source("philox4x32").open().unwrap();
    assert_refused(stream.bernoulli_f32(1.0000001), "a p from 0 to 1");
    assert_refused(stream.index_f32(0), "n=0");
    assert_refused(stream.uniform_f32(2.0, 1.0), "low=2, high=1");
    assert_refused(stream.normal_f32(f32::NAN, 1.0), "mean=NaN");
    assert_refused(stream.lognormal_f32(0.0, 14.0), "at most 87");
    assert_refused(stream.exponential_f32(-1e-45), "a mean from 0");
    assert_refused(stream.gamma_f32(1e-5, 1.0), "from 1e-4 to 1e9");
    assert_refused(stream.poisson_f32(f32::INFINITY), "mean=inf");
    assert_refused(stream.binomial_f32(8_000_001, 0.5), "n=8000001");
    assert_refused(stream.fill_poisson_f32(&[1.0, -1.0], &mut [0; 2]), "at index 1");
    assert_eq!(stream.offset(), 0);
}

#[test]
fn an_index_is_the_integer_and_a_unit_uniform_is_the_stream_s() {
    let mut stream = source("philox4x32").open().unwrap();
    for n in [1, 7, 3 << 30, u32::MAX].repeat(100) {
        let integer = stream.clone().integer(0, i64::from(n) - 1).unwrap();
        assert_eq!(i64::from(stream.index_f32(n).unwrap()), integer);
        assert_eq!(stream.clone().next_f32(), stream.uniform_f32(0.0, 1.0).unwrap());
    }
}

fn correlation(first: &[f32], second: &[f32]) -> f64 {
    use statrs::statistics::Statistics;
    let [first, second] =
        [first, second].map(|values| Vec::from_iter(values.iter().copied().map(f64::from)));
    (&first).covariance(&second) / ((&first).std_dev() * (&second).std_dev())
}

#[test]
fn values_one_percent_apart_in_a_parameter_correlate() {
    type Filler = fn(&mut Stream, f32, &mut [f32]) -> Result<()>;
    let cases: [(Filler, &[f32]); 5] = [
        (|stream, high, out| stream.fill_uniform_f32(0.0, high, out), &[1.0]),
        (|stream, sd, out| stream.fill_normal_f32(1.0, sd, out), &[1.0]),
        (|stream, sigma, out| stream.fill_lognormal_f32(0.0, sigma, out), &[0.1, 3.0]),
        (|stream, mean, out| stream.fill_exponential_f32(mean, out), &[1.0]),
        (
            |stream, shape, out| stream.fill_gamma_f32(shape, 1.0, out),
            &[0.01, 0.3, 0.995, 7.0, 1e6],
        ),
    ];
    for (fill, parameters) in cases {
        for &parameter in parameters {
            let [before, after] = [parameter, 1.01 * parameter].map(|parameter| {
                let mut values = vec![0.0; 50_000];
                fill(&mut source("philox4x32").open().unwrap(), parameter, &mut values).unwrap();
                values
            });
            assert!(correlation(&before, &after) > 0.999, "at {parameter}");
        }
    }
}
