/* oneMKL's VSL and Random123, for compare.py: reads lines of a case's name and a time in seconds,
 * and answers each with the values a second. */
#include <Random123/philox.h>
#include <mkl_vsl.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#define LEN 4096
#define CALLS 25

static _Alignas(64) union {
    uint32_t words[2 * LEN];
    float singles[LEN];
    double doubles[LEN];
} buffer;

static int bits(VSLStreamStatePtr stream) {
    return viRngUniformBits(VSL_RNG_METHOD_UNIFORMBITS_STD, stream, LEN, buffer.words);
}

static int words(VSLStreamStatePtr stream) {
    return viRngUniformBits32(VSL_RNG_METHOD_UNIFORMBITS32_STD, stream, LEN, buffer.words);
}

/* As many bytes as LEN 64-bit values. */
static int long_words(VSLStreamStatePtr stream) {
    return viRngUniformBits32(VSL_RNG_METHOD_UNIFORMBITS32_STD, stream, 2 * LEN, buffer.words);
}

static int doubles(VSLStreamStatePtr stream) {
    return vdRngUniform(VSL_RNG_METHOD_UNIFORM_STD, stream, LEN, buffer.doubles, 0, 1);
}

static int normal_singles(VSLStreamStatePtr stream) {
    return vsRngGaussian(VSL_RNG_METHOD_GAUSSIAN_ICDF, stream, LEN, buffer.singles, 0, 1);
}

static int normal_doubles(VSLStreamStatePtr stream) {
    return vdRngGaussian(VSL_RNG_METHOD_GAUSSIAN_ICDF, stream, LEN, buffer.doubles, 0, 1);
}

static int random123(VSLStreamStatePtr unused) {
    static uint32_t pass;
    static volatile uint32_t seed = 1;
    const philox4x32_key_t key = {{seed, 0}};
    const uint32_t high = pass++;
    (void)unused;
    for (uint32_t block = 0; block < LEN / 4; block++) {
        const philox4x32_ctr_t counter = {{block, high, 0, 0}};
        const philox4x32_ctr_t out = philox4x32(counter, key);
        memcpy(&buffer.words[4 * block], out.v, sizeof out.v);
    }
    return VSL_STATUS_OK;
}

static const struct {
    const char *name;
    int generator;
    int (*fill)(VSLStreamStatePtr);
} cases[] = {
    {"mkl/mcg31-raw", VSL_BRNG_MCG31, bits},
    {"mkl/mcg31-f64", VSL_BRNG_MCG31, doubles},
    {"mkl/mrg32k3a-f64", VSL_BRNG_MRG32K3A, doubles},
    {"mkl/philox-u32", VSL_BRNG_PHILOX4X32X10, words},
    {"mkl/philox-f64", VSL_BRNG_PHILOX4X32X10, doubles},
    {"mkl/sfmt-u64", VSL_BRNG_SFMT19937, long_words},
    {"mkl/normal-f32", VSL_BRNG_PHILOX4X32X10, normal_singles},
    {"mkl/normal-f64", VSL_BRNG_PHILOX4X32X10, normal_doubles},
    {"random123/philox-u32", VSL_BRNG_MCG31, random123},
};

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

int main(void) {
    char name[64];
    double seconds;
    while (scanf("%63s %lf", name, &seconds) == 2) {
        size_t index = 0;
        while (strcmp(cases[index].name, name) != 0) {
            if (++index == sizeof cases / sizeof *cases) return 2;
        }
        VSLStreamStatePtr stream;
        if (vslNewStream(&stream, cases[index].generator, 1) || cases[index].fill(stream)) return 1;
        double values = 0, started = now();
        for (; now() - started < seconds; values += CALLS * LEN) {
            for (int call = 0; call < CALLS; call++) cases[index].fill(stream);
        }
        printf("%f\n", values / (now() - started));
        fflush(stdout);
        vslDeleteStream(&stream);
    }
    return 0;
}
