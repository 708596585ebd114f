// Kernels for CUDA and HIP that use all of the header. ../cuda compiles them.
#include "tables.h"

#ifdef HIP_RUNTIME
#include <hip/hip_runtime.h>
#endif

#ifdef __HIP__
#define KERNEL extern "C" __attribute__((global))
#else
#define KERNEL extern "C" __global__
#endif

KERNEL void undivided(const leap_stream *streams, double *doubles, float *floats) {
    leap_stream stream = *streams;
    doubles[0] = leap_moved(doubles[0], doubles[1], service_next(&stream));
    floats[0] = leap_f32_add(leap_f32_mul(floats[0], floats[1]), leap_f32_exponential(&stream, floats[2]));
    floats[1] = leap_f32_ln(leap_f32_exp(floats[1]));
}

KERNEL void draw(leap_key key, leap_u64 zero, const leap_u64 *table, double *out, int *checked) {
    leap_engine engine(leap_key_stream(key, zero, 0));
    leap_stream *stream = &engine.stream;
    out[0] = (double)(arrivals_next(stream) + trials_next(stream) + leap_next_bernoulli(stream, out[0]) + engine());
    *checked = leap_check(zero) && service_check(zero);
#ifndef RELEASED_TABLES
    out[1] = speed_next_from(table, stream);
#endif
}

#ifndef __CUDACC_RTC__
int on_host() { return leap_check(0) && service_check(0); }
#endif
