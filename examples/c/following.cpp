// Runs following.h on the CPU, and prints each car's last draws and its distance.
#include "following.h"

#include <cstdio>
#include <vector>

int main() {
    const leap_key key = driving_key();
    std::vector<Car> cars;
    for (int place = 0; place < CARS; place++) cars.push_back(first_car(place));
    for (leap_u32 step = 0; step < STEPS; step++) {
        const std::vector<Car> before = cars;
        for (int place = 0; place < CARS; place++) {
            cars[place] = moved_car(key, before[place], before[(place + 1) % CARS].metres, step);
        }
    }
    for (const Car &car : cars) std::printf("%.17g %.17g %.17g\n", car.wish, car.dawdle, car.metres);
}
