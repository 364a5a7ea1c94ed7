// One walk over the fields serves reading and writing, so the two cannot disagree.
#include "model/file.h"

#include "base/file.h"
#include "base/memory.h"
#include "dsp/equaliser.h"
#include "dsp/units.h"
#include "engine/engine.h"
#include "model/grid.h"
#include "model/loudness.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

static const uint8_t MAGIC[] = {0x89, 'D', 'V', 'N', '\r', '\n', 0x1a, '\n'};

enum { WORD = 4, HEADER_BYTES = sizeof MAGIC + WORD, MAX_FRAMES = 1 << 15 };

/// Far beyond any fit's numbers, and small enough that their products stay finite.
static const double LARGEST = 1e12;

typedef struct {
    const uint8_t *in; ///< NULL when writing
    uint8_t *out;      ///< NULL when reading, or only counting
    size_t at, size;
    uint64_t version;
    const char *fault; ///< the first field that was wrong or missing
} Walk;

static void require(Walk *walk, bool holds, const char *field) {
    if (!holds && !walk->fault)
        walk->fault = field;
}

static bool has_bytes(Walk *walk, size_t count) {
    require(walk, !walk->in || count <= walk->size - walk->at, "length");
    return !walk->fault;
}

/// Each of these writes `value` and returns it, or reads a value and returns that. A value outside its range is a
/// fault, and `low` is returned in its place.
static uint64_t walk_bytes(Walk *walk, uint64_t value, size_t count) {
    uint64_t little = walk->in ? 0 : htole64(value);
    if (walk->in && !has_bytes(walk, count))
        return 0;
    if (walk->in)
        memcpy(&little, walk->in + walk->at, count);
    if (walk->out)
        memcpy(walk->out + walk->at, &little, count);
    walk->at += count;
    return le64toh(little);
}

static double in_range(Walk *walk, double value, double low, double high, const char *field) {
    require(walk, value >= low && value <= high, field);
    return walk->in && walk->fault ? low : value;
}

static size_t walk_count(Walk *walk, size_t value, size_t low, size_t high, const char *field) {
    return (size_t)in_range(walk, (double)walk_bytes(walk, value, WORD), (double)low, (double)high, field);
}

static double walk_double(Walk *walk, double value, double low, double high, const char *field) {
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    bits = walk_bytes(walk, bits, sizeof bits);
    memcpy(&value, &bits, sizeof bits);
    return in_range(walk, value, low, high, field);
}

static void walk_floats(Walk *walk, float *values, size_t count, double low, double high, const char *field) {
    for (size_t i = 0; i < count; i++) {
        uint32_t bits = 0;
        float value = 0;
        memcpy(&bits, &values[i], sizeof bits);
        bits = (uint32_t)walk_bytes(walk, bits, sizeof bits);
        memcpy(&value, &bits, sizeof bits);
        value = (float)in_range(walk, value, low, high, field);
        if (walk->in)
            values[i] = value;
    }
}

static Cascade walk_cascade(Walk *walk, Cascade cascade, double rate) {
    const double slowest_pole_hz = 1; // any slower, and the filter would ring for seconds
    cascade.gain = walk_double(walk, cascade.gain, -LARGEST, LARGEST, "filter gain");
    cascade.count = walk_count(walk, cascade.count, 0, MAX_SECTIONS, "number of filter sections");
    for (Biquad *s = cascade.sections; s < cascade.sections + cascade.count; s++) {
        s->b1 = walk_double(walk, s->b1, -2.001, 2.001, "filter zeros");
        s->b2 = walk_double(walk, s->b2, -1.001, 1.001, "filter zeros");
        s->a1 = walk_double(walk, s->a1, -2, 2, "filter stability");
        s->a2 = walk_double(walk, s->a2, -1, 1, "filter stability");
        require(walk, biquad_pole_radius(s) <= 1 - 2 * M_PI * slowest_pole_hz / rate, "filter stability");
    }
    return cascade;
}

static void walk_signs(Walk *walk, Tail *tail) {
    tail->sign_count = walk_count(walk, tail->sign_count, 0, MAX_PULSES, "number of signs");
    if (walk->in)
        tail->negative = NEW(bool, tail->sign_count);
    for (size_t first = 0; first < tail->sign_count; first += 8) {
        const size_t count = smaller(8, tail->sign_count - first);
        uint64_t bits = 0;
        for (size_t i = 0; i < count; i++)
            bits |= (uint64_t)tail->negative[first + i] << i;
        bits = walk_bytes(walk, bits, 1);
        for (size_t i = 0; walk->in && i < count; i++)
            tail->negative[first + i] = bits >> i & 1;
    }
}

