//! Files that a release wrote. Every later release must open them and give the same numbers, so
//! `tests/stored` only ever grows.

use crate::common::*;
use leapstream::job::{Merger, Runner};
use leapstream::traffic::{Road, Traffic};
use leapstream::{Bank, Columns, Generator, Stream, verify};
use serde_json::Value;

/// Each line is a command, and the report that it gave with `--json`.
pub fn golden() -> impl Iterator<Item = (&'static str, &'static str)> {
    include_str!("../stored/golden.txt").lines().map(|line| line.split_once('\t').unwrap())
}

#[test]
fn golden_reports_repeat_to_the_bit() {
    for (command, report) in golden() {
        for runner in [reference(), Runner::new()] {
            verify::repeat(report.as_bytes(), &runner)
                .unwrap_or_else(|error| panic!("{command}: {error}"));
        }
    }
}

/// The name that follows `flag` in a command, without its parameters.
fn name_after<'a>(flag: &str, command: &'a str) -> Option<&'a str> {
    let spec = command.split(' ').skip_while(|word| *word != flag).nth(1)?;
    spec.split(':').next()
}

/// Part of the message with which a GPU must refuse a golden report. It must repeat all the others.
fn refusal_of(command: &str) -> Option<&'static str> {
    const DISCRETE: [&str; 8] = [
        "bernoulli",
        "binomial",
        "discrete",
        "empirical",
        "geometric",
        "integers",
        "negbinomial",
        "poisson",
    ];
    let is_direct_f64 = command.starts_with("generate")
        && !command.contains("--as f32")
        && !command.contains("--tabulated");
    match (name_after("-g", command), name_after("--dist", command)) {
        _ if command.starts_with("analyze") => None,
        (Some("midsquare" | "quadratic" | "shuffle"), _) => Some("no jump-ahead"),
        (Some("mt19937"), _) => Some("cannot run on a GPU"),
        (_, Some("boxmuller")) => Some("boxmuller runs on the CPU alone"),
        (_, Some(name)) if is_direct_f64 && !DISCRETE.contains(&name) => Some("direct f64"),
        _ if command.contains("--sampling adaptive") => Some("adaptive sampling"),
        _ if command.contains("--battery strong") => Some("strong battery runs on the CPU alone"),
        _ => None,
    }
}

#[test]
fn golden_reports_repeat_on_the_gpu_unless_it_refuses_them() {
    let Some(runner) = gpu_runners().into_iter().next() else { return };
    for (command, report) in golden() {
        match (verify::repeat(report.as_bytes(), &runner), refusal_of(command)) {
            (Ok(_), None) => {}
            (Err(leapstream::Error::Invalid(message)), Some(reason))
                if message.contains(reason) => {}
            (outcome, refusal) => {
                panic!("{command}: {:?}, but expected {refusal:?}", outcome.err())
            }
        }
    }
}

#[test]
fn every_generator_and_distribution_has_golden_values() {
    let listing = "?".parse::<leapstream::Distribution>().unwrap_err().to_string();
    let distributions = listing.split_once(" are ").unwrap().1.split(", ");
    let generators = Generator::catalog().iter().map(|entry| ("-g", entry.name));
    for (flag, name) in generators.chain(distributions.map(|name| ("--dist", name))) {
        assert!(golden().any(|(command, _)| name_after(flag, command) == Some(name)), "{name}");
    }
}

#[test]
fn stored_parts_merge() {
    let mut merger = Merger::new();
    for part in include_str!("../stored/parts-1.jsonl").lines() {
        merger.add("a part", part.as_bytes()).unwrap();
        verify::repeat(part.as_bytes(), &Runner::new()).unwrap();
    }
    verify::repeat(json(&verify::finish_merge(&merger).unwrap()).as_bytes(), &Runner::new())
        .unwrap();
}

#[test]
fn a_stored_checkpoint_resumes_inside_its_replications() {
    let job = Traffic::new(source("philox4x32"), Road::new(50, 12, 5, 0.25).unwrap())
        .warmup(10)
        .steps(20)
        .replications(3);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, include_bytes!("../stored/checkpoint-1.bin")).unwrap();
    assert_eq!(Runner::new().checkpoint(file.path()).run(&job).unwrap().result, run(&job));
}

#[test]
fn stored_states_carry_on() {
    let [jumping, stepped, bank]: [Value; 3] =
        serde_json::from_str(include_str!("../stored/states-1.json")).unwrap();
    for (state, spec) in [(jumping, "mrg32k3a"), (stepped, STEPPED[2])] {
        let mut stream: Stream = serde_json::from_value(state).unwrap();
        assert_eq!(stream.next_raw(), source(spec).offset(50).open().unwrap().next_raw());
    }
    let bank: Bank = serde_json::from_value(bank).unwrap();
    assert_eq!(
        (bank.source(), bank.columns()),
        (source("pcg32").stream(3).offset(50), Columns::Substreams(20))
    );
}
