/* leapstream's random numbers for C99, C++11, CUDA, HIP and OpenCL C, with the bits of the Rust library and the
 * Python package. There is nothing to link, and nothing is global or allocated. docs/c.md is the manual.
 *
 *     leap_key key = leap_key_name(leap_key_new(42), "dawdle", 6);
 *     leap_stream stream = leap_key_stream(key, vehicle, step);
 *     double u = leap_next_f64(&stream);
 *     float speed = leap_f32_normal(&stream, 30, 3);
 *
 * `leapstream export` writes a header for each other distribution. */
#ifndef LEAPSTREAM_H
#define LEAPSTREAM_H

/* ---- What differs between the languages. ---- */

#if defined(__OPENCL_VERSION__) || defined(__OPENCL_C_VERSION__)
#define LEAP_OPENCL
#endif

/* Clang defines the macros of both a host and its device in each pass, so those alone do not say where code runs. */
#if defined(LEAP_OPENCL) || defined(__CUDA_ARCH__) || defined(__HIP_DEVICE_COMPILE__)
#define LEAP_ON_DEVICE
#if defined(__CUDA_ARCH__) || defined(__NVPTX__) || defined(__NV_CL_C_VERSION)
/* On NVIDIA's cards, this is the keyword for an instruction of their PTX. */
#ifdef __clang__
#define LEAP_PTX __asm__
#else
#define LEAP_PTX asm
#endif
#endif
#endif

#if !defined(LEAP_OPENCL) || defined(cl_khr_fp64)
#define LEAP_HAS_F64
#endif

#if defined(LEAP_OPENCL)
#ifdef LEAP_HAS_F64
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
#endif
#ifdef __FAST_RELAXED_MATH__
#error "leapstream.h cannot keep its bits under -cl-fast-relaxed-math"
#endif
typedef uint leap_u32;
typedef int leap_i32;
typedef ulong leap_u64;
typedef long leap_i64;
#elif defined(__CUDACC_RTC__) || defined(__HIPCC_RTC__)
/* A compiler at run time has no standard headers. */
typedef unsigned int leap_u32;
typedef int leap_i32;
typedef unsigned long long leap_u64;
typedef long long leap_i64;
#else
#include <float.h>
#include <stdint.h>
#include <string.h>
/* Some releases of Clang say -1 under fast math, where they still round to double on all but x87. */
#if FLT_EVAL_METHOD == 2 || \
    (FLT_EVAL_METHOD == -1 && !(defined(__clang__) && (defined(__SSE2_MATH__) || !defined(__i386__))))
#error "leapstream.h needs double arithmetic that rounds to double; on x86, pass -msse2 -mfpmath=sse"
#endif
typedef uint32_t leap_u32;
typedef int32_t leap_i32;
typedef uint64_t leap_u64;
typedef int64_t leap_i64;
#endif

/* HIP spells these as macros of its runtime header, which need not come first. */
#if defined(__HIP__)
#define LEAP_METHOD __attribute__((host, device))
#elif defined(__CUDACC__)
#define LEAP_METHOD __host__ __device__
#else
#define LEAP_METHOD
#endif

/* Clang warns of an unused function in a header that was pasted into its file. */
#ifdef __clang__
#define LEAP_FUNCTION static inline __attribute__((unused)) LEAP_METHOD
#else
#define LEAP_FUNCTION static inline LEAP_METHOD
#endif

/* A header's own table is LEAP_CONSTANT, and one that a caller passes is LEAP_GLOBAL. */
#ifdef LEAP_OPENCL
#define LEAP_CONSTANT __constant
#define LEAP_GLOBAL __global const
#define LEAP_TABLE_BEGIN(name) static __constant leap_u64 name##_data[] = {
#define LEAP_TABLE_END(name) }; LEAP_FUNCTION __constant leap_u64 *name##_table(void) { return name##_data; }
#else
#define LEAP_CONSTANT const
#define LEAP_GLOBAL const
/* Inside a function, one table serves both a host and its device. */
#define LEAP_TABLE_BEGIN(name) LEAP_FUNCTION const leap_u64 *name##_table(void) { static const leap_u64 data[] = {
#define LEAP_TABLE_END(name) }; return data; }
#endif

#if !defined(LEAP_OPENCL) && !defined(__CUDACC__) && !defined(__HIP__) && defined(__x86_64__) && defined(__SSE2__)
#define LEAP_SSE2
#include <emmintrin.h>
#endif

/* Clang has no macro for -funsafe-math-optimizations, but it refuses this pragma under that flag. */
#if defined(LEAP_SSE2) && defined(__clang__) && __clang_major__ >= 14
#define LEAP_REFUSE_FAST_MATH _Pragma("float_control(except, on, push)") _Pragma("float_control(pop)")
#endif

#if defined(__GNUC__) && __GNUC__ >= 8 && !defined(__CUDACC__)
#define LEAP_UNROLL _Pragma("GCC unroll 12")
#else
#define LEAP_UNROLL
#endif

/* Defines a function that turns a float into its bits, or back. */
#if defined(LEAP_OPENCL)
#define LEAP_CAST(name, to, from, as_to) LEAP_FUNCTION to name(from value) { return as_to(value); }
#elif defined(__HIP__)
#define LEAP_CAST(name, to, from, as_to) \
    LEAP_FUNCTION to name(from value) { to cast; __builtin_memcpy(&cast, &value, sizeof cast); return cast; }
#else
#define LEAP_CAST(name, to, from, as_to) \
    LEAP_FUNCTION to name(from value) { to cast; memcpy(&cast, &value, sizeof cast); return cast; }
#endif