static void walk_tail(Walk *walk, Model *model, size_t index) {
    Tail *tail = &model->tails[index];
    const size_t filters = walk_count(walk, tail->filter_count, 1, MAX_FILTERS, "number of filters");
    const size_t frames = walk_count(walk, tail->frame_count, 1, MAX_FRAMES, "number of frames");
    const double frame_s = walk_double(walk, tail->frame_s, 1e-4, MAX_TAIL_S, "frame length");
    require(walk, fabs((double)frames * frame_s - model->tail_s) <= 1.001 * frame_s, "number of frames");
    if (!has_bytes(walk, frames * filters * WORD))
        return;
    if (walk->in)
        model_add_tail(model, filters, frames, frame_s);

    tail->input = (Input)walk_count(walk, tail->input, 0, INPUT_COUNT - 1, "input");
    for (size_t c = 0; c < CHANNELS; c++)
        tail->outputs[c] = walk_double(walk, tail->outputs[c], -LARGEST, LARGEST, "output gain");
    tail->seed = walk_bytes(walk, tail->seed, sizeof tail->seed);
    tail->assignment = (Assignment)walk_count(walk, tail->assignment, ASSIGN_GREEDY, ASSIGN_LIKELIEST, "assignment");
    tail->pulse_width_s = walk_double(walk, tail->pulse_width_s, 0, 1, "pulse width");
    tail->post = walk_cascade(walk, tail->post, model->rate);
    for (size_t q = 0; q < filters; q++) {
        const Cascade filter = walk_cascade(walk, tail->filters[q], model->rate);
        if (walk->in)
            tail->filters[q] = filter;
    }
    walk_floats(walk, tail->gains, frames, 0, LARGEST, "gains");
    walk_floats(walk, tail->densities, frames, MIN_DENSITY, MAX_DENSITY, "densities");
    for (float *row = tail->probabilities; row < tail->probabilities + frames * filters; row += filters) {
        walk_floats(walk, row, filters, 0, 1.001, "probabilities");
        double sum = 0;
        for (size_t q = 0; q < filters; q++)
            sum += (double)row[q];
        require(walk, fabs(sum - 1) < 0.01, "probabilities");
    }
    walk_signs(walk, tail);
    if (walk->version < 2)
        return;
    tail->has_free_shelves = walk_count(walk, tail->has_free_shelves, 0, 1, "kind of filters");
    tail->edge_hz = walk_double(walk, tail->edge_hz, 0, 0.45 * model->rate, "low-pass edge");
    require(walk, tail->edge_hz == 0 || tail->edge_hz >= LOWEST_EDGE_HZ, "low-pass edge");
}

static void walk_paths(Walk *walk, EarlyPath *paths, size_t *count, size_t frames) {
    *count = walk_count(walk, *count, 0, MAX_EARLY_PATHS, "number of paths");
    for (EarlyPath *path = paths; path < paths + *count && has_bytes(walk, frames * WORD); path++) {
        path->input = (Input)walk_count(walk, path->input, 0, INPUT_COUNT - 1, "input");
        path->output = walk_count(walk, path->output, 0, CHANNELS - 1, "output");
        if (walk->in)
            path->samples = NEW(float, frames);
        walk_floats(walk, path->samples, frames, -LARGEST, LARGEST, "samples");
    }
}

static void walk_verdict(Walk *walk, char *misfit) {
    const size_t length = walk_count(walk, strlen(misfit), 0, MISFIT_SIZE - 1, "verdict");
    for (size_t i = 0; i < length; i++) // it is shown on terminals
        misfit[i] = (char)in_range(walk, (double)walk_bytes(walk, (uint8_t)misfit[i], 1), ' ', '~', "verdict");
}

static void walk_recording(Walk *walk, Model *model) {
    const size_t longest = to_frames(MAX_EARLY_S + MAX_TAIL_S, model->rate);
    model->recorded_frames = walk_count(walk, model->recorded_frames, 0, longest, "recording's length");
    walk_paths(walk, model->recorded, &model->recorded_count, model->recorded_frames);
    require(walk, (model->recorded_count > 0) == (model->recorded_frames > 0), "recording's length");
    require(walk, model->recorded_count > 0 || !model->misfit[0], "verdict");
}

