/* What the example program cannot reach: published vectors, and wrong use of the interface. */
#include <assert.h>
#include <math.h>
#include <string.h>

#include "qcs.h"
#include "qcs_seeds.h"

static void threefry_gives_the_random123_vectors(void)
{
    /* The second word of the counter goes in as a block of stream 0. */
    const qcs_stream stream = QCS_STREAM_GAUSSIAN;
    assert(qcs_random_bits(0, stream, 0, 0) == 0x99ba4efe6b200159);
    assert(qcs_random_bits(UINT64_MAX, stream, UINT32_MAX, UINT32_MAX) == 0xbb002be71cb996fc);
    assert(qcs_random_bits(0x0370734413198a2e, stream, 0x243f6a88, 0x85a308d3) ==
           0x483df7a0c4923a9c);
}

#define ASSERT_REFUSED(error, ...)                                                                 \
    do {                                                                                           \
        const qcs_sensor sensor = {__VA_ARGS__};                                                   \
        assert(qcs_frame_bytes(&sensor) == (error));                                               \
        assert(qcs_encode_i16(&sensor, NULL, 0, NULL, 0, NULL) == (error));                        \
    } while (0)
#define ASSERT_BAD_QUANTIZER(...)                                                                  \
    ASSERT_REFUSED(QCS_BAD_QUANTIZER, .m = 8, .n = 4, .quantizer = {__VA_ARGS__})

static void wrong_settings_are_refused(void)
{
    static const float level[] = {-0.0f, 0.0f}, falling[] = {-1, -2}, endless[] = {0, INFINITY};
    ASSERT_REFUSED(QCS_BAD_SENSING, .m = 0, .n = 4);
    ASSERT_REFUSED(QCS_BAD_SENSING, .m = 8, .n = 0);
    ASSERT_REFUSED(QCS_BAD_SENSING, .m = QCS_MAX_M + 1, .n = 4);
    ASSERT_REFUSED(QCS_BAD_SENSING, .m = 8, .n = QCS_MAX_N + 1);
    ASSERT_REFUSED(QCS_BAD_SENSING, .m = 8, .n = 4, .seed = QCS_MAX_SEED + 1);
    ASSERT_REFUSED(QCS_BAD_SENSING, .m = 8, .n = 4, .kind = (qcs_sensing_kind)3);
    ASSERT_REFUSED(QCS_BAD_SENSING, .m = 8, .n = 4, .rounds = 2);
    ASSERT_REFUSED(QCS_BAD_SENSING, .m = 8, .n = 4, .kind = QCS_HADAMARD, .rounds = 5);
    ASSERT_REFUSED(QCS_BAD_SENSING, .m = 8, .n = 4, .channels = QCS_MAX_CHANNELS + 1);
    ASSERT_REFUSED(QCS_BAD_HEADER, .m = 8, .n = 4, .header = 8);
    ASSERT_BAD_QUANTIZER(.bits = 3);
    ASSERT_BAD_QUANTIZER(.dither_scale = -1);
    ASSERT_BAD_QUANTIZER(.kind = QCS_LLOYD_MAX);
    ASSERT_BAD_QUANTIZER(.kind = QCS_LLOYD_MAX, .bits = 9);
    ASSERT_BAD_QUANTIZER(.kind = QCS_LLOYD_MAX, .bits = 2, .sigma = NAN);
    ASSERT_BAD_QUANTIZER(.kind = QCS_UNIFORM, .bits = 2);
    ASSERT_BAD_QUANTIZER(.kind = QCS_CUSTOM, .threshold_count = 2);
    ASSERT_BAD_QUANTIZER(.kind = QCS_CUSTOM, .thresholds = level);
    ASSERT_BAD_QUANTIZER(.kind = QCS_CUSTOM, .thresholds = level, .threshold_count = 2);
    ASSERT_BAD_QUANTIZER(.kind = QCS_CUSTOM, .thresholds = falling, .threshold_count = 2);
    ASSERT_BAD_QUANTIZER(.kind = QCS_CUSTOM, .thresholds = endless, .threshold_count = 2);
}

