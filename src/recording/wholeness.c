#include "recording/wholeness.h"

#include "base/memory.h"
#include "base/text.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/// libsndfile notes "data : 1000 (should be 500)" in its log.
static bool is_short_chunk(const char *line, const char *chunk) {
    const char *found = strstr(line, "(should be "), *colon = strchr(line, ':');
    if (!found || !colon || !text_after(line, chunk))
        return false;
    const long long promised = strtoll(colon + 1, NULL, 10), held = strtoll(strchr(found, 'e') + 1, NULL, 10);
    const bool streamed = promised >= 0x7f000000; // a program that writes to a pipe cannot know the length
    return promised > 16 && promised - 16 > held && !streamed;
}

/// Whether `label` in `text` is followed by a count of more frames than there are.
static bool promises_more(const char *text, const char *label, const SF_INFO *info) {
    const char *found = strstr(text, label);
    return found && strtoll(found + strcspn(found, "0123456789"), NULL, 10) > info->frames;
}

static Wholeness judge_line(const char *line, const SF_INFO *info) {
    static const char *const chunks[] = {"data", "SSND", "Data Size", "riff", "Riff size"};
    for (size_t i = 0; i < COUNT(chunks); i++)
        if (is_short_chunk(line, chunks[i]))
            return FILE_BROKEN;
    bool is_short = false;
    switch (info->format & SF_FORMAT_TYPEMASK) {
    case SF_FORMAT_AVR:
    case SF_FORMAT_MPC2K:
        is_short = promises_more(line, "Frames", info);
        break;
    case SF_FORMAT_MAT4:
    case SF_FORMAT_MAT5:
        is_short = promises_more(line, "Cols", info);
        break;
    case SF_FORMAT_WVE:
        is_short = promises_more(line, "Data length", info);
        break;
    case SF_FORMAT_SVX:
        is_short = is_short_chunk(line, "BODY");
        break;
    case SF_FORMAT_VOC:
        is_short = strstr(line, "truncated file") != NULL;
        break;
    default:
        break;
    }
    return is_short ? FILE_ENDS_EARLY : FILE_WHOLE;
}

/// RFC 3533: a stream's last page says so. Some taggers put a little after it.
static bool ogg_has_last_page(int descriptor) {
    enum { HEADER = 27, FLAGS_AT = 5, END_OF_STREAM = 4, LONGEST_PAGE = HEADER + 255 + 255 * 255 };
    struct stat file;
    if (fstat(descriptor, &file) != 0)
        return false;
    const size_t size = file.st_size < (off_t)2 * LONGEST_PAGE ? (size_t)file.st_size : (size_t)2 * LONGEST_PAGE;
    uint8_t *bytes = NEW(uint8_t, size);
    const bool is_read = pread(descriptor, bytes, size, file.st_size - (off_t)size) == (ssize_t)size;
    bool is_last = false;
    for (size_t at = 0; is_read && at + HEADER <= size; at++) {
        if (memcmp(bytes + at, "OggS", 5) != 0) // with the version, which is 0
            continue;
        const size_t segments = bytes[at + HEADER - 1];
        size_t end = at + HEADER + segments;
        for (size_t i = 0; i < segments && end <= size; i++)
            end += bytes[at + HEADER + i];
        is_last = end <= size && (bytes[at + FLAGS_AT] & END_OF_STREAM) != 0;
    }
    free(bytes);
    return is_last;
}

static bool nist_promises_more(int descriptor, const SF_INFO *info) {
    char header[1024] = "";
    return pread(descriptor, header, sizeof header - 1, 0) > 0 && promises_more(header, "sample_count", info);
}

Wholeness wholeness_of(SNDFILE *file, const SF_INFO *info, int descriptor) {
    const int format = info->format & SF_FORMAT_TYPEMASK;
    const bool is_short = (format == SF_FORMAT_OGG && !ogg_has_last_page(descriptor)) ||
                          (format == SF_FORMAT_NIST && nist_promises_more(descriptor, info));
    Wholeness worst = is_short ? FILE_ENDS_EARLY : FILE_WHOLE;
    char log[8192] = "", *rest = NULL;
    sf_command(file, SFC_GET_LOG_INFO, log, sizeof log);
    for (char *line = strtok_r(log, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
        const Wholeness verdict = judge_line(line + strspn(line, " "), info);
        worst = verdict > worst ? verdict : worst;
    }
    return worst;
}
