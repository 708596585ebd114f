//! For `benches/peers/compare.py`: reads lines of a case's name and a time in seconds, and answers
//! each with the values a second.

mod cases;

use std::time::Instant;

fn main() {
    let cases = cases::all();
    let mut current: Option<(String, cases::Work)> = None;
    for line in std::io::stdin().lines().map(Result::unwrap) {
        let (name, seconds) = line.split_once(' ').expect("a name and a time");
        if current.as_ref().is_none_or(|current| current.0 != name) {
            current = Some((
                name.to_owned(),
                cases.iter().find(|case| case.0 == name).expect("a known case").1(),
            ));
        }
        let (work, seconds): (_, f64) =
            (&mut current.as_mut().unwrap().1, seconds.parse().unwrap());
        // The first call touches the memory, and shows how many calls dwarf a look at the clock.
        let calls = (100_000 / work()).max(1);
        let (started, mut values) = (Instant::now(), 0);
        while started.elapsed().as_secs_f64() < seconds {
            values += (0..calls).map(|_| work()).sum::<u64>();
        }
        println!("{}", values as f64 / started.elapsed().as_secs_f64());
    }
}
