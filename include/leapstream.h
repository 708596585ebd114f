/* leapstream's random numbers for C99, C++11, CUDA, HIP and OpenCL C, with the bits of the Rust library and the
 * Python package. There is nothing to link, and nothing is global or allocated. docs/c.md is the manual.
 *
 *     leap_key key = leap_key_name(leap_key_new(42), "dawdle", 6);
 *     leap_stream stream = leap_key_stream(key, vehicle, step);
 *     double u = leap_next_f64(&stream);
 *
 * `leapstream export` writes a header for each other distribution. */
#ifndef LEAPSTREAM_H
#define LEAPSTREAM_H

/* ---- What differs between the languages. ---- */

#if defined(__OPENCL_VERSION__) || defined(__OPENCL_C_VERSION__)
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
#ifdef __FAST_RELAXED_MATH__
#error "leapstream.h cannot keep its bits under -cl-fast-relaxed-math"
#endif
#define LEAP_OPENCL
typedef uint leap_u32;
typedef ulong leap_u64;
typedef long leap_i64;
#define LEAP_FUNCTION static inline
#define LEAP_CONSTANT __constant
#define LEAP_TABLE_BEGIN(name) static __constant leap_u64 name##_data[] = {
#define LEAP_TABLE_END(name) }; LEAP_FUNCTION __constant leap_u64 *name##_table(void) { return name##_data; }
#else
#include <float.h>
#include <stdint.h>
#include <string.h>
#if FLT_EVAL_METHOD == 2
#error "leapstream.h needs double arithmetic that rounds to double; on 32-bit x86, pass -msse2 -mfpmath=sse"
#endif
typedef uint32_t leap_u32;
typedef uint64_t leap_u64;
typedef int64_t leap_i64;
#if defined(__CUDACC__) || defined(__HIPCC__)
#define LEAP_FUNCTION static inline __host__ __device__
#else
#define LEAP_FUNCTION static inline
#endif
#define LEAP_CONSTANT const
/* Inside a function, one table serves both a host and its device. */
#define LEAP_TABLE_BEGIN(name) LEAP_FUNCTION const leap_u64 *name##_table(void) { static const leap_u64 data[] = {
#define LEAP_TABLE_END(name) }; return data; }
#endif

#if !defined(LEAP_OPENCL) && !defined(__CUDACC__) && !defined(__HIPCC__) && defined(__x86_64__) && defined(__SSE2__)
#define LEAP_SSE2
#include <emmintrin.h>
#endif

#if defined(__GNUC__) && __GNUC__ >= 8 && !defined(__CUDACC__)
#define LEAP_UNROLL _Pragma("GCC unroll 10")
#else
#define LEAP_UNROLL
#endif

#ifdef LEAP_OPENCL
LEAP_FUNCTION double leap_double(leap_u64 bits) { return as_double(bits); }
LEAP_FUNCTION leap_u64 leap_bits(double value) { return as_ulong(value); }
#else
LEAP_FUNCTION double leap_double(leap_u64 bits) { double value; memcpy(&value, &bits, 8); return value; }
LEAP_FUNCTION leap_u64 leap_bits(double value) { leap_u64 bits; memcpy(&bits, &value, 8); return bits; }
#endif

/* A sum and a product that each round on their own. No compiler may fuse or reorder them, whatever its flags. */
#ifdef __CUDA_ARCH__
LEAP_FUNCTION double leap_add(double a, double b) { return __dadd_rn(a, b); }
LEAP_FUNCTION double leap_mul(double a, double b) { return __dmul_rn(a, b); }
#else
LEAP_FUNCTION double leap_opaque(double value) {
#if defined(LEAP_OPENCL) || defined(__HIP_DEVICE_COMPILE__) || !defined(__GNUC__) || \
    !(defined(__SSE2_MATH__) || defined(__aarch64__))
    volatile double stored = value;
    value = stored;
#elif defined(__aarch64__)
    __asm__("" : "+w"(value));
#else
    __asm__("" : "+x"(value));
#endif
    return value;
}
LEAP_FUNCTION double leap_add(double a, double b) { return leap_opaque(leap_opaque(a) + leap_opaque(b)); }
LEAP_FUNCTION double leap_mul(double a, double b) { return leap_opaque(leap_opaque(a) * leap_opaque(b)); }
#endif

/* The upper half of a product. */
LEAP_FUNCTION leap_u64 leap_mul_high(leap_u64 a, leap_u64 b) {
    const leap_u64 mask = 0xffffffffu;
    const leap_u64 first = (a >> 32) * (b & mask) + ((a & mask) * (b & mask) >> 32);
    const leap_u64 second = (a & mask) * (b >> 32) + (first & mask);
    return (a >> 32) * (b >> 32) + (first >> 32) + (second >> 32);
}

