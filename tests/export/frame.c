// Builds protocol/tests/examples/frame.hex from the header alone, then reads a reply. Both go through stdio.
#include <stdio.h>

#include "halfnut.h"

static uint32_t frame[HALFNUT_FRAME_MAX_BYTES / 4];
static uint32_t length = HALFNUT_FRAME_HEADER_WORDS;

static uint32_t *add(uint32_t kind, uint32_t words) {
    uint32_t *record = frame + length;
    halfnut_put(record, HALFNUT_RECORD_KIND, kind);
    halfnut_put(record, HALFNUT_RECORD_WORDS, words);
    length += words;
    return record;
}

static uint32_t *set(uint32_t number) {
    uint32_t *record = add(HALFNUT_KIND_SET, HALFNUT_KIND_SET_WORDS);
    halfnut_put(record, HALFNUT_SET_REGISTER, number);
    return record + HALFNUT_FIELD_WORD(HALFNUT_SET_VALUE);
}

static void add_records(void) {
    uint32_t *drive = set(HALFNUT_REGISTER_DRIVE);
    halfnut_put(drive, HALFNUT_DRIVE_HIGH, 50);
    halfnut_put(drive, HALFNUT_DRIVE_LOW, 50);
    halfnut_put(drive, HALFNUT_DRIVE_SETUP, 100);
    halfnut_put(drive, HALFNUT_DRIVE_HOLD, 100);
    halfnut_put(drive, HALFNUT_DRIVE_MODE, HALFNUT_STEP_MODE_STEP_DIRECTION);
    *set(HALFNUT_REGISTER_SESSION) = 7;

    uint32_t *outputs = add(HALFNUT_KIND_SWITCH, HALFNUT_KIND_SWITCH_WORDS);
    halfnut_put(outputs, HALFNUT_SWITCH_OUTPUTS, 5);
    halfnut_put(outputs, HALFNUT_SWITCH_FIXED_SPEED, 1);

    uint32_t words = HALFNUT_KIND_SEGMENT_WORDS + HALFNUT_CUBIC_WORDS;
    uint32_t *segment = add(HALFNUT_KIND_SEGMENT, words);
    halfnut_put(segment, HALFNUT_SEGMENT_PACE, HALFNUT_PACE_FEED);
    halfnut_put(segment, HALFNUT_SEGMENT_RESTS, 1);
    halfnut_put(segment, HALFNUT_SEGMENT_AXES, 1);
    halfnut_put(segment, HALFNUT_SEGMENT_SPAN, 10 << HALFNUT_SPAN_BITS);
    halfnut_put(segment, HALFNUT_SEGMENT_SLEW_AT_REST, 40000);
    halfnut_put(segment, HALFNUT_SEGMENT_SLEW_AT_FULL, 30000);
    halfnut_put(segment, HALFNUT_SEGMENT_GAIN, HALFNUT_SEGMENT_UNIT_GAIN);
    halfnut_put(segment, HALFNUT_RECORD_RESERVE, words);
    halfnut_put(segment + 1, HALFNUT_SEGMENT_CUBICS, 9 << HALFNUT_POSITION_BITS);
    halfnut_put(segment + 2, HALFNUT_SEGMENT_CUBICS, (uint32_t)-(6 << HALFNUT_POSITION_BITS));
}

int main(void) {
    add_records();
    halfnut_put(frame, HALFNUT_WIRE_MAGIC, HALFNUT_FRAME_MAGIC);
    halfnut_put(frame, HALFNUT_WIRE_VERSION, HALFNUT_VERSION);
    halfnut_put(frame, HALFNUT_WIRE_SEQUENCE, 1);
    halfnut_put(frame, HALFNUT_FRAME_PAYLOAD_WORDS, length - HALFNUT_FRAME_HEADER_WORDS);
    halfnut_put(frame, HALFNUT_CONTROL_SPINDLE, HALFNUT_CONTROL_UNITY);
    halfnut_put(frame, HALFNUT_CONTROL_FEED, HALFNUT_CONTROL_UNITY);
    halfnut_put(frame, HALFNUT_CONTROL_RAPID, HALFNUT_CONTROL_UNITY);
    frame[length] = halfnut_crc(frame, length);
    for (uint32_t byte = 0; byte < 4 * (length + 1); byte++)
        putchar((int)(frame[byte / 4] >> 8 * (byte % 4) & 255));

    uint32_t reply[HALFNUT_REPLY_BYTES / 4] = {0};
    for (uint32_t byte = 0; byte < HALFNUT_REPLY_BYTES; byte++)
        reply[byte / 4] |= (uint32_t)getchar() << 8 * (byte % 4);
    const uint32_t *status = reply + HALFNUT_REPLY_HEADER_WORDS;
    fprintf(stderr, "sealed %d, head %d, axes %d, steps %d",
            status[HALFNUT_STATUS_WORDS] == halfnut_crc(reply, HALFNUT_REPLY_HEADER_WORDS + HALFNUT_STATUS_WORDS),
            (int)halfnut_get(reply, HALFNUT_WIRE_INDEX), (int)halfnut_get(status, HALFNUT_LAYOUT_AXES),
            (int)halfnut_get(status, HALFNUT_STATUS_STEPS));
    return 0;
}
