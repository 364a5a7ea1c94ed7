// How a fit's time and memory grow with the tail, through the program itself.
#include "bench.h"

#include "support/rooms.h"
#include "support/shell.h"

enum { ROUNDS = 3 };

void bench_fit(const Cases *cases) {
    (void)cases;
    static const double lengths_s[] = {2, 20, 30};
    double times_s[COUNT(lengths_s)][ROUNDS], megabytes[COUNT(lengths_s)];
    for (size_t i = 0; i < COUNT(lengths_s); i++)
        room_write(text_of("fit%zu.wav", i), (Recipe){.seconds = lengths_s[i],
                                                      .bass_s = 1.1 * lengths_s[i],
                                                      .treble_s = 0.6 * lengths_s[i],
                                                      .channels = 2});
    for (size_t round = 0; round < ROUNDS; round++)
        for (size_t i = 0; i < COUNT(lengths_s); i++) {
            shell_ok("env time -o usage -f '%%e %%M' dvnd fit fit%zu.wav -o fit.dvn", i);
            char *rest = NULL;
            times_s[i][round] = strtod(scratch_read("usage"), &rest);
            megabytes[i] = strtod(rest, NULL) / 1024;
        }
    printf("\ndvnd fit, on made stereo rooms\n");
    for (size_t i = 0; i < COUNT(lengths_s); i++)
        printf("%4.0f s of tail: %5.2f s, %4.1f times the first; %3.0f MB\n", lengths_s[i],
               percentile(times_s[i], ROUNDS, 0.5),
               percentile(times_s[i], ROUNDS, 0.5) / percentile(times_s[0], ROUNDS, 0.5), megabytes[i]);
}
