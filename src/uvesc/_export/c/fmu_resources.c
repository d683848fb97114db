/* Read an FMU's controller from its resources, for the binary that comes with uvesc.
 * One that is compiled from an FMU's sources has the controller built in. */

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>
#endif

#include "fmu_resources.h"

enum { LONGEST_PATH = 4096 };

static const char FILE_NAME[] = "/controller.bin";

static int hex_digit(char digit)
{
    return isdigit((unsigned char)digit) ? digit - '0' : (digit | 32) - 'a' + 10;
}

/* Write the path of the file in the folder `uri`. Return 0 if there is none. */
static int path_of(const char *uri, char *path)
{
    size_t length = 0;
    if (uri == NULL || strncmp(uri, "file:", 5) != 0) return 0;
    uri += 5;
    if (strncmp(uri, "//localhost/", 12) == 0) uri += 11;
    if (strncmp(uri, "///", 3) == 0) uri += 2;
#ifdef _WIN32
    /* A drive letter starts the path, however many slashes an importer puts first. */
    const char *drive = uri + strspn(uri, "/");
    if (drive[0] != '\0' && drive[1] == ':') uri = drive;
#endif
    for (; *uri != '\0'; uri++) {
        if (length + sizeof FILE_NAME >= LONGEST_PATH) return 0;
        if (uri[0] == '%' && isxdigit((unsigned char)uri[1])
            && isxdigit((unsigned char)uri[2])) {
            path[length++] = (char)(16 * hex_digit(uri[1]) + hex_digit(uri[2]));
            uri += 2;
        } else {
            path[length++] = *uri;
        }
    }
    memcpy(path + length, FILE_NAME, sizeof FILE_NAME);
    return 1;
}

static FILE *open_utf8(const char *path)
{
#ifdef _WIN32
    wchar_t wide[LONGEST_PATH];
    if (!MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, LONGEST_PATH)) return NULL;
    return _wfopen(wide, L"rb");
#else
    return fopen(path, "rb");
#endif
}

size_t uvesc_read_resource(const char *uri, unsigned char *bytes, size_t room)
{
    char path[LONGEST_PATH];
    FILE *file = path_of(uri, path) ? open_utf8(path) : NULL;
    if (file == NULL) return 0;
    size_t size = 0;
    unsigned char first;
    if (bytes != NULL) {
        size = fread(bytes, 1, room, file);
    } else if (fread(&first, 1, 1, file) == 1 && fseek(file, 0, SEEK_END) == 0) {
        long end = ftell(file);
        size = end > 0 ? (size_t)end : 0;
    }
    fclose(file);
    return size;
}
