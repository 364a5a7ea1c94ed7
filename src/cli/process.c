// dvnd process: what the daemon would play for a sound file.
#include "cli/command.h"

#include "base/log.h"
#include "base/memory.h"
#include "cli/wav_writer.h"
#include "dsp/units.h"
#include "engine/engine.h"
#include "fit/room.h"
#include "patch/render.h"
#include "recording/sound_file.h"

enum { BLOCK = 4096 };

/// Sides whose mean is so far below them are in opposite phase.
static const double CANCELLED_DB = 20;

/// The energies of the input's mean and of its sides.
typedef struct {
    double mean, sides;
} Phase;

static bool play_block(Engine *engine, float block[CHANNELS][BLOCK], size_t frames, WavWriter *writer, Error *error) {
    engine_process(engine, (const float *[]){block[0], block[1]}, (float *[]){block[0], block[1]}, frames);
    return wav_write(writer, block[0], block[1], frames, error);
}

static bool play_file(Engine *engine, SoundFile *source, Phase *phase, WavWriter *writer, Error *error) {
    const Observer observer = terminal_observer("processing");
    double read[BLOCK * CHANNELS];
    float block[CHANNELS][BLOCK];
    for (size_t got = 0; (got = sound_file_read(source, read, BLOCK)) > 0;) {
        for (size_t n = 0; n < got; n++) {
            const double left = read[n * source->channels], right = read[(n + 1) * source->channels - 1];
            block[0][n] = (float)left;
            block[1][n] = (float)right;
            phase->mean += square((left + right) / 2);
            phase->sides += (square(left) + square(right)) / 2;
        }
        if (!play_block(engine, block, got, writer, error))
            return false;
        observer_carry_on(&observer, (double)source->position / (double)source->frames);
    }
    return sound_file_check_end(source, &observer, error);
}

static bool play_tail(Engine *engine, size_t tail_frames, WavWriter *writer, Error *error) {
    for (size_t done = 0; done < tail_frames; done += BLOCK) {
        float silence[CHANNELS][BLOCK] = {{0}};
        if (!play_block(engine, silence, smaller(BLOCK, tail_frames - done), writer, error))
            return false;
    }
    return true;
}

/// Opens a file, and reads it through first if it states no length, on which the kind of WAV depends.
static bool open_input(SoundFile *source, const char *path, Error *error) {
    if (!sound_file_open(source, path, error))
        return false;
    if (source->channels > CHANNELS)
        return FAIL(error, "%s: has %zu channels; dvnd plays mono and stereo", path, source->channels);
    if (source->frames != UNKNOWN_FRAMES)
        return true;
    double read[BLOCK * CHANNELS];
    while (sound_file_read(source, read, BLOCK) > 0)
        continue;
    const size_t frames = source->position;
    const bool is_good = sound_file_check_end(source, &(Observer){0}, error);
    sound_file_close(source);
    if (!is_good || !sound_file_open(source, path, error))
        return false;
    source->frames = frames;
    return true;
}

static bool process(SoundFile *source, const Settings *settings, const char *output, Error *error) {
    const double rate = source->rate;
    const Observer observer = terminal_observer("fitting");
    Model *model = room_open(&settings->room, rate, &observer, error);
    if (!model)
        return false;
    size_t tail_frames = 0;
    Engine *engine = render_engine(model, settings, &tail_frames);
    const bool hears_mean = model->early_count == 0 || model->early[0].input == INPUT_MID;
    model_release(model);

    WavWriter writer;
    Phase phase = {0};
    const bool written =
        wav_open(&writer, output, rate, source->frames + tail_frames, error) &&
        wav_close(&writer,
                  play_file(engine, source, &phase, &writer, error) && play_tail(engine, tail_frames, &writer, error),
                  error);
    terminal_clear();
    const size_t faults = engine_take_faults(engine);
    if (faults > 0)
        log_line(LOG_AS_WARNING, "%s: %zu samples were NaN, infinite or above +24 dB, and were left out", source->name,
                 faults);
    if (written && hears_mean && phase.mean < phase.sides * db_to_power(-CANCELLED_DB))
        log_line(LOG_AS_WARNING,
                 "%s: its sides are in opposite phase, and cancel in this room; invert one, or give a sound file as "
                 "source with layout = parallel",
                 source->name);
    engine_free(engine);
    return written;
}

ExitStatus command_process(const Invocation *invocation) {
    Error error;
    SoundFile source;
    const bool done = open_input(&source, invocation->words[0], &error) &&
                      process(&source, &invocation->settings, invocation->words[1], &error);
    sound_file_close(&source);
    return done ? EXIT_DONE : command_fail(&error);
}
