#include "support/shell.h"

#include "base/clock.h"

#include <fcntl.h>
#include <ftw.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

/// Only so that a hang ends; no test expects anything to take this long.
static const double HANG_S = 300;

static char scratch[] = "/tmp/dvnd-test-XXXXXX";
static pid_t scratch_owner;

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status;
    (void)kind;
    (void)place;
    return remove(path);
}

static void scratch_remove(void) {
    if (getpid() == scratch_owner)
        nftw(scratch, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

void scratch_enter(void) {
    require(mkdtemp(scratch) && chdir(scratch) == 0, "cannot make a scratch folder");
    scratch_owner = getpid();
    atexit(scratch_remove);
    setenv("HOME", scratch, 1);
    setenv("XDG_RUNTIME_DIR", scratch, 1);
    setenv("DBUS_SYSTEM_BUS_ADDRESS", "unix:path=/nonexistent", 1); // or Avahi would announce the tests' daemons
    unsetenv("XDG_DATA_HOME");
    unsetenv("XDG_CONFIG_HOME");
    unsetenv("XDG_STATE_HOME");
    const char *installed = getenv("DVND_TEST_BIN");
    char *path = NULL;
    require(asprintf(&path, "%s:%s", installed ? installed : BUILD_DIR, getenv("PATH")) > 0, "no memory");
    setenv("PATH", path, 1);
    free(path);
    signal(SIGPIPE, SIG_IGN); // jackd inherits this, and so lives to take its name out of JACK's small registry
}

void scratch_write(const char *path, const char *text) {
    FILE *file = fopen(path, "w");
    require(file && fputs(text, file) >= 0 && fclose(file) == 0, "cannot write %s", path);
}

const char *scratch_read(const char *path) {
    static char text[1 << 17];
    FILE *file = fopen(path, "r");
    text[file ? fread(text, 1, sizeof text - 1, file) : 0] = '\0';
    if (file)
        fclose(file);
    return text;
}

static pid_t start_script(const char *log, const char *script) {
    const int output = open(log, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    const pid_t child = fork();
    require(output >= 0 && child >= 0, "cannot start %s", script);
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGTERM);
        dup2(output, STDOUT_FILENO);
        dup2(output, STDERR_FILENO);
        execl("/bin/sh", "sh", "-c", script, (char *)NULL);
        _exit(127);
    }
    close(output);
    return child;
}

pid_t shell_start(const char *log, const char *command) {
    return start_script(log, text_of("exec %s", command));
}

int shell_stop(pid_t process, int signal) {
    int status = 0;
    kill(process, signal);
    for (const double deadline = clock_now() + HANG_S; waitpid(process, &status, WNOHANG) == 0; clock_sleep(0.002))
        if (clock_now() > deadline)
            kill(process, SIGKILL);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

Outcome shell(const char *format, ...) {
    char script[4 * TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(script, sizeof script, format, arguments);
    va_end(arguments);
    const int status = shell_stop(start_script("shell.log", script), 0);
    return (Outcome){status, scratch_read("shell.log")};
}

const char *shell_output(Outcome outcome) {
    require(outcome.status == 0, "a command ended with %d: %s", outcome.status, outcome.output);
    return outcome.output;
}

double process_megabytes(pid_t process, const char *field) {
    const char *line = strstr(scratch_read(text_of("/proc/%d/status", process)), field);
    require(line, "process %d has no %s", process, field);
    return strtod(line + strlen(field) + 1, NULL) / 1024;
}