/* Hides from the compiler where a variable's value came from. Only the last way goes through memory. */
#if defined(LEAP_ON_DEVICE) && defined(__AMDGCN__)
#define LEAP_HIDE(type, variable) __asm__("" : "+v"(variable))
#elif !defined(LEAP_ON_DEVICE) && defined(__GNUC__) && defined(__SSE2_MATH__)
#define LEAP_HIDE(type, variable) __asm__("" : "+x"(variable))
#elif !defined(LEAP_ON_DEVICE) && defined(__GNUC__) && defined(__aarch64__)
#define LEAP_HIDE(type, variable) __asm__("" : "+w"(variable))
#else
#define LEAP_HIDE(type, variable) { volatile type stored = variable; variable = stored; }
#endif

/* Defines an operation that rounds on its own. No compiler may fuse or reorder it, whatever its flags. PTX has an
 * instruction for that, on a kind of register. */
#ifdef LEAP_PTX
#define LEAP_OPERATION(name, type, symbol, instruction, kind) \
    LEAP_FUNCTION type name(type a, type b) { \
        type result; \
        LEAP_PTX(instruction " %0, %1, %2;" : "=" kind(result) : kind(a), kind(b)); \
        return result; \
    }
#else
#define LEAP_OPERATION(name, type, symbol, instruction, kind) \
    LEAP_FUNCTION type name(type a, type b) { \
        LEAP_HIDE(type, a); \
        LEAP_HIDE(type, b); \
        type result = a symbol b; \
        LEAP_HIDE(type, result); \
        return result; \
    }
#endif

#ifdef LEAP_HAS_F64
LEAP_CAST(leap_double, double, leap_u64, as_double)
LEAP_CAST(leap_bits, leap_u64, double, as_ulong)
LEAP_OPERATION(leap_add, double, +, "add.rn.f64", "d")
LEAP_OPERATION(leap_mul, double, *, "mul.rn.f64", "d")
LEAP_FUNCTION double leap_opaque(double value) { LEAP_HIDE(double, value); return value; }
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

#ifdef LEAP_HAS_F64
/* Strictly between 0 and 1. It takes two draws. The product is exact. */
LEAP_FUNCTION double leap_next_f64(leap_stream *stream) {
    return (double)(leap_i64)(leap_next_u64(stream) >> 11 | 1) * leap_double((leap_u64)(1023 - 53) << 52);
}

/* 1 with the probability p, and else 0. It takes two draws. */
LEAP_FUNCTION int leap_next_bernoulli(leap_stream *stream, double p) {
    return leap_next_f64(stream) >= leap_add(1, -p);
}

/* location + scale * standard, as the library rounds it. It gives a standard normal a mean and an sd of your own. */
LEAP_FUNCTION double leap_moved(double location, double scale, double standard) {
    return leap_add(location, leap_mul(scale, standard));
}
#endif

/* ---- f32 arithmetic that gives IEEE 754's result wherever floats round to nearest. ---- */

#define LEAP_SIGN 0x80000000u
#define LEAP_FRACTION 0x007fffffu
#define LEAP_LEAST_NORMAL 0x00800000u
#define LEAP_HALF 0x3f000000u
#define LEAP_ONE 0x3f800000u
#define LEAP_INFINITY 0x7f800000u
#define LEAP_NAN 0x7fc00000u

LEAP_CAST(leap_float, float, leap_u32, as_float)
LEAP_CAST(leap_float_bits, leap_u32, float, as_uint)
LEAP_OPERATION(leap_f32_add, float, +, "add.rn.f32", "f")
LEAP_OPERATION(leap_f32_sub, float, -, "sub.rn.f32", "f")
LEAP_OPERATION(leap_f32_mul, float, *, "mul.rn.f32", "f")

/* The bits of |x|. Tests go by bits, since fast math assumes that no float is NaN, and may flush a subnormal one. */
LEAP_FUNCTION leap_u32 leap_size(float x) { return leap_float_bits(x) & ~LEAP_SIGN; }

/* From 1 to 2. */
LEAP_FUNCTION float leap_significand(float x) { return leap_float((leap_float_bits(x) & LEAP_FRACTION) | LEAP_ONE); }

/* The exponent field that x would have after some doublings. */
LEAP_FUNCTION leap_i32 leap_exponent_after(float x, leap_i32 twos) { return (leap_i32)(leap_size(x) >> 23) + twos; }

/* x times 2^twos, where both x and the result are normal. */
LEAP_FUNCTION float leap_doubled(float x, leap_i32 twos) {
    return leap_float(leap_float_bits(x) + ((leap_u32)twos << 23));
}

/* About floor(a / b), for a small quotient. Where that is nearly whole, it may be off by one. */
LEAP_FUNCTION leap_u32 leap_steps(leap_u32 a, leap_u32 b) {
    return (leap_u32)((float)(leap_i32)a / (float)(leap_i32)b + 128.0f) - 128;
}

#if defined(LEAP_PTX)
LEAP_OPERATION(leap_f32_div, float, /, "div.rn.f32", "f")
#elif !defined(LEAP_ON_DEVICE)
/* A double has digits to spare, so this rounds rightly even if fast math multiplies by a reciprocal. */
LEAP_FUNCTION float leap_f32_div(float a, float b) {
    LEAP_HIDE(float, a);
    LEAP_HIDE(float, b);
    float quotient = (float)leap_opaque(leap_opaque(a) / leap_opaque(b));
    LEAP_HIDE(float, quotient);
    return quotient;
}
#else
/* A device's quotient may be a few ULP off. That of the significands has a remainder that fits 32 wrapping bits, and
 * the remainder shows the right one. A subnormal operand or result counts as zero. */
