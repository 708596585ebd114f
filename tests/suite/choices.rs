//! Ids from columns, choices from shared rows and own alternatives, and vectors from banks.

use crate::common::*;
use leapstream::prelude::*;
use leapstream::{Ids, MultivariateNormal};
use proptest::prelude::*;

const KEY: Key = Key::from_value(0x0123_4567_89ab_cdef);

fn words(seed: u64, len: usize) -> Vec<u64> {
    let mut stream = Stream::new("pcg64", seed).unwrap();
    (0..len).map(|_| stream.next_u64()).collect()
}

/// Numbers from 0 to 4, of which every fifth is `absent`.
fn table(len: usize, absent: f64) -> Vec<f64> {
    let numbers = words(2, len).into_iter().map(|word| (word >> 40) as f64 / f64::from(1 << 22));
    numbers
        .enumerate()
        .map(|(index, number)| if index % 5 == 4 { absent } else { number })
        .collect()
}

/// The noise by its definition: the Gumbel variate of the first f64 of a block.
fn noise(key: Key, id: u64, alternative: u64) -> f64 {
    let start = key.source(id, alternative as u32).shifted(0, 0, 4 * u128::from(alternative >> 32));
    start.unwrap().open().unwrap().gumbel(0.0, 1.0).unwrap()
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn an_id_is_the_key_that_its_row_leads_to(rows in prop::collection::vec((".{0,20}", any::<i64>()), 0..200)) {
        let (names, numbers): (Vec<String>, Vec<i64>) = rows.iter().cloned().unzip();
        let want: Vec<u64> = rows.iter().map(|(name, number)| Key::new(0).child(name).child(number).seed()).collect();
        for cpu in cpus() {
            let mut ids = vec![0; rows.len()];
            Ids::new(&mut ids).on(cpu).in_parallel().column(&names).unwrap().column(&numbers).unwrap();
            prop_assert_eq!(&ids, &want);
        }
    }

    #[test]
    fn the_best_are_the_greatest_sums(
        width in prop_oneof![1..40usize, 760..1600usize],
        wanted in 1..30usize,
        form in 0..4,
        is_mirrored: bool,
    ) {
        let (key, count) = (KEY.antithetic(is_mirrored), 1 + 3000 / width);
        let (ids, best) = (words(1, count), wanted.min(width - width.div_ceil(5)).max(1));
        let rows: Vec<usize> = ids.iter().map(|id| (id % 3) as usize).collect();
        let utilities = table(3 * width, if width == 1 { 0.0 } else { f64::NEG_INFINITY });
        let numbers = words(3, count.max(3) * width);
        let choices = key.choices(&ids, &utilities, width).rows(&rows).best(best);
        let choices = match form {
            0 => choices,
            1 => choices.alternatives(&numbers[..width]),
            2 => choices.own_alternatives(&numbers[..count * width]),
            _ => choices.alternatives_of_rows(&numbers[..3 * width]),
        };
        let mut want = Vec::new();
        for (index, (&id, &row)) in ids.iter().zip(&rows).enumerate() {
            let number = |column: usize| match form {
                0 => column as u64,
                _ => numbers[[0, index, row][form as usize - 1] * width + column],
            };
            let sum = |column| utilities[row * width + column] + noise(key, id, number(column));
            let mut sums: Vec<(f64, i64)> = (0..width).map(|column| (sum(column), column as i64)).collect();
            sums.sort_by(|a, b| b.0.total_cmp(&a.0));
            want.extend(sums[..best].iter().map(|&(_, column)| column));
        }
        for cpu in cpus() {
            let mut got = vec![0; want.len()];
            choices.on(cpu).in_parallel().fill(&mut got).unwrap();
            prop_assert_eq!(&got, &want);
        }
    }

    #[test]
    fn choices_in_rows_are_those_of_each_stream(width in 2..70usize, count in 1..900usize, lines in prop_oneof![1..4usize, 250..300usize]) {
        let ids = words(1, if lines > 4 { count % 20 + 1 } else { count });
        let rows: Vec<usize> = ids.iter().map(|id| 2 + (id % 7) as usize).collect();
        let weights = table(9 * width, 0.0);
        let mut want = vec![0; lines * ids.len()];
        for (column, (&id, row)) in ids.iter().zip(&rows).enumerate() {
            let mut stream = KEY.stream(id, 4);
            for value in want[column..].iter_mut().step_by(ids.len()) {
                *value = stream.choice(&weights[row * width..][..width]).unwrap() as i64;
            }
        }
        for is_parallel in [false, true] {
            let (mut got, mut bank) = (vec![0; want.len()], KEY.bank(&ids, 4).unwrap());
            bank.in_parallel().only_if(is_parallel).fill_choice_in_rows(&weights, width, &rows, &mut got).unwrap();
            prop_assert_eq!(&got, &want);
        }
    }

    #[test]
    fn vectors_are_those_of_each_stream(len in 2..20usize, count in 1..900usize, lines in 1..3usize) {
        let (ids, vectors) = (words(1, count), lines * count);
        let rows = table(vectors * len, 0.0);
        let trials: Vec<u64> = words(4, vectors).iter().map(|word| word >> 58 << (word % 12)).collect();
        let covariance: Vec<Vec<f64>> = (0..len).map(|i| (0..len).map(|j| 1.0 + f64::from(i == j)).collect()).collect();
        let mut want = (vec![0; rows.len()], vec![0.0; rows.len()], vec![0.0; rows.len()]);
        for (column, &id) in ids.iter().enumerate() {
            let mut stream = KEY.source(id, 0).open().unwrap();
            let places = || (column..vectors).step_by(count).map(|vector| (vector, vector * len..(vector + 1) * len));
            places().for_each(|(vector, own)| stream.multinomial(trials[vector], &rows[own.clone()], &mut want.0[own]).unwrap());
            places().for_each(|(_, own)| stream.dirichlet(&rows[own.clone()], &mut want.1[own]).unwrap());
            for (_, own) in places() {
                MultivariateNormal::new(&rows[own.clone()], &covariance).unwrap().fill(&mut stream, &mut want.2[own]).unwrap();
            }
        }
        let normal = MultivariateNormal::new(&vec![0.0; len], &covariance).unwrap();
        for cpu in cpus() {
            let mut got = (vec![0; rows.len()], vec![0.0; rows.len()], vec![0.0; rows.len()]);
            let mut bank = KEY.bank(&ids, 0).unwrap().on(cpu);
            bank.in_parallel().fill_multinomial(&trials, &rows, len, &mut got.0).unwrap();
            bank.in_parallel().fill_dirichlet(&rows, len, &mut got.1).unwrap();
            bank.in_parallel().fill_multivariate_normal(&normal, Some(&rows), &mut got.2).unwrap();
            prop_assert!(got == want);
        }
    }
}