/* ---- Philox4x32-10. ---- */

#define LEAP_MULTIPLIER_0 0xd2511f53u
#define LEAP_MULTIPLIER_1 0xcd9e8d57u
#define LEAP_KEY_STEP_0 0x9e3779b9u
#define LEAP_KEY_STEP_1 0xbb67ae85u

/* A sequence of draws. Copy it freely: a copy repeats the numbers. */
typedef struct leap_stream {
    leap_u64 key;
    /* The counter of the next block. */
    leap_u64 counter_low, counter_high;
    /* The unread words of the last block, with the next at the top of `first`. */
    leap_u64 first, second;
    leap_u32 unread;
} leap_stream;

#ifdef LEAP_SSE2
/* Encrypts the counter in one vector, whose even words are multiplied together. That halves the instructions. */
LEAP_FUNCTION void leap_encrypt(leap_stream *stream) {
    const __m128i multipliers = _mm_set_epi64x(LEAP_MULTIPLIER_1, LEAP_MULTIPLIER_0);
    const __m128i key_steps = _mm_set_epi64x(LEAP_KEY_STEP_1, LEAP_KEY_STEP_0);
    __m128i key = _mm_set_epi64x((leap_i64)(stream->key >> 32), (leap_u32)stream->key);
    __m128i words = _mm_set_epi64x((leap_i64)stream->counter_high, (leap_i64)stream->counter_low);
    LEAP_UNROLL
    for (int turn = 0; turn < 10; turn++) {
        const __m128i reversed_products = _mm_shuffle_epi32(_mm_mul_epu32(words, multipliers), 0x1b);
        words = _mm_xor_si128(reversed_products, _mm_xor_si128(_mm_srli_epi64(words, 32), key));
        key = _mm_add_epi32(key, key_steps);
    }
    stream->first = (leap_u64)_mm_cvtsi128_si64(_mm_shuffle_epi32(words, 0x01));
    stream->second = (leap_u64)_mm_cvtsi128_si64(_mm_shuffle_epi32(words, 0x0b));
}
#else
LEAP_FUNCTION void leap_encrypt(leap_stream *stream) {
    leap_u32 key0 = (leap_u32)stream->key, key1 = (leap_u32)(stream->key >> 32);
    leap_u32 w0 = (leap_u32)stream->counter_low, w1 = (leap_u32)(stream->counter_low >> 32);
    leap_u32 w2 = (leap_u32)stream->counter_high, w3 = (leap_u32)(stream->counter_high >> 32);
    LEAP_UNROLL
    for (int turn = 0; turn < 10; turn++) {
        const leap_u64 product0 = (leap_u64)LEAP_MULTIPLIER_0 * w0, product1 = (leap_u64)LEAP_MULTIPLIER_1 * w2;
        w0 = (leap_u32)(product1 >> 32) ^ w1 ^ key0;
        w1 = (leap_u32)product1;
        w2 = (leap_u32)(product0 >> 32) ^ w3 ^ key1;
        w3 = (leap_u32)product0;
        key0 += LEAP_KEY_STEP_0;
        key1 += LEAP_KEY_STEP_1;
    }
    stream->first = (leap_u64)w0 << 32 | w1;
    stream->second = (leap_u64)w2 << 32 | w3;
}
#endif

LEAP_FUNCTION void leap_next_block(leap_stream *stream) {
    leap_encrypt(stream);
    stream->unread = 4;
    stream->counter_low++;
    stream->counter_high += stream->counter_low == 0;
}

LEAP_FUNCTION leap_u32 leap_next_u32(leap_stream *stream) {
    if (stream->unread == 0) leap_next_block(stream);
    const leap_u32 word = (leap_u32)(stream->first >> 32);
    stream->first = stream->first << 32 | stream->second >> 32;
    stream->second <<= 32;
    stream->unread--;
    return word;
}

/* Two draws, with the first above the second. */
LEAP_FUNCTION leap_u64 leap_next_u64(leap_stream *stream) {
    leap_u64 high = 0;
    const int straddles = stream->unread == 1;
    if (straddles) high = stream->first;
    if (stream->unread < 2) leap_next_block(stream);
    const leap_u64 bits = stream->first;
    if (straddles) {
        stream->first = bits << 32 | stream->second >> 32;
        stream->second <<= 32;
        stream->unread = 3;
        return high | bits >> 32;
    }
    stream->first = stream->second;
    stream->second = 0;
    stream->unread -= 2;
    return bits;
}

