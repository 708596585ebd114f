// The model of model.rs, as a kernel. A workgroup runs one replication, and an invocation one place on a route.

const ROUTES = 3u;
const PLACES = 64u;
const LINKS = 2u;
const ROUTE_METRES = 1500.0f;
const VEHICLE_METRES = 7.5f;
const ACCELERATION = 2.0f;
const BRAKING = 4.5f;
const LIMITS = vec3(33.0f, 28.0f, 22.0f);
const TOLLS = vec3(1.5f, 0.5f, 0.0f);
const PEAK_DEMANDS = vec2(0.9f, 0.5f);

// The children of a replication's key.
const ARRIVALS = 0u;
const CHOICES = 1u;
const DRIVERS = 2u;
const DAWDLING = 3u;

struct Parameters {
    key: vec2<u32>,
    steps: u32,
    zero: u32,
}

struct Vehicle {
    metres: f32,
    speed: f32,
    wish: f32,
    reaction: f32,
}

// Vehicles are numbered as they enter, and number n has the place n mod PLACES.
struct Route {
    entered: u32,
    left: u32,
    waiting: u32,
    vehicles: array<Vehicle, PLACES>,
}

struct Totals {
    metres: atomic<u32>,
    seconds: atomic<u32>,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;
@group(0) @binding(1) var<storage, read_write> final_routes: array<array<Route, ROUTES>>;
@group(0) @binding(2) var<storage, read_write> totals: Totals;

var<workgroup> routes: array<Route, ROUTES>;

fn child(key: LeapKey, number: u32) -> LeapKey {
    return leap_key_child(key, vec2(number, 0u));
}

// Krauss's speed, from which a driver can still stop behind the leader.
fn safe_speed(vehicle: Vehicle, leader: Vehicle) -> f32 {
    let gap = max(leap_f32_sub(leap_f32_sub(leader.metres, vehicle.metres), VEHICLE_METRES), 0.0);
    let lag = leap_f32_mul(BRAKING, vehicle.reaction);
    let squares = leap_f32_add(leap_f32_mul(lag, lag), leap_f32_mul(leader.speed, leader.speed));
    return leap_f32_sub(leap_f32_sqrt(leap_f32_add(squares, leap_f32_mul(2.0 * BRAKING, gap))), lag);
}

fn moved(key: LeapKey, route: u32, number: u32, step: u32) -> Vehicle {
    var vehicle = routes[route].vehicles[number % PLACES];
    var speed = min(vehicle.wish, leap_f32_add(vehicle.speed, ACCELERATION));
    if number > routes[route].left {
        speed = min(speed, safe_speed(vehicle, routes[route].vehicles[(number - 1u) % PLACES]));
    }
    var stream = leap_key_open(key, vec2(number, route), step);
    let dawdle = abs(leap_f32_normal(&stream, 0.0, leap_f32_div(speed, 20.0)));
    vehicle.speed = max(leap_f32_sub(speed, dawdle), 0.0);
    vehicle.metres = leap_f32_add(vehicle.metres, vehicle.speed);
    return vehicle;
}

// Demand is a bell over time, with its peak halfway.
fn demand(link: u32, step: u32) -> f32 {
    let time = leap_f32_sub(leap_f32_div(f32(step), f32(parameters.steps)), 0.5);
    return leap_f32_mul(PEAK_DEMANDS[link], leap_f32_exp(leap_f32_mul(-8.0, leap_f32_mul(time, time))));
}

// The logit model: the greatest utility plus Gumbel noise.
fn chosen_route(key: LeapKey, driver: vec2<u32>, step: u32) -> u32 {
    var stream = leap_key_open(key, driver, step);
    var best = 0u;
    var greatest = -1e30f;
    for (var route = 0u; route < ROUTES; route++) {
        let ahead = routes[route].waiting + routes[route].entered - routes[route].left;
        let cost = leap_f32_add(leap_f32_mul(0.08, f32(ahead)), TOLLS[route]);
        let utility = leap_f32_sub(leap_f32_gumbel(&stream), cost);
        if utility > greatest {
            best = route;
            greatest = utility;
        }
    }
    return best;
}

fn arrive(arrivals: LeapKey, choices: LeapKey, step: u32) {
    for (var link = 0u; link < LINKS; link++) {
        var stream = leap_key_open(arrivals, vec2(link, 0u), step);
        let count = leap_f32_poisson(&stream, demand(link, step));
        for (var driver = 0u; driver < count; driver++) {
            let route = chosen_route(choices, vec2(driver, link), step);
            routes[route].waiting++;
        }
    }
}

fn leave_and_enter(key: LeapKey, index: u32) {
    let route = &routes[index];
    if (*route).left < (*route).entered && (*route).vehicles[(*route).left % PLACES].metres > ROUTE_METRES {
        (*route).left++;
    }
    let on_road = (*route).entered - (*route).left;
    let last = (*route).vehicles[((*route).entered - 1u) % PLACES];
    let has_room = on_road == 0u || (on_road < PLACES && last.metres > 30.0);
    if (*route).waiting > 0u && has_room {
        var stream = leap_key_open(key, vec2((*route).entered, index), 0u);
        let wish = leap_f32_lognormal(&stream, leap_f32_ln(LIMITS[index]), 0.1);
        let reaction = leap_f32_gamma(&stream, 9.0, 0.125);
        (*route).vehicles[(*route).entered % PLACES] = Vehicle(0.0, 15.0, wish, reaction);
        (*route).entered++;
        (*route).waiting--;
    }
}

@compute @workgroup_size(PLACES, ROUTES)
fn main(@builtin(workgroup_id) replication: vec3<u32>, @builtin(local_invocation_id) local: vec3<u32>) {
    leap_begin(parameters.zero);
    let key = child(LeapKey(parameters.key.x, parameters.key.y), replication.x);
    let arrivals = child(key, ARRIVALS);
    let choices = child(key, CHOICES);
    let drivers = child(key, DRIVERS);
    let dawdling = child(key, DAWDLING);

    let place = local.x;
    let route = local.y;
    var metres = 0.0f;
    var seconds = 0u;
    for (var step = 0u; step < parameters.steps; step++) {
        // This is the first number with this place that has not left.
        let number = routes[route].left + (place - routes[route].left) % PLACES;
        var vehicle = routes[route].vehicles[place];
        if number < routes[route].entered {
            vehicle = moved(dawdling, route, number, step);
            metres = leap_f32_add(metres, vehicle.speed);
            seconds++;
        }
        workgroupBarrier();
        routes[route].vehicles[place] = vehicle;
        if place == 0u && route == 0u {
            arrive(arrivals, choices, step);
        }
        workgroupBarrier();
        if place == 0u {
            leave_and_enter(drivers, route);
        }
        workgroupBarrier();
    }

    // Invocations finish in any order. That would change a sum of floats, but not one of integers.
    atomicAdd(&totals.metres, u32(metres));
    atomicAdd(&totals.seconds, seconds);
    if place == 0u {
        final_routes[replication.x][route] = routes[route];
    }
}
