#include "recording/mpeg.h"

#include "base/memory.h"

#include <mpg123.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { FRAME_HEADER = 4, TAG_HEADER = 10 };

struct Mpeg {
    mpg123_handle *decoder;
};

/// Eleven bits of synchronisation, and a layer, which AAC's like header lacks.
static bool is_frame_at(int descriptor, off_t offset) {
    uint8_t bytes[2] = {0xff, 0xff};
    return pread(descriptor, bytes, sizeof bytes, offset) > 0 && bytes[0] == 0xff && (bytes[1] & 0xe0) == 0xe0 &&
           (bytes[1] & 0x06) != 0;
}

bool mpeg_is_in(int descriptor) {
    uint8_t tag[TAG_HEADER];
    off_t offset = 0;
    for (int tags = 0; tags < 8 && pread(descriptor, tag, sizeof tag, offset) == TAG_HEADER && !memcmp(tag, "ID3", 3);
         tags++)
        offset += TAG_HEADER + ((tag[6] & 0x7f) << 21 | (tag[7] & 0x7f) << 14 | (tag[8] & 0x7f) << 7 | (tag[9] & 0x7f));
    return is_frame_at(descriptor, offset);
}

static void start_library(void) {
    mpg123_init();
}

/// Whether another frame starts after the last whole one.
static bool stops_within_frame(mpg123_handle *decoder, int descriptor) {
    off_t end = 0;
    for (int status = 0; (status = mpg123_framebyframe_next(decoder)) == MPG123_OK || status == MPG123_NEW_FORMAT;) {
        size_t body = 0;
        mpg123_framedata(decoder, NULL, NULL, &body);
        end = mpg123_framepos(decoder) + FRAME_HEADER + (off_t)body;
    }
    return is_frame_at(descriptor, end);
}

static bool rewind_to_open(mpg123_handle *decoder, int descriptor) {
    return lseek(descriptor, 0, SEEK_SET) == 0 && mpg123_open_fd(decoder, descriptor) == MPG123_OK;
}

static bool survey(mpg123_handle *decoder, int descriptor, MpegFacts *facts) {
    // Kept from the file's size, the decoder cannot guess: it knows a length only if the file states one.
    mpg123_param(decoder, MPG123_FLAGS, MPG123_QUIET | MPG123_GAPLESS | MPG123_FORCE_FLOAT, 0);
    long rate = 0;
    int channels = 0, encoding = 0;
    if (!rewind_to_open(decoder, descriptor) || mpg123_getformat(decoder, &rate, &channels, &encoding) != MPG123_OK ||
        encoding != MPG123_ENC_FLOAT_32 || mpg123_set_filesize(decoder, -1) != MPG123_OK)
        return false;
    const off_t stated = mpg123_length(decoder);
    const bool is_torn = stops_within_frame(decoder, descriptor);
    if (!rewind_to_open(decoder, descriptor) || mpg123_scan(decoder) != MPG123_OK)
        return false;
    const off_t counted = mpg123_length(decoder);
    *facts = (MpegFacts){(double)rate, (size_t)channels, counted > 0 ? (size_t)counted : 0,
                         is_torn || stated > counted + (off_t)2 * mpg123_spf(decoder)};
    return mpg123_getformat(decoder, &rate, &channels, &encoding) == MPG123_OK; // or the first read would announce it
}

Mpeg *mpeg_open(int descriptor, MpegFacts *facts) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start_library);
    Mpeg *mpeg = NEW(Mpeg, 1);
    mpeg->decoder = mpg123_new(NULL, NULL);
    if (mpeg->decoder && survey(mpeg->decoder, descriptor, facts))
        return mpeg;
    mpeg_close(mpeg);
    return NULL;
}

size_t mpeg_read(Mpeg *mpeg, double *samples, size_t count) {
    float block[1024];
    size_t done = 0;
    for (int status = MPG123_OK; done < count && status == MPG123_OK;) {
        size_t bytes = 0;
        status = mpg123_read(mpeg->decoder, (unsigned char *)block, smaller(count - done, COUNT(block)) * sizeof *block,
                             &bytes);
        for (size_t i = 0; i < bytes / sizeof *block; i++)
            samples[done++] = block[i];
    }
    return done;
}

void mpeg_close(Mpeg *mpeg) {
    if (mpeg)
        mpg123_delete(mpeg->decoder);
    free(mpeg);
}
