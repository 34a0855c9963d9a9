/* A sensor made from the header that `qcs plan` wrote: int16_t samples in, its bytes out. */
#include <stdio.h>

#include "sensor.h"

int main(void)
{
    static int16_t samples[QCS_SENSOR_SAMPLES];
    static int32_t work[QCS_SENSOR_WORK_LENGTH];
    static uint8_t frame[QCS_SENSOR_FRAME_BYTES];

    for (uint16_t counter = 0; fread(samples, sizeof samples, 1, stdin) == 1; counter++) {
        int32_t length = qcs_encode_i16(&sensor, samples, counter, frame, sizeof frame, work);
        if (length != QCS_SENSOR_FRAME_BYTES) {
            return 1;
        }
#ifdef QCS_SENSOR_PACKET_BYTES
        for (int32_t index = 0; index < qcs_packet_count(&sensor); index++) {
            uint8_t packet[QCS_SENSOR_PACKET_BYTES];
            qcs_packet(&sensor, frame, (uint32_t)index, packet, sizeof packet);
            fwrite(packet, sizeof packet, 1, stdout);
        }
#else
        fwrite(frame, sizeof frame, 1, stdout);
#endif
    }
    return 0;
}
