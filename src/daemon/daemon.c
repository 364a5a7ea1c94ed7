// The control thread: it waits for OSC, MIDI, signals and the other threads' results, and passes them to the desk.
#include "daemon/daemon.h"

#include "base/log.h"
#include "base/memory.h"
#include "jack/midi.h"
#include "jack/privileges.h"
#include "jack/session.h"
#include "osc/osc_port.h"
#include "settings/value.h"
#include "web/web.h"

#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/signalfd.h>

/// Packets taken before the player is told, so that a flood cannot starve it.
enum { PACKETS_PER_ROUND = 64 };

/// The audio thread may wake nobody, so MIDI and the transport are polled, while they are in use.
static const double MIDI_POLL_S = 0.003, TRANSPORT_POLL_S = 0.05, IDLE_S = 1;

/// A server that has hung would keep us from ever leaving it.
enum { LEAVING_LIMIT_S = 5 };

typedef struct {
    const SettingsSource *source;
    const Settings *first; ///< as they were at the start
    Settings rig;          ///< what the socket and the session were given
    uint64_t rereads;
    int signals;
    bool stopping;
    Wakeup wakeup;
    Udp udp;
    Session *session;
    Desk *desk;
    OscPort *osc;
    Web *web;
    Midi midi;
    double rate; ///< the server's, even if we cannot play at it
    size_t rejoins;
} Daemon;

/// Blocks the signals in this thread and all that it starts, to read them from a descriptor.
static int catch_signals(void) {
    sigset_t caught;
    sigemptyset(&caught);
    sigaddset(&caught, SIGINT);
    sigaddset(&caught, SIGTERM);
    sigaddset(&caught, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &caught, NULL);
    signal(SIGPIPE, SIG_IGN);
    return signalfd(-1, &caught, SFD_NONBLOCK | SFD_CLOEXEC);
}

static void report(Daemon *daemon, const Error *error) {
    feedback_error(&daemon->osc->feedback, NULL, error);
}

static void reread(Daemon *daemon) {
    Error error;
    if (!desk_reread(daemon->desk, &error))
        report(daemon, &error);
}

static void warn_of_fixed_keys(Daemon *daemon) {
    static const char *const fixed[] = {"name", "server", "listen", "port", "web_port", "announce"};
    for (size_t i = 0; daemon->rereads != daemon->desk->rereads && i < COUNT(fixed); i++)
        if (!setting_equal(setting_find(fixed[i]), &daemon->desk->now.settings, daemon->first))
            log_line(LOG_AS_WARNING, "a new %s takes effect when dvnd is restarted", fixed[i]);
    daemon->rereads = daemon->desk->rereads;
}

static void take_signals(Daemon *daemon) {
    struct signalfd_siginfo caught;
    while (read(daemon->signals, &caught, sizeof caught) == sizeof caught)
        if (caught.ssi_signo != SIGHUP)
            daemon->stopping = true;
        else if (daemon->osc)
            reread(daemon);
}

/// Until the first room is ready, packets wait in the socket.
static void wait_for_work(Daemon *daemon, double seconds) {
    struct pollfd sources[] = {{daemon->signals, POLLIN, 0},
                               {daemon->wakeup.descriptor, POLLIN, 0},
                               {daemon->osc ? daemon->udp.descriptor : -1, POLLIN, 0}};
    const struct timespec limit = clock_to_timespec(fmax(seconds, 0));
    ppoll(sources, COUNT(sources), &limit, NULL);
    if (sources[0].revents)
        take_signals(daemon);
    if (sources[1].revents)
        wakeup_clear(daemon->wakeup);
}

static bool check_rate(double rate, Error *error) {
    return (rate >= MIN_RATE && rate <= MAX_RATE) ||
           FAIL(error, "the JACK server runs at %.0f Hz, and dvnd plays from %d to %d", rate, MIN_RATE, MAX_RATE);
}

static void follow_server(Daemon *daemon) {
    Error error;
    const double rate = session_rate(daemon->session);
    if (rate != daemon->rate && !check_rate(rate, &error)) {
        report(daemon, &error);
    } else if (rate != daemon->rate) {
        log_line(LOG_AS_INFO, "the sample rate is now %.0f Hz; rebuilding the room", rate);
        desk_set_rate(daemon->desk, rate);
    }
    const size_t rejoins = session_rejoins(daemon->session);
    if (rate != daemon->rate || rejoins != daemon->rejoins)
        desk_end_freeze(daemon->desk); // what it held is lost, so it would only keep the reverb silent
    daemon->rate = rate;
    daemon->rejoins = rejoins;

    Audio *audio = session_audio(daemon->session);
    for (MidiEvent event; midi_queue_pop(&audio->midi, &event);)
        if (!midi_take(&daemon->midi, daemon->desk, &event, &error))
            report(daemon, &error);
    midi_follow_transport(&daemon->midi, daemon->desk,
                          atomic_load_explicit(&audio->transport_tempo, memory_order_relaxed),
                          atomic_load_explicit(&audio->transport_is_rolling, memory_order_relaxed));
}

