/* A sensor on a desktop: samples as text on standard input, raw frames on standard output. */
#include <errno.h>
#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "qcs.h"

static const char usage[] =
    "Usage: sensor [--OPTION VALUE]... < samples.txt > frames.bin\n"
    "\n"
    "  --kind          gaussian (default), rademacher or hadamard\n"
    "  --seed --m --n  7, 512 and 512 by default\n"
    "  --rounds        1 (default) to 4, for hadamard\n"
    "  --quantizer     sign (default), lloyd_max, uniform or custom\n"
    "  --bits          1 to 8, for lloyd_max and uniform\n"
    "  --sigma         for lloyd_max, 1 by default\n"
    "  --step          for uniform\n"
    "  --thresholds    for custom, such as -1,0,1\n"
    "  --dither-seed --dither-scale   either turns dither on; 0 and 1 by default\n"
    "  --header        any of counter,mean,norm\n"
    "  --channels      how many signals the samples interleave, 1 by default\n"
    "  --packet-bytes  write each frame as packets of this size; adds counter to the header\n"
    "  --counter       the first frame's counter, 0 by default\n"
    "  --bit-order     msb (default) or lsb\n"
    "  --samples       float (default), int16 or int32\n";

enum { FLOAT, INT16, INT32 };

static qcs_sensor sensor;
static float thresholds[UINT8_MAX];
static uint16_t counter;
static int sample_type = FLOAT;

/* Firmware knows its sizes when it is compiled, and declares these as arrays. */
static void *samples;
static uint8_t *frame;
static int32_t *work;

static void fail(const char *problem, const char *text)
{
    fprintf(stderr, "sensor: %s: %s\n", problem, text);
    exit(2);
}

static long long whole_number(const char *text, long long least, long long greatest)
{
    char *end;
    errno = 0;
    const long long value = strtoll(text, &end, 10);
    if (end == text || *end || errno || value < least || value > greatest) {
        fprintf(stderr, "sensor: expected a whole number from %lld to %lld: %s\n", least, greatest,
                text);
        exit(2);
    }
    return value;
}

static float real_number(const char *text)
{
    char *end;
    const float value = strtof(text, &end);
    if (end == text || *end || !(value >= -FLT_MAX && value <= FLT_MAX)) {
        fail("expected a finite number", text);
    }
    return value;
}

/* The position of `text` in a list of words with spaces between them. */
static int choice(const char *text, const char *words)
{
    int position = 0;
    for (const char *word = words; *word; position++) {
        const size_t length = strcspn(word, " ");
        if (length == strlen(text) && !strncmp(word, text, length)) {
            return position;
        }
        word += length + (word[length] != '\0');
    }
    fprintf(stderr, "sensor: expected one of %s: %s\n", words, text);
    exit(2);
}

static void set_option(const char *name, char *value)
{
    qcs_quantizer *quantizer = &sensor.quantizer;
    if (!strcmp(name, "--kind")) {
        sensor.kind = (qcs_sensing_kind)choice(value, "gaussian rademacher hadamard");
    } else if (!strcmp(name, "--seed")) {
        sensor.seed = (uint64_t)whole_number(value, 0, QCS_MAX_SEED);
    } else if (!strcmp(name, "--m")) {
        sensor.m = (uint32_t)whole_number(value, 1, QCS_MAX_M);
    } else if (!strcmp(name, "--n")) {
        sensor.n = (uint32_t)whole_number(value, 1, QCS_MAX_N);
    } else if (!strcmp(name, "--rounds")) {
        sensor.rounds = (uint8_t)whole_number(value, 1, QCS_MAX_ROUNDS);
    } else if (!strcmp(name, "--quantizer")) {
        quantizer->kind = (qcs_quantizer_kind)choice(value, "sign lloyd_max uniform custom");
    } else if (!strcmp(name, "--bits")) {
        quantizer->bits = (uint8_t)whole_number(value, 1, 8);
    } else if (!strcmp(name, "--sigma")) {
        quantizer->sigma = real_number(value);
    } else if (!strcmp(name, "--step")) {
        quantizer->step = real_number(value);
    } else if (!strcmp(name, "--thresholds")) {
        quantizer->thresholds = thresholds;
        for (const char *item = strtok(value, ","); item; item = strtok(NULL, ",")) {
            if (quantizer->threshold_count == UINT8_MAX) {
                fail(name, "more than 255");
            }
            thresholds[quantizer->threshold_count++] = real_number(item);
        }
    } else if (!strcmp(name, "--dither-seed")) {
        quantizer->dither_seed = (uint64_t)whole_number(value, 0, QCS_MAX_SEED);
        quantizer->dither_scale = quantizer->dither_scale != 0 ? quantizer->dither_scale : 1;
    } else if (!strcmp(name, "--dither-scale")) {
        quantizer->dither_scale = real_number(value);
    } else if (!strcmp(name, "--header")) {
        for (const char *item = strtok(value, ","); item; item = strtok(NULL, ",")) {
            static const uint8_t fields[] = {QCS_COUNTER, QCS_MEAN, QCS_NORM};
            sensor.header |= fields[choice(item, "counter mean norm")];
        }
    } else if (!strcmp(name, "--channels")) {
        sensor.channels = (uint8_t)whole_number(value, 1, QCS_MAX_CHANNELS);
    } else if (!strcmp(name, "--packet-bytes")) {
        sensor.packet_bytes = (uint16_t)whole_number(value, 1, UINT16_MAX);
        sensor.header |= QCS_COUNTER;
    } else if (!strcmp(name, "--counter")) {
        counter = (uint16_t)whole_number(value, 0, UINT16_MAX);
    } else if (!strcmp(name, "--bit-order")) {
        sensor.lsb_first = choice(value, "msb lsb") == 1;
    } else if (!strcmp(name, "--samples")) {
        sample_type = choice(value, "float int16 int32");
    } else {
        fail("unknown option (try --help)", name);
    }
}