LEAP_FUNCTION float leap_f32_div(float a, float b) {
    const leap_u32 sign = (leap_float_bits(a) ^ leap_float_bits(b)) & LEAP_SIGN;
    const int vanishes = leap_size(a) < LEAP_LEAST_NORMAL || leap_size(b) == LEAP_INFINITY;
    const int explodes = leap_size(b) < LEAP_LEAST_NORMAL || leap_size(a) == LEAP_INFINITY;
    if ((vanishes && explodes) || leap_size(a) > LEAP_INFINITY || leap_size(b) > LEAP_INFINITY) {
        return leap_float(LEAP_NAN);
    }

    /* Doubling the smaller significand puts the quotient between 1 and 2. */
    const leap_i32 is_smaller = (leap_size(a) & LEAP_FRACTION) < (leap_size(b) & LEAP_FRACTION);
    const leap_u32 divisor = (leap_size(b) & LEAP_FRACTION) | LEAP_LEAST_NORMAL;
    const leap_u32 dividend = leap_size(a) << (23 + is_smaller);
    leap_u32 digits = leap_float_bits(leap_doubled(leap_significand(a), is_smaller) / leap_significand(b)) - LEAP_HALF;
    digits += leap_steps(dividend - digits * divisor, divisor);
    digits += 2 * (leap_i32)(dividend - digits * divisor) > (leap_i32)divisor;

    const float core = leap_float(digits + LEAP_HALF);
    const leap_i32 twos = leap_exponent_after(a, -is_smaller) - leap_exponent_after(b, 0);
    if (explodes || (!vanishes && leap_exponent_after(core, twos) > 254)) return leap_float(sign | LEAP_INFINITY);
    if (vanishes || leap_exponent_after(core, twos) < 1) return leap_float(sign);
    return leap_float(sign | leap_float_bits(leap_doubled(core, twos)));
}
#endif

#if defined(LEAP_PTX)
LEAP_FUNCTION float leap_f32_sqrt(float x) {
    float root;
    LEAP_PTX("sqrt.rn.f32 %0, %1;" : "=f"(root) : "f"(x));
    return root;
}
#elif defined(LEAP_SSE2)
/* In a double too, since fast math may put an estimate in the place of a float's root. */
LEAP_FUNCTION float leap_f32_sqrt(float x) {
    LEAP_HIDE(float, x);
    const __m128d wide = _mm_set_sd(leap_opaque(x));
    float root = (float)leap_opaque(_mm_cvtsd_f64(_mm_sqrt_sd(wide, wide)));
    LEAP_HIDE(float, root);
    return root;
}
#else
/* Heron's method needs no library, and its root is corrected as a quotient is. A subnormal operand counts as zero. */
LEAP_FUNCTION float leap_f32_sqrt(float x) {
    const leap_u32 bits = leap_float_bits(x);
    if (leap_size(x) < LEAP_LEAST_NORMAL) return leap_float(bits & LEAP_SIGN);
    if (bits >= LEAP_INFINITY) return leap_float(bits == LEAP_INFINITY ? bits : LEAP_NAN);

    /* Without an even number of octaves, the root is from 1 to 2. */
    const leap_i32 is_odd = (bits & LEAP_LEAST_NORMAL) == 0;
    const float modest = leap_doubled(leap_significand(x), is_odd);
    float estimate = (modest + 2.125f) * 0.33333334f;
    for (int turn = 0; turn < 2; turn++) estimate = 0.5f * (estimate + modest / estimate);

    const leap_u32 square = bits << (23 + is_odd);
    leap_u32 digits = leap_float_bits(estimate) - LEAP_HALF;
    digits += leap_steps(square - digits * digits, 2 * digits);
    digits += (leap_i32)(square - digits * digits) > (leap_i32)digits;
    return leap_doubled(leap_float(digits + LEAP_HALF), (leap_exponent_after(x, -127) - is_odd) / 2);
}
#endif

/* Horner's rule on an array of coefficients, with the constant term first. */
#define LEAP_POLYNOMIAL(x, coefficients) leap_polynomial(x, coefficients, (int)(sizeof coefficients / sizeof(float)))
LEAP_FUNCTION float leap_polynomial(float x, const float *coefficients, int count) {
    float sum = coefficients[count - 1];
    LEAP_UNROLL
    for (int index = count - 2; index >= 0; index--) sum = leap_f32_add(leap_f32_mul(sum, x), coefficients[index]);
    return sum;
}

/* ---- exp and ln in f32: the twins of core/src/math/float32.rs. ---- */

/* Adding this rounds a number of up to 2^22 in size to a whole one, which then stands in the low bits. */
#define LEAP_ROUNDER 12582912.0f

/* A positive number as 2^twos (1 + excess), with the second factor from sqrt(1/2) to sqrt(2). */
typedef struct leap_reduced {
    leap_i32 twos;
    float excess;
} leap_reduced;

LEAP_FUNCTION leap_reduced leap_reduce(float x) {
    const leap_u32 root_of_half = 0x3f3504f3u, bits = leap_float_bits(x) - root_of_half;
    const float factor = leap_float((bits & LEAP_FRACTION) + root_of_half);
    const leap_reduced number = {(leap_i32)bits >> 23, leap_f32_sub(factor, 1)};
    return number;
}

/* The value of a reduced number, where that is normal. */
LEAP_FUNCTION float leap_restore(leap_reduced number) {
    return leap_doubled(leap_f32_add(1, number.excess), number.twos);
}

