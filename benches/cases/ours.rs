//! leapstream's cases. Each is on one thread unless its name says otherwise.

use super::{Case, GIGABYTE, LEN, ROAD, STEPS, Work, case, filling, open, source};
use leapstream::battery::{Battery, Test, Tests};
#[cfg(feature = "gpu")]
use leapstream::gpu::Gpu;
use leapstream::job::{Job, Runner};
use leapstream::montecarlo::{Integral, Pi};
use leapstream::traffic::{Road, Traffic};
use leapstream::{Columns, Cpu, Distribution, Sampler, Sobol, Uniform, Variate};

/// The size of a job.
const N: u64 = 1 << 25;

/// The distributions of the tabulated cases. The peers' drivers use the same parameters.
const TABULATED: [(&str, &str); 6] = [
    ("normal", "normal"),
    ("exponential", "exponential"),
    ("lognormal", "lognormal"),
    ("weibull", "weibull:shape=1.5"),
    ("gamma", "gamma:shape=2.5"),
    ("beta", "beta:a=2,b=5"),
];

fn uniforms<T: Uniform + Default>(generator: &str, len: usize) -> Work {
    let mut stream = open(generator);
    filling(len, move |out: &mut [T]| stream.fill(out))
}

fn variates<T: Variate + Default>(generator: &str, distribution: &str) -> Work {
    let (mut stream, sampler) =
        (open(generator), Sampler::<T>::new(&distribution.parse().unwrap()).unwrap());
    filling(LEN, move |out| sampler.fill(&mut stream, out))
}

fn tabulated(generator: &str, distribution: &str) -> Work {
    let mut stream = open(generator);
    let sampler = Sampler::tabulated(&distribution.parse().unwrap()).unwrap();
    filling(LEN, move |out| sampler.fill(&mut stream, out))
}

/// A new tabulated sampler, and one value from it.
fn first_value(distribution: &str) -> Work {
    let mut stream = open("philox4x32");
    let distribution: Distribution = distribution.parse().unwrap();
    filling(64, move |out| {
        out.fill_with(|| Sampler::tabulated(&distribution).unwrap().draw(&mut stream));
    })
}

/// Scrambled Sobol points, a row each. The rate counts their coordinates.
fn sobol_points(dimensions: usize) -> Work {
    let sobol = Sobol::new(&source("philox4x32"), dimensions).unwrap();
    let mut next = 0;
    filling(LEN, move |out| {
        sobol.fill(next, out).unwrap();
        next += (LEN / dimensions) as u64;
    })
}

fn job(threads: usize, values: u64, job: impl Job + 'static) -> Work {
    let runner = Runner::new().threads(threads);
    Box::new(move || runner.run(&job).map(|_| values).unwrap())
}

fn traffic(generator: &str, threads: usize, replications: u64) -> Work {
    let road = Road::new(ROAD.0.into(), ROAD.1.into(), ROAD.2.into(), ROAD.3).unwrap();
    let study =
        Traffic::new(source(generator), road).warmup(0).steps(STEPS).replications(replications);
    job(threads, road.vehicles() * STEPS * replications, study)
}

/// A study of this many vehicles, on five cells each. Small rings get the default replications, and
/// every size takes enough steps that starting the job does not dominate.
fn ring_of(vehicles: u64) -> Work {
    let road = Road::new(5 * vehicles, vehicles, ROAD.2.into(), ROAD.3).unwrap();
    let replications = if vehicles <= 2000 { 16 } else { 1 };
    let steps = (N / (vehicles * replications)).max(200);
    let study =
        Traffic::new(source("philox4x32"), road).warmup(0).steps(steps).replications(replications);
    job(1, vehicles * steps * replications, study)
}

