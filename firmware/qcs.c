/* The products with each kind of matrix, and the frame that carries their codes. */
#include "qcs.h"

#include "qcs_quantizer.h"
#include "qcs_samples.h"
#include "qcs_seeds.h"

/* A dense matrix is worked through in tiles, so a sample is converted once for many rows. */
#define TILE_ROWS 16u
#define TILE_COLUMNS 64u

/* Packs the codes of products that come in order, in the units that `start_cells` sets. */
typedef struct {
    qcs_cells cells;
    uint8_t *bytes; /* zeroed */
    uint32_t count;
    unsigned code_bits;
    bool lsb_first;
} code_writer;

static void write_code(code_writer *writer, int64_t product)
{
    const unsigned code = qcs_cells_code(&writer->cells, writer->count, product);
    uint32_t place = writer->count++ * writer->code_bits;
    for (unsigned k = 0; k < writer->code_bits; k++, place++) {
        if (code >> (writer->lsb_first ? k : writer->code_bits - 1 - k) & 1) {
            const uint32_t bit = writer->lsb_first ? place % 8 : 7 - place % 8;
            writer->bytes[place / 8] = (uint8_t)(writer->bytes[place / 8] | 1u << bit);
        }
    }
}

static int64_t gaussian_tile_row(uint64_t seed, uint32_t row, uint32_t first, uint32_t count,
                                 const int32_t *x)
{
    /* A small chip multiplies only to 32 bits, so each sample is taken in two halves of 14. */
    int64_t high = 0, low = 0;
    for (uint32_t block = first / 4; block < (first + count + 3) / 4; block++, x += 4) {
        int16_t a[4];
        qcs_normals(seed, QCS_STREAM_GAUSSIAN, row, block, a);
        high += (x[0] >> 14) * a[0] + (x[1] >> 14) * a[1] + (x[2] >> 14) * a[2] +
                (x[3] >> 14) * a[3];
        low += (x[0] & 0x3FFF) * a[0] + (x[1] & 0x3FFF) * a[1] + (x[2] & 0x3FFF) * a[2] +
               (x[3] & 0x3FFF) * a[3];
    }
    return high * 0x4000 + low;
}

static int32_t signed_sum_of_32(uint32_t signs, const int32_t *x)
{
    int32_t sum = 0;
    for (const int32_t *end = x + 32; x < end; x += 4, signs >>= 4) {
        sum += signs & 1 ? -x[0] : x[0];
        sum += signs & 2 ? -x[1] : x[1];
        sum += signs & 4 ? -x[2] : x[2];
        sum += signs & 8 ? -x[3] : x[3];
    }
    return sum;
}

static int64_t rademacher_tile_row(uint64_t seed, uint32_t row, uint32_t first, uint32_t count,
                                   const int32_t *x)
{
    const uint64_t signs = qcs_random_bits(seed, QCS_STREAM_RADEMACHER, row, first / 64);
    int64_t sum = signed_sum_of_32((uint32_t)signs, x);
    if (count > 32) {
        sum += signed_sum_of_32((uint32_t)(signs >> 32), x + 32);
    }
    return sum * (1 << QCS_NORMAL_BITS);
}

