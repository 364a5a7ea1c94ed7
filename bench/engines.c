// The engine alone, on each kernel, beside zita-convolver.
#include "bench.h"
#include "zita.h"

#include "patch/build.h"

enum {
    ROUNDS = 7,
    ROUND_FRAMES = 1 << 17,
    NOISE_FRAMES = 1 << 12,
    MAX_PERIOD = 256,
    MAX_CONTENDERS = 12,
    SWEEP_FRAMES = 480
};

typedef enum { AT_REST, AS_TAPS, SWEEPING } Way;

typedef struct {
    char name[32];
    Engine *engine; ///< one of these two plays
    Zita *zita;
    Way way;
    size_t played;
    double *periods_ns; ///< the calling thread's processor time for each
    size_t period_count;
    double rounds_ns[ROUNDS]; ///< all threads', per frame
} Contender;

static const float *noise;

static Patch *set_sound(Engine *engine, const Case *subject, const char *more) {
    const Settings settings = case_settings(subject, more);
    const Mix mix = mix_build(&settings.reverb);
    Patch *patch = patch_build(subject->model, &settings.reverb);
    engine_submit(engine, patch, &mix);
    return patch;
}

static Engine *engine_for(const Case *subject, const char *more, const Kernel *kernel, Way way) {
    Engine *engine = engine_new(RATE, kernel);
    Patch *taps = set_sound(engine, subject, more);
    if (way == AT_REST)
        engine_rest(engine, rendered(taps));
    engine_settle(engine);
    return engine;
}

static void play_period(Contender *contender, unsigned period, float *const out[CHANNELS]) {
    const float *in = noise + contender->played % NOISE_FRAMES;
    if (contender->engine)
        engine_process(contender->engine, (const float *[]){in, in}, out, period);
    else
        zita_process(contender->zita, in, out);
    contender->played += period;
}

static void play_for(Contender *contender, unsigned period, size_t frames) {
    _Alignas(64) float left[MAX_PERIOD], right[MAX_PERIOD];
    for (size_t done = 0; done < frames; done += period)
        play_period(contender, period, (float *[]){left, right});
}

static void run_round(Contender *contender, const Case *subject, unsigned period, size_t round) {
    _Alignas(64) float left[MAX_PERIOD], right[MAX_PERIOD];
    if (contender->way == SWEEPING) { // every round starts from rest, at the same place in the engine's cycle
        set_sound(contender->engine, subject, "");
        while (!engine_collect(contender->engine) || contender->played % NOISE_FRAMES != 0)
            play_period(contender, period, (float *[]){left, right});
    }
    // The last contender has had the caches. A whole turn of the longest blocks keeps every round in step.
    play_for(contender, period, contender->engine ? MAX_TRANSFORM : NOISE_FRAMES);
    const double others_ns = cpu_ns(CLOCK_PROCESS_CPUTIME_ID) - thread_ns();
    double own_ns = 0;
    for (size_t done = 0; done < ROUND_FRAMES; done += period) {
        // The fader moves a hundred times a second, so one crossfade follows another. Above 1 it adds no taps.
        if (contender->way == SWEEPING && done % SWEEP_FRAMES < period)
            set_sound(contender->engine, subject, text_of("alpha=%f", 1 + 0.3 * (double)done / ROUND_FRAMES));
        const double before = thread_ns(), start = thread_ns();
        play_period(contender, period, (float *[]){left, right});
        own_ns += contender->periods_ns[contender->period_count++] = thread_ns() - start - (start - before);
    }
    contender->rounds_ns[round] = (own_ns + cpu_ns(CLOCK_PROCESS_CPUTIME_ID) - thread_ns() - others_ns) / ROUND_FRAMES;
}

static size_t line_up(Contender *contenders, const Case *subject, unsigned period) {
    static const char *const ways[] = {"", ", taps", ", sweep"};
    size_t count = 0;
    for (size_t rank = 0; kernel_available(rank); rank++)
        for (Way way = AT_REST; way <= (period == USUAL_PERIOD ? SWEEPING : AT_REST); way++) {
            Contender *contender = &contenders[count++];
            *contender = (Contender){.engine = engine_for(subject, "", kernel_available(rank), way), .way = way};
            text_format(contender->name, sizeof contender->name, "dvnd %s%s", kernel_available(rank)->name, ways[way]);
        }
    const Sound *response = &subject->response;
    contenders[count++] = (Contender){
        "zita-convolver", .zita = zita_new(response->channels[0], response->channels[1], response->frames, period)};
    require(contenders[count - 1].zita, "zita-convolver refuses the response");
    return count;
}

