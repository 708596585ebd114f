//! Two models of agents, on keys and as a user of rand would key them: by a generator seeded from a hash.

use super::{Case, Work, case};
use leapstream::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::hint::black_box;

const MODES: usize = 8;
/// The persons whose weights are gathered for one fill.
const BATCH: usize = 256;

fn hashed(id: u64, step: u32) -> Xoshiro256PlusPlus {
    let finalised = |word: u64| {
        let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        word ^ word >> 31
    };
    Xoshiro256PlusPlus::seed_from_u64(finalised(finalised(finalised(1) ^ id) ^ u64::from(step)))
}

struct Person {
    id: u64,
    /// A model would work the weights out from these. Here they only take up room in the cache.
    _utilities: [f32; MODES],
    weights: [f32; MODES],
}

/// How often each mode was chosen, and a checksum of who chose it.
#[derive(Default)]
struct Choices([u32; MODES], u64);

impl Choices {
    fn add(&mut self, id: u64, mode: usize) {
        self.0[mode] += 1;
        self.1 = self.1.wrapping_add(id.wrapping_mul(mode as u64));
    }
}

/// A million persons with sparse ids, of whom another subset chooses a mode on each of four days.
fn demand(choose: impl Fn(&[Person], &[u32], u32, &mut Choices) + 'static) -> Work {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut person = |_| {
        let utilities: [f32; MODES] =
            std::array::from_fn(|mode| rng.random::<f32>() - 0.3 * mode as f32);
        Person { id: rng.random(), _utilities: utilities, weights: utilities.map(f32::exp) }
    };
    let persons: Vec<Person> = (0..1_000_000).map(&mut person).collect();
    let days = [0.3, 0.9, 0.5, 0.7]
        .map(|share| (0..1_000_000).filter(|_| rng.random_bool(share)).collect::<Vec<u32>>());
    Box::new(move || {
        let mut choices = Choices::default();
        (0..)
            .zip(&days)
            .for_each(|(day, travellers)| choose(&persons, travellers, day, &mut choices));
        black_box(choices.1);
        choices.0.iter().copied().map(u64::from).sum()
    })
}

fn choose_on_rand(persons: &[Person], travellers: &[u32], day: u32, choices: &mut Choices) {
    for person in travellers.iter().map(|&index| &persons[index as usize]) {
        let weights = person.weights.map(f64::from);
        let target = hashed(person.id, day).random::<f64>() * weights.iter().sum::<f64>();
        let mut sum = 0.0;
        let mut mode = 0;
        for weight in &weights[..MODES - 1] {
            sum += weight;
            mode += usize::from(sum <= target);
        }
        choices.add(person.id, mode);
    }
}

fn choose_on_keys(persons: &[Person], travellers: &[u32], day: u32, choices: &mut Choices) {
    let key = Key::new(1).child("mode");
    let (mut ids, mut weights, mut modes) = ([0; BATCH], [[0.0; MODES]; BATCH], [0; BATCH]);
    for batch in travellers.chunks(BATCH) {
        for ((id, weights), &index) in ids.iter_mut().zip(&mut weights).zip(batch) {
            *id = persons[index as usize].id;
            *weights = persons[index as usize].weights;
        }
        let len = batch.len();
        let mut bank = key.bank(&ids[..len], day).unwrap();
        bank.fill_choice(weights[..len].as_flattened(), MODES, &mut modes[..len]).unwrap();
        ids.iter().zip(&modes[..len]).for_each(|(&id, &mode)| choices.add(id, mode as usize));
    }
}

struct Vehicle {
    metres: f64,
    speed: f32,
    id: u32,
    lane: usize,
}

/// Gives each vehicle two uniforms at each step.
trait Noise {
    fn begin_step(&mut self, _road: &[Vehicle], _step: u32) {}

    fn of(&self, place: usize, id: u32, step: u32) -> [f32; 2];
}

struct OnRand;

impl Noise for OnRand {
    fn of(&self, _: usize, id: u32, step: u32) -> [f32; 2] {
        let mut rng = hashed(id.into(), step);
        [rng.random(), rng.random()]
    }
}

