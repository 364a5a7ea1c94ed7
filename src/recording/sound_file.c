#include "recording/sound_file.h"

#include "base/file.h"
#include "base/memory.h"
#include "engine/engine.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/// libsndfile opens a cut-off file without an error, and only notes "data : 1000 (should be 500)" in its log.
static bool is_cut_off(SNDFILE *file) {
    static const char *const chunks[] = {"data", "SSND", "Data Size", "riff", "Riff size"};
    char log[8192] = "", *rest = NULL;
    sf_command(file, SFC_GET_LOG_INFO, log, sizeof log);
    for (char *line = strtok_r(log, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
        const char *found = strstr(line, "(should be "), *colon = strchr(line, ':');
        if (strstr(line, "Last page lacks an end-of-stream bit"))
            return true;
        for (size_t i = 0; found && colon && i < COUNT(chunks); i++) {
            const long long promised = strtoll(colon + 1, NULL, 10), held = strtoll(strchr(found, 'e') + 1, NULL, 10);
            const bool streamed = promised >= 0x7f000000; // a program that writes to a pipe cannot know the length
            if (text_after(line + strspn(line, " "), chunks[i]) && promised > held + 16 && !streamed)
                return true;
        }
    }
    return false;
}

static bool check_header(SNDFILE *file, const SF_INFO *info, const char *path, Error *error) {
    if (is_cut_off(file))
        return FAIL(error, "%s: is cut off: it holds less sound than its header says", path);
    if (info->frames <= 0)
        return FAIL(error, "%s: is empty", path);
    if (info->samplerate < MIN_RATE || info->samplerate > MAX_RATE)
        return FAIL(error, "%s: its rate of %d Hz is outside %d to %d Hz", path, info->samplerate, MIN_RATE, MAX_RATE);
    return true;
}

SNDFILE *sound_file_open(const char *path, SF_INFO *info, Error *error) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; // the cause of a failed open is a global
    const int descriptor = file_open(path, error);
    if (descriptor < 0)
        return NULL;
    if (lseek(descriptor, 0, SEEK_END) == 0) {
        close(descriptor);
        error_set(error, "%s: is empty", path);
        return NULL;
    }
    lseek(descriptor, 0, SEEK_SET);
    *info = (SF_INFO){0};
    pthread_mutex_lock(&lock);
    SNDFILE *file = sf_open_fd(descriptor, SFM_READ, info, SF_TRUE); // closes it on failure too
    if (!file)
        error_set(error, "%s: is not a sound file, or is damaged or cut off: %s", path, sf_strerror(NULL));
    pthread_mutex_unlock(&lock);
    if (file && !check_header(file, info, path, error)) {
        sf_close(file);
        return NULL;
    }
    return file;
}

bool sound_file_check_end(SNDFILE *file, const SF_INFO *info, size_t frames, const char *path, Error *error) {
    const bool estimated = info->frames == SF_COUNT_MAX || (info->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_MPEG;
    if (sf_error(file) != SF_ERR_NO_ERROR || (!estimated && frames < (size_t)info->frames))
        return FAIL(error, "%s: is cut off or damaged after %.2f s", path, (double)frames / info->samplerate);
    return frames > 0 || FAIL(error, "%s: is empty", path);
}