/* e to the power of high + low, without rounding that sum. */
LEAP_FUNCTION leap_reduced leap_exp_of_sum(float high, float low) {
    const float series[] = {0.49999994f, 0.16666521f, 0.04166839f, 0.008368735f, 0.0013814556f};
    const float rounded = leap_f32_add(leap_f32_mul(leap_f32_add(high, low), 1.442695f), LEAP_ROUNDER);
    const float twos = leap_f32_sub(rounded, LEAP_ROUNDER);
    /* These two numbers add up to ln 2, and a product with the first is exact. */
    const float rest = leap_f32_add(leap_f32_sub(high, leap_f32_mul(twos, 0.693359375f)),
                                    leap_f32_sub(low, leap_f32_mul(twos, -2.1219444e-4f)));
    const float excess = leap_f32_add(rest, leap_f32_mul(leap_f32_mul(rest, rest), LEAP_POLYNOMIAL(rest, series)));
    const leap_reduced power = {(leap_i32)twos, excess};
    return power;
}

LEAP_FUNCTION float leap_ln_of_reduced(leap_reduced number) {
    const float series[] = {-0.4999999f, 0.3333395f, -0.25001755f, 0.19962072f,
                            -0.1657051f, 0.1491797f, -0.14307512f, 0.08734842f};
    const float x = number.excess;
    const float of_factor = leap_f32_add(x, leap_f32_mul(leap_f32_mul(x, x), LEAP_POLYNOMIAL(x, series)));
    return leap_f32_add(leap_f32_mul((float)number.twos, 0.6931472f), of_factor);
}

LEAP_FUNCTION float leap_f32_exp(float x) {
    if (leap_size(x) > LEAP_INFINITY) return leap_float(LEAP_NAN);
    if (leap_size(x) > leap_size(105)) return leap_float(leap_float_bits(x) & LEAP_SIGN ? 0 : LEAP_INFINITY);
    const leap_reduced power = leap_exp_of_sum(x, 0);
    const float factor = leap_f32_add(1, power.excess);
    const leap_i32 exponent = leap_exponent_after(factor, power.twos);
    if (exponent > 254) return leap_float(LEAP_INFINITY);
    if (exponent > 0) return leap_doubled(factor, power.twos);
    const leap_u32 significand = (leap_float_bits(factor) & LEAP_FRACTION) | LEAP_LEAST_NORMAL;
    return leap_float(((significand >> -exponent) + 1) >> 1);
}

LEAP_FUNCTION float leap_f32_ln(float x) {
    const leap_u32 bits = leap_float_bits(x);
    if (leap_size(x) == 0) return leap_float(LEAP_SIGN | LEAP_INFINITY);
    if (bits >= LEAP_INFINITY) return leap_float(bits == LEAP_INFINITY ? bits : LEAP_NAN);
    /* The bits of a subnormal number are its multiple of 2^-149. */
    leap_reduced number = leap_reduce(bits <= LEAP_FRACTION ? (float)(leap_i32)bits : x);
    if (bits <= LEAP_FRACTION) number.twos -= 149;
    return leap_ln_of_reduced(number);
}

/* ---- f32 draws: the twins of core/src/variate/varying/float32. ---- */

/* A draw with a bad parameter still takes its words. It gives NaN, or this count. */
#define LEAP_BAD_COUNT 0xffffffffu
#define LEAP_LARGE 1e37f

LEAP_FUNCTION float leap_power_of_two(leap_i32 twos) { return leap_doubled(1, twos); }

/* An integer that rises with x, and is 0 for both zeros. */
LEAP_FUNCTION leap_i32 leap_rank(float x) {
    return leap_float_bits(x) & LEAP_SIGN ? -(leap_i32)leap_size(x) : (leap_i32)leap_size(x);
}

LEAP_FUNCTION int leap_is_within(float x, float least, float greatest) {
    return leap_rank(least) <= leap_rank(x) && leap_rank(x) <= leap_rank(greatest);
}

/* Makes 0 of a value below 2^-96 in size, so that none depends on a subnormal term. */
LEAP_FUNCTION float leap_flushed(float value) {
    return leap_float(leap_size(value) < leap_size(leap_power_of_two(-96)) ? 0 : leap_float_bits(value));
}

/* (word + 1/2) / 2^32, rounded once. */
LEAP_FUNCTION float leap_middle(leap_u32 word) {
    return leap_f32_add(leap_f32_mul((float)(word >> 8), leap_power_of_two(-24)),
                        leap_f32_mul((float)(2 * (word & 0xff) + 1), leap_power_of_two(-33)));
}

/* ln(1 - u), which is minus an exponential variate. */
LEAP_FUNCTION float leap_ln_of_complement(leap_u32 word) {
    const int is_small = word < 0x40000000u;
    const float distance = leap_middle(is_small ? word : ~word);
    const leap_reduced near_one = {0, -distance};
    return leap_ln_of_reduced(is_small ? near_one : leap_reduce(distance));
}

