/* Private: doubles as checked bytes, the same on every processor.
 *
 * "uvsc", the format and an identity take 4 bytes each. Then come the doubles, and the
 * CRC-32 of all before it. Every number is little-endian.
 */
#ifndef UVESC_BYTES_H
#define UVESC_BYTES_H

#include <string.h>

#include "uvesc_loop.h"

enum { BYTES_FORMAT = 1, BYTES_HEAD = 12 };

static inline uint32_t bytes_checksum(const unsigned char *bytes, size_t size)
{
    uint32_t sum = 0xFFFFFFFFu;
    for (size_t k = 0; k < size; k++) {
        sum ^= bytes[k];
        for (int bit = 0; bit < 8; bit++)
            sum = (sum >> 1) ^ (sum & 1 ? 0xEDB88320u : 0);
    }
    return ~sum;
}

static inline void bytes_put(unsigned char *bytes, uint64_t value, int size)
{
    for (int k = 0; k < size; k++, value >>= 8) bytes[k] = (unsigned char)value;
}

static inline uint64_t bytes_get(const unsigned char *bytes, int size)
{
    uint64_t value = 0;
    while (size--) value = value << 8 | bytes[size];
    return value;
}

static inline void bytes_pack(unsigned char *bytes, uint32_t identity,
                              const double *values, size_t count)
{
    size_t end = BYTES_HEAD + 8 * count;
    memcpy(bytes, "uvsc", 4);
    bytes_put(bytes + 4, BYTES_FORMAT, 4);
    bytes_put(bytes + 8, identity, 4);
    for (size_t k = 0; k < count; k++) {
        uint64_t bits;
        memcpy(&bits, values + k, 8);
        bytes_put(bytes + BYTES_HEAD + 8 * k, bits, 8);
    }
    bytes_put(bytes + end, bytes_checksum(bytes, end), 4);
}

/* UVESC_OK if `bytes` hold `count` doubles that were packed with `identity`. */
static inline int bytes_check(const unsigned char *bytes, size_t size,
                              uint32_t identity, size_t count)
{
    size_t end = BYTES_HEAD + 8 * count;
    if (size < BYTES_HEAD) return UVESC_WRONG_SIZE;
    if (memcmp(bytes, "uvsc", 4) != 0) return UVESC_DAMAGED;
    if (bytes_get(bytes + 4, 4) != BYTES_FORMAT) return UVESC_WRONG_VERSION;
    if (bytes_get(bytes + 8, 4) != identity) return UVESC_OTHER_SETTINGS;
    if (size < UVESC_SAVED_BYTES(count)) return UVESC_WRONG_SIZE;
    if (bytes_get(bytes + end, 4) != bytes_checksum(bytes, end)) return UVESC_DAMAGED;
    return UVESC_OK;
}

static inline void bytes_unpack(const unsigned char *bytes, double *values,
                                size_t count)
{
    for (size_t k = 0; k < count; k++) {
        uint64_t bits = bytes_get(bytes + BYTES_HEAD + 8 * k, 8);
        memcpy(values + k, &bits, 8);
    }
}

#endif
