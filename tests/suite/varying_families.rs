//! The less common varying variates: their twins, their golden values and their ends.
//!
//! The Python tests check their distributions against SciPy's.

use crate::common::*;
use leapstream::prelude::*;
use leapstream::{Cpu, Result};

const LEN: usize = 1300;

/// Checks a fill against single draws on every path, with ordinary and extreme uniforms. Gives a golden line.
macro_rules! family {
    ($draw:ident, $fill:ident, $($key:ident = $values:expr),+) => {{
        $(let $key = cycled(&$values, LEN);)+
        let mut line = String::new();
        for source in extremes().into_iter().chain([source("philox4x32")]) {
            let mut stream = source.open().unwrap().on(Cpu::REFERENCE);
            let want = (0..LEN).map(|index| stream.$draw($($key[index]),+)).collect::<Result<Vec<_>>>().unwrap();
            let mut got = want.clone();
            for cpu in cpus() {
                let mut filled = source.open().unwrap().on(cpu);
                filled.$fill($(&$key,)+ &mut got).unwrap();
                assert_same(&got, &want, &format!("{} on {source}, {cpu}", stringify!($draw)));
                assert_eq!(filled.offset(), stream.offset());
            }
            let want: Vec<f64> = want.into_iter().map(num_traits::AsPrimitive::as_).collect();
            assert!(want.iter().all(|value| value.is_finite()), "{} on {source}", stringify!($draw));
            line = format!("{} {:?} {}\n", stringify!($draw), want[0], checksum(&want));
        }
        line
    }};
}

#[test]
fn fills_are_single_draws_and_keep_their_golden_values() {
    let dofs = [3.0, 0.7, 40.0, 2e-4, 2e9];
    let inf = f64::INFINITY;
    let mut lines = vec![
        family!(geometric, fill_geometric, p = [0.3, 1.0, 1e-14, 0.999]),
        family!(
            negative_binomial,
            fill_negative_binomial,
            n = [3.0, 1e-4, 5e3],
            p = [0.3, 1.0, 1e-6, 0.9]
        ),
        family!(
            hypergeometric,
            fill_hypergeometric,
            a = [7, 0, 500_000_000_000],
            b = [90_000, 40_000],
            n = [9, 0, 40_000, 30_000, 1]
        ),
        family!(log_series, fill_log_series, p = [0.6, 0.0, 1.0 - 1e-16]),
        family!(zipf, fill_zipf, a = [2.0, 1.0 + 1e-15, 1.05, 1e300]),
        family!(triangular, fill_triangular, a = [-1.0], b = [0.5, -1.0, 2.0], c = [2.0, 1e300]),
        family!(
            truncated_normal,
            fill_truncated_normal,
            m = [0.0, 50.0, -1e5],
            s = [1.0],
            a = [-1.0, -inf],
            b = [1.0, inf, -1.0 + 1e-9, 0.0, 0.0]
        ),
        family!(laplace, fill_laplace, a = [1.0, -1e300], b = [2.0, 0.0, 1e300]),
        family!(logistic, fill_logistic, a = [1.0, -1e300], b = [2.0, 0.0, 1e300]),
        family!(gumbel, fill_gumbel, a = [1.0, -1e300], b = [2.0, 0.0, 1e300]),
        family!(cauchy, fill_cauchy, a = [1.0, -1e300], b = [2.0, 0.0, 1e280]),
        family!(rayleigh, fill_rayleigh, a = [2.0, 0.0, 1e300]),
        family!(pareto, fill_pareto, a = [2.0, 0.06, 1e280], b = [3.0, 1e40]),
        family!(lomax, fill_lomax, a = [2.0, 0.06, 1e280, 100.0]),
        family!(power, fill_power, a = [2.0, 1e-300, 1e300]),
        family!(chi_square, fill_chi_square, a = dofs),
        family!(student_t, fill_student_t, a = dofs),
        family!(fisher_f, fill_fisher_f, a = dofs, b = dofs[1..]),
        family!(noncentral_chi_square, fill_noncentral_chi_square, a = dofs, b = [2.0, 0.0, 1e9]),
        family!(noncentral_f, fill_noncentral_f, a = dofs, b = dofs[1..], c = [2.0, 0.0, 1e9]),
        family!(wald, fill_wald, a = [2.0, 1e-50, 1e50], b = [3.0, 1e-50, 1e50, 1.0]),
        family!(von_mises, fill_von_mises, a = [1.0, -1e9], b = [4.0, 0.0, 1e150]),
        family!(
            integer,
            fill_integers,
            a = [0, i64::MIN],
            b = [i64::MAX, 1 << 50, u32::MAX.into()]
        ),
    ];
    let mut stream = source("philox4x32").open().unwrap();
    let (mut counts, mut shares) = ([0; 4], [0.0; 4]);
    let weights = [0.2, 0.0, 3.0, 1.0];
    stream.multinomial(1000, &weights, &mut counts).unwrap();
    stream.dirichlet(&weights, &mut shares).unwrap();
    lines.push(format!(
        "vectors {counts:?} {shares:?} {:?}\n",
        stream.choose_weighted(&weights, 3).unwrap()
    ));
    let lines = lines.concat();
    assert!(lines == include_str!("../stored/families.txt"), "\n{lines}");
}

#[test]
fn a_vast_range_of_integers_has_no_pattern() {
    let mut values = vec![0; 90_000];
    source("philox4x32")
        .open()
        .unwrap()
        .fill_integers(i64::MIN, (1 << 62) - 1, &mut values)
        .unwrap();
    let count =
        |rest| values.iter().filter(|value| value.abs_diff(i64::MIN) % 3 == rest).count() as f64;
    assert!(chi_square_p((0..3).map(|rest| (count(rest), 30_000.0))) > 1e-4);
}

#[test]
fn moved_tables_have_the_bits_of_their_samplers() {
    let source = source("philox4x32");
    let gumbel = Sampler::tabulated(&Dist::gumbel(1.0, 2.0).unwrap()).unwrap();
    let mut got = vec![0.0; 9000];
    source.open().unwrap().fill_gumbel(1.0, 2.0, &mut got).unwrap();
    assert_same(&got, &variates(&gumbel, &source, 9000), "gumbel");
}

/// With 2e-4 degrees of freedom, |t| passes x with a probability near x^-0.0002, which is 0.87 at the greatest f64.
#[test]
fn a_t_that_overflows_is_the_greatest_number() {
    let mut values = [0.0f64; 10_000];
    Stream::new("philox4x32", 1).unwrap().fill_student_t(2e-4, &mut values).unwrap();
    let greatest = values.iter().filter(|value| value.abs() == f64::MAX).count();
    assert!((8500..8850).contains(&greatest), "{greatest}");
}