/* The stream at an address of philox4x32. The offset counts draws of 32 bits. */
LEAP_FUNCTION leap_stream leap_open(leap_u64 seed, leap_u32 stream, leap_u32 substream, leap_u64 offset) {
    leap_stream opened = {seed, offset / 4, (leap_u64)stream << 32 | substream, 0, 0, 0};
    for (leap_u64 passed = 0; passed < offset % 4; passed++) leap_next_u32(&opened);
    return opened;
}

/* ---- Keys. One key, id and step always give the same numbers. ---- */

typedef struct leap_key {
    leap_u64 seed;
} leap_key;

LEAP_FUNCTION leap_key leap_key_mix(leap_key key, leap_u32 tag, leap_u64 value) {
    leap_stream stream = {key.seed, (leap_u64)tag << 32 | 0xffffffffu, value, 0, 0, 0};
    leap_next_block(&stream);
    key.seed = stream.first << 32 | stream.first >> 32;
    return key;
}

LEAP_FUNCTION leap_key leap_key_new(leap_u64 seed) {
    const leap_key plain = {seed};
    return leap_key_mix(plain, 0, 0);
}

/* The child by a number. */
LEAP_FUNCTION leap_key leap_key_child(leap_key key, leap_u64 number) { return leap_key_mix(key, 1, number); }

/* The child by a name, which is `length` bytes of UTF-8. */
LEAP_FUNCTION leap_key leap_key_name(leap_key key, LEAP_CONSTANT char *name, leap_u64 length) {
    for (leap_u64 start = 0; start < length; start += 8) {
        leap_u64 chunk = 0;
        for (leap_u64 place = 0; place < 8 && start + place < length; place++) {
            chunk |= (leap_u64)(unsigned char)name[start + place] << 8 * place;
        }
        key = leap_key_mix(key, 2, chunk);
    }
    return leap_key_mix(key, 3, length);
}

LEAP_FUNCTION leap_stream leap_key_stream(leap_key key, leap_u64 id, leap_u32 step) {
    const leap_stream stream = {key.seed, (leap_u64)step << 32, id, 0, 0, 0};
    return stream;
}

/* ---- Uniforms, integers and decisions. ---- */

/* Strictly between 0 and 1. It takes one draw. */
LEAP_FUNCTION float leap_next_f32(leap_stream *stream) {
    const leap_u32 word = leap_next_u32(stream);
    return (float)(word < 1 ? 1 : word > 0xffffff00u ? 0xffffff00u : word) * 2.3283064365386963e-10f;
}

/* Strictly between 0 and 1. It takes two draws. The product is exact. */
LEAP_FUNCTION double leap_next_f64(leap_stream *stream) {
    return (double)(leap_i64)(leap_next_u64(stream) >> 11 | 1) * leap_double((leap_u64)(1023 - 53) << 52);
}

/* From `low` to `high`, both included. `low` must not be above `high`. It takes two draws. */
LEAP_FUNCTION leap_i64 leap_next_integer(leap_stream *stream, leap_i64 low, leap_i64 high) {
    const leap_u64 bits = leap_next_u64(stream), span = (leap_u64)high - (leap_u64)low, count = span + 1;
    leap_u64 index = count == 0 ? bits : leap_mul_high(bits, count);
    if (span >> 48 != 0) {
        /* A vast range needs a longer fraction. Its lower half is SplitMix64's word for the upper. */
        leap_u64 lower = bits + 0x9e3779b97f4a7c15u;
        lower = (lower ^ lower >> 30) * 0xbf58476d1ce4e5b9u;
        lower = (lower ^ lower >> 27) * 0x94d049bb133111ebu;
        index += leap_mul_high(lower ^ lower >> 31, count) > ~(bits * count);
    }
    return (leap_i64)((leap_u64)low + index);
}

/* 1 with the probability p, and else 0. It takes two draws. */
LEAP_FUNCTION int leap_next_bernoulli(leap_stream *stream, double p) {
    return leap_next_f64(stream) >= leap_add(1, -p);
}

/* location + scale * standard, as the library rounds it. It gives a standard normal a mean and an sd of your own. */
LEAP_FUNCTION double leap_moved(double location, double scale, double standard) {
    return leap_add(location, leap_mul(scale, standard));
}

/* ---- The evaluators that exported headers call. ---- */

/* A table of an inverse CDF holds its least and its greatest value, then the number of the first part of each piece
 * and that of all parts, and then the parts. A part is the step at which it starts, and six coefficients. */
