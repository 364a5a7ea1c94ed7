// hear SERVER [CLIENT WANTED.wav]: waits for a server. Then it sends an impulse through a running dvnd, and prints how
// far what comes out is from WANTED.wav, in dB.
#include "support/probe.h"

static double miss_db(Probe *probe, const char *client, const char *path) {
    const Sound wanted = sound_read(path);
    const double seconds = (double)wanted.frames / wanted.rate;
    probe_connect(probe, client, (const char *[]){"in_l", "in_r", "out_l", "out_r"});
    probe_wait(probe, 0.1);
    const Sound heard = probe_recording(probe, probe_strike(probe, 1), seconds);
    return difference_db(&heard, &wanted, seconds);
}

int main(int argc, char **argv) {
    require(argc == 2 || argc == 4, "usage: hear SERVER [CLIENT WANTED.wav]");
    Probe *probe = probe_open(argv[1]);
    if (argc == 4)
        printf("%.1f\n", miss_db(probe, argv[2], argv[3]));
    probe_close(probe);
    return sounds_free(NULL);
}
