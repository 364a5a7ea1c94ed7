// Whole processes under one jackd, all at once and fed the same noise: dvnd on each vector kernel, jconvolver, and a
// client that only copies.
#include "bench.h"

#include "support/rig.h"

#include <signal.h>
#include <unistd.h>

enum { ROUNDS = 9, MAX_CLIENTS = 5, COPIER = 0, CONVOLVER = 1 };
static const double ROUND_S = 0.6;

typedef struct {
    const char *kernel;
    pid_t process;
    clockid_t clock;
    double rounds_ns[ROUNDS]; ///< per frame
} Client;

static void start_client(Client *client, const char *name, const char *command, const char *const ports[2 * CHANNELS]) {
    client->process = shell_start(text_of("%s.log", name), text_of("env JACK_DEFAULT_SERVER=%s %s", rig.server_name, command));
    require(clock_getcpuclockid(client->process, &client->clock) == 0, "cannot time %s", name);
    probe_connect(rig.probe, name, ports);
}

static size_t line_up(Client *clients, const Case *subject, unsigned period) {
    char name[64];
    text_format(name, sizeof name, "copier-%d", getpid());
    start_client(&clients[COPIER], name, text_of("jack_thru %s %s", name, rig.server_name), (const char *[]){"input_1", "input_2", "output_1", "output_2"});
    text_format(name, sizeof name, "convolver-%d", getpid());
    scratch_write("convolver.conf", text_of("/convolver/new 2 2 %u %zu 0.5\n/input/name 1 in_l\n/input/name 2 in_r\n/output/name 1 out_l\n/output/name 2 out_r\n"
"/impulse/read 1 1 1 0 0 0 1 %s\n/impulse/read 2 2 1 0 0 0 2 %s\n",
                                            period < 64 ? 64 : period, subject->response.frames, subject->response_file, subject->response_file));
    start_client(&clients[CONVOLVER], name, text_of("jconvolver -N %s -s %s convolver.conf", name, rig.server_name), (const char *[]){"in_l", "in_r", "out_l", "out_r"});
    size_t count = CONVOLVER + 1;
    for (size_t rank = 0; rank == 0 || kernel_available(rank + 1); rank++) {
        const char *kernel = clients[count].kernel = kernel_available(rank)->name;
        text_format(name, sizeof name, "%s-%d", kernel, getpid());
        start_client(&clients[count++], name, text_of("DVND_KERNEL=%s dvnd -s name=%s -s port=%u -s source=%s -s gate=%d", kernel, name, free_port(), subject->model_file, subject->is_gated),
                     (const char *[]){"in_l", "in_r", "out_l", "out_r"});
        if (!kernel_available(rank + 1))
            break;
    }
    return count;
}

static void measure(Client *clients, size_t count) {
    for (size_t round = 0; round < ROUNDS; round++) {
        const size_t start = probe_now(rig.probe);
        for (size_t i = 0; i < count; i++)
            clients[i].rounds_ns[round] = cpu_ns(clients[i].clock);
        probe_wait(rig.probe, ROUND_S);
        const double frames = (double)(probe_now(rig.probe) - start);
        for (size_t i = 0; i < count; i++)
            clients[i].rounds_ns[round] = (cpu_ns(clients[i].clock) - clients[i].rounds_ns[round]) / frames;
    }
}

static void compare(const Case *subject, unsigned period) {
    Client clients[MAX_CLIENTS] = {{0}};
    rig_start_server(RATE, period);
    probe_noise(rig.probe, 0.1F);
    const size_t count = line_up(clients, subject, period);
    probe_wait(rig.probe, (double)subject->response.frames / RATE + 1); // dvnd would skip the silence before the noise
    measure(clients, count);
    double medians[MAX_CLIENTS];
    for (size_t i = 0; i < count; i++) {
        medians[i] = percentile(clients[i].rounds_ns, ROUNDS, 0.5);
        require(clients[i].rounds_ns[0] > 0, "a client has stopped");
        shell_stop(clients[i].process, SIGINT);
    }
    printf("%-24s %6u %8.0f %11.0f", subject->name, period, medians[COPIER], medians[CONVOLVER]);
    for (size_t i = CONVOLVER + 1; i < count; i++)
        printf("   %s %.0f, ratio %.2f", clients[i].kernel, medians[i], (medians[i] - medians[COPIER]) / (medians[CONVOLVER] - medians[COPIER]));
    printf("\n");
    rig_stop_server(SIGTERM);
}

void bench_processes(const Cases *cases) {
    printf("\nWhole processes: all threads' ns per frame; the ratio is dvnd over jconvolver, each less the copier\n");
    printf("%-24s %6s %8s %11s   dvnd\n", "", "period", "copier", "jconvolver");
    for (size_t c = 0; c < cases->count; c++)
        for (size_t p = 0; p < PERIOD_COUNT; p++)
            if (!getenv("ONLY128") || p == 2)
            compare(&cases->cases[c], PERIODS[p]);
}