static uint32_t smaller(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

static void sense_dense(const qcs_sensor *sensor, const qcs_samples *samples, code_writer *writer)
{
    int64_t (*const tile_row)(uint64_t, uint32_t, uint32_t, uint32_t, const int32_t *) =
        sensor->kind == QCS_GAUSSIAN ? gaussian_tile_row : rademacher_tile_row;
    for (uint32_t row = 0; row < sensor->m; row += TILE_ROWS) {
        const uint32_t rows = smaller(TILE_ROWS, sensor->m - row);
        int64_t products[TILE_ROWS] = {0};
        for (uint32_t first = 0; first < sensor->n; first += TILE_COLUMNS) {
            const uint32_t count = smaller(TILE_COLUMNS, sensor->n - first);
            int32_t x[TILE_COLUMNS];
            qcs_samples_load(samples, first, TILE_COLUMNS, x);
            for (uint32_t i = 0; i < rows; i++) {
                products[i] += tile_row(sensor->seed, row + i, first, count, x);
            }
        }
        for (uint32_t i = 0; i < rows; i++) {
            write_code(writer, products[i]);
        }
    }
}

static int hadamard_size_bits(const qcs_sensor *sensor)
{
    return qcs_bit_length(sensor->n - 1);
}

static void walsh_hadamard(int32_t *values, uint32_t size)
{
    for (uint32_t half = 1; half < size; half *= 2) {
        for (uint32_t start = 0; start < size; start += 2 * half) {
            for (uint32_t j = start; j < start + half; j++) {
                const int32_t a = values[j], b = values[j + half];
                values[j] = a + b;
                values[j + half] = a - b;
            }
        }
    }
}

static void flip_signs(int32_t *values, uint32_t count, uint64_t seed, qcs_stream stream,
                       uint32_t row)
{
    uint64_t signs = 0;
    for (uint32_t j = 0; j < count; j++, signs >>= 1) {
        if (j % 64 == 0) {
            signs = qcs_random_bits(seed, stream, row, j / 64);
        }
        values[j] = signs & 1 ? -values[j] : values[j];
    }
}

/* Round off low bits until the values' sizes add up to about 2^30 at most, so that no sum of
 * another transform can overflow. Returns how many bits that took.
 */
static int make_room(int32_t *values, uint32_t size)
{
    uint64_t total = 0;
    for (uint32_t j = 0; j < size; j++) {
        total += (uint32_t)(values[j] < 0 ? -values[j] : values[j]);
    }
    const int shift = qcs_bit_length(total >> 30);
    if (shift > 0) {
        /* Ties go to the even value: rounding them all up would pile up in the first output. */
        const int32_t under_half = (INT32_C(1) << (shift - 1)) - 1;
        for (uint32_t j = 0; j < size; j++) {
            values[j] = (values[j] + under_half + (values[j] >> shift & 1)) >> shift;
        }
    }
    return shift;
}

static int later_rounds(const qcs_sensor *sensor)
{
    return sensor->rounds > 1 ? sensor->rounds - 1 : 0;
}

/* Later rounds make a product up to 2^24 times as large, which leaves no room for a fraction. */
static int fraction_bits(const qcs_sensor *sensor)
{
    return later_rounds(sensor) ? 0 : QCS_NORMAL_BITS;
}

static void sense_hadamard(const qcs_sensor *sensor, const qcs_samples *samples, int32_t *work,
                           code_writer *writer)
{
    const int size_bits = hadamard_size_bits(sensor);
    const uint32_t size = UINT32_C(1) << size_bits;
    for (uint32_t block = 0; writer->count < sensor->m; block++) {
        int shift = fraction_bits(sensor);
        qcs_samples_load(samples, 0, size, work);
        flip_signs(work, sensor->n, sensor->seed, QCS_STREAM_HADAMARD_SIGNS, block);
        walsh_hadamard(work, size);
        for (uint32_t round = 1; round < sensor->rounds; round++) {
            shift += make_room(work, size);
            flip_signs(work, size, sensor->seed, QCS_STREAM_HADAMARD_LATER_SIGNS,
                       QCS_MAX_ROUNDS * block + round);
            walsh_hadamard(work, size);
        }
        const int64_t unit = INT64_C(1) << shift;
        for (uint32_t place = 0; place < size && writer->count < sensor->m; place++) {
            const int64_t sum = work[qcs_hadamard_order(sensor->seed, size_bits, block, place)];
            write_code(writer, sum * unit);
        }
    }
}

/* Each later round's products are sqrt(size) times too large. The thresholds make up for that. */
static void start_cells(qcs_cells *cells, const qcs_sensor *sensor, int exponent, qcs_real norm)
{
    const int half_bits = later_rounds(sensor) * hadamard_size_bits(sensor);
    if (half_bits % 2) {
        norm = qcs_real_product(norm, qcs_real_root(2, 0));
    }
    exponent -= fraction_bits(sensor) + half_bits / 2;
    qcs_cells_init(cells, &sensor->quantizer, exponent, norm);
}

/* The most bits that a sample may fill, so that no 32-bit sum above can overflow. */
static int sample_bits(const qcs_sensor *sensor)
{
    if (sensor->kind == QCS_HADAMARD) {
        return 30 - hadamard_size_bits(sensor);
    }
    return sensor->kind == QCS_GAUSSIAN ? 28 : 25;
}

static uint8_t *write_field(uint8_t *bytes, uint32_t value, int length)
{
    for (; length > 0; length--, value >>= 8) {
        *bytes++ = (uint8_t)value;
    }
    return bytes;
}

static uint32_t channel_count(const qcs_sensor *sensor)
{
    return sensor->channels ? sensor->channels : 1u;
}

/* Prepare one channel's samples, and find what to divide them by. False if they cannot be sent. */
static bool prepare(const qcs_sensor *sensor, qcs_samples *samples, qcs_real *norm)
{
    if (!qcs_samples_prepare(samples, (sensor->header & QCS_MEAN) != 0, sample_bits(sensor))) {
        return false;
    }
    *norm = sensor->header & QCS_NORM ? qcs_samples_norm(samples) : qcs_real_from_integer(1, 0);
    return qcs_real_to_float_bits(*norm) != QCS_FLOAT_INFINITY;
}

/* Write one channel into zeroed bytes. Returns where the next begins. */
static uint8_t *write_channel(const qcs_sensor *sensor, const qcs_samples *samples, qcs_real norm,
                              uint8_t *bytes, int32_t *work)
{
    if (sensor->header & QCS_MEAN) {
        bytes = write_field(bytes, qcs_real_to_float_bits(samples->mean), 4);
    }
    if (sensor->header & QCS_NORM) {
        bytes = write_field(bytes, qcs_real_to_float_bits(norm), 4);
    }
    code_writer writer;
    memset(&writer, 0, sizeof writer);
    writer.bytes = bytes;
    writer.code_bits = (unsigned)qcs_code_bits(&sensor->quantizer);
    writer.lsb_first = sensor->lsb_first;
    start_cells(&writer.cells, sensor, samples->exponent,
                norm.mantissa != 0 ? norm : qcs_real_from_integer(1, 0));
    if (sensor->kind == QCS_HADAMARD) {
        sense_hadamard(sensor, samples, work, &writer);
    } else {
        sense_dense(sensor, samples, &writer);
    }
    return bytes + QCS_FRAME_BYTES(sensor->m, writer.code_bits, 0);
}

static int32_t encode(const qcs_sensor *sensor, const void *data, qcs_sample_type type,
                      uint16_t counter, uint8_t *frame, size_t capacity, int32_t *work)
{
    const int32_t length = qcs_frame_bytes(sensor);
    if (length < 0) {
        return length;
    }
    if (!data || !frame || capacity < (uint32_t)length || (sensor->kind == QCS_HADAMARD && !work)) {
        return QCS_BAD_BUFFER;
    }

    const uint32_t channels = channel_count(sensor);
    qcs_samples samples;
    memset(&samples, 0, sizeof samples);
    samples.data = data;
    samples.type = type;
    samples.n = sensor->n;
    samples.channels = channels;
    qcs_real norm = qcs_real_from_integer(1, 0);
    /* Every channel is checked before a byte is written. This ends with the first one prepared. */
    for (uint32_t left = channels; left > 0; left--) {
        samples.channel = left - 1;
        if (!prepare(sensor, &samples, &norm)) {
            return QCS_BAD_SAMPLE;
        }
    }

    memset(frame, 0, (size_t)length);
    if (sensor->header & QCS_COUNTER) {
        frame = write_field(frame, counter, 2);
    }
    do {
        frame = write_channel(sensor, &samples, norm, frame, work);
    } while (++samples.channel < channels && prepare(sensor, &samples, &norm));
    return length;
}

int32_t qcs_frame_bytes(const qcs_sensor *sensor)
{
    if (!sensor) {
        return QCS_BAD_BUFFER;
    }
    if ((unsigned)sensor->kind > QCS_HADAMARD || sensor->seed > QCS_MAX_SEED || sensor->m < 1 ||
        sensor->m > QCS_MAX_M || sensor->n < 1 || sensor->n > QCS_MAX_N ||
        sensor->channels > QCS_MAX_CHANNELS ||
        sensor->rounds > (sensor->kind == QCS_HADAMARD ? QCS_MAX_ROUNDS : 1)) {
        return QCS_BAD_SENSING;
    }
    const unsigned bits = (unsigned)qcs_code_bits(&sensor->quantizer);
    if (bits == 0) {
        return QCS_BAD_QUANTIZER;
    }
    if (sensor->header > (QCS_COUNTER | QCS_MEAN | QCS_NORM)) {
        return QCS_BAD_HEADER;
    }
    const uint32_t channels = channel_count(sensor);
    return (int32_t)QCS_CHANNELS_FRAME_BYTES(channels, sensor->m, bits, sensor->header);
}

uint32_t qcs_work_length(const qcs_sensor *sensor)
{
    if (qcs_frame_bytes(sensor) < 0 || sensor->kind != QCS_HADAMARD) {
        return 0;
    }
    return UINT32_C(1) << hadamard_size_bits(sensor);
}

int32_t qcs_encode_i16(const qcs_sensor *sensor, const int16_t *samples, uint16_t counter,
                       uint8_t *frame, size_t capacity, int32_t *work)
{
    return encode(sensor, samples, QCS_INT16, counter, frame, capacity, work);
}

int32_t qcs_encode_i32(const qcs_sensor *sensor, const int32_t *samples, uint16_t counter,
                       uint8_t *frame, size_t capacity, int32_t *work)
{
    return encode(sensor, samples, QCS_INT32, counter, frame, capacity, work);
}

int32_t qcs_encode_f32(const qcs_sensor *sensor, const float *samples, uint16_t counter,
                       uint8_t *frame, size_t capacity, int32_t *work)
{
    return encode(sensor, samples, QCS_FLOAT32, counter, frame, capacity, work);
}
