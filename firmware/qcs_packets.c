/* A frame as packets, any of which may be lost. docs/packets.md specifies them. */
#include <string.h>

#include "qcs.h"
#include "qcs_quantizer.h"

#define ADDRESS_BYTES 4u /* the frame's counter and the packet's index */
#define MAX_PACKETS UINT32_C(65536)
#define PRIME UINT32_C(4294967291)

typedef struct {
    uint32_t channels, bits;
    uint32_t fields; /* how many of the mean and the norm are sent */
    uint32_t parts;  /* packets for each channel */
    bool shared;     /* a packet has a share of the mean and the norm, and not their values */
} packet_layout;

/* How many packets a channel's codes take, beside so many 32-bit words in each. */
static uint32_t parts_beside(const qcs_sensor *sensor, uint32_t bits, uint32_t words)
{
    const uint32_t header = ADDRESS_BYTES + 4 * words, size = sensor->packet_bytes;
    const uint32_t codes = size > header ? 8 * (size - header) / bits : 0;
    return codes ? (sensor->m + codes - 1) / codes : MAX_PACKETS + 1;
}

/* Returns the packets in a frame, or an error. */
static int32_t lay_out(const qcs_sensor *sensor, packet_layout *layout)
{
    const int32_t length = qcs_frame_bytes(sensor);
    if (length < 0) {
        return length;
    }
    if (!(sensor->header & QCS_COUNTER)) {
        return QCS_BAD_HEADER;
    }
    layout->channels = sensor->channels ? sensor->channels : 1u;
    layout->bits = (uint32_t)qcs_code_bits(&sensor->quantizer);
    layout->fields = (sensor->header & QCS_MEAN ? 1u : 0u) + (sensor->header & QCS_NORM ? 1u : 0u);

    const uint32_t plain = parts_beside(sensor, layout->bits, layout->fields);
    uint32_t shared = parts_beside(sensor, layout->bits, 1);
    shared = shared < 3 ? 3 : shared; /* it takes three shares for any one to be spared */
    layout->shared = layout->fields == 2 && shared < plain;
    layout->parts = layout->shared ? shared : plain;

    const uint32_t count = layout->parts * layout->channels;
    return count > MAX_PACKETS ? (int32_t)QCS_BAD_PACKET : (int32_t)count;
}

static uint32_t read_word(const uint8_t *bytes)
{
    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static uint32_t sum_mod_prime(uint32_t a, uint32_t b)
{
    return a < PRIME - b ? a + b : a - (PRIME - b);
}

/* (mean + part * norm) mod PRIME, by doubling, since a small chip divides 64 bits slowly. */
static uint32_t share(uint32_t mean, uint32_t norm, uint32_t part)
{
    for (; part; part >>= 1, norm = sum_mod_prime(norm, norm)) {
        mean = part & 1 ? sum_mod_prime(mean, norm) : mean;
    }
    return mean;
}

int32_t qcs_packet_count(const qcs_sensor *sensor)
{
    packet_layout layout;
    return lay_out(sensor, &layout);
}

int32_t qcs_packet(const qcs_sensor *sensor, const uint8_t *frame, uint32_t index, uint8_t *packet,
                   size_t capacity)
{
    packet_layout layout = {0, 0, 0, 0, false};
    const int32_t count = lay_out(sensor, &layout);
    if (count < 0) {
        return count;
    }
    if (index >= (uint32_t)count) {
        return QCS_BAD_PACKET;
    }
    if (!frame || !packet || capacity < sensor->packet_bytes) {
        return QCS_BAD_BUFFER;
    }
    const uint32_t part = index / layout.channels, scale_bytes = 4 * layout.fields;
    const uint32_t channel_bytes = scale_bytes + (sensor->m * layout.bits + 7) / 8;
    const uint8_t *scale = frame + 2 + index % layout.channels * channel_bytes;
    const uint8_t *codes = scale + scale_bytes;

    memset(packet, 0, sensor->packet_bytes);
    *packet++ = frame[0];
    *packet++ = frame[1];
    *packet++ = (uint8_t)index;
    *packet++ = (uint8_t)(index >> 8);
    if (layout.shared) {
        const uint32_t word = share(read_word(scale), read_word(scale + 4), part);
        for (int shift = 0; shift < 32; shift += 8) {
            *packet++ = (uint8_t)(word >> shift);
        }
    } else {
        memcpy(packet, scale, (size_t)scale_bytes);
        packet += scale_bytes;
    }

    const uint32_t flip = sensor->lsb_first ? 0 : 7;
    for (uint32_t code = part, to = 0; code < sensor->m; code += layout.parts) {
        for (uint32_t from = code * layout.bits; from < (code + 1) * layout.bits; from++, to++) {
            if (codes[from / 8] >> ((from % 8) ^ flip) & 1) {
                packet[to / 8] = (uint8_t)(packet[to / 8] | 1u << ((to % 8) ^ flip));
            }
        }
    }
    return sensor->packet_bytes;
}
