// Shows, with none of dvnd's code, why dvnd gives up its ports before it closes a JACK client.
//
// In PipeWire 1.4.2, jack_client_close() destroys the pool of shared memory, and then frees the buffers of each port
// that still has some. A port does if it was connected when the server died. To see the second free:
//
//     cc -fsanitize=address tests/pipewire_double_free.c -ljack
//     pw-jack ./a.out               # then kill PipeWire with SIGKILL
//     pw-jack ./a.out unregister    # likewise, and all is well
#include <jack/jack.h>
#include <semaphore.h>
#include <stdio.h>

static void on_shutdown(void *is_gone) {
    sem_post(is_gone);
}

int main(int argc, char **argv) {
    (void)argv;
    sem_t is_gone;
    sem_init(&is_gone, 0, 0);
    jack_client_t *client = jack_client_open("double-free", JackNoStartServer, NULL);
    if (!client)
        return 1;
    jack_port_t *out = jack_port_register(client, "out", JACK_DEFAULT_AUDIO_TYPE, JackPortIsOutput, 0);
    jack_port_t *in = jack_port_register(client, "in", JACK_DEFAULT_AUDIO_TYPE, JackPortIsInput, 0);
    jack_on_shutdown(client, on_shutdown, &is_gone);
    if (jack_activate(client) != 0 || jack_connect(client, jack_port_name(out), jack_port_name(in)) != 0)
        return 1;
    fputs("Kill the server now.\n", stderr);
    sem_wait(&is_gone);

    if (argc > 1) {
        jack_deactivate(client);
        jack_port_unregister(client, out);
        jack_port_unregister(client, in);
    }
    jack_client_close(client);
    return 0;
}
