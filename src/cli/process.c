// dvnd process: what the daemon would play for a sound file.
#include "cli/command.h"

#include "base/log.h"
#include "base/memory.h"
#include "cli/wav_writer.h"
#include "engine/engine.h"
#include "fit/room.h"
#include "patch/render.h"
#include "recording/sound_file.h"

enum { BLOCK = 4096 };

typedef struct {
    const char *path;
    SNDFILE *file;
    SF_INFO info;
} Source;

static bool play_block(Engine *engine, float block[CHANNELS][BLOCK], size_t frames, WavWriter *writer, Error *error) {
    engine_process(engine, (const float *[]){block[0], block[1]}, (float *[]){block[0], block[1]}, frames);
    return wav_write(writer, block[0], block[1], frames, error);
}

static bool play_file(Engine *engine, const Source *source, size_t tail_frames, WavWriter *writer, Error *error) {
    const Observer observer = terminal_observer("processing");
    const size_t channels = (size_t)source->info.channels;
    float read[BLOCK * CHANNELS], block[CHANNELS][BLOCK];
    size_t done = 0;
    for (size_t got = 0; (got = (size_t)sf_readf_float(source->file, read, BLOCK)) > 0; done += got) {
        for (size_t c = 0; c < CHANNELS; c++)
            for (size_t n = 0; n < got; n++)
                block[c][n] = read[n * channels + c % channels];
        if (!play_block(engine, block, got, writer, error))
            return false;
        observer_carry_on(&observer, (double)done / (double)source->info.frames);
    }
    if (!sound_file_check_end(source->file, &source->info, done, source->path, error))
        return false;
    for (done = 0; done < tail_frames; done += BLOCK) {
        float silence[CHANNELS][BLOCK] = {{0}};
        if (!play_block(engine, silence, smaller(BLOCK, tail_frames - done), writer, error))
            return false;
    }
    return true;
}

static bool process(const Source *source, const Settings *settings, const char *output, Error *error) {
    if (source->info.channels > CHANNELS)
        return FAIL(error, "%s: has %d channels; dvnd plays mono and stereo", source->path, source->info.channels);
    const double rate = source->info.samplerate;
    const Observer observer = terminal_observer("fitting");
    Model *model = room_open(&settings->room, rate, &observer, error);
    if (!model)
        return false;
    size_t tail_frames = 0;
    Engine *engine = render_engine(model, settings, &tail_frames);
    model_release(model);

    WavWriter writer;
    const bool written = wav_open(&writer, output, rate, (size_t)source->info.frames + tail_frames, error) &&
                         wav_close(&writer, play_file(engine, source, tail_frames, &writer, error), error);
    terminal_clear();
    const size_t faults = engine_take_faults(engine);
    if (faults > 0)
        log_line(LOG_AS_WARNING, "%s: %zu samples were NaN, infinite or above +24 dB, and were left out", source->path,
                 faults);
    engine_free(engine);
    return written;
}

ExitStatus command_process(const Invocation *invocation) {
    Error error;
    Source source = {.path = invocation->words[0]};
    source.file = sound_file_open(source.path, &source.info, &error);
    if (!source.file)
        return command_fail(&error);
    const bool done = process(&source, &invocation->settings, invocation->words[1], &error);
    sf_close(source.file);
    return done ? EXIT_DONE : command_fail(&error);
}
