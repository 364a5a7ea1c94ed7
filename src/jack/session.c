#include "jack/session.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/thread.h"
#include "jack/privileges.h"
#include "jack/wiring.h"

#include <poll.h>

enum { ROUND_MS = 1000, RETRY_MS = 200, MAX_APPEARED = 1024 };

struct Session {
    Audio audio;
    JackSettings joined; ///< the name and the server stay as they were at the start
    Wakeup changed, round;
    pthread_t keeper;
    bool is_started;

    atomic_bool is_lost, is_stopping, has_midi; ///< from here on, set by JACK's threads or the control thread
    atomic_uint rate;
    atomic_size_t xruns, rejoins;
    atomic_int audio_thread;
    _Atomic jack_port_id_t appeared[MAX_APPEARED]; ///< a ring
    atomic_size_t appeared_count;

    pthread_mutex_t lock; ///< for the next two; never held during a call to JACK
    JackSettings wanted;
    bool is_rewired;

    Wiring wiring; ///< from here on, the keeper's own
    size_t appeared_seen;
    double reported_at;
    size_t all_xruns;
};

static void say_nothing(const char *text) {
    (void)text;
}

static void on_shutdown(void *context) {
    Session *session = context;
    atomic_store(&session->is_lost, true);
    wakeup_ring(session->round);
}

static void on_shutdown_with_reason(jack_status_t status, const char *reason, void *context) {
    (void)status;
    (void)reason;
    on_shutdown(context);
}

/// PipeWire calls this in the audio thread.
REALTIME static int on_xrun(void *context) {
    atomic_fetch_add(&((Session *)context)->xruns, 1);
    return 0;
}

static int on_rate(jack_nframes_t rate, void *context) {
    Session *session = context;
    if (atomic_exchange(&session->rate, rate) != rate)
        wakeup_ring(session->changed);
    return 0;
}

/// The audio thread is the last that JACK starts.
static void on_thread(void *context) {
    atomic_store(&((Session *)context)->audio_thread, gettid());
}

/// It takes no lock, as JACK2 may cancel its thread at any instruction.
static void on_port(jack_port_id_t port, int appeared, void *context) {
    Session *session = context;
    if (appeared) {
        atomic_store(&session->appeared[atomic_load(&session->appeared_count) % MAX_APPEARED], port);
        atomic_fetch_add(&session->appeared_count, 1);
    }
    wakeup_ring(session->round);
}

static void on_connection(jack_port_id_t from, jack_port_id_t to, int connected, void *context) {
    (void)from;
    (void)to;
    (void)connected;
    wakeup_ring(((Session *)context)->round);
}

static bool join(Session *session, Error *error) {
    const JackSettings *settings = &session->joined;
    const char *server = *settings->server ? settings->server : getenv("JACK_DEFAULT_SERVER");
    if (strlen(settings->name) >= (size_t)jack_client_name_size() - 1)
        return FAIL(error, "the name \"%s\" is too long for JACK", settings->name);
    jack_status_t status = 0;
    const jack_options_t options = JackNoStartServer | (*settings->server ? JackServerName : 0);
    jack_client_t *client = jack_client_open(settings->name, options, &status, settings->server);
    if (!client)
        return FAIL(error, "cannot join the JACK server \"%s\": %s", server ? server : "default",
                    status & JackServerFailed ? "it is not running; start jackd, or run dvnd under pw-jack"
                                              : "it refuses");
    char port[TEXT_SIZE]; // PipeWire lets two clients have one name
    text_format(port, sizeof port, "%s:midi_in", settings->name);
    if (strcmp(jack_get_client_name(client), settings->name) != 0 || jack_port_by_name(client, port)) {
        jack_client_close(client);
        return FAIL(error, "the JACK name \"%s\" is in use; set another name", settings->name);
    }
    session->audio.client = client;
    atomic_store(&session->is_lost, false);
    jack_on_shutdown(client, on_shutdown, session); // PipeWire calls only this one, and JACK2 only the next
    jack_on_info_shutdown(client, on_shutdown_with_reason, session);
    on_rate(jack_get_sample_rate(client), session);
    return true;
}

static bool activate(Session *session, Error *error) {
    static const char *const names[PORT_COUNT] = {"in_l", "in_r", "out_l", "out_r", "key_in", "midi_in"};
    jack_client_t *client = session->audio.client;
    for (Port port = 0; port < PORT_COUNT; port++) {
        const char *type = port == PORT_MIDI_IN ? JACK_DEFAULT_MIDI_TYPE : JACK_DEFAULT_AUDIO_TYPE;
        session->audio.ports[port] =
            jack_port_register(client, names[port], type, port_is_output(port) ? JackPortIsOutput : JackPortIsInput, 0);
        if (!session->audio.ports[port])
            return FAIL(error, "the JACK server refuses the port %s", names[port]);
    }
    jack_set_process_callback(client, audio_process, &session->audio);
    jack_set_thread_init_callback(client, on_thread, session);
    jack_set_xrun_callback(client, on_xrun, session);
    jack_set_sample_rate_callback(client, on_rate, session);
    jack_set_port_registration_callback(client, on_port, session);
    jack_set_port_connect_callback(client, on_connection, session);
    return jack_activate(client) == 0 || FAIL(error, "the JACK server refuses to start us");
}