LEAP_FUNCTION double leap_tabulated(LEAP_CONSTANT leap_u64 *table, double u) {
    const leap_u64 pieces = 4096, step_bits = 47, one = (leap_u64)1023 << 52, centre = (leap_u64)1022 << 52;
    /* Steps lead from 1/2 down to the nearer tail, from one double to the next. The tails take pieces in turn. */
    const leap_u64 lower = leap_bits(u), upper = leap_bits(leap_add(1, -u)), is_upper = upper < lower;
    const leap_u64 all_steps = centre - (is_upper ? upper : lower), steps = all_steps % ((leap_u64)1 << step_bits);
    LEAP_CONSTANT leap_u64 *first_parts = table + 2 + 2 * (all_steps >> step_bits) + is_upper;
    LEAP_CONSTANT leap_u64 *part = table + 3 + pieces + 7 * first_parts[0];
    for (leap_u64 next = first_parts[0] + 1; next < first_parts[1] && part[7] <= steps; next++) part += 7;

    const double x = leap_add(leap_double(one | (steps - part[0])), -1), square = leap_mul(x, x);
    const double low = leap_moved(leap_double(part[1]), leap_double(part[2]), x);
    const double middle = leap_moved(leap_double(part[3]), leap_double(part[4]), x);
    const double high = leap_moved(leap_double(part[5]), leap_double(part[6]), x);
    const double value = leap_moved(leap_moved(low, square, middle), leap_mul(square, square), high);
    const double least = leap_double(table[0]), greatest = leap_double(table[1]);
    return value < least ? least : value > greatest ? greatest : value;
}

/* A standard variate at the location and the scale with these bits, and no lower than `least`. */
LEAP_FUNCTION double leap_placed(double standard, leap_u64 location, leap_u64 scale, leap_u64 least) {
    const double value = leap_moved(leap_double(location), leap_double(scale), standard);
    return value < leap_double(least) ? leap_double(least) : value;
}

/* The first of some classes whose last word is not below this word. */
LEAP_FUNCTION leap_u64 leap_class(LEAP_CONSTANT leap_u64 *last_words, leap_u64 classes, leap_u32 word) {
    leap_u64 first = 0;
    for (leap_u64 left = classes; left > 1; left -= left / 2) {
        first += last_words[first + left / 2 - 1] < word ? left / 2 : 0;
    }
    return first;
}

/* The failures before a rare success, found bit by bit from the chances of 2^i failures, with the highest i first. */
LEAP_FUNCTION leap_u64 leap_failures(LEAP_CONSTANT leap_u64 *powers, leap_u64 count, leap_u64 bits) {
    leap_u64 failures = 0, left = ~(leap_u64)0;
    for (leap_u64 index = 0; index < count; index++) {
        const leap_u64 less = leap_mul_high(left, powers[index]);
        failures = 2 * failures + (less > ~bits);
        if (less > ~bits) left = less;
    }
    return failures;
}

/* ---- Known answers. ---- */

/* Adds some bits to a digest. */
LEAP_FUNCTION leap_u64 leap_digest(leap_u64 digest, leap_u64 bits) { return (digest << 7 | digest >> 57) + bits; }

/* 1 if this compiler and device give the known answers. Pass a 0 that is known only at run time, such as an argument
 * of a kernel, so that the compiler cannot work them out itself. */
LEAP_FUNCTION int leap_check(leap_u64 zero) {
    const leap_key key = leap_key_child(leap_key_name(leap_key_new(42 + zero), "mode choice", 11), 7);
    leap_stream stream = leap_key_stream(key, 1001, 3);
    leap_u64 digest = 0;
    for (int turn = 0; turn < 100; turn++) {
        const double u = leap_next_f64(&stream);
        digest = leap_digest(digest, leap_bits(leap_moved(-0.25, u, u)));
        digest = leap_digest(digest, leap_bits(leap_next_f32(&stream)));
        digest = leap_digest(digest, (leap_u64)leap_next_integer(&stream, -3, (leap_i64)3 << turn % 62));
        digest = leap_digest(digest, (leap_u64)leap_next_bernoulli(&stream, u));
    }
    return digest == 0x8b27fb47d23f78dcu;
}

#if defined(__cplusplus) && !defined(LEAP_OPENCL)
#if defined(__CUDACC__) || defined(__HIPCC__)
#define LEAP_METHOD __host__ __device__
#else
#define LEAP_METHOD
#endif

/* A UniformRandomBitGenerator. What the standard library makes of its bits differs between implementations. */
struct leap_engine {
    typedef leap_u32 result_type;
    leap_stream stream;

    LEAP_METHOD explicit leap_engine(leap_stream opened) : stream(opened) {}
    LEAP_METHOD static constexpr result_type(min)() { return 0; }
    LEAP_METHOD static constexpr result_type(max)() { return 0xffffffffu; }
    LEAP_METHOD result_type operator()() { return leap_next_u32(&stream); }
};
#endif

#endif
