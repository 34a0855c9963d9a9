/* The few operations on real numbers that the encoder needs, done with integers. Internal. */
#ifndef QCS_REAL_H
#define QCS_REAL_H

#include <string.h>

#include "qcs.h"

/* C99 leaves both to the compiler. */
typedef char qcs_float_has_32_bits[sizeof(float) == 4 ? 1 : -1];
typedef char qcs_right_shift_keeps_the_sign[(-3 >> 1) == -2 ? 1 : -1];

#define QCS_FLOAT_SIGN UINT32_C(0x80000000)
#define QCS_FLOAT_INFINITY UINT32_C(0x7F800000)

/* mantissa * 2^exponent. The mantissa is 0 or has its top bit set. */
typedef struct {
    uint32_t mantissa;
    int16_t exponent;
    bool negative;
} qcs_real;

static inline uint32_t qcs_float_bits(const float *value)
{
    uint32_t bits;
    memcpy(&bits, value, sizeof bits);
    return bits;
}

/* A finite float's size is its significand * 2^exponent. */
static inline uint32_t qcs_float_significand(uint32_t bits)
{
    return (bits & UINT32_C(0x7FFFFF)) | ((bits & QCS_FLOAT_INFINITY) ? UINT32_C(0x800000) : 0);
}

static inline int qcs_float_exponent(uint32_t bits)
{
    const int field = (int)((bits & QCS_FLOAT_INFINITY) >> 23);
    return (field ? field : 1) - 150;
}

/* How many bits `value` takes: 0 for 0, and k + 1 for 2^k. */
int qcs_bit_length(uint64_t value);

/* value * 2^exponent. These all keep 32 significant bits. */
qcs_real qcs_real_from_integer(int64_t value, int exponent);
qcs_real qcs_real_from_float(const float *value);
qcs_real qcs_real_product(qcs_real a, qcs_real b);
qcs_real qcs_real_quotient(int64_t dividend, uint32_t divisor, int exponent);
/* sqrt(value) * 2^exponent */
qcs_real qcs_real_root(uint64_t value, int exponent);

/* value / 2^unit, rounded up, and held within +-2^62. */
int64_t qcs_real_to_fixed(qcs_real value, int unit);
/* The bits of the nearest float: 0 below the least normal one, infinity above the greatest. */
uint32_t qcs_real_to_float_bits(qcs_real value);

#endif