#[test]
fn the_best_two_have_the_shares_of_the_exploded_logit() {
    let weights = [1.0f64, 2.0, 5.0];
    let (ids, utilities) = (words(1, 60_000), weights.map(f64::ln));
    let mut chosen = vec![[0; 2]; ids.len()];
    let choices = KEY.choices(&ids, &utilities, 3).alternatives(&[1 << 40, 2 << 40, 7]);
    choices.best(2).fill(chosen.as_flattened_mut()).unwrap();
    let cell = |pair: [i64; 2]| {
        let [first, second] = pair.map(|index| weights[index as usize]);
        let seen = chosen.iter().filter(|&&other| other == pair).count();
        (seen as f64, ids.len() as f64 * first / 8.0 * second / (8.0 - first))
    };
    assert!(chi_square_p([[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]].map(cell)) > 1e-3);
}

#[test]
fn ids_and_choices_keep_their_values() {
    let mut ids = [0; 2];
    Ids::new(&mut ids).column(&["2021HU01"; 2]).unwrap().column(&[1, 2]).unwrap();
    assert_eq!(ids, [0xaf6dc201c766b8d5, 0x59c23c5d0876e742]);
    let mut best = [0; 6];
    let numbers = [60_750_201_001_000, u64::MAX, 7, 1 << 32];
    KEY.choices(&ids, &[0.0; 4], 4).alternatives(&numbers).best(3).fill(&mut best).unwrap();
    assert_eq!(best, [2, 1, 3, 0, 1, 2]);
}

#[test]
fn bad_rows_and_lengths_are_named() {
    let closed = f64::NEG_INFINITY;
    let utilities = [f64::NAN, 0.0, 0.0, 0.0, 1.0, closed, 0.0, closed, closed];
    let choices = KEY.choices(&[5, 6], &utilities, 3);
    choices.rows(&[1, 2]).fill(&mut [0; 2]).unwrap();
    assert_refused(choices.rows(&[1, 0]).fill(&mut [0; 2]), "row 0 has a utility of NaN");
    assert_refused(choices.rows(&[1, 2]).best(2).fill(&mut [0; 4]), "row 2 has too few open");
    assert_refused(choices.rows(&[1, 3]).fill(&mut [0; 2]), "index 1 takes row 3");
    assert_refused(choices.rows(&[1, 1]).best(4).fill(&mut [0; 8]), "best 4 of 3");
    assert_refused(
        choices.rows(&[1, 1]).own_alternatives(&[1, 2, 3]).fill(&mut [0; 2]),
        "6 are needed",
    );
    assert_refused(
        choices.rows(&[1, 1]).alternatives(&[1, 2, 1]).fill(&mut [0; 2]),
        "the same noise",
    );

    let mut bank = KEY.bank(&[5, 6], 0).unwrap();
    let weights = [0.0, 0.0, 1.0, 2.0, -1.0, 3.0];
    bank.fill_choice_in_rows(&weights, 2, &[1, 1], &mut [0; 4]).unwrap();
    assert_refused(
        bank.fill_choice_in_rows(&weights, 2, &[2, 1], &mut [0; 4]),
        "row 2 has the weight -1",
    );
    assert_refused(
        bank.fill_multinomial(5, &weights[2..], 2, &mut [0; 4]),
        "row 1 has the weight -1",
    );
    assert_refused(bank.fill_dirichlet(&weights[..4], 2, &mut [0.0; 4]), "row 0");
    assert_refused(bank.fill_dirichlet(&[1.0; 2], 2, &mut [0.0; 6]), "not whole vectors");
    assert_refused(Ids::new(&mut [0; 2]).column(&[1]), "1 labels for 2 ids");
}
