/* Kernels for OpenCL that use all of the header. The long tables are in global memory. ../cuda compiles them. */
#include "counts.h"

#ifdef cl_khr_fp64
#include "tables.h"

__kernel void undivided(ulong id, __global const ulong *speed, __global const ulong *service, __global double *out) {
    leap_stream stream = leap_key_stream(leap_key_new(42), id, 0);
    const double factor = speed_next_from(speed, &stream);
    out[0] = leap_moved(out[0], factor, service_next_from(service, &stream));
}
#endif

__kernel void draw(ulong zero, __global long *out) {
    leap_stream stream = leap_open(zero, 0, 0, 0);
    out[0] = leap_next_u32(&stream);
    out[1] = leap_next_integer(&stream, 1, 6);
    out[2] = arrivals_next(&stream);
    out[3] = trials_next(&stream);
    out[4] = leap_check(zero);
}