/// Fills the history, and makes sure that the rival computes the same.
static void warm_up(Contender *contenders, size_t count, const Case *subject, unsigned period) {
    _Alignas(64) float outs[MAX_CONTENDERS][CHANNELS][MAX_PERIOD];
    for (size_t i = 0; i < count; i++)
        while (contenders[i].played < subject->response.frames + (size_t)RATE / 2)
            play_period(&contenders[i], period, (float *[]){outs[i][0], outs[i][1]});
    assert_above(correlation(outs[0][1], outs[count - 1][1], period), 0.999);
}

/// The rounds repeat the same work, so the least of a period's times is free of the machine's interrupts.
static double undisturbed(const Contender *contender, double share) {
    const size_t count = contender->period_count / ROUNDS;
    double *least = CLONE(double, contender->periods_ns, count);
    for (size_t i = count; i < contender->period_count; i++)
        least[i % count] = fmin(least[i % count], contender->periods_ns[i]);
    const double value = percentile(least, count, share);
    free(least);
    return value;
}

static void compare(const Case *subject, unsigned period) {
    Contender contenders[MAX_CONTENDERS];
    const size_t count = line_up(contenders, subject, period);
    warm_up(contenders, count, subject, period);
    for (size_t i = 0; i < count; i++)
        contenders[i].periods_ns = NEW(double, ROUNDS *ROUND_FRAMES / period);
    for (size_t round = 0; round < ROUNDS; round++)
        for (size_t i = 0; i < count; i++)
            run_round(&contenders[i], subject, period, round);

    const double zita_ns = percentile(contenders[count - 1].rounds_ns, ROUNDS, 0.5);
    for (Contender *it = contenders; it < contenders + count; it++) {
        const double calm_median = undisturbed(it, 0.5), calm_rare = undisturbed(it, 0.999);
        const double ns = percentile(it->rounds_ns, ROUNDS, 0.5),
                     median = percentile(it->periods_ns, it->period_count, 0.5),
                     rare = percentile(it->periods_ns, it->period_count, 0.999);
        printf("%-24s %6u  %-20s %9.0f %9.2f %8.1f %8.1f %12.1f %11.1f\n", subject->name, period, it->name, ns,
               ns / zita_ns, median / 1000, rare / 1000, calm_rare / 1000, calm_rare / calm_median);
        engine_free(it->engine);
        zita_free(it->zita);
        free(it->periods_ns);
    }
}

/// The second's cost over the first's, each at rest with its own settings and input.
static double cost_ratio(const Case *subject, const char *const sounds[2], const float *const inputs[2]) {
    Contender pair[2];
    for (size_t i = 0; i < COUNT(pair); i++) {
        pair[i] = (Contender){.engine = engine_for(subject, sounds[i], kernel_chosen(), AT_REST),
                              .periods_ns = NEW(double, ROUNDS *ROUND_FRAMES / USUAL_PERIOD)};
        noise = inputs[i];
        play_for(&pair[i], USUAL_PERIOD, (size_t)(MAX_TAIL_S * RATE));
    }
    for (size_t turn = 0; turn < ROUNDS * COUNT(pair); turn++) {
        noise = inputs[turn % 2];
        run_round(&pair[turn % 2], subject, USUAL_PERIOD, turn / 2);
    }
    for (size_t i = 0; i < COUNT(pair); i++) {
        engine_free(pair[i].engine);
        free(pair[i].periods_ns);
    }
    return percentile(pair[1].rounds_ns, ROUNDS, 0.5) / percentile(pair[0].rounds_ns, ROUNDS, 0.5);
}

void bench_engines(const Cases *cases) {
    printf("\nEngines alone: all threads' ns per frame; the calling thread's microseconds per period\n");
    printf("%-24s %6s  %-20s %9s %9s %8s %8s %12s %11s\n", "", "period", "", "ns/frame", "over zita", "median",
           "99.9 %", "undisturbed", "over median");
    float *loud = noise_new(NOISE_FRAMES), *faint = CLONE(float, loud, NOISE_FRAMES);
    noise = loud;
    for (size_t c = 0; c < cases->count; c++)
        for (size_t p = 0; p < cases->period_count; p++)
            compare(&cases->cases[c], PERIODS[p]);

    for (size_t n = 0; n < NOISE_FRAMES; n++) // every product of it is a denormal number, as at the end of a tail
        faint[n] *= 1e-36F;
    printf("a dying tail over a loud one: %.2f\n",
           cost_ratio(cases->hall, (const char *[]){"", ""}, (const float *[]){loud, faint}));
    for (const Case *subject = cases->hall; subject < cases->cases + cases->count; subject++)
        printf("ten times the tail of %s: %.2f\n", subject->name,
               cost_ratio(subject, (const char *[]){"stretch=0.3", "stretch=3"}, (const float *[]){loud, loud}));
    printf("the keyed gate, its filters and the ducker, over none: %.2f\n",
           cost_ratio(cases->hall, (const char *[]){"", "threshold=-40; key_low_cut=200; key_high_cut=4000; duck=6"},
                      (const float *[]){loud, loud}));
    free(faint);
    free(loud);
}
