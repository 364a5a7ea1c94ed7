#include "cli/wav_writer.h"

#include "base/memory.h"

#include <unistd.h>

bool wav_open(WavWriter *writer, const char *path, double rate, size_t frames, Error *error) {
    if (!draft_open(&writer->draft, path, error))
        return false;
    const int container = frames < UINT32_MAX / (2 * sizeof(float)) - 1024 ? SF_FORMAT_WAV : SF_FORMAT_RF64;
    SF_INFO info = {.samplerate = (int)rate, .channels = 2, .format = container | SF_FORMAT_FLOAT};
    writer->file = sf_open_fd(dup(writer->draft.descriptor), SFM_WRITE, &info, SF_TRUE);
    if (!writer->file) {
        draft_discard(&writer->draft);
        return FAIL(error, "cannot write %s: %s", path, sf_strerror(NULL));
    }
    sf_command(writer->file, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_FALSE); // it holds the time, so no two runs would agree
    return true;
}

bool wav_write(WavWriter *writer, const float *left, const float *right, size_t frames, Error *error) {
    enum { BLOCK = 4096 };
    float block[BLOCK][2];
    for (size_t done = 0; done < frames; done += BLOCK) {
        const size_t count = smaller(BLOCK, frames - done);
        for (size_t n = 0; n < count; n++) {
            block[n][0] = left[done + n];
            block[n][1] = right[done + n];
        }
        if (sf_writef_float(writer->file, block[0], (sf_count_t)count) != (sf_count_t)count)
            return FAIL(error, "cannot write %s: %s", writer->draft.path, sf_strerror(writer->file));
    }
    return true;
}

bool wav_close(WavWriter *writer, bool keep, Error *error) {
    const int cause = sf_close(writer->file);
    if (keep && cause != 0)
        keep = FAIL(error, "cannot write %s: %s", writer->draft.path, sf_error_number(cause));
    if (!keep)
        draft_discard(&writer->draft);
    return keep && draft_commit(&writer->draft, error);
}
