//! The files under `shaders/`, which both the GPU and the exported WGSL are made of.

/// The text of some of those files, one after the other.
macro_rules! wgsl {
    ($first:literal $(, $more:literal)*) => {
        concat!(
            include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders/", $first, ".wgsl"))
            $(, "\n", $crate::wgsl::wgsl!($more))*
        )
    };
}

pub(crate) use wgsl;

/// The f32 arithmetic and draws. They need the integer helpers, `leap_next_u32` and `leap_next_u64`.
pub(crate) const FLOAT32: &str = wgsl!(
    "float32/arithmetic",
    "float32/elementary",
    "float32/standard",
    "float32/formulas",
    "float32/gamma",
    "float32/counts"
);