impl Noise for Key {
    #[inline(always)]
    fn of(&self, _: usize, id: u32, step: u32) -> [f32; 2] {
        let mut stream = self.stream(id.into(), step);
        [stream.next_f32(), stream.next_f32()]
    }
}

struct OnBank {
    key: Key,
    ids: Vec<u64>,
    rows: Vec<f32>,
}

impl Noise for OnBank {
    fn begin_step(&mut self, road: &[Vehicle], step: u32) {
        self.ids.clear();
        self.ids.extend(road.iter().map(|vehicle| u64::from(vehicle.id)));
        self.rows.resize(2 * road.len(), 0.0);
        self.key.bank(&self.ids, step).unwrap().fill(&mut self.rows).unwrap();
    }

    fn of(&self, place: usize, _: u32, _: u32) -> [f32; 2] {
        [self.rows[place], self.rows[self.ids.len() + place]]
    }
}

/// Krauss's car following on three lanes, with random changes of lane. Returns the updates of vehicles.
fn motorway(mut noise: impl Noise, vehicles: u32, steps: u32) -> u64 {
    const CLEAR_METRES: f64 = 30.0;
    let length = 20.0 * f64::from(vehicles);
    let entering =
        |id: u32, metres: f64| Vehicle { metres, speed: 25.0, id, lane: id as usize % 3 };
    let mut road: Vec<Vehicle> =
        (0..vehicles).map(|id| entering(id, length - 20.0 * f64::from(id))).collect();
    let mut next_id = vehicles;
    let mut updates = 0;
    for step in 0..steps {
        let mut at_entry = road.iter().rev().take_while(|other| other.metres < CLEAR_METRES);
        if at_entry.all(|other| other.lane != next_id as usize % 3) {
            road.push(entering(next_id, 0.0));
            next_id += 1;
        }
        noise.begin_step(&road, step);
        let mut leaders = [(1e9, 40.0); 3];
        for place in 0..road.len() {
            let (car, behind) = road[place..].split_first_mut().unwrap();
            let [dawdle, change] = noise.of(place, car.id, step);
            if change < 0.04 {
                let lane = if change < 0.02 { car.lane.wrapping_sub(1) } else { car.lane + 1 };
                let mut near =
                    behind.iter().take_while(|other| car.metres - other.metres < CLEAR_METRES);
                if lane < 3
                    && leaders[lane].0 - car.metres > CLEAR_METRES
                    && near.all(|other| other.lane != lane)
                {
                    car.lane = lane;
                }
            }
            let (leader_metres, leader_speed) =
                std::mem::replace(&mut leaders[car.lane], (car.metres, car.speed));
            let gap = (leader_metres - car.metres - 7.5) as f32;
            let safe =
                leader_speed + (gap - leader_speed) / ((car.speed + leader_speed) / 9.0 + 1.0);
            let wish = 33.0 * (0.85 + 0.02 * (car.id % 16) as f32);
            car.speed = (wish.min(car.speed + 2.6).min(safe) - 1.3 * dawdle).max(0.0);
            car.metres += f64::from(car.speed);
        }
        updates += road.len() as u64;
        for mut place in 1..road.len() {
            while place > 0 && road[place].metres > road[place - 1].metres {
                road.swap(place, place - 1);
                place -= 1;
            }
        }
        road.drain(..road.partition_point(|car| car.metres > length));
    }
    black_box(road);
    updates
}

pub fn cases() -> Vec<Case> {
    let mut cases = vec![
        case("model/demand", || demand(choose_on_keys)),
        case("rand/demand", || demand(choose_on_rand)),
    ];
    let key = Key::new(1).child("driving");
    for (size, vehicles, steps) in [("short", 150, 10_000), ("long", 100_000, 30)] {
        let bank = move || OnBank { key, ids: Vec::new(), rows: Vec::new() };
        cases.extend([
            case(format!("model/motorway-{size}"), move || {
                Box::new(move || motorway(bank(), vehicles, steps))
            }),
            case(format!("model/motorway-{size}-streams"), move || {
                Box::new(move || motorway(key, vehicles, steps))
            }),
            case(format!("rand/motorway-{size}"), move || {
                Box::new(move || motorway(OnRand, vehicles, steps))
            }),
        ]);
    }
    cases
}
