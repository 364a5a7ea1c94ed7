// The engine alone, on each kernel, beside two convolvers.
#include "bench.h"
#include "convolver.h"
#include "zita.h"

#include "engine/engine.h"
#include "patch/build.h"

enum {
    ROUNDS = 7,
    ROUND_FRAMES = 1 << 17,
    NOISE_FRAMES = 1 << 12,
    MAX_PERIOD = 256,
    MAX_CONTENDERS = 8,
    SWEEP_FRAMES = 480
};

typedef struct {
    char name[32];
    Engine *engine; ///< one of these three plays
    Zita *zita;
    Convolver *convolver;
    bool sweeps;
    size_t played;
    double *periods_ns; ///< the calling thread's processor time for each
    size_t period_count;
    double rounds_ns[ROUNDS]; ///< all threads', per frame
} Contender;

static const float *noise;

static void set_sound(Engine *engine, const Case *subject, const char *more) {
    const Settings settings = case_settings(subject, more);
    const Mix mix = mix_build(&settings.reverb);
    engine_submit(engine, patch_build(subject->model, &settings.reverb), &mix);
}

static void play(Contender *contender, unsigned period, float *const out[CHANNELS]) {
    const float *in = noise + contender->played % NOISE_FRAMES;
    if (contender->engine)
        engine_process(contender->engine, (const float *[]){in, in}, out, period);
    else if (contender->zita)
        zita_process(contender->zita, in, out);
    else
        convolver_process(contender->convolver, in, out);
    contender->played += period;
}

static void run_round(Contender *contender, const Case *subject, unsigned period, size_t round) {
    _Alignas(64) float left[MAX_PERIOD], right[MAX_PERIOD];
    const size_t frames = contender->convolver ? ROUND_FRAMES / 8 : ROUND_FRAMES;
    if (contender->sweeps) { // every round starts from rest, at the same place in the engine's cycle
        set_sound(contender->engine, subject, "");
        while (!engine_collect(contender->engine) || contender->played % NOISE_FRAMES != 0)
            play(contender, period, (float *[]){left, right});
    }
    for (size_t done = 0; done < NOISE_FRAMES; done += period) // the last contender has had the caches
        play(contender, period, (float *[]){left, right});
    const double others_ns = cpu_ns(CLOCK_PROCESS_CPUTIME_ID) - thread_ns();
    double own_ns = 0;
    for (size_t done = 0; done < frames; done += period) {
        // The fader moves a hundred times a second, so one crossfade follows another. Above 1 it adds no taps.
        if (contender->sweeps && done % SWEEP_FRAMES < period)
            set_sound(contender->engine, subject, text_of("alpha=%f", 1 + 0.3 * (double)done / (double)frames));
        const double before = thread_ns(), start = thread_ns();
        play(contender, period, (float *[]){left, right});
        own_ns += contender->periods_ns[contender->period_count++] = thread_ns() - start - (start - before);
    }
    contender->rounds_ns[round] =
        (own_ns + cpu_ns(CLOCK_PROCESS_CPUTIME_ID) - thread_ns() - others_ns) / (double)frames;
}

static size_t line_up(Contender *contenders, const Case *subject, unsigned period) {
    size_t count = 0;
    for (size_t rank = 0; kernel_available(rank); rank++)
        for (size_t sweeps = 0; sweeps <= (period == USUAL_PERIOD && (rank == 0 || kernel_available(rank + 1)));
             sweeps++) {
            Contender *contender = &contenders[count++];
            *contender = (Contender){.engine = engine_new(RATE, kernel_available(rank)), .sweeps = sweeps};
            text_format(contender->name, sizeof contender->name, "dvnd %s%s", kernel_available(rank)->name,
                        sweeps ? ", sweep" : "");
            set_sound(contender->engine, subject, "");
            engine_settle(contender->engine);
        }
    const Sound *response = &subject->response;
    contenders[count++] = (Contender){
        "zita-convolver", .zita = zita_new(response->channels[0], response->channels[1], response->frames, period)};
    require(contenders[count - 1].zita, "zita-convolver refuses the response");
    contenders[count++] = (Contender){"plain FFT", .convolver = convolver_new(response, period)};
    return count;
}

/// Fills the history, and makes sure that the convolver that we wrote computes what it is timed for.
static void warm_up(Contender *contenders, size_t count, const Case *subject, unsigned period) {
    _Alignas(64) float outs[MAX_CONTENDERS][CHANNELS][MAX_PERIOD];
    for (size_t i = 0; i < count; i++)
        while (contenders[i].played < subject->response.frames + (size_t)RATE / 2)
            play(&contenders[i], period, (float *[]){outs[i][0], outs[i][1]});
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

    double rest_ns = 0, calm_rest_ns = 0;
    for (Contender *it = contenders; it < contenders + count; it++) {
        const double calm_median = undisturbed(it, 0.5), calm_rare = undisturbed(it, 0.999);
        const double median = percentile(it->periods_ns, it->period_count, 0.5),
                     rare = percentile(it->periods_ns, it->period_count, 0.999);
        printf("%-24s %6u  %-20s %9.0f %8.1f %8.1f %8.1f %12.1f", subject->name, period, it->name,
               percentile(it->rounds_ns, ROUNDS, 0.5), median / 1000, rare / 1000,
               it->periods_ns[it->period_count - 1] / 1000, calm_rare / 1000);
        printf(it->sweeps ? "   over the median at rest: %.1f, undisturbed %.1f\n" : "\n", rare / rest_ns,
               calm_rare / calm_rest_ns);
        rest_ns = median;
        calm_rest_ns = calm_median;
        engine_free(it->engine);
        zita_free(it->zita);
        if (it->convolver)
            convolver_free(it->convolver);
        free(it->periods_ns);
    }
}

/// Input so faint that every product of it is a denormal number, as at the end of a tail.
static void compare_dying(const Case *subject, const float *loud) {
    float *faint = CLONE(float, loud, NOISE_FRAMES);
    for (size_t n = 0; n < NOISE_FRAMES; n++)
        faint[n] *= 1e-36F;
    Contender pair[2];
    for (size_t i = 0; i < COUNT(pair); i++) {
        pair[i] = (Contender){.engine = engine_new(RATE, kernel_chosen()),
                              .periods_ns = NEW(double, ROUNDS *ROUND_FRAMES / USUAL_PERIOD)};
        set_sound(pair[i].engine, subject, "");
    }
    for (size_t turn = 0; turn < ROUNDS * COUNT(pair); turn++) {
        noise = turn % 2 ? faint : loud;
        run_round(&pair[turn % 2], subject, USUAL_PERIOD, turn / 2);
    }
    printf("a dying tail over a loud one: %.2f\n",
           percentile(pair[1].rounds_ns, ROUNDS, 0.5) / percentile(pair[0].rounds_ns, ROUNDS, 0.5));
    for (size_t i = 0; i < COUNT(pair); i++) {
        engine_free(pair[i].engine);
        free(pair[i].periods_ns);
    }
    free(faint);
}

void bench_engines(const Cases *cases) {
    printf("\nEngines alone: all threads' ns per frame; the calling thread's microseconds per period\n");
    printf("%-24s %6s  %-20s %9s %8s %8s %8s %12s\n", "", "period", "", "ns/frame", "median", "99.9 %", "worst",
           "undisturbed");
    float *made = noise_new(NOISE_FRAMES);
    noise = made;
    for (size_t c = 0; c < cases->count; c++)
        for (size_t p = 0; p < PERIOD_COUNT; p++)
            compare(&cases->cases[c], PERIODS[p]);
    compare_dying(cases->hall, made);
    free(made);
}
