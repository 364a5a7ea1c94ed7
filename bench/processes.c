// Whole processes, fed the same noise: dvnd on each vector kernel, jconvolver, and a client that only copies. Each has
// a jackd of its own, and all run at once, so that the machine's drift cannot get into the ratios.
#include "bench.h"

#include "support/rig.h"

#include "base/clock.h"

#include <signal.h>
#include <sys/prctl.h>
#include <unistd.h>

enum { ROUNDS = 15, MAX_CLIENTS = 4, COPIER = 0, CONVOLVER = 1 };
static const double ROUND_S = 32768 / RATE; ///< whole turns of both convolvers' longest blocks

typedef struct {
    const char *kernel;
    pid_t process, minder;
    int line; ///< to the minder
    clockid_t clock;
    double rounds_ns[ROUNDS]; ///< per frame
    double ratios[ROUNDS];
} Client;

static void start_client(Client *client, size_t index, const Case *subject, unsigned period) {
    static const char *const thru_ports[] = {"input_1", "input_2", "output_1", "output_2"};
    static const char *const ports[] = {"in_l", "in_r", "out_l", "out_r"};
    rig_start_server(RATE, period);
    const char *name = rig.client_name, *server = rig.server_name, *command = text_of("jack_thru %s %s", name, server);
    if (index == CONVOLVER) {
        scratch_write("convolver.conf",
                      text_of("/convolver/new 2 2 %u %zu 0.5\n"
                              "/input/name 1 in_l\n/input/name 2 in_r\n/output/name 1 out_l\n/output/name 2 out_r\n"
                              "/impulse/read 1 1 1 0 0 0 1 %s\n/impulse/read 2 2 1 0 0 0 2 %s\n",
                              period < 64 ? 64 : period, subject->response.frames, subject->response_file,
                              subject->response_file));
        command = text_of("jconvolver -N %s -s %s convolver.conf", name, server);
    } else if (index != COPIER) {
        rig.port = free_port();
        command = text_of("env DVND_KERNEL=%s dvnd %s -s source=%s -s gate=%d -s measured=off", client->kernel,
                          rig_options(), subject->model_file, subject->is_gated);
    }
    client->process = shell_start(text_of("client%zu.log", index), command);
    require(clock_getcpuclockid(client->process, &client->clock) == 0, "cannot time %s", command);
    probe_connect(rig.probe, name, index == COPIER ? thru_ports : ports);
    probe_noise(rig.probe, 0.1F);
}

static double time_round(const Client *client) {
    const size_t start = probe_now(rig.probe);
    const double before_ns = cpu_ns(client->clock);
    probe_wait(rig.probe, ROUND_S);
    const double ns = (cpu_ns(client->clock) - before_ns) / (double)(probe_now(rig.probe) - start);
    // Whatever is timed must really be playing.
    const Sound heard = probe_recording(rig.probe, start, ROUND_S);
    require(peak_db(&heard, 0, ROUND_S) > -60, "%s has gone silent; is the machine busy?",
            client->kernel ? "dvnd" : "a rival");
    return ns;
}

/// A process can be a client of only one server, so each client has a minder of its own, which times it when asked.
static _Noreturn void mind_client(Client *client, size_t index, const Case *subject, unsigned period, int line) {
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    start_client(client, index, subject, period);
    probe_wait(rig.probe,
               (double)subject->response.frames / RATE + 2); // until dvnd is at rest, with noise in all its history
    double ns = 0;
    for (bool again = false; write(line, &ns, sizeof ns) > 0 && read(line, &again, sizeof again) > 0 && again;)
        ns = time_round(client);
    shell_stop(client->process, SIGINT);
    rig_stop_server(SIGTERM);
    _exit(0);
}

static void tell(const Client *client, bool again) {
    require(write(client->line, &again, sizeof again) > 0, "a client has failed");
}

static double await_answer(const Client *client) {
    double ns = 0;
    require(read(client->line, &ns, sizeof ns) == sizeof ns, "a client has failed");
    return ns;
}

static void run_round(Client *clients, size_t count, size_t round) {
    for (size_t i = 0; i < count; i++)
        tell(&clients[i], true);
    for (size_t i = 0; i < count; i++)
        clients[i].rounds_ns[round] = await_answer(&clients[i]);
    const double copier_ns = clients[COPIER].rounds_ns[round];
    for (size_t i = CONVOLVER + 1; i < count; i++)
        clients[i].ratios[round] =
            (clients[i].rounds_ns[round] - copier_ns) / (clients[CONVOLVER].rounds_ns[round] - copier_ns);
}

static void compare(const Case *subject, unsigned period) {
    Client clients[MAX_CLIENTS] = {{0}};
    size_t count = CONVOLVER + 1;
    for (size_t rank = 0; kernel_available(rank); rank++)
        if (rank == 0 || kernel_available(rank) != &kernel_plain)
            clients[count++].kernel = kernel_available(rank)->name;
    for (size_t i = 0; i < count; i++) {
        int lines[2];
        require(socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, lines) == 0, "no sockets");
        clients[i].minder = fork();
        require(clients[i].minder >= 0, "cannot fork");
        if (clients[i].minder == 0)
            mind_client(&clients[i], i, subject, period, lines[1]);
        close(lines[1]);
        clients[i].line = lines[0];
        clock_sleep(0.3); // servers that start together trip over each other in JACK's registry
    }
    for (size_t i = 0; i < count; i++)
        await_answer(&clients[i]);
    for (size_t round = 0; round < ROUNDS; round++)
        run_round(clients, count, round);

    double medians[MAX_CLIENTS] = {0};
    for (size_t i = 0; i < count; i++) {
        medians[i] = percentile(clients[i].rounds_ns, ROUNDS, 0.5);
        tell(&clients[i], false);
        shell_stop(clients[i].minder, 0);
        close(clients[i].line);
    }
    printf("%-24s %6u %8.0f %11.0f", subject->name, period, medians[COPIER], medians[CONVOLVER]);
    for (size_t i = CONVOLVER + 1; i < count; i++)
        printf("   %s %.0f, ratio %.2f", clients[i].kernel, medians[i], percentile(clients[i].ratios, ROUNDS, 0.5));
    printf("\n");
}

void bench_processes(const Cases *cases) {
    printf("\nWhole processes: all threads' ns per frame; the ratio is dvnd over jconvolver, each less the copier\n");
    printf("%-24s %6s %8s %11s   dvnd\n", "", "period", "copier", "jconvolver");
    for (size_t c = 0; c < cases->count; c++)
        for (size_t p = 0; p < cases->period_count; p++)
            compare(&cases->cases[c], PERIODS[p]);
}
