//! A simulation of your own that ends in the same state, bit for bit, on a GPU and on the CPU.
//!
//! Drivers arrive on two links, choose one of three routes by its toll and its traffic, and follow the car ahead.
//! `model.rs` is the model in Rust, and `motorway.wgsl` is the same as a kernel.

mod model;

use leapstream::gpu::Gpu;
use leapstream::{Key, Result, export};
use model::{ROUTES, Route, Totals};

const REPLICATIONS: u32 = 100;
const STEPS: u32 = 600;

/// The final state of each replication, and the sums over all.
type Outcome = (Vec<[Route; ROUTES]>, Totals);

fn on_cpu(key: Key) -> Result<Outcome> {
    let mut totals = Totals::default();
    let replicate = |number| model::replicate(key.child(number), STEPS, &mut totals);
    let states = (0..REPLICATIONS).map(replicate).collect::<Result<_>>()?;
    Ok((states, totals))
}

fn on_gpu(gpu: &Gpu, key: Key) -> Result<Outcome> {
    // The kernel reads no storage buffer, and writes two.
    let kernel = gpu.kernel(&(export::wgsl() + include_str!("motorway.wgsl")), 0, 2)?;
    let states = gpu.zeros(u64::from(REPLICATIONS) * size_of::<[Route; ROUTES]>() as u64 / 4)?;
    let totals = gpu.zeros(size_of::<Totals>() as u64 / 4)?;
    let parameters = [key.seed() as u32, (key.seed() >> 32) as u32, STEPS, 0];
    gpu.submit(&[kernel.dispatch(&parameters, &[&states, &totals], REPLICATIONS)])?;
    Ok((gpu.read(&states)?, gpu.read(&totals)?[0]))
}

/// Runs the study on both, and requires the same bits.
fn study(gpu: &Gpu) -> Result<Outcome> {
    let key = Key::new(42).child("motorway");
    let (states, totals) = on_gpu(gpu, key)?;
    let (cpu_states, cpu_totals) = on_cpu(key)?;
    for (number, (state, cpu_state)) in states.iter().zip(&cpu_states).enumerate() {
        let is_same = bytemuck::bytes_of(state) == bytemuck::bytes_of(cpu_state);
        assert!(is_same, "replication {number} ended in another state on {}", gpu.adapter());
    }
    assert_eq!(totals, cpu_totals);
    Ok((states, totals))
}

fn main() -> Result<()> {
    let gpu = Gpu::new()?;
    let (states, totals) = study(&gpu)?;
    for route in 0..ROUTES {
        let entered: u32 = states.iter().map(|routes| routes[route].entered).sum();
        println!("route {route}: {:.1} vehicles", f64::from(entered) / f64::from(REPLICATIONS));
    }
    println!("mean speed: {:.3} m/s", f64::from(totals.metres) / f64::from(totals.seconds));
    println!("{REPLICATIONS} replications on {} match the CPU", gpu.adapter());
    Ok(())
}

#[test]
fn the_gpu_ends_in_the_state_of_the_cpu() {
    let (states, totals) = match Gpu::new() {
        Ok(gpu) => study(&gpu).unwrap(),
        Err(error) => {
            assert!(std::env::var_os("LEAPSTREAM_REQUIRE_GPU").is_none(), "{error}");
            // The harness hides eprintln.
            let notice = format!("GPU TEST NOT RUN: {error}\n");
            _ = std::io::Write::write_all(&mut std::io::stderr(), notice.as_bytes());
            return;
        }
    };
    assert_eq!(states.len(), REPLICATIONS as usize);
    assert_eq!(totals, Totals { metres: 74_324_487, seconds: 3_375_318 });
}
