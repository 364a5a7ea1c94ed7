#include "web/server.h"

#include "base/memory.h"
#include "base/thread.h"
#include "web/host.h"
#include "web/routes.h"

#include <sched.h>
#include <sys/resource.h>

enum { NICENESS = 10, CONNECTION_BYTES = 64 << 10 };

/// A script asks again soon, so the relay stays open for a while after the last connection.
static const double LINGER_S = 2;

/// How late a held echo, a ping or a time-out may be.
static const double TICK_S = 0.1;

struct Server {
    Site site;
    struct MHD_Daemon *http;
    pthread_t thread;
    Wakeup wakeup;
    double needed_at;
};

static unsigned count_connections(const Server *server) {
    return MHD_get_daemon_info(server->http, MHD_DAEMON_INFO_CURRENT_CONNECTIONS)->num_connections;
}

/// At its own limit libmicrohttpd would leave callers waiting, so ours is lower, and closes on them.
static enum MHD_Result admit(void *context, const struct sockaddr *from, socklen_t size) {
    (void)size;
    Server *server = context;
    const Address address = address_of_socket(from);
    server->needed_at = clock_now();
    const bool admits = site_follow(&server->site) && guard_admits(&server->site.guard, &address) &&
                        count_connections(server) < MAX_CONNECTIONS;
    return admits ? MHD_YES : MHD_NO;
}

static void watch(int descriptor, fd_set *set, int *highest) {
    FD_SET(descriptor, set);
    *highest = descriptor > *highest ? descriptor : *highest;
}

static void serve_round(Server *server) {
    Site *site = &server->site;
    fd_set reads, writes, troubles;
    FD_ZERO(&reads);
    FD_ZERO(&writes);
    FD_ZERO(&troubles);
    int highest = site_watch(site, &reads, &writes);
    watch(server->wakeup.descriptor, &reads, &highest);
    watch(relay_descriptor(site->relay), &reads, &highest);
    MHD_get_fdset(server->http, &reads, &writes, &troubles, &highest);

    MHD_UNSIGNED_LONG_LONG due_ms = 0;
    const bool is_due = MHD_get_timeout(server->http, &due_ms) == MHD_YES;
    const struct timespec limit = clock_to_timespec(is_due ? fmin((double)due_ms / 1000, TICK_S) : TICK_S);
    if (pselect(highest + 1, &reads, &writes, &troubles, is_due || site->is_following ? &limit : NULL, NULL) < 0)
        return;

    wakeup_clear(server->wakeup);
    site_update(site);
    for (Job *job = NULL; (job = worker_take(site->renderer)) || (job = worker_take(site->checker));)
        routes_resume(job);
    MHD_run_from_select(server->http, &reads, &writes, &troubles);
    site_serve_clients(site, &reads);
    if (count_connections(server) > 0)
        server->needed_at = clock_now();
    else if (site->is_following && clock_now() - server->needed_at > LINGER_S)
        site_rest(site);
}

static void *serve(void *context) {
    Server *server = context;
    Site *site = &server->site;
    // On Linux these are the thread's alone, and its workers inherit them. A batch thread never pushes in when it
    // wakes.
    sched_setscheduler(0, SCHED_BATCH, &(struct sched_param){0});
    setpriority(PRIO_PROCESS, (id_t)gettid(), NICENESS);
    site->renderer = worker_new("dvnd-picture", routes_work, site, server->wakeup);
    site->checker = worker_new("dvnd-upload", routes_work, site, server->wakeup);
    while (!site->stopping)
        serve_round(server);

    // libmicrohttpd stops only when it has all its connections back.
    worker_free(site->renderer, routes_resume);
    worker_free(site->checker, routes_resume);
    site_dismiss_clients(site);
    MHD_stop_daemon(server->http);
    site_rest(site);
    return NULL;
}

Server *server_start(int listener, Relay *relay, const Settings *settings, Error *error) {
    json_object_seed(0); // jansson's first use is not safe among threads everywhere
    Server *server = NEW(Server, 1);
    Site *site = &server->site;
    server->http =
        MHD_start_daemon(MHD_ALLOW_UPGRADE | MHD_ALLOW_SUSPEND_RESUME, 0, admit, server, routes_answer, site, //
                         MHD_OPTION_LISTEN_SOCKET, listener,                                                  //
                         MHD_OPTION_NOTIFY_COMPLETED, routes_end, site,                                       //
                         MHD_OPTION_CONNECTION_LIMIT, 2U * MAX_CONNECTIONS,                                   //
                         MHD_OPTION_PER_IP_CONNECTION_LIMIT, (unsigned)MAX_CONNECTIONS_PER_HOST,              //
                         MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_CONNECTION_S,                          //
                         MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)CONNECTION_BYTES, MHD_OPTION_END);
    if (!server->http) {
        error_set(error, "libmicrohttpd does not start");
        free(server);
        return NULL;
    }
    server->wakeup = wakeup_new();
    site->relay = relay;
    text_copy(site->name, sizeof site->name, settings->jack.name);
    site->osc_port = (uint16_t)settings->osc.port;
    site->studio = studio_new();
    server->thread = thread_start("dvnd-web", serve, server);
    return server;
}

void server_stop(Server *server) {
    server->site.stopping = true;
    wakeup_ring(server->wakeup);
    pthread_join(server->thread, NULL);
    studio_free(server->site.studio);
    wakeup_free(server->wakeup);
    free(server);
}