/* With x = 2u - 1, it is x times a ratio of polynomials in w = -log2(1 - x^2). Here x is in units of 2^-31. */
LEAP_FUNCTION float leap_standard_normal(leap_u32 word) {
    const float octave[] = {0.41503695f, -0.96182126f,  0.3206523f,  -0.14171803f,
                            0.07037676f, -0.043929026f, 0.025691008f};
    const float numerator[] = {0.0036181503f, 0.0009053142f, 0.0001246083f, 1.1418235e-5f, 6.6612915e-7f, 1.352631e-8f};
    const float denominator[] = {6199497.5f, 426222.22f, 97315.74f, 4708.3813f, 242.9712f, 1};

    const leap_u32 from_tail = word & LEAP_SIGN ? ~word : word;
    const float size = leap_f32_add((float)(leap_i32)(from_tail ^ ~LEAP_SIGN), 0.5f);
    const float complement = leap_f32_add((float)(leap_i32)from_tail, 0.5f);
    const float x = leap_float(leap_float_bits(size) | (~word & LEAP_SIGN));

    const float product = leap_f32_mul(complement, leap_f32_add(leap_power_of_two(31), size));
    const float within_octave = LEAP_POLYNOMIAL(leap_f32_sub(leap_significand(product), 1.5f), octave);
    const float w = leap_f32_add((float)(127 + 61 - leap_exponent_after(product, 0)), within_octave);
    return leap_f32_mul(x, leap_f32_div(LEAP_POLYNOMIAL(w, numerator), LEAP_POLYNOMIAL(w, denominator)));
}

/* 1 with the probability p, and else 0. It is 0 for a bad p. */
LEAP_FUNCTION int leap_f32_bernoulli(leap_stream *stream, float p) {
    /* The greatest floor(2^32 p) words say yes. */
    const leap_u32 word = leap_next_u32(stream), bits = leap_float_bits(p), octaves = 126 - (bits >> 23);
    return bits == LEAP_ONE || (octaves < 32 && ~word < (bits << 8 | LEAP_SIGN) >> octaves);
}

/* From 0 to n - 1. It takes two draws. */
LEAP_FUNCTION leap_u32 leap_f32_index(leap_stream *stream, leap_u32 n) {
    const leap_u64 index = leap_mul_high(leap_next_u64(stream), n);
    return n == 0 ? LEAP_BAD_COUNT : (leap_u32)index;
}

LEAP_FUNCTION float leap_f32_uniform(leap_stream *stream, float low, float high) {
    const float u = leap_next_f32(stream);
    if (!leap_is_within(low, -LEAP_LARGE, high) || !leap_is_within(high, low, LEAP_LARGE)) return leap_float(LEAP_NAN);
    const float value = leap_flushed(leap_f32_add(low, leap_f32_mul(leap_f32_sub(high, low), u)));
    /* Rounding can reach `high`. The float before it is one step nearer to zero, or farther if it is negative. */
    if (leap_size(value) == 0 || value < high || value <= low) return value;
    return leap_float(high > 0 ? leap_float_bits(high) - 1 : leap_float_bits(high) + 1);
}

LEAP_FUNCTION float leap_f32_normal(leap_stream *stream, float mean, float sd) {
    const float z = leap_standard_normal(leap_next_u32(stream));
    if (leap_size(mean) > leap_size(LEAP_LARGE) || !leap_is_within(sd, 0, LEAP_LARGE)) return leap_float(LEAP_NAN);
    return leap_flushed(leap_f32_add(mean, leap_f32_mul(sd, z)));
}

LEAP_FUNCTION float leap_f32_lognormal(leap_stream *stream, float mu, float sigma) {
    const float z = leap_standard_normal(leap_next_u32(stream));
    const float farthest = leap_f32_add(leap_float(leap_size(mu)), leap_f32_mul(6.5f, sigma));
    if (leap_rank(sigma) < 0 || !leap_is_within(farthest, 0, 87)) return leap_float(LEAP_NAN);
    return leap_restore(leap_exp_of_sum(mu, leap_f32_mul(sigma, z)));
}

LEAP_FUNCTION float leap_f32_exponential(leap_stream *stream, float mean) {
    const float standard = -leap_ln_of_complement(leap_next_u32(stream));
    return leap_is_within(mean, 0, LEAP_LARGE) ? leap_flushed(leap_f32_mul(mean, standard)) : leap_float(LEAP_NAN);
}

LEAP_FUNCTION float leap_f32_gumbel(leap_stream *stream) {
    const float exponential = -leap_ln_of_complement(~leap_next_u32(stream));
    return leap_f32_sub(0, leap_ln_of_reduced(leap_reduce(exponential)));
}

/* ln(x / s), for the gamma quantile x of the shape s at the normal quantile z. `inverse_root` is 1 / sqrt(s). */
LEAP_FUNCTION float leap_gamma_log_quantile(float inverse_root, float z) {
    const float first[] = {1, -0.1665958f, 0.027876345f, -0.0038003612f, 0.00017017407f, 0.00010160718f,
                           -2.0976446e-5f, -1.194896e-6f, 6.3111514e-7f, -9.628246e-9f, -9.728111e-9f, 6.7636446e-10f};
    const float second[] = {-0.33332798f, 0.13864873f, -0.036887385f, 0.0061351405f, 0.00022758608f,
                            -0.0004230854f, 5.971564e-5f, 5.212602e-6f, -1.8185405e-6f, 1.4256717e-7f};
    const float third[] = {-0.035960335f, 0.016288918f, -0.0010771313f, -0.0016030079f,
                           0.00047666812f, 2.0375131e-5f, -1.1654311e-5f};
    const float fourth[] = {0.0023420716f, -0.004534886f, 0.0012373393f, -0.000160992f};
    const float fifth[] = {0.0004426804f, 0.00070561207f};

    const float eta = leap_f32_mul(z, inverse_root);
    const float terms[] = {leap_f32_mul(eta, LEAP_POLYNOMIAL(eta, first)), LEAP_POLYNOMIAL(eta, second),
                           LEAP_POLYNOMIAL(eta, third), LEAP_POLYNOMIAL(eta, fourth), LEAP_POLYNOMIAL(eta, fifth)};
    return LEAP_POLYNOMIAL(leap_f32_mul(inverse_root, inverse_root), terms);
}

