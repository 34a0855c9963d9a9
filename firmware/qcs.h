/* The sensor's side of qcs: one frame of samples in, the bytes to send out.
 *
 * The encoder allocates nothing, keeps no state and stores no matrix. It computes with integers
 * only: a float, in the settings or among the samples, is read by its bits. The same input gives
 * the same bytes on every chip. See docs/firmware.md.
 */
#ifndef QCS_H
#define QCS_H

/* Before C++11, which avr-g++ 5 is by default, <stdint.h> has its macros only on request. */
#if defined(__cplusplus) && !defined(__STDC_CONSTANT_MACROS)
#define __STDC_CONSTANT_MACROS
#endif
#if defined(__cplusplus) && !defined(__STDC_LIMIT_MACROS)
#define __STDC_LIMIT_MACROS
#endif

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define QCS_MAX_N UINT32_C(65536)
#define QCS_MAX_M UINT32_C(16777216)
#define QCS_MAX_ROUNDS 4
#define QCS_MAX_CHANNELS 64
#define QCS_MAX_SEED UINT64_C(9007199254740991)

typedef enum { QCS_GAUSSIAN, QCS_RADEMACHER, QCS_HADAMARD } qcs_sensing_kind;
typedef enum { QCS_SIGN, QCS_LLOYD_MAX, QCS_UNIFORM, QCS_CUSTOM } qcs_quantizer_kind;

/* Fields of the frame header, which are sent in this order, little-endian. */
#define QCS_COUNTER 1u /* uint16 */
#define QCS_MEAN 2u    /* float32; the mean is subtracted before sensing */
#define QCS_NORM 4u    /* float32; what is left is divided by its norm before sensing */

/* Encoding returns one of these, or the frame's length. An error leaves the frame untouched. */
enum {
    QCS_BAD_SENSING = -1,   /* an unknown kind, or seed, m, n, rounds or channels out of range */
    QCS_BAD_QUANTIZER = -2, /* an unknown kind, or its bits, sigma, step, thresholds or dither */
    QCS_BAD_HEADER = -3,    /* an unknown field, or packets without QCS_COUNTER */
    QCS_BAD_BUFFER = -4,    /* a missing pointer, or a frame buffer that is too small */
    QCS_BAD_SAMPLE = -5,    /* NaN, infinity, or a norm too large for a float */
    QCS_BAD_PACKET = -6     /* packet_bytes is too small for the frame, or an index is too large */
};

/* As `quantizer` in the service's API. Left at zero it is the sign, with no dither. */
typedef struct {
    qcs_quantizer_kind kind;
    uint8_t bits;            /* lloyd_max and uniform: 1 to 8 */
    float sigma;             /* lloyd_max: 0 stands for the default, 1 */
    float step;              /* uniform */
    const float *thresholds; /* custom: strictly rising */
    uint8_t threshold_count;
    float dither_scale; /* 0 for no dither */
    uint64_t dither_seed;
} qcs_quantizer;

/* The settings that the sensor shares with the service. C++ wants an initializer's fields in this
 * order, and avr-g++ wants none skipped.
 */
typedef struct {
    qcs_sensing_kind kind;
    uint64_t seed;
    uint32_t m; /* measurements in a frame */
    uint32_t n; /* samples in a frame */
    qcs_quantizer quantizer;
    uint8_t header; /* QCS_COUNTER, QCS_MEAN and QCS_NORM, joined with | */
    bool lsb_first; /* pack each code, and fill each byte, from its least significant bit */
    uint8_t rounds; /* QCS_HADAMARD: how often signs and transform are applied; 0 stands for 1 */
    uint8_t channels;      /* signals that are sampled together; 0 stands for 1 */
    uint16_t packet_bytes; /* the size of the packets that qcs_packet makes */
} qcs_sensor;

/* The length of a frame of m codes of `bits` bits each, as a constant for sizing a buffer. */
#define QCS_FRAME_BYTES(m, bits, header)                                                           \
    ((((header) & QCS_COUNTER) ? 2u : 0u) + (((header) & QCS_MEAN) ? 4u : 0u) +                    \
     (((header) & QCS_NORM) ? 4u : 0u) + ((uint32_t)(m) * (bits) + 7u) / 8u)

/* The same for a frame of several channels, which has its counter once. */
#define QCS_CHANNELS_FRAME_BYTES(channels, m, bits, header)                                        \
    (QCS_FRAME_BYTES(0, 0, (header) & QCS_COUNTER) +                                               \
     (channels) * QCS_FRAME_BYTES(m, bits, (header) & ~QCS_COUNTER))

/* The length of this sensor's frames, or the error in its settings. */
int32_t qcs_frame_bytes(const qcs_sensor *sensor);

/* How many int32_t `work` must hold: n rounded up to a power of two for QCS_HADAMARD, else 0. */
uint32_t qcs_work_length(const qcs_sensor *sensor);

/* Encode n samples into `frame`, which has room for `capacity` bytes. `counter` is sent if the
 * header has one. `work` may be NULL unless the kind is QCS_HADAMARD. With several channels,
 * `samples` holds n of each, interleaved: x, y, z, x, y, z and so on.
 */
int32_t qcs_encode_i16(const qcs_sensor *sensor, const int16_t *samples, uint16_t counter,
                       uint8_t *frame, size_t capacity, int32_t *work);
int32_t qcs_encode_i32(const qcs_sensor *sensor, const int32_t *samples, uint16_t counter,
                       uint8_t *frame, size_t capacity, int32_t *work);
int32_t qcs_encode_f32(const qcs_sensor *sensor, const float *samples, uint16_t counter,
                       uint8_t *frame, size_t capacity, int32_t *work);

/* How many packets of `packet_bytes` a frame takes, or the error in the sensor's settings. */
int32_t qcs_packet_count(const qcs_sensor *sensor);

/* Write packet number `index`, from 0, of a frame that was encoded for this sensor. `packet` has
 * room for `capacity` bytes. Returns `packet_bytes`, or an error.
 */
int32_t qcs_packet(const qcs_sensor *sensor, const uint8_t *frame, uint32_t index, uint8_t *packet,
                   size_t capacity);

#ifdef __cplusplus
}
#endif

#endif
