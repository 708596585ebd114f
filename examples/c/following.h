/* Cars follow each other round a ring. Each has keyed draws, so it does not matter in what order, or on what device,
 * they are moved. Both following.cpp and following.cl use this step. */
#include "leapstream.h"
#include "normal.h" /* leapstream export --dist normal --name normal -o normal.h */

#define CARS 64
#define STEPS 200
#define RING_METRES 1600.0

typedef struct Car {
    leap_u64 id;
    double metres, speed;
    /* The draws of its last step. */
    double wish, dawdle;
} Car;

LEAP_FUNCTION Car first_car(int place) {
    const Car car = {(leap_u64)place * 1000003, place * (RING_METRES / CARS), 0, 0, 0};
    return car;
}

/* The model's own arithmetic has no product that a compiler could fuse, so it too is the same everywhere. */
LEAP_FUNCTION Car moved_car(leap_key key, Car car, double leader_metres, leap_u32 step) {
    leap_stream stream = leap_key_stream(key, car.id, step);
    car.wish = leap_moved(25, 3, normal_next(&stream));
    car.dawdle = leap_next_f64(&stream);

    double gap = leader_metres - car.metres;
    if (gap <= 0) gap += RING_METRES;
    double speed = car.speed + 2;
    if (speed > car.wish) speed = car.wish;
    if (speed > gap - 7.5) speed = gap - 7.5;
    car.speed = speed > car.dawdle ? speed - car.dawdle : 0;
    car.metres += car.speed;
    return car;
}

LEAP_FUNCTION leap_key driving_key(void) { return leap_key_name(leap_key_new(42), "driving", 7); }