/* A variate of the shape + 1, from its first draw, times a power of the uniform of its second. */
LEAP_FUNCTION float leap_f32_gamma(leap_stream *stream, float shape, float scale) {
    const leap_u64 bits = leap_next_u64(stream);
    if (leap_size(shape) != 0 && !leap_is_within(shape, 1e-4f, 1e9f)) return leap_float(LEAP_NAN);
    if (leap_size(scale) != 0 && !leap_is_within(scale, 1e-28f, 1e28f)) return leap_float(LEAP_NAN);
    if (leap_size(shape) == 0 || leap_size(scale) == 0) return 0;

    const float raised = leap_f32_add(shape, 1), root = leap_f32_sqrt(raised);
    const float of_product = leap_f32_div(1, leap_f32_mul(shape, root));
    const float log_power = leap_f32_mul(leap_ln_of_complement(~(leap_u32)bits), leap_f32_mul(root, of_product));
    const float z = leap_standard_normal((leap_u32)(bits >> 32));
    const leap_reduced factor = leap_exp_of_sum(log_power, leap_gamma_log_quantile(leap_f32_mul(shape, of_product), z));

    const float core = leap_f32_mul(scale, leap_f32_add(raised, leap_f32_mul(raised, factor.excess)));
    return leap_exponent_after(core, factor.twos) < 1 ? leap_float(LEAP_LEAST_NORMAL) : leap_doubled(core, factor.twos);
}

#define LEAP_LEAST_EXPANDED_MEAN 16
#define LEAP_GREATEST_COUNT 8000000
/* No search on a sound device takes so many steps. The limit keeps a faulty one from hanging. */
#define LEAP_MOST_STEPS 64

/* The mass of 0 is `first`, and that of k + 1 is that of k times (top - k step) / (k + 1). */
typedef struct leap_masses {
    float first, top, step;
} leap_masses;

LEAP_FUNCTION float leap_growth(leap_masses masses, leap_u32 k) {
    return leap_f32_sub(masses.top, leap_f32_mul((float)k, masses.step));
}

/* The mass and the rest of the uniform are both kept times k!, which saves a division at each step. */
LEAP_FUNCTION leap_u32 leap_search_from_below(leap_masses masses, leap_u32 word) {
    float mass = masses.first, rest = leap_f32_sub(leap_middle(word), mass);
    leap_u32 k = 0;
    for (; rest > 0 && k < LEAP_MOST_STEPS; k++) {
        mass = leap_f32_mul(mass, leap_growth(masses, k));
        rest = leap_f32_sub(leap_f32_mul(rest, (float)(k + 1)), mass);
    }
    return k;
}

LEAP_FUNCTION float leap_mass_ratio(leap_masses masses, leap_u32 k) {
    return leap_f32_div(leap_growth(masses, k), (float)(k + 1));
}

LEAP_FUNCTION leap_u32 leap_search_from_above(leap_masses masses, leap_u32 word) {
    float mass = masses.first;
    leap_u32 k = 0;
    for (; k < LEAP_MOST_STEPS; k++) {
        const float next = leap_f32_mul(mass, leap_mass_ratio(masses, k));
        if (next < leap_power_of_two(-44)) break;
        mass = next;
    }
    for (float rest = leap_f32_sub(leap_middle(~word), mass); rest > 0 && k > 0; k--) {
        mass = leap_f32_div(mass, leap_mass_ratio(masses, k - 1));
        rest = leap_f32_sub(rest, mass);
    }
    return k;
}

/* The count for a small mean. Rounding would swamp the far upper tail of a search from 0. */
LEAP_FUNCTION leap_u32 leap_search(float ln_of_first, float top, float step, leap_u32 word) {
    const leap_masses masses = {leap_restore(leap_exp_of_sum(ln_of_first, 0)), top, step};
    return word < 0xffc00000u ? leap_search_from_below(masses, word) : leap_search_from_above(masses, word);
}

/* The count for a large mean, by the Cornish-Fisher expansion. `mean_error` is what its rounding has lost. */
LEAP_FUNCTION leap_u32 leap_expand(float mean, float mean_error, float p, leap_u32 word) {
    const float z = leap_standard_normal(word), square = leap_f32_mul(z, z);
    const float q = leap_f32_sub(1, p), pq = leap_f32_mul(p, q), asymmetry = leap_f32_sub(q, p);
    const float sd = leap_f32_sqrt(leap_f32_mul(mean, q));

    const float of_second[2][2] = {{-1.0f / 36, 7.0f / 36}, {-1.0f / 72, -1.0f / 36}};
    const float of_fourth[3][3] = {{671.0f / 38880, -1354.0f / 38880, -433.0f / 38880},
                                   {-137.0f / 38880, 403.0f / 38880, 256.0f / 38880},
                                   {-23.0f / 17280, 52.0f / 17280, 4.0f / 17280}};
    const float first[] = {-1.0f / 6, 1.0f / 6};
    const float second[] = {LEAP_POLYNOMIAL(pq, of_second[0]), LEAP_POLYNOMIAL(pq, of_second[1])};
    const float third[] = {-16.0f / 1620, 7.0f / 1620, 3.0f / 1620};
    const float fourth[] = {LEAP_POLYNOMIAL(pq, of_fourth[0]), LEAP_POLYNOMIAL(pq, of_fourth[1]),
                            LEAP_POLYNOMIAL(pq, of_fourth[2])};
    const float terms[] = {leap_f32_mul(asymmetry, LEAP_POLYNOMIAL(square, first)),
                           leap_f32_mul(z, LEAP_POLYNOMIAL(square, second)),
                           leap_f32_mul(leap_f32_mul(asymmetry, leap_f32_add(2, pq)), LEAP_POLYNOMIAL(square, third)),
                           leap_f32_mul(z, LEAP_POLYNOMIAL(square, fourth))};
    const float deviation = leap_f32_add(leap_f32_mul(sd, z), LEAP_POLYNOMIAL(leap_f32_div(1, sd), terms));

    /* The whole part of the mean is added last, so that its size does not round the deviation. */
    const float whole_mean = leap_f32_sub(leap_f32_add(mean, leap_power_of_two(23)), leap_power_of_two(23));
    const float beyond = leap_f32_add(leap_f32_add(leap_f32_sub(mean, whole_mean), mean_error), deviation);
    const float whole_beyond = leap_f32_sub(leap_f32_add(beyond, LEAP_ROUNDER), LEAP_ROUNDER);
    const leap_i32 count = (leap_i32)whole_mean + (leap_i32)whole_beyond;
    return count < 0 ? 0 : (leap_u32)count;
}

