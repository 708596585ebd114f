// Writes 1 if the device gives the known answers of the exported WGSL.

@group(0) @binding(0) var<uniform> zero: u32;
@group(0) @binding(1) var<storage, read_write> passed: u32;

@compute @workgroup_size(1)
fn main() {
    leap_begin(zero);
    passed = u32(leap_f32_check());
}
