//! The model on the CPU, in plain `f32`. `motorway.wgsl` does the same operations in the same order.

use bytemuck::{Pod, Zeroable};
use leapstream::prelude::*;
use leapstream::{Result, portable};

pub const ROUTES: usize = 3;
const PLACES: u32 = 64;
const ROUTE_METRES: f32 = 1500.0;
const VEHICLE_METRES: f32 = 7.5;
const ACCELERATION: f32 = 2.0;
const BRAKING: f32 = 4.5;
/// In metres a second.
const LIMITS: [f32; ROUTES] = [33.0, 28.0, 22.0];
const TOLLS: [f32; ROUTES] = [1.5, 0.5, 0.0];
/// The arrivals a second on each link that feeds the routes.
const PEAK_DEMANDS: [f32; 2] = [0.9, 0.5];

// The children of a replication's key.
const ARRIVALS: u32 = 0;
const CHOICES: u32 = 1;
const DRIVERS: u32 = 2;
const DAWDLING: u32 = 3;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Vehicle {
    metres: f32,
    speed: f32,
    wish: f32,
    reaction: f32,
}

/// Vehicles are numbered as they enter, and number n has the place n mod [`PLACES`].
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Route {
    pub entered: u32,
    left: u32,
    waiting: u32,
    vehicles: [Vehicle; PLACES as usize],
}

/// The distance and the time that all vehicles have driven.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
pub struct Totals {
    pub metres: u32,
    pub seconds: u32,
}

/// The id that a kernel writes as `vec2(low, high)`.
fn id(low: u32, high: usize) -> u64 {
    (high as u64) << 32 | u64::from(low)
}

fn place(number: u32) -> usize {
    (number % PLACES) as usize
}

/// Krauss's speed, from which a driver can still stop behind the leader.
fn safe_speed(vehicle: Vehicle, leader: Vehicle) -> f32 {
    let gap = (leader.metres - vehicle.metres - VEHICLE_METRES).max(0.0);
    let lag = BRAKING * vehicle.reaction;
    (lag * lag + leader.speed * leader.speed + 2.0 * BRAKING * gap).sqrt() - lag
}

impl Route {
    fn moved(&self, key: Key, index: usize, number: u32, step: u32) -> Result<Vehicle> {
        let mut vehicle = self.vehicles[place(number)];
        let mut speed = vehicle.wish.min(vehicle.speed + ACCELERATION);
        if number > self.left {
            speed = speed.min(safe_speed(vehicle, self.vehicles[place(number - 1)]));
        }
        let dawdle = key.stream(id(number, index), step).normal_f32(0.0, speed / 20.0)?.abs();
        vehicle.speed = (speed - dawdle).max(0.0);
        vehicle.metres += vehicle.speed;
        Ok(vehicle)
    }

    fn leave_and_enter(&mut self, key: Key, index: usize) -> Result<()> {
        if self.left < self.entered && self.vehicles[place(self.left)].metres > ROUTE_METRES {
            self.left += 1;
        }
        let on_road = self.entered - self.left;
        let has_room = on_road == 0
            || on_road < PLACES && self.vehicles[place(self.entered - 1)].metres > 30.0;
        if self.waiting > 0 && has_room {
            let mut stream = key.stream(id(self.entered, index), 0);
            let wish = stream.lognormal_f32(portable::ln_f32(LIMITS[index]), 0.1)?;
            let reaction = stream.gamma_f32(9.0, 0.125)?;
            self.vehicles[place(self.entered)] =
                Vehicle { metres: 0.0, speed: 15.0, wish, reaction };
            self.entered += 1;
            self.waiting -= 1;
        }
        Ok(())
    }
}

/// Demand is a bell over time, with its peak halfway.
fn demand(peak: f32, step: u32, steps: u32) -> f32 {
    let time = step as f32 / steps as f32 - 0.5;
    peak * portable::exp_f32(-8.0 * (time * time))
}

/// The logit model: the greatest utility plus Gumbel noise.
fn chosen_route(routes: &[Route; ROUTES], mut stream: LightStream) -> usize {
    let (mut best, mut greatest) = (0, f32::MIN);
    for (index, route) in routes.iter().enumerate() {
        let ahead = route.waiting + route.entered - route.left;
        let utility = stream.gumbel_f32() - (0.08 * ahead as f32 + TOLLS[index]);
        if utility > greatest {
            (best, greatest) = (index, utility);
        }
    }
    best
}

/// Runs one replication in steps of a second, adds to the totals, and returns the final state.
pub fn replicate(key: Key, steps: u32, totals: &mut Totals) -> Result<[Route; ROUTES]> {
    let [arrivals, choices, drivers, dawdling] =
        [ARRIVALS, CHOICES, DRIVERS, DAWDLING].map(|event| key.child(event));
    let mut routes = [Route::zeroed(); ROUTES];
    let mut metres = [[0f32; PLACES as usize]; ROUTES];
    for step in 0..steps {
        for (index, route) in routes.iter_mut().enumerate() {
            // From the back, each driver sees where the leader was at the start of the step.
            for number in (route.left..route.entered).rev() {
                let vehicle = route.moved(dawdling, index, number, step)?;
                route.vehicles[place(number)] = vehicle;
                metres[index][place(number)] += vehicle.speed;
                totals.seconds += 1;
            }
        }
        for (link, peak) in PEAK_DEMANDS.into_iter().enumerate() {
            let count =
                arrivals.stream(link as u64, step).poisson_f32(demand(peak, step, steps))?;
            for driver in 0..count {
                routes[chosen_route(&routes, choices.stream(id(driver, link), step))].waiting += 1;
            }
        }
        for (index, route) in routes.iter_mut().enumerate() {
            route.leave_and_enter(drivers, index)?;
        }
    }
    totals.metres += metres.as_flattened().iter().map(|&driven| driven as u32).sum::<u32>();
    Ok(routes)
}
