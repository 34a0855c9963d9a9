/* A frame's samples, of any type, as integers that share one exponent. Internal. */
#ifndef QCS_SAMPLES_H
#define QCS_SAMPLES_H

#include "qcs_real.h"

typedef enum { QCS_INT16, QCS_INT32, QCS_FLOAT32 } qcs_sample_type;

typedef struct {
    const void *data;
    qcs_sample_type type;
    uint32_t n;
    uint32_t channel, channels; /* sample j is data[channel + j * channels] */

    /* The rest is set by qcs_samples_prepare. A sample is first read as an integer `raw`, in units
     * of 2^raw_exponent, and is then ((raw >> down) - origin) * gain - mean_offset.
     */
    int raw_exponent, down;
    int32_t origin, gain, mean_offset;
    int exponent; /* what qcs_samples_load gives is in units of 2^exponent */
    qcs_real mean;
} qcs_samples;

/* Find the mean, and scale the samples, less the mean if `centre`, to fill +-2^bits (at most 30).
 * False if a sample is not finite.
 */
bool qcs_samples_prepare(qcs_samples *samples, bool centre, int bits);

/* `count` prepared samples from `first`. Those past the frame's end are 0. */
void qcs_samples_load(const qcs_samples *samples, uint32_t first, uint32_t count, int32_t *values);

/* The Euclidean norm of the prepared samples, in their original units. */
qcs_real qcs_samples_norm(const qcs_samples *samples);

#endif
