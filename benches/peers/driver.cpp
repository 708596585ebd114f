// The C++ library and leapstream.h, for compare.py: reads lines of a case's name and a time in seconds, and answers
// each with the values a second.
#include "variates.h" // exported by timers.py

#include <chrono>
#include <cstdint>
#include <iostream>
#include <random>
#include <string>

template <typename Value> alignas(64) Value buffer[4096];

template <typename Next> double rate(double seconds, Next next) {
    using Clock = std::chrono::steady_clock;
    auto &values = buffer<decltype(next())>;
    const auto started = Clock::now();
    const auto elapsed = [&] { return std::chrono::duration<double>(Clock::now() - started).count(); };
    double made = 0;
    for (; elapsed() < seconds; made += std::size(values)) {
        for (auto &value : values) value = next();
        asm volatile("" : : "r"(values) : "memory");
    }
    return made / elapsed();
}

double rate_of(const std::string &name, double seconds) {
    std::mt19937 twister(1);
    std::normal_distribution<double> normal;
    std::gamma_distribution<double> gamma(2.5);
    leap_stream stream = leap_open(name.size(), 0, 0, 0);
    if (name == "cpp/normal") return rate(seconds, [&] { return normal(twister); });
    if (name == "cpp/gamma") return rate(seconds, [&] { return gamma(twister); });
    if (name == "cpp/header-normal") return rate(seconds, [&] { return normal_next(&stream); });
    if (name == "cpp/header-gamma") return rate(seconds, [&] { return gamma_next(&stream); });
    return rate(seconds, [&] { return static_cast<std::uint32_t>(twister()); });
}

int main() {
    std::string name;
    double seconds;
    while (std::cin >> name >> seconds) std::cout << rate_of(name, seconds) << std::endl;
}
