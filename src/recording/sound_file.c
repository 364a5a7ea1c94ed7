#include "recording/sound_file.h"

#include "base/file.h"
#include "base/memory.h"
#include "dsp/units.h"
#include "engine/engine.h"
#include "recording/foreign.h"
#include "recording/wholeness.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool refuse_cut_off(const SoundFile *file, Error *error) {
    return FAIL(error, "%s: is cut off: it holds less sound than its header says", file->name);
}

static bool open_sndfile(SoundFile *file, SF_INFO *info, Error *error) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; // the cause of a failed open is a global
    lseek(file->descriptor, 0, SEEK_SET);
    pthread_mutex_lock(&lock);
    file->sndfile = sf_open_fd(dup(file->descriptor), SFM_READ, info, SF_TRUE); // closes it on failure too
    if (!file->sndfile)
        error_set(error, "%s: is not a sound file, or is damaged or cut off: %s", file->name, sf_strerror(NULL));
    pthread_mutex_unlock(&lock);
    file->rate = info->samplerate;
    file->channels = (size_t)info->channels;
    return file->sndfile != NULL;
}

static bool open_usual(SoundFile *file, Error *error) {
    SF_INFO info = {0};
    if (!open_sndfile(file, &info, error)) {
        foreign_explain(file->descriptor, file->name, error);
        return false;
    }
    // An Ogg stream that lacks its end has no length, whatever the library makes of that.
    const Wholeness wholeness = wholeness_of(file->sndfile, &info, file->descriptor);
    const bool is_known = info.frames >= 0 && (uint64_t)info.frames < SIZE_MAX / 2 && wholeness == FILE_WHOLE;
    file->frames = is_known ? (size_t)info.frames : UNKNOWN_FRAMES;
    file->ends_early = wholeness == FILE_ENDS_EARLY;
    file->marked_b_format = sf_command(file->sndfile, SFC_WAVEX_GET_AMBISONIC, NULL, 0) == SF_AMBISONIC_B_FORMAT;
    // The length of MP3 within a WAV is a guess. Its subtypes have these numbers from libsndfile 1.1 on.
    if ((info.format & SF_FORMAT_SUBMASK) >= 0x80 && (info.format & SF_FORMAT_SUBMASK) <= 0x82)
        file->frames = UNKNOWN_FRAMES;
    return wholeness != FILE_BROKEN || refuse_cut_off(file, error);
}

static bool open_mpeg(SoundFile *file, Error *error) {
    MpegFacts facts = {0};
    file->mpeg = mpeg_open(file->descriptor, &facts);
    file->rate = facts.rate;
    file->channels = facts.channels;
    file->frames = facts.frames;
    file->ends_early = facts.ends_early;
    return file->mpeg || FAIL(error, "%s: is not a sound file, or is an MP3 that is damaged or cut off", file->name);
}

/// A Waves .wir file is a float WAV under other magic. Descriptions of it differ on whether the data's size follows
/// "data". As a sample that size would be below -500 dB, so the two cannot be confused.
enum { WIR_SIZE_AT = 4, WIR_CHANNELS_AT = 22, WIR_RATE_AT = 24, WIR_DATA_AT = 40, WIR_HEADER = 44 };
static const uint32_t WIR_MOST_BYTES = 1U << 28;

static uint32_t little_endian(const uint8_t *bytes, size_t count) {
    uint32_t value = 0;
    while (count-- > 0)
        value = value << 8 | bytes[count];
    return value;
}

static bool open_wir(SoundFile *file, const uint8_t header[WIR_HEADER], off_t size, Error *error) {
    SF_INFO info = {.samplerate = (int)(little_endian(header + WIR_RATE_AT, 4) & INT32_MAX),
                    .channels = (int)little_endian(header + WIR_CHANNELS_AT, 2),
                    .format = SF_FORMAT_RAW | SF_FORMAT_FLOAT | SF_ENDIAN_LITTLE};
    if (!open_sndfile(file, &info, error))
        return false;
    const uint32_t stated = little_endian(header + WIR_DATA_AT, 4);
    const bool has_size = stated > 0 && stated < WIR_MOST_BYTES;
    sf_count_t start = has_size ? WIR_HEADER : WIR_DATA_AT;
    const sf_count_t end = has_size ? start + stated : 8 + (sf_count_t)little_endian(header + WIR_SIZE_AT, 4);
    if (end > size + 16)
        return refuse_cut_off(file, error);
    file->frames = end > start ? (size_t)((end < size ? end : size) - start) / sizeof(float) / file->channels : 0;
    sf_command(file->sndfile, SFC_SET_RAW_START_OFFSET, &start, sizeof start);
    sf_seek(file->sndfile, 0, SEEK_SET);
    return true;
}