static void walk_model(Walk *walk, Model *model) {
    model->rate = walk_double(walk, model->rate, MIN_RATE, MAX_RATE, "sample rate");
    model->split_s = walk_double(walk, model->split_s, 0, MAX_EARLY_S - 0.005, "split");
    model->tail_s = walk_double(walk, model->tail_s, 0, MAX_TAIL_S, "tail length");
    const size_t longest = to_frames(MAX_EARLY_S - 0.001, model->rate);
    model->early_frames = walk_count(walk, model->early_frames, 0, longest, "early length");
    walk_paths(walk, model->early, &model->early_count, model->early_frames);
    const size_t tails = walk_count(walk, model->tail_count, 0, MAX_TAILS, "number of tails");
    for (size_t t = 0; t < tails && !walk->fault; t++)
        walk_tail(walk, model, t);
    if (walk->version < 2)
        return;
    model->direct_s = walk_double(walk, model->direct_s, 0, MAX_EARLY_S, "direct sound");
    walk_verdict(walk, model->misfit);
    walk_recording(walk, model);
}

static uint64_t checksum(const uint8_t *bytes, size_t size) {
    return crc32(0, bytes, (uInt)size);
}

uint8_t *model_encode(const Model *model, size_t *size) {
    Model copy; // the walk writes back every number that it passes, and others may be reading the model
    memcpy(&copy, model, offsetof(Model, users));
    Walk counting = {.at = HEADER_BYTES, .version = MODEL_FORMAT_VERSION};
    walk_model(&counting, &copy);
    *size = counting.at + WORD;

    Walk walk = {.out = memcpy(NEW(uint8_t, *size), MAGIC, sizeof MAGIC), .at = sizeof MAGIC};
    walk.version = walk_bytes(&walk, MODEL_FORMAT_VERSION, WORD);
    walk_model(&walk, &copy);
    walk_bytes(&walk, checksum(walk.out, walk.at), WORD);
    return walk.out;
}

static bool check_envelope(const uint8_t *bytes, size_t size, Error *error) {
    if (size < sizeof MAGIC || memcmp(bytes, MAGIC, sizeof MAGIC) != 0)
        return FAIL(error, "is not a dvnd model, or its start is damaged");
    Walk walk = {.in = bytes, .at = sizeof MAGIC, .size = size};
    const uint64_t version = walk_bytes(&walk, 0, WORD);
    if (version > MODEL_FORMAT_VERSION)
        return FAIL(error,
                    "is a model of format version %u, newer than this dvnd's %d; upgrade dvnd, or fit the room again",
                    (unsigned)version, MODEL_FORMAT_VERSION);
    walk.at = size - WORD;
    const bool whole =
        version > 0 && size >= HEADER_BYTES + WORD && walk_bytes(&walk, 0, WORD) == checksum(bytes, size - WORD);
    return whole || FAIL(error, "the model is damaged or cut off: its checksum is wrong");
}

Model *model_decode(const uint8_t *bytes, size_t size, Error *error) {
    if (!check_envelope(bytes, size, error))
        return NULL;
    Model *model = model_new(MIN_RATE, 0);
    Walk walk = {.in = bytes, .at = sizeof MAGIC, .size = size - WORD};
    walk.version = walk_bytes(&walk, 0, WORD);
    walk_model(&walk, model);
    require(&walk, walk.at == walk.size, "length");
    if (!walk.fault) {
        model_finish(model);
        require(&walk, model->scale > 1 / LARGEST && model->scale < LARGEST, "level");
        require(&walk, isfinite(model->recorded_gain) && isfinite(model->recorded_music_gain), "level");
    }
    if (!walk.fault)
        return model;
    error_set(error, "the model is damaged: it fails the check of its %s", walk.fault);
    model_release(model);
    return NULL;
}

bool model_save(const Model *model, const char *path, Error *error) {
    size_t size = 0;
    uint8_t *bytes = model_encode(model, &size);
    Model *read_back = model_decode(bytes, size, error);
    const bool saved = read_back && file_write(path, bytes, size, error);
    model_release(read_back);
    free(bytes);
    return saved;
}

Model *model_load(const char *path, Error *error) {
    size_t size = 0;
    uint8_t *bytes = file_read(path, MAX_MODEL_BYTES, &size, error);
    Model *model = bytes ? model_decode(bytes, size, error) : NULL;
    if (bytes && !model)
        error_locate(error, "%s", path);
    free(bytes);
    return model;
}

bool is_model_file(const char *path) {
    if (text_ends_with(path, MODEL_SUFFIX))
        return true;
    Error unread;
    uint8_t start[sizeof MAGIC];
    const int descriptor = file_open(path, &unread);
    if (descriptor < 0)
        return false;
    const bool marked =
        read(descriptor, start, sizeof start) == sizeof start && memcmp(start, MAGIC, sizeof MAGIC) == 0;
    close(descriptor);
    return marked;
}
