#ifndef UVESC_FMU_RESOURCES_H
#define UVESC_FMU_RESOURCES_H

#include <stddef.h>

/* Read up to `room` bytes of controller.bin in the folder `uri`, and return how many.
 * If `bytes` is NULL, return the file's size. 0 means that it cannot be read. */
#if defined(__GNUC__) && !defined(_WIN32)
__attribute__((visibility("hidden")))
#endif
size_t uvesc_read_resource(const char *uri, unsigned char *bytes, size_t room);

#endif
