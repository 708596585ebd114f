/* Runs following.h with a work item for each car, in one group, and writes each car's last draws and its distance. */
#include "following.h"

__kernel void run(__global double *out) {
    __local double metres[CARS];
    const int place = (int)get_local_id(0);
    const leap_key key = driving_key();
    Car car = first_car(place);
    for (leap_u32 step = 0; step < STEPS; step++) {
        metres[place] = car.metres;
        barrier(CLK_LOCAL_MEM_FENCE);
        car = moved_car(key, car, metres[(place + 1) % CARS], step);
        barrier(CLK_LOCAL_MEM_FENCE);
    }
    out[3 * place] = car.wish;
    out[3 * place + 1] = car.dawdle;
    out[3 * place + 2] = car.metres;
}