static void an_error_leaves_the_frame_untouched(void)
{
    const qcs_sensor sensor = {.kind = QCS_HADAMARD, .m = 9, .n = 3, .header = QCS_NORM};
    const float good[] = {1, 2, 3}, missing[] = {1, NAN, 3}, vast[] = {3e38f, 3e38f, 3e38f};
    uint8_t frame[QCS_FRAME_BYTES(9, 1, QCS_NORM)];
    int32_t work[4];
    memcpy(frame, "before", sizeof frame);

    assert(qcs_work_length(&sensor) == 4);
    assert(qcs_encode_f32(NULL, good, 0, frame, 6, work) == QCS_BAD_BUFFER);
    assert(qcs_encode_f32(&sensor, NULL, 0, frame, 6, work) == QCS_BAD_BUFFER);
    assert(qcs_encode_f32(&sensor, good, 0, NULL, 6, work) == QCS_BAD_BUFFER);
    assert(qcs_encode_f32(&sensor, good, 0, frame, 5, work) == QCS_BAD_BUFFER);
    assert(qcs_encode_f32(&sensor, good, 0, frame, 6, NULL) == QCS_BAD_BUFFER);
    assert(qcs_encode_f32(&sensor, missing, 0, frame, 6, work) == QCS_BAD_SAMPLE);
    assert(qcs_encode_f32(&sensor, vast, 0, frame, 6, work) == QCS_BAD_SAMPLE);
    assert(!memcmp(frame, "before", sizeof frame));
    assert(qcs_encode_f32(&sensor, good, 0, frame, 6, work) == 6);
}

static void a_bad_sample_in_any_channel_leaves_the_frame_untouched(void)
{
    const qcs_sensor sensor = {.m = 8, .n = 2, .header = QCS_COUNTER, .channels = 3};
    uint8_t frame[QCS_CHANNELS_FRAME_BYTES(3, 8, 1, QCS_COUNTER)];
    assert(sizeof frame == 5);
    for (int bad = 0; bad < 6; bad++) {
        float samples[6] = {0};
        samples[bad] = NAN;
        memcpy(frame, "whole", sizeof frame);
        assert(qcs_encode_f32(&sensor, samples, 0, frame, sizeof frame, NULL) == QCS_BAD_SAMPLE);
        assert(!memcmp(frame, "whole", sizeof frame));
    }
}

static void wrong_packets_are_refused(void)
{
    qcs_sensor sensor = {.m = 64, .n = 4, .header = QCS_COUNTER, .packet_bytes = 8};
    const uint8_t frame[QCS_FRAME_BYTES(64, 1, QCS_COUNTER)] = {0};
    uint8_t packet[8];
    assert(qcs_packet(&sensor, frame, 1, packet, 8) == 8);
    assert(qcs_packet(&sensor, frame, 2, packet, 8) == QCS_BAD_PACKET);
    assert(qcs_packet(&sensor, frame, 0, packet, 7) == QCS_BAD_BUFFER);
    assert(qcs_packet(&sensor, NULL, 0, packet, 8) == QCS_BAD_BUFFER);
    assert(qcs_packet(NULL, frame, 0, packet, 8) == QCS_BAD_BUFFER);
    sensor.packet_bytes = 4;
    assert(qcs_packet_count(&sensor) == QCS_BAD_PACKET);
    sensor.header = 0;
    assert(qcs_packet_count(&sensor) == QCS_BAD_HEADER);
}

int main(void)
{
    a_bad_sample_in_any_channel_leaves_the_frame_untouched();
    wrong_packets_are_refused();
    threefry_gives_the_random123_vectors();
    wrong_settings_are_refused();
    an_error_leaves_the_frame_untouched();
    return 0;
}