static bool open_by_content(SoundFile *file, Error *error) {
    const off_t size = lseek(file->descriptor, 0, SEEK_END);
    uint8_t header[WIR_HEADER];
    if (size <= 0)
        return FAIL(error, "%s: is empty", file->name);
    if (pread(file->descriptor, header, sizeof header, 0) == WIR_HEADER && memcmp(header, "wvIR", 4) == 0)
        return open_wir(file, header, size, error);
    return (mpeg_is_in(file->descriptor) ? open_mpeg : open_usual)(file, error);
}

static bool check_header(const SoundFile *file, Error *error) {
    if (file->frames == 0)
        return FAIL(error, "%s: is empty", file->name);
    if (file->rate < MIN_RATE || file->rate > MAX_RATE)
        return FAIL(error, "%s: its rate of %.0f Hz is outside %d to %d Hz", file->name, file->rate, MIN_RATE,
                    MAX_RATE);
    return true;
}

static bool open_as(SoundFile *file, const char *path, const char *name, Error *error) {
    *file = (SoundFile){.name = name, .descriptor = file_open(path, error)};
    if (file->descriptor >= 0 && open_by_content(file, error) && check_header(file, error))
        return true;
    sound_file_close(file);
    return false;
}

bool sound_file_open(SoundFile *file, const char *path, Error *error) {
    return open_as(file, path, path, error);
}

size_t sound_file_read(SoundFile *file, double *samples, size_t frames) {
    frames = smaller(frames, file->frames - file->position);
    if (frames == 0 || file->is_damaged)
        return 0;
    if (file->mpeg) {
        frames = mpeg_read(file->mpeg, samples, frames * file->channels) / file->channels;
    } else {
        const sf_count_t got = sf_readf_double(file->sndfile, samples, (sf_count_t)frames);
        file->is_damaged = sf_error(file->sndfile) != SF_ERR_NO_ERROR;
        frames = got > 0 ? (size_t)got : 0;
    }
    file->position += frames;
    return frames;
}

bool sound_file_check_end(const SoundFile *file, const Observer *observer, Error *error) {
    const double seconds = (double)file->position / file->rate;
    const bool is_short = file->frames != UNKNOWN_FRAMES && file->position < file->frames;
    if (file->is_damaged || (is_short && file->sndfile))
        return FAIL(error, "%s: is cut off or damaged after %.2f s", file->name, seconds);
    if (file->position == 0)
        return FAIL(error, "%s: is %s", file->name, file->ends_early ? "cut off before its first sound" : "empty");
    if (file->ends_early || is_short)
        observer_warn(observer, "%s: is cut off after %.2f s", file->name, seconds);
    return true;
}

void sound_file_close(SoundFile *file) {
    if (file->sndfile)
        sf_close(file->sndfile);
    mpeg_close(file->mpeg);
    if (file->descriptor >= 0)
        close(file->descriptor);
    *file = (SoundFile){.descriptor = -1};
}

bool sound_file_refuse_length(const SoundFile *file, Error *error) {
    return FAIL(error, "%s: is longer than %.0f minutes, too long for an impulse response", file->name,
                MAX_FILE_S / 60);
}

static bool check_samples(SoundFile *file, Error *error) {
    enum { BLOCK = 256 };
    const size_t most = to_frames(MAX_FILE_S, file->rate);
    double *block = NEW(double, BLOCK * file->channels);
    bool is_finite = true, sounds = false, fits = file->frames <= most || file->frames == UNKNOWN_FRAMES;
    for (size_t got = 0; is_finite && fits && (got = sound_file_read(file, block, BLOCK)) > 0;) {
        for (size_t i = 0; i < got * file->channels; i++) {
            is_finite &= isfinite(block[i]) != 0;
            sounds |= block[i] != 0;
        }
        fits = file->position <= most;
    }
    free(block);
    if (!fits)
        return sound_file_refuse_length(file, error);
    if (!is_finite)
        return FAIL(error, "%s: holds NaN or infinity", file->name);
    return sound_file_check_end(file, &(Observer){0}, error) && (!file->ends_early || refuse_cut_off(file, error)) &&
           (sounds || FAIL(error, "%s: is silent", file->name));
}

bool sound_file_check(const char *path, const char *name, Error *error) {
    SoundFile file;
    const bool good = open_as(&file, path, name, error) && check_samples(&file, error);
    sound_file_close(&file);
    return good;
}
