#include "recording/source.h"

#include "base/memory.h"

#include <stdlib.h>

static bool check_pair(const SoundFile *left, const SoundFile *right, Error *error) {
    if (left->channels != right->channels || left->channels > 2)
        return FAIL(error,
                    "%s: source_right needs two mono or two stereo files, but it has %zu channel%s, and %s has %zu",
                    right->name, right->channels, right->channels > 1 ? "s" : "", left->name, left->channels);
    if (left->rate != right->rate)
        return FAIL(error, "%s: source_right needs the rate of source, but it has %.0f Hz, and %s has %.0f Hz",
                    right->name, right->rate, left->name, left->rate);
    return true;
}

bool source_open(Source *source, const RoomSettings *room, Error *error) {
    *source = (Source){0};
    const char *const paths[] = {room->source, room->source_right};
    const size_t count = room->source_right[0] ? 2 : 1;
    while (source->count < count && sound_file_open(&source->files[source->count], paths[source->count], error))
        source->channels += source->files[source->count++].channels;
    if (source->count == count && (count == 1 || check_pair(&source->files[0], &source->files[1], error)))
        return true;
    source_close(source);
    return false;
}

size_t source_read(Source *source, double *samples, size_t frames) {
    if (source->count == 1)
        return sound_file_read(&source->files[0], samples, frames);
    const size_t each = source->files[0].channels;
    double *block = NEW(double, frames *each);
    size_t longest = 0;
    for (size_t f = 0; f < source->count; f++) {
        const size_t got = sound_file_read(&source->files[f], block, frames);
        for (size_t n = 0; n < frames; n++)
            for (size_t c = 0; c < each; c++)
                samples[n * source->channels + f * each + c] = n < got ? block[n * each + c] : 0;
        longest = larger(longest, got);
    }
    free(block);
    return longest;
}

const SoundFile *source_file_of(const Source *source, size_t channel) {
    return &source->files[channel >= source->files[0].channels];
}

void source_close(Source *source) {
    while (source->count > 0)
        sound_file_close(&source->files[--source->count]);
}
