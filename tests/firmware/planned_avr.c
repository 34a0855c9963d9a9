/* The planner's sensor on an AVR. It prints what it sends, and the most RAM that it has used. */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>

#include "sensor.h"

#define PAINT 0xA5

extern uint8_t __heap_start;

static void put(char letter)
{
    loop_until_bit_is_set(UCSR0A, UDRE0);
    UDR0 = (uint8_t)letter;
}

static void print(const uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        put('<');
        put((char)('a' + bytes[i] / 16));
        put((char)('a' + bytes[i] % 16));
        put('\n');
    }
}

int main(void)
{
    static int16_t samples[QCS_SENSOR_SAMPLES];
    static int32_t work[QCS_SENSOR_WORK_LENGTH];
    static uint8_t frame[QCS_SENSOR_FRAME_BYTES];

    for (volatile uint8_t *byte = &__heap_start; (size_t)byte < SP; byte++) {
        *byte = PAINT;
    }
    UCSR0B = _BV(TXEN0);
    for (uint16_t j = 0; j < QCS_SENSOR_SAMPLES; j++) {
        samples[j] = (int16_t)(j * j * 40503u);
    }
    qcs_encode_i16(&sensor, samples, 0, frame, sizeof frame, work);
#ifdef QCS_SENSOR_PACKET_BYTES
    for (int32_t index = 0; index < qcs_packet_count(&sensor); index++) {
        uint8_t packet[QCS_SENSOR_PACKET_BYTES];
        qcs_packet(&sensor, frame, (uint32_t)index, packet, sizeof packet);
        print(packet, sizeof packet);
    }
#else
    print(frame, sizeof frame);
#endif

    uint16_t used = RAMEND + 1 - RAMSTART;
    for (volatile uint8_t *byte = &__heap_start; *byte == PAINT; byte++) {
        used--;
    }
    print((const uint8_t *)&used, sizeof used);
    cli();
    sleep_mode(); /* which ends the simulation */
    return 0;
}