/* Fill `samples`, as an ADC would. Returns how many there were. */
static uint32_t acquire(void)
{
    char text[128];
    uint32_t j = 0;
    for (; j < sensor.n * sensor.channels && scanf("%127s", text) == 1; j++) {
        if (sample_type == INT16) {
            ((int16_t *)samples)[j] = (int16_t)whole_number(text, INT16_MIN, INT16_MAX);
        } else if (sample_type == INT32) {
            ((int32_t *)samples)[j] = (int32_t)whole_number(text, INT32_MIN, INT32_MAX);
        } else {
            ((float *)samples)[j] = real_number(text);
        }
    }
    return j;
}

static int32_t encode(size_t capacity)
{
    if (sample_type == INT16) {
        return qcs_encode_i16(&sensor, (int16_t *)samples, counter++, frame, capacity, work);
    }
    if (sample_type == INT32) {
        return qcs_encode_i32(&sensor, (int32_t *)samples, counter++, frame, capacity, work);
    }
    return qcs_encode_f32(&sensor, (float *)samples, counter++, frame, capacity, work);
}

static void transmit(const uint8_t *bytes, size_t length)
{
    if (fwrite(bytes, 1, length, stdout) != length || fflush(stdout)) {
        fail("cannot write", strerror(errno));
    }
}

static void transmit_packets(void)
{
    static uint8_t packet[UINT16_MAX];
    for (int32_t index = 0; index < qcs_packet_count(&sensor); index++) {
        qcs_packet(&sensor, frame, (uint32_t)index, packet, sizeof packet);
        transmit(packet, sensor.packet_bytes);
    }
}

int main(int argc, char **argv)
{
    sensor.seed = 7;
    sensor.m = sensor.n = 512;
    sensor.channels = 1;
    for (int i = 1; i < argc; i += 2) {
        if (!strcmp(argv[i], "--help")) {
            fputs(usage, stdout);
            return 0;
        }
        if (i + 1 == argc) {
            fail("an option needs a value (try --help)", argv[i]);
        }
        set_option(argv[i], argv[i + 1]);
    }
    if (qcs_frame_bytes(&sensor) == QCS_BAD_SENSING) {
        fail("--rounds needs --kind hadamard", "try --help");
    }
    if (qcs_frame_bytes(&sensor) < 0) {
        fail("the quantizer's options are missing or do not fit its kind", "try --help");
    }
    if (sensor.packet_bytes && qcs_packet_count(&sensor) < 0) {
        fail("--packet-bytes is too small for this frame", "try --help");
    }
    const size_t length = (size_t)qcs_frame_bytes(&sensor), work_length = qcs_work_length(&sensor);
    const uint32_t frame_samples = sensor.n * sensor.channels;
    samples = malloc(frame_samples * (sample_type == INT16 ? sizeof(int16_t) : sizeof(int32_t)));
    frame = (uint8_t *)malloc(length);
    work = work_length ? (int32_t *)malloc(work_length * sizeof *work) : NULL;

    uint32_t count;
    while (samples && (count = acquire()) != 0) {
        if (count < frame_samples) {
            fprintf(stderr, "sensor: the last %lu samples do not fill a frame\n",
                    (unsigned long)count);
            break;
        }
        const int32_t status = encode(length);
        if (status < 0) {
            fail("cannot encode", status == QCS_BAD_SAMPLE ? "the norm overflows" : "no memory");
        }
        if (sensor.packet_bytes) {
            transmit_packets();
        } else {
            transmit(frame, length);
        }
    }
    return 0;
}