fn of_generator(generator: &'static str) -> Vec<Case> {
    let name = |work: &str| format!("{generator}/{work}");
    let mut cases = vec![
        case(name("u32"), move || uniforms::<u32>(generator, LEN)),
        case(name("u64"), move || uniforms::<u64>(generator, LEN)),
        case(name("f32"), move || uniforms::<f32>(generator, LEN)),
        case(name("f64"), move || uniforms::<f64>(generator, LEN)),
        case(name("normal-f64"), move || variates::<f64>(generator, "normal")),
        case(name("normal-f32"), move || variates::<f32>(generator, "normal")),
        case(name("exponential-f32"), move || variates::<f32>(generator, "exponential")),
        case(name("gamma-f32"), move || variates::<f32>(generator, "gamma:shape=2.5")),
        case(name("poisson"), move || variates::<i64>(generator, "poisson:mean=10")),
        case(name("traffic"), move || traffic(generator, 1, 1)),
    ];
    for (law, spec) in TABULATED {
        cases.push(case(name(&format!("{law}-tabulated")), move || tabulated(generator, spec)));
    }
    for (path, cpu) in [("", Cpu::default()), ("-reference", Cpu::REFERENCE)] {
        cases.push(case(name(&format!("single{path}")), move || {
            let mut stream = open(generator).on(cpu);
            filling(LEN, move |out: &mut [u32]| out.fill_with(|| stream.next_u32()))
        }));
        cases.push(case(name(&format!("single-f64{path}")), move || {
            let mut stream = open(generator).on(cpu);
            filling(LEN, move |out| out.fill_with(|| stream.next_f64()))
        }));
        cases.push(case(name(&format!("sixteen{path}")), move || {
            let mut stream = open(generator).on(cpu);
            filling(LEN, move |out: &mut [u32]| out.chunks_mut(16).for_each(|out| stream.fill(out)))
        }));
    }
    cases
}

pub fn cases() -> Vec<Case> {
    let mut cases: Vec<Case> =
        ["philox4x32", "mrg32k3a", "xoshiro256pp", "xoshiro256pp:lanes=16", "pcg32", "payne"]
            .into_iter()
            .flat_map(of_generator)
            .collect();
    cases.extend([
        case("pcg64/f64", || uniforms::<f64>("pcg64", LEN)),
        case("mt19937/u32", || uniforms::<u32>("mt19937", LEN)),
        case("mt19937/f64", || uniforms::<f64>("mt19937", LEN)),
        case("payne/raw", || {
            let mut stream = open("payne");
            filling(LEN, move |out| stream.fill_raw32(out).unwrap())
        }),
        case("philox4x32/bank", || {
            let mut bank = source("philox4x32").bank(Columns::Streams(64)).unwrap();
            filling(LEN, move |out| bank.fill_raw32(out).unwrap())
        }),
        case("xoshiro256pp/bank", || {
            let mut bank = source("xoshiro256pp").bank(Columns::Streams(64)).unwrap();
            filling(LEN, move |out| bank.fill_raw(out).unwrap())
        }),
        case("mrg32k3a/million-streams", || {
            let open = || source("mrg32k3a").bank(Columns::Streams(1_000_000)).unwrap();
            filling(1_000_000, move |row| open().fill_raw32(row).unwrap())
        }),
        case("philox4x32/u32-gigabyte", || uniforms::<u32>("philox4x32", GIGABYTE / 4)),
    ]);
    for (law, spec) in TABULATED {
        cases.push(case(format!("first-value/{law}"), move || first_value(spec)));
    }
    for vehicles in [20, 50, 150, 2000, 100_000, 10_000_000] {
        cases.push(case(format!("ring/{vehicles}"), move || ring_of(vehicles)));
    }
    #[cfg(feature = "gpu")]
    for (name, open) in [("int64", Gpu::new as fn() -> _), ("portable", Gpu::portable)] {
        // Left out where there is no adapter.
        cases.extend((!Gpu::adapters().is_empty()).then(|| {
            case(format!("gpu-pi/{name}"), move || {
                let runner = Runner::new().backend(open().unwrap());
                Box::new(move || runner.run(&Pi::new(source("philox4x32"), N)).unwrap().result.n)
            })
        }));
    }
    for dimensions in [2, 8, 32, 256] {
        cases.push(case(format!("sobol/{dimensions}"), move || sobol_points(dimensions)));
    }
    let philox = || source("philox4x32");
    for threads in [1, 2] {
        let name = |work: &str| format!("{work}/threads-{threads}");
        cases.extend([
            case(name("pi"), move || job(threads, N, Pi::new(philox(), N))),
            case(name("bins"), move || {
                job(threads, N, Battery::new(philox(), N, Tests::only(&[Test::Uniform]).bins(4096)))
            }),
            case(name("test"), move || job(threads, N, Battery::new(philox(), N, Tests::all()))),
            case(name("integrate"), move || {
                job(
                    threads,
                    N / 2,
                    Integral::new(philox(), N / 2).expression("exp(exp(x))").over("x", 0, 1),
                )
            }),
            case(name("traffic"), move || traffic("philox4x32", threads, 16)),
        ]);
    }
    cases
}