static void follow_settings(Daemon *daemon) {
    warn_of_fixed_keys(daemon);
    if (!section_equal(SECTION_JACK, &daemon->desk->now.settings, &daemon->rig)) {
        daemon->rig.jack = daemon->desk->now.settings.jack;
        session_rewire(daemon->session, &daemon->rig.jack);
    }
}

static void take_news(Daemon *daemon) {
    Feedback *feedback = &daemon->osc->feedback;
    for (Notice notice; desk_collect(daemon->desk, &notice);) {
        desk_commit(daemon->desk);
        feedback_notice(feedback, &notice);
        feedback_update(feedback); // so that "fitting" is seen, however soon it is over
    }
}

/// Does all that is waiting. Returns how long it may be until the next round.
static double serve(Daemon *daemon) {
    take_news(daemon); // so that no question gets an answer from before the wait
    Packet packet;
    for (size_t i = 0; i < PACKETS_PER_ROUND && udp_receive(&daemon->udp, &packet); i++)
        osc_port_take(daemon->osc, &packet);
    web_take(daemon->web);
    double next_at = fmin(osc_port_run_due(daemon->osc), clock_now() + IDLE_S);
    follow_server(daemon);
    desk_commit(daemon->desk);

    Feedback *feedback = &daemon->osc->feedback;
    follow_settings(daemon);

    if (daemon->desk->held_until > 0)
        next_at = fmin(next_at, daemon->desk->held_until);
    if (feedback_update(feedback))
        next_at = fmin(next_at, feedback->due_at);
    web_show(daemon->web);
    if (daemon->desk->now.settings.reverb.tempo == 0)
        next_at = fmin(next_at, clock_now() + TRANSPORT_POLL_S);
    return fmin(next_at - clock_now(), session_has_midi(daemon->session) ? MIDI_POLL_S : IDLE_S);
}

static void announce(const Daemon *daemon) {
    const Settings *settings = &daemon->rig;
    char replies[64] = "the port that they came from";
    if (settings->osc.reply_port != 0)
        text_format(replies, sizeof replies, "port %u", settings->osc.reply_port);
    log_line(LOG_AS_INFO, "playing %s as JACK client \"%s\" at %.0f Hz, on the %s kernel",
             daemon->desk->now.settings.room.source, settings->jack.name, daemon->rate, kernel_chosen()->name);
    log_line(LOG_AS_INFO, "listening for OSC on %s port %u (UDP); replies go to %s", settings->osc.listen,
             settings->osc.port, replies);
}

static void send_by_udp(void *udp, const Peer *to, const uint8_t *bytes, size_t size) {
    udp_send(udp, to, bytes, size);
}

static bool start(Daemon *daemon, Error *error) {
    const Settings *settings = &daemon->rig;
    if (!udp_open(&daemon->udp, settings->osc.listen, (uint16_t)settings->osc.port, error))
        return false;
    daemon->session = session_open(&settings->jack, daemon->wakeup, error);
    if (!daemon->session)
        return false;
    daemon->rate = session_rate(daemon->session);
    if (!check_rate(daemon->rate, error))
        return false;
    daemon->desk = desk_new(daemon->source, settings, daemon->rate, daemon->wakeup);
    while (!daemon->desk->model) {
        wait_for_work(daemon, IDLE_S);
        if (daemon->stopping)
            return true;
        if (!desk_collect_first(daemon->desk, error))
            return false;
    }
    desk_commit(daemon->desk);
    if (!session_start(daemon->session, daemon->desk->player, error))
        return false;
    daemon->osc = osc_port_new(daemon->desk, (Transport){send_by_udp, &daemon->udp});
    daemon->web = web_open(daemon->osc, settings, daemon->wakeup);
    privileges_lock_memory();
    announce(daemon);
    return true;
}

bool daemon_run(const SettingsSource *source, const Settings *settings, Error *error) {
    Daemon daemon = {.source = source,
                     .first = settings,
                     .rig = *settings,
                     .signals = catch_signals(),
                     .wakeup = wakeup_new(),
                     .udp.descriptor = -1};
    memory_keep_lean();
    const bool started = start(&daemon, error);
    while (started && !daemon.stopping)
        wait_for_work(&daemon, serve(&daemon));

    alarm(LEAVING_LIMIT_S);
    session_close(daemon.session);
    web_close(daemon.web);
    alarm(0);
    osc_port_free(daemon.osc);
    desk_free(daemon.desk);
    udp_close(&daemon.udp);
    wakeup_free(daemon.wakeup);
    close(daemon.signals);
    return started;
}
