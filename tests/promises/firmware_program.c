/* Firmware that was written against the released qcs.h, and uses every name in it. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "qcs.h"

#define M 70
#define N 50
#define HEADER (QCS_COUNTER | QCS_MEAN | QCS_NORM)

static const float thresholds[] = {-0.75f, 0.0f, 0.5f, 1.25f};
static const qcs_sensing_kind kinds[] = {QCS_GAUSSIAN, QCS_RADEMACHER, QCS_HADAMARD};

/* The last ones give their fields by position, which a field added in the middle would break. */
static const qcs_sensor sensors[] = {
    {.seed = 7, .m = M, .n = N},
    {.seed = QCS_MAX_SEED, .m = M, .n = N, .header = HEADER,
     .quantizer = {.kind = QCS_SIGN, .dither_scale = 0.5f, .dither_seed = 11}},
    {.seed = 1, .m = M, .n = N, .header = QCS_MEAN | QCS_NORM, .lsb_first = true,
     .quantizer = {.kind = QCS_LLOYD_MAX, .bits = 3, .sigma = 1.5f}},
    {.seed = 2, .m = M, .n = N, .header = QCS_NORM,
     .quantizer = {.kind = QCS_CUSTOM, .thresholds = thresholds, .threshold_count = 4}},
    {.seed = 3, .m = 20, .n = N, .header = QCS_COUNTER,
     .quantizer = {.kind = QCS_UNIFORM, .bits = 8, .step = 100.0f}},
    {QCS_GAUSSIAN, 4, M, N, {QCS_LLOYD_MAX, 2, 0.0f, 0.0f, NULL, 0, 0.25f, 5}, HEADER, true},
    {QCS_GAUSSIAN, 5, M, N, {QCS_CUSTOM, 0, 0.0f, 0.0f, thresholds, 3, 0.0f, 0}, HEADER, false},
};

static uint8_t frame[QCS_FRAME_BYTES(M, 8, HEADER)];
static int32_t work[64];

static void print_frame(const char *type, int32_t length)
{
    printf("  %s ", type);
    for (int32_t i = 0; i < length; i++) {
        printf("%02x", frame[i]);
    }
    printf(" (%" PRId32 ")\n", length);
}

int main(void)
{
    int16_t shorts[N];
    int32_t longs[N];
    float floats[N];
    for (int i = 0; i < N; i++) {
        shorts[i] = (int16_t)(i * i * 37 % 2001 - 900);
        longs[i] = (int32_t)shorts[i] * 70001 + i;
        floats[i] = (float)shorts[i] / 1024.0f;
    }

    for (unsigned k = 0; k < sizeof kinds / sizeof *kinds; k++) {
        for (unsigned s = 0; s < sizeof sensors / sizeof *sensors; s++) {
            qcs_sensor sensor = sensors[s];
            sensor.kind = kinds[k];
            printf("kind %u, sensor %u: %" PRId32 " bytes, work %" PRIu32 "\n", k, s,
                   qcs_frame_bytes(&sensor), qcs_work_length(&sensor));
            print_frame("i16", qcs_encode_i16(&sensor, shorts, 1, frame, sizeof frame, work));
            print_frame("i32", qcs_encode_i32(&sensor, longs, 258, frame, sizeof frame, work));
            print_frame("f32", qcs_encode_f32(&sensor, floats, 65535, frame, sizeof frame, work));
        }
    }

    const qcs_quantizer_kind kind = QCS_UNIFORM;
    const qcs_quantizer no_step = {.kind = kind, .bits = 2};
    const qcs_sensor empty = {.seed = 1}, stepless = {.m = M, .n = N, .quantizer = no_step};
    floats[0] = NAN;
    printf("errors %d %d %d %d %d\n", QCS_BAD_SENSING, QCS_BAD_QUANTIZER, QCS_BAD_HEADER,
           QCS_BAD_BUFFER, QCS_BAD_SAMPLE);
    print_frame("empty", qcs_frame_bytes(&empty));
    print_frame("stepless", qcs_frame_bytes(&stepless));
    print_frame("no room", qcs_encode_i16(sensors, shorts, 0, frame, 1, NULL));
    print_frame("NaN", qcs_encode_f32(sensors, floats, 0, frame, sizeof frame, NULL));
    printf("limits %d %d\n", QCS_MAX_N >= 65536, QCS_MAX_M >= 16777216);
    return 0;
}