/// PipeWire 1.4 would free a port's buffers twice if it were left to jack_client_close(): tests/pipewire_double_free.c
void session_close_client(jack_client_t *client, jack_port_t *ports[], size_t count) {
    jack_deactivate(client);
    for (size_t i = 0; i < count; i++) {
        if (ports[i])
            jack_port_unregister(client, ports[i]);
        ports[i] = NULL;
    }
    jack_client_close(client);
}

static void leave(Session *session) {
    if (session->audio.client)
        session_close_client(session->audio.client, session->audio.ports, PORT_COUNT);
    session->audio.client = NULL;
    session->appeared_seen = atomic_load(&session->appeared_count);
}

static void try_to_rejoin(Session *session) {
    Error ignored;
    if (join(session, &ignored) && activate(session, &ignored)) {
        atomic_fetch_add(&session->rejoins, 1);
        wakeup_ring(session->changed);
        wiring_restore(&session->wiring);
        log_line(LOG_AS_INFO, "joined the JACK server again, at %.0f Hz", session_rate(session));
    } else {
        leave(session);
    }
}

static bool tend_wiring(Session *session) {
    pthread_mutex_lock(&session->lock);
    if (session->is_rewired)
        wiring_configure(&session->wiring, &session->wanted);
    session->is_rewired = false;
    pthread_mutex_unlock(&session->lock);

    for (; session->appeared_seen < atomic_load(&session->appeared_count); session->appeared_seen++) {
        const jack_port_id_t id = atomic_load(&session->appeared[session->appeared_seen % MAX_APPEARED]);
        const jack_port_t *port = jack_port_by_id(session->audio.client, id);
        if (port && jack_port_name(port))
            wiring_port_appeared(&session->wiring, jack_port_name(port));
    }
    const bool again = wiring_tend(&session->wiring, &session->audio);
    atomic_store(&session->audio.has_key, jack_port_connected(session->audio.ports[PORT_KEY_IN]) > 0);
    const bool has_midi = jack_port_connected(session->audio.ports[PORT_MIDI_IN]) > 0;
    if (atomic_exchange(&session->has_midi, has_midi) != has_midi)
        wakeup_ring(session->changed);
    return again;
}

static void report_trouble(Session *session) {
    if (clock_now() - session->reported_at < ROUND_MS / 1000.0)
        return;
    session->reported_at = clock_now();
    const size_t xruns = atomic_exchange(&session->xruns, 0), faults = player_take_faults(session->audio.player);
    session->all_xruns += xruns;
    if (xruns > 0)
        log_line(LOG_AS_WARNING, "%zu xrun%s (%zu since the start)", xruns, xruns > 1 ? "s" : "", session->all_xruns);
    if (faults > 0)
        log_line(LOG_AS_WARNING, "%zu input samples were NaN, infinite or above +24 dB, and were left out", faults);
    privileges_check_priority(atomic_load(&session->audio_thread));
}

static void *keep_session(void *context) {
    Session *session = context;
    session->reported_at = clock_now();
    while (!atomic_load(&session->is_stopping)) {
        if (session->audio.client && atomic_load(&session->is_lost)) {
            log_line(LOG_AS_WARNING, "the JACK server has gone away; waiting for it to come back");
            clock_sleep(RETRY_MS / 1000.0); // leaving cancels the audio thread, which must be out of the engine by then
            leave(session);
            player_forget(session->audio.player);
        }
        if (!session->audio.client)
            try_to_rejoin(session);
        bool soon = true;
        if (session->audio.client) {
            soon = tend_wiring(session);
            on_rate(jack_get_sample_rate(session->audio.client), session);
            report_trouble(session);
        }
        poll(&(struct pollfd){.fd = session->round.descriptor, .events = POLLIN}, 1, soon ? RETRY_MS : ROUND_MS);
        wakeup_clear(session->round);
    }
    return NULL;
}

Session *session_open(const JackSettings *settings, Wakeup changed, Error *error) {
    jack_set_error_function(say_nothing); // JACK takes six lines to say that it is not running
    jack_set_info_function(say_nothing);
    Session *session = NEW(Session, 1);
    session->joined = *settings;
    session->changed = changed;
    session->round = wakeup_new();
    pthread_mutex_init(&session->lock, NULL);
    wiring_configure(&session->wiring, settings);
    if (join(session, error))
        return session;
    session_close(session);
    return NULL;
}

bool session_start(Session *session, Player *player, Error *error) {
    session->audio.player = player;
    if (!atomic_load(&session->is_lost) && !activate(session, error))
        return false;
    session->keeper = thread_start("dvnd-session", keep_session, session);
    session->is_started = true;
    return true;
}

void session_close(Session *session) {
    if (!session)
        return;
    atomic_store(&session->is_stopping, true);
    wakeup_ring(session->round);
    if (session->is_started)
        pthread_join(session->keeper, NULL);
    leave(session);
    wakeup_free(session->round);
    pthread_mutex_destroy(&session->lock);
    free(session);
}

void session_rewire(Session *session, const JackSettings *settings) {
    pthread_mutex_lock(&session->lock);
    session->wanted = *settings;
    session->is_rewired = true;
    pthread_mutex_unlock(&session->lock);
    wakeup_ring(session->round);
}

double session_rate(const Session *session) {
    return atomic_load(&session->rate);
}

size_t session_rejoins(const Session *session) {
    return atomic_load(&session->rejoins);
}

bool session_has_midi(const Session *session) {
    return atomic_load(&session->has_midi);
}

Audio *session_audio(Session *session) {
    return &session->audio;
}
