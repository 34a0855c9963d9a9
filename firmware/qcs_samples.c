#include "qcs_samples.h"

/* The largest float of a frame becomes an integer of 24 + FLOAT_GUARD_BITS bits. */
#define FLOAT_GUARD_BITS 7
/* Zeros fit any unit, so they take one that can express every threshold and dither. */
#define FINEST_EXPONENT (-200)

static int32_t raw_sample(const qcs_samples *samples, uint32_t j)
{
    j = samples->channel + j * samples->channels;
    if (samples->type == QCS_INT16) {
        return ((const int16_t *)samples->data)[j];
    }
    if (samples->type == QCS_INT32) {
        return ((const int32_t *)samples->data)[j];
    }
    const uint32_t bits = qcs_float_bits((const float *)samples->data + j);
    const int shift = samples->raw_exponent + FLOAT_GUARD_BITS - qcs_float_exponent(bits);
    const uint32_t size = shift < 32 ? qcs_float_significand(bits) << FLOAT_GUARD_BITS >> shift : 0;
    return bits & QCS_FLOAT_SIGN ? -(int32_t)size : (int32_t)size;
}

static bool align_floats(qcs_samples *samples)
{
    uint32_t largest = 0; /* without their signs, floats are ordered as their bits are */
    const uint32_t end = samples->n * samples->channels;
    for (uint32_t j = samples->channel; j < end; j += samples->channels) {
        const uint32_t size = qcs_float_bits((const float *)samples->data + j) & ~QCS_FLOAT_SIGN;
        largest = size > largest ? size : largest;
    }
    samples->raw_exponent = qcs_float_exponent(largest) - FLOAT_GUARD_BITS;
    return largest < QCS_FLOAT_INFINITY;
}

bool qcs_samples_prepare(qcs_samples *samples, bool centre, int bits)
{
    samples->raw_exponent = 0;
    if (samples->type == QCS_FLOAT32 && !align_floats(samples)) {
        return false;
    }
    int32_t least = INT32_MAX, greatest = INT32_MIN;
    int64_t sum = 0;
    for (uint32_t j = 0; j < samples->n; j++) {
        const int32_t raw = raw_sample(samples, j);
        least = raw < least ? raw : least;
        greatest = raw > greatest ? raw : greatest;
        sum += raw;
    }
    samples->mean = qcs_real_quotient(sum, samples->n, samples->raw_exponent);

    /* Measured from the least sample, the mean stays precise however large the frame's offset. */
    const int32_t origin = centre ? least : 0;
    const int64_t above = (int64_t)greatest - origin, below = (int64_t)origin - least;
    const int shift = bits - qcs_bit_length((uint64_t)(above > below ? above : below));
    samples->down = shift < 0 ? -shift : 0;
    samples->gain = shift < 0 ? 1 : INT32_C(1) << shift;
    samples->origin = origin >> samples->down;
    samples->exponent = above == 0 && below == 0 ? FINEST_EXPONENT : samples->raw_exponent - shift;
    samples->mean_offset = 0;
    if (centre) {
        const qcs_real rest = qcs_real_quotient(sum - (int64_t)least * samples->n, samples->n, 0);
        samples->mean_offset = (int32_t)qcs_real_to_fixed(rest, -shift);
    }
    return true;
}

void qcs_samples_load(const qcs_samples *samples, uint32_t first, uint32_t count, int32_t *values)
{
    for (uint32_t j = first; j < first + count; j++) {
        int32_t value = 0;
        if (j < samples->n) {
            value = (raw_sample(samples, j) >> samples->down) - samples->origin;
            value = value * samples->gain - samples->mean_offset;
        }
        *values++ = value;
    }
}

qcs_real qcs_samples_norm(const qcs_samples *samples)
{
    /* Squares reach 2^60, so the sum gives up low bits whenever it nears the top. */
    uint64_t sum = 0;
    int halvings = 0;
    for (uint32_t j = 0; j < samples->n; j++) {
        int32_t value;
        qcs_samples_load(samples, j, 1, &value);
        sum += (uint64_t)((int64_t)value * value) >> 2 * halvings;
        if (sum >> 63) {
            sum >>= 2;
            halvings++;
        }
    }
    return qcs_real_root(sum, samples->exponent + halvings);
}