LEAP_FUNCTION leap_u32 leap_f32_poisson(leap_stream *stream, float mean) {
    const leap_u32 word = leap_next_u32(stream);
    if (!leap_is_within(mean, 0, LEAP_GREATEST_COUNT)) return LEAP_BAD_COUNT;
    if (mean >= LEAP_LEAST_EXPANDED_MEAN) return leap_expand(mean, 0, 0, word);
    return leap_search(-mean, mean, 0, word);
}

/* What the rounding of a product has lost, by Dekker's method. */
LEAP_FUNCTION float leap_product_error(float a, float b) {
    const float a_head = leap_float(leap_float_bits(a) & 0xfffff000u), a_tail = leap_f32_sub(a, a_head);
    const float b_head = leap_float(leap_float_bits(b) & 0xfffff000u), b_tail = leap_f32_sub(b, b_head);
    float error = leap_f32_sub(leap_f32_mul(a_head, b_head), leap_f32_mul(a, b));
    error = leap_f32_add(error, leap_f32_mul(a_head, b_tail));
    error = leap_f32_add(error, leap_f32_mul(a_tail, b_head));
    return leap_f32_add(error, leap_f32_mul(a_tail, b_tail));
}

/* The binomial count for a p up to 1/2. In its far tail, the expansion can pass the trials. */
LEAP_FUNCTION leap_u32 leap_rarer_outcomes(leap_u32 n, float p, leap_u32 word) {
    const float trials = (float)n, mean = leap_f32_mul(trials, p);
    if (mean >= LEAP_LEAST_EXPANDED_MEAN) {
        const leap_u32 count = leap_expand(mean, leap_product_error(trials, p), p, word);
        return count < n ? count : n;
    }
    const float q = leap_f32_sub(1, p), odds = leap_f32_div(p, q), lost = leap_f32_sub(leap_f32_sub(1, q), p);
    const float ln_q = leap_f32_add(leap_ln_of_reduced(leap_reduce(q)), leap_f32_mul(lost, leap_f32_add(1, odds)));
    return leap_search(leap_f32_mul(trials, ln_q), leap_f32_mul(trials, odds), odds, word);
}

LEAP_FUNCTION leap_u32 leap_f32_binomial(leap_stream *stream, leap_u32 n, float p) {
    const leap_u32 word = leap_next_u32(stream);
    if (n > LEAP_GREATEST_COUNT || !leap_is_within(p, 0, 1)) return LEAP_BAD_COUNT;
    /* Where success is likelier than failure, the failures are counted, from the mirrored word. */
    const int is_mirrored = p > 0.5f;
    const leap_u32 counted = leap_rarer_outcomes(n, is_mirrored ? leap_f32_sub(1, p) : p, is_mirrored ? ~word : word);
    return is_mirrored ? n - counted : counted;
}

/* ---- The evaluators that exported headers call. ---- */

/* Where a table lies. OpenCL needs a type of pointer for each kind of memory. */
typedef struct leap_table {
    LEAP_CONSTANT leap_u64 *own;
    LEAP_GLOBAL leap_u64 *passed;
    int is_passed;
} leap_table;

LEAP_FUNCTION leap_table leap_own(LEAP_CONSTANT leap_u64 *words) {
    const leap_table table = {words, 0, 0};
    return table;
}

LEAP_FUNCTION leap_table leap_passed(LEAP_GLOBAL leap_u64 *words) {
    const leap_table table = {0, words, 1};
    return table;
}

LEAP_FUNCTION leap_u64 leap_word(leap_table table, leap_u64 index) {
    return table.is_passed ? table.passed[index] : table.own[index];
}

#ifdef LEAP_HAS_F64
/* The sum of two terms, whose coefficients start at an index. */
LEAP_FUNCTION double leap_linear(leap_table table, leap_u64 index, double x) {
    return leap_moved(leap_double(leap_word(table, index)), leap_double(leap_word(table, index + 1)), x);
}

/* A table of an inverse CDF holds its least and its greatest value, then the number of the first part of each piece
 * and that of all parts, and then the parts. A part is the step at which it starts, and six coefficients. */
