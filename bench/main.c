// bench [PART]... [periods] [IR.wav]...
#include "bench.h"

#include "support/rooms.h"
#include "support/shell.h"

#include "base/path.h"
#include "dsp/random.h"
#include "model/file.h"

static const struct {
    const char *name;
    void (*run)(const Cases *);
} parts[] = {{"taps", bench_taps},       {"engines", bench_engines}, {"processes", bench_processes},
             {"latency", bench_latency}, {"fit", bench_fit},         {"overload", bench_overload},
             {"web", bench_web}};

Settings case_settings(const Case *subject, const char *more) {
    return settings_with(text_of("dry=off; gate_time=300; gate=%d; measured=off; %s", subject->is_gated, more));
}

static int by_size(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double percentile(double *values, size_t count, double share) {
    qsort(values, count, sizeof *values, by_size);
    return values[smaller((size_t)(share * (double)count), count - 1)];
}

float *noise_new(size_t frames) {
    float *noise = NEW(float, frames);
    for (size_t n = 0; n < frames; n++)
        noise[n] = (float)(0.35 * (random_to_unit(random_at(1, n)) - 0.5));
    return noise;
}

static void add_case(Cases *cases, const char *path, bool is_gated) {
    Case *subject = &cases->cases[cases->count++];
    subject->is_gated = is_gated;
    text_copy(subject->path, sizeof subject->path, path);
    text_format(subject->name, sizeof subject->name, "%.24s", is_gated ? "0.3 s gate" : path_name(path));
    text_format(subject->model_file, sizeof subject->model_file, "case%zu.dvn", cases->count);
    text_format(subject->response_file, sizeof subject->response_file, "case%zu.wav", cases->count);
    subject->model = model_with(text_of("source=%s", path), RATE);
    Error error;
    require(model_save(subject->model, subject->model_file, &error), "%s", error.text);
    subject->response = render_model(subject->model, is_gated ? "gate=on; gate_time=300" : "");
    // The convolvers get no more than there is to hear.
    subject->response.frames = (size_t)(RATE * length_s(&subject->response, is_gated ? -60 : -75));
    sound_write(&subject->response, subject->response_file, 0);
    printf("case: %s, %.2f s\n", subject->name, (double)subject->response.frames / RATE);
}

int main(int argc, char **argv) {
    static Cases cases = {.period_count = 1};
    char paths[MAX_CASES - 1][TEXT_SIZE] = {"made-hall.wav", "made-minster.wav"};
    bool chosen[COUNT(parts)] = {false}, any_chosen = false;
    size_t path_count = 0;
    for (int i = 1; i < argc; i++) {
        size_t part = 0;
        while (part < COUNT(parts) && strcmp(argv[i], parts[part].name) != 0)
            part++;
        if (part < COUNT(parts))
            any_chosen = chosen[part] = true;
        else if (strcmp(argv[i], "periods") == 0)
            cases.period_count = PERIOD_COUNT;
        else
            require(path_count < COUNT(paths) && path_real(paths[path_count++], argv[i]),
                    "%s is not a part or a file, or is one too many", argv[i]);
    }
    setvbuf(stdout, NULL, _IOLBF, 0);
    scratch_enter();
    printf("processor:%s", shell("grep -m1 'model name' /proc/cpuinfo | cut -d: -f2").output);
    if (path_count == 0) {
        room_write(paths[path_count++], (Recipe){.seconds = 2.1, .bass_s = 2.2, .treble_s = 1.2, .channels = 2});
        room_write(paths[path_count++], (Recipe){.seconds = 9, .bass_s = 9, .treble_s = 2.5, .channels = 2});
    }
    add_case(&cases, paths[0], true);
    for (size_t i = 0; i < path_count; i++)
        add_case(&cases, paths[i], false);
    cases.hall = &cases.cases[1];
    for (size_t part = 0; part < COUNT(parts); part++)
        if (chosen[part] || !any_chosen)
            parts[part].run(&cases);
    return 0;
}
