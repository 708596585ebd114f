// Reading several words of the table.

fn leap_data2(at: u32) -> vec2<u32> {
    return vec2(leap_data[at], leap_data[at + 1u]);
}

fn leap_data4(at: u32) -> vec4<u32> {
    return vec4(leap_data2(at), leap_data2(at + 2u));
}
