//! A logit choice of mode under two bus fares. Each person keeps their own noise, so only bus riders change.

use leapstream_core::Result;
use leapstream_core::prelude::*;

const MODES: [u32; 3] = [0, 1, 2];
const BUS: i64 = 1;

fn modes(key: Key, people: &[u64], fare: f64) -> Result<Vec<i64>> {
    let mut distances = vec![0.0; people.len()];
    key.child("distance").bank(people, 0)?.fill_gamma(2.0, 3.0, &mut distances)?;
    let car_bus_and_bike = |km: f64| [-0.10 * km - 1.0, -0.15 * km - 0.4 * fare, -0.40 * km];
    let utilities: Vec<f64> = distances.into_iter().flat_map(car_bus_and_bike).collect();

    let mut chosen = vec![0; people.len()];
    key.child("mode").choose(people, &utilities, &MODES, &mut chosen)?;
    Ok(chosen)
}

/// The earlier mode of each person whom the higher fare moves.
fn modes_left() -> Result<Vec<i64>> {
    let people: Vec<u64> = (0..100_000).map(|number| number * 7919).collect();
    let before = modes(Key::new(42), &people, 2.0)?;
    let after = modes(Key::new(42), &people, 3.0)?;
    Ok(before.into_iter().zip(after).filter(|(old, new)| old != new).map(|(old, _)| old).collect())
}

fn main() -> Result<()> {
    let left = modes_left()?;
    let riders = left.iter().filter(|&&mode| mode == BUS).count();
    println!("{} people change their mode, and {riders} of them rode the bus", left.len());
    Ok(())
}

#[test]
fn a_higher_fare_moves_bus_riders_alone() {
    // The manual's example in Python has 35,259 riders, and then 26,917.
    assert_eq!(modes_left().unwrap(), [BUS; 35_259 - 26_917]);
}