LEAP_FUNCTION double leap_tabulated_in(leap_table table, double u) {
    const leap_u64 pieces = 4096, step_bits = 47, one = (leap_u64)1023 << 52, centre = (leap_u64)1022 << 52;
    const leap_u64 first_parts = 2, parts = first_parts + pieces + 1, part_words = 7;
    /* Steps lead from 1/2 down to the nearer tail, from one double to the next. The tails take pieces in turn. */
    const leap_u64 lower = leap_bits(u), upper = leap_bits(leap_add(1, -u)), is_upper = upper < lower;
    const leap_u64 all_steps = centre - (is_upper ? upper : lower), steps = all_steps % ((leap_u64)1 << step_bits);
    const leap_u64 piece = 2 * (all_steps >> step_bits) + is_upper;
    const leap_u64 end = parts + part_words * leap_word(table, first_parts + piece + 1);
    leap_u64 part = parts + part_words * leap_word(table, first_parts + piece);
    while (part + part_words < end && leap_word(table, part + part_words) <= steps) part += part_words;

    const double x = leap_add(leap_double(one | (steps - leap_word(table, part))), -1), square = leap_mul(x, x);
    const double cubic = leap_moved(leap_linear(table, part + 1, x), square, leap_linear(table, part + 3, x));
    const double value = leap_moved(cubic, leap_mul(square, square), leap_linear(table, part + 5, x));
    const double least = leap_double(leap_word(table, 0)), greatest = leap_double(leap_word(table, 1));
    return value < least ? least : value > greatest ? greatest : value;
}

LEAP_FUNCTION double leap_tabulated(LEAP_CONSTANT leap_u64 *table, double u) {
    return leap_tabulated_in(leap_own(table), u);
}

/* A standard variate at the location and the scale with these bits, and no lower than `least`. */
LEAP_FUNCTION double leap_placed(double standard, leap_u64 location, leap_u64 scale, leap_u64 least) {
    const double value = leap_moved(leap_double(location), leap_double(scale), standard);
    return value < leap_double(least) ? leap_double(least) : value;
}
#endif

/* The first of some classes whose last word is not below this word. */
LEAP_FUNCTION leap_u64 leap_class_in(leap_table last_words, leap_u64 classes, leap_u32 word) {
    leap_u64 first = 0;
    for (leap_u64 left = classes; left > 1; left -= left / 2) {
        first += leap_word(last_words, first + left / 2 - 1) < word ? left / 2 : 0;
    }
    return first;
}

LEAP_FUNCTION leap_u64 leap_class(LEAP_CONSTANT leap_u64 *last_words, leap_u64 classes, leap_u32 word) {
    return leap_class_in(leap_own(last_words), classes, word);
}

/* The failures before a rare success, found bit by bit from the chances of 2^i failures, with the highest i first. */
LEAP_FUNCTION leap_u64 leap_failures_in(leap_table powers, leap_u64 count, leap_u64 bits) {
    leap_u64 failures = 0, left = ~(leap_u64)0;
    for (leap_u64 index = 0; index < count; index++) {
        const leap_u64 less = leap_mul_high(left, leap_word(powers, index));
        failures = 2 * failures + (less > ~bits);
        if (less > ~bits) left = less;
    }
    return failures;
}

LEAP_FUNCTION leap_u64 leap_failures(LEAP_CONSTANT leap_u64 *powers, leap_u64 count, leap_u64 bits) {
    return leap_failures_in(leap_own(powers), count, bits);
}

/* ---- Known answers. ---- */

/* Adds some bits to a digest. */
LEAP_FUNCTION leap_u64 leap_digest(leap_u64 digest, leap_u64 bits) { return (digest << 7 | digest >> 57) + bits; }

LEAP_FUNCTION void leap_short_digest(leap_u32 *digest, leap_u32 bits) {
    *digest = (*digest << 7 | *digest >> 25) + bits;
}

/* The part of leap_check that covers the f32 arithmetic and draws. */
LEAP_FUNCTION int leap_f32_check(leap_u64 zero) {
    leap_stream stream = leap_key_stream(leap_key_child(leap_key_new(42 + zero), 7), 1001, 3);
    leap_u32 digest = 0;
    for (int turn = 0; turn < 40; turn++) {
        const float a = leap_f32_normal(&stream, 0.25f, 3);
        const float b = leap_f32_lognormal(&stream, 1, 2);
        const float p = leap_f32_uniform(&stream, 0, 1);
        const leap_u32 n = leap_f32_index(&stream, 100);
        leap_short_digest(&digest, leap_float_bits(leap_f32_add(leap_f32_mul(a, b), p)));
        leap_short_digest(&digest, leap_float_bits(leap_f32_sub(leap_f32_add(a, LEAP_ROUNDER), LEAP_ROUNDER)));
        leap_short_digest(&digest, leap_float_bits(leap_f32_div(a, b)));
        leap_short_digest(&digest, leap_float_bits(leap_f32_sqrt(b)));
        leap_short_digest(&digest, leap_float_bits(leap_f32_exp(a)));
        leap_short_digest(&digest, leap_float_bits(leap_f32_ln(b)));
        leap_short_digest(&digest, leap_float_bits(leap_f32_exponential(&stream, b)));
        leap_short_digest(&digest, leap_float_bits(leap_f32_gamma(&stream, b, p)));
        leap_short_digest(&digest, leap_float_bits(leap_f32_gumbel(&stream)));
        leap_short_digest(&digest, (leap_u32)leap_f32_bernoulli(&stream, p));
        leap_short_digest(&digest, leap_f32_poisson(&stream, b));
        leap_short_digest(&digest, leap_f32_binomial(&stream, n, p));
    }
    return digest == 0xcd2d3315u;
}

/* 1 if this compiler and device give the known answers. Pass a 0 that is known only at run time, such as an argument
 * of a kernel, so that the compiler cannot work them out itself. */
LEAP_FUNCTION int leap_check(leap_u64 zero) {
#ifdef LEAP_HAS_F64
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
    if (digest != 0x8b27fb47d23f78dcu) return 0;
#endif
    return leap_f32_check(zero);
}

#if defined(__cplusplus) && !defined(LEAP_OPENCL)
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
